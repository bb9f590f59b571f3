"""The trades that a policy expects, and plain regressions of them: for start values, and as the agent's rivals.

All are in a sample's units. Features have shape (T, N, columns).
"""

import numpy as np

from brit.control.market import join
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
    return join(x, z.reshape(len(x), -1))


def r_squared(trades: Array, expected: Array, cells: Array, axis: int | None = None) -> Array:
    """Against no trade. It is zero where nothing is traded."""
    total, missed = (np.sum(values**2, axis=axis, where=cells) for values in (trades, trades - expected))
    return (total - missed) / np.where(total > 0, total, np.inf)


def own_features(data: Transitions) -> Array:
    """A constant, the asset's holding, and its signals."""
    return np.dstack([np.ones(data.x.shape), data.x, data.z.reshape(*data.x.shape, -1)])


def per_asset(features: Array, trades: Array, seen: Array) -> Array:
    """Coefficients of shape (N, columns)."""
    return np.array([np.linalg.lstsq(features[rows, i], trades[rows, i])[0] for i, rows in enumerate(seen.T)])


def pooled(features: Array, trades: Array, seen: Array) -> Array:
    """The same, with common slopes. The first column is a constant, and keeps a coefficient per asset."""
    mean_feature, mean_trade = features.mean(axis=0, where=seen[..., None]), trades.mean(axis=0, where=seen)
    slopes = np.linalg.lstsq((features - mean_feature)[seen][:, 1:], (trades - mean_trade)[seen])[0]
    return np.column_stack([mean_trade - mean_feature[:, 1:] @ slopes, np.tile(slopes, (len(mean_trade), 1))])
