"""The names that data vendors give to columns."""

import re

ADJUSTED = ("adjclose", "adjustedclose", "closeadj", "adjusted", "adjprice", "adjustedprice", "closeadjusted")
CLOSING = ("close", "closelast", "closeprice", "closingprice", "pxlast", "last", "lastprice", "schluss", "schlusskurs")
GENERAL = ("price", "prices", "prc", "kurs", "nav", "value", "marketcap", "mktcap", "curmktcap")
PRICES = (*ADJUSTED, *CLOSING, *GENERAL)  # best first
BARS = ("open", "high", "low", "volume", "vol", "pxopen", "pxhigh", "pxlow", "pxvolume")
FIELDS = frozenset([*PRICES, *BARS, "bid", "ask", "change", "dividends", "stocksplits", "capitalgains"])
SYMBOLS = ("ticker", "symbol", "tic", "sym", "asset", "ric")
PERMANENT_IDS = ("permno", "gvkey", "figi", "isin", "sedol", "cusip")
TICKERS = (*SYMBOLS, *PERMANENT_IDS, "security", "instrument", "stock", "code", "id", "name")  # best first
ROW_NUMBERS = ("", "index", "unnamed0", "row", "no", "nr")


def key(name: object) -> str:
    """A name without its case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", str(name).lower())


def is_date_header(name: object) -> bool:
    return bool(re.fullmatch(r"\w{0,12}dates?|datetime|day|time|timestamp|month|period|datum|fecha|data", key(name)))
