"""One sample for each group of intervals and p-values. A label says what should hold in 95% or in 5% of samples."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import brit
from benchmarks.recovery import TRUTH
from benchmarks.simulated_markets import AGENT, MARKET, rational_market, reverting_prices, trajectory

Outcomes = dict[str, Any]


class AroundTheMean(NamedTuple):
    estimate: float
    lower: float
    upper: float


def gmr(seed: int, rough: bool) -> Outcomes:
    outcomes: Outcomes = {}
    for signals, rate in [("constant", 0.005), ("ema", 0.0), ("ema", 0.03), ("ema", 0.5)]:
        prices, kappa, _ = reverting_prices(seed, rough, rate, signals, days=252)
        fit = brit.fit_gmr(prices, signals, "all", jumps="keep")
        table = fit.conf_int()
        truth = kappa * fit.scale
        case = f"`{signals}` at a rate of {rate:g}"
        outcomes[f"`fit_gmr`: kappa covered, {case}"] = (table["kappa_lower"] <= truth) & (
            truth <= table["kappa_upper"]
        )
    for rate in (0.1, 0.5):
        table = brit.fit_gmr(reverting_prices(seed, rough, rate, "ema")[0], window="all", jumps="keep").conf_int()
        held = (table["w1_lower"] <= 0.5) & (table["w1_upper"] >= 0.5)
        outcomes[f"`fit_gmr`: a weight covered where `weights_apply`, at a rate of {rate}"] = held[
            table["weights_apply"]
        ]
    prices, _, variances = reverting_prices(seed, rough, 0.0, "ema")
    params = brit.fit_gmr(prices, jumps="keep").params
    held = (params["sigma2"] - variances).abs() <= 1.96 * params["sigma2_se"]
    return outcomes | {
        "`fit_gmr`: sigma2 covered where `plain_noise`": held[params["plain_noise"]],
        "`fit_gmr`: assets said not to have `plain_noise`": ~params["plain_noise"],
    }


def random_walk(seed: int, rough: bool) -> Outcomes:
    prices = reverting_prices(seed, rough, 0.0, "ema")[0]
    test = brit.random_walk_test(prices, draws=19, seed=seed, jumps="keep")
    bouncing = reverting_prices(seed, rough, 0.0, "ema", bounce=True)[0]
    skipping = brit.random_walk_test(bouncing, draws=19, seed=seed, jumps="keep", skip=1)
    return {
        "`random_walk_test`: rejects overall": test.p_value <= 0.05,
        "`random_walk_test`: rejects an asset": test.assets["p_value"] <= 0.05,
        "`random_walk_test`: rejects any asset, adjusted": (test.assets["p_adjusted"] <= 0.05).any(),
        "`random_walk_test`: rejects a window": test.windows["p_value"] <= 0.05,
        "`random_walk_test`: rejects overall with `skip=1`, under bid-ask bounce": skipping.p_value <= 0.05,
    }


def forecasts(seed: int, rough: bool) -> Outcomes:
    run = brit.walk_forward(reverting_prices(seed, rough, 0.0, "ema")[0], jumps="keep")
    return {
        "`walk_forward`: `p_signal` rejects": run.p_signal <= 0.05,
        "`walk_forward`: `p_better` rejects": run.skill["p_better"] <= 0.05,
        "`Backtest`: Sharpe difference covered": AroundTheMean(*run.backtest().sharpe_difference()),
    }


def rationality(seed: int, rough: bool) -> Outcomes:
    def fit(beta: float) -> pd.Series:
        return brit.fit_rationality(
            rational_market(seed, rough, beta), "all", shuffles=19, seed=seed, jumps="keep"
        ).params.iloc[0]

    outcomes: Outcomes = {}
    for beta in (5e6, 1e8):
        row = fit(beta)
        held = np.array([row["lower"] <= beta <= row["upper"]])
        outcomes[f"`fit_rationality`: beta of {beta:.0e} covered where `plain_noise`"] = held[[row["plain_noise"]]]
        outcomes[f"`fit_rationality`: beta of {beta:.0e} is below `lower` (2.5% should be)"] = beta < row["lower"]
    outcomes["`fit_rationality`: windows said not to have `plain_noise`"] = not row["plain_noise"]
    outcomes["`fit_rationality`: beta of 1e+08 overestimated (half should be)"] = row["beta"] > beta
    none = fit(0)
    outcomes["`fit_rationality`: rejects a beta of 0"] = none["p_value"] <= 0.05
    found = fit(none["detectable_beta"])["p_value"] <= 0.05
    return outcomes | {"`fit_rationality`: finds `detectable_beta` (80% should be)": found}


def irl(seed: int, rough: bool) -> Outcomes:
    truth = TRUTH | {"prior_cov": AGENT.prior_cov, "persistence": 0.2 * rough}
    start = replace(AGENT, rationality=3e4, prior_cov=3e-4)
    paths = trajectory(seed, 2000, rough, truth["persistence"])
    fit = brit.fit_irl(*paths, market=MARKET, agent=start, around=1.0, free=list(truth), progress=False)
    product, (lower, upper) = fit.product("rationality", "impact"), fit.profile_interval("rationality")
    return _of_irl("`fit_irl`, observed", fit, truth) | {
        "`fit_irl`, observed: a `product` covered": product["lower"]
        <= TRUTH["rationality"] * TRUTH["impact"]
        <= product["upper"],
        "`fit_irl`, observed: beta in its `profile_interval`": lower <= TRUTH["rationality"] <= upper,
    }


def hidden(seed: int, rough: bool) -> Outcomes:
    x, z, u = trajectory(seed, 2000, rough)
    fit = brit.fit_irl(x, z, market=MARKET, agent=replace(AGENT, rationality=3e4), around=1.0, progress=False)
    inside = np.abs(fit.trades.to_numpy() - u) <= 1.96 * fit.trades_sd.to_numpy()
    return _of_irl("`fit_irl`, hidden", fit, TRUTH) | {
        "`fit_irl`, hidden: a trade covered": inside,
    }


def _of_irl(call: str, fit: brit.IRLFit, truth: dict[str, float]) -> Outcomes:
    held = (fit.params["lower"] <= pd.Series(truth)) & (pd.Series(truth) <= fit.params["upper"])
    variances = held.index.str.endswith("cov")
    return {
        f"{call}: beta covered": held["rationality"],
        f"{call}: the other means and slopes covered": held[~variances].drop("rationality"),
        f"{call}: the variances covered": held[variances],
        f"{call}: said not to have `plain_noise`": not fit.plain_noise,
        f"{call}: a check fails": bool(fit.misfits),
    }
