"""The named data sets. Downloads come from a server on the loopback address, with a made-up file."""

import hashlib
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pandas as pd
import pytest

import brit
from brit.cli import main
from brit.data import datasets
from tests.samples import FIXTURES

CONTENT = (FIXTURES / "no_dates.csv").read_bytes()
BODIES = {"/good": CONTENT, "/corrupt": CONTENT.replace(b"1", b"7"), "/interrupted": CONTENT[:1000]}


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        if self.path not in BODIES:
            self.send_error(404)
            return
        self.send_response(200)
        self.send_header("Content-Length", str(len(CONTENT)))
        self.end_headers()
        self.wfile.write(BODIES[self.path])

    def log_message(self, *_):
        pass


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.delenv("BRIT_DATA", raising=False)
    monkeypatch.setenv("BRIT_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(datasets, "DJI_SHA256", hashlib.sha256(CONTENT).hexdigest())
    return tmp_path / "cache"


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as running:
        running.requests, running.url = [], f"http://127.0.0.1:{running.server_port}"
        threading.Thread(target=running.serve_forever, args=(0.01,)).start()
        yield running
        running.shutdown()


def test_download_fills_the_cache_once(cache, server, capsys):
    for _ in range(2):
        assert main(["download", "--url", f"{server.url}/good"]) == 0
    assert server.requests == ["/good"]
    assert capsys.readouterr().out.splitlines() == [str(cache / "dja_cap.csv")] * 2
    assert brit.datasets.dji_market_caps().index[0] == pd.Timestamp("2010-01-04")


@pytest.mark.parametrize(
    ("path", "message"), [("corrupt", "wrong SHA-256"), ("interrupted", "failed"), ("gone", "404")]
)
def test_a_bad_download_leaves_nothing_and_can_be_retried(cache, server, capsys, path, message):
    assert main(["download", "--url", f"{server.url}/{path}"]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert not list(cache.glob("*"))
    assert datasets.download_dji(f"{server.url}/good").read_bytes() == CONTENT


def test_a_damaged_copy_is_refused_and_a_download_mends_it(cache, server):
    cache.mkdir()
    (cache / "dja_cap.csv").write_bytes(CONTENT[:1000])
    with pytest.raises(brit.DatasetUnavailableError, match="wrong SHA-256"):
        brit.datasets.dji_market_caps()
    datasets.download_dji(f"{server.url}/good")
    assert len(brit.datasets.dji_market_caps()) == 124


def test_brit_data_comes_before_the_cache(cache, tmp_path, monkeypatch):
    with pytest.raises(brit.DatasetUnavailableError, match="brit download"):
        brit.datasets.dji_market_caps()
    monkeypatch.setenv("BRIT_DATA", str(tmp_path))
    cache.mkdir()
    for folder in (cache, tmp_path):
        (folder / "dja_cap.csv").write_bytes(CONTENT)
        assert datasets.find_dji() == folder / "dja_cap.csv"


def test_the_dji_dates_put_known_events_on_their_days(dji_caps):
    returns = dji_caps.pct_change()
    assert dji_caps.shape == (2080, 30)
    assert dji_caps.index[-1] == pd.Timestamp("2018-04-09")
    assert returns.mean(axis=1).idxmin() == pd.Timestamp("2011-08-08")
    jumps = [("JNJ", "2011-05-04"), ("VZ", "2014-02-25"), ("DWDP", "2017-09-01")]
    assert [round(returns.loc[date, firm], 2) for firm, date in jumps] == [0.13, 0.45, 0.92]


def test_us_stocks(stocks, monkeypatch):
    assert stocks.shape == (8313, 20)
    assert (stocks > 0).all().all()
    monkeypatch.setitem(sys.modules, "skfolio.datasets", None)
    with pytest.raises(brit.DatasetUnavailableError, match="pip install skfolio"):
        brit.datasets.us_stocks()
