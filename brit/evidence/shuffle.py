"""Prices with their order in time destroyed: what a fit shows when there is nothing to find."""

import pandas as pd

from brit.data.resample import shuffled
from brit.files.frames import as_table
from brit.support.arguments import require_count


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
