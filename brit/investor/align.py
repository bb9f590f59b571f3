"""Bringing one table onto the dates of another, without looking ahead."""

import pandas as pd

from brit.data.frequency import longest_step
from brit.errors import DataError


def as_of(table: pd.DataFrame, dates: pd.Index, source: str) -> pd.DataFrame:
    """Each column's last value on or before each date. It is missing once the table should have had a newer one."""
    if isinstance(table.index, pd.DatetimeIndex) != isinstance(dates, pd.DatetimeIndex):
        raise DataError(f"{source} and the positions must both be indexed by dates, or both by row numbers")
    if not isinstance(dates, pd.DatetimeIndex):
        return table.reindex(dates)
    tolerance = longest_step(table.index)
    columns = [column.dropna().reindex(dates, method="ffill", tolerance=tolerance) for _, column in table.items()]
    return pd.concat(columns, axis=1)
