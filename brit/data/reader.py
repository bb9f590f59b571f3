"""Reading prices from files as people save them. What is ambiguous is refused, with the option that settles it."""

import dataclasses
import unicodedata
import warnings
from collections.abc import Iterable, Iterator
from typing import Any

import pandas as pd

from brit.arguments import first_few, require_choice
from brit.data.jumps import JUMP_CHOICES, treat_jumps
from brit.data.prices import VALUE_KINDS, compounded, refuse_returns
from brit.data.reading.files import asset_name, list_files, load
from brit.data.reading.header import Table, find_table
from brit.data.reading.layout import arrange, table_of
from brit.data.reading.options import Reading
from brit.data.tables import checked_table, first_cell, merge_repeats
from brit.errors import DataError, DataWarning


def read_prices(
    path: Any,
    *,
    start: str | None = None,
    calendar: str = "XNYS",
    column: str | None = None,
    dayfirst: bool | None = None,
    date_format: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    values: str = "prices",
    jumps: str = "warn",
    positive: bool = True,
) -> pd.DataFrame:
    """Read prices or market caps. The book's page "Your own data" lists the layouts and formats.

    Args:
        path: A file, a folder, or a list of them.
        start: For a file with no dates, the date of its first row. The rows then run over trading days.
        calendar: The exchange whose trading days those are, by its ``exchange_calendars`` code.
        column: The field to read, where each asset has several. By default the adjusted close, or else the close.
        dayfirst: Whether 01/02/2023 is in February. Needed only if the whole column fits both ways.
        date_format: A ``strptime`` format, for dates that are not recognised.
        decimal: ``"."`` or ``","``. Needed only if every number fits both.
        encoding: The text's encoding, if the detected one is wrong.
        sheet: The sheet to read, if a workbook has several.
        values: ``"prices"``, or ``"returns"``, ``"percent returns"``, ``"log returns"`` or ``"gross returns"``, which
            are compounded into an index.
        jumps: What to do with jumps that look like splits: ``"warn"``, ``"exclude"`` or ``"keep"``.
        positive: Refuse values that cannot be prices. Without this, a fit leaves out the windows that hold them.

    Returns:
        A float column per asset on an ascending ``DatetimeIndex``. A missing price is NaN. The list
        ``attrs["notes"]`` says which column was used, and what was skipped.
    """
    require_choice("values", values, VALUE_KINDS)
    require_choice("jumps", jumps, JUMP_CHOICES)
    options: dict[str, Any] = {
        "start": start,
        "calendar": calendar,
        "column": column,
        "dayfirst": dayfirst,
        "date_format": date_format,
        "decimal": decimal,
        "encoding": encoding,
        "sheet": sheet,
    }
    parts, notes, source = [], [], ""
    for found, reading, separator in read_tables(path, options | {"percent": values == "percent returns"}):
        parts.append(checked_table(arrange(found, reading, separator), reading.source))
        warn_of_guessed_names(parts[-1], reading)
        notes, source = reading.notes, reading.source if len(parts) == 1 else f"the set of {len(parts)} files"
    table = parts[0] if len(parts) == 1 else _joined(parts, source)
    warn_of_lookalikes(table.columns, source)
    if values != "prices":
        table = compounded(table, values, source)
    table.attrs["notes"] = list(dict.fromkeys(notes))
    if positive:
        refuse_returns(table, source, "say what they are with values= or --values, such as 'returns'")
        if cell := first_cell(table <= 0):
            raise DataError(
                f"{source} has a price of zero or less for {cell}; mend it, or fit the rest with positive=False "
                "(--keep-nonpositive)"
            )
    if positive or jumps != "warn":
        table = treat_jumps(table, jumps, source)
        table.attrs["jumps_checked"] = True
    return table


def read_signals(path: Any, **options: Any) -> pd.DataFrame:
    """Read signals or trades: as :func:`read_prices`, but the values may have any sign and jump as they like."""
    return read_prices(path, positive=False, **options)


def read_tables(path: Any, options: dict[str, Any]) -> Iterator[tuple[Table, Reading, str | None]]:
    """The table in each file, how it is being read, and the separator of its cells. The files share their notes."""
    if options.get("decimal") is not None:
        require_choice("decimal", options["decimal"], (".", ","))
    notes: list[str] = []
    for file in list_files(path, notes):
        reading = Reading(str(file), asset_name(file), notes=notes, **options)
        content = load(file, reading)
        if isinstance(content, pd.DataFrame):
            if content.empty:
                raise DataError(f"{reading.source} has no values")
            yield table_of(content, reading), reading, ","
        else:
            yield (
                find_table(content, reading),
                dataclasses.replace(reading, guessed_encoding=content.guessed_encoding),
                content.separator,
            )


def warn_of_guessed_names(names: Iterable[Any], reading: Reading) -> None:
    doubtful = [name for name in names if not str(name).isascii() and name != reading.name]
    if reading.guessed_encoding and doubtful:
        warnings.warn(
            f"{reading.source} was read as {reading.guessed_encoding}, giving the name {first_few(doubtful)}; if "
            "that is wrong, give encoding= or --encoding",
            DataWarning,
            3,
        )


def warn_of_lookalikes(assets: pd.Index, source: str) -> None:
    keys = pd.Index(
        [unicodedata.normalize("NFKC", str(name)).casefold().strip(".").replace("-", ".") for name in assets]
    )
    if keys.has_duplicates:
        alike = first_few(map(repr, assets[keys.duplicated(keep=False)]))
        warnings.warn(f"{source} has names that may be one asset spelled differently: {alike}", DataWarning, 3)


def _joined(parts: list[pd.DataFrame], source: str) -> pd.DataFrame:
    """Files may hold different assets, different dates, or both. Where they overlap they must agree."""
    by_asset: dict[Any, list[pd.Series]] = {}
    for part in parts:
        for asset, series in part.items():
            by_asset.setdefault(asset, []).append(series)
    columns = [merge_repeats(pd.concat(pieces).to_frame(), source) for pieces in by_asset.values()]
    return checked_table(pd.concat(columns, axis=1, sort=True), source)
