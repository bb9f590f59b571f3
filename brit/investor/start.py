"""Start values from a regression per asset, and how far those regressions stray from one rationality."""

import numpy as np
from scipy.optimize import brentq
from scipy.special import chdtri

from brit.errors import FitError
from brit.investor.family import DISCOUNT, Family
from brit.investor.prediction import own_features, per_asset
from brit.investor.sample import Sample
from brit.irl.departures import LEVEL
from brit.support.arguments import Array
from brit.support.intervals import clustering, replicates

NOISELESS = 1e-4
STRICT_ERROR = 0.15
WIDEST_SCATTER = 100.0


def start(sample: Sample, *, strict: bool = False) -> tuple[Family, Array]:
    """``strict`` holds the assets to one rationality as far as the data allow. That is biased, but predicts better."""
    features, seen = own_features(sample.data), sample.seen
    coefficients = per_asset(features, sample.data.trades, seen)
    misses = (sample.data.trades - np.einsum("tnk,nk->tn", features, coefficients)) * seen
    spread = np.sqrt(np.mean(misses**2, axis=0, where=seen))
    if (exact := spread < NOISELESS).any():
        raise FitError(
            f"the trades in {sample.assets[exact][0]} are an exact linear function of its holding "
            "and signals, so there is no noise to fit an agent to"
        )
    influences = [np.linalg.pinv(features[rows, i])[1] * misses[rows, i] for i, rows in enumerate(seen.T)]
    errors = np.array([np.linalg.norm(influence) for influence in influences])
    pulls = np.clip(-coefficients[:, 1], np.minimum(errors, 0.9), 0.9)

    # The tilt that would give each asset the pull of its regression, up to a constant, and that tilt's variance.
    risk = spread * sample.size * np.sqrt(np.diag(sample.return_cov))
    tilts = np.log(pulls * (1 - DISCOUNT + DISCOUNT * pulls)) / 2 - np.log(risk)
    variances = (errors / pulls) ** 2
    error = _measurement_error(sample, misses)
    dof = sample.n_assets - 1
    scatter = _scatter(tilts, variances + error**2, chdtri(dof, LEVEL) if strict else dof)
    family = Family(sample, STRICT_ERROR if strict else error, scatter)
    weights = 1 / (variances + family.tilt_variance)
    tilts = (tilts - np.average(tilts, weights=weights)) * family.tilt_variance * weights

    pull = np.clip(-coefficients[:, 1].mean(), family.lowest_pull, 0.9)
    return family, np.r_[pull, 0, np.log(spread), tilts - tilts.mean(), np.delete(coefficients, 1, axis=1).ravel()]


def _measurement_error(sample: Sample, misses: Array) -> float:
    """Twice the standard error of a log spread plus a log volatility. Fat tails make the plain one too small."""
    squares = misses**2 / np.mean(misses**2, axis=0, where=sample.seen)
    in_spread = clustering(misses) * replicates(squares - sample.seen) / sample.seen.sum(axis=0)
    in_volatility = np.linalg.diagonal(sample.return_cov_errors) / np.diag(sample.return_cov)
    return float(np.sqrt(np.mean(in_spread**2 + in_volatility**2)))


def _scatter(values: Array, variances: Array, expected: float) -> float:
    """The further spread that brings their chi-square down to ``expected``, as in Paule and Mandel's estimate."""

    def excess(scatter: float) -> float:
        weights = 1 / (variances + scatter**2)
        return weights @ (values - np.average(values, weights=weights)) ** 2 - expected

    return float(brentq(excess, 0, WIDEST_SCATTER)) if len(values) > 1 and excess(0) > 0 else 0.0
