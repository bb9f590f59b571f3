"""Reading a wide CSV file of prices. A file in any other layout is refused, never guessed at."""

from pathlib import Path

import pandas as pd

from brit.data.dates import parse_dates, trading_days
from brit.data.tables import checked_table, first_cell
from brit.errors import DataError

_MISSING = ["", "na", "n/a", "#n/a", "nan", "null"]
_DATE_HEADERS = {"", "date", "dates", "datetime", "day", "time", "timestamp"}
_BAR_FIELDS = {"open", "high", "low", "close", "adj close", "volume"}
_LAYOUT = "expected a comma-separated file with one header row, dates first and a column per asset"


def read_prices(
    path: str | Path, *, start: str | None = None, calendar: str = "XNYS", positive: bool = True
) -> pd.DataFrame:
    """Read a CSV file with one column of prices or market caps per asset.

    Args:
        path: A UTF-8 file with one header row. Its first column holds dates such as 2023-01-31, unless
            ``start`` is given.
        start: For a file with no dates, the date of its first row. The rows then run over trading days.
        calendar: The exchange whose trading days those are, by its ``exchange_calendars`` code.
        positive: Refuse a price of zero or less. Turn this off to read signals.

    Returns:
        A float column per asset on an ascending ``DatetimeIndex``. A missing price is NaN.
    """
    cells = _read_cells(path)
    if _starts_with_dates(cells):
        if start is not None:
            raise DataError(f"{path} has dates in its first column, so it takes no start date")
        dates, cells = parse_dates(cells.iloc[:, 0], str(path)), cells.iloc[:, 1:]
        numbers = _parse_numbers(cells, path)
    else:
        numbers = _parse_numbers(cells, path)
        if start is None:
            raise DataError(f"{path} has no date column; give the date of its first row with start= or --start")
        dates = trading_days(start, len(numbers), calendar)
    prices = checked_table(numbers.set_axis(dates), str(path))
    if positive and (cell := first_cell(prices <= 0)):
        raise DataError(f"{path} has a price of zero or less for {cell}; if these are returns, compound them first")
    return prices


def _read_cells(path: str | Path) -> pd.DataFrame:
    """Return the text under the header, indexed by line number."""
    try:
        # An open file, because pandas would fetch a path that looks like a URL.
        with Path(path).expanduser().open(encoding="utf-8-sig") as file:
            rows = pd.read_csv(file, header=None, dtype=str, na_filter=False, skip_blank_lines=False)
    except OSError as error:
        raise DataError(f"cannot read {path}: {error.strerror}") from error
    except UnicodeDecodeError:
        raise DataError(f"{path} is not UTF-8 text; save it as CSV in UTF-8") from None
    except pd.errors.EmptyDataError:
        raise DataError(f"{path} is empty, or starts with an empty line") from None
    except pd.errors.ParserError as error:
        raise DataError(f"{path}: {_LAYOUT} ({' '.join(str(error).split())})") from None
    rows = rows.apply(lambda column: column.str.strip()).set_axis(rows.index + 1)
    names, body = rows.iloc[0].tolist(), rows.iloc[1:]
    filled = body.index[(body != "").any(axis=1)]
    if filled.empty:
        raise DataError(f"{path} has a header but no prices")
    _check_header(names, path)
    cells = body.loc[filled].set_axis(names, axis=1)
    # Without dates, a wrong guess about an empty line would shift every later date.
    if len(empty := body.loc[: filled[-1]].index.difference(filled)) and not _starts_with_dates(cells):
        raise DataError(f"{path}, line {empty[0]} is empty: remove it, or write NaN if it is a day with no prices")
    return cells


def _check_header(names: list[str], path: str | Path) -> None:
    if any(separator in name for name in names for separator in ";\t|"):
        raise DataError(f"{path} is not separated by commas: {_LAYOUT}")
    if len({name.lower() for name in names} & _BAR_FIELDS) > 1:
        raise DataError(f"{path} holds the open, high, low or close of one asset: {_LAYOUT}")
    if "" in names[1:]:
        raise DataError(f"{path}: column {names.index('', 1) + 1} has no name; {_LAYOUT}")
    if misplaced := [name for name in names[1:] if name.lower() in _DATE_HEADERS]:
        raise DataError(f"{path}: {misplaced[0]!r} is not the first column; {_LAYOUT}")
    # Whole numbers can be tickers, as in Tokyo.
    if pd.Series(names).str.fullmatch(r"\d{4}-\d\d-\d\d.*|\d+\.\d+(?:[eE]\+?\d+)?").any():
        raise DataError(f"{path} starts with data, not with the assets' names: {_LAYOUT}")


def _starts_with_dates(cells: pd.DataFrame) -> bool:
    first = cells.iloc[:, 0]
    looks_dated = (
        first.str.match(r"\d+[-/.]\w+[-/.]\d+").any() or first.str.fullmatch(r"(19|20)\d\d[01]\d[0-3]\d").all()
    )
    return cells.columns[0].lower() in _DATE_HEADERS or bool(looks_dated)


def _parse_numbers(cells: pd.DataFrame, path: str | Path) -> pd.DataFrame:
    numbers = cells.apply(pd.to_numeric, errors="coerce")
    for position, name in enumerate(cells.columns):
        unread = cells.iloc[:, position][numbers.iloc[:, position].isna()]
        wrong = unread[~unread.str.lower().isin(_MISSING)]
        if len(wrong):
            raise DataError(f"{path}, line {wrong.index[0]}: {wrong.iloc[0]!r} under {name!r} is not a plain number")
    return numbers
