"""How well fit_irl recovers a simulated agent, over many seeds: ``python -m benchmarks.recovery``."""

import argparse
import time
import warnings
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import brit
from benchmarks.record import hardware, record
from brit.support.parallel import parallel_map

TRUTH = {"rationality": 1e5, "impact": 0.01, "loadings": 1e-4, "premium": 2e-4, "return_cov": 1e-4}
STRONG = {"signal_decay": 0.02, "signal_cov": 1.0}
WEAK = {"signal_decay": 0.05, "signal_cov": 0.1}


def model(values: dict[str, float], assets: int, signal: dict[str, float]) -> tuple[brit.Market, brit.Agent]:
    fields: dict[str, Any] = {name: values[name] for name in ("impact", "premium", "return_cov")}
    market = brit.Market(loadings=values["loadings"] * np.eye(assets), **fields, **signal)
    return market, brit.Agent(risk_aversion=1, rationality=values["rationality"], discount=0.99, prior_cov=1e-4)


def trial(
    seed: int, days: int, hidden: bool, assets: int = 3, signal: dict[str, float] = STRONG, all_free: bool = False
) -> dict[str, Any]:
    """Simulate, then fit from a start in which every free parameter is 3 to 5 times too large or too small."""
    market, agent = model(TRUTH, assets, signal)
    paths = brit.simulate(market, brit.solve(market, agent, 1.0), 1.0, days, seed)
    generator = np.random.default_rng([seed, 1])
    start = {name: value * generator.uniform(3, 5) ** generator.choice([-1, 1]) for name, value in TRUTH.items()}
    market, agent = model(start, assets, signal)
    if all_free:
        agent = replace(agent, risk_aversion=generator.uniform(3, 5))
    free = ["risk_aversion"] * all_free + list(TRUTH)
    clock = time.perf_counter()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", brit.BritWarning)
        fit = brit.fit_irl(
            paths.holdings,
            paths.signals,
            None if hidden else paths.trades,
            market=market,
            agent=agent,
            around=1.0,
            free=free,
            progress=False,
        )
    seconds = time.perf_counter() - clock
    beta = fit.product(*["risk_aversion"] * all_free, "rationality")
    misses = fit.trades.to_numpy() - paths.trades
    blind = fit.policy.mean_trade(paths.holdings[:-1], paths.signals[:-1]) - paths.trades
    return {
        "seconds": seconds,
        "converged": fit.converged,
        "ridge": any("rationality" in ridge.message for ridge in fit.ridges),
        "error": beta["estimate"] / TRUTH["rationality"] - 1,
        "trade_r2": 1 - (misses**2).mean() / paths.trades.var(),
        "blind_r2": 1 - (blind**2).mean() / paths.trades.var(),
    }


def accuracy(label: str, runs: pd.DataFrame) -> dict[str, Any]:
    return {
        "Case": label,
        "Seeds": len(runs),
        "RMS error": f"{np.sqrt((np.log1p(runs['error']) ** 2).mean()):.3f}",
        "Within 30%": f"{(runs['error'].abs() < 0.3).mean():.0%}",
        "Converged": f"{runs['converged'].mean():.0%}",
        "Ridge reported": f"{runs['ridge'].mean():.0%}",
        "Seconds: median, most": f"{runs['seconds'].median():.1f}, {runs['seconds'].max():.1f}",
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=100)
    parser.add_argument("--n-jobs", type=int, default=-1)
    options = parser.parse_args()

    def study(seeds: int, **case: Any) -> pd.DataFrame:
        return pd.DataFrame(
            parallel_map(partial(trial, **case), [(seed,) for seed in range(seeds)], options.n_jobs, "seeds")
        )

    rows = []
    few = max(options.seeds // 5, 1)
    for trades, hidden in [("observed", False), ("hidden", True)]:
        runs = {days: study(options.seeds, days=days, hidden=hidden) for days in (1000, 2000, 4000)}
        for days, each in runs.items():
            rows.append(accuracy(f"{trades}, {days:,} days", each))
        rows.append(accuracy(f"{trades}, weak signals", study(few, days=2000, hidden=hidden, signal=WEAK)))
        rows.append(accuracy(f"{trades}, all free", study(few, days=2000, hidden=hidden, all_free=True)))
        rows.append(accuracy(f"{trades}, 30 assets", study(1, days=2000, hidden=hidden, assets=30)))
    record("recovery", pd.DataFrame(rows), hardware())
    scores = {
        "trade_r2": "Variance explained by the posterior mean",
        "blind_r2": "The same, by the policy's mean alone",
    }
    record(
        "trades",
        pd.DataFrame(
            {"Score": scores.values(), "Mean over seeds": [f"{runs[2000][name].mean():.1%}" for name in scores]}
        ),
    )


if __name__ == "__main__":
    main()
