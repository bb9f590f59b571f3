"""Jumps, gaps and the length of a row."""

import numpy as np
import pandas as pd
import pytest

import brit
from tests.samples import FIXTURES, random_walks

CLEAN = brit.read_prices(FIXTURES / "clean.csv")


def test_a_split_is_read_as_it_is_with_one_warning_and_can_be_excluded():
    with pytest.warns(brit.DataWarning, match=r"BRAVO on 2023-04-14 \(-\d\d%\)") as caught:
        brit.fit_gmr(split := brit.read_prices(FIXTURES / "unadjusted_split.csv"))
    assert len(caught) == 1
    assert split["BRAVO"].pct_change().min() < -0.4
    mended = brit.read_prices(FIXTURES / "unadjusted_split.csv", jumps="exclude")
    expected = CLEAN.pct_change()
    expected.loc["2023-04-14", "BRAVO"] = 0
    np.testing.assert_allclose(mended.pct_change(), expected, atol=1e-3)
    assert "Jumps taken out: BRAVO" in brit.fit_gmr(mended).summary()


@pytest.mark.parametrize(
    "fit", [brit.fit_gmr, lambda prices, **options: brit.walk_forward(prices, window=60, **options)]
)
def test_a_dataframe_gets_the_same_warning_and_option(fit):
    prices = random_walks(0)
    prices.iloc[50:, 0] /= 3
    with pytest.warns(brit.DataWarning, match="A on 2020-03-11"):
        kept = fit(prices)
    assert fit(prices, jumps="keep").summary() == kept.summary() != fit(prices, jumps="exclude").summary()


def test_the_dji_files_three_jumps_are_found_and_no_others(dji_caps):
    found = brit.find_jumps(dji_caps)
    listed = sorted(f"{asset} {date.date()}" for asset, date, _ in found.to_numpy())
    # JNJ's jump is undone a week later.
    assert listed == ["DWDP 2017-09-01", "JNJ 2011-05-04", "JNJ 2011-05-11", "VZ 2014-02-25"]


def test_no_return_crosses_dates_that_are_absent_altogether():
    with pytest.warns(brit.DataWarning, match="skip after 2023-02-28"):
        skipped = brit.fit_gmr(CLEAN.drop(CLEAN.loc["2023-03"].index))
    blank = CLEAN.copy()
    blank.loc["2023-03"] = np.nan
    with pytest.warns(brit.DataWarning, match="skip after 2023-02-28"):
        pd.testing.assert_frame_equal(skipped.params, brit.fit_gmr(blank).params)
    assert skipped.params["n_obs"].tolist() == [len(blank.dropna()) - 2] * 3


@pytest.mark.parametrize(
    ("rule", "period", "per_year"), [("B", "day", 252), ("D", "day", 365), ("W-FRI", "week", 52), ("ME", "month", 12)]
)
def test_half_lives_and_annual_figures_carry_the_unit_of_a_row(rule, period, per_year):
    prices = random_walks(0, days=200).set_axis(pd.date_range("2001-01-01", periods=200, freq=rule))
    fit = brit.fit_gmr(prices, window="all")
    assert set(fit.params["period"]) == {period}
    assert f"half-lives in {period}s" in fit.summary()
    result = brit.walk_forward(prices, window=60).backtest()
    np.testing.assert_allclose(result.table["return"], per_year * result.returns.mean())


def test_monthly_prices_are_told_to_use_one_window():
    with pytest.raises(brit.FitError, match="a month apart: try window='all'"):
        brit.fit_gmr(random_walks(0).set_axis(pd.date_range("2001-01-01", periods=120, freq="ME")))


def test_prices_that_are_called_returns_are_refused_once_they_overflow():
    with pytest.raises(brit.DataError, match="compounds to infinity for tradingview_unix on 2021-11-09"):
        brit.read_prices(FIXTURES / "field" / "tradingview_unix.csv", values="percent returns")
