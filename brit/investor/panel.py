"""The adjustments and what may explain them, with each asset counted in units of its recent trades."""

import dataclasses
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from brit.data.predictive import demeaned, known_mean
from brit.investor.ledger import Ledger
from brit.support.arguments import Array

RECENT_TRADES = 26  # the half-life of the weights in an asset's size of trade
FEWEST_ROWS = 20  # for an asset's own regression
FEWEST_TRADES = 5  # likewise
MOST_LAGS = 4  # earlier rows whose gain and return may enter


class Terms(NamedTuple):
    """The regressors, or their slopes. Only ``signals`` and ``recent`` have a further axis."""

    level: Array  # a constant amount of money, with a slope for each asset
    holding: Array
    last: Array  # the trade of the row before
    others: Array  # the risk that the other holdings add to this one, less its mean
    move: Array  # this row's return over its volatility
    signals: Array
    recent: Array  # this row's gain on the position, and then the gain and the move of each earlier row

    def times(self, slopes: "Terms") -> Array:
        """The trade that these slopes expect, in sizes."""
        plain = sum(value * slope for value, slope in zip(self[:-2], slopes[:-2], strict=True))
        used = self.recent[..., : slopes.recent.shape[-1]]
        return plain + np.vecdot(self.signals, slopes.signals) + np.vecdot(used, slopes.recent)


class Yardsticks(NamedTuple):
    """What is measured once for each asset, on the rows that are fitted."""

    volatility: Array
    root: Array  # root.T @ root is the covariance of returns, which for many assets is too large to form
    usual_others: Array
    signal_rest: Array  # zero, or the mean of a signal that never changes sign

    def others(self, holdings: Array) -> Array:
        """``(cov @ x)[i] / cov[i, i] - x[i]``."""
        variance = (self.root**2).sum(axis=0)
        if np.count_nonzero(variance) < 2:
            return 0 * holdings
        exposure = holdings @ self.root.T @ self.root / np.maximum(variance, 1e-300)
        return np.where(variance > 0, exposure - holdings, 0)

    def terms(
        self, size: Array, holdings: Array, last: Array, gains: list[Array], returns: list[Array], signals: Array
    ) -> Terms:
        """``gains`` and ``returns`` start with this row's, and go back in time."""
        recent = [gains[0] / size]
        for gain, earlier in zip(gains[1:], returns[1:], strict=True):
            recent += [gain / size, earlier / self.volatility]
        return Terms(
            level=1 / size,
            holding=holdings / size,
            last=last / size,
            others=(self.others(holdings) - self.usual_others) / size,
            move=returns[0] / self.volatility,
            signals=signals - self.signal_rest,
            recent=np.stack(np.broadcast_arrays(*recent), axis=-1),
        )


@dataclass(frozen=True, eq=False)
class Panel:
    """Arrays have a row per date and a column per asset, and are zero outside ``cells``.

    Money is divided by the ledger's scale, and then by ``size``.
    """

    cells: Array
    trades: Array
    terms: Terms
    size: Array  # the root mean square of the asset's earlier trades, or of its gains and losses if that is more
    next_size: Array  # the same after the last row
    echo: Array  # turns a trade of the row before into this row's sizes; zero if that row is no cell
    growth: Array  # of a position since the row before
    yardsticks: Yardsticks

    @classmethod
    def of(cls, ledger: Ledger, rows: slice = slice(None), fitted: int | None = None, *, stale: bool = False) -> Self:
        """Only the first ``fitted`` rows set a yardstick. A ``stale`` panel knows nothing of each row's own prices."""
        record = ledger.record
        past = slice(fitted)
        scale = ledger.scale[rows, None]
        stays = ledger.stays[rows]
        returns = record.returns[rows]
        signals = record.signals[rows]
        holdings = np.nan_to_num(record.holdings + ledger.flows)[rows] / scale
        trades = ledger.adjustments[rows] * stays / scale
        before = lagged(np.nan_to_num(record.after)[rows] / scale)

        sizes = _sizes(trades, past)
        cells = stays & (sizes[0] > 0)
        # An asset that is hardly traded would otherwise have vast holdings, in sizes, and outweigh all the rest.
        price_gains = np.where(stays, holdings * returns / (1 + returns), 0)
        sizes = np.maximum(sizes, _sizes(price_gains, past))
        sizes[:, sizes[0] == 0] = 1
        size = sizes[:-1]

        follows = cells & lagged(cells)
        yardsticks = _yardsticks(holdings[past], returns[past], signals[past], cells[past])
        growth = np.divide(holdings, before, out=np.zeros(cells.shape), where=follows)
        if stale:
            holdings = before
            signals = lagged(signals)
            cells = follows
        lags = range(int(stale), int(stale) + MOST_LAGS + 1)
        gains = ledger.gains / ledger.scale[:, None]
        known_returns = np.nan_to_num(record.returns)
        terms = yardsticks.terms(
            size,
            holdings,
            last=lagged(trades),
            gains=[lagged(gains, lag)[rows] for lag in lags],
            returns=[lagged(known_returns, lag)[rows] for lag in lags],
            signals=signals,
        )
        terms = Terms(*(np.where(cells.T, term.T, 0).T for term in terms))
        return cls(
            cells=cells,
            trades=cells * trades / size,
            terms=terms,
            size=size,
            next_size=sizes[-1],
            echo=follows * lagged(size) / size,
            growth=growth,
            yardsticks=yardsticks,
        )

    def part(self, rows: slice = slice(None), assets: Array | slice = slice(None)) -> Self:
        cut = {name: getattr(self, name)[rows, assets] for name in ("cells", "trades", "size", "echo", "growth")}
        cut["echo"] = np.vstack([0 * cut["echo"][:1], cut["echo"][1:]])  # the first row follows none
        terms = Terms(*(term[rows, assets] for term in self.terms))
        return dataclasses.replace(self, terms=terms, **cut)

    def with_recent(self, count: int) -> Self:
        """With only the first few of the recent gains and moves."""
        recent = self.terms.recent[..., :count].copy()
        return dataclasses.replace(self, terms=self.terms._replace(recent=recent))

    @property
    def typical_size(self) -> Array:
        return known_mean(self.size, self.cells)

    @property
    def stand_alone(self) -> Array:
        """The assets that have enough rows for a regression of their own."""
        has_rows = self.cells.sum(axis=0) >= FEWEST_ROWS
        has_trades = np.count_nonzero(self.trades, axis=0) >= FEWEST_TRADES
        return has_rows & has_trades

    @cached_property
    def signal_memory(self) -> Array:
        """The share of each signal that is left a row later."""
        counts = np.maximum(self.cells.sum(axis=0), 1)[:, None]
        centred = self.terms.signals - self.terms.signals.sum(axis=0) / counts
        before = lagged(centred) * (self.echo > 0)[..., None]
        products = (centred * before).sum(axis=(0, 1))
        squares = np.maximum((before**2).sum(axis=(0, 1)), 1e-300)
        return np.clip(products / squares, -0.99, 0.999)


def lagged(values: Array, rows: int = 1) -> Array:
    return np.concatenate([np.zeros_like(values[:rows]), values])[: len(values)]


def _sizes(trades: Array, past: slice) -> Array:
    """Before each row, and after the last. The average starts from the first trades, and skips idle rows."""
    squares = pd.DataFrame(np.where(trades != 0, trades**2, np.nan))
    is_early = squares[past].notna().cumsum() <= RECENT_TRADES
    early = squares[past].where(is_early).mean().fillna(0)
    from_early = pd.concat([early.to_frame().T, squares])
    average = from_early.ewm(halflife=RECENT_TRADES, adjust=False, ignore_na=True).mean()
    return np.sqrt(average.to_numpy() * (early > 0).to_numpy())


def _yardsticks(holdings: Array, returns: Array, signals: Array, cells: Array) -> Yardsticks:
    known = ~np.isnan(returns)
    volatility = np.sqrt(known_mean(returns**2, known))
    # Zeros fill the gaps, and the rest are scaled up to keep each variance.
    surprises = demeaned(returns, known) / np.sqrt(np.maximum(known.sum(axis=0), 1))
    root = np.array(np.linalg.qr(surprises, mode="r"))
    one_sign = np.all(signals[cells] > 0, axis=0) | np.all(signals[cells] < 0, axis=0)
    rest = known_mean(signals, cells[..., None]) * one_sign
    partly = Yardsticks(
        volatility=np.where(volatility > 0, volatility, 1), root=root, usual_others=np.zeros(0), signal_rest=rest
    )
    return partly._replace(usual_others=known_mean(partly.others(holdings), cells))
