"""Which column holds the dates. Prices can look like Excel serials, and tickers such as DAY like a date's header."""

import pandas as pd

from brit.data.reading.dates import shape_of
from brit.data.reading.fields import is_date_header, key
from brit.data.reading.options import Reading

_NO, _PERHAPS, _BY_NAME, _BY_CONTENT, _BY_BOTH = range(5)
_EDGE = 10  # dates are looked for among the first columns and in the last


def date_column(sample: pd.DataFrame, reading: Reading) -> int | None:
    """The position of the likeliest column, given the first rows with their header. None if there are no dates."""
    positions = sorted({*range(min(sample.shape[1], _EDGE)), sample.shape[1] - 1})
    evidence = {position: _evidence(sample.iloc[:, position], position, reading) for position in positions}
    best = max(positions, key=evidence.__getitem__)
    return best if evidence[best] != _NO or reading.date_format else None


def _evidence(column: pd.Series, position: int, reading: Reading) -> int:
    texts = [text for text in column.astype(str).fillna("") if text]
    shapes = [shape for shape in map(shape_of, texts) if shape]
    named = any(map(is_date_header, texts[:20]))
    if len(shapes) < max(len(texts) / 3, 1):
        plainly_named = any(key(text) in ("date", "dates", "datetime", "timestamp") for text in texts[:20])
        return _BY_NAME if plainly_named and reading.start is None else _NO
    kind = shapes[0][0]
    if named and (kind != "serial" or position == 0):
        return _BY_BOTH
    if kind not in ("serial", "compact"):
        return _BY_CONTENT
    # Bare numbers are dates only if they run strictly in order, as prices hardly ever do.
    parts = [shape[1] for shape in shapes]
    in_order = len(parts) > 5 and parts in (sorted(set(parts)), sorted(set(parts), reverse=True))
    return _PERHAPS if in_order and position <= 1 and reading.start is None else _NO
