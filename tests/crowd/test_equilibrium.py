"""The crowd's rules, by routes that share no code with its solver."""

from dataclasses import replace

import numpy as np
import pytest
import quantecon
from numpy.testing import assert_allclose
from scipy.linalg import solve_discrete_lyapunov

import brit
from tests.control.cases import parameters
from tests.crowd.cases import FLOW_DECAY, ONE_STOCK, PlainGame, equal_agent, kappa, rules_of, unequal


@pytest.mark.parametrize("seed", range(3))
def test_two_unequal_agents_agree_with_quantecon(seed):
    market, agents = unequal(seed, rationalities=(80.0, np.inf), discounts=(0.95, 0.95))
    game = PlainGame(market, agents, FLOW_DECAY)
    state = np.arange(game.size)
    first, second = game.size + game.own

    def losses(rows, columns):
        """A block for each player, who calls its own trades ``own`` and the other's ``rival``."""
        places = [{"state": state, "own": first, "rival": second}, {"state": state, "own": second, "rival": first}]
        return [-game.objectives[j][np.ix_(at[rows], at[columns])] for j, at in enumerate(places)]

    # nnash has no term between the state and the rival's trade, and our reward has none either.
    assert_allclose(losses("state", "rival"), 0, atol=1e-15)
    rules = quantecon.nnash(
        *(game.transition[:, columns] for columns in (state, first, second)),
        *losses("state", "state"),
        *losses("own", "own"),
        *losses("rival", "rival"),
        *losses("state", "own"),
        *losses("rival", "own"),
        beta=0.95,
        tol=1e-13,
    )[:2]
    assert_allclose(rules_of(brit.solve_crowd(market, agents, FLOW_DECAY)), -np.vstack(rules), atol=1e-10)


@pytest.mark.parametrize("seed", range(3))
def test_the_rules_are_those_of_a_long_finite_game(seed):
    market, agents = unequal(seed, rationalities=(80.0, np.inf, 0.0, 3.0), discounts=(0.9, 0.95, 0.8, 0.0))
    long_game = PlainGame(market, agents, FLOW_DECAY).first_date(700)
    assert_allclose(rules_of(brit.solve_crowd(market, agents, FLOW_DECAY)), long_game, atol=1e-10)


def test_so_are_those_of_patient_agents_whose_finite_games_settle_slowly():
    agents = [equal_agent(np.inf)] * 2
    long_game = PlainGame(ONE_STOCK, agents, 0.0).first_date(40_000)
    assert_allclose(rules_of(brit.solve_crowd(ONE_STOCK, agents)), long_game, atol=1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_no_agent_gains_by_changing_its_rule(seed):
    market, agents = unequal(seed, rationalities=(80.0, np.inf, 5.0))
    game = PlainGame(market, agents, FLOW_DECAY)
    rules = rules_of(brit.solve_crowd(market, agents, FLOW_DECAY))
    generator = np.random.default_rng(seed)

    def value(j, played):
        lift = np.vstack([np.eye(game.size), played])
        loop = np.sqrt(agents[j].discount) * game.transition @ lift
        assert np.abs(np.linalg.eigvals(loop)).max() < 1
        return solve_discrete_lyapunov(loop.T, lift.T @ game.objectives[j] @ lift)

    for j, own in enumerate(game.own):
        for size in (1e-4, 1e-3, 1e-2) * 4:
            changed = rules.copy()
            changed[own] += size * generator.standard_normal(changed[own].shape)
            # The eigenvalues bound the gain from every state at once.
            gains = np.linalg.eigvalsh(value(j, changed) - value(j, rules))
            assert gains[-1] < 1e-12
            assert gains[0] < -1e-3 * size**2


def test_each_rule_is_the_best_of_all_replies_to_the_others():
    market, agents = unequal(0, rationalities=(80.0, np.inf, 5.0))
    game = PlainGame(market, agents, FLOW_DECAY)
    rules = rules_of(brit.solve_crowd(market, agents, FLOW_DECAY))
    for j, own in enumerate(game.own):
        lift = np.block([[np.eye(game.size), np.zeros((game.size, 2))], [rules, np.zeros((game.n_trades, 2))]])
        lift[game.size + own] = np.eye(game.size + 2)[game.size :]
        assert_allclose(best_rule(game, lift, game.objectives[j], agents[j].discount), rules[own], atol=1e-8)


def best_rule(game, lift, objective, discount):
    """One decision maker's rule, by QuantEcon's Riccati solver. ``lift`` maps the state and its actions to v."""
    size = game.size
    loss = -lift.T @ objective @ lift
    moves = game.transition @ lift
    problem = quantecon.LQ(
        Q=loss[size:, size:],
        R=loss[:size, :size],
        A=moves[:, :size],
        B=moves[:, size:],
        N=loss[size:, :size],
        beta=discount,
    )
    return -problem.stationary_values(method="qz")[1]


@pytest.mark.parametrize("rationality", [1e3, 1e5, np.inf])
def test_a_cartel_is_one_agent_who_shares_the_risk_and_pools_the_priors(rationality):
    members = [equal_agent(rationality)] * 3
    game = PlainGame(ONE_STOCK, members, 0.0)
    jointly = best_rule(game, np.eye(game.size + 3), sum(game.objectives), 0.9995).sum(axis=0)
    merged = brit.solve_crowd(ONE_STOCK, [equal_agent(rationality, risk_aversion=0.1 / 3, prior_cov=3e-4)])
    assert_allclose(jointly[1:4], merged.holding_slope.item(), rtol=1e-6)
    assert_allclose(jointly[4], merged.outside_slope.item(), rtol=1e-6)


@pytest.mark.parametrize("rationality", [1e-6, 1e3, 1e5, np.inf])
def test_a_monopolists_kappa_solves_a_quadratic(rationality):
    # Its payments telescope into a cost of holding and a cost of trading, as in Garleanu and Pedersen.
    discount = 0.9995
    holding = 0.1 * 1e-4 + (1 - discount) * 0.05 / 2
    trading = 0.05 / 2 + 1 / (2 * rationality * 1e-4)
    ratio = holding / trading
    linear = 1 - discount + ratio
    expected = 2 * ratio / (linear + np.sqrt(linear**2 + 4 * discount * ratio))
    assert kappa(brit.solve_crowd(ONE_STOCK, [equal_agent(rationality)])) == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("buys_and_sells", [False, True])
def test_with_no_impact_each_agent_trades_as_it_would_alone(buys_and_sells):
    market, traits, costs = parameters(0, buys_and_sells)
    # The lone solver's holdings grow with their returns, and the crowd's do not. These settings remove that growth.
    tiny = 1e-12
    market |= {"impact": 0.0, "return_cov": tiny * market["return_cov"], "premium": 0.0, "risk_free": 0.0}
    market = brit.Market(**market)
    first = brit.Agent(**traits | {"risk_aversion": 1.5 / tiny}, costs=brit.Costs(**costs))
    agents = [first, replace(first, rationality=5.0, discount=0.7), replace(first, rationality=0.0)]
    crowd = brit.solve_crowd(market, agents)
    x = np.array([[1.0, 0.5], [-0.3, 0.2], [0.4, 0.9]])
    z = np.array([0.3, -0.2, 0.5])
    trades = crowd.mean_trades(x, [5.0, -5.0], z)
    payoffs = crowd.payoffs(x, [5.0, -5.0], z)
    for j, agent in enumerate(agents):
        alone = brit.solve(market, agent, around=0.0)
        assert_allclose(trades.loc[j], alone.mean_trade(x[j], z), atol=1e-9)
        assert_allclose(crowd.cov[j], alone.cov, atol=1e-9)
        assert_allclose(payoffs.loc[j], [alone.expected_reward(x[j], z), alone.free_energy(x[j], z)], rtol=1e-7)


def test_an_agent_with_no_rationality_follows_its_habit_and_a_little_changes_little():
    market, agents = unequal(0)
    habit = agents[2]
    crowd = brit.solve_crowd(market, agents, FLOW_DECAY)
    assert_allclose(crowd.intercept[2], habit.prior_mean)
    assert_allclose(np.hstack([crowd.holding_slope[2, 2], crowd.signal_slope[2]]), habit.prior_slope)
    assert_allclose(crowd.cov[2], habit.prior_cov)
    assert not crowd.holding_slope[2, :2].any()
    assert not crowd.outside_slope[2].any()

    nearly = brit.solve_crowd(market, [*agents[:2], replace(habit, rationality=1e-12)], FLOW_DECAY)
    assert_allclose(rules_of(nearly), rules_of(crowd), atol=1e-10)
    assert_allclose(nearly.payoffs(), crowd.payoffs(), rtol=1e-8)


def test_the_noise_in_a_trade_is_the_prior_tilted_by_the_value_of_that_trade():
    market, agents = unequal(1, rationalities=(80.0, np.inf))
    game = PlainGame(market, agents, FLOW_DECAY)
    crowd = brit.solve_crowd(market, agents, FLOW_DECAY)
    agent = agents[0]
    lift = np.vstack([np.eye(game.size), rules_of(crowd)])
    loop = np.sqrt(agent.discount) * game.transition @ lift
    value = solve_discrete_lyapunov(loop.T, lift.T @ game.objectives[0] @ lift)
    # This objective already holds the prior's exponent, over the rationality.
    total = game.objectives[0] + agent.discount * game.transition.T @ value @ game.transition
    own = game.size + game.own[0]
    assert_allclose(crowd.cov[0], np.linalg.inv(-2 * agent.rationality * total[np.ix_(own, own)]), rtol=1e-8)
    assert not crowd.cov[1].any()


def test_the_units_in_which_each_asset_is_counted_do_not_matter():
    def solved(unit):
        across = np.outer(unit, unit)
        market = brit.Market(
            return_cov=1e-4 * np.array([[1, 0.4], [0.4, 2]]) * across,
            impact=np.array([[0.05, 0.01], [0.02, 0.03]]) * across,
        )
        agents = [equal_agent(1e4 * (1 + j), prior_cov=1e-4 / unit**2) for j in range(3)]
        return brit.solve_crowd(market, agents).response(50)

    assert_allclose(solved(np.array([1e-9, 1e3])), solved(np.ones(2)), rtol=1e-8)
