"""Each transition's gradient, from the model at one nudge per parameter. Information and robust errors follow."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from brit.irl.bound import Posterior, bounds
from brit.irl.model import Model
from brit.irl.observed import Noise, noises
from brit.irl.transitions import Transitions
from brit.support.arguments import Array
from brit.support.ascent import FLAT
from brit.support.intervals import clustering, replicates

NUDGE = 1e-7


class Scores(NamedTuple):
    """The derivatives of one kind of Gaussian noise, for T transitions, N columns and P parameters."""

    residual: Array  # (T, N)
    weighted: Array  # the inverse covariance times the residual, (T, N)
    slopes: Array  # the derivative of the mean, (P, T, N)
    weighted_slopes: Array  # the inverse covariance times that
    widening: Array  # the information shared by each column's log spread and each parameter, (N, P)
    rows: Array  # the gradient of each transition's log-likelihood, (T, P)
    rows_of_variance: Array  # the part of it that comes through the covariance
    information: Array  # Fisher's, (P, P)

    def replicates(self) -> Array:
        """Of the error in the summed gradient."""
        return replicates(self.rows + (clustering(self.residual) - 1) * self.rows_of_variance)


def nudged(model_at: Callable[[Array], Model], theta: Array) -> list[Model]:
    return [model_at(theta + step) for step in NUDGE * np.eye(len(theta))]


def observed_scores(data: Transitions, model: Model, moved: Sequence[Model]) -> dict[str, Scores]:
    """``moved`` holds the model with each parameter in turn raised by ``NUDGE``."""
    others = [noises(each, data) for each in moved]
    return {name: _scores(noise, [each[name] for each in others]) for name, noise in noises(model, data).items()}


def hidden_scores(data: Transitions, q: Posterior, model: Model, moved: Sequence[Model]) -> Array:
    """The gradient of each transition's bound, (T, P). At its best ``q`` that is the marginal likelihood's."""
    values = bounds(data, q, [model, *moved])
    return (values[:, 1:] - values[:, :1]) / NUDGE


def inverse_information(information: Array) -> Array:
    """The inverse within the directions that the data identify."""
    values, vectors = np.linalg.eigh(information)
    kept = values > FLAT
    return (vectors[:, kept] / values[kept]) @ vectors[:, kept].T


def _scores(noise: Noise, moved: list[Noise]) -> Scores:
    residual, count = noise.residual, len(moved)
    slopes = np.empty((count, *residual.shape))
    for slope, each in zip(slopes, moved, strict=True):
        slope[:] = (residual - each.residual) / NUDGE
    weighted, weighted_slopes = np.zeros(residual.shape), np.zeros(slopes.shape)
    gradient, widening = np.zeros((len(residual), count)), np.zeros((residual.shape[1], count))
    information = np.zeros((count, count))
    for number, (rows, columns, cov) in enumerate(noise.laws):
        precision = np.zeros((residual.shape[1],) * 2)
        precision[np.ix_(columns, columns)] = np.linalg.inv(cov)
        weighted[rows] = residual[rows] @ precision
        if len(rows) == len(residual):
            np.matmul(slopes, precision, out=weighted_slopes)
        else:
            weighted_slopes[:, rows] = slopes[:, rows] @ precision

        changes = np.stack([each.laws[number].cov - cov for each in moved]) / NUDGE
        movers = np.flatnonzero(changes.any(axis=(1, 2)))  # most parameters move only the mean
        relative, force = np.linalg.inv(cov) @ changes[movers], weighted[np.ix_(rows, columns)]
        squares = np.array([np.vecdot(force @ change, force) for change in changes[movers]]).reshape(-1, len(rows))
        gradient[np.ix_(rows, movers)] = (squares.T - np.einsum("pii->p", relative)) / 2
        information[np.ix_(movers, movers)] += len(rows) * np.tensordot(relative, relative, ([1, 2], [2, 1])) / 2
        widening[np.ix_(columns, movers)] += len(rows) * np.einsum("pii->ip", relative)
    total = gradient + np.vecdot(slopes, weighted).T
    information += slopes.reshape(count, -1) @ weighted_slopes.reshape(count, -1).T
    return Scores(
        residual, weighted, slopes, weighted_slopes, widening, total, gradient, (information + information.T) / 2
    )
