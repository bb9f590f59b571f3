"""What a solved crowd does to prices, and what it earns."""

import doctest

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import block_diag

import brit
from brit.crowd import result, solver
from tests.crowd.cases import FLOW_DECAY, ONE_STOCK, equal_agent, kappa, rules_of, unequal

FLOW_COV = np.array([[4.0, 1.0], [1.0, 9.0]])


@pytest.fixture(scope="module")
def crowd():
    return brit.solve_crowd(*unequal(0), FLOW_DECAY)


def test_two_rivals_close_over_half_of_a_gap_in_a_day_and_their_cartel_does_not():
    rivals = brit.solve_crowd(ONE_STOCK, [equal_agent(np.inf)] * 2)
    cartel = brit.solve_crowd(ONE_STOCK, [equal_agent(np.inf, risk_aversion=0.05)])
    assert kappa(rivals) > 0.5
    assert 0 < kappa(cartel) < 0.03


@pytest.mark.parametrize(("rationality", "count"), [(1e5, 1), (1e5, 2), (np.inf, 4)])
def test_the_crowds_kappa_is_positive_and_is_recovered_from_its_prices(rationality, count):
    crowd = brit.solve_crowd(ONE_STOCK, [equal_agent(rationality)] * count)
    paths = crowd.simulate(20_000, flow_cov=1.0)
    price = np.log(paths.prices.to_numpy())
    value = np.log(paths.values.to_numpy())
    design = np.hstack([value - price, paths.outside])[:-1]
    slopes, squares, *_ = np.linalg.lstsq(design, np.diff(price[:, 0]))
    error = np.sqrt(squares.item() / len(design) * np.linalg.inv(design.T @ design)[0, 0])
    assert abs(slopes[0] - kappa(crowd)) < 3 * error < kappa(crowd) / 2


@pytest.mark.parametrize(("rationality", "count"), [(1e3, 1), (1e3, 8), (1e5, 2), (np.inf, 4)])
def test_in_the_end_the_interest_on_the_gap_just_pays_for_the_risk(rationality, count):
    crowd = brit.solve_crowd(ONE_STOCK, [equal_agent(rationality)] * count)
    interest = (1 - 0.9995) * 0.05
    risk = 2 * 0.1 * 1e-4 / count
    assert crowd.response(12_000).iloc[-1, 0] == pytest.approx(risk / (interest + risk), rel=1e-7)


def test_the_response_is_what_the_mean_trades_leave_of_a_purchase(crowd):
    impact = crowd.market.impact
    response = crowd.response(6)
    for asset in range(2):
        gaps = []
        for bought in (0.0, 1.0):
            outside = bought * np.eye(2)[asset]
            held = np.zeros((3, 2))
            path = []
            for _ in range(6):
                held = held + crowd.mean_trades(held, outside).to_numpy()
                path.append((outside + held.sum(axis=0)) @ impact[:, asset])
                outside = (1 - FLOW_DECAY) * outside
            gaps.append(np.array(path))
        assert_allclose(response.iloc[:, asset], (gaps[1] - gaps[0]) / impact[asset, asset])


def test_a_simulation_keeps_its_accounts_and_draws_each_shock_at_its_size():
    market, agents = unequal(0, rationalities=(80.0, np.inf, 5.0))
    crowd = brit.solve_crowd(market, agents, FLOW_DECAY)
    start = np.arange(6.0).reshape(3, 2)
    paths = crowd.simulate(8_000, FLOW_COV, holdings=start)
    held = paths.holdings.to_numpy()
    trades = paths.trades.to_numpy()
    outside = paths.outside.to_numpy()
    signals = paths.signals.to_numpy()
    assert_allclose(held, start.ravel() + trades.cumsum(axis=0), atol=1e-9)
    all_held = outside + sum(paths.holdings[name].to_numpy() for name in crowd.agents)
    assert_allclose(np.log(paths.prices / paths.values), all_held @ market.impact, atol=1e-9)

    states = np.column_stack([np.ones(len(held)), held - trades, outside, signals])
    drift = market.risk_free + market.premium + signals @ market.loadings.T
    shocks = np.hstack(
        [
            np.diff(np.log(paths.values), axis=0) - drift[:-1],
            outside[1:] - (1 - FLOW_DECAY) * outside[:-1],
            signals[1:] - (1 - market.signal_decay) * signals[:-1],
            (trades - states @ rules_of(crowd).T)[:-1],
        ]
    )
    expected = block_diag(market.return_cov, FLOW_COV, market.signal_cov, *crowd.cov)
    variances = np.diag(expected)
    errors = np.sqrt((np.outer(variances, variances) + expected**2) / len(shocks))
    assert (np.abs(shocks.T @ shocks / len(shocks) - expected) <= 4 * errors + 1e-12).all()


def test_payoffs_are_the_mean_of_the_discounted_rewards_of_many_paths(crowd):
    market = crowd.market
    generator = np.random.default_rng(0)
    count = 2_000
    start = {"holdings": np.array([[1.0, 0.5], [-0.3, 0.2], [0.4, 0.9]]), "outside": [2, -1], "signals": [1, 0, -1]}
    x, n, z = (np.tile(part, (count,) + (1,) * np.ndim(part)).astype(float) for part in start.values())

    def draw(cov):
        return generator.multivariate_normal(np.zeros(len(cov)), cov, count)

    totals = np.zeros((2, 3, count))
    without_impact = brit.Market(**vars(market) | {"impact": 0.0})
    for period in range(150):
        means = (np.column_stack([np.ones(count), x.reshape(count, -1), n, z]) @ rules_of(crowd).T).reshape(x.shape)
        u = means + np.stack([draw(cov) for cov in crowd.cov], axis=1)
        gap = (n + (x + u).sum(axis=1)) @ market.impact
        for j, agent in crowd.agents.items():
            reward = brit.reward_terms(without_impact, agent, x[:, j], z, u[:, j]).total - (u[:, j] * gap).sum(axis=1)
            totals[:, j] += agent.discount**period * reward
            if 0 < agent.rationality < np.inf:
                habit = agent.prior_mean + np.hstack([x[:, j], z]) @ agent.prior_slope.T
                nats = log_density(u[:, j] - means[:, j], crowd.cov[j]) - log_density(u[:, j] - habit, agent.prior_cov)
                totals[1, j] -= agent.discount**period * nats / agent.rationality
        x = x + u
        n = (1 - FLOW_DECAY) * n + draw(FLOW_COV)
        z = (1 - market.signal_decay) * z + draw(market.signal_cov)

    errors = totals.std(axis=2) / np.sqrt(count)
    assert (np.abs(crowd.payoffs(**start, flow_cov=FLOW_COV).T - totals.mean(axis=2)) < 4 * errors).all(axis=None)
    # The check is sharp enough to see the outsiders' later purchases.
    assert (np.abs(crowd.payoffs(**start).T - totals.mean(axis=2)) > 4 * errors).any(axis=None)


def log_density(noise, cov):
    """Up to a constant that depends only on the dimension."""
    return -((noise @ np.linalg.inv(cov) * noise).sum(axis=1) + np.linalg.slogdet(cov)[1]) / 2


def test_a_seed_gives_every_crowd_the_same_outside_world():
    few, many = (brit.solve_crowd(ONE_STOCK, [equal_agent(1e5)] * count) for count in (1, 3))
    first = few.simulate(50, 0.01, seed=1)
    second = many.simulate(50, 0.01, seed=1)
    assert first.values.equals(second.values)
    assert first.outside.equals(second.outside)
    assert first.prices.equals(few.simulate(50, 0.01, seed=1).prices)
    assert not first.values.equals(few.simulate(50, 0.01, seed=2).values)


def test_labels_are_matched_and_kept():
    assets = ["$X$", "<b>"]
    market = brit.Market(return_cov=pd.Series([1e-4, 4e-4], assets), impact=[0.05, 0.02])
    agents = {"fund": equal_agent(1e5), "bank": equal_agent(1e4)}
    crowd = brit.solve_crowd(market, agents, pd.Series({"<b>": 0.3, "$X$": 0.0}))
    assert crowd.response(5).equals(brit.solve_crowd(market, agents, [0.0, 0.3]).response(5))
    held = pd.DataFrame([[1.0, 2.0], [3.0, 4.0]], list(agents), assets)
    assert crowd.mean_trades(held.iloc[::-1, ::-1]).equals(crowd.mean_trades(held.to_numpy()))
    assert list(crowd.payoffs().index) == ["fund", "bank"]
    assert list(crowd.simulate(3, 0.0).holdings["bank"].columns) == assets

    assert f"{crowd.response(21).loc[20, '<b>']:.1%}" in crowd.summary()
    assert "<b>" not in crowd.summary()._repr_html_()
    assert_allclose(crowd.plot(10).axes[0].lines[1].get_ydata(), 100 * crowd.response(10)["<b>"])


@pytest.mark.parametrize("module", [solver, result])
def test_the_examples_in_the_docstrings_run(module):
    outcome = doctest.testmod(module)
    assert outcome.attempted
    assert not outcome.failed
