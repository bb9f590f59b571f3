"""From labelled columns, in any layout, to one column of numbers per asset."""

import re
import warnings
from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from brit.arguments import first_few
from brit.data.reading import fields
from brit.data.reading.date_column import date_column
from brit.data.reading.dates import parse_dates, shape_of, trading_days
from brit.data.reading.fields import key
from brit.data.reading.header import Table
from brit.data.reading.limits import require_within
from brit.data.reading.numbers import as_text, is_missing, is_number, parse_numbers
from brit.data.reading.options import Reading
from brit.data.tables import day
from brit.errors import DataError, DataWarning


def table_of(frame: pd.DataFrame, reading: Reading) -> Table:
    """A DataFrame as a file would give it, with its index as the first columns."""
    labels = frame.columns.to_list()
    if frame.columns.nlevels > 2:
        raise DataError(
            f"{reading.source} has {frame.columns.nlevels} levels of column names; select one column per asset"
        )
    if frame.columns.nlevels == 2 and sum(key(first) in fields.FIELDS for first, _ in labels) > sum(
        key(second) in fields.FIELDS for _, second in labels
    ):
        labels = [(second, first) for first, second in labels]
    body = frame.set_axis(range(len(labels)), axis=1).reset_index(drop=True)
    if not (
        frame.index.nlevels == 1
        and pd.api.types.is_integer_dtype(frame.index)
        and not fields.is_date_header(frame.index.name)
    ):
        front = (
            frame.index.to_timestamp(how="end") if isinstance(frame.index, pd.PeriodIndex) else frame.index
        ).to_frame(index=False)
        labels, body = (
            [name or "" for name in frame.index.names] + labels,
            pd.concat([front, body], axis=1, ignore_index=True),
        )
    sample = pd.concat([pd.DataFrame([[_plain(label) for label in labels]]), body.head(200).astype(object)])
    return Table(labels, body.set_axis(body.index + 1), date_column(sample, reading))


def arrange(table: Table, reading: Reading, separator: str | None = None) -> pd.DataFrame:
    """Return the values by date and asset. Dates may still repeat, or be out of order."""
    columns = _useful_columns(table, reading)
    if not columns:
        raise DataError(f"{reading.source} has no values")
    if table.dated is not None and reading.start is not None:
        raise DataError(f"{reading.source} has dates, so it takes no start date")
    if table.dated is None and reading.start is None:
        raise DataError(f"{reading.source} has no date column; give the date of its first row with start= or --start")
    dates = (
        trading_days(str(reading.start), len(table.body), reading.calendar)
        if table.dated is None
        else parse_dates(table.body.iloc[:, table.dated], reading)
    )

    worded = [position for position in columns if is_worded(table.body.iloc[:, position])]
    ticker = _ticker_column(table, columns, worded, dates)
    numeric = {position: label for position, label in columns.items() if position not in worded and position != ticker}
    if not numeric:
        raise DataError(f"{reading.source} has no column of numbers")
    if ticker is not None:
        return _from_long(table, ticker, numeric, dates, reading, separator)
    chosen = _choose(table, numeric, reading) if reading.has_fields else numeric
    if len(chosen) == len(numeric):
        _leave_out_text(table, worded, reading)
    cells = table.body.iloc[:, list(chosen)].set_axis(list(chosen.values()), axis=1)
    return pd.DataFrame(parse_numbers(cells, reading, separator), dates, cells.columns)


def _plain(label: Any) -> str:
    return str(label[0] or label[1] if isinstance(label, tuple) else label)


def _useful_columns(table: Table, reading: Reading) -> dict[int, Hashable]:
    """Everything but the dates and a saved row index."""
    columns = {position: label for position, label in enumerate(table.labels) if position != table.dated}
    for position, label in list(columns.items()):
        # A nameless second column is more likely the tail of a decimal comma than an index.
        if position == 0 or (position == 1 and _plain(label) and key(_plain(label)) in fields.ROW_NUMBERS):
            text = as_text(table.body.iloc[:, position])
            counts = len(text) > 5 and text.tolist() in (
                [str(first + row) for row in range(len(text))] for first in (0, 1)
            )
            if counts or (
                key(_plain(label)) in fields.ROW_NUMBERS and _plain(label) != "NO" and text.str.fullmatch(r"\d+").all()
            ):
                del columns[position]
                continue
        if _plain(label) == "" and not is_worded(table.body.iloc[:, position]):
            raise DataError(f"{reading.source}: column {position + 1} has values but no name")
    return columns


def is_worded(column: pd.Series) -> bool:
    """Whether a column holds text, and no number."""
    if pd.api.types.is_numeric_dtype(column) or is_number(as_text(column.iloc[[0, len(column) // 2, -1]])).any():
        return False
    texts = as_text(column.drop_duplicates())
    return (
        not is_number(texts).any()
        and not is_missing(texts).all()
        and not texts.str.match(r"\W*\d+[.,]\d+\W*[a-zA-Z]*$").any()
    )


def _ticker_column(
    table: Table, columns: dict[int, Hashable], worded: list[int], dates: pd.DatetimeIndex
) -> int | None:
    # A ticker may be a number, or NA, so a column named for tickers need not look like text.
    priced = dates.has_duplicates or any(key(label) in fields.PRICES for label in columns.values())
    named = [
        position
        for name in fields.TICKERS
        for position, label in columns.items()
        if key(label) == name and (position in worded or priced)
    ]
    return next(iter(named or (worded if dates.has_duplicates else [])), None)


def _from_long(
    table: Table,
    ticker: int,
    numeric: dict[int, Hashable],
    dates: pd.DatetimeIndex,
    reading: Reading,
    separator: str | None,
) -> pd.DataFrame:
    names = as_text(table.body.iloc[:, ticker])
    if (names == "").any():
        raise DataError(f"{reading.source}, line {(names == '').idxmax()} has no ticker")
    position = _best_field(table, numeric, reading)
    reading.notes.append(f"Read from the column {numeric[position]!r}, by {table.labels[ticker]!r}.")
    values = parse_numbers(table.body.iloc[:, [position]].set_axis([numeric[position]], axis=1), reading, separator)[
        :, 0
    ]
    (rows, days), (columns, assets) = pd.factorize(dates), pd.factorize(names)
    require_within(reading.source, cells=len(days) * len(assets))
    wide, known = np.full((len(days), len(assets)), np.nan), ~np.isnan(values)
    wide[rows[known], columns[known]] = values[known]
    if (clash := known & (wide[rows, columns] != values)).any():
        raise DataError(
            f"{reading.source} has different values for {names.iloc[clash.argmax()]} on {day(dates[clash.argmax()])}"
        )
    return pd.DataFrame(wide, days.rename("date"), assets.tolist())


def _choose(table: Table, numeric: dict[int, Hashable], reading: Reading) -> dict[int, Hashable]:
    """Return the position and the asset of each column to keep."""
    pairs = _asset_and_field(numeric, reading)
    if pairs is None:
        return numeric
    by_asset: dict[Hashable, dict[int, Hashable]] = {}
    for position, (asset, field) in pairs.items():
        by_asset.setdefault(asset, {})[position] = field
    chosen = {_best_field(table, own, reading, asset): asset for asset, own in by_asset.items()}
    for field in dict.fromkeys(pairs[position][1] for position in chosen):
        assets = [asset for position, asset in chosen.items() if pairs[position][1] == field]
        reading.notes.append(
            f"Read from the column {field!r}" + (f" for {first_few(assets)}." if len(assets) < len(chosen) else ".")
        )
    return chosen


def _asset_and_field(numeric: dict[int, Any], reading: Reading) -> dict[int, tuple[Hashable, Hashable]] | None:
    """None if each column is simply an asset. LOW and OPEN are tickers too, so it takes more to mark bars."""
    labels = list(numeric.values())
    if isinstance(labels[0], tuple):
        return numeric
    keys = set(map(key, labels))
    if (
        reading.column is not None
        or "volume" in keys
        or keys >= {"open", "high", "low"}
        or keys & {*fields.ADJUSTED, *fields.CLOSING}
        or (keys & set(fields.GENERAL) and keys <= fields.FIELDS)
    ):
        return {position: (reading.name, label) for position, label in numeric.items()}
    split = {position: _split(str(label)) for position, label in numeric.items()}
    pairs = {position: pair for position, pair in split.items() if pair}
    return (
        pairs if len(pairs) == len(split) and any(key(field) in fields.PRICES for _, field in pairs.values()) else None
    )


def _split(label: str) -> tuple[Hashable, Hashable] | None:
    """Names such as AAPL.Adjusted, or Adj Close_AAPL."""
    cuts = [(label[: mark.start()], label[mark.end() :]) for mark in re.finditer(r"[._ ]", label)]
    pairs = [pair for left, right in cuts for pair in [(left, right), (right, left)] if key(pair[1]) in fields.FIELDS]
    return max(pairs, key=lambda pair: len(pair[1]), default=None)


def _best_field(table: Table, own: dict[int, Hashable], reading: Reading, asset: Hashable = None) -> int:
    wanted = fields.PRICES if reading.column is None else [key(reading.column)]
    ranked = [position for name in wanted for position, field in own.items() if key(field) == name]
    if len({key(own[position]) for position in ranked}) < len(ranked):
        raise DataError(f"{reading.source} repeats the column {asset or own[ranked[0]]}")
    if not ranked and (len(own) > 1 or reading.column is not None):
        raise DataError(
            f"{reading.source} has the columns {first_few(own.values(), 8)}; choose one with column= or --column"
        )
    filled = (position for position in ranked[:-1] if not is_missing(as_text(table.body.iloc[:, position])).all())
    return next(filled, (ranked or list(own))[-1])


def _leave_out_text(table: Table, worded: list[int], reading: Reading) -> None:
    for position in worded:
        column = as_text(table.body.iloc[:, position])
        if shape_of(column[column != ""].iloc[0]) and not (
            table.dated is not None and column.equals(as_text(table.body.iloc[:, table.dated]))
        ):
            raise DataError(
                f"{reading.source} has several columns of dates that differ; give it one, or a file per asset"
            )
    if worded:
        names = first_few(repr(_plain(table.labels[position])) for position in worded)
        warnings.warn(f"{reading.source}: left out {names}, which holds text and no number", DataWarning, 2)
