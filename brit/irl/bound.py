"""The lower bound on the likelihood of a transition whose trade is hidden, in closed form.

The hidden variable is the log gross return ``g = log(next x / (x + u))``, which fixes the trade. A Gaussian over the
trade itself would put mass on ``x + u = 0``, where the return is infinite, and its bound would be minus infinity.
Over ``g`` the likelihood's Jacobian cancels that of the change of variable, and the joint density is Gaussian in the
position ``next x * exp(-g)`` and the gross return ``exp(g)``, whose moments are log-normal ones.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, Self

import numpy as np

from brit.irl.complete import Moments, moments_of
from brit.irl.model import Model
from brit.irl.transitions import Transitions
from brit.support.arguments import Array
from brit.support.matrices import diagonal, outer, times

ENTRIES_PER_BLOCK = 15_000  # keeps each stack of N x N matrices in the processor's cache


class Posterior(NamedTuple):
    """A Gaussian over each transition's log gross returns."""

    mean: Array
    cov: Array
    log_determinant: Array

    @property
    def entropy(self) -> Array:
        return (self.log_determinant + self.mean.shape[1] * np.log(2 * np.pi * np.e)) / 2

    def take(self, rows: Array) -> "Posterior":
        return Posterior(self.mean[rows], self.cov[rows], self.log_determinant[rows])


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

    @classmethod
    def of(cls, next_x: Array, q: Posterior) -> Self:
        (held, gross), excess = _means(next_x, q), np.expm1(q.cov)
        cross_cov = outer(held, -gross) * (excess / (1 + excess))
        return cls(held, gross, outer(held, held) * excess, cross_cov, outer(gross, gross) * excess)


def blocks(data: Transitions) -> Iterator[tuple[int, Array]]:
    """Split the transitions into runs of rows that share a date of the policy."""
    most = max(ENTRIES_PER_BLOCK // data.next_x.shape[1] ** 2, 1)
    for date in np.unique(data.dates):
        rows = np.flatnonzero(data.dates == date)
        for start in range(0, len(rows), most):
            yield date, rows[start : start + most]


class Bound:
    """The bound under one model, for transitions on one date of its policy: ``constant - energy + entropy``.

    The energy is half the expected squared miss of the trade and of the return, each in units of its noise. It is a
    quadratic form in the position and the gross return, whose blocks are ``by_held``, ``by_cross`` and ``by_gross``.
    """

    def __init__(self, model: Model, date: int) -> None:
        self.model, self.gain = model, model.gain[date]
        self.by_trade, self.by_gross = np.linalg.inv(model.action_cov[date]), np.linalg.inv(model.return_cov)
        self.by_cross = model.impact @ self.by_gross
        self.by_held = self.by_trade + self.by_cross @ model.impact.T
        volumes = np.linalg.slogdet(self.by_trade)[1] + np.linalg.slogdet(self.by_gross)[1]
        self.constant = volumes / 2 - len(self.gain) * np.log(2 * np.pi)

    def value(self, state: Array, w: LogNormal, q: Posterior) -> Array:
        of_means, _, _ = self._energy_at(state, w.held, w.gross)
        of_spread = np.tensordot(w.held_cov, self.by_held) + np.tensordot(w.gross_cov, self.by_gross)
        return self.constant - of_means - of_spread / 2 - np.tensordot(w.cross_cov, self.by_cross) + q.entropy

    def slopes(self, state: Array, next_x: Array, q: Posterior) -> Slopes:
        (held, gross), excess = _means(next_x, q), np.expm1(q.cov)
        of_means, in_held, in_gross = self._energy_at(state, held, gross)
        growth = 1 + excess
        cross = self.by_cross / growth
        cross_excess = cross * excess
        # What the spread of q adds to the energy's derivatives.
        more_held = times(self.by_held * excess, held) - times(cross_excess, gross)
        more_gross = times(self.by_gross * excess, gross) - times(cross_excess.swapaxes(1, 2), held)
        energy = of_means + (held * more_held + gross * more_gross).sum(axis=1) / 2
        held_pull, gross_pull = held * (in_held + more_held), gross * (in_gross + more_gross)

        cross *= outer(held, gross)
        precision = (self.by_held * outer(held, held) + self.by_gross * outer(gross, gross)) * growth
        precision -= cross + cross.swapaxes(1, 2)
        # Far from the optimum this term can make the matrix indefinite. Near it the floor is never reached.
        diagonal(precision)[:] += np.maximum(held_pull + gross_pull, -diagonal(precision) / 2)
        return Slopes(self.constant - energy + q.entropy, held_pull - gross_pull, precision)

    def _energy_at(self, state: Array, held: Array, gross: Array) -> tuple[Array, Array, Array]:
        """With its derivatives in the position and in the gross return."""
        trade = held - state[:, 1 : 1 + len(self.gain)]
        trade_miss = trade - state @ self.gain.T
        return_miss = gross - 1 - state @ self.model.return_gain.T + trade @ self.model.impact
        trade_force, return_force = trade_miss @ self.by_trade, return_miss @ self.by_gross
        energy = (trade_miss * trade_force + return_miss * return_force).sum(axis=1) / 2
        return energy, trade_force + return_force @ self.model.impact.T, return_force


def bounds(data: Transitions, q: Posterior, models: Sequence[Model]) -> Array:
    """The bound of each transition under each model, shape (T, models)."""
    by_date = {date: [Bound(model, date) for model in models] for date in np.unique(data.dates)}
    result = np.empty((len(data.dates), len(models)))
    for date, rows in blocks(data):
        part = q.take(rows)
        w = LogNormal.of(data.next_x[rows], part)
        result[rows] = np.column_stack([bound.value(data.state[rows], w, part) for bound in by_date[date]])
    return result


def trade_moments(data: Transitions, q: Posterior) -> tuple[Array, Array]:
    """The posterior mean and standard deviation of each trade."""
    held, _ = _means(data.next_x, q)
    return held - data.x, np.abs(held) * np.sqrt(np.expm1(diagonal(q.cov)))


def expected_moments(data: Transitions, q: Posterior, n_dates: int) -> Moments:
    (held, gross), n = _means(data.next_x, q), data.next_x.shape[1]
    moments = moments_of(data, held - data.x, gross - 1, n_dates, offset=q.entropy.sum())
    trades, returns = slice(-2 * n, -n), slice(-n, None)
    for date, rows in blocks(data):
        w, scatter = LogNormal.of(data.next_x[rows], q.take(rows)), moments.scatter[date]
        scatter[trades, trades] += w.held_cov.sum(axis=0)
        scatter[trades, returns] += w.cross_cov.sum(axis=0)
        scatter[returns, returns] += w.gross_cov.sum(axis=0)
    moments.scatter[:, returns, trades] = moments.scatter[:, trades, returns].swapaxes(1, 2)
    return moments


def _means(next_x: Array, q: Posterior) -> tuple[Array, Array]:
    half_variance = diagonal(q.cov) / 2
    return next_x * np.exp(half_variance - q.mean), np.exp(half_variance + q.mean)
