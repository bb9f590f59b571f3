"""Made-up prices, on which a test can be measured: with a known amount of mean reversion, or with none."""

from __future__ import annotations

import numpy as np
import pandas as pd

from brit.data.resample import shuffled
from brit.errors import ParameterError
from brit.files.frames import as_table
from brit.support.arguments import require_count, require_number
from brit.support.types import Prices

# These describe the made-up market, which is like a large stock's days. No estimate depends on them.
VOLATILITY = 0.015
DRIFT = 3e-4
LEVEL_DECAY = 0.96
GARCH_NEWS = 0.08
GARCH_MEMORY = 0.9


def synthetic_prices(rate: float, days: int, assets: int, *, correlation: float = 0.4, seed: int = 0) -> pd.DataFrame:
    """Make up daily prices that revert to their own moving average (decay 0.96) at a known rate.

    Their noise is correlated, and its variance clusters: it is GARCH(1, 1) around a daily volatility of 1.5%.

    Args:
        rate: The share of the gap to the moving average that closes each day. Zero gives random walks.
        days: The number of returns.
        assets: The number of assets.
        correlation: The correlation between any two assets' shocks, from 0 to 1.
        seed: Draws the shocks.

    Returns:
        ``days + 1`` rows, on the weekdays from 2001-01-01, and the columns ``asset 0``, ``asset 1``, ... Each price
        starts at 100.

    Example:
        >>> from brit.evidence import synthetic_prices
        >>> synthetic_prices(rate=0.05, days=250, assets=3).shape
        (251, 3)
    """
    require_number("rate", rate)
    require_count("days", days)
    require_count("assets", assets)
    require_count("seed", seed, minimum=0)
    if not 0 <= correlation <= 1:
        raise ParameterError(f"correlation must lie between 0 and 1, not {correlation!r}")
    draws = np.random.default_rng(seed).standard_normal((days, assets + 1))
    common = draws[:, :1]
    own = draws[:, 1:]
    shocks = np.sqrt(correlation) * common + np.sqrt(1 - correlation) * own
    prices = [np.full(assets, 100.0)]
    level = np.full(assets, 100.0)
    variance = np.ones(assets)
    for shock in shocks:
        gap = level / prices[-1] - 1
        noise = VOLATILITY * np.sqrt(variance) * shock
        move = DRIFT + rate * gap + noise
        prices.append(prices[-1] * np.exp(move))
        level = LEVEL_DECAY * level + (1 - LEVEL_DECAY) * prices[-1]
        variance = 1 - GARCH_NEWS - GARCH_MEMORY + (GARCH_NEWS * shock**2 + GARCH_MEMORY) * variance
    dates = pd.bdate_range("2001-01-01", periods=days + 1)
    names = [f"asset {number}" for number in range(assets)]
    return pd.DataFrame(prices, index=dates, columns=names)


def shuffle_returns(prices: Prices, seed: int = 0) -> pd.DataFrame:
    """Rebuild the prices from their own returns in a random order.

    Assets are shuffled alike, so those with the same dates keep their correlation. Each asset keeps its first and
    last price. Missing or non-positive prices stay where they are.

    Args:
        prices: A row per date, and a column of prices or market caps per asset.
        seed: Draws the order.

    Returns:
        Prices with the same dates, assets and units.

    Example:
        >>> import brit, pandas as pd
        >>> prices = pd.DataFrame({"A": [100.0, 110.0, 99.0, 120.0]})
        >>> shuffled = brit.shuffle_returns(prices, seed=1)
        >>> shuffled["A"].iloc[[0, -1]].round(2).tolist()
        [100.0, 120.0]
    """
    require_count("seed", seed, minimum=0)
    table = as_table(prices, "prices")
    result = pd.DataFrame(shuffled(table.to_numpy(), seed), index=table.index, columns=table.columns)
    result.attrs["jumps_checked"] = True  # a crash day dealt into a calm year is no split
    return result
