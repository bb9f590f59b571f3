"""Running the right solver over every window and asset that passed screening."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from brit.arguments import Array
from brit.data.windows import Windows
from brit.gmr.correlated import correlated_weights, joint_profile
from brit.gmr.exact import best_weights
from brit.gmr.regression import ONE, PRICE, gram_of, profile
from brit.gmr.screening import screen_covariance, screen_grams
from brit.gmr.shared import shared_weights
from brit.gmr.uncertainty import correlated_errors, independent_errors
from brit.progress import progress_bar

UNBOUNDED = "the best fit has kappa = 0 and infinite weights; use a penalty above zero"


@dataclass(frozen=True, eq=False)
class Settings:
    """What to fit. ``groups`` gives the same number to the assets that share weights."""

    penalty: float
    nonnegative: bool
    log_returns: bool
    groups: Array
    signal_names: list[str]
    min_obs: int


@dataclass(frozen=True, eq=False)
class Estimates:
    """Arrays indexed by window and asset. They are NaN where ``reasons`` says why there is no fit."""

    reasons: Array
    kappa: Array
    weights: Array
    errors: Array
    variance: Array
    count: Array
    mean_price: Array
    loglik: Array
    converged: Array
    covariances: dict[int, Array]

    @classmethod
    def blank(cls, reasons: Array, n_signals: int) -> Self:
        def missing(*extra: int) -> Array:
            return np.full((*reasons.shape, *extra), np.nan)

        scalars = {name: missing() for name in ("kappa", "variance", "count", "mean_price", "loglik")}
        arrays = {"weights": missing(n_signals), "errors": missing(n_signals + 1)}
        return cls(reasons.copy(), converged=np.zeros(reasons.shape, bool), covariances={}, **scalars, **arrays)

    @property
    def fitted(self) -> Array:
        return self.reasons == ""


def fit_independent(gram: Array, reasons: Array, settings: Settings) -> Estimates:
    """Fit with a diagonal covariance. ``gram`` has shape (windows, N, K + 3, K + 3)."""
    result = Estimates.blank(reasons, len(settings.signal_names))
    options = settings.penalty, settings.nonnegative, settings.log_returns
    sets = np.arange(len(gram))[:, None] * len(settings.groups) + settings.groups
    alone = result.fitted & (np.bincount(sets[result.fitted], minlength=sets.size)[sets] == 1)
    if alone.any():
        result.weights[alone], result.converged[alone] = best_weights(gram[alone], *options)
    for label in progress_bar(np.unique(sets[result.fitted & ~alone]), "fitting"):
        window = label // len(settings.groups)
        members = window, (sets[window] == label) & (reasons[window] == "")
        _, result.weights[members], result.converged[members] = shared_weights(gram[members], *options)
    result.reasons[np.isinf(result.weights).any(axis=-1)] = UNBOUNDED
    result.weights[~result.fitted] = np.nan

    if (cells := result.fitted).any():
        grams, weights = gram[cells], result.weights[cells]
        kappa, variance, result.loglik[cells], _ = profile(grams, weights, settings.log_returns)
        result.kappa[cells], result.variance[cells] = kappa, variance
        result.errors[cells] = independent_errors(
            grams, kappa, weights, variance, _renumber(sets[cells]), settings.penalty
        )
        _record_sample(result, cells, grams)
    return result


def fit_correlated(columns: Array, windows: Windows, start: Estimates, settings: Settings) -> Estimates:
    """Refit each window with a full covariance, on the dates that all its fitted assets have."""
    result = Estimates.blank(start.reasons, len(settings.signal_names))
    for window in progress_bar(np.flatnonzero(start.fitted.any(axis=1)), "fitting"):
        assets = np.flatnonzero(start.reasons[window] == "")
        cells = window, assets
        common = columns[assets, windows.rows(window)]
        common = common[:, common[..., ONE].all(axis=0)]
        grams = gram_of(common)
        faults = filter(None, screen_grams(grams, settings.signal_names, settings.min_obs))
        if reason := screen_covariance(common) or next((f"on the dates common to all assets, {f}" for f in faults), ""):
            result.reasons[cells] = reason
            continue
        groups = _renumber(settings.groups[assets])
        first_members = np.unique(groups, return_index=True)[1]
        options = settings.penalty, settings.nonnegative, settings.log_returns
        found = correlated_weights(common, groups, start.weights[cells][first_members], *options)
        weights = found.weights[groups]
        joint = joint_profile(common, weights, settings.log_returns)
        result.kappa[cells], result.weights[cells] = joint.kappa, weights
        result.variance[cells], result.covariances[window] = np.diag(joint.covariance), joint.covariance
        result.errors[cells] = correlated_errors(
            common, joint.kappa, weights, joint.covariance, groups, settings.penalty
        )
        result.loglik[cells] = joint.loglik / len(assets)
        result.converged[cells] = found.converged and joint.converged
        _record_sample(result, cells, grams)
    return result


def _record_sample(result: Estimates, cells: Array | tuple[int, Array], grams: Array) -> None:
    result.count[cells] = grams[:, ONE, ONE]
    result.mean_price[cells] = -grams[:, PRICE, ONE] / grams[:, ONE, ONE]


def _renumber(labels: Array) -> Array:
    return np.unique(labels, return_inverse=True)[1]
