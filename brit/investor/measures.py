"""What a policy says about the investor, in a sample's units. Each function takes a stack of policies."""

import numpy as np

from brit.investor.draws import Policies
from brit.investor.family import DISCOUNT, holdings_slope
from brit.investor.sample import Sample
from brit.support.arguments import Array


def half_lives(policies: Policies) -> Array:
    """The rows in which each asset's gap halves, if the other assets have none."""
    with np.errstate(divide="ignore"):
        return np.log(2) / np.abs(np.log1p(-policies.pulls.clip(0, 1)))


def aims(policies: Policies, sample: Sample) -> Array:
    """The holdings at which the mean trade is zero, as a matrix over ``[1; signals]`` in the user's units."""
    gain = sample.in_users_units(policies.gain)
    return np.linalg.solve(-holdings_slope(gain), np.delete(gain, np.s_[1 : 1 + sample.n_assets], axis=2))


def by_signal(matrix: Array, sample: Sample) -> Array:
    """From columns for every asset's signals to each asset's response to its own, or to one that all share."""
    blocks = matrix.reshape(len(matrix), sample.n_assets, sample.n_assets, -1)
    return np.where(sample.record.shared, blocks.sum(axis=2), np.einsum("diik->dik", blocks))


def bits(policies: Policies, sample: Sample) -> Array:
    """The divergence of a row's trades from the prior, averaged over the sample's states.

    The prior need not be given: its precision is ``inv(cov) @ (I + slope)``.
    """
    slope = holdings_slope(policies.gain)
    left = np.eye(sample.n_assets) + slope
    sign, log_volume = np.linalg.slogdet(left)
    narrowing = np.linalg.trace(slope) - log_volume
    shifting = _mean_square(policies.gain, np.linalg.solve(policies.cov, left), sample)
    return np.where(sign > 0, (narrowing + shifting) / (2 * np.log(2)), np.inf)


def reward_and_shortfall(policies: Policies, sample: Sample) -> tuple[Array, Array]:
    """The agent's reward, and what a fully rational one would earn beyond it, both under its own beliefs.

    The rational agent holds the Markowitz portfolio, and any other holding loses its squared distance from that, in
    units of risk. The Euler equation gives both the portfolio and the risk from the policy.
    """
    n, gain, slope = sample.n_assets, policies.gain, holdings_slope(policies.gain)
    left = np.eye(n) + slope
    stiffness = -(np.eye(n) - DISCOUNT * left) @ slope
    risk = np.linalg.solve(policies.cov, stiffness)
    memory = np.r_[1, np.zeros(n), np.tile(sample.signal_memory, n)]
    markowitz = np.linalg.solve(stiffness, gain - DISCOUNT * left @ gain * memory)
    holdings_slope(markowitz)[:] = 0
    # Signals fade to their rest, not to the origin of this state. At rest, the Markowitz portfolio is the target.
    rest = np.r_[1, np.zeros(n), sample.resting_signals.ravel()]
    markowitz[..., 0] += np.linalg.solve(-slope, (gain @ rest)[..., None])[..., 0] - markowitz @ rest
    after_trade = gain + np.eye(n, gain.shape[2], 1)
    shortfall = _mean_square(after_trade - markowitz, risk, sample) + np.linalg.trace(stiffness)
    markowitz[..., 0] += sample.centre / sample.size
    return _mean_square(markowitz, risk, sample) - shortfall, shortfall


def _mean_square(gain: Array, metric: Array, sample: Sample) -> Array:
    state = sample.data.state[sample.seen.any(axis=1)]
    return np.einsum("dns,dns->d", metric @ gain, gain @ (state.T @ state / len(state)))
