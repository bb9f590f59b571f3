"""The trades that a fitted policy expects, in a sample's units."""

import numpy as np

from brit.investor.sample import Sample
from brit.irl.model import Model
from brit.irl.observed import policy_misses
from brit.irl.transitions import Transitions, lagged
from brit.support.arguments import Array


def expected_trades(model: Model, data: Transitions, state: Array) -> Array:
    """The policy's mean at ``state``, and what persists of the last row's noise."""
    return state @ model.gain[0].T + model.persistence * lagged(policy_misses(model, data), data.follows)


def expected_state(sample: Sample, data: Transitions) -> Array:
    """Each row's state as it looked a row earlier: the holdings at the old prices, and the signals faded."""
    x = lagged(data.x + data.trades, data.follows)
    z = lagged(data.z.reshape(*data.x.shape, -1), data.follows[..., None]) * sample.signal_memory
    return np.hstack([np.ones((len(x), 1)), x, z.reshape(len(x), -1)])


def r_squared(trades: Array, expected: Array, cells: Array, axis: int | None = None) -> Array:
    """Against no trade. It is zero where nothing is traded."""
    total, missed = (np.sum(values**2, axis=axis, where=cells) for values in (trades, trades - expected))
    return (total - missed) / np.where(total > 0, total, np.inf)
