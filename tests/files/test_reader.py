"""Files as people save them give the clean file's table, or a message that names the cause."""

import gzip

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st

import brit
from brit.files.reading import limits
from tests.samples import FIXTURES, random_walks

CLEAN = brit.read_prices(FIXTURES / "clean.csv")
TEXT = (FIXTURES / "clean.csv").read_text()
HEADER, BODY = TEXT.split("\n", 1)


@pytest.fixture
def read(tmp_path):
    def reader(content, name="prices.csv", **options):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return brit.read_prices(tmp_path / name, **options)

    return reader


def assert_same(table, expected=CLEAN):
    pd.testing.assert_frame_equal(table, expected, check_exact=True, check_freq=False)


def test_a_clean_file():
    assert list(CLEAN) == ["ALFA", "BRAVO", "NA"]
    assert CLEAN.shape == (124, 3)
    assert CLEAN.loc["2023-01-04"].tolist() == [1236.73, 47.91, 206.83]


@pytest.mark.parametrize(
    "name", ["yfinance_by_field", "yfinance_by_ticker", "long", "dollars_newest_first", "german_excel"]
)
def test_the_samples(name):
    assert_same(brit.read_prices(FIXTURES / f"{name}.csv"))


def test_one_tickers_bars_are_named_after_the_file_and_the_column_is_stated(read):
    assert list(read("Date,Close,Volume\n,USD,shares\n2023-01-03,5,100", "BRK.B.csv")) == ["BRK.B"]
    table = brit.read_prices(FIXTURES / "ALFA.csv")
    assert_same(table, CLEAN[["ALFA"]])
    assert table.attrs["notes"] == ["Read from the column 'Adj Close'."]
    assert brit.read_prices(FIXTURES / "ALFA.csv", column="close").iloc[0, 0] == 1275.02


def test_an_undated_file_runs_over_the_exchanges_trading_days(read):
    assert_same(brit.read_prices(FIXTURES / "no_dates.csv", start="2023-01-03"))
    assert_same(read("My prices\n\n" + CLEAN.reset_index(drop=True).to_csv() + "Source: us\n", start="2023-01-03"))
    assert read("A\n1250,02\n1236,73\n", start="2023-01-03")["A"].tolist() == [1250.02, 1236.73]
    assert "2023-01-16" in brit.read_prices(FIXTURES / "no_dates.csv", start="2023-01-03", calendar="XLON").index
    assert read("A,B\n1,2\nNaN,\n3,4\n", start="2023-01-03").loc["2023-01-05"].tolist() == [3, 4]


LONG = CLEAN.rename_axis(columns="Symbol").stack().rename("Adj Close").reset_index().assign(Close=1.0, Volume=5)
BARS = pd.concat({"Close": 2 * CLEAN, "Adj Close": CLEAN, "Volume": 0 * CLEAN}, axis=1)
SAME = {
    "title and footer": f"Prices\nDownloaded,2023-07-01\n\n{TEXT}\nTotal,1,2,3\nSource: a vendor, who is not liable\n",
    "units row": f"{HEADER}\n,USD,EUR,GBP\n{BODY}",
    "group row": f",Tech,,Food\n{TEXT}",
    "blank rows": TEXT.replace("\n", "\n,,,\n \n"),
    "repeated header and rows": TEXT + TEXT,
    "separator line": "sep=;\n" + TEXT.replace(",", ";"),
    "trailing separators": TEXT.replace("\n", ",\n"),
    "trailing separators in the data only": HEADER + "\n" + BODY.replace("\n", ",\n"),
    "old Mac line ends": TEXT.replace("\n", "\r"),
    "spaces": TEXT.replace(",", "   "),
    "saved index": CLEAN.reset_index().to_csv(),
    "saved index of a selection": CLEAN.reset_index().set_axis(range(500, 748, 2)).to_csv(),
    "dates last": CLEAN.reset_index().iloc[:, [1, 2, 3, 0]].to_csv(index=False),
    "dates across": CLEAN.T.to_csv(),
    "long bars": LONG.sort_values("Symbol").to_csv(),
    "long, unknown names": LONG.iloc[:, :3].set_axis(["When", "Firm", "Level"], axis=1).to_csv(index=False),
    "two header rows": BARS.to_csv(),
    "flat names": BARS.set_axis([f"{asset}.{field}" for field, asset in BARS], axis=1).to_csv(),
    "Bloomberg": ",ALFA,BRAVO,NA\nDates,PX_LAST,PX_LAST,PX_LAST\n" + BODY,
    "gzip": gzip.compress(TEXT.encode()),
    "UTF-16 with no mark": TEXT.encode("utf-16-le"),
    "offsets": CLEAN.tz_localize("Australia/Sydney").to_csv(),
    "late in the day": CLEAN.shift(23, freq="h").tz_localize("America/New_York").to_csv(),
    "serials": CLEAN.set_axis((CLEAN.index - pd.Timestamp("1899-12-30")).days.rename("Date")).to_csv(),
    "German month names": CLEAN.to_csv(date_format="%d. %b %Y")
    .replace("Mar", "März")
    .replace("May", "Mai")
    .encode("cp1252"),
}


@pytest.mark.parametrize("kind", SAME)
def test_each_kind_of_file_gives_the_clean_table(read, kind):
    assert_same(read(SAME[kind]))


DATE_FORMATS = [
    "%Y-%m-%d",
    "%Y/%m/%d",
    "%Y%m%d",
    "%d.%m.%Y",
    "%m/%d/%Y",
    "%d/%m/%y",
    "%y-%m-%d",
    "%d-%b-%y",
    "%B %d, %Y",
    "%a, %d %b %Y",
    "%d%b%Y",
    "%Y-%m-%dT16:00:00-05:00",
]


@settings(derandomize=True, deadline=None, max_examples=120, database=None)
@given(
    seed=st.integers(0, 999),
    separator=st.sampled_from(",;\t|"),
    marks=st.sampled_from([".", ",", ".,", ",.", ".'", ", ", ",\u00a0"]),
    money=st.sampled_from(["{}", "${}", "{} €", "USD {}", "£{}"]),
    missing=st.sampled_from(["", "null", "#N/A", ".", "#N/A N/A", "NA", "-", "#VALUE!"]),
    date_format=st.sampled_from(DATE_FORMATS),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    flags=st.tuples(*[st.booleans()] * 5),
)
def test_round_trip(tmp_path_factory, seed, separator, marks, money, missing, date_format, encoding, flags):
    long, newest_first, index, titled, zipped = flags
    prices = (30 * random_walks(seed, days=40)).round(2).set_axis(["NA", "LOW", "BRK.B"], axis=1).rename_axis("date")
    prices = prices.mask(np.random.default_rng(seed).random(prices.shape) < 0.1).set_axis(prices.index.as_unit("ns"))

    def written(value):
        number = f"{value:,.2f}".translate({ord("."): marks[0], ord(","): marks[1:]})
        return missing if np.isnan(value) else money.format(number)

    table = prices.map(written).set_axis(prices.index.strftime(date_format))[:: -1 if newest_first else 1]
    table = table.rename_axis(columns="ticker").stack().rename("close") if long else table
    content = ("Closing prices\n\n" * titled + table.reset_index().to_csv(sep=separator, index=index)).encode(encoding)
    path = tmp_path_factory.mktemp("trip") / "prices.csv"
    path.write_bytes(gzip.compress(content) if zipped else content)
    assert_same(brit.read_prices(path), prices.dropna(how="all"))


@pytest.mark.parametrize(
    "table", [CLEAN, CLEAN.reset_index(), LONG, LONG.set_index(["date", "Symbol"]), BARS, BARS.swaplevel(axis=1)]
)
def test_spreadsheets_parquet_and_dataframes(tmp_path, table):
    table.to_parquet(tmp_path / "prices.parquet")
    table.to_excel(tmp_path / "prices.xlsx", startrow=2, startcol=1, merge_cells=table.index.nlevels == 1)
    for name in ("prices.parquet", "prices.xlsx"):
        assert_same(brit.read_prices(tmp_path / name))
    pd.testing.assert_frame_equal(brit.fit_gmr(table).params, brit.fit_gmr(CLEAN).params)


def test_a_workbook_with_several_sheets_asks_which(tmp_path):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        (CLEAN * 0 + 1.234).to_excel(book, sheet_name="flat")
        CLEAN.to_excel(book, sheet_name="prices")
    with pytest.raises(brit.DataError, match="flat, prices; choose one with sheet="):
        brit.read_prices(tmp_path / "book.xlsx")
    assert_same(brit.read_prices(tmp_path / "book.xlsx", sheet="prices"))
    assert brit.read_prices(tmp_path / "book.xlsx", sheet="flat").iloc[0, 0] == 1.234


def test_a_folder_joins_assets_and_periods(tmp_path):
    (tmp_path / "ALFA.csv.gz").write_bytes(gzip.compress((FIXTURES / "ALFA.csv").read_bytes()))
    CLEAN.iloc[:70, 1:].to_csv(tmp_path / "early.csv")
    CLEAN.iloc[60:, 1:].to_parquet(tmp_path / "late.parquet")
    (tmp_path / "README.md").write_text("notes")
    table = brit.read_prices(tmp_path)
    assert_same(table)
    assert "README.md" in table.attrs["notes"][0]
    (2 * CLEAN.iloc[65:, 1:]).to_parquet(tmp_path / "late.parquet")
    with pytest.raises(brit.DataError, match="different values for BRAVO on 2023-04-06"):
        brit.read_prices(tmp_path)


@pytest.mark.parametrize(
    "names", [["LOW", "OPEN", "DAY"], ["7203", "6758", "9984"], ["TIME", "ID", "NULL"], ["NO", "NAN", "MAY"]]
)
def test_tickers_that_look_like_something_else(read, names):
    assert_same(read(CLEAN.set_axis(names, axis=1).to_csv()), CLEAN.set_axis(names, axis=1))


def test_what_is_guessed_or_left_out_is_warned_of(read):
    with pytest.warns(brit.DataWarning, match="left out 'Remarks'"):
        assert_same(read(CLEAN.assign(Remarks="checked").to_csv()))
    with pytest.warns(brit.DataWarning, match="spelled differently: 'alfa', 'ALFA'"):
        read((FIXTURES / "long.csv").read_text().replace("ALFA", "alfa", 1))
    with pytest.warns(brit.DataWarning, match="cp1252, giving the name Nestlé"):
        read(TEXT.replace("ALFA", "Nestlé").encode("cp1252"))
    assert read(TEXT.replace("ALFA", "Газпром").encode("cp1251"), encoding="cp1251").columns[0] == "Газпром"


@pytest.mark.parametrize(
    ("content", "message", "option", "date", "value"),
    [
        ("Date,A\n01/02/2023,5\n01/03/2023,6", "dayfirst=", {"dayfirst": True}, "2023-02-01", 5),
        ("Date,A\n01/02/2023,5\n01/03/2023,6", "--no-dayfirst", {"dayfirst": False}, "2023-01-02", 5),
        ("Date;A\n2023-01-03;1.234\n2023-01-04;1.240", "decimal=", {"decimal": ","}, "2023-01-03", 1234),
        ('Date,A\n2023-01-03,"1,234"\n2023-01-04,999', "decimal=", {"decimal": "."}, "2023-01-03", 1234),
        ("Date,A\n2023_003,5\n2023_004,6", "date_format=", {"date_format": "%Y_%j"}, "2023-01-03", 5),
        ("Date,Ticker,Bid,Ask\n2023-01-03,A,5,6", "column=", {"column": "ask"}, "2023-01-03", 6),
        ("Date,A\n2023-01-03,5%\n2023-01-04,-1%", "percent returns", {"values": "percent returns"}, "2023-01-03", 105),
    ],
)
def test_an_ambiguous_file_names_the_option_that_settles_it(read, content, message, option, date, value):
    with pytest.raises(brit.DataError, match=message):
        read(content)
    first = read(content, **option).iloc[:1, 0]
    assert (str(first.index[0].date()), first.item()) == (date, value)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ((FIXTURES / "no_dates.csv").read_text(), {}, "give the date of its first row"),
        ((FIXTURES / "conflicting_date.csv").read_text(), {}, r"different values for \w+ on 2023-03-02"),
        ((FIXTURES / "returns_not_prices.csv").read_text(), {}, "looks like returns.*ALFA on 2023-01-04.*values="),
        ((1 + CLEAN.pct_change()).to_csv(), {}, "looks like gross returns"),
        (TEXT.replace("47.91", "0"), {}, "zero or less for BRAVO on 2023-01-04"),
        (TEXT.replace("47.91", "####"), {}, "line 3: '####' under 'BRAVO' is not a number"),
        (TEXT.replace("47.91", '"47,91"'), {}, "line 3: '47,91' under 'BRAVO' does not use '.'"),
        (TEXT.replace("47.91", "47,91"), {}, "fewer fields than line 3"),
        (TEXT.replace("2023-01-04", "01/04/2023"), {}, "line 3: .* not written like the first date"),
        (TEXT.replace("2023-01-04", "soon"), {}, "line 3: 'soon' is not a date"),
        (TEXT.replace("2023-01-03", "soon"), {}, "a valid date on that row"),
        (TEXT.replace("2023-06-30", "soon"), {}, "line 125 has numbers but no date"),
        ("date,ticker,close\n2023-01-03,A,five\n2023-01-04,A,6", {}, "line 2: 'five'"),
        (TEXT[:-12], {}, "line 125 has fewer fields"),
        (gzip.compress(TEXT.encode())[:-20], {}, "damaged gzip"),
        (b"PAR1 and no more", {}, "damaged Parquet"),
        (b"PK\x03\x04 and no more", {}, "not a readable xlsx"),
        (bytes(range(256)), {}, "is not text"),
        ("", {}, "is empty"),
        ("Date,A\n", {}, "no rows of numbers"),
        ("Date,A,A\n2023-01-03,1,2", {}, "repeats the column A"),
        ("Date,A,\n2023-01-03,1,2", {}, "column 3 has values but no name"),
        ("Date,Open,High,Low\n2023-01-03,1,2,1", {}, "choose one with column="),
        ("Date,A\n2023-01-03,1250,02", {}, "column 3 has values but no name"),
        ("Date,A\n2023-02-30,1", {}, "not a valid date"),
        ("Date,A\n13/01/2023,1\n01/14/2023,1", {}, "not a valid date"),
        ("Date,A\n2023-01-03,inf", {}, "infinite value for A"),
        ("2023-01-03,1.5\n2023-01-04,1.6", {}, "needs a row of names"),
        ("date,ticker,close\n2023-01-03,A,1\n2023-01-03,A,2", {}, "different values for A on 2023-01-03"),
        ("date,ticker,close\n2023-01-03,A,1\n2023-01-03,,2", {}, "line 3 has no ticker"),
        ('Date,A\n2023-01-03,"1\n2023-01-04,2', {}, "quote"),
        ("Date,A\n2023-01-03,1", {"start": "2023-01-03"}, "takes no start"),
        ("Date,A\n2023-01-03,1", {"encoding": "martian"}, "unknown encoding"),
        ("A\n1", {"start": "2023-01-01"}, "not a trading day of XNYS; the next one is 2023-01-03"),
        ("A\n1\n\n2", {"start": "2023-01-03"}, "line 3 is empty"),
        ("A,B\nNaN,NaN\n1,2", {"start": "2023-01-03"}, "line 2 has no prices"),
        ("A\n1", {"start": "soon"}, "start must be a date"),
        ("A\n1", {"start": "2023-01-03", "calendar": "MARS"}, "unknown calendar"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 50 else "",
)
def test_bad_files_name_their_cause(read, content, options, message):
    with pytest.raises(brit.BritError, match=message):
        read(content, **options)


def test_returns_can_be_compounded_and_signals_may_be_negative():
    index = brit.read_prices(FIXTURES / "returns_not_prices.csv", values="returns")
    np.testing.assert_allclose(index, 100 * CLEAN[1:] / CLEAN.iloc[0], rtol=1e-3)
    assert brit.read_signals(FIXTURES / "returns_not_prices.csv").iloc[0, 0] == -0.01063


@pytest.mark.parametrize("limit", ["MAX_BYTES", "MAX_CELLS"])
def test_every_format_is_held_to_the_size_limit_once_unpacked(tmp_path, monkeypatch, limit):
    table = random_walks(0, days=3000).assign(A=1.0, B=1.0)
    table.to_csv(tmp_path / "a.csv.gz")
    table.to_excel(tmp_path / "a.xlsx")
    table.to_parquet(tmp_path / "a.parquet")
    monkeypatch.setattr(limits, limit, 10_000)
    for path in tmp_path.iterdir():
        with pytest.raises(brit.DataError, match="too large: the limit is"):
            brit.read_prices(path)


def test_a_small_file_that_unpacks_to_far_too_much_is_refused(read):
    with pytest.raises(brit.DataError, match="a line is longer"):
        read(gzip.compress(b"1" * 2**22) * 2000)
