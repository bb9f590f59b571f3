"""The paper's four tables."""

import autograd.numpy as anp
import numpy as np
import pandas as pd
import pytest
from autograd import value_and_grad
from scipy.optimize import minimize

import brit
from brit.paper import tables
from brit.paper.recipe import reproduce_year
from tests.gmr.reference import Problem
from tests.samples import random_walks


@pytest.fixture(scope="module")
def comparison(dji_caps):
    return brit.compare_published(dji_caps)


def table(comparison, signals, quantity):
    cells = comparison[(comparison["signals"] == signals) & (comparison["quantity"] == quantity)]
    assert len(cells) == 240
    error = (cells["reproduced"] - cells["published"]).abs()
    return cells.assign(error=error, relative=error / cells["published"].abs())


def test_every_cell_is_there(comparison):
    assert list(comparison) == ["signals", "quantity", "ticker", "year", "published", "reproduced", "corrected"]
    assert comparison.notna().all(axis=1).sum() == 960


def test_the_oracle_tables_are_reproduced(comparison):
    assert (table(comparison, "oracle", "kappa")["relative"] < 0.01).sum() >= 220
    assert (table(comparison, "oracle", "sigma2")["error"] < 1e-4).all()


def test_the_moving_average_tables_are_reproduced(comparison):
    kappa = table(comparison, "ema", "kappa")
    assert kappa["reproduced"].corr(kappa["published"]) > 0.9999
    assert kappa["error"].max() < 2e-4
    assert (table(comparison, "ema", "sigma2")["error"] < 1e-4).all()


@pytest.mark.parametrize("quirk", ["row_blocks", "restart_signals", "variance_norm", "penalty_norm"])
def test_the_tables_need_every_quirk(dji_caps, quirk):
    kappa = table(brit.compare_published(dji_caps, recipe=brit.Recipe(**{quirk: False})), "ema", "kappa")
    assert kappa["error"].max() > 0.01


def test_demeaned_averages_do_not_give_the_tables(dji_caps):
    recipe = brit.Recipe(raw_averages=False)
    kappa = table(brit.compare_published(dji_caps, recipe=recipe, published_signs=False), "ema", "kappa")
    assert abs(kappa["reproduced"].corr(kappa["published"])) < 0.1


def test_a_tenth_of_the_penalty_moves_the_kappas_a_little(dji_caps):
    kappa = table(brit.compare_published(dji_caps, recipe=brit.Recipe(penalty=1e-3)), "ema", "kappa")
    assert 0.01 < kappa["relative"].median() < 0.1


def test_the_printed_variance_is_far_above_the_variance_of_returns(dji_caps, comparison):
    realised = dji_caps.pct_change().groupby(dji_caps.index.year).var().stack()
    printed = table(comparison, "ema", "sigma2").set_index(["year", "ticker"])
    assert (printed["published"] / realised.reindex(printed.index)).min() > 3
    assert (printed["corrected"] / realised.reindex(printed.index)).median() == pytest.approx(1, abs=0.05)


def test_the_tables_mix_both_signs_of_kappa(dji_caps):
    kappa = table(brit.compare_published(dji_caps, published_signs=False), "ema", "kappa")
    assert 0 < (kappa["reproduced"] * kappa["published"] < 0).sum() < 120


def test_the_scale_is_the_mean_cap_per_firm(dji_caps):
    assert dji_caps.to_numpy().mean() == pytest.approx(160e9, rel=0.01)
    assert dji_caps.sum(axis=1).mean() > 4000e9


def test_only_the_signs_come_from_the_paper(dji_caps, comparison, monkeypatch):
    signs = brit.published_tables().assign(published=lambda cells: np.sign(cells["published"]))
    monkeypatch.setattr(tables, "published_tables", lambda: signs)
    pd.testing.assert_frame_equal(
        brit.compare_published(dji_caps).drop(columns="published"), comparison.drop(columns="published")
    )


def test_corrected_is_the_proper_fit(dji_caps, comparison):
    params = brit.fit_gmr(dji_caps, jumps="keep").params.query("window < 2018")
    np.testing.assert_array_equal(table(comparison, "ema", "kappa")["corrected"], params["kappa"])


@pytest.mark.parametrize("signs", [[1, 1, 1], [1, -1, 1]])
def test_the_recipe_minimises_the_objective_it_states(stocks, signs):
    prices = stocks.loc["2010":, ["BAC", "AAPL", "XOM"]][:252]
    problem = Problem(prices)

    def objective(p):
        kappa, weights, s = np.array(signs) * anp.exp(p[:3]), anp.reshape(p[3:9], (3, 2)), anp.exp(p[9:])
        v = problem.returns - kappa * (anp.sum(problem.z * weights, axis=2) - problem.x)
        excess = anp.sum(weights, axis=1) - 1
        return 100 * (
            anp.sum(anp.mean(v**2, axis=0) / s) + anp.log(anp.linalg.norm(s)) + 0.01 * anp.linalg.norm(excess)
        )

    bounds = [(-9, 0)] * 3 + [(0, None)] * 6 + [(-15, 0)] * 3
    start = np.r_[np.full(3, -4.0), np.full(6, 0.49), np.full(3, -7.0)]
    options = {"ftol": 1e-14, "maxiter": 1000}
    best = minimize(value_and_grad(objective), start, jac=True, method="SLSQP", bounds=bounds, options=options).x
    kappa, variance = reproduce_year(prices / prices.to_numpy().mean(), 2010, "ema", np.array(signs), brit.Recipe())
    np.testing.assert_allclose(kappa, signs * np.exp(best[:3]), rtol=1e-3)
    np.testing.assert_allclose(variance, np.exp(best[9:]), rtol=1e-4)


def test_other_data_is_refused():
    with pytest.raises(brit.DataError, match="lacks the paper's firms AAPL"):
        brit.compare_published(random_walks(0))
    with pytest.raises(brit.DataError, match="2016 trading days from 2010-01-04"):
        brit.compare_published(random_walks(0, assets=30).set_axis(brit.published_tables()["ticker"].unique(), axis=1))
