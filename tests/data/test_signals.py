import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st

import brit
from brit.data.signals import signal_levels
from brit.gmr.signal_argument import resolve_signals
from tests.gmr.reference import moving_average
from tests.samples import random_walks

PRICES = random_walks(0)


@settings(derandomize=True, deadline=None, max_examples=20, database=None)
@given(st.integers(1, 119))
def test_every_signal_but_the_oracle_is_causal(today):
    signals, changed = resolve_signals(["ema", "noise", "constant"]), PRICES.copy()
    changed.iloc[today:] *= 1.5
    past = signal_levels(signals, PRICES)[:today]
    np.testing.assert_array_equal(signal_levels(signals, changed)[:today], past)
    np.testing.assert_array_equal(signal_levels(signals, PRICES[:today]), past)


def test_the_oracle_holds_tomorrows_return_and_says_so():
    implied = brit.Oracle().levels(PRICES) / PRICES - 1
    coming = PRICES.pct_change().shift(-1)
    pd.testing.assert_frame_equal(implied, coming - coming.mean())
    assert "look-ahead" in brit.Oracle().name


def test_moving_average_follows_its_recursion_and_skips_gaps():
    gappy = PRICES.drop(PRICES.index[10:15])
    levels = brit.MovingAverage(0.9).levels(gappy.reindex(PRICES.index)).loc[gappy.index]
    np.testing.assert_allclose(levels, moving_average(gappy.to_numpy(), 0.9))


def test_noise_has_the_spread_of_returns_and_ignores_the_other_columns():
    prices = random_walks(0, days=4000)
    levels = brit.Noise(1).levels(prices)
    np.testing.assert_allclose((levels / prices).std(), prices.pct_change().std(), rtol=0.1)
    pd.testing.assert_frame_equal(brit.Noise(1).levels(prices[["C"]]), levels[["C"]])
    assert not brit.Noise(2).levels(prices).equals(levels)


def test_a_series_is_shared_by_all_assets():
    levels = signal_levels(resolve_signals(PRICES["B"][::-1]), PRICES)
    np.testing.assert_array_equal(levels[..., 0], PRICES[["B", "B", "B"]])


def test_overlapping_presets_count_once():
    assert resolve_signals(["oracle", "noise"]) == resolve_signals("oracle")


@pytest.mark.parametrize("decay", [0, 1, 20, "fast", np.nan])
def test_a_decay_must_be_a_fraction(decay):
    with pytest.raises(brit.ParameterError, match="between 0 and 1"):
        brit.MovingAverage(decay)
