"""Finding the table in a grid: its header rows, its body, and the titles and footers around them."""

import re
from collections.abc import Callable, Hashable
from typing import NamedTuple

import numpy as np
import pandas as pd

from brit.errors import DataError, NoSuchColumnError
from brit.files.reading.date_column import date_columns
from brit.files.reading.dates import BARE_NUMBERS, shape_of
from brit.files.reading.fields import FIELDS, TICKERS, is_date_header, key
from brit.files.reading.numbers import TEXT, is_missing, is_number
from brit.files.reading.options import Reading
from brit.files.reading.text import Grid
from brit.support.arguments import Array, first_few

_SAMPLE = 200
_DECIMAL = re.compile(r"-?\d+[.,]\d+(e[+-]?\d+)?")
_SUMMARY = re.compile(r"(grand)?(total|sum|summe|gesamt|mean|average|avg|median|count|min|max|std|stdev)s?")


class Table(NamedTuple):
    """Columns labelled by ``name`` or by ``(asset, field)``. ``dated`` is the position of the dates, if any."""

    labels: list[Hashable]
    body: pd.DataFrame
    dated: int | None
    more_dates: tuple[int, ...] = ()  # where each asset has a column of its own
    origins: pd.DataFrame | None = None  # each row's source and line, where several files make one table


Finder = Callable[[Grid, Reading], Table]


def find_table(grid: Grid, reading: Reading, number: int = 1) -> Table:
    """``number`` counts the tables above this one in the file, and itself."""
    cells = grid.cells
    filled = (cells != "").to_numpy(bool)
    if not filled.any():
        raise DataError(f"{reading.source} is empty")
    is_used = filled.any(axis=0)
    cells = cells.loc[:, is_used]
    filled = filled[:, is_used]
    if _runs_across(cells):
        across = cells[filled.sum(axis=1) > 1].T
        return find_table(Grid(across.set_axis(range(1, len(across) + 1)).astype(TEXT)), reading)

    rows = cells[filled.any(axis=1)]
    if reading.names and len(reading.names) != rows.shape[1] and number == reading.table:
        raise DataError(f"{reading.source} has {rows.shape[1]} columns, but {len(reading.names)} names were given")
    dates = date_columns(rows.head(_SAMPLE), reading)
    is_data = _data_rows(rows, dates, reading)
    if not is_data.any():
        raise DataError(f"{reading.source} has no rows of numbers")
    first, last = np.flatnonzero(is_data)[[0, -1]]
    if (line := _next_table(rows, is_data, first)) is not None:
        if number < reading.table:
            return find_table(grid._replace(cells=grid.cells.loc[line:]), reading, number + 1)
        way = f"table={number + 1} (--table {number + 1})"
        reading.notes.append(f"Read table {number}. For the one on line {line}, give {way}.")
        return find_table(grid._replace(cells=grid.cells.loc[: line - 1]), reading, number)
    if number < reading.table:
        raise DataError(f"{reading.source} has {number} tables, so there is no table {reading.table}")

    dated = dates[0] if dates else None
    above = _aligned(rows.iloc[max(first - 8, 0) : first], grid, dates)
    if reading.names:
        labels = list[Hashable](reading.names)
        used = 0
    else:
        labels, used = _labels(above, dates, reading)
    body = rows.iloc[first : last + 1]
    footer = rows.iloc[last + 1 :]
    if not is_data[first : last + 1].all():  # files joined end to end repeat their header
        odd = body[~is_data[first : last + 1]]
        repeats = odd.to_numpy(object) == rows.iloc[first - used].to_numpy(object)
        body = body.drop(odd.index[repeats.all(axis=1)])
    _check_footer(footer, reading)
    if dated is None:
        _refuse_empty_lines(body, rows, reading)
    if grid.widths is not None and len(dates) < 2:
        _refuse_short_lines(body, cells, grid.widths, reading)
    if skipped := [*rows.index[: first - used], *footer.index]:
        reading.notes.append(f"Skipped as title or footer: line {first_few(skipped)}.")
    return Table(labels, body, dated, tuple(dates[1:]))


def position_of(name: object, labels: list[Hashable], reading: Reading) -> int:
    keys = [key(label) for label in labels]
    if key(name) not in keys:
        raise NoSuchColumnError(f"{reading.source} has no column named {name!r}; it has {first_few(labels, 30)}")
    return labels.index(name) if name in labels else keys.index(key(name))


def _refuse_empty_lines(body: pd.DataFrame, filled_rows: pd.DataFrame, reading: Reading) -> None:
    empty = pd.RangeIndex(body.index[0], body.index[-1]).difference(filled_rows.index)
    if len(empty):
        raise DataError(
            f"{reading.source}, line {empty[0]} is empty, and skipping it would shift the dates: remove it, or "
            "write NaN if it is a day with no prices"
        )


def _refuse_short_lines(body: pd.DataFrame, cells: pd.DataFrame, widths: Array, reading: Reading) -> None:
    is_short = widths[body.index - 1] <= cells.columns[-1]
    if is_short.any():
        full_line = (cells.iloc[:, -1] != "").idxmax()
        raise DataError(
            f"{reading.source}, line {body.index[is_short.argmax()]} has fewer fields than line "
            f"{full_line}; is it cut short, or is a separator unquoted there?"
        )


def _next_table(rows: pd.DataFrame, is_data: Array, first: int) -> int | None:
    """The line on which a second table starts: a title or a new header, and then numbers again."""
    header = rows.iloc[first - 1].tolist()
    start = None
    for position in (first + np.flatnonzero(~is_data[first:]))[:_SAMPLE]:
        has_number = is_number(_row(rows, position)).any()
        if is_data[position - 1] or has_number:
            start = None
        if has_number or position + 1 == len(rows):
            continue
        if start is None:
            start = position
        row = rows.iloc[position].tolist()
        is_header = any(row[1:]) and not is_missing(_row(rows, position)[1:]).all()
        if is_header and (start < position or row != header) and is_number(_row(rows, position + 1)).any():
            return int(rows.index[start])
    return None


def _aligned(above: pd.DataFrame, grid: Grid, dates: list[int]) -> pd.DataFrame:
    """R writes no name over its row names, so its header is one field short."""
    if grid.widths is None or above.empty or dates != [0] or is_date_header(above.iloc[-1, 0]):
        return above
    line = above.index[-1]
    names = above.iloc[-1, :-1]
    if grid.widths[line - 1] != len(names) or not all(names):
        return above
    return pd.DataFrame([["", *names]], [line])


def _runs_across(cells: pd.DataFrame) -> bool:
    """Whether the dates are in a header row, with a row per asset."""
    for _, row in cells.head(10).iloc[:, 1:12].iterrows():
        all_dates = all(shape and shape[0] not in BARE_NUMBERS for shape in map(shape_of, row))
        if all_dates and len(row) > 2 and row.is_unique:
            return True
    return False


def _data_rows(rows: pd.DataFrame, dates: list[int], reading: Reading) -> Array:
    if not dates:
        return _undated_rows(rows)
    return np.any([_dated_rows(rows, dated, reading) for dated in dates], axis=0)


def _dated_rows(rows: pd.DataFrame, dated: int, reading: Reading) -> Array:
    codes, texts = pd.factorize(rows.iloc[:, dated])
    # An unknown way of writing dates still has digits, and gets its own message later.
    known = np.array([bool(shape_of(text)) for text in texts])
    if reading.date_format or not known.any():
        known = np.array([bool(re.search(r"\d", text)) for text in texts])
    is_data = known[codes]
    for position in np.flatnonzero(is_data)[:_SAMPLE]:
        others = _row(rows, position).drop(dated)
        if is_number(others).any() or is_missing(others).all() or is_data[position + 1 : position + 2].all():
            break
        is_data[position] = False  # a title that happens to hold a date
    return is_data


def _undated_rows(rows: pd.DataFrame) -> Array:
    is_data = np.ones(len(rows), bool)
    for position in range(min(len(rows), _SAMPLE)):
        row = _row(rows, position)
        numbers = is_number(row)
        is_mostly_values = (numbers | is_missing(row)).mean() > 0.5
        if numbers.any() and is_mostly_values:
            break
        is_data[position] = False
    for position in range(len(rows) - 1, max(len(rows) - _SAMPLE, 0), -1):
        row = _row(rows, position)
        has_values = is_number(row).any() or is_missing(row).all()
        is_total = _SUMMARY.fullmatch(key(row.iloc[0]))
        if has_values and not is_total:
            break
        is_data[position] = False
    return is_data


def _labels(above: pd.DataFrame, dates: list[int], reading: Reading) -> tuple[list[Hashable], int]:
    """Return the columns' labels, and how many of the rows just above the data they took."""
    rows = above.to_numpy().tolist()
    dated = next(iter(dates), None)
    beside = [position for position in range(above.shape[1]) if position not in dates]

    def values(row: list[str]) -> list[str]:
        return [row[position] for position in beside]

    ends_with_only_date = len(rows) > 1 and not any(values(rows[-1]))  # as yfinance's header does
    used = 2 if ends_with_only_date else 1
    if not rows or any(map(_DECIMAL.fullmatch, values(rows[-used]))):
        raise DataError(
            f"{reading.source} needs a row of names just above its first row of data, and a valid date on that row; "
            "if it has no names, give them in order with names= or --names, such as date,open,high,low,close"
        )
    # Datastream stacks facts about each asset, and says in the first column which is which.
    above_dates = "" if dated is None else rows[-1][dated]
    if above_dates and not is_date_header(above_dates):
        for name in ("name", *TICKERS):
            for back, row in enumerate(reversed(rows), start=1):
                if key(row[dated]) == name and all(values(row)):
                    return list(row), back
    lower = rows[-used]
    upper = rows[-used - 1] if len(rows) > used else [""] * above.shape[1]
    if dated is None and any(upper) and is_missing(pd.Series(lower, dtype=TEXT)).all():
        raise DataError(
            f"{reading.source}, line {above.index[-used]} has no prices, so it is not clear where the dates start; "
            "remove it"
        )
    repeats = len(set(values(lower))) < len(beside)
    if any(values(upper)) or (len(dates) > 1 and any(upper)):
        # Merged cells name only their first column.
        filled_across = pd.Series(upper).replace("", None).ffill().fillna("").tolist()
        corner = upper[dates[0]] if len(dates) == 1 else ""
        introduced = key(corner) in ("", "ticker", "symbol", "price", "attributes") or is_date_header(corner)
        groups_fields = repeats or all(values(upper)) or len(dates) > 1
        if introduced and groups_fields and all(key(name) in FIELDS for name in values(lower)):
            return list(zip(filled_across, lower, strict=True)), used + 1
        names_all = all(values(upper)) and len(set(values(upper))) == len(beside)
        units = dated is not None and is_date_header(upper[dated]) and not is_date_header(lower[dated])
        if introduced and all(key(name) in FIELDS for name in values(filled_across)) and not (names_all and units):
            return list(zip(lower, filled_across, strict=True)), used + 1
        if names_all and (repeats or units):
            return list(upper), used + 1
    return list(lower), used


def _check_footer(footer: pd.DataFrame, reading: Reading) -> None:
    for position, line in enumerate(footer.index[:_SAMPLE]):
        row = _row(footer, position)
        is_summary = any(_SUMMARY.fullmatch(key(text)) for text in row.head(2))
        if is_number(row).sum() >= max((len(row) - 1) / 2, 1) and not is_summary:
            raise DataError(f"{reading.source}, line {line} has numbers but no date: {row.iloc[0]!r}")
    if len(footer) > _SAMPLE:
        raise DataError(f"{reading.source} has no dates from line {footer.index[0]} on")


def _row(rows: pd.DataFrame, position: int) -> pd.Series:
    return pd.Series(rows.iloc[position].tolist(), dtype=TEXT)
