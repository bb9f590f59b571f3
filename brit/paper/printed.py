"""The paper's algorithm as printed, and an exact likelihood to hold it against. No fit uses this module."""

import dataclasses
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import logsumexp

from brit.control.agent import Agent
from brit.control.market import Market
from brit.control.solver import solve
from brit.errors import ParameterError
from brit.irl.observed import observed_loglik
from brit.irl.result import IRLFit
from brit.support.arguments import require_count, require_number


def printed_free_energy(fit: IRLFit, encoder_spread: float) -> float:
    """Our bound, plus the entropy that the paper adds for its encoder of the next point of linearisation.

    That point only moves the origin about which the next, exactly quadratic, value is written. Nothing else in the
    objective depends on it, so nothing stops its spread from growing. This illustrates that argument: it is not the
    printed objective itself.
    """
    require_number("encoder_spread", encoder_spread, positive=True)
    count, size = fit.objective.data.state.shape
    return fit.loglik + count * (size - 1) * float(np.log(np.sqrt(2 * np.pi * np.e) * encoder_spread))


def overwrite_prior(market: Market, agent: Agent, around: Any, rounds: int) -> pd.DataFrame:
    """Make each policy the next prior, as the paper does. Returns the first asset's slope and spread by round."""
    require_count("rounds", rounds)
    rows = []
    for _ in range(rounds):
        policy = solve(market, agent, around)
        agent = dataclasses.replace(agent, prior_mean=policy.intercept, prior_slope=policy.slope, prior_cov=policy.cov)
        rows.append({"slope": policy.slope[0, 0], "spread": np.sqrt(policy.cov[0, 0])})
    return pd.DataFrame(rows, pd.RangeIndex(1, rounds + 1, name="round"))


def quadrature_loglik(fit: IRLFit, nodes: int = 15) -> float:
    """The log-likelihood of the holdings at the estimates, with hidden trades integrated out by Gauss-Hermite."""
    data, model = fit.objective.data, fit.objective.model(fit.outcome.point.theta)
    n = data.x.shape[1]
    if data.actions is not None or n > 3:
        raise ParameterError("quadrature needs a fit with hidden trades and at most three assets")
    points, weights = np.polynomial.hermite_e.hermegauss(nodes)
    cells = np.indices([nodes] * n).reshape(n, -1).T
    log_widths = (np.log(weights) + points**2 / 2)[cells].sum(axis=1)
    total = observed_loglik(model, data)  # of the signals, if they are fitted
    rows = zip(data.state, data.next_x, data.dates, fit.trades.to_numpy(), fit.trades_sd.to_numpy(), strict=True)
    for state, next_x, date, centre, spread in rows:
        u = centre + spread * points[cells]
        held = state[1 : 1 + n] + u
        noise = next_x / held - 1 - model.return_gain @ state + u @ model.impact
        density = _log_normal(u - model.gain[date] @ state, model.action_cov[date])
        density += _log_normal(noise, model.return_cov)
        total += logsumexp(density - np.log(np.abs(held)).sum(axis=1) + log_widths) + np.log(spread).sum()
    return float(total)


def _log_normal(rows: np.ndarray, cov: np.ndarray) -> np.ndarray:
    return -(((rows @ np.linalg.inv(cov)) * rows).sum(axis=1) + np.linalg.slogdet(2 * np.pi * cov)[1]) / 2
