"""The named data sets, under the short path ``brit.datasets``."""

from brit.data.datasets import dji_market_caps, download_dji, find_dji, us_stocks

__all__ = ["dji_market_caps", "download_dji", "find_dji", "us_stocks"]
