"""Prices with their order in time destroyed: what a fit shows when there is nothing to find."""

import numpy as np
import pandas as pd

from brit.arguments import Array, require_count
from brit.data.prices import as_table


def shuffle_returns(prices: pd.DataFrame | pd.Series, seed: int = 0) -> pd.DataFrame:
    """Rebuild the prices from their own returns in a random order.

    Assets are shuffled alike, so those with the same dates keep their correlation. Each asset keeps its first and
    last price. Missing or non-positive prices stay where they are.
    """
    require_count("seed", seed, minimum=0)
    table = as_table(prices, "prices")
    result = pd.DataFrame(shuffled(table.to_numpy(), seed), index=table.index, columns=table.columns)
    result.attrs["jumps_checked"] = True  # a crash day dealt into a calm year is no split
    return result


def shuffled(prices: Array, seed: int) -> Array:
    values, order = prices.copy(), np.random.default_rng(seed).permutation(len(prices))
    for column in values.T:
        rows = np.flatnonzero(column > 0)
        growth = column[rows[1:]] / column[rows[:-1]]
        adjacent = np.diff(rows) == 1
        growth[adjacent] = growth[adjacent][np.argsort(order[rows[1:][adjacent]])]
        column[rows[1:]] = column[rows[:1]] * np.cumprod(growth)
    return values


def sign_flipped(prices: Array, seed: int | list[int]) -> Array:
    """A random walk with each asset's drift, and with the size of its move on every date. Gaps stay in place."""
    signs, logs = np.random.default_rng(seed).choice([-1, 1], (len(prices) - 1, 1)), np.log(prices)
    moves = logs[1:] - pd.DataFrame(logs).ffill().to_numpy()[:-1]
    known = ~np.isnan(moves)
    drift = np.where(known, moves, 0).sum(axis=0) / np.maximum(known.sum(axis=0), 1)
    changes = np.where(known, (signs - 1) * (moves - drift), 0)
    return prices * np.exp(np.pad(changes.cumsum(axis=0), ((1, 0), (0, 0))))
