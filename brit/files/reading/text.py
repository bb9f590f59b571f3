"""Delimited text, compressed or not, as a grid of strings."""

import codecs
import csv
import gzip
import io
import re
import zlib
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import islice
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np
import pandas as pd

from brit.errors import DataError, ParameterError
from brit.files.reading.limits import require_within
from brit.files.reading.numbers import TEXT, as_text
from brit.files.reading.options import Reading
from brit.support.arguments import Array

_CHUNK = 2**22
_LONGEST_LINE = 2**24
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


class Grid(NamedTuple):
    """Stripped cells indexed by line number, and how many fields each line really had."""

    cells: pd.DataFrame
    widths: Array | None = None
    separator: str | None = None


class TextFile(NamedTuple):
    """A file whose encoding and separator are known."""

    path: Path
    source: str
    compressed: bool
    encoding: str
    is_guessed: bool
    separator: str = ","

    @classmethod
    def of(cls, path: Path, reading: Reading, *, compressed: bool) -> "TextFile":
        raw = partial(_open, path, compressed)
        with _faults_in_words(reading.source, reading.encoding):
            foreign = _measure(raw, reading.source)
            found = (reading.encoding, False) if reading.encoding else _encoding(raw, foreign, reading.source)
            file = cls(path, reading.source, compressed, *found)
            with file.lines() as lines:
                return file._replace(separator=_separator(list(islice(lines, 200)), reading.source))

    def raw(self) -> IO[bytes]:
        return _open(self.path, self.compressed)

    def lines(self) -> IO[str]:
        return io.TextIOWrapper(self.raw(), encoding=self.encoding, newline="")

    def head(self, count: int) -> Grid:
        with _faults_in_words(self.source, self.encoding), self.lines() as lines:
            rows = [[cell.strip() for cell in row] for row in islice(self._split(lines), count)]
        widths = np.array([len(row) for row in rows])
        padded = np.array([row + [""] * (widths.max() - len(row)) for row in rows], object)
        return Grid(pd.DataFrame(padded, range(1, len(rows) + 1), dtype=object), widths, self.separator)

    def grid(self) -> Grid:
        with _faults_in_words(self.source, self.encoding):
            with self.lines() as lines:
                widths = np.fromiter(map(len, self._split(lines)), int)
            require_within(self.source, cells=len(widths) * widths.max())
            with self.lines() as lines:
                cells = pd.read_csv(
                    lines,
                    sep=self.separator,
                    names=range(widths.max()),
                    dtype=TEXT,
                    na_filter=False,
                    skip_blank_lines=False,
                    skipinitialspace=True,
                )
        if len(cells) != len(widths):
            raise DataError(f"{self.source} mixes line endings or quotes in a way that makes its rows ambiguous")
        return Grid(cells.apply(as_text).set_axis(cells.index + 1), widths, self.separator)

    def _split(self, lines: IO[str]) -> Iterator[list[str]]:
        return csv.reader(lines, delimiter=self.separator, skipinitialspace=True)


def _open(path: Path, compressed: bool) -> Any:
    return gzip.open(path) if compressed else path.open("rb")


@contextmanager
def _faults_in_words(source: str, encoding: str | None) -> Iterator[None]:
    try:
        yield
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise DataError(f"{source} is a damaged gzip file: {error}") from None
    except UnicodeError:
        message = f"{source} is not in the encoding it seemed to have; name it with encoding= or --encoding"
        raise DataError(message) from None
    except LookupError:
        raise ParameterError(f"unknown encoding {encoding!r}") from None
    except (csv.Error, pd.errors.ParserError) as error:
        raise DataError(f"{source} cannot be split into cells; is a quote left open? ({str(error).strip()})") from None


def _measure(raw: Callable[[], IO[bytes]], source: str) -> bytes:
    """Refuse an oversized file before any of it is kept. Returns some lines that are not ASCII, if there are any."""
    size, cells, unbroken, foreign = 0, 0, 0, b""
    with raw() as file:
        while chunk := file.read(_CHUNK):
            codes = np.frombuffer(chunk, np.uint8)
            lines, *marks = (np.count_nonzero(codes == mark) for mark in b"\n,;\t")
            size, cells = size + len(chunk), cells + int(lines + max(marks) // 2)
            require_within(source, size=size, cells=cells)
            unbroken = 0 if b"\n" in chunk or b"\r" in chunk else unbroken + len(chunk)
            if unbroken > _LONGEST_LINE:
                raise DataError(f"{source} is too large: a line is longer than {_LONGEST_LINE // 2**20} MiB")
            if len(foreign) < 10_000 and not chunk.isascii():
                foreign += b"\n".join(line for line in chunk.splitlines() if not line.isascii())[:10_000]
    return foreign


def _encoding(raw: Callable[[], IO[bytes]], foreign: bytes, source: str) -> tuple[str, bool]:
    """Return the encoding, and whether it is only a guess."""
    with raw() as file:
        head = file.read(4096)
    if marked := next((name for mark, name in _MARKS.items() if head.startswith(mark)), None):
        return marked, False
    if b"\0" in head:
        if (
            max(head[0::2].count(0), head[1::2].count(0)) < len(head) / 3
            or min(head[0::2].count(0), head[1::2].count(0)) > len(head) / 10
        ):
            raise DataError(f"{source} is not text, gzip, a spreadsheet or Parquet")
        return "utf-16-be" if head[0::2].count(0) > head[1::2].count(0) else "utf-16-le", False
    try:
        codecs.getincrementaldecoder("utf-8")().decode(foreign[:9_000])
    except UnicodeDecodeError:
        from charset_normalizer import from_bytes  # slow to import

        # A few accented letters fit many code pages, and Western Windows is by far the likeliest.
        found = from_bytes(foreign).best() if re.search(rb"[\x80-\xff]{3}", foreign) else None
        return found.encoding if found else "cp1252", True
    return "utf-8-sig", False


def _separator(sample: list[str], source: str) -> str:
    filled = [line for line in sample if line.strip()]
    if not filled:
        raise DataError(f"{source} is empty")
    if "," not in filled[0] and all(re.fullmatch(r"[\d.]+(,\d+)?\s*", line) for line in filled[1:]):
        return ";"  # one column, in which any comma is a decimal mark

    def splits(separator: str) -> bool:
        rows = Counter(len(row) > 1 for row in csv.reader(filled, delimiter=separator, skipinitialspace=True))
        return rows[True] >= max(rows[False], min(2, len(filled)))

    # Commas and spaces also occur inside numbers and dates, so they come last.
    return next((separator for separator in "\t;|, " if splits(separator)), ",")
