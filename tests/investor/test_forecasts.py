import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import brit
from benchmarks.simulated_investor import simulated_investor
from tests.investor.cases import INVESTOR, POSITIONS, PRICES, plain_fit, unchecked_fit


@pytest.fixture(scope="module")
def run():
    return plain_fit().walk_forward(200, 70)


def test_changing_later_rows_moves_no_earlier_prediction(run):
    cut, generator = PRICES.index[300], np.random.default_rng(0)
    positions, prices = POSITIONS.copy(), PRICES.copy()
    positions.loc[cut:] *= generator.uniform(0.9, 1.1, positions.loc[cut:].shape)
    prices.loc[cut:] *= generator.uniform(0.9, 1.1, prices.loc[cut:].shape)
    positions.iloc[-40:, 0] = 0
    changed = unchecked_fit(positions[:-5], prices).walk_forward(200, 70)
    for name in run.forecasts:
        # A forecast for the day of the change was made the day before.
        for before, after, rows in [(run.forecasts, changed.forecasts, 99), (run.ahead, changed.ahead, 100)]:
            np.testing.assert_allclose(before[name][:rows], after[name][:rows], rtol=1e-9)
            assert name == "no trade" or not np.allclose(before[name][rows : rows + 2], after[name][rows : rows + 2])


def test_a_nowcast_does_not_see_its_own_trade(run):
    positions = POSITIONS.copy()
    positions.iloc[-1] *= 1.1
    changed = brit.fit_investor(positions, PRICES).walk_forward(200, 70)
    pd.testing.assert_frame_equal(changed.forecasts["agent"], run.forecasts["agent"])


def test_the_rivals_are_the_regressions_that_they_claim_to_be(run):
    trades, signals = plain_fit().trades.to_numpy(), INVESTOR.signals.reshape(400, 3, 3)
    size = np.sqrt((trades[:200] ** 2).mean(axis=0))
    own = [np.column_stack([INVESTOR.holdings[:, i] / size[i], signals[:, i]]) for i in range(3)]
    single = sm.OLS(trades[:200, 1], sm.add_constant(own[1][:200])).fit().predict(sm.add_constant(own[1][200:270]))
    np.testing.assert_allclose(run.forecasts["regression per asset"]["BBB"][:70], single)
    design = [np.column_stack([np.tile(np.eye(3)[i], (400, 1)), own[i]]) for i in range(3)]
    pooled = sm.OLS((trades[:200] / size).T.ravel(), np.vstack([each[:200] for each in design])).fit()
    np.testing.assert_allclose(
        run.forecasts["pooled regression"]["BBB"][:70], size[1] * pooled.predict(design[1][200:270])
    )


def test_skill_is_r_squared_in_money_and_the_agent_nears_the_true_policy():
    investor = simulated_investor(0, 600, responses=(1.0, 0.5, 0.0))
    run = brit.fit_investor(investor.positions, investor.prices).walk_forward(260, 170)

    def r2(expected):
        return 1 - ((run.trades - expected) ** 2).sum(axis=None) / (run.trades**2).sum(axis=None)

    assert run.trades.index.equals(investor.positions.index[261:])
    assert run.skill.loc["agent", "r2"] == pytest.approx(r2(run.forecasts["agent"]))
    assert run.skill.loc["agent", "r2_ahead"] == pytest.approx(r2(run.ahead["agent"]))
    assert (
        run.skill.loc["agent", "r2"] > r2(investor.policy.mean_trade(investor.holdings, investor.signals)[260:]) - 0.04
    )
    assert run.skill.loc["no trade", "p_better"] < 0.01
    assert run.plot().axes[0].lines[0].get_ydata()[-1] == pytest.approx(100 * run.skill.loc["agent", "r2"])


def test_an_asset_that_comes_late_is_scored_once_a_window_holds_it():
    positions = POSITIONS.copy()
    positions.iloc[:230, 0] = 0
    late = unchecked_fit(positions, PRICES).walk_forward(200, 70)
    assert late.forecasts["agent"].count().tolist() == [130, 200, 200]
    assert "NOT SCORED: 70 trades" in late.summary()


@pytest.mark.parametrize(("options", "message"), [({"window": 390}, "too few rows"), ({"step": 0}, "step must be")])
def test_bad_windows(options, message):
    with pytest.raises(brit.BritError, match=message):
        plain_fit().walk_forward(**options)


@pytest.mark.usefixtures("downloaded")
@pytest.mark.parametrize("group", ["speculators", "leveraged funds", "asset managers"])
def test_on_real_futures_the_agent_keeps_up_with_the_pooled_regression(group):
    fit = unchecked_fit(brit.datasets.cftc_positions(group), brit.datasets.currency_prices(), splits="keep")
    r2 = fit.walk_forward().skill["r2"]
    assert r2["agent"] > r2["pooled regression"] - 0.04 > 0
    assert (fit.signals["earned"].abs() < 2 * fit.signals["earned_se"]).all()


def test_a_scenario_is_what_the_true_investor_would_do():
    investor = simulated_investor(0, 2000, responses=(1.0, 0.5, 0.0))
    table = brit.fit_investor(investor.positions, investor.prices).scenario(-0.05, 3)
    calm, last = investor._replace(later_misses=np.zeros((3, 4))), table.loc[3]
    np.testing.assert_allclose(last["total"], calm.after_move(-0.05, 3), rtol=0.1, atol=3e4)
    np.testing.assert_allclose(
        last["due_to_move"], calm.after_move(-0.05, 3) - calm.after_move(0, 3), rtol=0.1, atol=3e4
    )
    np.testing.assert_allclose(last["total"], table["trade"].groupby("asset").sum())
    width = (table["upper"] - table["lower"]).loc[1]
    np.testing.assert_allclose(width, 3.92 * np.sqrt(np.diag(investor.policy.cov)), rtol=0.2)


def test_a_move_may_name_its_assets():
    table = plain_fit().scenario({"BBB": 0.05}, 1).loc[1, "due_to_move"]
    assert table["BBB"] > 3 * table.drop("BBB").abs().max()
    for move, message in [
        ({"ZZZ": 0.1}, "move names ZZZ"),
        (-5, "as -0.05"),
        ([0.1, 0.2], "one return"),
        (np.nan, "missing"),
    ]:
        with pytest.raises(brit.ParameterError, match=message):
            plain_fit().scenario(move)
