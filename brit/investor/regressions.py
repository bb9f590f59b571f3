"""Plain regressions of trades, for start values and as rivals of the agent. Features have shape (T, N, columns)."""

import numpy as np

from brit.irl.transitions import Transitions
from brit.support.arguments import Array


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
