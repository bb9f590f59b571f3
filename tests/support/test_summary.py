import pickle

import pandas as pd
from bs4 import BeautifulSoup

from brit.support.summary import Summary, formatted

TABLE = pd.DataFrame({"<i>rate</i>": [0.123], "count": [2]}, ["<b>$X$</b>"])
SUMMARY = Summary("A & <script>", "", formatted(TABLE, {"<i>rate</i>": "{:.0%}"}))


def test_it_is_text_in_a_terminal():
    assert SUMMARY.split() == ["A", "&", "<script>", "<i>rate</i>", "count", "<b>$X$</b>", "12%", "2"]
    assert repr(SUMMARY) == str(SUMMARY)


def test_it_is_a_table_in_a_notebook_and_names_stay_text():
    page = BeautifulSoup(pickle.loads(pickle.dumps(SUMMARY))._repr_html_(), "html.parser")
    assert [cell.text for cell in page.select("p, tbody th, td")] == ["A & <script>", "<b>$X$</b>", "12%", "2"]
    assert not page.select("b, i, script")
