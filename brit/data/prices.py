"""The checks of what prices mean, for a file and for a DataFrame alike."""

import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from brit.arguments import Array, first_few, require_choice
from brit.data.calendars import gap_note, without_padding
from brit.data.frequency import period_of, skips
from brit.data.jumps import treat_jumps
from brit.data.reading.fields import key
from brit.data.reading.instruments import sign_of_fields
from brit.data.reading.layout import arrange, table_of
from brit.data.reading.options import Reading
from brit.data.tables import checked_table, day, first_cell, without_blank_rows
from brit.errors import DataError, DataWarning
from brit.support.choices import JUMP_CHOICES

_GROWTH: dict[str, Callable[[pd.DataFrame], Any]] = {
    "returns": lambda values: 1 + values,
    "percent returns": lambda values: 1 + values / 100,
    "log returns": np.exp,
    "gross returns": lambda values: values,
}
WILDEST = 2.0  # a yearly volatility that no ordinary asset has


class Prepared(NamedTuple):
    """Prices that have passed ``prepared_prices``, or were drawn from such, and must keep their rows."""

    table: pd.DataFrame


def as_table(values: pd.DataFrame | pd.Series, source: str, holds: str = "signals") -> pd.DataFrame:
    """A checked table from a DataFrame in any layout that a file may have."""
    if isinstance(values, pd.Series):
        values = values.to_frame("asset" if values.name is None else values.name)
    if not isinstance(values, pd.DataFrame) or values.empty or _is_plain(values, holds):
        return without_blank_rows(checked_table(values, source))
    reading = Reading(source, holds=holds, is_frame=True)
    table = table_of(values, reading)
    if table.dated is None:
        raise DataError(f"{source} must be indexed by dates, or have a column of them")
    result = without_blank_rows(checked_table(arrange(table, reading, ","), source))
    result.attrs = {**values.attrs, "notes": [*values.attrs.get("notes", []), *reading.notes]}
    return result


def prepared_prices(prices: pd.DataFrame | pd.Series, jumps: str | None) -> pd.DataFrame:
    """What every fit starts from. With ``jumps=None`` it warns of jumps, unless the reader has."""
    table = as_table(prices, "prices", holds="prices")
    jumps = ("keep" if table.attrs.get("jumps_checked") else "warn") if jumps is None else jumps
    require_choice("jumps", jumps, JUMP_CHOICES)
    refuse_returns(table, "prices", "compound them first, as in (1 + returns).cumprod()")
    table = _with_breaks(treat_jumps(without_blank_rows(without_padding(table, "prices")), jumps, "prices"))
    notes = [note for note in table.attrs.get("notes", []) if not note.startswith("Gaps in")]
    table.attrs = {**table.attrs, "notes": notes + gap_note(table)}
    return table


def refuse_returns(table: pd.DataFrame, source: str, remedy: str) -> None:
    """Refuse a table in which most columns look like returns. One odd column is a matter for that asset alone."""
    values = table.to_numpy()
    counts = (~np.isnan(values)).sum(axis=0)
    values, counts = values[:, counts > 0], counts[counts > 0]
    if not counts.size:
        return
    signed = ((values < 0).sum(axis=0) > 0.15 * counts) & ((values > 0).sum(axis=0) > 0.15 * counts)
    if signed.mean() > 0.5:
        negative, columns = first_cell(table < 0), values[:, signed]
        if counts.min() > 20 and np.median(_forgetfulness(columns)) < 0.8:
            raise DataError(
                f"{source} has levels that cross zero, as a spread does: {negative} is negative. The model needs "
                "positive levels, such as the prices behind the spread or their ratio"
            )
        size = " They look like percent." if np.nanmedian(np.abs(columns)) > 0.1 else ""
        raise DataError(
            f"{source} looks like returns, not prices: {negative} is negative, as are many more; {remedy}.{size}"
        )
    near_one = (counts > 30).all() and (np.abs(np.nanmean(values, axis=0) - 1) < 0.02).all()
    if near_one and (np.nanstd(values, axis=0) > 0.002).all() and (_forgetfulness(values) > 1.4).all():
        raise DataError(
            f"{source} looks like gross returns, not prices: {table.columns[0]} stays near 1 from "
            f"{day(table.index[0])} on; {remedy}. If they are prices, multiply them by 100"
        )


def _forgetfulness(columns: Array) -> Array:
    """The mean squared change over the variance: near 0 for a level, which remembers yesterday, and 2 for a return."""
    return np.nansum(np.diff(columns, axis=0) ** 2, axis=0) / np.nanvar(columns, axis=0) / np.isfinite(columns).sum(0)


def compounded(table: pd.DataFrame, kind: str, source: str) -> pd.DataFrame:
    """Turn returns into an index that stood at 100 before the first of them."""
    growth = _GROWTH[kind](table)
    in_percent = " If they are in percent, give values='percent returns' (--values 'percent returns')"
    if kind != "returns":
        in_percent = ""
    if cell := first_cell(growth <= 0):
        raise DataError(f"{source} has a loss of 100% or more for {cell}; are these really {kind}?{in_percent}")
    spread = np.log(growth).abs().median().median() / 0.6745 * np.sqrt(period_of(table.index).per_year)
    if spread > WILDEST and kind != "percent returns":
        warnings.warn(f"as {kind}, {source} has a yearly volatility of {spread:.0%}.{in_percent}", DataWarning, 4)
    return 100 * growth.cumprod()


def _is_plain(frame: pd.DataFrame, holds: str) -> bool:
    """Whether it is already a numeric column per asset, on dates or row numbers."""
    if frame.columns.nlevels > 1 or not all(map(pd.api.types.is_numeric_dtype, frame.dtypes)):
        return False
    names = [key(name) for name in frame.columns]
    was_read = frame.attrs.get("wide") or frame.attrs.get("jumps_checked")
    if len(names) > 1 and not frame.attrs.get("wide") and any("close" in name for name in names):
        return False
    if holds == "prices" and not was_read and sign_of_fields(frame.head(200).to_numpy(float, na_value=np.nan), names):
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
