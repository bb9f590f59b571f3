"""Intervals, checks and speed of fit_investor, through the call itself: ``python -m benchmarks.investor``."""

import argparse
import time
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import brit
from benchmarks.record import hardware, record
from benchmarks.simulated_investor import simulated_investor, truth
from brit.parallel import parallel_map

CASES: dict[str, dict[str, Any]] = {
    "260 rows, Gaussian": {"rows": 260},
    "260 rows, rough": {"rows": 260, "rough": True},
    "1,000 rows, Gaussian": {"rows": 1000},
    "1,000 rows, rough": {"rows": 1000, "rough": True},
}
HARDER_CASES: dict[str, dict[str, Any]] = {
    "260 rows, Gaussian, no signal": {"responses": (0.0, 0.0, 0.0)},
    "260 rows, rough, one asset": {"rough": True, "assets": 1},
    "260 rows, rough, slow": {"rough": True, "pull": 0.03},
    "260 rows, rough, fast": {"rough": True, "pull": 0.3},
    "260 rows, rough, keen": {"rough": True, "responses": (1.0, 0.6, 0.3)},
    "260 rows, rough, no signal": {"rough": True, "responses": (0.0, 0.0, 0.0)},
}
AHEAD = 4


def trial(seed: int, **case: Any) -> dict[str, Any]:
    investor = simulated_investor(seed, **case)
    with warnings.catch_warnings(action="ignore", category=brit.BritWarning):
        fit = brit.fit_investor(investor.positions, investor.prices)
    true, row = truth(investor), {}
    for table, names in [(fit.assets, ["half_life", "target"]), (fit.signals, ["exposure", "earned"])]:
        for name in names:
            row[name] = ((table[f"{name}_lower"] <= true[name]) & (true[name] <= table[f"{name}_upper"])).mean()
    for name in ("pull", "bits", "captured"):
        _, lower, upper = fit.measures.loc[name]
        row[name] = np.nan if np.isnan(lower) else lower <= true[name] <= upper
    band = fit.scenario(-0.05, AHEAD).loc[AHEAD]
    total = investor.after_move(-0.05, AHEAD)
    row["scenario"] = ((band["total_lower"] <= total) & (total <= band["total_upper"])).mean()
    return row | {
        "ratio": np.median(fit.assets["half_life"] / true["half_life"]),
        "failed": not fit.checks["passed"].all(),
        "unconverged": not fit.converged,
        **{name: not passed for name, passed in fit.checks["passed"].items()},
    }


def flipper(seed: int, rows: int) -> bool:
    """Whether an investor who tosses a coin for each trade is taken for an agent."""
    prices = simulated_investor(seed, rows, rough=True).prices
    trades = np.random.default_rng([seed, 1]).choice([-100.0, 100.0], prices.shape)
    with warnings.catch_warnings(action="ignore", category=brit.BritWarning):
        return (
            brit.fit_investor(pd.DataFrame(trades.cumsum(axis=0), prices.index, prices.columns), prices).kind == "agent"
        )


def speed() -> pd.DataFrame:
    """The peer is a least-squares regression of each asset's trade on the whole state."""

    def seconds(work: Callable[[], object], rounds: int) -> float:
        times = []
        for _ in range(rounds):
            clock = time.perf_counter()
            work()
            times.append(time.perf_counter() - clock)
        return float(np.median(times))

    rows = []
    for label, investor, rounds in [
        ("4 assets, 1,100 weeks", simulated_investor(0, 1100, rough=True), 5),
        ("50 assets, 1,260 days", simulated_investor(0, 1260, 50, rough=True, freq="B"), 1),
    ]:
        fit = partial(brit.fit_investor, investor.positions, investor.prices)
        trades = (investor.positions.diff() * investor.prices).to_numpy()[1:]
        state = np.column_stack([np.ones(len(trades)), investor.holdings, investor.signals])
        peer = seconds(partial(np.linalg.lstsq, state, trades), 21)
        works: dict[str, Callable[[], object]] = {"`fit_investor`": fit}
        if rounds > 1:
            works["`walk_forward`"] = fit().walk_forward
        for name, work in works.items():
            ours = seconds(work, rounds)
            rows.append(
                {"Work": f"{name}, {label}", "Seconds": f"{ours:.1f}", "Times one regression": f"{ours / peer:,.0f}"}
            )
    return pd.DataFrame(rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=300)
    parser.add_argument("--n-jobs", type=int, default=-1)
    options = parser.parse_args()

    def over_seeds(function: Callable[..., Any], seeds: int) -> list[Any]:
        return list(parallel_map(function, [(seed,) for seed in range(seeds)], options.n_jobs, "seeds"))

    with warnings.catch_warnings(action="ignore", category=brit.BritWarning):
        record("investor_speed", speed(), hardware())
    coverage, verdicts = [], []
    for label, case in (CASES | HARDER_CASES).items():
        runs = pd.DataFrame(over_seeds(partial(trial, **case), options.seeds // (1 if label in CASES else 2))).astype(
            float
        )
        names = ["half_life", "target", "exposure", "earned", "pull", "bits", "captured", "scenario"]
        coverage.append({"Case": label, **{f"`{name}`": f"{runs[name].mean():.1%}" for name in names}})
        verdicts.append(
            {
                "Case": label,
                "Seeds": len(runs),
                "Half-life / truth": f"{runs['ratio'].median():.2f}",
                "Fails a check": f"{runs['failed'].mean():.1%}",
                "Of which, against chance": f"{runs['better than chance'].mean():.1%}",
                "Not converged": f"{runs['unconverged'].mean():.1%}",
            }
        )
    fooled = np.mean(over_seeds(partial(flipper, rows=260), options.seeds))
    record("investor_coverage", pd.DataFrame(coverage))
    note = f"Of {options.seeds} investors who toss a coin for each of 260 trades, {fooled:.1%} are taken for agents."
    record("investor_checks", pd.DataFrame(verdicts), note)


if __name__ == "__main__":
    main()
