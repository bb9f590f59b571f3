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
    """``(growth - impact.T @ miss + noise) * (held + miss)``, where ``miss`` is the trade less the policy's mean."""

    def __init__(self, model: Model, date: int) -> None:
        self.model = model
        self.rule = model.rule[date]
        self.trade_cov = model.action_cov[date]
        self.cross_cov = model.impact.T @ self.trade_cov
        self.return_cov = model.return_cov + self.cross_cov @ model.impact
        self.product_cov = self.return_cov * self.trade_cov

    def law(self, state: Array) -> tuple[Array, Array]:
        """The mean and the covariance, for each row of ``state``."""
        trade = state @ self.rule.T
        held = state[:, 1 : 1 + len(self.rule)] + trade
        growth = 1 + state @ self.model.return_slopes.T - trade @ self.model.impact
        mean = growth * held - np.diag(self.cross_cov)
        cross = self.cross_cov * outer(held, growth)
        cov = self.trade_cov * outer(growth, growth) + self.return_cov * outer(held, held) + self.product_cov
        return mean, cov - cross - cross.swapaxes(1, 2)


def marginal_loglik(data: Transitions, model: Model) -> float:
    total = 0.0
    for next_holdings, rows in data.blocks(partial(NextHoldings, model)):
        mean, cov = next_holdings.law(data.state[rows])
        precision, log_dets = inverse_and_log_determinant(cov)
        miss = data.next_x[rows] - mean
        squares = np.vdot(miss, times(precision, miss))
        total -= (log_dets.sum() + squares + miss.size * np.log(2 * np.pi)) / 2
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
    gradient = np.zeros(len(moved))
    information = np.zeros((len(moved), len(moved)))
    for variants, rows in data.blocks(lambda date: [NextHoldings(each, date) for each in (model, *moved)]):
        laws = [each.law(data.state[rows]) for each in variants]
        means = np.stack([mean for mean, _ in laws])  # (1 + parameters, rows, N)
        covs = np.stack([cov for _, cov in laws])
        by_mean = means[1:] - means[0]
        by_cov = covs[1:] - covs[0]

        precision, _ = inverse_and_log_determinant(covs[0])
        force = times(precision, data.next_x[rows] - means[0])
        relative = precision @ by_cov
        of_squares = np.tensordot(by_mean + times(by_cov, force) / 2, force)
        of_log_det = diagonal(relative).sum(axis=(1, 2)) / 2
        gradient += of_squares - of_log_det
        information += np.tensordot(by_mean, times(precision, by_mean), ([1, 2], [1, 2]))
        information += np.tensordot(relative, relative, ([1, 2, 3], [1, 3, 2])) / 2
    return gradient / NUDGE, (information + information.T) / (2 * NUDGE**2)
