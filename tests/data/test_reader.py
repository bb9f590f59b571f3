import numpy as np
import pandas as pd
import pytest

import brit
from tests.samples import FIXTURES


def read(tmp_path, content, **options):
    path = tmp_path / "prices.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return brit.read_prices(path, **options)


def test_a_clean_file():
    prices = brit.read_prices(FIXTURES / "clean.csv")
    assert list(prices) == ["ALFA", "BRAVO", "NA"]
    assert prices.shape == (124, 3)
    assert prices.loc["2023-01-04"].tolist() == [1236.73, 47.91, 206.83]


def test_an_undated_file_runs_over_the_exchanges_trading_days():
    undated = brit.read_prices(FIXTURES / "no_dates.csv", start="2023-01-03")
    pd.testing.assert_frame_equal(undated, brit.read_prices(FIXTURES / "clean.csv"))
    london = brit.read_prices(FIXTURES / "no_dates.csv", start="2023-01-03", calendar="XLON")
    assert "2023-01-16" in london.index
    assert "2023-01-16" not in undated.index


def test_marks_spaces_order_and_blank_lines_change_nothing(tmp_path):
    prices = read(tmp_path, "\ufeff,A, B\r\n2023-01-04, 2,null\r\n\r\n2023-01-03,1,3\r\n\r\n")
    np.testing.assert_array_equal(prices[["A", "B"]], [[1, 3], [2, np.nan]])
    assert (prices.dtypes == "float64").all()


def test_an_empty_day_in_an_undated_file_keeps_its_date(tmp_path):
    prices = read(tmp_path, "A,B\n1,2\nNaN,\n3,4\n", start="2023-01-03")
    assert prices.loc["2023-01-05"].tolist() == [3, 4]


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("no_dates", "give the date of its first row"),
        ("conflicting_date", "more than one row for 2023-03-02"),
        ("returns_not_prices", "ALFA on 2023-01-04; if these are returns"),
        ("ALFA", "open, high, low or close"),
        ("long", "'ALFA' under 'ticker'"),
        ("german_excel", "comma-separated"),
        ("dollars_newest_first", "line 2: '06/30/2023' is not a date"),
        ("yfinance_by_field", "open, high, low or close"),
        ("yfinance_by_ticker", "line 2"),
        ("absent", "No such file"),
    ],
)
def test_other_layouts_are_refused_not_misread(name, message):
    with pytest.raises(brit.DataError, match=message):
        brit.read_prices(FIXTURES / f"{name}.csv")


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "is empty"),
        ("Date,A\n", {}, "no prices"),
        ("Date\n2023-01-03\n", {}, "no values"),
        ("Date,A\n2023-01-03,1".encode("utf-16"), {}, "not UTF-8"),
        ("Date,A,A\n2023-01-03,1,2", {}, "repeats the column A"),
        ("Date,A,\n2023-01-03,1,2", {}, "column 3 has no name"),
        ("Date,A\n2023-01-03,1,2", {}, "line 2"),
        ("Date,A\n2023-02-30,1", {}, "not a date"),
        ("Date,A\n2023-01-03,inf", {}, "infinite value for A"),
        ('Date,A\n2023-01-03,"1,5"', {}, "'1,5' under 'A'"),
        ("2023-01-03,1.5\n2023-01-04,1.6", {}, "starts with data"),
        (",Date,A\n0,2023-01-03,1", {}, "not the first column"),
        (",A\n0,1\n1,2", {"start": "2023-01-03"}, "first column"),
        ("Date,A\n2023-01-03,1", {"start": "2023-01-03"}, "takes no start"),
        ("A\n1", {"start": "2023-01-01"}, "not a trading day of XNYS; the next one is 2023-01-03"),
        ("A\n1\n\n2", {"start": "2023-01-03"}, "line 3 is empty"),
        ("A\n1", {"start": "soon"}, "start must be a date"),
        ("A\n1", {"start": "2023-01-03", "calendar": "MARS"}, "unknown calendar"),
    ],
)
def test_bad_files_name_their_cause(tmp_path, content, options, message):
    with pytest.raises(brit.BritError, match=message):
        read(tmp_path, content, **options)
