"""Text to numbers: missing values, currency signs, and the decimal mark."""

import re

import numpy as np
import pandas as pd

from brit.errors import DataError
from brit.files.reading.options import Reading
from brit.support.arguments import Array, first_few

TEXT = "string[pyarrow]"
# Yahoo's null, FRED's dot, and the error values of Excel and Bloomberg, but not the #### of a narrow column.
MISSING = r"(?i)|n[./]?a\.?|nan|nat|nd|null|none|nil|<na>|\.\.?|[-\x{2013}\x{2014}]+|#[a-z].*"
# Vendors' numbers for "missing". CRSP has more among returns, where they would be losses beyond 100%.
_SENTINELS, _AMONG_RETURNS = (-99.99, -999, -999.99, -9999, -99999), (-55, -66, -77, -88, -99)
_CODES = "USD|EUR|GBP|GBp|GBX|JPY|CHF|CAD|AUD|NZD|CNY|HKD|SGD|INR|SEK|NOK|DKK|PLN|CZK|BRL|ZAR"
_CURRENCY = _CODES + r"|[A-Z]{0,2}\p{Sc}|kr\.?|zł|Kč|Fr\."
_GROUP_MARK = r"(\d)[ '\x{2019}\x{a0}\x{202f}\x{2009}](\d{3})"
_EXPONENT = r"(?:[eE][+-]?\d+)"
_WITH = {
    ".": rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:,\d\d\d?)*,\d{{3}})(?:\.\d*)?|\.\d+){_EXPONENT}?|(?i:[+-]?inf(?:inity)?)",
    ",": rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:\.\d{{3}})+)(?:,\d+)?|,\d+){_EXPONENT}?",
}
_STORED = rf"[+-]?\d+\.\d+{_EXPONENT}"


def is_missing(texts: pd.Series) -> Array:
    return _matches(texts, MISSING)


def is_number(texts: pd.Series) -> Array:
    return _matches(_bare(texts, percent=True), "|".join(f"(?:{pattern})" for pattern in _WITH.values()))


def parse_numbers(cells: pd.DataFrame, reading: Reading, separator: str | None) -> Array:
    """Convert every cell. One decimal mark is decided for the whole table."""
    is_text = np.array([not pd.api.types.is_numeric_dtype(kind) for kind in cells.dtypes])
    values = np.empty(cells.shape, order="F")
    for place in np.flatnonzero(~is_text):
        values[:, place] = cells.iloc[:, place].to_numpy(float, na_value=np.nan)
    if is_text.any():
        text = cells.loc[:, is_text]
        flat = pd.concat([as_text(column) for _, column in text.items()], ignore_index=True)
        values[:, is_text] = _Cells(flat, text, reading).numbers(separator).reshape(-1, len(cells)).T
    codes = [float(code) for code in reading.missing if re.fullmatch(r"-?\d+(\.\d*)?", code)]
    if reading.holds != "positions":
        codes += [*_SENTINELS, *(_AMONG_RETURNS if reading.holds in ("prices", "returns") else ())]
    if (coded := np.isin(values.T, codes).T).any():  # in the order of memory, which saves a copy
        _note_codes(reading, [f"{value:g}" for value in np.unique(values[coded])], coded.sum())
        values[coded] = np.nan
    return values


def _note_codes(reading: Reading, codes: list[str], count: int) -> None:
    reading.notes.append(f"Read as missing, in {count:,} cells: {first_few(codes)}.")


def as_text(column: pd.Series) -> pd.Series:
    return column.astype(TEXT).fillna("").str.strip()


class _Cells:
    """A table's text, column after column."""

    def __init__(self, flat: pd.Series, table: pd.DataFrame, reading: Reading) -> None:
        self.flat, self.table, self.reading = flat, table, reading

    def numbers(self, separator: str | None) -> Array:
        present = self.flat[~is_missing(self.flat)]
        # CRSP and SAS write a letter for each reason that a value is missing.
        coded = present.isin(self.reading.missing).to_numpy(bool)
        if self.reading.holds != "positions":
            coded = coded | _matches(present, r"\.?[A-Z]")
        if coded.any():
            _note_codes(self.reading, list(present[coded].unique()), coded.sum())
            present = present[~coded]
        # Most files hold plain numbers, and the clean-up is the slow part.
        plain = _matches(present, rf"-?\d+(?:\.\d+)?{_EXPONENT}?")
        if not plain.all():
            present = _bare(present, self.reading.holds == "percent returns")
        fits = {".": plain if plain.all() else _matches(present, _WITH["."]), ",": _matches(present, _WITH[","])}
        stored = _matches(present, _STORED)
        if (wrong := ~(fits["."] | fits[","])).any():
            hint = (
                "; for returns in percent, give values='percent returns'"
                if present[wrong].iloc[0].endswith("%")
                else "; if it stands for a missing value, give it as missing= or --missing"
            )
            raise DataError(f"{self._name(present, wrong)} is not a number{hint}")
        mark = self.reading.decimal or self._decimal_mark(
            present, fits["."] & ~fits[","] & ~stored, ~fits["."], fits["."] & fits[","] & ~stored, separator
        )
        if (wrong := ~fits[mark] & ~stored).any():
            raise DataError(f"{self._name(present, wrong)} does not use {mark!r} as its decimal mark, as the rest do")
        if mark == ",":
            present = present.where(
                stored, present.str.replace(".", "", regex=False).str.replace(",", ".", regex=False)
            )
        elif not plain.all():
            present = present.str.replace(",", "", regex=False)
        values = np.full(len(self.flat), np.nan)
        values[present.index] = present.astype("float64[pyarrow]").to_numpy(float)
        return values

    def _decimal_mark(
        self, present: pd.Series, only_point: Array, only_comma: Array, either: Array, separator: str | None
    ) -> str:
        if only_point.any() or only_comma.any():
            return "." if only_point.sum() >= only_comma.sum() else ","
        # Where commas separate the cells, a point is not a separator of thousands.
        doubtful = either & _matches(present, ".*,.*" if separator == "," else ".*[.,].*")
        if doubtful.any():
            raise DataError(
                f"{self._name(present, doubtful)} could have three decimals or be in thousands; give the decimal "
                "mark with decimal= or --decimal"
            )
        return "."

    def _name(self, present: pd.Series, mask: Array) -> str:
        position = present.index[mask.argmax()]
        column, row = divmod(position, len(self.table))
        line, name = self.table.index[row], self.table.columns[column]
        return f"{self.reading.source}, line {line}: {self.flat[position]!r} under {name!r}"


def _bare(texts: pd.Series, percent: bool) -> pd.Series:
    texts = _replace(texts, f"{_CURRENCY}|%" if percent else _CURRENCY, "").str.strip()
    texts = _replace(_replace(texts, _GROUP_MARK, r"\1\2"), _GROUP_MARK, r"\1\2")  # twice, since matches overlap
    return _replace(_replace(texts, r"^\(\s*(.*?)\s*\)$", r"-\1"), r"^[-\x{2212}]\s*", "-")


def _matches(texts: pd.Series, pattern: str) -> Array:
    import pyarrow.compute

    return np.asarray(pyarrow.compute.match_substring_regex(pyarrow.array(texts), f"^(?:{pattern})$"))


def _replace(texts: pd.Series, pattern: str, replacement: str) -> pd.Series:
    import pyarrow.compute

    return pd.Series(
        pd.array(pyarrow.compute.replace_substring_regex(pyarrow.array(texts), pattern, replacement), TEXT), texts.index
    )
