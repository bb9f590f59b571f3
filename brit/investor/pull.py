"""Taking the bias out of the pull.

Any path seems to return to its own mean, so a short window overstates the pull. We simulate the investor at several
pulls, on the real prices and signals and with the real noise under random signs, and see how far off the estimate is
at each. Inverting that relation gives a median-unbiased pull and its interval. It is Hansen's grid bootstrap.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.linalg import orth

from brit.investor.estimation import Optimum, scores_at
from brit.investor.family import PERSISTENCE, Family, holdings_slope, mean_pull
from brit.irl.observed import policy_misses
from brit.irl.transitions import lagged
from brit.support.arguments import Array

GRID_POINTS = 5
DRAWS, FEWEST_DRAWS, CELLS = 400, 64, 800_000  # large samples get fewer draws


class PullLaw(NamedTuple):
    """For each true pull on a grid, how many standard deviations the real estimate lies above those that it gives."""

    pulls: Array
    excess: Array

    def quantile(self, normal: Array | float) -> Array:
        """The pull at these normal scores of its confidence distribution. Zero or less means no pull."""
        return make_interp_spline(-self.excess, self.pulls, k=1)(normal)


def pull_law(family: Family, optimum: Optimum, generator: np.random.Generator) -> PullLaw:
    experiment = _Experiment(family, optimum)
    regress = experiment.regression(experiment.noise[:, None], experiment.misses[:, None])
    real = regress(experiment.data.x[:, None], experiment.pull)
    # The fit is the estimate, unless it stopped at a bound.
    estimate, error = experiment.pull + real.common_miss.item(), real.error.item()
    reach = 3 + 2.5 * np.sqrt(family.sample.n_assets)  # the bias grows with the root of the number of assets
    low = max(estimate - reach * error, 0)
    pulls = np.linspace(low, max(estimate, low) + 3 * error, GRID_POINTS)
    draws = np.clip(CELLS // experiment.noise.size, FEWEST_DRAWS, DRAWS)
    noise = experiment.noise[:, None] * generator.choice([-1, 1], (len(experiment.noise), draws, 1))
    misses = experiment.persistent(noise)
    regress, excess = experiment.regression(noise, misses), []
    for pull in pulls:
        found = regress(experiment.simulate(pull, misses), pull)
        ratios = found.miss / found.error
        excess.append(((estimate - pull) / error - np.median(ratios)) / ratios.std())
    # Simulation error must not let the relation turn back.
    return PullLaw(pulls, np.minimum.accumulate(excess) - 1e-9 * np.arange(GRID_POINTS))


class _Estimates(NamedTuple):
    """For each draw."""

    miss: Array  # the estimate of the mean pull, less the truth
    error: Array  # its standard error
    common_miss: Array  # the miss if no asset could stray from the others


class _Experiment:
    """The fit as a regression on one multiple of its slopes. Paths have shape (T, draws, N)."""

    def __init__(self, family: Family, optimum: Optimum) -> None:
        sample, model = family.sample, family.model(optimum.theta)
        self.data, self.growth = sample.data, np.nan_to_num(sample.record.growth[:, sample.kept])
        self.pull, self.persistence = float(mean_pull(model.gain[0])), model.persistence
        self.has_persistence, self.tilt_variance = optimum.free[PERSISTENCE], family.tilt_variance
        self.shape = holdings_slope(model.gain[0]) / self.pull
        scores = scores_at(family, optimum.theta)
        self.misses, self.noise = policy_misses(model, self.data), scores.residual
        self.weights = 1 / np.sqrt(np.diag(model.action_cov[0]))
        by_belief = scores.slopes[family.coefficients] * self.weights
        self.basis = orth(by_belief.reshape(len(by_belief), -1).T, rcond=1e-5)
        # The other coefficients adapt to a change in the pull, which leaves only this part of its effect.
        push = (self.data.x @ self.shape.T * self.data.fitted * self.weights).ravel()
        self.unabsorbed = (push - self.basis @ (self.basis.T @ push)).reshape(self.noise.shape) / self.weights

    def simulate(self, pull: float, misses: Array) -> Array:
        """The holdings. An asset that returns from an absence starts at its real one."""
        carried = (self.data.follows * self.growth)[1:]
        gaps = misses + ((pull - self.pull) * self.unabsorbed - self.misses)[:, None]
        gaps, step = np.roll(gaps, 1, axis=0), np.eye(len(self.shape)) + pull * self.shape.T
        gaps[0] = 0
        for today, before, growth in zip(gaps[1:], gaps, carried, strict=False):
            today += before @ step
            today *= growth
        return gaps + self.data.x[:, None]

    def persistent(self, noise: Array) -> Array:
        misses = noise.copy()
        for today, before, follows in zip(misses[1:], misses, self.data.follows[1:], strict=False):
            today += self.persistence * follows * before
        return misses

    def column(self, values: Array) -> Array:
        """A weighted regressor for each draw, shape (draws, T * N), less what the other coefficients absorb."""
        flat = (values.swapaxes(0, 1) * self.weights).reshape(values.shape[1], -1)
        flat -= flat @ self.basis @ self.basis.T
        return flat

    def regression(self, noise: Array, misses: Array) -> Callable[[Array, float], _Estimates]:
        """The estimator, as a function of the paths of holdings and their true pull."""
        follows, target = self.data.follows[:, None], self.column(noise)
        last = self.column(lagged(misses, follows))
        last *= self.has_persistence / np.linalg.norm(last, axis=1, keepdims=True)
        variance = np.vecdot(target, target)[:, None] / self.data.fitted.sum()
        by_asset, in_mean = (len(target), *self.noise.shape), -np.diag(self.shape) / len(self.shape)

        def regress(x: Array, pull: float) -> _Estimates:
            push = np.tensordot(x, self.shape.T, 1) * self.data.fitted[:, None]
            push[1:] -= self.persistence * follows[1:] * push[:-1]
            push = self.column(push)
            push = (push - np.vecdot(push, last)[:, None] * last).reshape(by_asset)
            squares, products = (np.einsum("dtn,dtn->dn", push, each) for each in (push, target.reshape(by_asset)))
            common_miss = products.sum(axis=1) / squares.sum(axis=1)

            # As in the fit, each asset's own estimate is drawn towards a common one by the tilts' prior.
            leeway = (pull + common_miss[:, None]) ** 2 * self.tilt_variance
            drawn = variance / (variance + squares * leeway)
            in_common = drawn * squares / (drawn * squares).sum(axis=1, keepdims=True)
            weights = in_mean * (1 - drawn) + (drawn @ in_mean)[:, None] * in_common
            error = np.sqrt((weights**2 * variance / squares).sum(axis=1))
            return _Estimates((weights * products / squares).sum(axis=1), error, common_miss)

        return regress
