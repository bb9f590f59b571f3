"""The lower bound on the likelihood of a transition whose trade is hidden, in closed form.

The hidden variable is the log gross return ``g = log(next x / (x + u))``, which fixes the trade. A Gaussian over the
trade itself would put mass on ``x + u = 0``, where the return is infinite, and its bound would be minus infinity.
Over ``g`` the likelihood's Jacobian cancels that of the change of variable, and the joint density is Gaussian in the
position ``next x * exp(-g)`` and the gross return ``exp(g)``, whose moments are log-normal ones.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from brit.irl.complete import Moments, moments_of
from brit.irl.model import Model
from brit.irl.transitions import Transitions
from brit.support.arguments import Array

ENTRIES_PER_BLOCK = 200_000  # keeps each stack of N x N matrices in the processor's cache


class Posterior(NamedTuple):
    """A Gaussian over each transition's log gross returns."""

    mean: Array
    cov: Array


class Slopes(NamedTuple):
    """Each transition's bound, its gradient in the mean, and the inverse covariance at which it would be flat."""

    bound: Array
    gradient: Array
    precision: Array


class LogNormal(NamedTuple):
    """Means and covariances of the position after trading and of the gross return."""

    held: Array
    gross: Array
    held_cov: Array
    cross_cov: Array
    gross_cov: Array


def log_normal(next_x: Array, q: Posterior) -> LogNormal:
    half_variance = np.einsum("tii->ti", q.cov) / 2
    held, gross, excess = next_x * np.exp(half_variance - q.mean), np.exp(half_variance + q.mean), np.expm1(q.cov)
    cross = _outer(held, gross) * (-excess / (1 + excess))
    return LogNormal(held, gross, _outer(held, held) * excess, cross, _outer(gross, gross) * excess)


def blocks(data: Transitions) -> Iterator[tuple[int, Array]]:
    """Split the transitions into runs of rows that share a date of the policy."""
    most = max(ENTRIES_PER_BLOCK // data.next_x.shape[1] ** 2, 1)
    for date in np.unique(data.dates):
        rows = np.flatnonzero(data.dates == date)
        for start in range(0, len(rows), most):
            yield date, rows[start : start + most]


class Bound:
    """The bound under one model, for transitions on one date of its policy."""

    def __init__(self, model: Model, date: int) -> None:
        self.model, self.gain = model, model.gain[date]
        self.by_trade, self.by_gross = np.linalg.inv(model.action_cov[date]), np.linalg.inv(model.return_cov)
        self.by_cross = model.impact @ self.by_gross
        self.by_held = self.by_trade + self.by_cross @ model.impact.T
        volumes = np.linalg.slogdet(self.by_trade)[1] + np.linalg.slogdet(self.by_gross)[1]
        self.constant = volumes / 2 - len(self.gain) * np.log(2 * np.pi)

    def at(self, state: Array, next_x: Array, q: Posterior) -> Slopes:
        w = log_normal(next_x, q)
        trade = w.held - state[:, 1 : 1 + len(self.gain)]
        trade_miss = trade - state @ self.gain.T
        return_miss = w.gross - 1 - state @ self.model.return_gain.T + trade @ self.model.impact
        trade_force, return_force = trade_miss @ self.by_trade, return_miss @ self.by_gross

        held_part, cross_part, gross_part = (
            self.by_held * w.held_cov,
            self.by_cross * w.cross_cov,
            self.by_gross * w.gross_cov,
        )
        held_spread = np.einsum("tij->ti", held_part + cross_part)
        gross_spread = np.einsum("tij->ti", gross_part) + np.einsum("tij->tj", cross_part)
        energy = (trade_miss * trade_force + return_miss * return_force + held_spread + gross_spread).sum(axis=1) / 2

        # The mean of each variable times the energy's derivative in it.
        held_pull = w.held * (trade_force + return_force @ self.model.impact.T) + held_spread
        gross_pull = w.gross * return_force + gross_spread
        cross = self.by_cross * _outer(w.held, w.gross) + cross_part
        precision = (
            self.by_held * _outer(w.held, w.held) + held_part + self.by_gross * _outer(w.gross, w.gross) + gross_part
        )
        precision -= cross + cross.swapaxes(1, 2)
        diagonal, bend = np.einsum("tii->ti", precision), held_pull + gross_pull
        # Far from the optimum this term can make the matrix indefinite. Near it the floor is never reached.
        diagonal += np.maximum(bend, -diagonal / 2)
        return Slopes(self.constant - energy + entropy(q.cov), held_pull - gross_pull, precision)


def bounds(data: Transitions, q: Posterior, model: Model) -> Array:
    """The bound of each transition."""
    result = np.empty(len(data.dates))
    for date, rows in blocks(data):
        part = Posterior(q.mean[rows], q.cov[rows])
        result[rows] = Bound(model, date).at(data.state[rows], data.next_x[rows], part).bound
    return result


def trade_moments(data: Transitions, q: Posterior) -> tuple[Array, Array]:
    """The posterior mean and standard deviation of each trade."""
    # One asset at a time, since only the variances are wanted.
    alone = Posterior(q.mean.reshape(-1, 1), np.einsum("tii->ti", q.cov).reshape(-1, 1, 1))
    moments = log_normal(data.next_x.reshape(-1, 1), alone)
    return moments.held.reshape(data.x.shape) - data.x, np.sqrt(moments.held_cov).reshape(data.x.shape)


def entropy(cov: Array) -> Array:
    """Of each Gaussian. NaN if a covariance is not positive definite, so that no comparison accepts it."""
    try:
        roots = np.einsum("tii->ti", np.linalg.cholesky(cov))
    except np.linalg.LinAlgError:
        return np.concatenate([entropy(each[None]) for each in cov]) if len(cov) > 1 else np.array([np.nan])
    return np.log(np.sqrt(2 * np.pi * np.e) * roots).sum(axis=1)


def expected_moments(data: Transitions, q: Posterior, n_dates: int) -> Moments:
    n = data.next_x.shape[1]
    held, gross, spread, total_entropy = (
        np.empty_like(q.mean),
        np.empty_like(q.mean),
        np.zeros((n_dates, 2 * n, 2 * n)),
        0.0,
    )
    for date, rows in blocks(data):
        w = log_normal(data.next_x[rows], Posterior(q.mean[rows], q.cov[rows]))
        held[rows], gross[rows], cross = w.held, w.gross, w.cross_cov.sum(axis=0)
        spread[date] += np.block([[w.held_cov.sum(axis=0), cross], [cross.T, w.gross_cov.sum(axis=0)]])
        total_entropy += entropy(q.cov[rows]).sum()
    moments = moments_of(data, held - data.x, gross - 1, n_dates, offset=total_entropy)
    moments.scatter[:, -2 * n :, -2 * n :] += spread
    return moments


def _outer(left: Array, right: Array) -> Array:
    return left[:, :, None] * right[:, None, :]
