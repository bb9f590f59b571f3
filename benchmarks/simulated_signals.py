"""Made-up prices whose returns are forecast by known signals."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from benchmarks.simulated_investor import shocks
from brit.support.arguments import Array

VOLATILITY = 0.015
CORRELATION = 0.3
DRIFT = 4e-4
SPREAD_OF_DRIFTS = 2e-4
LOADINGS = [8e-4, 3e-4]
DECAYS = [0.25, 0.01]


class SignalMarket(NamedTuple):
    prices: pd.DataFrame
    signals: dict[str, pd.DataFrame]


def true_cov(assets: int) -> Array:
    return VOLATILITY**2 * (CORRELATION + (1 - CORRELATION) * np.eye(assets))


def signal_market(
    seed: int,
    rows: int = 2520,
    assets: int = 20,
    loadings: Sequence[float] = LOADINGS,
    decays: Sequence[float] = DECAYS,
    *,
    rough: bool = False,
    shared: float = 0.0,
) -> SignalMarket:
    """Each signal has a variance of one, and a correlation of ``shared`` between assets.

    Rough returns have fat tails, clustered volatility, and a drift that differs by asset.
    """
    generator = np.random.default_rng(seed)
    dates = pd.bdate_range("2001-01-01", periods=rows + 1)
    names = [f"A{place}" for place in range(assets)]
    returns = VOLATILITY * shocks(generator, (rows, assets), rough, CORRELATION)
    if rough:
        returns += DRIFT + SPREAD_OF_DRIFTS * generator.standard_normal(assets)
    signals = {}
    for place, (loading, decay) in enumerate(zip(loadings, decays, strict=True)):
        news = shocks(generator, (rows + 1, assets), False, shared)
        news[1:] *= np.sqrt(1 - (1 - decay) ** 2)
        values = lfilter([1], [1, decay - 1], news, axis=0)
        returns += loading * values[:-1]
        signals[f"signal {place}"] = pd.DataFrame(values, dates, names)
    growth = np.vstack([np.ones(assets), 1 + returns.clip(min=-0.5)])
    prices = pd.DataFrame(100 * growth.cumprod(axis=0), dates, names)
    prices.attrs["jumps_checked"] = True
    return SignalMarket(prices, signals)
