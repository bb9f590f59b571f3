"""The short cut for clean CSV files gives just what reading them as text gives."""

import warnings

import pandas as pd
import pytest

import brit
from brit.files.reading import formats, plain
from tests.samples import FIXTURES, random_walks

WIDE = random_walks(0, days=300).round(3).rename_axis("date")
LONG = WIDE.set_axis(["007", "NA", "1.50"][: WIDE.shape[1]], axis=1).stack().rename_axis(["date", "ticker"])
TEXTS = {"wide": WIDE.to_csv(), "long": LONG.drop("1.50", level=1).rename("close").to_csv()}
TEXTS["ticker like a number"] = LONG.rename("close").to_csv()
LATE_CELLS = ["", "NA", "-99.99", "B", "inf", "1e2", " 99.5", '"1,234.5"', "$12.5", "0x10", "1_0", "12%", "1,2", '"9']
LATE_LINES = ["", "Total,1,2,3", "date,A,B,C", "2031-01-01,1", ",,,", "Source: a vendor", ' "2031-01-01",1,2,3']


def outcome(path):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            table = brit.read_prices(path)
        except brit.BritError as error:
            return pd.DataFrame(), str(error)
    return table, (table.attrs, [str(each.message) for each in caught])


def assert_same_as_text(path, monkeypatch):
    table, said = outcome(path)
    monkeypatch.setattr(formats, "plain_table", lambda *_: None)
    expected, said_as_text = outcome(path)
    pd.testing.assert_frame_equal(table, expected, check_exact=True)
    assert said == said_as_text


@pytest.mark.parametrize("name", ["wide", "long"])
def test_a_clean_file_takes_the_short_cut(tmp_path, monkeypatch, name):
    (tmp_path / "p.csv").write_text(TEXTS[name])
    monkeypatch.delattr(plain.TextFile, "grid")
    assert len(brit.read_prices(tmp_path / "p.csv")) == len(WIDE)


@pytest.mark.parametrize("path", sorted((FIXTURES / "field").glob("*.csv")), ids=lambda path: path.stem)
def test_on_vendors_files(path, monkeypatch):
    assert_same_as_text(path, monkeypatch)


@pytest.mark.parametrize("name", TEXTS)
@pytest.mark.parametrize("change", [*(("cell", cell) for cell in LATE_CELLS), *(("line", line) for line in LATE_LINES)])
def test_on_a_surprise_below_the_sample(tmp_path, monkeypatch, name, change):
    lines, (kind, text) = TEXTS[name].splitlines(), change
    lines[280] = text if kind == "line" else f"{lines[280].rpartition(',')[0]},{text}"
    (tmp_path / "p.csv").write_text("\n".join(lines))
    assert_same_as_text(tmp_path / "p.csv", monkeypatch)
