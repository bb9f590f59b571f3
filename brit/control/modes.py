"""The stationary policy in closed form, for an agent with no impact, and a diagonal cost or prior of no trade.

The Bellman equation then separates along the eigenvectors of the risk, and each part is Garleanu and Pedersen's
problem. It leaves out the risk that returns add to the holdings, and is far quicker than ``solve``.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh

from brit.support.arguments import Array


def pull_of(stiffness: Array, discount: float) -> Array:
    """The positive root of ``stiffness * (1 - pull) = pull * (1 - discount + discount * pull)``."""
    half = (1 - discount + stiffness) / 2
    return stiffness / (half + np.sqrt(half**2 + discount * stiffness))


class Modes(NamedTuple):
    """Independent portfolios, as the columns of ``basis``, and the share of its gap that each closes in a period."""

    basis: Array
    pulls: Array

    @classmethod
    def of(cls, risk: Array, prior_sd: Array, discount: float) -> "Modes":
        """``risk`` is ``2 * rationality * risk_aversion * return_cov``."""
        stiffness, vectors = np.linalg.eigh(risk * np.outer(prior_sd, prior_sd))
        return cls(prior_sd[:, None] * vectors, pull_of(stiffness, discount))

    def slope(self) -> Array:
        """Of the trades in the holdings."""
        return -(self.basis * self.pulls) @ np.linalg.inv(self.basis)

    def response(self, kept: float) -> Array:
        """The trades per unit of ``rationality * expected return``, if that share of it is kept, after discounting."""
        return (self.basis / (1 / (1 - self.pulls) - kept)) @ self.basis.T


class CostModes(NamedTuple):
    """The same separation for a cost in cash, which may be zero. The rule is ``u = speed @ (aim - x)``.

    In a period the agent earns ``h @ mean - h @ risk @ h / 2 - u @ diag(cost) @ u / 2``, with ``h = x + u``.
    """

    basis: Array  # independent portfolios of unit risk, as columns
    exposures: Array  # its inverse: how much of each portfolio a unit of each asset holds
    costs: Array  # of trading each portfolio
    pulls: Array
    discount: float

    @classmethod
    def of(cls, risk: Array, cost: Array, discount: float) -> "CostModes":
        """``risk`` is ``2 * risk_aversion * return_cov``, and ``cost`` is twice each asset's ``trade_cost``."""
        costs, basis = eigh(np.diag(cost), risk)
        pulls = np.ones(len(costs))
        is_costly = costs > np.finfo(float).eps
        pulls[is_costly] = pull_of(1 / costs[is_costly], discount)
        return cls(basis=basis, exposures=basis.T @ risk, costs=costs, pulls=pulls, discount=discount)

    def speed(self) -> Array:
        """The share of the gap to the aim that a period's trade closes, as a matrix."""
        return (self.basis * self.pulls) @ self.exposures

    def aim(self, means: Array, kept: float) -> Array:
        """The holdings to aim for, given rows of expected returns of which the share ``kept`` lasts a period."""
        lifetime = 1 / (1 - self.discount * kept * (1 - self.pulls))
        in_portfolios = means @ self.basis * lifetime / self._holding_loss()
        return in_portfolios @ self.basis.T

    def holding_curvature(self) -> Array:
        """Holding ``aim + d`` after the trade loses ``d @ this @ d / 2``, now and later."""
        return (self.exposures.T * self._holding_loss()) @ self.exposures

    def trading_curvature(self) -> Array:
        """Trading ``d`` more than the rule says loses ``d @ this @ d / 2``."""
        return (self.exposures.T * (self._holding_loss() + self.costs)) @ self.exposures

    def _holding_loss(self) -> Array:
        """This period's risk, and the cost of trading back in later ones."""
        return 1 + self.discount * self.costs * self.pulls
