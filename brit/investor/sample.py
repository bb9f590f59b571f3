"""The part of a record that an agent is fitted to, centred and in units of each asset's typical trade."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.ndimage import binary_dilation, binary_opening

from brit.control.market import join
from brit.data.predictive import demeaned
from brit.errors import DataError, FitError
from brit.investor.record import Record
from brit.irl.transitions import Transitions
from brit.support.arguments import Array, first_few
from brit.support.intervals import clustering, replicates
from brit.support.shrinkage import shrunk_covariance

MIN_ROWS = 20
MIN_TRADES = 5
LONG_ABSENCE = 10  # rows


def in_portfolio(record: Record) -> Array:
    """Where a trade is a decision on an asset in the portfolio, and not its coming or going.

    An asset is out before its first purchase and after its last sale. One that is traded on most of the rows when
    it is held is also out during a long run of zeros. For any other, such a run is part of the strategy.
    """
    before, after = np.abs(record.holdings) > 0, np.abs(record.holdings + record.trades) > 0
    has_come, stays = before.cumsum(axis=0) > 0, after[::-1].cumsum(axis=0)[::-1] > 0
    long_runs = binary_opening(~before & ~after & record.known, np.ones((LONG_ABSENCE, 1)))
    steady = (record.traded & before).sum(axis=0) > before.sum(axis=0) / 2
    return record.known & has_come & stays & ~(binary_dilation(long_runs, np.ones((3, 1))) & steady)


def _reasons_to_leave_out(record: Record, counted: Array) -> dict[Any, str]:
    reasons = {}
    for asset, rows, traded, returns in zip(record.assets, counted.T, record.traded.T, record.returns.T, strict=True):
        if rows.sum() < MIN_ROWS:
            reasons[asset] = f"{rows.sum()} usable rows, where {MIN_ROWS} are needed"
        elif traded[rows].sum() < MIN_TRADES:
            reasons[asset] = f"{traded[rows].sum()} trades, where {MIN_TRADES} are needed"
        elif np.isnan(returns).all() or np.nanstd(returns) < 1e-12:
            reasons[asset] = "its price carries no risk"
    return reasons


@dataclass(frozen=True, eq=False)
class Sample:
    """The state is ``[1; holdings; signals, asset by asset]``. An absent asset stands at its mean in it."""

    record: Record
    kept: Array  # which of the record's assets
    seen: Array  # which of their rows
    size: Array  # of a trade, in money
    centre: Array  # the mean holding, in money
    signal_mean: Array  # (N, K)
    signal_spread: Array  # (K,)
    left_out: str  # the other assets, each with its reason

    @classmethod
    def of(cls, record: Record, counted: Array) -> "Sample":
        reasons = _reasons_to_leave_out(record, counted)
        left_out = first_few((f"{asset} ({reason})" for asset, reason in reasons.items()), separator="; ")
        if not (kept := ~record.assets.isin(reasons)).any():
            raise FitError(f"no asset can be fitted: {left_out}")
        seen, signals = counted[:, kept], record.signals[:, kept]
        signal_mean = signals.mean(axis=0, where=seen[..., None])
        spread = np.sqrt(np.mean((signals - signal_mean) ** 2, axis=(0, 1), where=seen[..., None]))
        size = np.sqrt(np.mean(record.trades[:, kept] ** 2, axis=0, where=seen))
        centre = record.holdings[:, kept].mean(axis=0, where=seen)
        sample = cls(record, kept, seen, size, centre, signal_mean, spread, left_out)
        sample._require_varied_signals()
        return sample

    @property
    def assets(self) -> pd.Index:
        return self.record.assets[self.kept]

    @property
    def signal_labels(self) -> list[str]:
        return [f"{asset}:{name}" for asset in self.assets for name in self.record.signal_names]

    @property
    def n_assets(self) -> int:
        return len(self.size)

    @cached_property
    def data(self) -> Transitions:
        return self.transitions(self.record, self.seen)

    @property
    def signals(self) -> Array:
        """Shape (T, N, K)."""
        return self.data.z.reshape(*self.seen.shape, -1)

    def transitions(self, record: Record, seen: Array) -> Transitions:
        """Any rows of the same investor, in this sample's units."""
        state = self.state(record.holdings[:, self.kept], record.signals[:, self.kept], seen)
        trades, clock = np.where(seen, record.trades[:, self.kept] / self.size, 0), np.arange(len(state))
        # Only the trades are fitted, so the next state is there for its shape alone.
        x, z = np.split(state[:, 1:], [self.n_assets], axis=1)
        return Transitions(record.dates, state, x, z, 0 * clock, clock, trades, seen=seen)

    def state(self, holdings: Array, signals: Array, seen: Array) -> Array:
        x = np.where(seen, (holdings - self.centre) / self.size, 0)
        z = np.where(seen[..., None], (signals - self.signal_mean) / self.signal_spread, 0)
        return join(x, z.reshape(len(x), -1))

    def in_users_units(self, gain: Array) -> Array:
        """Turn a matrix over this state into one in money, over holdings and over signals less their rest."""
        origin = np.r_[self.centre, (self.signal_mean - self.signal_rest).ravel()]
        slopes = self.size[:, None] * gain[..., 1:] / np.r_[self.size, np.tile(self.signal_spread, self.n_assets)]
        return np.concatenate([(self.size * gain[..., 0] - slopes @ origin)[..., None], slopes], axis=-1)

    @cached_property
    def signal_rest(self) -> Array:
        """What each signal fades to: zero, or its mean if it never changes sign. Shape (N, K)."""
        values = self.record.signals[:, self.kept][self.seen]
        return np.where(np.all(values > 0, axis=0) | np.all(values < 0, axis=0), self.signal_mean, 0)

    @property
    def resting_signals(self) -> Array:
        """The same in this state's units."""
        return (self.signal_rest - self.signal_mean) / self.signal_spread

    @cached_property
    def signal_memory(self) -> Array:
        """The share of each signal that is left a row later."""
        today, before = self.signals[1:], self.signals[:-1] * self.data.follows[1:, :, None]
        return np.clip((today * before).sum(axis=(0, 1)) / np.maximum((before**2).sum(axis=(0, 1)), 1e-9), -0.99, 0.999)

    @cached_property
    def return_cov(self) -> Array:
        surprises = self._surprises
        return shrunk_covariance(surprises) if self.is_shrunk else surprises.T @ surprises / len(surprises)

    @cached_property
    def is_shrunk(self) -> bool:
        """Whether the rows are too few, or the assets too alike, for the sample's covariance."""
        count, n = self._surprises.shape
        return n > 1 and (count < 3 * n or np.linalg.eigvalsh(np.corrcoef(self._surprises.T))[0] < 1e-3)

    @cached_property
    def return_cov_errors(self) -> Array:
        """Replicates of the error in ``return_cov``."""
        surprises, present = self._surprises, self._surprises != 0
        pairs, products = present[:, :, None] & present[:, None, :], surprises[:, :, None] * surprises[:, None, :]
        errors = replicates(demeaned(products, pairs)) / len(surprises)
        # Clustering adds to the error in the volatilities, and hardly to that in the correlations.
        extra = (clustering(surprises) - 1) * np.linalg.diagonal(errors) / np.diag(self.return_cov) / 2
        return errors + self.return_cov * (extra[:, :, None] + extra[:, None, :])

    @cached_property
    def _surprises(self) -> Array:
        """Demeaned returns. Zeros fill the gaps, and the rest are scaled up to keep the variance."""
        returns = self.record.returns[:, self.kept]
        known = ~np.isnan(returns)
        return demeaned(returns, known) / np.sqrt(known.mean(axis=0))

    def _require_varied_signals(self) -> None:
        names = self.record.signal_names
        if (constant := self.signal_spread <= 1e-12 * np.abs(self.signal_mean).max(axis=0)).any():
            raise DataError(f"the signal {first_few(map(repr, names[constant]))} never changes, so it shows nothing")
        values = self.signals[self.seen]
        if len(names) > 1 and np.linalg.eigvalsh(values.T @ values / len(values))[0] < 1e-6:
            raise DataError(f"on these dates the signals {first_few(map(repr, names))} are collinear: give fewer")
