"""A portfolio on one date: a row for each asset, or one row with a column for each."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from brit.errors import DataError
from brit.files.reading.fields import is_date_header
from brit.files.reading.formats import load
from brit.files.reading.header import Table
from brit.files.reading.numbers import TEXT, is_missing, is_number, parse_numbers
from brit.files.reading.options import Reading
from brit.files.reading.text import Grid
from brit.files.statements.names import COUNT, HELD, MONEY, NAMES, WEIGHT, named
from brit.support.arguments import first_few

AMOUNTS = (MONEY, COUNT, f"{HELD}|amount", WEIGHT)
LAYOUT = "give a column of tickers and a column of money, with one row for each asset and one for cash"


class Snapshot(NamedTuple):
    amounts: pd.Series
    is_shares: bool


def read_snapshot(path: Path, decimal: str | None = None, encoding: str | None = None) -> Snapshot:
    """The amounts are taken for money, unless their column is named as a count of shares."""
    reading = Reading(str(path), holds="snapshot", decimal=decimal, encoding=encoding)
    cells, reading = _cells(path.expanduser(), reading)
    is_filled = (cells != "").to_numpy(bool)
    cells = cells.loc[is_filled.any(axis=1), is_filled.any(axis=0)]
    if cells.empty:
        raise DataError(f"{path} is empty; {LAYOUT}")
    cells = _below_titles(cells)

    names, amounts = _across(cells) if _runs_across(cells) else _down(cells, reading)
    if not len(names):
        raise DataError(f"{path} has no rows below its header; {LAYOUT}")
    if (names == "").any():
        raise DataError(f"{path}, line {amounts.index[(names == '').argmax()]} has an amount but no ticker")
    if names.has_duplicates:
        raise DataError(f"{path} lists {first_few(names[names.duplicated()].unique())} more than once; {LAYOUT}")
    if (is_blank := is_missing(amounts.iloc[:, 0])).any():
        raise DataError(f"{path} has no amount for {first_few(names[is_blank])}; write 0 for what is not held")
    values = parse_numbers(amounts, reading)[:, 0]
    return Snapshot(pd.Series(values, names), is_shares=bool(named(amounts.columns, COUNT)))


def in_money(snapshot: Snapshot, prices: pd.DataFrame) -> pd.Series:
    """Shares are valued at their last price. Cash is money already, and an unknown ticker is left to be refused."""
    if not snapshot.is_shares:
        return snapshot.amounts
    return snapshot.amounts * prices.ffill().iloc[-1].reindex(snapshot.amounts.index).fillna(1)


def _cells(path: Path, reading: Reading) -> tuple[pd.DataFrame, Reading]:
    """The whole file as text, with any header as its first row."""
    table, reading = load(path, reading, find=_whole_grid)
    cells = table.body.astype(TEXT).fillna("")
    if table.labels:  # Parquet keeps its header apart
        header = pd.DataFrame([[str(label) for label in table.labels]], dtype=TEXT)
        cells = pd.concat([header, cells])
    return cells, reading


def _whole_grid(grid: Grid, _: Reading) -> Table:
    return Table(labels=[], body=grid.cells, dated=None)


def _below_titles(cells: pd.DataFrame) -> pd.DataFrame:
    """A title fills one cell, and stands above a header that names the column of amounts."""
    is_title = (cells != "").to_numpy(bool).sum(axis=1) == 1
    first = is_title.argmin()
    if named(cells.iloc[first].tolist(), *AMOUNTS):
        return cells.iloc[first:]
    return cells


def _runs_across(cells: pd.DataFrame) -> bool:
    """Whether it is a row of tickers over a row of numbers, which may begin with a date or a row's label."""
    if len(cells) != 2:
        return False
    has_label = cells.iloc[0, 0] == "" or is_date_header(cells.iloc[0, 0])
    numbers = is_number(cells.iloc[1])
    if len(numbers) <= 2:  # it may as well be a row for each of two assets
        return bool(numbers.all() and not is_number(cells.iloc[0]).any())
    return bool(numbers[int(has_label) :].all())


def _across(cells: pd.DataFrame) -> tuple[pd.Index, pd.DataFrame]:
    if cells.iloc[0, 0] == "" or is_date_header(cells.iloc[0, 0]):
        cells = cells.iloc[:, 1:]
    lines = np.full(cells.shape[1], cells.index[1])
    return pd.Index(cells.iloc[0].tolist()), pd.DataFrame({"amount": cells.iloc[1].array}, lines)


def _down(cells: pd.DataFrame, reading: Reading) -> tuple[pd.Index, pd.DataFrame]:
    header = cells.iloc[0].tolist()
    if len(header) == 2 and header[0] and is_number(cells.iloc[0])[1]:  # so it is no header
        return pd.Index(cells.iloc[:, 0].tolist()), cells.iloc[:, [1]].set_axis(["amount"], axis=1)
    body = cells.iloc[1:].set_axis(header, axis=1)
    if len(header) == 2 and not is_date_header(header[0]):
        return pd.Index(body.iloc[:, 0].tolist()), body.iloc[:, [1]]
    tickers = named(header, *NAMES["ticker"], *NAMES["name"])
    amounts = named(header, *AMOUNTS)
    if len(tickers) != 1 or len(amounts) != 1:
        raise DataError(f"{reading.source} has the columns {first_few(header, 8)}; {LAYOUT}")
    return pd.Index(body[tickers[0]].tolist()), body[amounts]
