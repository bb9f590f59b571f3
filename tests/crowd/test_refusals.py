"""Games with no equilibrium, and bad input."""

from dataclasses import replace

import numpy as np
import pytest

import brit
from brit.crowd import equilibrium
from brit.crowd.stage import Game, backup
from tests.crowd.cases import ONE_STOCK, PlainGame, equal_agent

KEEN = equal_agent(np.inf)
HOARDER = equal_agent(0.0, prior_slope=0.01)
DEALER = equal_agent(np.inf, prior_cov=[1e-4, 1e-4], costs=brit.Costs(buy_fee=1e-3))
TWISTED = brit.Market(return_cov=[1e-4, 1e-4], impact=[[0.05, 0.04], [-0.04, 0.05]])


@pytest.mark.parametrize(
    ("market", "agents", "message"),
    [
        (replace(ONE_STOCK, impact=-0.05), {"fund": KEEN}, "no equilibrium was found: agent 'fund' has no best trade"),
        (replace(ONE_STOCK, impact=0.0), [KEEN, replace(KEEN, risk_aversion=0)], "agent 1 has no best trade"),
        (TWISTED, [KEEN], "rewards no round trip"),
        (ONE_STOCK, {"fund": KEEN, "hoarder": HOARDER}, "agent 'hoarder' has no rationality, and its prior_slope"),
        (ONE_STOCK, {"dealer": DEALER}, "agent 'dealer': Gaussian buys and sells can be negative"),
    ],
)
def test_a_game_with_no_equilibrium_says_why(market, agents, message):
    with pytest.raises(brit.NoSolutionError, match=message):
        brit.solve_crowd(market, agents)


def test_the_refused_market_does_pay_for_a_round_trip_and_the_advice_cures_it():
    game = PlainGame(TWISTED, [equal_agent(np.inf, prior_cov=np.eye(2))], 0.0)
    angles = np.linspace(0, 2 * np.pi, 50)
    circle = np.column_stack([1 - np.cos(angles), np.sin(angles)])

    def profit(path):
        steps = zip(path[:-1], np.diff(path, axis=0), strict=True)
        return sum(game.objective(0, np.r_[1, held, 0, 0, trade]) for held, trade in steps)

    assert max(profit(circle), profit(circle[::-1])) > 0
    for cured in (replace(KEEN, risk_aversion=1e3), replace(KEEN, rationality=1.0)):
        assert np.isfinite(brit.solve_crowd(TWISTED, [cured]).response(5)).all(axis=None)


def test_a_habit_that_would_explode_is_reined_in_by_a_little_rationality():
    crowd = brit.solve_crowd(ONE_STOCK, [replace(HOARDER, rationality=1.0)])
    assert crowd.holding_slope.item() < 0


def test_rules_that_have_not_settled_are_not_returned(monkeypatch):
    monkeypatch.setattr(equilibrium, "MAX_STRIDES", 5)
    with pytest.raises(brit.NoSolutionError, match="rules keep changing"):
        brit.solve_crowd(ONE_STOCK, [KEEN, KEEN])


def test_a_state_that_outgrows_the_discount_is_refused_even_if_nobody_minds():
    objective = np.diag([0.0, -1.0])[None]
    game = Game(objective, np.array([[2.0, 1.0]]), np.array([0.9]), np.array([0]), ["a"])
    with pytest.raises(brit.NoSolutionError, match="outruns the discount"):
        equilibrium.equilibrium(game, np.array([0]), np.ones(2))


def test_intercepts_that_grow_with_the_length_of_the_game_are_refused():
    # Over [1, x, the first player's action, the second's]. Both actions add to x.
    first = [[2, 0, 0, 0], [0, 0, -1, 1], [0, -1, -2, 0], [0, 1, 0, -2]]
    second = [[0, -5, 2, 0], [-5, 2, 1, -1], [2, 1, -4, 0], [0, -1, 0, -2]]
    transition = np.array([[1, 0, 0, 0], [0, 1, 1, 1]])
    game = Game(np.array([first, second], float), transition, np.array([0.9, 0.9]), np.array([0, 1]), ["a", "b"])
    values = np.zeros((2, 2, 2))
    for _ in range(300):
        values = backup(game, values).values
    assert np.abs(backup(game, values).rule[:, 0]).max() > 1e6
    with pytest.raises(brit.NoSolutionError, match="lasting premium or flow grow without limit"):
        equilibrium.equilibrium(game, np.array([1]), np.ones(3))


def test_best_replies_that_never_meet_are_refused():
    # Each agent's last trade answers the other's one for one: 2 * (risk + impact) = -impact.
    market = brit.Market(return_cov=0.5, impact=-0.5)
    agent = brit.Agent(risk_aversion=1.5, rationality=np.inf)
    with pytest.raises(brit.NoSolutionError, match="meet in no single set of trades"):
        brit.solve_crowd(market, [agent, agent])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((None, [KEEN]), "market must be a brit.Market"),
        ((brit.Market(return_cov=1e-4, loadings=1e-4), [KEEN]), "needs signal_decay"),
        ((ONE_STOCK, KEEN), "a list or a dict of brit.Agent, not Agent"),
        ((ONE_STOCK, "ab"), "a list or a dict of brit.Agent, not str"),
        ((ONE_STOCK, []), "at least one"),
        ((ONE_STOCK, [KEEN, 2]), "agent 1 must be a brit.Agent"),
        ((ONE_STOCK, [replace(KEEN, discount=1)]), "agent 0 has a discount of 1"),
        ((ONE_STOCK, {"fund": replace(KEEN, prior_mean=[1, 2])}), "agent 'fund': prior_mean must have"),
        ((ONE_STOCK, [KEEN], -0.1), "flow_decay must be from 0 to 1"),
        ((ONE_STOCK, [KEEN], 1.1), "flow_decay must be from 0 to 1"),
        ((ONE_STOCK, [KEEN], np.nan), "flow_decay holds a missing"),
        ((ONE_STOCK, [KEEN], [0.1, 0.2]), "flow_decay must have one entry per asset"),
        ((ONE_STOCK, [KEEN] * 46), "too large, with agents = 46 and assets = 1"),
        ((brit.Market(return_cov=np.ones(65)), [KEEN] * 4), "too large, with agents = 4 and assets = 65"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(brit.ParameterError, match=message):
        brit.solve_crowd(*arguments)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda crowd: crowd.response(0), "periods must be a whole number"),
        (lambda crowd: crowd.simulate(2.5, 0.01), "periods must be a whole number"),
        (lambda crowd: crowd.simulate(5, -0.01), "flow_cov is not positive semidefinite"),
        (lambda crowd: crowd.simulate(5, 0.01, seed=-1), "seed must be a whole number"),
        (lambda crowd: crowd.mean_trades(np.ones((3, 1))), "a row per agent, a column per asset"),
        (lambda crowd: crowd.payoffs(outside=np.inf), "outside holds a missing or infinite value"),
    ],
)
def test_bad_arguments_of_a_crowd_are_named(call, message):
    with pytest.raises(brit.ParameterError, match=message):
        call(brit.solve_crowd(ONE_STOCK, [KEEN, KEEN]))


def test_an_asset_with_no_impact_has_no_response():
    crowd = brit.solve_crowd(brit.Market(return_cov=1e-4, impact=[0.05, 0.0], assets=["A", "B"]), [KEEN])
    with pytest.raises(brit.ParameterError, match="no price move to follow in B"):
        crowd.response(5)
    assert "left" not in crowd.summary()


def test_prices_that_overflow_are_an_error():
    crowd = brit.solve_crowd(replace(ONE_STOCK, risk_free=0.5), [KEEN])
    with pytest.raises(brit.SimulationError, match=r"in period 1[34]\d\d"):
        crowd.simulate(2_000, 0.01)
