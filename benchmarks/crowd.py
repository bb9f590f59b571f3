"""The speed of ``solve_crowd``, and whether it finds what long finite games tend to: ``python -m benchmarks.crowd``.

Times are of the processor, so set ``OMP_NUM_THREADS=1``.
"""

import argparse
import time
from collections import Counter
from collections.abc import Callable, Hashable
from typing import Any

import numpy as np
import pandas as pd
import quantecon
from scipy.linalg import solve_discrete_are

import brit
from benchmarks.record import hardware, record
from brit.crowd.model import as_game, build_model
from brit.crowd.stage import backup
from brit.support.arguments import Array

DISCOUNT = 0.9995
SIZES = [(2, 1), (2, 10), (4, 30), (4, 64), (8, 32), (45, 1)]  # agents and assets; the last three are at the limit
GAMES = 100
DATES = 5_000


def timed(work: Callable[[], Any]) -> tuple[Any, float]:
    start = time.process_time()
    result = work()
    return result, time.process_time() - start


def large_game(n_agents: int, n_assets: int) -> tuple[brit.Market, list[brit.Agent]]:
    """Correlated assets with a signal each, and agents who run from bold and keen to cautious and dull."""
    generator = np.random.default_rng(0)
    volatility = generator.uniform(0.01, 0.03, n_assets)
    illiquidity = 10 ** generator.uniform(-1.2, -0.2, n_assets)
    market = brit.Market(
        return_cov=np.outer(volatility, volatility) * (0.3 + 0.7 * np.eye(n_assets)),
        impact=np.outer(illiquidity, illiquidity) * (0.1 + 0.9 * np.eye(n_assets)),
        premium=2e-4,
        loadings=1e-4 * np.eye(n_assets),
        signal_decay=generator.uniform(0.01, 0.25, n_assets),
        signal_cov=0.1,
    )
    agents = [
        brit.Agent(
            risk_aversion=0.1 * 10**rank,
            rationality=1e6 / 1000**rank,
            discount=DISCOUNT,
            prior_cov=1e-4,
            costs=brit.Costs(trade_cost=generator.uniform(0, 0.02, n_assets)),
        )
        for rank in np.linspace(0, 1, n_agents)
    ]
    return market, agents


def rules_of(crowd: brit.Crowd) -> Array:
    return crowd.lift[crowd.model.layout.n_states :]


def by_quantecon(crowd: brit.Crowd) -> Array:
    """It gets its matrices ready-made. Its tolerance is on one step's change, so it leaves an error of about 1e-7."""
    game = as_game(crowd.model, crowd.agents)
    state = np.arange(game.n_states)
    first, second = crowd.model.layout.departures
    places = [{"state": state, "own": first, "rival": second}, {"state": state, "own": second, "rival": first}]
    pairs = [("state", "state"), ("own", "own"), ("rival", "rival"), ("state", "own"), ("rival", "own")]
    losses = [-game.objectives[j][np.ix_(at[rows], at[cols])] for rows, cols in pairs for j, at in enumerate(places)]
    moves = [game.transition[:, columns] for columns in (state, first, second)]
    return -np.vstack(quantecon.nnash(*moves, *losses, beta=DISCOUNT, tol=1e-10, max_iter=100_000)[:2])


def distance_from_best_reply(crowd: brit.Crowd) -> float:
    """The largest difference between the first agent's slopes and its best ones, by scipy's Riccati solver."""
    game = as_game(crowd.model, crowd.agents)
    size = game.n_states
    own = crowd.model.layout.departures[0]
    lift = np.hstack([crowd.lift, np.eye(len(crowd.lift))[:, own]])
    lift[own, :size] = 0
    loss = -lift.T @ game.objectives[0] @ lift
    loss = (loss + loss.T) / 2
    A, B = np.split(np.sqrt(DISCOUNT) * game.transition @ lift, [size], axis=1)
    value = solve_discrete_are(A, B, loss[:size, :size], loss[size:, size:], s=loss[:size, size:])
    best = -np.linalg.solve(loss[size:, size:] + B.T @ value @ B, loss[size:, :size] + B.T @ value @ A)
    return np.abs(best - crowd.lift[own]).max()


def speed_row(n_agents: int, n_assets: int) -> dict[str, Any]:
    market, agents = large_game(n_agents, n_assets)
    crowd, seconds = timed(lambda: brit.solve_crowd(market, agents))
    row = {"Agents": n_agents, "Assets": n_assets, "brit, s": f"{seconds:.3g}", "nnash, s": "", "brit / nnash": ""}
    if n_agents == 2:
        rules, peer_seconds = timed(lambda: by_quantecon(crowd))
        np.testing.assert_allclose(rules_of(crowd), rules, atol=1e-6)
        row |= {"nnash, s": f"{peer_seconds:.3g}", "brit / nnash": f"{seconds / peer_seconds:.2g}"}
    row["Distance from the best reply"] = f"{distance_from_best_reply(crowd):.0e}"
    print(row, flush=True)
    return row


def awkward_game(seed: int) -> tuple[brit.Market, list[brit.Agent]]:
    """A small game that may well have no equilibrium: impact can pay for a round trip, and a habit can explode."""
    generator = np.random.default_rng(seed)
    n_assets = int(generator.integers(1, 4))

    def positive_definite() -> Array:
        factor = generator.standard_normal((n_assets, n_assets + 1))
        return factor @ factor.T / (n_assets + 1) + 0.1 * np.eye(n_assets)

    twist = generator.choice([0, 0.01, 0.1, 0.5]) * generator.standard_normal((n_assets, n_assets))
    market = brit.Market(
        return_cov=1e-4 * positive_definite(),
        impact=0.05 * (positive_definite() + twist),
        premium=1e-4 * generator.standard_normal(n_assets),
        loadings=1e-4 * generator.standard_normal((n_assets, 2)),
        signal_decay=[0.02, generator.uniform(0, 1.9)],
        signal_cov=1.0,
    )
    agents = [
        brit.Agent(
            risk_aversion=generator.choice([0, 0.01, 1, 100, 1e4]),
            rationality=generator.choice([0, 1e3, 1e5, 1e7, np.inf, np.inf]),
            discount=generator.choice([0, 0.9, 0.99]),
            prior_cov=1e-4 * positive_definite(),
            prior_mean=0.01 * generator.standard_normal(n_assets),
            prior_slope=generator.choice([0, 0.002, 0.05]) * generator.standard_normal((n_assets, n_assets + 2)),
            costs=brit.Costs(trade_cost=generator.choice([0, 0.01, 1]) * positive_definite()),
        )
        for _ in range(generator.integers(2, 5))
    ]
    return market, agents


def by_long_game(market: brit.Market, agents: list[brit.Agent]) -> Array | None:
    """The first date's departures, if they have settled and keep every value finite."""
    named: dict[Hashable, brit.Agent] = dict(enumerate(agents))
    game = as_game(build_model(market, named, np.zeros(market.asset_axis.size)), named)
    rules = np.zeros((len(game.owners), game.n_states))
    chosen = np.flatnonzero([agents[j].rationality > 0 for j in game.owners])
    game = game.restricted(np.arange(game.n_states), chosen)
    values = np.zeros((len(agents), game.n_states, game.n_states))
    try:
        with np.errstate(over="ignore", invalid="ignore"):
            for _ in range(DATES):
                stage = backup(game, values)
                values = stage.values
            last_change = np.abs(backup(game, values).rule - stage.rule).max(initial=0)
    except brit.NoSolutionError:
        return None
    growth = np.abs(np.linalg.eigvals(stage.loop)).max()
    if last_change > 1e-10 or game.discounts.max() * growth**2 >= 1:
        return None
    rules[chosen] = stage.rule
    return rules


def outcome(seed: int) -> str:
    market, agents = awkward_game(seed)
    long_game = by_long_game(market, agents)
    try:
        rules = rules_of(brit.solve_crowd(market, agents))
    except brit.NoSolutionError:
        return "Neither finds one" if long_game is None else "Only the long game finds one"
    if long_game is None:
        return "Only brit finds one"
    return "The same rules" if np.allclose(rules, long_game, rtol=1e-7, atol=1e-8) else "Other rules"


def speed() -> None:
    record("crowd", pd.DataFrame([speed_row(*size) for size in SIZES]), hardware())


def finite_games() -> None:
    counts = Counter(map(outcome, range(GAMES)))
    kinds = [
        "The same rules",
        "Neither finds one",
        "Other rules",
        "Only brit finds one",
        "Only the long game finds one",
    ]
    record("crowd_games", pd.DataFrame({"Equilibrium": kinds, "Games": [counts[kind] for kind in kinds]}))


def main() -> None:
    parts = {"speed": speed, "games": finite_games}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=parts, help="run only this part")
    chosen = parser.parse_args().part
    for name, run in parts.items():
        if chosen in (None, name):
            run()


if __name__ == "__main__":
    main()
