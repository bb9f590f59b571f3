"""A portfolio on one date, as people save it."""

import pandas as pd
import pytest

import brit
from brit.files.snapshot import in_money, read_snapshot

PRICES = pd.DataFrame({"NA": [9.0, 10.0], "7203": [4.0, 5.0]})


@pytest.fixture
def read(tmp_path):
    def from_text(text):
        (tmp_path / "now.csv").write_text(text, encoding="utf-8")
        return in_money(read_snapshot(tmp_path / "now.csv"), PRICES).to_dict()

    return from_text


@pytest.mark.parametrize(
    "text",
    [
        "asset,money\nNA,1500.5\n7203,-200\ncash,30\n",
        ",0\nNA,1500.5\n7203,-200\ncash,30\n",
        "NA,1500.5\n7203,-200\n\ncash,30",
        '\ufeffTicker,Value\r\nNA,"$1,500.50"\r\n7203,(200)\r\ncash,30\r\n',
        "Ticker;Wert\nNA;1.500,50\n7203;-200\ncash;30\n",
        "Symbol,Name,Quantity,Market Value\nNA,Bank,1,1500.5\n7203,Cars,2,-200\ncash,,,30\n",
        "My account\nAs of 2025-12-31\n\nTicker,Value\nNA,1500.5\n7203,-200\ncash,30\n",
        "sep=;\nSymbol;Name;Market Value\nNA;Bank;1500.5\n7203;Cars;-200\ncash;;30\n",
        "ticker,shares\nNA,150.05\n7203,-40\ncash,30\n",
        "date,NA,7203,cash\n2025-12-31,1500.5,-200,30\n",
        "NA,7203,cash\n1500.5,-200,30\n",
    ],
)
def test_every_layout_gives_the_same_money(read, text):
    assert read(text) == pytest.approx({"NA": 1500.5, "7203": -200, "cash": 30})


@pytest.mark.parametrize("name", ["now.xlsx", "now.parquet", "now.csv.gz"])
@pytest.mark.parametrize("index", [True, False])
def test_every_kind_of_file_gives_the_same_money(tmp_path, name, index):
    held = pd.DataFrame({"ticker": ["NA", "7203", "cash"], "value": [1500.125, -200, 30]})
    write = {"xlsx": "to_excel", "parquet": "to_parquet", "gz": "to_csv"}[name.split(".")[-1]]
    getattr(held.set_index("ticker") if index else held, write)(tmp_path / name, index=index)
    assert read_snapshot(tmp_path / name).amounts.to_dict() == {"NA": 1500.125, "7203": -200, "cash": 30}


def test_a_workbook_of_several_sheets_is_refused_with_advice_that_can_be_followed(tmp_path):
    with pd.ExcelWriter(tmp_path / "now.xlsx") as book:
        for sheet in ("old", "new"):
            PRICES.to_excel(book, sheet_name=sheet)
    with pytest.raises(brit.DataError, match=r"the sheets old, new; save the one to read as a file of its own$"):
        read_snapshot(tmp_path / "now.xlsx")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("asset,money\n", "no rows below its header"),
        ("asset,money\nA,1\nA,2\n", "lists A more than once"),
        ("asset,money\nA,\nB,2\n", "no amount for A"),
        ("asset,money\nA,1\n,2\n", "line 3 has an amount but no ticker"),
        ("asset,money\nA,lots\nB,2\n", "'lots' under 'money' is not a number"),
        ("date,A,B\n2025-12-30,1,2\n2025-12-31,1,2\n", "has the columns date, A, B; give a column of tickers"),
        ("PK\x03\x04", "not a readable xlsx or xls file"),
        ('{"A": 1}', "is JSON, .* the columns ticker,amount "),
    ],
)
def test_a_file_that_is_no_portfolio_is_refused_by_its_cause(read, text, message):
    with pytest.raises(brit.DataError, match=message):
        read(text)
