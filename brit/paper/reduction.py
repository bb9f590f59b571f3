"""From an agent's policy to the mean reversion that it puts into the holdings."""

import numpy as np

from brit.control.market import Market
from brit.control.policy import Policy
from brit.control.simulation import require_same_axes
from brit.errors import ParameterError
from brit.gmr.process import GMR
from brit.support.matrices import unit_diagonal


def implied_gmr(market: Market, policy: Policy, *, slope_only: bool = False) -> GMR:
    """The mean-reversion process that a stationary policy creates, asset by asset.

    By default its drift has the value and the slopes of the true expected growth of holdings at the policy's steady
    state. The effect of one asset's holding on another's growth has no place in the process, and is dropped.

    With ``slope_only`` it is the paper's reduction, which also drops the policy's intercept, signal terms and noise.
    """
    require_same_axes(market, policy)
    if policy.horizon:
        raise ParameterError("the reduction needs a stationary policy")
    n = market.asset_axis.size
    by_holding, by_signal = policy.slope[:, :n], policy.slope[:, n:]
    if slope_only:
        correlation, vol = unit_diagonal(market.return_cov)
        returns = {"mean_return": market.risk_free + market.premium, "loadings": market.loadings}
        return GMR.from_policy(np.diag(market.impact), np.diag(by_holding), vol, correlation=correlation, **returns)

    x = policy.steady_state
    if len(short := market.asset_axis.names[x <= 0]):
        raise ParameterError(f"the steady holding of {short[0]} is not positive, as a price must be")
    u = policy.mean_trade(x)
    growth, held = 1 + market.risk_free + market.mean_excess_return(np.zeros(by_signal.shape[1]), u), x + u
    by_trade = np.diag(growth) - held[:, None] * market.impact.T
    mean_next = growth * held - np.diag(market.impact.T @ policy.cov)
    kappa = (mean_next / x - growth - np.diag(by_trade @ by_holding)) / x
    loadings = (by_trade @ by_signal + held[:, None] * market.loadings) / (kappa * x)[:, None]
    noise = by_trade @ policy.cov @ by_trade.T + market.return_cov * (np.outer(held, held) + policy.cov)
    correlation, sigma = unit_diagonal(noise / np.outer(x, x))
    return GMR(kappa, x + (mean_next / x - 1) / kappa, sigma, correlation, loadings)
