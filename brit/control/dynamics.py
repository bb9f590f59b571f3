"""The dynamics as the solver sees them: the mean linearised, the multiplicative noise kept exact."""

from typing import Any, NamedTuple

import autograd.numpy as anp
import numpy as np
from autograd.tracer import getval

from brit.control.market import Market


class Dynamics(NamedTuple):
    """With ``v = [1; x; z; actions]``, the next state is ``transition @ v`` plus noise.

    The noise is ``(held @ v) * return noise`` in the holdings, and additive in the signals.
    """

    transition: Any
    held: Any
    return_cov: Any
    signal_cov: Any

    def expected(self, value: Any) -> Any:
        """The matrix over ``v`` of the next state's expected value, given that value's matrix over the state."""
        x, z = slice(1, 1 + len(self.held)), slice(1 + len(self.held), None)
        matrix = self.transition.T @ value @ self.transition + self.held.T @ (value[x, x] * self.return_cov) @ self.held
        return matrix + anp.sum(value[z, z] * self.signal_cov) * constant(len(matrix))


def linearise(market: Market, n_actions: int, x: Any, z: Any, u: Any) -> Dynamics:
    """Expand ``growth(z, u) * (x + u)`` to first order about a point."""
    n, k = market.loadings.shape
    one, holdings, signals, net, _ = np.split(np.eye(1 + n + k + n_actions), np.cumsum([1, n, k, n]))
    mean = market.mean_excess_return(z, u)
    return_change = (market.premium - mean)[:, None] * one + market.loadings @ signals - market.impact.T @ net
    next_x = (1 + market.risk_free + mean)[:, None] * (holdings + net) + (x + u)[:, None] * return_change
    transition = anp.concatenate([one, next_x, (1 - market.signal_decay)[:, None] * signals])
    return Dynamics(transition, holdings + net, market.return_cov, market.signal_cov)


def constant(size: int) -> np.ndarray:
    """The matrix of the quadratic form that equals 1 everywhere."""
    matrix = np.zeros((size, size))
    matrix[0, 0] = 1
    return matrix


def quadratic(matrix: Any, vectors: Any) -> Any:
    if np.isinf(getval(matrix)[0, 0]):  # the information of an infinitely rational agent
        return np.full(anp.shape(vectors)[:-1], np.inf)[()]
    return anp.sum(anp.dot(vectors, matrix) * vectors, axis=-1)
