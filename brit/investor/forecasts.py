"""The agent and its rivals out of sample: each is fitted on a window, and predicts the rows that follow it."""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtr

from brit import plots
from brit.data.tables import day
from brit.errors import BritError, ConvergenceWarning, DataError, FitError, warn
from brit.investor.estimation import maximum_likelihood, shrunk, with_pull
from brit.investor.family import mean_pull
from brit.investor.prediction import expected_state, expected_trades, own_features, per_asset, pooled, r_squared
from brit.investor.record import Record
from brit.investor.sample import LONG_ABSENCE, MIN_ROWS, Sample, in_portfolio
from brit.investor.start import start
from brit.irl.transitions import Transitions, lagged
from brit.support.arguments import Array, first_few, require_count
from brit.support.intervals import replicates, standard_error
from brit.support.parallel import parallel_map
from brit.support.summary import Summary, formatted

REGRESSIONS = ("regression per asset", "pooled regression", "pooled, with last trade")
FORECASTERS = ("agent", "no trade", "last trade", *REGRESSIONS)
PULL_BIAS = 4  # over the rows of a window: the usual size of what pull.py simulates, at none of its cost


@dataclass(frozen=True, eq=False, repr=False)
class InvestorWalkForward:
    """What ``InvestorFit.walk_forward`` returns. Each table is in money, and dated by the trade that it predicts.

    Attributes:
        trades: The real trades.
        forecasts: Each forecaster's nowcasts, which know that date's prices and signals. They are missing for an
            asset that the last window could not fit.
        ahead: Its forecasts from the row before, which do not.
        pulls: The agent's mean pull in each window, by its last date.
    """

    trades: pd.DataFrame
    forecasts: dict[str, pd.DataFrame]
    ahead: dict[str, pd.DataFrame]
    pulls: pd.Series

    @cached_property
    def skill(self) -> pd.DataFrame:
        """A row per forecaster. ``r2`` and ``r2_ahead`` are against no trade, for ``forecasts`` and for ``ahead``.

        ``p_better`` and ``p_better_ahead`` are one-sided p-values that the agent's squared error is the smaller.
        """
        columns = {}
        for suffix, tables in [("", self.forecasts), ("_ahead", self.ahead)]:
            trades, cells = self.trades.to_numpy(), (self.trades + tables["agent"]).notna().to_numpy()
            losses = {name: ((table - self.trades) ** 2).sum(axis=1).to_numpy() for name, table in tables.items()}
            columns[f"r2{suffix}"] = [float(r_squared(trades, table.to_numpy(), cells)) for table in tables.values()]
            columns[f"p_better{suffix}"] = [_p_of_gain(loss - losses["agent"]) for loss in losses.values()]
        return pd.DataFrame(columns, pd.Index(list(self.forecasts), name="forecaster"))

    def summary(self) -> Summary:
        """The skill of each forecaster."""
        count = (self.trades + self.forecasts["agent"]).count().sum()
        lines = [
            f"Out-of-sample R² against no trade, over {count:,} trades, and p-values that the agent does better",
            formatted(self.skill, "{:.3f}"),
        ]
        if unscored := self.trades.count().sum() - count:
            lines.append(f"NOT SCORED: {unscored:,} trades, in assets that the last window could not fit.")
        return Summary(*lines)

    def plot(self) -> "plots.Figure":
        """Plot the share of the squared trades that each nowcast has explained, added up over time."""
        squares = self.trades.where(self.forecasts["agent"].notna()) ** 2
        gains = {name: (squares - (self.trades - table) ** 2).sum(axis=1) for name, table in self.forecasts.items()}
        explained = pd.DataFrame(gains).drop(columns="no trade").cumsum() / squares.sum(axis=None)
        return plots.over_time(100 * explained, "share of all squared trades\nexplained so far (%)")

    def __repr__(self) -> str:
        return f"<InvestorWalkForward: {len(self.pulls)} windows; see skill and summary()>"


class _Stretch(NamedTuple):
    predictions: Array  # (forecaster, nowcast or forecast, rows, assets)
    pull: float = np.nan
    converged: bool = True
    fault: str = ""


def walk_forward(record: Record, window: int, step: int, n_jobs: int | None) -> InvestorWalkForward:
    require_count("window", window, minimum=MIN_ROWS)
    require_count("step", step)
    if len(record.dates) < window + MIN_ROWS:
        raise DataError(f"too few rows: {len(record.dates)} trades, for a window of {window} and then {MIN_ROWS} more")
    # Windows count from the first row, so that adding later rows moves none of them.
    firsts = range(window, len(record.dates), step)
    tasks = [(record.rows(slice(first - window, first + step)), window) for first in firsts]
    stretches = list(parallel_map(_try_stretch, tasks, n_jobs, "windows"))
    ends = record.dates[[first - 1 for first in firsts]]
    faults = [f"to {day(end)}: {each.fault}" for end, each in zip(ends, stretches, strict=True) if each.fault]
    if len(faults) == len(stretches):
        raise FitError(f"no window could be fitted. The one {faults[0]}")
    if faults:
        warn(f"these windows give no predictions: {first_few(faults, 3, '; ')}")
    if unfinished := [day(end) for end, each in zip(ends, stretches, strict=True) if not each.converged]:
        warn(f"the fit did not converge in the window to {first_few(unfinished)}", ConvergenceWarning)

    live = record.rows(slice(window, None))
    predictions = np.concatenate([each.predictions for each in stretches], axis=2)
    now, ahead = ({name: live.in_money(predictions[k, kind]) for k, name in enumerate(FORECASTERS)} for kind in (0, 1))
    pulls = pd.Series([each.pull for each in stretches], ends)
    return InvestorWalkForward(live.in_money(live.trades), now, ahead, pulls)


def _try_stretch(record: Record, window: int) -> _Stretch:
    predictions = np.full((len(FORECASTERS), 2, *record.trades.shape), np.nan)
    past = record.rows(slice(window))
    try:
        sample = Sample.of(past, in_portfolio(past))
        family, theta = start(sample, strict=True)
        biased = maximum_likelihood(family, theta)
        optimum = with_pull(family, biased, float(mean_pull(family.model(biased.theta).gain[0])) - PULL_BIAS / window)
    except BritError as error:
        return _Stretch(predictions[:, :, window:], fault=str(error))

    # Whatever has long been out of the portfolio is expected to stay out.
    dormant = pd.DataFrame(record.holdings == 0).rolling(LONG_ABSENCE, min_periods=1).min().to_numpy(bool)
    kept = sample.kept
    data = sample.transitions(record, (record.known & ~dormant)[:, kept])
    model = family.model(shrunk(family, optimum))
    agent = [expected_trades(model, data, state) for state in (data.state, expected_state(sample, data))]
    found = np.array([agent, *_rivals(sample, data)]) * sample.size * ~dormant[:, kept]
    predictions[..., kept] = np.where(record.known[:, kept], found, np.nan)
    predictions[:, 1, 1:][:, ~record.known[:-1]] = np.nan
    # A forecast is turned into money at the capital that was known when it was made.
    predictions[:, 1, 1:] *= (record.capital[:-1] / record.capital[1:])[:, None]
    return _Stretch(predictions[:, :, window:], float(mean_pull(model.gain[0])), optimum.converged)


def _rivals(sample: Sample, data: Transitions) -> list[list[Array]]:
    """The nowcasts and forecasts of all but the agent. For a forecast, a regression is refitted on the older state."""
    window, last = len(sample.seen), lagged(data.trades, data.follows)
    older = dataclasses.replace(data, state=expected_state(sample, data))
    cases = [(own_features(data), sample.seen), (own_features(older), sample.data.follows)]

    def fitted(method: Callable[[Array, Array, Array], Array], features: Array, seen: Array) -> Array:
        return np.einsum("tnk,nk->tn", features, method(features[:window], data.trades[:window], seen))

    repeated = last * np.linalg.lstsq(last[:window][sample.seen][:, None], sample.data.trades[sample.seen])[0]
    return [
        [0 * last] * 2,
        [repeated] * 2,
        [fitted(per_asset, features, seen) for features, seen in cases],
        [fitted(pooled, features, seen) for features, seen in cases],
        [fitted(pooled, np.dstack([features, last]), seen) for features, seen in cases],
    ]


def _p_of_gain(gain: Array) -> float:
    """Diebold and Mariano's test."""
    copies = replicates(gain)
    return float(stdtr(len(copies), -gain.sum() / standard_error(copies))) if copies.any() else 1.0
