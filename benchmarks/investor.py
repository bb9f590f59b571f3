"""The speed of fit_investor, and its intervals and checks in harder cases: ``python -m benchmarks.investor``."""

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
from brit.support.parallel import parallel_map

CASES: dict[str, dict[str, Any]] = {
    "260 rows, Gaussian, no signal": {"responses": (0.0, 0.0, 0.0)},
    "260 rows, rough, one asset": {"rough": True, "assets": 1},
    "260 rows, rough, slow": {"rough": True, "pull": 0.03},
    "260 rows, rough, fast": {"rough": True, "pull": 0.3},
    "260 rows, rough, keen": {"rough": True, "responses": (1.0, 0.6, 0.3)},
    "260 rows, rough, no signal": {"rough": True, "responses": (0.0, 0.0, 0.0)},
}
INTERVALS = ("half_life", "target", "exposure", "earned", "pull", "bits", "captured", "scenario")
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
    parser.add_argument("--seeds", type=int, default=150)
    parser.add_argument("--n-jobs", type=int, default=-1)
    options = parser.parse_args()

    with warnings.catch_warnings(action="ignore", category=brit.BritWarning):
        record("investor_speed", speed(), hardware())
    rows = []
    for label, case in CASES.items():
        tasks = [(seed,) for seed in range(options.seeds)]
        runs = pd.DataFrame(parallel_map(partial(trial, **case), tasks, options.n_jobs, "seeds")).astype(float)
        covered = {f"`{name}`": f"{runs[name].mean():.0%}" for name in INTERVALS}
        rows.append({"Case": label, **covered, "Fails a check": f"{runs['failed'].mean():.1%}"})
    record("investor_harder", pd.DataFrame(rows))


if __name__ == "__main__":
    main()
