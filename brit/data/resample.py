"""New paths from the same returns: in another order, or with other signs."""

import numpy as np
import pandas as pd

from brit.data.predictive import known_mean
from brit.support.arguments import Array


def shuffled(prices: Array, seed: int) -> Array:
    values, order = prices.copy(), np.random.default_rng(seed).permutation(len(prices))
    for column in values.T:
        rows = np.flatnonzero(column > 0)
        growth = column[rows[1:]] / column[rows[:-1]]
        adjacent = np.diff(rows) == 1
        growth[adjacent] = growth[adjacent][np.argsort(order[rows[1:][adjacent]])]
        column[rows[1:]] = column[rows[:1]] * np.cumprod(growth)
    return values


def sign_flipped(prices: Array, seed: int | list[int], *, keep_drift: bool = True) -> Array:
    """A random walk with the size of each asset's move on every date. Gaps stay in place."""
    signs, logs = np.random.default_rng(seed).choice([-1, 1], (len(prices) - 1, 1)), np.log(prices)
    moves = logs[1:] - pd.DataFrame(logs).ffill().to_numpy()[:-1]
    known = ~np.isnan(moves)
    drift = known_mean(moves, known) if keep_drift else 0
    changes = np.where(known, (signs - 1) * (moves - drift), 0)
    return prices * np.exp(np.pad(changes.cumsum(axis=0), ((1, 0), (0, 0))))
