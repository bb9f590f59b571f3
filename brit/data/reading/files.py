"""Finding the files, and opening each by what it holds, not by its name."""

import re
import zipfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from brit.arguments import first_few
from brit.data.reading.limits import require_within
from brit.data.reading.options import Reading
from brit.data.reading.text import TEXT, Grid, read_text
from brit.errors import DataError

SUFFIXES = (".csv", ".tsv", ".txt", ".gz", ".xlsx", ".xlsm", ".parquet", ".pq")


def list_files(wanted: Any, notes: list[str]) -> list[Path]:
    files = []
    for item in wanted if isinstance(wanted, Iterable) and not isinstance(wanted, str) else [wanted]:
        if not isinstance(item, str | Path):
            raise DataError(f"expected the path of a file or folder, not {type(item).__name__}")
        path = Path(item).expanduser()
        inside = (
            sorted(entry for entry in path.iterdir() if not entry.name.startswith((".", "~$"))) if path.is_dir() else []
        )
        found = [entry for entry in inside if entry.suffix.lower() in SUFFIXES and entry.is_file()]
        if path.is_dir() and not found:
            raise DataError(f"the folder {item} has no file that ends in {', '.join(SUFFIXES)}")
        if skipped := [entry.name for entry in inside if entry not in found]:
            notes.append(f"In {path.name}, these were not read: {first_few(skipped)}.")
        files += found or [path]
    if not files:
        raise DataError("no file was given")
    return files


def asset_name(path: Path) -> str:
    """The file's name without its endings, so that BRK.B.csv.gz is BRK.B."""
    while path.suffix.lower() in SUFFIXES:
        path = path.with_suffix("")
    return path.name


def load(path: Path, reading: Reading) -> Grid | pd.DataFrame:
    """A grid of text, or for Parquet a table that already has names and types."""
    try:
        if path.exists() and not path.is_file():
            raise DataError(f"{reading.source} is not a regular file")
        require_within(reading.source, size=path.stat().st_size)
        with path.open("rb") as file:
            magic = file.read(4)
        if magic == b"PAR1":
            return _parquet(path, reading)
        if magic == b"PK\x03\x04":
            return _spreadsheet(path, reading)
        if magic == b"\xd0\xcf\x11\xe0":
            raise DataError(f"{reading.source} is an old or password-protected Excel file; save it as xlsx or CSV")
        return read_text(path, reading, compressed=magic[:2] == b"\x1f\x8b")
    except OSError as error:
        raise DataError(f"cannot read {reading.source}: {error.strerror or error}") from error


def _parquet(path: Path, reading: Reading) -> pd.DataFrame:
    import pyarrow.parquet

    try:
        with pyarrow.parquet.ParquetFile(path) as file:
            about = file.metadata
            size = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
            require_within(reading.source, size=size, cells=about.num_rows * about.num_columns)
            return file.read().to_pandas()
    except pyarrow.ArrowException as error:
        raise DataError(f"{reading.source} is a damaged Parquet file: {error}") from None


def _spreadsheet(path: Path, reading: Reading) -> Grid:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        _measure_sheets(path, reading.source)
        with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as book:
            filled = (
                [name for name in book.sheet_names if book.get_sheet_by_name(name).height]
                if reading.sheet is None and len(book.sheet_names) > 1
                else book.sheet_names
            )
            if not filled:
                raise DataError(f"{reading.source} is empty")
            if reading.sheet not in filled and (reading.sheet is not None or len(filled) > 1):
                raise DataError(
                    f"{reading.source} has the sheets {first_few(filled)}; choose one with sheet= or --sheet"
                )
            rows = book.get_sheet_by_name(reading.sheet or filled[0]).to_python(skip_empty_area=False)
    except (zipfile.BadZipFile, CalamineError) as error:
        raise DataError(
            f"{reading.source} is not a readable xlsx file ({error}); unpack it if it is an archive"
        ) from None
    return grid_of(rows)


def grid_of(rows: list[list[Any]]) -> Grid:
    columns = {
        number: pd.array([_as_text(cell) for cell in column], TEXT)
        for number, column in enumerate(zip(*rows, strict=True))
    }
    return Grid(pd.DataFrame(columns, index=range(1, len(rows) + 1)))


def _as_text(cell: Any) -> str:
    if not isinstance(cell, float):
        return str(cell)
    # The exponent marks a stored number, whose point cannot be a separator of thousands.
    return str(int(cell)) if cell.is_integer() else repr(cell) + "e0" * ("e" not in repr(cell))


def _measure_sheets(path: Path, source: str) -> None:
    with zipfile.ZipFile(path) as archive:
        require_within(source, size=sum(part.file_size for part in archive.infolist()))
        for name in filter(re.compile(r"xl/worksheets/[^/]+\.xml").fullmatch, archive.namelist()):
            with archive.open(name) as sheet:
                corner = re.search(rb'dimension ref="(?:\w+:)?([A-Z]+)(\d+)"', sheet.read(4096))
            if corner:
                width = sum((letter - 64) * 26**place for place, letter in enumerate(corner[1][::-1]))
                require_within(source, cells=width * int(corner[2]))
