"""The agent against cvxportfolio's plans, on the same forecasts, costs and limits.

cvxportfolio is under the GPL, so nothing else imports it. Install it by hand: pip install cvxportfolio==1.5.1
"""

import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

import cvxportfolio as cvx
import cvxpy
import numpy as np
import pandas as pd

from benchmarks.record import hardware, record
from benchmarks.simulated_signals import DECAYS, LOADINGS, SignalMarket, signal_market, true_cov
from brit.strategy.accounts import Accounts, Plan
from brit.strategy.history import history_of
from brit.strategy.mandate import Mandate, mandate_of
from brit.strategy.rules import Rule
from brit.support.arguments import Array

SEEDS = range(5)
DAYS = 500
ASSETS = 20
RISK_AVERSION = 10
HORIZONS = (1, 5, 20)
KEPT = 1 - np.array(DECAYS)
CASES = {  # at a wealth of ten million, 100 basis points are 0.1 per squared weight
    "0.1; none; none": {"cost_bp": 100, "spread_bp": 0, "long_only": False},
    "0.1; 5 bp; long only": {"cost_bp": 100, "spread_bp": 5, "long_only": True},
    "0.01; 20 bp; long only": {"cost_bp": 10, "spread_bp": 20, "long_only": True},
}


class Run(NamedTuple):
    weights: Array
    seconds: float


class TradingCost(cvx.costs.Cost):
    def __init__(self, mandate: Mandate) -> None:
        self.rates = (mandate.trade_cost[0], mandate.spread[0])

    def compile_to_cvxpy(self, z: Any, **_: Any) -> Any:
        quadratic, spread = self.rates
        return quadratic * cvxpy.sum_squares(z[:-1]) + (spread * cvxpy.norm1(z[:-1]) if spread else 0)


def forecasts(market: SignalMarket, days_ahead: int) -> pd.DataFrame:
    weights = np.array(LOADINGS) * KEPT**days_ahead
    return sum(weight * signal for weight, signal in zip(weights, market.signals.values(), strict=True))


def by_agent(market: SignalMarket, mandate: Mandate) -> Run:
    """The loop of ``brit.replay``, given the true parameters. Its time includes solving for the rule."""
    history = history_of(market.prices, market.signals, 0, None)
    start = time.process_time()
    rule = Rule(true_cov(ASSETS), RISK_AVERSION, mandate.trade_cost, mandate.spread, discount=1)
    aims = mandate.benchmark + rule.tilts(history.signals, np.array(LOADINGS), KEPT)
    accounts = Accounts(history, mandate, 1)
    accounts.trade(range(DAYS), np.ones(ASSETS, bool), [Plan(aims, rule.trader())])
    return Run(accounts.weights[:DAYS], time.process_time() - start)


def by_peer(market: SignalMarket, mandate: Mandate, horizon: int) -> Run:
    """Its time is that of its policy alone, without its simulator's."""
    assets = market.prices.columns
    cov = pd.DataFrame(true_cov(ASSETS), assets, assets)
    objectives = [
        cvx.ReturnsForecast(forecasts(market, day)) - RISK_AVERSION * cvx.FullCovariance(cov) - TradingCost(mandate)
        for day in range(horizon)
    ]
    limits = [[cvx.LongOnly(), cvx.NoCash()] if mandate.long_only else [] for _ in range(horizon)]
    first = pd.Series(np.r_[mandate.benchmark, 0], [*assets, "cash"])
    policy = cvx.MultiPeriodOptimization(objectives, limits, benchmark=first, include_cash_return=False)
    returns = (market.prices.shift(-1) / market.prices - 1).fillna(0).assign(cash=0.0)
    with tempfile.TemporaryDirectory() as folder:
        data = cvx.UserProvidedMarketData(
            returns, cash_key="cash", min_history=pd.Timedelta(0), base_location=Path(folder)
        )
        wall = time.perf_counter()
        cpu = time.process_time()
        result = cvx.MarketSimulator(market_data=data, base_location=Path(folder)).backtest(policy, h=first * 1e7)
        busy = (time.process_time() - cpu) / (time.perf_counter() - wall)
    return Run(result.w_plus[assets].to_numpy()[:DAYS], result.policy_times.sum() * busy)


def score(weights: Array, market: SignalMarket, mandate: Mandate) -> float:
    """The tilt's expected return less its risk and the costs, per year."""
    grown = weights * (market.prices.shift(-1) / market.prices).to_numpy()[:DAYS]
    cash = 1 - weights.sum(axis=1, keepdims=True)
    before = np.vstack([mandate.benchmark, (grown / (grown.sum(axis=1, keepdims=True) + cash))[:-1]])
    tilts = weights - mandate.benchmark
    expected = (tilts * forecasts(market, 0).to_numpy()[:DAYS]).sum(axis=1)
    risk = RISK_AVERSION * (tilts @ true_cov(ASSETS) * tilts).sum(axis=1)
    return float(252 * (expected - risk - mandate.costs(weights - before).sum(axis=1)).mean())


def compare(name: str, terms: dict[str, Any]) -> dict[str, str]:
    scores = []
    seconds = []
    for seed in SEEDS:
        market = signal_market(seed, DAYS, ASSETS)
        mandate = mandate_of(market.prices.columns, wealth=1e7, risk_aversion=RISK_AVERSION, benchmark=None, **terms)
        runs = [by_agent(market, mandate), *(by_peer(market, mandate, horizon) for horizon in HORIZONS)]
        scores.append([score(run.weights, market, mandate) for run in runs])
        seconds.append([run.seconds for run in runs])
    results = np.array(scores)
    times = np.array(seconds)
    shares = results[:, 0] / results[:, -1]
    row = {"Cost per squared weight; spread; limits": name}
    for rule, result in zip(["Agent", *(f"{days}-day plan" for days in HORIZONS)], results.mean(axis=0), strict=True):
        row[rule] = f"{result:.1%}"
    row["Agent / 20-day plan, by seed"] = f"{shares.min():.1%} to {shares.max():.1%}"
    row["Its time / the agent's"] = f"{times[:, -1].sum() / times[:, 0].sum():,.0f}"
    return row


if __name__ == "__main__":
    table = pd.DataFrame([compare(name, terms) for name, terms in CASES.items()])
    record("strategy_peer", table, f"{hardware()} The peer is cvxportfolio {cvx.__version__}.")
