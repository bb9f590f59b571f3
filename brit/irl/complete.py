"""The objective of the M-step: the log-likelihood of complete data, averaged over the posterior of hidden trades."""

from typing import Any, NamedTuple

import autograd.numpy as anp
import numpy as np

from brit.irl.model import Model
from brit.irl.transitions import Transitions
from brit.support.arguments import Array


class Moments(NamedTuple):
    """For each date, the sum of the outer products of ``[1; x; z; actions; returns] - centre``.

    ``offset`` is the part of the objective in which no parameter appears.
    """

    scatter: Array
    centre: Array
    offset: float


def moments_of(data: Transitions, actions: Array, returns: Array, n_dates: int, offset: float) -> Moments:
    rows = np.hstack([data.state, actions, returns])
    centre = np.r_[0, rows[:, 1:].mean(axis=0)]  # centred, so that large holdings do not swamp small residuals
    by_date = [rows[data.dates == date] - centre for date in range(n_dates)]
    return Moments(np.stack([part.T @ part for part in by_date]), centre, offset)


def complete_loglik(model: Model, moments: Moments) -> Any:
    (_, n_actions, size), n = model.gain.shape, len(model.impact)
    _, actions, returns = np.split(np.eye(len(moments.centre)), [size, size + n_actions])
    state = np.eye(size, len(moments.centre))
    # Row 0 of the centred data is still 1, so adding the centre back is a change to column 0.
    for selector in (state, actions, returns):
        selector[:, 0] += selector @ moments.centre
    choice = _gaussian(actions - model.gain @ state, model.action_cov, moments.scatter)
    surprise = returns - model.return_gain @ state + model.impact.T @ actions[:n]
    return choice + _gaussian(surprise, model.return_cov, moments.scatter.sum(axis=0)) + moments.offset


def _gaussian(residual: Any, cov: Any, scatter: Array) -> Any:
    """The summed log density of ``residual @ row`` under ``N(0, cov)``."""
    squares = anp.sum((anp.linalg.inv(cov) @ residual) * (residual @ scatter))
    return -(squares + anp.sum(scatter[..., 0, 0] * anp.linalg.slogdet(2 * np.pi * cov)[1])) / 2
