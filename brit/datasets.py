"""The named data sets, under the short path ``brit.datasets``."""

from brit.data.datasets import (
    cftc_positions,
    currency_prices,
    dji_market_caps,
    download,
    download_dji,
    find_dji,
    is_available,
    us_stocks,
    z1_equities,
)

__all__ = [
    "cftc_positions",
    "currency_prices",
    "dji_market_caps",
    "download",
    "download_dji",
    "find_dji",
    "is_available",
    "us_stocks",
    "z1_equities",
]
