"""Made-up markets of the size of the book's real data, with Gaussian noise or with rough noise."""

from functools import cache

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import brit
from benchmarks.recovery import STRONG, TRUTH, model
from benchmarks.simulated_investor import shocks
from brit.support.arguments import Array

MARKET, AGENT = model(TRUTH, 3, STRONG)
ASSETS = 20
DAYS = 3270
VOLATILITY = 0.015
CORRELATION = 0.4
DRIFT = 6e-4
HALF_SPREAD = 0.0035  # gives returns an autocorrelation of -0.05


def trajectory(
    seed: int,
    days: int,
    rough: bool = False,
    persistence: float = 0.0,
    market: brit.Market = MARKET,
    agent: brit.Agent = AGENT,
) -> tuple[Array, Array, Array]:
    """Holdings, signals and trades of an agent who believes in ``MARKET``, and trades in ``market``."""
    generator = np.random.default_rng(seed)
    policy = brit.solve(MARKET, agent, 1.0)
    z = lfilter([1], [1, STRONG["signal_decay"] - 1], generator.standard_normal((days + 1, 3)), axis=0)
    noise = shocks(generator, (days, 3), rough) @ np.linalg.cholesky(policy.cov).T
    u = lfilter([np.sqrt(1 - persistence**2)], [1, -persistence], noise, axis=0)
    surprises = shocks(generator, (days, 3), rough) @ np.linalg.cholesky(market.return_cov).T
    x = np.ones((days + 1, 3))
    for t in range(days):
        u[t] += policy.intercept + policy.slope @ np.r_[x[t], z[t]]
        x[t + 1] = (1 + market.mean_excess_return(z[t], u[t]) + surprises[t]) * (x[t] + u[t])
    return x, z, u


def reverting_prices(
    seed: int, rough: bool, rate: float, signals: str, days: int = DAYS, bounce: bool = False
) -> tuple[pd.DataFrame, float, float]:
    """Prices from the fitted model itself, with its kappa per unit of price and its variance.

    The level is the first price, or the mean of the two moving averages. Rough random walks drift.
    """
    generator = np.random.default_rng(seed)
    kappa = rate / 100
    noise = VOLATILITY * shocks(generator, (days, ASSETS), rough, CORRELATION) + (DRIFT if rough and not rate else 0)
    decays = np.array([[0.9], [0.96]]) if signals == "ema" else np.ones((2, 1))
    prices = [np.full(ASSETS, 100.0)]
    levels = np.full((2, ASSETS), 100.0)
    for shock in noise.clip(min=-0.5):
        prices.append(prices[-1] * (1 + kappa * (levels.mean(axis=0) - prices[-1]) + shock))
        levels = decays * levels + (1 - decays) * prices[-1]
    quoted = np.array(prices) * (1 + bounce * HALF_SPREAD * generator.choice([-1, 1], (days + 1, ASSETS)))
    return pd.DataFrame(quoted, pd.bdate_range("2010-01-01", periods=days + 1)), kappa, VOLATILITY**2


@cache
def _rational_policy(beta: float) -> brit.Policy:
    around = np.full(ASSETS, 1 / ASSETS)
    cov = VOLATILITY**2 * (CORRELATION + (1 - CORRELATION) * np.eye(ASSETS))
    agent = brit.Agent(risk_aversion=1.25, rationality=beta, prior_cov=(0.002 * around) ** 2)
    return brit.solve(brit.Market(return_cov=cov, premium=2.5 * cov @ around), agent, around)


def rational_market(seed: int, rough: bool, beta: float, days: int = 252) -> pd.DataFrame:
    """The last year of two, in the holdings of the agent that ``fit_rationality`` assumes."""
    generator = np.random.default_rng(seed)
    policy = _rational_policy(beta)
    premium = 2.5 * VOLATILITY**2 * (CORRELATION + (1 - CORRELATION) / ASSETS)
    returns = premium + DRIFT * rough + VOLATILITY * shocks(generator, (2 * days, ASSETS), rough, CORRELATION)
    misses = generator.standard_normal(returns.shape) @ np.linalg.cholesky(policy.cov).T
    x = [np.full(ASSETS, 1 / ASSETS)]
    for move, miss in zip(returns.clip(min=-0.5), misses, strict=True):
        x.append((1 + move) * (x[-1] + policy.intercept + policy.slope @ x[-1] + miss))
    return pd.DataFrame(x[days:], pd.bdate_range("2010-01-01", periods=days + 1))
