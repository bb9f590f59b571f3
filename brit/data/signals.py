"""Signals: predictors of the price level, in the units of the prices, with one value per asset and date."""

import zlib
from dataclasses import dataclass
from numbers import Real

import numpy as np
import pandas as pd

from brit.data.calendars import growth_to_next, shifted
from brit.data.labels import type_mismatch
from brit.data.zones import require_matching_zones
from brit.errors import DataError, ParameterError
from brit.support.arguments import Array, first_few, require_count


@dataclass(frozen=True)
class MovingAverage:
    """A signal that draws each price towards its own exponential moving average.

    ``z[t] = decay * z[t-1] + (1 - decay) * x[t]``, started at the first price. It skips missing days.

    Args:
        decay: The share of the average that is kept from one row to the next, between 0 and 1.

    Example:
        >>> import brit, pandas as pd
        >>> prices = pd.DataFrame({"A": [100.0, 110.0, 110.0]})
        >>> brit.MovingAverage(0.5).levels(prices)["A"].tolist()
        [100.0, 105.0, 107.5]
    """

    decay: float

    def __post_init__(self) -> None:
        if not isinstance(self.decay, Real) or not 0 < float(self.decay) < 1:
            raise ParameterError(f"a moving average's decay must lie between 0 and 1, not {self.decay!r}")

    @property
    def name(self) -> str:
        return f"ema {self.decay}"

    def levels(self, prices: pd.DataFrame) -> pd.DataFrame:
        return prices.ewm(alpha=1 - self.decay, adjust=False, ignore_na=True).mean()


@dataclass(frozen=True)
class Constant:
    """Each asset's first price, held for ever. Alone, it gives the classical model with a fixed mean level.

    Example:
        >>> import brit, pandas as pd
        >>> prices = pd.DataFrame({"A": [100.0, 110.0, 90.0]})
        >>> brit.Constant().levels(prices)["A"].tolist()
        [100.0, 100.0, 100.0]
    """

    @property
    def name(self) -> str:
        return "constant"

    def levels(self, prices: pd.DataFrame) -> pd.DataFrame:
        return prices.where(prices.notna().cumsum() == 1).ffill()


@dataclass(frozen=True)
class Oracle:
    """``z[t] = x[t] * (1 + r[t] - mean(r))``, with ``r[t]`` the return from today to **tomorrow**.

    This is look-ahead by design: it checks the estimator and forecasts nothing.

    Example:
        It is above the price before a rise, and below it before a fall:

        >>> import brit, pandas as pd
        >>> prices = pd.DataFrame({"A": [100.0, 110.0, 99.0]})
        >>> brit.Oracle().levels(prices)["A"].round(2).tolist()
        [110.0, 99.0, nan]
    """

    @property
    def name(self) -> str:
        return "oracle (look-ahead)"

    def levels(self, prices: pd.DataFrame) -> pd.DataFrame:
        coming = growth_to_next(prices) - 1
        return prices * (1 + coming - coming.mean())


@dataclass(frozen=True)
class Noise:
    """``z[t] = x[t] * (1 + noise)``, Gaussian with the volatility of the returns seen so far.

    An asset's draws depend on the seed and its name alone, so the other columns do not change them.

    Args:
        seed: Draws the noise. Signals with different seeds are independent.

    Example:
        >>> import brit
        >>> from brit.evidence import synthetic_prices
        >>> prices = synthetic_prices(rate=0, days=250, assets=1)
        >>> fit = brit.fit_gmr(prices, [brit.Noise(1), brit.Noise(2)], window="all")
        >>> [signal.name for signal in fit.signals]
        ['noise 1', 'noise 2']
    """

    seed: int = 0

    def __post_init__(self) -> None:
        require_count("seed", self.seed, minimum=0)

    @property
    def name(self) -> str:
        return f"noise {self.seed}"

    def levels(self, prices: pd.DataFrame) -> pd.DataFrame:
        returns = prices / shifted(prices, 1) - 1
        volatility = returns.expanding().std().fillna(0)
        streams = [np.random.default_rng([self.seed, zlib.crc32(str(asset).encode())]) for asset in prices]
        draws = np.column_stack([stream.standard_normal(len(prices)) for stream in streams])
        return prices * (1 + volatility * draws)


@dataclass(frozen=True, eq=False)
class Given:
    """The caller's own signal: a column per asset, or one Series for every asset. Matched by label."""

    name: str
    values: pd.DataFrame | pd.Series

    def levels(self, prices: pd.DataFrame) -> pd.DataFrame:
        table = self.values
        source = f"signal {self.name!r}"
        require_matching_zones(table.index, prices.index, source, "the prices")
        if not prices.index.isin(table.index).any():
            raise DataError(f"{source} shares no date with the prices")
        if isinstance(table, pd.Series):
            table = pd.DataFrame(dict.fromkeys(prices.columns, table))
        elif mismatch := type_mismatch(prices.columns.difference(table.columns, sort=False), table.columns):
            raise DataError(f"{source} does not name the assets as the prices do{mismatch}")
        elif not prices.columns.isin(table.columns).any():
            raise DataError(
                f"{source} has no column named after an asset (it has {first_few(table.columns)}); "
                "pass a signal that all assets share as a Series"
            )
        return table.reindex(index=prices.index, columns=prices.columns)


Signal = MovingAverage | Constant | Oracle | Noise | Given

PRESETS: dict[str, tuple[Signal, ...]] = {
    "ema": (MovingAverage(0.9), MovingAverage(0.96)),
    "oracle": (Oracle(), Noise()),
    "noise": (Noise(),),
    "constant": (Constant(),),
}


def signal_levels(signals: tuple[Signal, ...], prices: pd.DataFrame) -> Array:
    """Return every signal's values, with shape (dates, N, K)."""
    return np.dstack([signal.levels(prices).to_numpy() for signal in signals])
