"""From a fitted policy to the market and the agent that ``solve`` turns back into it."""

import dataclasses

import numpy as np

from brit.control.agent import Agent
from brit.control.market import Market
from brit.control.policy import Policy
from brit.control.solver import solve
from brit.investor.family import DISCOUNT, Family, holdings_slope
from brit.irl.model import Model
from brit.support.arguments import Array

# Trades fix the beliefs only up to the risk aversion. It is set so low that no believed return exceeds this, and
# the growth that the agent expects of its holdings cannot disturb its policy.
LARGEST_BELIEF = 1e-8


def solved(family: Family, theta: Array) -> tuple[Market, Policy, Model]:
    """The model is the same policy in the sample's units."""
    sample, n = family.sample, family.sample.n_assets
    model, scales = family.model(theta), np.outer(sample.size, sample.size)
    prior_var = (family.prior_spread(theta) * sample.size) ** 2
    risk, slope = family.risk(theta, sample.return_cov) / scales, holdings_slope(model.gain[0])
    cov = family.believed_cov(theta, sample.return_cov)
    strength = risk[0, 0] / cov[0, 0]  # 2 * rationality * risk_aversion

    # The solver also counts the risk that returns add to the next gap. The closed form took that as part of the
    # variance, so it is taken out here.
    shrink = np.sqrt(strength / (strength - DISCOUNT * np.diag(slope) / prior_var))
    market = Market(return_cov=cov * np.outer(shrink, shrink), assets=sample.assets)
    agent = Agent(risk_aversion=1, rationality=strength / 2, discount=DISCOUNT, prior_cov=prior_var)
    bare = solve(market, agent, 0.0)

    exact_slope = bare.slope * sample.size / sample.size[:, None]
    gain = exact_slope @ np.linalg.solve(slope, model.gain[0])  # keeps the targets
    trades = np.delete(sample.in_users_units(gain), np.s_[1 : 1 + n], axis=1)
    memory = np.r_[1, np.tile(sample.signal_memory, n)]
    # The Euler equation, solved for the expected returns.
    beliefs = (np.linalg.solve(bare.cov, trades) - DISCOUNT * memory * trades / prior_var[:, None]) / agent.rationality
    reach = np.r_[1, (np.abs(sample.signal_mean - sample.signal_rest) + sample.signal_spread).ravel()]
    aversion = LARGEST_BELIEF / np.abs(beliefs * reach).max()

    z = sample.data.z * np.tile(sample.signal_spread, n)
    follows = sample.data.follows[1:].repeat(len(sample.signal_spread), axis=1)
    shocks = (z[1:] - memory[1:] * z[:-1]) * follows
    market = dataclasses.replace(
        market,
        premium=aversion * beliefs[:, 0],
        loadings=aversion * beliefs[:, 1:],
        signal_decay=1 - memory[1:],
        signal_cov=shocks.T @ shocks / len(shocks),
        signals=sample.signal_labels,
    )
    agent = dataclasses.replace(agent, risk_aversion=aversion, rationality=agent.rationality / aversion)
    exact = Model(gain[None], (bare.cov / scales)[None], model.persistence)
    return market, solve(market, agent, 0.0), exact
