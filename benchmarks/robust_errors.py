"""The intervals and checks of fit_irl, on noise like real data's: ``python -m benchmarks.robust_errors``."""

import argparse
import warnings
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import brit
from benchmarks.record import record
from benchmarks.recovery import STRONG, TRUTH, model
from benchmarks.simulated_investor import shocks
from brit.arguments import Array
from brit.parallel import parallel_map

MARKET, AGENT = model(TRUTH, 3, STRONG)
TRUE = TRUTH | {"prior_cov": 1e-4}
CASES: dict[str, dict[str, Any]] = {
    "Gaussian": {"rough": False},
    "rough": {"rough": True},
    "rough, persistence 0.2 and free": {"rough": True, "persistence": 0.2, "more": ["persistence"]},
    "rough, persistence 0.2 and ignored": {"rough": True, "persistence": 0.2},
}


def trajectory(
    seed: int,
    days: int,
    rough: bool = False,
    persistence: float = 0.0,
    market: brit.Market = MARKET,
    agent: brit.Agent = AGENT,
) -> tuple[Array, Array, Array]:
    """Holdings, signals and trades of an agent who believes in ``MARKET``, and trades in ``market``."""
    generator, policy = np.random.default_rng(seed), brit.solve(MARKET, agent, 1.0)
    z = lfilter([1], [1, STRONG["signal_decay"] - 1], generator.standard_normal((days + 1, 3)), axis=0)
    noise = shocks(generator, (days, 3), rough) @ np.linalg.cholesky(policy.cov).T
    u = lfilter([np.sqrt(1 - persistence**2)], [1, -persistence], noise, axis=0)
    surprises, x = shocks(generator, (days, 3), rough) @ np.linalg.cholesky(market.return_cov).T, np.ones((days + 1, 3))
    for t in range(days):
        u[t] += policy.intercept + policy.slope @ np.r_[x[t], z[t]]
        x[t + 1] = (1 + market.mean_excess_return(z[t], u[t]) + surprises[t]) * (x[t] + u[t])
    return x, z, u


def trial(seed: int, rough: bool, persistence: float = 0.0, more: tuple[str, ...] = ()) -> dict[str, bool]:
    with warnings.catch_warnings(action="ignore", category=brit.BritWarning):
        fit = brit.fit_irl(
            *trajectory(seed, 1000, rough, persistence),
            market=MARKET,
            agent=replace(AGENT, rationality=3e4, prior_cov=3e-4),
            around=1.0,
            free=[*TRUE, *more],
            progress=False,
        )
    covered = {
        f"`{name}`": fit.params.loc[name, "lower"] <= value <= fit.params.loc[name, "upper"]
        for name, value in TRUE.items()
    }
    return covered | {"Warns of misfit": bool(fit.misfits)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=100)
    parser.add_argument("--n-jobs", type=int, default=-1)
    options, rows = parser.parse_args(), []
    for label, case in CASES.items():
        runs = parallel_map(partial(trial, **case), [(seed,) for seed in range(options.seeds)], options.n_jobs, "seeds")
        rows.append({"Noise": label, **pd.DataFrame(runs).mean().map("{:.0%}".format)})
    record("robust_errors", pd.DataFrame(rows))


if __name__ == "__main__":
    main()
