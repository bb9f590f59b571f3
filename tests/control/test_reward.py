import numpy as np
import pandas as pd
from hypothesis import given, settings, strategies as st

import brit
from tests.control.cases import build


@settings(derandomize=True, deadline=None, max_examples=30, database=None)
@given(st.integers(0, 10**6), st.booleans())
def test_the_quadratic_form_equals_the_direct_reward(seed, buys_and_sells):
    market, agent = build(seed, buys_and_sells)
    matrix = brit.reward_matrix(market, agent)
    v = np.column_stack([np.ones(20), np.random.default_rng(seed).standard_normal((20, len(matrix) - 1))])
    direct = brit.reward_terms(market, agent, v[:, 1:3], v[:, 3:6], v[:, 6:]).total
    np.testing.assert_allclose(((v @ matrix) * v).sum(axis=1), direct, atol=1e-14)
    np.testing.assert_array_equal(matrix, matrix.T)


def test_each_term_by_hand():
    market = brit.Market(loadings=0.02, impact=0.1, return_cov=0.04, signal_decay=0.5, signal_cov=1, premium=0.03)
    costs = brit.Costs(buy_impact=0.01, sell_impact=0.02, signal_impact=0.005, buy_fee=0.001, sell_fee=0.004)
    agent = brit.Agent(risk_aversion=2, rationality=1, prior_cov=np.eye(2), costs=costs)
    terms = brit.reward_terms(market, agent, x=10, z=2, action=[3, 1])
    np.testing.assert_allclose(terms, [0.07 * 12, -0.2 * 12, -2 * 0.04 * 144, -0.3, -0.2, -0.1, -0.007])


def test_sells_enter_with_the_opposite_loading_and_their_own_fee():
    market, agent = build(buys_and_sells=True)
    matrix = brit.reward_matrix(market, agent)
    np.testing.assert_allclose(2 * matrix[6:, 3:6], np.vstack([market.loadings, -market.loadings]))
    fees = np.r_[agent.costs.buy_fee, agent.costs.sell_fee]
    np.testing.assert_allclose(2 * matrix[6:, 0], np.r_[market.premium, -market.premium] - fees)


def test_the_state_gradient_needs_the_symmetrised_matrix():
    market, agent = build(premium=0.0)
    y, step = np.array([1.0, 2.0, 0.5, -1.0, 0.3]), 1e-3 * np.eye(5)
    up, down = (brit.reward_terms(market, agent, (y + s)[:, :2], (y + s)[:, 2:], 0).total for s in (step, -step))
    printed = np.block([[-1.5 * market.return_cov, market.loadings - agent.costs.signal_impact], [np.zeros((3, 5))]])
    np.testing.assert_allclose((up - down) / 2e-3, (printed + printed.T) @ y)
    assert not np.allclose((up - down) / 2e-3, 2 * printed @ y, rtol=0.01)


def test_per_asset_signals_are_blocks():
    loadings = brit.per_asset_loadings(pd.DataFrame([[1, 2], [3, 4]], ["A", "B"], ["fast", "slow"]))
    assert loadings.to_numpy().tolist() == [[1, 2, 0, 0], [0, 0, 3, 4]]
    assert list(loadings) == ["A:fast", "A:slow", "B:fast", "B:slow"]
