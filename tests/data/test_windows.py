"""The window that the report and the chapters choose."""

import pandas as pd
import pytest

from brit.data.windows import usual_window


@pytest.mark.parametrize(
    ("frequency", "rows", "expected"), [("B", 253, "year"), ("B", 252, "all"), ("D", 300, "all"), ("W", 1000, "all")]
)
def test_years_need_over_a_year_of_daily_rows(frequency, rows, expected):
    assert usual_window(pd.date_range("2020-01-01", periods=rows, freq=frequency)) == expected
