"""The checks of what prices mean, for a file and for a DataFrame alike."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from brit.arguments import first_few, require_choice
from brit.data.frequency import skips
from brit.data.jumps import JUMP_CHOICES, treat_jumps
from brit.data.reading.fields import key
from brit.data.reading.layout import arrange, table_of
from brit.data.reading.options import Reading
from brit.data.tables import checked_table, day, first_cell
from brit.errors import DataError, DataWarning

_GROWTH: dict[str, Callable[[pd.DataFrame], Any]] = {
    "returns": lambda values: 1 + values,
    "percent returns": lambda values: 1 + values / 100,
    "log returns": np.exp,
    "gross returns": lambda values: values,
}
VALUE_KINDS = ("prices", *_GROWTH)


def as_table(values: pd.DataFrame | pd.Series, source: str) -> pd.DataFrame:
    """A checked table from a DataFrame in any layout that a file may have."""
    if isinstance(values, pd.Series):
        values = values.to_frame("asset" if values.name is None else values.name)
    if not isinstance(values, pd.DataFrame) or values.empty or _is_plain(values):
        return checked_table(values, source)
    reading = Reading(source)
    table = table_of(values, reading)
    if table.dated is None:
        raise DataError(f"{source} must be indexed by dates, or have a column of them")
    result = checked_table(arrange(table, reading, ","), source)
    result.attrs = {**values.attrs, "notes": [*values.attrs.get("notes", []), *reading.notes]}
    return result


def prepared_prices(prices: pd.DataFrame | pd.Series, jumps: str | None) -> pd.DataFrame:
    """What every fit starts from. With ``jumps=None`` it warns of jumps, unless the reader has."""
    table = as_table(prices, "prices")
    jumps = ("keep" if table.attrs.get("jumps_checked") else "warn") if jumps is None else jumps
    require_choice("jumps", jumps, JUMP_CHOICES)
    refuse_returns(table, "prices", "compound them first, as in (1 + returns).cumprod()")
    return _with_breaks(treat_jumps(table, jumps, "prices"))


def refuse_returns(table: pd.DataFrame, source: str, remedy: str) -> None:
    """Refuse a table whose every column looks like returns. One odd column is a matter for that asset alone."""
    values = table.to_numpy()
    counts = (~np.isnan(values)).sum(axis=0)
    values, counts = values[:, counts > 0], counts[counts > 0]
    if not counts.size:
        return
    if ((values < 0).sum(axis=0) > 0.15 * counts).all() and ((values > 0).sum(axis=0) > 0.15 * counts).all():
        raise DataError(
            f"{source} looks like returns, not prices: {first_cell(table < 0)} is negative, as are many more; {remedy}"
        )
    # Gross returns stay near one, and unlike prices do not remember yesterday.
    if (counts > 30).all() and (np.abs(np.nanmean(values, axis=0) - 1) < 0.02).all():
        spread = np.nanvar(values, axis=0)
        if (spread > 0.002**2).all() and (
            np.nansum(np.diff(values, axis=0) ** 2, axis=0) > 1.4 * spread * counts
        ).all():
            raise DataError(
                f"{source} looks like gross returns, not prices: {table.columns[0]} stays near 1 from "
                f"{day(table.index[0])} on; {remedy}. If they are prices, multiply them by 100"
            )


def compounded(table: pd.DataFrame, kind: str, source: str) -> pd.DataFrame:
    """Turn returns into an index that stood at 100 before the first of them."""
    growth = _GROWTH[kind](table)
    if cell := first_cell(growth <= 0):
        raise DataError(f"{source} has a loss of 100% or more for {cell}; are these really {kind}?")
    return 100 * growth.cumprod()


def _is_plain(frame: pd.DataFrame) -> bool:
    """Whether it is already a numeric column per asset, on dates or row numbers."""
    if frame.columns.nlevels > 1 or not all(map(pd.api.types.is_numeric_dtype, frame.dtypes)):
        return False
    names = [key(name) for name in frame.columns]
    if len(names) > 1 and any("close" in name for name in names):
        return False
    numbered = pd.api.types.is_integer_dtype(frame.index) and "date" not in [key(frame.index.name), *names]
    return numbered or isinstance(frame.index, pd.DatetimeIndex)


def _with_breaks(table: pd.DataFrame) -> pd.DataFrame:
    """Put an empty row wherever the dates skip, so that no return spans the gap."""
    priced = table.notna().any(axis=1).to_numpy()
    before = table.index[:-1][skips(table.index) & priced[:-1] & priced[1:]]
    if not len(before):
        return table
    warnings.warn(
        f"the dates skip after {first_few(map(day, before))}; no return is taken across such a gap", DataWarning, 4
    )
    return table.reindex(table.index.union(before + pd.Timedelta(days=1)).rename(table.index.name))
