"""The caller's trajectories, checked and stacked into one list of transitions."""

import warnings
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from brit.arguments import Array, first_few, require_count
from brit.control.agent import Agent, action_axis, to_net_and_gross
from brit.control.axes import Axis, as_rows
from brit.control.market import Market, join
from brit.data.frequency import skips
from brit.data.tables import day, first_cell
from brit.errors import DataError, DataWarning, ParameterError


@dataclass(frozen=True, eq=False)
class Transitions:
    """A row per transition. ``dates`` picks the policy's step, and ``actions`` is None when trades are hidden."""

    index: pd.Index
    state: Array
    next_x: Array
    next_z: Array
    dates: Array
    actions: Array | None

    @property
    def x(self) -> Array:
        return self.state[:, 1 : 1 + self.next_x.shape[1]]

    @property
    def z(self) -> Array:
        return self.state[:, 1 + self.next_x.shape[1] :]

    def take(self, rows: Array) -> Self:
        actions = None if self.actions is None else self.actions[rows]
        return type(self)(
            self.index[rows], self.state[rows], self.next_x[rows], self.next_z[rows], self.dates[rows], actions
        )


def trajectories(values: Any) -> list[Any]:
    """One trajectory, a list of them, or an array of shape (paths, rows, columns), as a list."""
    if isinstance(values, list | tuple):
        many = len(values) > 0 and (np.ndim(values[0]) == 2 or isinstance(values[0], pd.Series))
    else:
        many = np.ndim(values) == 3
    return list(values) if many else [values]


def stack(
    holdings: Any, signals: Any, trades: Any, market: Market, agent: Agent, horizon: int | str | None, has_target: bool
) -> tuple[Transitions, int | None]:
    """Return the transitions, and the horizon of the policy that covers them all."""
    paths = trajectories(holdings)
    others = {
        name: [None] * len(paths) if given is None else trajectories(given)
        for name, given in [("signals", signals), ("trades", trades)]
    }
    for name, parts in others.items():
        if len(parts) != len(paths):
            raise DataError(f"holdings has {len(paths)} trajectories, but {name} has {len(parts)}")
    suffixes = [f" of trajectory {number}" if len(paths) > 1 else "" for number in range(len(paths))]
    pieces = [_one(market, agent, *parts) for parts in zip(paths, *others.values(), suffixes, strict=True)]

    lengths = [len(piece.dates) for piece in pieces]
    longest = _horizon(horizon, lengths, has_target)
    dates = [piece.dates * bool(longest) + (max(lengths) - len(piece.dates)) * (horizon == "end") for piece in pieces]
    index = pieces[0].index
    if len(pieces) > 1:
        index = pd.concat(
            [piece.index.to_series() for piece in pieces], keys=range(len(pieces)), names=["trajectory"]
        ).index
    joined = [np.concatenate([getattr(piece, name) for piece in pieces]) for name in ("state", "next_x", "next_z")]
    actions = None if trades is None else np.concatenate([np.asarray(piece.actions) for piece in pieces])
    data = Transitions(index, joined[0], joined[1], joined[2], np.concatenate(dates), actions)
    if has_target and longest:
        data = data.take(data.dates < longest - 1)  # the forced trade says nothing about the agent
    parts = [data.state, data.next_x, data.next_z] + ([] if data.actions is None else [data.actions])
    if (broken := np.isnan(np.hstack(parts)).any(axis=1)).any():
        listed = first_few(map(day, data.index[broken]))
        warnings.warn(
            f"{broken.sum()} transitions touch a missing value or skip dates, and are left out: from {listed}",
            DataWarning,
            3,
        )
        data = data.take(~broken)
    if not len(data.dates):
        raise DataError("there is no transition to fit, beyond any that is incomplete or forced by the target")
    if data.actions is not None:
        flat = pd.DataFrame(
            data.x + data.actions[:, : market.asset_axis.size] == 0, data.index, market.asset_axis.names
        )
        if cell := first_cell(flat):
            raise DataError(f"the position after trading is zero for {cell}, so its return cannot be seen")
    return data, longest


def _horizon(horizon: int | str | None, lengths: list[int], has_target: bool) -> int | None:
    if horizon is None:
        if has_target:
            raise ParameterError("a target needs a horizon")
        return None
    if horizon == "end":
        return max(lengths)
    require_count("horizon, unless it is 'end',", horizon)
    if int(horizon) < max(lengths):
        raise DataError(f"a trajectory has {max(lengths)} trades, more than the horizon of {horizon}")
    return int(horizon)


def _one(market: Market, agent: Agent, holdings: Any, signals: Any, trades: Any, suffix: str) -> Transitions:
    assets = market.asset_axis
    labelled = isinstance(holdings, pd.DataFrame | pd.Series)
    if labelled and not (holdings.index.is_monotonic_increasing and holdings.index.is_unique):
        raise DataError(f"the rows of holdings{suffix} must be in order of time, each date once")
    rows = holdings.index if labelled else pd.RangeIndex(len(np.atleast_1d(holdings)))
    if len(rows) < 2:
        raise DataError(f"holdings{suffix} needs at least two rows")
    x = _table(f"holdings{suffix}", holdings, assets, rows, labelled)
    if signals is None and market.signal_axis.size:
        raise DataError(f"the market has {market.signal_axis.size} signals, but signals is None")
    z = (
        np.zeros((len(x), 0))
        if signals is None
        else _table(f"signals{suffix}", signals, market.signal_axis, rows, labelled)
    )
    actions = None
    if trades is not None:
        axis = assets if np.shape(trades)[1:] in ((), (assets.size,)) else action_axis(agent, assets)
        actions = (
            _table(f"trades{suffix}", trades, axis, rows[:-1], labelled) @ to_net_and_gross(assets.size, axis.size).T
        )
    return Transitions(
        rows[:-1], join(x, z)[:-1], np.where(skips(rows)[:, None], np.nan, x[1:]), z[1:], np.arange(len(x) - 1), actions
    )


def _table(name: str, values: Any, axis: Axis, rows: pd.Index, match_rows: bool) -> Array:
    if match_rows and isinstance(values, pd.DataFrame | pd.Series):
        if values.index.has_duplicates:
            raise DataError(f"{name} repeats a date")
        if len(absent := rows.difference(values.index)):
            raise DataError(f"{name} has no row for {day(absent[0])}")
        values = values.loc[rows]
    if np.ndim(values) == 1:
        values = np.asarray(values)[:, None]
    missing = (
        np.isnan(np.asarray(values, dtype=float))
        if np.asarray(values).dtype.kind == "f"
        else np.zeros(np.shape(values), bool)
    )
    table = as_rows(
        name, values.mask(missing, 0) if isinstance(values, pd.DataFrame) else np.where(missing, 0, values), axis
    )
    if table.shape[:-1] != (len(rows),):
        raise DataError(f"{name} must have {len(rows)} rows to match the holdings, but has shape {table.shape}")
    return np.where(missing.any(axis=1, keepdims=True), np.nan, table)
