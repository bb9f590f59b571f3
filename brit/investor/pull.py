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

from brit.arguments import Array
from brit.investor.estimation import Optimum, scores_at
from brit.investor.family import PERSISTENCE, Family, holdings_slope, mean_pull
from brit.irl.observed import policy_misses
from brit.irl.transitions import lagged

GRID_POINTS = 5
DRAWS, FEWEST_DRAWS, CELLS = 400, 64, 800_000  # large samples get fewer draws


class PullLaw(NamedTuple):
    """For each true pull on a grid, how many standard deviations the real estimate lies above those that it gives."""

    pulls: Array
    excess: Array

    def quantile(self, normal: Array | float) -> Array:
        """The pull at these normal scores of its confidence distribution. Zero or less means no pull."""
        return make_interp_spline(-self.excess, self.pulls, k=1)(normal)

    @property
    def excess_over_none(self) -> float:
        return float(make_interp_spline(self.pulls, self.excess, k=1)(0))


def pull_law(family: Family, optimum: Optimum, generator: np.random.Generator) -> PullLaw:
    experiment = _Experiment(family, optimum)
    miss, error = experiment.regression(experiment.noise[:, None], experiment.misses[:, None], 0.0)(
        experiment.data.x[:, None]
    )
    estimate, error = experiment.pull + miss.item(), error.item()
    reach = 3 + 2.5 * np.sqrt(family.sample.n_assets)  # the bias grows with the root of the number of assets
    low = max(estimate - reach * error, 0)
    pulls = np.linspace(low, max(estimate, low) + 3 * error, GRID_POINTS)
    draws = np.clip(CELLS // experiment.noise.size, FEWEST_DRAWS, DRAWS)
    noise = experiment.noise[:, None] * generator.choice([-1, 1], (len(experiment.noise), draws, 1))
    misses = experiment.persistent(noise)
    regress, excess = experiment.regression(noise, misses, family.tilt_variance), []
    for pull in pulls:
        ratios = np.divide(*regress(experiment.simulate(pull, misses)))
        excess.append(((estimate - pull) / error - np.median(ratios)) / ratios.std())
    # Simulation error must not let the relation turn back.
    return PullLaw(pulls, np.minimum.accumulate(excess) - 1e-9 * np.arange(GRID_POINTS))


class _Experiment:
    """The fit as a regression on one multiple of its slopes. Paths have shape (T, draws, N)."""

    def __init__(self, family: Family, optimum: Optimum) -> None:
        sample, model = family.sample, family.model(optimum.theta)
        self.data, self.growth = sample.data, np.nan_to_num(sample.record.growth[:, sample.kept])
        self.pull, self.persistence = float(mean_pull(model.gain[0])), model.persistence
        self.has_persistence = optimum.free[PERSISTENCE]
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

    def regression(self, noise: Array, misses: Array, tilt_variance: float) -> Callable[[Array], tuple[Array, Array]]:
        """From paths of holdings to the error in the estimated pull, and its standard error."""
        follows, target = self.data.follows[:, None], self.column(noise)
        last = self.column(lagged(misses, follows))
        last *= self.has_persistence / np.linalg.norm(last, axis=1, keepdims=True)
        spread = np.sqrt(np.vecdot(target, target) / self.data.fitted.sum())
        leeway = (self.pull / spread[:, None]) ** 2 * tilt_variance

        shape = (len(target), *self.noise.shape)

        def regress(x: Array) -> tuple[Array, Array]:
            push = np.tensordot(x, self.shape.T, 1) * self.data.fitted[:, None]
            push[1:] -= self.persistence * follows[1:] * push[:-1]
            push = self.column(push)
            push -= np.vecdot(push, last)[:, None] * last
            squares, products = (
                np.einsum("dtn,dtn->dn", push.reshape(shape), each.reshape(shape)) for each in (push, target)
            )
            # As in the fit, each asset's pull may stray from the common one as far as the tilts' prior lets it.
            own_share = squares * leeway / (1 + squares * leeway)
            common = ((1 - own_share) * products).sum(axis=1) / ((1 - own_share) * squares).sum(axis=1)
            by_asset = own_share * products / squares + (1 - own_share) * common[:, None]
            return -by_asset @ np.diag(self.shape) / len(self.shape), spread / np.sqrt(squares.sum(axis=1))

        return regress
