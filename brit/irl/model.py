"""A market and a policy, cut down to the arrays on which a likelihood depends."""

from typing import Any, NamedTuple

import autograd.numpy as anp
import numpy as np

from brit.control.market import Market
from brit.control.policy import Policy


class Model(NamedTuple):
    """The policy's arrays have a leading axis of dates. A covariance of None leaves that part of the data unfitted."""

    gain: Any
    action_cov: Any
    persistence: Any = 0.0  # the autocorrelation of the policy's noise
    return_gain: Any = None  # the mean return is return_gain @ [1; x; z] - impact.T @ u
    impact: Any = None
    return_cov: Any = None
    signal_decay: Any = None
    signal_cov: Any = None


def model_of(market: Market, policy: Policy, n_actions: int) -> Model:
    steps = policy.steps[:-1] if policy.has_target else policy.steps
    mean, n = market.risk_free + market.premium, market.asset_axis.size
    return Model(
        gain=anp.stack([step.gain for step in steps])[:, :n_actions],
        action_cov=anp.stack([step.cov for step in steps])[:, :n_actions, :n_actions],
        return_gain=anp.concatenate([mean[:, None], np.zeros((n, n)), market.loadings], axis=1),
        impact=market.impact,
        return_cov=market.return_cov,
    )
