"""Finding the table in a grid: its header rows, its body, and the titles and footers around them."""

import re
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
import pandas as pd

from brit.arguments import Array, first_few
from brit.data.reading.date_column import date_column
from brit.data.reading.dates import shape_of
from brit.data.reading.fields import FIELDS, is_date_header, key
from brit.data.reading.numbers import as_text, is_missing, is_number
from brit.data.reading.options import Reading
from brit.data.reading.text import TEXT, Grid
from brit.errors import DataError

_SAMPLE = 200
_SUMMARY = re.compile(r"(grand)?(total|sum|summe|gesamt|mean|average|avg|median|count|min|max|std|stdev)s?")


class Table(NamedTuple):
    """Columns labelled by ``name`` or by ``(asset, field)``. ``dated`` is the position of the dates, if any."""

    labels: list[Hashable]
    body: pd.DataFrame
    dated: int | None


def find_table(grid: Grid, reading: Reading) -> Table:
    cells = grid.cells.apply(as_text)
    filled = (cells != "").to_numpy(bool)
    if not filled.any():
        raise DataError(f"{reading.source} is empty")
    cells, filled = cells.loc[:, filled.any(axis=0)], filled[:, filled.any(axis=0)]
    if _runs_across(cells):
        across = cells[filled.sum(axis=1) > 1].T
        return find_table(
            Grid(across.set_axis(range(1, len(across) + 1)).astype(TEXT), separator=grid.separator), reading
        )

    rows = cells[filled.any(axis=1)]
    dated = date_column(rows.head(_SAMPLE), reading)
    is_data = _dated_rows(rows, dated, reading) if dated is not None else _undated_rows(rows)
    if not is_data.any():
        raise DataError(f"{reading.source} has no rows of numbers")
    first, last = np.flatnonzero(is_data)[[0, -1]]
    labels, used = _labels(rows.iloc[max(first - 3, 0) : first], dated, reading)
    body, footer = rows.iloc[first : last + 1], rows.iloc[last + 1 :]
    # Files joined end to end repeat their header.
    odd = body[~is_data[first : last + 1]]
    body = body.drop(odd.index[(odd == rows.iloc[first - used]).all(axis=1).to_numpy(bool)])
    _check_footer(footer, reading)
    if dated is None and len(empty := pd.RangeIndex(body.index[0], body.index[-1]).difference(rows.index)):
        raise DataError(
            f"{reading.source}, line {empty[0]} is empty, and skipping it would shift the dates: remove it, or "
            "write NaN if it is a day with no prices"
        )
    if grid.widths is not None and (short := grid.widths[body.index - 1] <= cells.columns[-1]).any():
        raise DataError(
            f"{reading.source}, line {body.index[short.argmax()]} has fewer fields than line "
            f"{_widest(grid, cells)}; is it cut short, or is a separator unquoted there?"
        )
    if skipped := [*rows.index[: first - used], *footer.index]:
        reading.notes.append(f"Skipped as title or footer: line {first_few(skipped)}.")
    return Table(labels, body, dated)


def _runs_across(cells: pd.DataFrame) -> bool:
    """Whether the dates are in a header row, with a row per asset."""
    for _, row in cells.head(10).iloc[:, 1:12].iterrows():
        shapes = [shape_of(text) for text in row]
        if (
            len(row) > 2
            and len(set(row)) == len(row)
            and all(shape and shape[0] not in ("serial", "compact") for shape in shapes)
        ):
            return True
    return False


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
        if is_number(row).any() and (is_number(row) | is_missing(row)).sum() > len(row) / 2:
            break
        is_data[position] = False
    for position in range(len(rows) - 1, max(len(rows) - _SAMPLE, 0), -1):
        row = _row(rows, position)
        if (is_number(row).any() or is_missing(row).all()) and not _SUMMARY.fullmatch(key(row.iloc[0])):
            break
        is_data[position] = False
    return is_data


def _labels(above: pd.DataFrame, dated: int | None, reading: Reading) -> tuple[list[Hashable], int]:
    """Return the columns' labels, and how many of the rows just above the data they took."""
    rows = above.to_numpy().tolist()
    beside = [position for position in range(above.shape[1]) if position != dated]

    def values(row: list[str]) -> list[str]:
        return [row[position] for position in beside]

    used = 1 + int(len(rows) > 1 and not any(values(rows[-1])))  # yfinance ends its header with a row that says Date
    if len(rows) < used or any(re.fullmatch(r"-?\d+[.,]\d+(e[+-]?\d+)?", name) for name in values(rows[-used])):
        raise DataError(
            f"{reading.source} needs a row of names just above its first row of data, and a valid date on that row"
        )
    lower, upper = rows[-used], rows[-used - 1] if len(rows) > used else [""] * above.shape[1]
    if dated is None and any(upper) and is_missing(pd.Series(lower, dtype=TEXT)).all():
        raise DataError(
            f"{reading.source}, line {above.index[-used]} has no prices, so it is not clear where the dates start; "
            "remove it"
        )
    repeats = len(set(values(lower))) < len(beside)
    if any(values(upper)):
        # Merged cells name only their first column.
        spread = pd.Series(upper).replace("", None).ffill().fillna("").tolist()
        introduced = (
            dated is None
            or key(upper[dated]) in ("", "ticker", "symbol", "price", "attributes")
            or is_date_header(upper[dated])
        )
        if introduced and all(key(name) in FIELDS for name in values(lower)) and (repeats or all(values(upper))):
            return list(zip(spread, lower, strict=True)), used + 1
        names_all = all(values(upper)) and len(set(values(upper))) == len(beside)
        units = dated is not None and is_date_header(upper[dated]) and not is_date_header(lower[dated])
        if introduced and all(key(name) in FIELDS for name in values(spread)) and not (names_all and units):
            return list(zip(lower, spread, strict=True)), used + 1
        if names_all and (repeats or units):
            return list(upper), used + 1
    return list(lower), used


def _check_footer(footer: pd.DataFrame, reading: Reading) -> None:
    for position, line in enumerate(footer.index[:_SAMPLE]):
        row = _row(footer, position)
        if is_number(row).sum() >= max((len(row) - 1) / 2, 1) and not any(
            _SUMMARY.fullmatch(key(text)) for text in row.head(2)
        ):
            raise DataError(f"{reading.source}, line {line} has numbers but no date: {row.iloc[0]!r}")
    if len(footer) > _SAMPLE:
        raise DataError(f"{reading.source} has no dates from line {footer.index[0]} on")


def _row(rows: pd.DataFrame, position: int) -> pd.Series:
    return pd.Series(rows.iloc[position].tolist(), dtype=TEXT)


def _widest(grid: Grid, cells: pd.DataFrame) -> int:
    return int((cells.iloc[:, -1] != "").idxmax())
