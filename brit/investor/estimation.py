"""Maximum likelihood within the family, by Fisher scoring."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import orth
from scipy.optimize import brentq

from brit.investor.family import HIGHEST_PULL, PERSISTENCE, PULL, Family, mean_pull
from brit.investor.prediction import own_features
from brit.investor.sample import Sample
from brit.irl.departures import Estimate
from brit.irl.model import Model
from brit.irl.observed import trade_noise
from brit.irl.scores import NUDGE, Scores, inverse_information, nudged, observed_scores
from brit.support.arguments import Array
from brit.support.intervals import replicates

MAX_ITERATIONS = 100
TOLERANCE = 1e-3  # nats: a twentieth of a standard error
HIGHEST_PERSISTENCE = 0.95
FAST = 0.5  # above this pull, persistent noise cannot be told from a slower pull


class Optimum(NamedTuple):
    theta: Array
    free: Array  # the parameters that were estimated, if not in the last climb
    converged: bool


def maximum_likelihood(family: Family, theta: Array) -> Optimum:
    free = np.ones(len(theta), bool)
    free[PERSISTENCE] = theta[PULL] < FAST
    return _climb(family, theta, free, free)


def with_pull(family: Family, optimum: Optimum, wanted: float) -> Optimum:
    """The best fit whose mean pull is ``wanted``, or as near as the family allows."""
    moving = optimum.free & (np.arange(len(optimum.theta)) != PULL)
    refit = _climb(family, _pinned(family, optimum.theta, wanted), optimum.free, moving)
    # The refit moves the tilts, and with them the mean pull a little.
    return Optimum(_pinned(family, refit.theta, wanted), optimum.free, refit.converged and optimum.converged)


def _pinned(family: Family, theta: Array, wanted: float) -> Array:
    def excess(pull: float) -> float:
        return float(mean_pull(family.model(np.r_[pull, theta[1:]]).gain[0])) - wanted

    low, high = family.lowest_pull, HIGHEST_PULL
    if excess(low) >= 0:
        return np.r_[low, theta[1:]]
    return np.r_[high if excess(high) <= 0 else brentq(excess, low, high, xtol=1e-12), theta[1:]]


class Sensitivity(NamedTuple):
    """A fit's derivatives and errors. The parameters are ``theta`` and then the errors in the return covariance."""

    model: Model
    moved: list[Model]
    scores: Scores
    estimate: Estimate
    inverse: Array  # of the information on theta


def sensitivity(family: Family, optimum: Optimum, generator: np.random.Generator) -> Sensitivity:
    """The covariance of returns sets the assets' relative speeds, so its error is carried into every estimate."""
    theta, sample = optimum.theta, family.sample
    by_cov = [family.model(theta, sample.return_cov + NUDGE * error) for error in sample.return_cov_errors]
    model, moved = family.model(theta), nudged(family.model, theta) + by_cov
    scores = observed_scores(sample.data, model, moved)["trades"]
    free = np.r_[optimum.free, np.zeros(len(by_cov), bool)]
    penalty = np.r_[family.penalty, np.zeros(len(by_cov))]
    inverse = _inverse(scores.information + np.diag(penalty), free)
    in_cov = np.eye(len(by_cov), len(free), len(theta))
    leverage = _leverage(sample)
    # The prior draws the tilts towards zero, which is an error as far as they really scatter.
    by_prior = penalty * family.scatter * generator.choice([-1, 1], in_cov.shape)
    errors = (leverage * scores.replicates() - in_cov @ scores.information + by_prior) @ inverse + in_cov
    gradient = scores.rows.sum(axis=0) - penalty * np.r_[theta, np.zeros(len(by_cov))]
    return Sensitivity(model, moved, scores, Estimate(inverse @ gradient, errors, leverage), inverse)


def scores_at(family: Family, theta: Array) -> Scores:
    return observed_scores(family.sample.data, family.model(theta), nudged(family.model, theta))["trades"]


def shrunk(family: Family, optimum: Optimum) -> Array:
    """Draw each asset's responses to the signals towards common ones, by James and Stein's rule.

    That predicts better in short windows, but is biased, so no interval is built on it.
    """
    theta, n = optimum.theta, family.sample.n_assets
    places = np.arange(len(theta))[family.coefficients].reshape(n, -1)[:, 1:]
    contrasts = np.eye(len(theta))[places[1:].ravel()] - np.eye(len(theta))[np.tile(places[0], n - 1)]
    if not len(contrasts):
        return theta
    scores = scores_at(family, theta)
    inverse = _inverse(scores.information + np.diag(family.penalty), optimum.free)
    precision = np.linalg.pinv(contrasts @ inverse @ contrasts.T, hermitian=True)
    gaps, noise = contrasts @ theta, scores.replicates() @ inverse @ contrasts.T
    by_chance = np.einsum("ri,ij,rj->", noise, precision, noise) / len(noise)
    share = min(1, by_chance / (gaps @ precision @ gaps))
    return _within_bounds(family, theta - share * inverse @ contrasts.T @ precision @ gaps)


def _climb(family: Family, theta: Array, free: Array, moving: Array) -> Optimum:
    def objective(point: Array) -> float:
        return trade_noise(family.model(point), family.sample.data).loglik() - family.penalty @ point**2 / 2

    for _ in range(MAX_ITERATIONS):
        scores = scores_at(family, theta)
        information = scores.information + np.diag(family.penalty)
        gradient = scores.rows.sum(axis=0) - family.penalty * theta

        step = _inverse(information, moving) @ gradient
        inward = moving & ((_within_bounds(family, theta + step) != theta) | (step == 0))
        step = inward * (_inverse(information, inward) @ gradient)
        if gradient @ step / 2 < TOLERANCE:
            return Optimum(theta, free, converged=True)
        step, value = step / max(1, np.abs(step[family.spreads.start : family.tilts.stop]).max()), objective(theta)
        trials = (_within_bounds(family, theta + step / 2**halvings) for halvings in range(20))
        better = next((trial for trial in trials if objective(trial) > value), None)
        if better is None:
            break
        theta = better
    return Optimum(theta, free, converged=False)


def _inverse(information: Array, free: Array) -> Array:
    return inverse_information(information * np.outer(free, free))


def _leverage(sample: Sample) -> float:
    """Slow regressors soak up some of the slow waves from which errors are measured. This factor puts them back."""
    features = own_features(sample.data) * sample.seen[..., None]
    waves = [replicates(orth(features[:, asset])) for asset in range(sample.n_assets)]
    soaked = np.mean([(each**2).sum(axis=1).mean() for each in waves]) / len(features)
    return float(1 / np.sqrt(1 - min(soaked, 0.5)))


def _within_bounds(family: Family, theta: Array) -> Array:
    bounded = theta.copy()
    bounded[PULL] = np.clip(theta[PULL], family.lowest_pull, HIGHEST_PULL)
    bounded[PERSISTENCE] = np.clip(theta[PERSISTENCE], -HIGHEST_PERSISTENCE, HIGHEST_PERSISTENCE)
    return bounded
