"""An agent from the general solver comes back, and every measure agrees with the solver's own methods."""

import numpy as np
import pandas as pd
import pytest

import brit
from benchmarks.simulated_investor import RISK_AVERSION, simulated_investor, truth
from brit.investor import estimation, measures
from brit.investor.draws import Policies
from brit.investor.family import mean_pull
from brit.investor.start import start
from brit.investor.tables import _slope
from tests.investor.cases import INVESTOR, POSITIONS, PRICES, adjuster, plain_fit, unchecked_fit


@pytest.mark.parametrize("rough", [False, True])
def test_a_long_record_gives_back_the_truth(rough):
    investor = simulated_investor(0, 4000, rough=rough, responses=(0.6, 0.3, 0.0))
    fit, true = brit.fit_investor(investor.positions, investor.prices), truth(investor)
    np.testing.assert_allclose(fit.assets["half_life"], true["half_life"], rtol=0.15)
    np.testing.assert_allclose(fit.assets["target"], true["target"], atol=2e5)
    assert ((fit.signals["exposure"] - true["exposure"]).abs() < 3 * fit.signals["exposure_se"]).all()
    assert (fit.signals["earned"].abs() < 3 * fit.signals["earned_se"]).all()
    assert fit.measures.loc["bits", "estimate"] == pytest.approx(true["bits"], rel=0.15)
    assert fit.measures.loc["captured", "estimate"] == pytest.approx(true["captured"], rel=0.25)
    assert fit.measures.loc["persistence", "estimate"] == pytest.approx(0.2 * rough, abs=0.03)
    assert fit.findings[-1] == "The agent passes every check."
    if not rough:
        believed = fit.believed_returns(RISK_AVERSION)
        np.testing.assert_allclose(believed["trend, week"], np.diag(investor.market.loadings[:, ::3]), rtol=0.25)


def test_the_optimum_is_reached_from_a_distant_start():
    family, theta = start(plain_fit().fitted.sample)
    far = np.r_[0.45, -0.5, theta[2:] + np.random.default_rng(0).normal(size=len(theta) - 2)]
    near, distant = (estimation.maximum_likelihood(family, point) for point in (theta, far))
    assert distant.converged
    np.testing.assert_allclose(family.model(distant.theta).gain, family.model(near.theta).gain, atol=0.01)


def test_the_policy_is_the_solvers_and_gives_the_tables():
    fit = plain_fit()
    policy = brit.solve(fit.market, fit.agent, 0.0)
    np.testing.assert_allclose(np.log(0.5) / np.log1p(np.diag(policy.slope)), fit.assets["half_life"], rtol=1e-5)
    np.testing.assert_allclose(policy.steady_state, fit.assets["target"], rtol=1e-5)
    mean = policy.mean_trade(INVESTOR.holdings, INVESTOR.signals)
    carried = fit.measures.loc["persistence", "estimate"] * (fit.trades - mean).shift(fill_value=0)
    np.testing.assert_allclose(fit.predict(), mean + carried, atol=1)
    pd.testing.assert_frame_equal(fit.trades, (POSITIONS.diff() * PRICES)[1:], check_freq=False)
    np.testing.assert_allclose(fit.assets["r2"], 1 - ((fit.trades - fit.predict()) ** 2).sum() / (fit.trades**2).sum())

    # With one signal at one, the target moves by its exposure, and the agent is content there.
    signal = np.eye(9)[0]
    shift = np.linalg.solve(-policy.slope[:, :3], policy.slope[:, 3:] @ signal)
    np.testing.assert_allclose(policy.mean_trade(fit.assets["target"] + shift, signal), 0, atol=1)
    assert fit.exposures.iloc[0, 0] == pytest.approx(shift[0], rel=1e-4)
    np.testing.assert_allclose(fit.signals["exposure"], fit.exposures.mean())


def test_bits_and_reward_equal_the_solvers_information_and_the_reward_itself():
    fit = plain_fit()
    sample, best = fit.fitted.sample, Policies.of(fit.fitted.model, True)
    x, z, market, agent = INVESTOR.holdings, INVESTOR.signals, fit.market, fit.agent
    assert measures.bits(best, sample) == pytest.approx(fit.policy.information_cost(x, z).mean() / np.log(2), rel=1e-5)

    markowitz = (market.premium + z @ market.loadings.T) @ np.linalg.inv(2 * agent.risk_aversion * market.return_cov)
    noise = np.random.default_rng(0).multivariate_normal(np.zeros(3), fit.policy.cov, (50, len(x)))
    ours = brit.reward_terms(market, agent, x, z, fit.policy.mean_trade(x, z) + np.r_[noise, -noise]).total.mean()
    rational = brit.reward_terms(market, agent, x, z, markowitz - x).total.mean()
    reward, shortfall = measures.reward_and_shortfall(best, sample)
    assert reward / (reward + shortfall) == pytest.approx(ours / rational, rel=0.02)


def test_the_bias_of_a_short_window_is_taken_out():
    corrected, plain, true = [], [], []
    for seed in range(12):
        investor = simulated_investor(seed, 100, responses=(0, 0, 0))
        fitted = unchecked_fit(investor.positions, investor.prices, None).fitted
        family, theta = start(fitted.sample)
        biased = estimation.maximum_likelihood(family, theta)
        plain.append(mean_pull(family.model(biased.theta).gain[0]))
        corrected.append(mean_pull(fitted.model.gain[0]))
        true.append(-np.diag(investor.policy.slope).mean())
    error = np.std(corrected) / np.sqrt(12)
    assert np.mean(plain) - np.mean(true) > 3 * error > abs(np.mean(corrected) - np.mean(true))


def test_earned_is_unbiased_for_a_trend_under_drift_and_finds_a_real_signal():
    generator, ratios, plain = np.random.default_rng(0), [], []
    for _ in range(200):
        returns = 0.003 + 0.01 * generator.standard_t(4, (260, 4))
        trend = pd.DataFrame(returns).ewm(halflife=26, adjust=False).mean().to_numpy()
        slope, error, *_ = _slope(trend[:-1], returns[1:])
        ratios.append(slope / error)
        plain.append(np.mean([np.corrcoef(trend[:-1, i], returns[1:, i])[0, 1] for i in range(4)]) * np.sqrt(4 * 260))
    assert np.mean(plain) < -0.7
    assert abs(np.mean(ratios)) < 0.25
    assert np.mean(np.abs(ratios) > 2.12) < 0.05  # Student's critical value, with 16 degrees of freedom

    coming = PRICES.pct_change().shift(-1).fillna(0)
    tip = coming + 2 * generator.standard_normal(PRICES.shape) * coming.std().to_numpy()
    row = unchecked_fit(POSITIONS, PRICES, {"tip": tip}).signals.loc["tip"]
    assert row["earned"] == pytest.approx(1 / 5, abs=3 * row["earned_se"])
    assert row["earned_lower"] > 0


def test_speeds_that_one_rationality_cannot_give_are_found_and_flagged():
    pulls = np.array([0.3, 0.1, 0.1])
    with pytest.warns(brit.MisfitWarning, match="than one rationality allows"):
        fit = brit.fit_investor(adjuster(pulls, [1e3, 1e5, 1e7]), PRICES, None)
    true = np.log(0.5) / np.log1p(-pulls)
    assert ((fit.assets["half_life_lower"] < true) & (true < fit.assets["half_life_upper"])).all()
    assert (fit.assets["half_life_upper"] < 3 * true).all()


def test_a_free_regression_wins_when_one_assets_trend_moves_them_all():
    trend = brit.trend_signals(PRICES)["trend, week"][["AAA"]].to_numpy()
    with pytest.warns(brit.MisfitWarning, match="A free regression fits better.*'AAA:trend, week'"):
        fit = brit.fit_investor(adjuster([0.1] * 3, [1e5] * 3, push=trend), PRICES)
    assert not fit.checks.loc["no regression fits better", "passed"]


def test_noise_that_echoes_later_is_a_pattern():
    echo = np.roll(np.random.default_rng(0).standard_normal(PRICES.shape), 3, axis=0)
    with pytest.warns(brit.MisfitWarning, match="autocorrelated at lag 3"):
        brit.fit_investor(adjuster([0.1] * 3, [1e5] * 3, push=0.7 * echo), PRICES, None)


def test_a_fit_that_stops_early_says_so(monkeypatch):
    monkeypatch.setattr(estimation, "MAX_ITERATIONS", 1)
    with pytest.warns(brit.ConvergenceWarning):
        assert "did not converge" in unchecked_fit(POSITIONS, PRICES).findings[0]


def test_the_plot_shows_holdings_and_targets():
    holding, target = next(axis for axis in plain_fit().plot().axes if axis.get_title("left") == "CCC").lines
    np.testing.assert_allclose(holding.get_ydata(), (POSITIONS * PRICES)["CCC"][1:])
    trade = plain_fit().policy.slope[2, 3:] @ INVESTOR.signals.T
    assert np.corrcoef(target.get_ydata(), trade)[0, 1] > 0.8


def test_the_range_of_bits_is_doubted_only_where_no_signal_shows():
    deaf = simulated_investor(0, 260, responses=(0.0, 0.0, 0.0))
    assert any("tends to be too low" in each for each in brit.fit_investor(deaf.positions, deaf.prices).findings)
    assert not any("tends to be too low" in each for each in plain_fit().findings)
