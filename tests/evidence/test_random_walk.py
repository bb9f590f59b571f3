import numpy as np
import pandas as pd
import pytest

import brit
from benchmarks.simulated_markets import reverting_prices
from brit.data.resample import sign_flipped
from brit.evidence import synthetic_prices
from brit.evidence.random_walk import step_down
from tests.samples import FIXTURES


def test_a_draw_keeps_clustering_and_correlation_and_loses_direction():
    prices = synthetic_prices(0.3, 5000, 2)
    real, drawn = (
        np.diff(np.log(values), axis=0) for values in (prices.to_numpy(), sign_flipped(prices.to_numpy(), 0))
    )
    real, drawn = real - real.mean(axis=0), drawn - real.mean(axis=0)
    np.testing.assert_allclose(drawn[:, :, None] * drawn[:, None], real[:, :, None] * real[:, None], atol=1e-14)
    assert pd.Series(real[:, 0]).autocorr() < -0.1 < -0.05 < pd.Series(drawn[:, 0]).autocorr() < 0.05
    assert pd.Series(drawn[:, 0] ** 2).autocorr() > 0.1


def test_size_and_bias_correction_on_random_walks():
    test = brit.random_walk_test(synthetic_prices(0, 260, 400, correlation=0), draws=99)
    # 400 independent assets measure a size of 5% to within 1.1 points.
    assert 0.02 < (test.assets["p_value"] <= 0.05).mean() < 0.085
    assert test.rate > 0.01
    assert abs(test.assets["corrected_rate"].mean()) < 3 * test.assets["corrected_rate"].sem()
    np.testing.assert_allclose(
        test.windows["kappa_corrected"] / test.windows["kappa"], test.windows["corrected_rate"] / test.windows["rate"]
    )


def test_power_and_recovery_when_prices_do_revert():
    test = brit.random_walk_test(synthetic_prices(0.1, 1042, 20, correlation=0), draws=99)
    assert test.p_value == 0.01
    assert (test.assets["p_adjusted"] <= 0.05).mean() > 0.8
    assert test.assets["corrected_rate"].mean() == pytest.approx(0.1, abs=0.015)
    assert test.plot().axes[0].lines[0].get_xdata()[0] == test.rate


def test_a_bounce_between_bid_and_ask_passes_for_reversion_until_a_day_is_skipped():
    clean, bouncing = (reverting_prices(0, False, 0.0, "ema", bounce=bounce)[0] for bounce in (False, True))
    added = [
        brit.fit_gmr(bouncing, skip=skip).params["rate"].mean() - brit.fit_gmr(clean, skip=skip).params["rate"].mean()
        for skip in (0, 1)
    ]
    assert added[0] > 0.008 > 5 * abs(added[1])
    assert brit.random_walk_test(bouncing, draws=19).p_value == 0.05


def test_the_adjustment_bounds_false_findings_and_gains_from_dependence():
    generator = np.random.default_rng(0)
    samples = generator.standard_normal((1000, 100, 8))
    assert np.mean([step_down(each[0], each[1:]).min() <= 0.05 for each in samples]) == pytest.approx(0.05, abs=0.02)
    null = generator.standard_normal((20_000, 3))
    # Independent statistics give Sidak's step-down values, and identical ones need no adjustment.
    np.testing.assert_allclose(
        step_down(np.array([1.2816, 2.3263, 0.0]), null), [1 - 0.9**2, 1 - 0.99**3, 0.5], atol=0.01
    )
    np.testing.assert_allclose(step_down(np.full(3, 1.2816), null[:, [0, 0, 0]]), 0.1, atol=0.01)


def test_gaps_are_kept_and_workers_do_not_matter():
    prices = brit.read_prices(FIXTURES / "gaps.csv")
    np.testing.assert_array_equal(np.isnan(sign_flipped(prices.to_numpy(), 0)), prices.isna())
    alone, shared = (brit.random_walk_test(prices, draws=19, n_jobs=n_jobs) for n_jobs in (1, 2))
    pd.testing.assert_frame_equal(alone.assets, shared.assets)


@pytest.mark.parametrize(
    ("options", "message"),
    [({"signals": "oracle"}, "oracle"), ({"draws": 5}, "at least 19"), ({"n_jobs": 0}, "n_jobs")],
)
def test_bad_input_names_its_cause(options, message):
    with pytest.raises(brit.ParameterError, match=message):
        brit.random_walk_test(synthetic_prices(0, 100, 2), **options)
