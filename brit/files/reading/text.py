"""Delimited text, compressed or not, as a grid of strings."""

import codecs
import csv
import gzip
import io
import re
import zlib
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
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


class TextFile(NamedTuple):
    """A file whose encoding and separator are known."""

    path: Path
    source: str
    compressed: bool
    encoding: str = "utf-8-sig"
    is_guessed: bool = False
    separator: str = ","

    @classmethod
    def of(cls, path: Path, reading: Reading, *, compressed: bool) -> "TextFile":
        file = cls(path, reading.source, compressed)
        with _faults_in_words(reading.source, reading.encoding):
            foreign = _measure(file)
            file = file._replace(encoding=reading.encoding) if reading.encoding else _with_encoding(file, foreign)
            with file.lines() as lines:
                return file._replace(separator=_separator(list(islice(lines, 200)), reading.source))

    def raw(self) -> Any:
        return gzip.open(self.path) if self.compressed else self.path.open("rb")

    def lines(self) -> IO[str]:
        return io.TextIOWrapper(self.raw(), encoding=self.encoding, newline="")

    def head(self, count: int) -> Grid:
        with _faults_in_words(self.source, self.encoding), self.lines() as lines:
            rows = [[cell.strip() for cell in row] for row in islice(self._split(lines), count)]
        widths = np.array([len(row) for row in rows])
        padded = np.array([row + [""] * (widths.max() - len(row)) for row in rows], object)
        return Grid(pd.DataFrame(padded, range(1, len(rows) + 1), dtype=object), widths)

    def grid(self) -> Grid:
        with _faults_in_words(self.source, self.encoding):
            with self.lines() as lines:
                widths = np.fromiter(map(len, self._split(lines)), int)
            require_within(self.source, cells=len(widths) * widths.max())
            as_written = {"dtype": TEXT, "na_filter": False, "skip_blank_lines": False, "skipinitialspace": True}
            with self.lines() as lines:
                cells = pd.read_csv(lines, sep=self.separator, names=range(widths.max()), **as_written)
        if len(cells) != len(widths):
            raise DataError(f"{self.source} mixes line endings or quotes in a way that makes its rows ambiguous")
        return Grid(cells.apply(as_text).set_axis(cells.index + 1), widths)

    def _split(self, lines: IO[str]) -> Iterator[list[str]]:
        return csv.reader(lines, delimiter=self.separator, skipinitialspace=True)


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


def _measure(file: TextFile) -> bytes:
    """Refuse an oversized file before any of it is kept. Returns some lines that are not ASCII, if there are any."""
    size, cells, unbroken, foreign = 0, 0, 0, b""
    with file.raw() as raw:
        while chunk := raw.read(_CHUNK):
            codes = np.frombuffer(chunk, np.uint8)
            lines, *marks = (np.count_nonzero(codes == mark) for mark in b"\n,;\t")
            size, cells = size + len(chunk), cells + int(lines + max(marks) // 2)
            require_within(file.source, size=size, cells=cells)
            unbroken = 0 if b"\n" in chunk or b"\r" in chunk else unbroken + len(chunk)
            if unbroken > _LONGEST_LINE:
                raise DataError(f"{file.source} is too large: a line is longer than {_LONGEST_LINE // 2**20} MiB")
            if len(foreign) < 10_000 and not chunk.isascii():
                foreign += b"\n".join(line for line in chunk.splitlines() if not line.isascii())[:10_000]
    return foreign


def _with_encoding(file: TextFile, foreign: bytes) -> TextFile:
    with file.raw() as raw:
        head = raw.read(4096)
    if marked := next((name for mark, name in _MARKS.items() if head.startswith(mark)), None):
        return file._replace(encoding=marked)
    if b"\0" in head:
        even, odd = head[0::2].count(0), head[1::2].count(0)
        if max(even, odd) < len(head) / 3 or min(even, odd) > len(head) / 10:
            raise DataError(f"{file.source} is not text, gzip, a spreadsheet or Parquet")
        return file._replace(encoding="utf-16-be" if even > odd else "utf-16-le")
    try:
        codecs.getincrementaldecoder("utf-8")().decode(foreign[:9_000])
    except UnicodeDecodeError:
        from charset_normalizer import from_bytes  # slow to import

        # A few accented letters fit many code pages, and Western Windows is by far the likeliest.
        found = from_bytes(foreign).best() if re.search(rb"[\x80-\xff]{3}", foreign) else None
        return file._replace(encoding=found.encoding if found else "cp1252", is_guessed=True)
    return file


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
