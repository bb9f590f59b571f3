"""The next holdings as a Gaussian, with the hidden trade integrated out to first order.

It needs no E-step. It is close enough to the true likelihood to give EM its start, and to stand in for its curvature.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from brit.irl.model import Model
from brit.irl.scores import NUDGE
from brit.irl.transitions import Transitions
from brit.support.arguments import Array
from brit.support.matrices import diagonal, inverse_and_log_determinant, outer, times


class NextHoldings:
    """``(gross - impact.T @ miss + noise) * (held + miss)``, where ``miss`` is the trade less the policy's mean."""

    def __init__(self, model: Model, date: int) -> None:
        self.model, self.gain, self.trade_cov = model, model.gain[date], model.action_cov[date]
        self.cross_cov = model.impact.T @ self.trade_cov
        self.return_cov = model.return_cov + self.cross_cov @ model.impact
        self.product_cov = self.return_cov * self.trade_cov

    def law(self, state: Array) -> tuple[Array, Array]:
        trade = state @ self.gain.T
        held = state[:, 1 : 1 + len(self.gain)] + trade
        gross = 1 + state @ self.model.return_gain.T - trade @ self.model.impact
        cross = self.cross_cov * outer(held, gross)
        cov = self.trade_cov * outer(gross, gross) + self.return_cov * outer(held, held) + self.product_cov
        return gross * held - np.diag(self.cross_cov), cov - cross - cross.swapaxes(1, 2)


def marginal_loglik(data: Transitions, model: Model) -> float:
    total = 0.0
    for next_holdings, rows in data.blocks(partial(NextHoldings, model)):
        mean, cov = next_holdings.law(data.state[rows])
        (precision, volume), miss = inverse_and_log_determinant(cov), data.next_x[rows] - mean
        total -= (volume.sum() + np.vdot(miss, times(precision, miss)) + miss.size * np.log(2 * np.pi)) / 2
    return total


def innovations(data: Transitions, model: Model) -> Array:
    """Each next holding's surprise, in its own standard deviations."""
    result = np.empty(data.next_x.shape)
    for next_holdings, rows in data.blocks(partial(NextHoldings, model)):
        mean, cov = next_holdings.law(data.state[rows])
        result[rows] = (data.next_x[rows] - mean) / np.sqrt(diagonal(cov))
    return result


def marginal_slopes(data: Transitions, model: Model, moved: Sequence[Model]) -> tuple[Array, Array]:
    """The gradient and Fisher's information. ``moved`` holds the model with each parameter in turn nudged up."""
    gradient, information = np.zeros(len(moved)), np.zeros((len(moved), len(moved)))
    for variants, rows in data.blocks(lambda date: [NextHoldings(each, date) for each in (model, *moved)]):
        means, covs = map(np.stack, zip(*(each.law(data.state[rows]) for each in variants), strict=True))
        by_mean, by_cov = means[1:] - means[0], covs[1:] - covs[0]
        precision, _ = inverse_and_log_determinant(covs[0])
        force, relative = times(precision, data.next_x[rows] - means[0]), precision @ by_cov
        gradient += np.tensordot(by_mean + times(by_cov, force) / 2, force) - diagonal(relative).sum(axis=(1, 2)) / 2
        information += np.tensordot(by_mean, times(precision, by_mean), ([1, 2], [1, 2]))
        information += np.tensordot(relative, relative, ([1, 2, 3], [1, 3, 2])) / 2
    return gradient / NUDGE, (information + information.T) / (2 * NUDGE**2)
