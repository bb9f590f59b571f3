"""The caller's trajectories, checked and stacked into one list of transitions."""

import dataclasses
from typing import Any

import numpy as np
import pandas as pd

from brit.control.agent import Agent, action_axis, to_net_and_gross
from brit.control.axes import Axis, as_rows
from brit.control.market import Market, join
from brit.data.frequency import skips
from brit.data.tables import day, first_cell
from brit.data.zones import require_matching_zones
from brit.errors import DataError, warn
from brit.irl.transitions import BY_ROW, Transitions
from brit.support.arguments import Array, first_few, require_count
from brit.support.words import counted


def trajectories(values: Any) -> list[Any]:
    """One trajectory, a list of them, or an array of shape (paths, rows, columns), as a list."""
    if isinstance(values, list | tuple):
        many = len(values) > 0 and (np.ndim(values[0]) == 2 or isinstance(values[0], pd.Series))
    else:
        many = np.ndim(values) == 3
    return list(values) if many else [values]


def stack(
    tables: dict[str, Any], market: Market, agent: Agent, horizon: int | str | None, has_target: bool
) -> tuple[Transitions, int | None]:
    """Return the transitions, and the horizon of the policy that covers them all.

    ``tables`` holds the caller's holdings, signals, trades and returns.
    """
    count = len(trajectories(tables["holdings"]))
    paths = {name: [None] * count if given is None else trajectories(given) for name, given in tables.items()}
    for name, parts in paths.items():
        if len(parts) != count:
            raise DataError(f"holdings has {count} trajectories, but {name} has {len(parts)}")
    pieces = []
    for number in range(count):
        suffix = f" of trajectory {number}" if count > 1 else ""
        own_tables = {name: parts[number] for name, parts in paths.items()}
        pieces.append(_one(market, agent, suffix, **own_tables))

    longest = _horizon(horizon, [len(piece.dates) for piece in pieces])
    data = _joined(pieces, longest, end_together=horizon == "end")
    if has_target and longest:
        data = data.take(data.dates < longest - 1)  # the forced trade says nothing about the agent
    values = [part for part in (data.state, data.next_x, data.next_z, data.actions, data.returns) if part is not None]
    broken = np.isnan(np.hstack(values)).any(axis=1)
    if broken.any():
        listed = first_few(map(day, data.index[broken]))
        warn(f"left out {counted(broken.sum(), 'transition')} with a missing value or skipped dates: from {listed}")
        data = data.take(~broken)
    if not len(data.dates):
        raise DataError("there is no transition to fit, beyond any that is incomplete or forced by the target")
    return data, longest


def with_implied_returns(data: Transitions, assets: Axis) -> Transitions:
    """Read each return from the growth of the position after trading."""
    held = data.x + data.trades
    if cell := first_cell(pd.DataFrame(held == 0, data.index, assets.names)):
        raise DataError(
            f"the position after trading is zero for {cell}, so its return cannot be seen: give returns, or "
            "fit_returns=False"
        )
    return dataclasses.replace(data, returns=data.next_x / held - 1, log_jacobian=-np.log(np.abs(held)).sum())


def _joined(pieces: list[Transitions], horizon: int | None, end_together: bool) -> Transitions:
    names = [name for name in BY_ROW if getattr(pieces[0], name) is not None]
    arrays: dict[str, Any] = {name: np.concatenate([getattr(piece, name) for piece in pieces]) for name in names}
    if horizon is None:
        arrays["dates"] = np.zeros_like(arrays["dates"])
    elif end_together:
        arrays["dates"] = np.concatenate([piece.dates + horizon - len(piece.dates) for piece in pieces])
    # A pause between trajectories, so that none continues another.
    lengths = [len(piece.dates) for piece in pieces]
    arrays["clock"] = np.arange(sum(lengths)) + np.repeat(np.arange(len(pieces)), lengths)
    if len(pieces) == 1:
        return Transitions(pieces[0].index, **arrays)
    labels = pd.concat([piece.index.to_series() for piece in pieces], keys=range(len(pieces)), names=["trajectory"])
    return Transitions(labels.index, **arrays)


def _horizon(horizon: int | str | None, lengths: list[int]) -> int | None:
    if horizon is None:
        return None
    if horizon == "end":
        return max(lengths)
    require_count("horizon, unless it is 'end',", horizon)
    if int(horizon) < max(lengths):
        raise DataError(f"a trajectory has {max(lengths)} trades, more than the horizon of {horizon}")
    return int(horizon)


def _one(
    market: Market, agent: Agent, suffix: str, holdings: Any, signals: Any, trades: Any, returns: Any
) -> Transitions:
    assets = market.asset_axis
    labelled = isinstance(holdings, pd.DataFrame | pd.Series)
    if labelled and not (holdings.index.is_monotonic_increasing and holdings.index.is_unique):
        raise DataError(f"the rows of holdings{suffix} must be in order of time, each date once")
    rows = holdings.index if labelled else pd.RangeIndex(len(np.atleast_1d(holdings)))
    if len(rows) < 2:
        raise DataError(f"holdings{suffix} needs at least two rows")

    def table(name: str, values: Any, axis: Axis, index: pd.Index) -> Array:
        return _table(name + suffix, values, axis, index, match_rows=labelled)

    x = table("holdings", holdings, assets, rows)
    if signals is None and market.signal_axis.size:
        raise DataError(f"the market has {market.signal_axis.size} signals, but signals is None")
    z = np.zeros((len(x), 0)) if signals is None else table("signals", signals, market.signal_axis, rows)
    actions = None
    if trades is not None:
        are_net = np.shape(trades)[1:] in ((), (assets.size,))
        axis = assets if are_net else action_axis(agent, assets)
        actions = table("trades", trades, axis, rows[:-1]) @ to_net_and_gross(assets.size, axis.size).T
    if returns is not None:
        returns = table("returns", returns, assets, rows[:-1])
        if cell := first_cell(pd.DataFrame(returns <= -1, rows[:-1], assets.names)):
            raise DataError(f"returns{suffix} has a loss of 100% or more for {cell}; they must be simple, not percent")
        if actions is None:
            actions = x[1:] / (1 + returns) - x[:-1]
        else:
            _require_forward(returns, x[:-1] + actions[:, : assets.size], x[1:], suffix)
    clock = np.arange(len(x) - 1)
    return Transitions(
        index=rows[:-1],
        state=join(x, z)[:-1],
        next_x=np.where(skips(rows)[:, None], np.nan, x[1:]),
        next_z=z[1:],
        dates=clock,
        clock=clock,
        actions=actions,
        returns=returns,
    )


def _require_forward(returns: Array, held: Array, next_x: Array, suffix: str) -> None:
    """``pct_change`` dates a return by the end of its period, which would let every trade foresee it."""

    def miss(growth: Array) -> float:
        return np.nansum(np.abs(next_x[:-1] - held[:-1] * growth))

    miss_as_given = miss(1 + returns[:-1])
    miss_if_shifted = miss(1 + returns[1:])
    if miss_if_shifted < miss_as_given / 2:
        raise DataError(
            f"returns{suffix} match the holdings one row late. Date each return by the trade before it: "
            "returns.shift(-1)"
        )


def _table(name: str, values: Any, axis: Axis, rows: pd.Index, match_rows: bool) -> Array:
    if match_rows and isinstance(values, pd.DataFrame | pd.Series):
        require_matching_zones(values.index, rows, name, "the holdings")
        if values.index.has_duplicates:
            raise DataError(f"{name} repeats a date")
        absent = rows.difference(values.index)
        if len(absent):
            raise DataError(f"{name} has no row for {day(absent[0])}")
        values = values.loc[rows]
    if np.ndim(values) == 1:
        values = np.asarray(values)[:, None]
    missing = pd.isna(np.asarray(values))
    filled = values.mask(missing, 0) if isinstance(values, pd.DataFrame) else np.where(missing, 0, values)
    table = as_rows(name, filled, axis)
    if table.shape[:-1] != (len(rows),):
        raise DataError(f"{name} must have {len(rows)} rows to match the holdings, but has shape {table.shape}")
    return np.where(missing.any(axis=1, keepdims=True), np.nan, table)
