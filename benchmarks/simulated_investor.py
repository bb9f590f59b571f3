"""Made-up investors whose truth is known. ``python -m benchmarks.simulated_investor`` rewrites ``examples/``."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import brit
from brit.support.arguments import Array
from brit.support.output import write_text

EXAMPLES = Path(__file__).parent.parent / "examples"
DISCOUNT = 0.98
RISK_AVERSION = 2e-7
VOLATILITIES = (0.02, 0.03, 0.015, 0.025)
SPREADS = (1e5, 0.8e5, 2e5, 0.6e5)
TARGETS = (2e6, -1e6, 3e6, 0.0)
RESPONSES = (0.25, 0.15, 0.0)  # to the three trends, in spreads of the trade
CORRELATION, DRIFT, PERSISTENCE = 0.4, 0.05, 0.2  # the drift is in volatilities
GARCH_NEWS = 0.08
GARCH_MEMORY = 0.9
TAIL = 5
LATER_ROWS = 8
LATE_WEEKS = 6  # by which the example's prices outrun its positions
EXAMPLE_TARGETS = (40e6, 30e6, 20e6, 10e6)
EXAMPLE_PULL = 0.1


class Investor(NamedTuple):
    positions: pd.DataFrame
    prices: pd.DataFrame
    market: brit.Market
    policy: brit.Policy
    holdings: Array  # before each trade but the first
    signals: Array
    later_misses: Array  # the noise in the trades after the last date
    stretch: Array  # where the noise clusters, its spread in these rows over the policy's, with all that persists of it

    def after_move(self, move: float, periods: int) -> Array:
        """The sum of the next trades, if all prices move once and then stay."""
        dates = pd.date_range(self.prices.index[-1], periods=periods + 1, freq=self.prices.index.freq)[1:]
        moved = pd.DataFrame([self.prices.iloc[-1] * (1 + move)] * periods, dates)
        first = x = (self.positions.iloc[-1] * moved.iloc[0]).to_numpy()
        for z, miss in zip(_trends(pd.concat([self.prices, moved]))[-periods:], self.later_misses, strict=False):
            x = x + self.policy.mean_trade(x, z) + miss
        return x - first


def _trends(prices: pd.DataFrame) -> Array:
    return np.dstack(list(brit.trend_signals(prices).values())).reshape(len(prices), -1)


def shocks(generator: np.random.Generator, shape: tuple[int, int], rough: bool, correlation: float = 0.0) -> Array:
    """Unit variance. Rough shocks have Student's tails and a variance that clusters, as GARCH(1, 1)."""
    own = generator.standard_normal(shape)
    common = generator.standard_normal((shape[0], 1))
    draws = np.sqrt(1 - correlation) * own + np.sqrt(correlation) * common
    if not rough:
        return draws
    draws *= np.sqrt((TAIL - 2) / generator.chisquare(TAIL, (shape[0], 1)))
    variance = np.ones(shape[1])
    for row in draws:
        row *= np.sqrt(variance)
        variance = 1 - GARCH_NEWS - GARCH_MEMORY + GARCH_NEWS * row**2 + GARCH_MEMORY * variance
    return draws


def simulated_investor(
    seed: int,
    rows: int = 260,
    assets: int = 4,
    *,
    rough: bool = False,
    pull: float = 0.07,
    responses: tuple[float, ...] = RESPONSES,
    freq: str = "W-TUE",
) -> Investor:
    """A trend follower from ``brit.solve``, in a market where trends predict nothing.

    A rough investor has rough noise in returns and in trades, prices that drift, and noise that persists.
    """
    generator = np.random.default_rng(seed)
    dates = pd.date_range(end="2025-12-31", periods=rows + 1, freq=freq, name="date")
    names = [f"{chr(65 + i % 26) * 3}{i // 26 or ''}" for i in range(assets)]
    volatility = np.resize(VOLATILITIES, assets)
    spread = np.resize(SPREADS, assets)
    returns = volatility * (DRIFT * rough + shocks(generator, (rows + 1, assets), rough, CORRELATION))
    prices = pd.DataFrame(100 * (1 + returns.clip(min=-0.9)).cumprod(axis=0), dates, names)
    z = _trends(prices)

    market, policy = _solved(volatility, spread, pull, responses, z)
    noise = shocks(generator, (rows + 1 + LATER_ROWS, assets), rough) @ np.linalg.cholesky(policy.cov).T
    persistence = PERSISTENCE * rough
    misses = lfilter([np.sqrt(1 - persistence**2)], [1, -persistence], noise, axis=0)
    x = np.empty((rows + 1, assets))
    shares = np.empty((rows + 1, assets))
    last = policy.steady_state / prices.to_numpy()[0]
    for t, price in enumerate(prices.to_numpy()):
        x[t] = last * price
        shares[t] = last = last + (policy.intercept + policy.slope @ np.r_[x[t], z[t]] + misses[t]) / price
    stretch = np.sqrt((misses[1 : rows + 1] ** 2).mean(axis=0) / np.diag(policy.cov)) if rough else np.ones(assets)
    stretch = stretch * np.sqrt((1 + persistence) / (1 - persistence))
    return Investor(
        pd.DataFrame(shares, dates, names), prices, market, policy, x[1:], z[1:], misses[rows + 1 :], stretch
    )


def truth(investor: Investor) -> dict[str, Any]:
    """What a fit should find, from the solver's own methods and the reward itself."""
    _, prices, market, policy, x, z, _, stretch = investor
    n = prices.shape[1]
    pulls = -np.diag(policy.slope)
    # An asset's target is where it would rest if the other assets had their mean holdings.
    target = (policy.intercept + (policy.slope[:, :n] + np.diag(pulls)) @ x.mean(axis=0)) / pulls
    responses = np.einsum("iik->ik", policy.slope[:, n:].reshape(n, n, -1))
    rational = (market.premium + z @ market.loadings.T) @ np.linalg.inv(2 * RISK_AVERSION * market.return_cov)
    best, mean = (
        brit.reward_terms(market, policy.agent, x, z, u).total.mean() for u in (rational - x, policy.mean_trade(x, z))
    )
    shifting = (policy.mean_trade(x, z) ** 2).mean(axis=0) / (2 * policy.agent.prior_cov)
    return {
        "half_life": np.log(0.5) / np.log1p(-pulls),
        "pull": pulls.mean(),
        "target": target,
        "response": responses.mean(axis=0),
        "exposure": (responses / pulls[:, None]).mean(axis=0),
        "earned": np.zeros(3),
        "bits": (policy.information_cost(x, z).mean() + shifting @ (1 / stretch**2 - 1)) / np.log(2),
        "captured": (mean - RISK_AVERSION * np.sum(market.return_cov * policy.cov)) / best,
    }


def _solved(
    volatility: Array, spread: Array, pull: float, responses: tuple[float, ...], z: Array
) -> tuple[brit.Market, brit.Policy]:
    """An agent with roughly this pull and these responses."""
    n = len(spread)
    cov = np.outer(volatility, volatility) * (CORRELATION + (1 - CORRELATION) * np.eye(n))
    stiffness = pull * (1 - DISCOUNT + DISCOUNT * pull) / (1 - pull)
    rationality = stiffness / (2 * RISK_AVERSION * np.mean(volatility * spread) ** 2)
    memory = (z[1:] * z[:-1]).reshape(-1, 3).sum(axis=0) / (z[:-1] ** 2).reshape(-1, 3).sum(axis=0)
    memory = memory.clip(max=0.999)
    weights = np.array(responses) * (1 / (1 - pull) - DISCOUNT * memory) / (rationality * spread[:, None])
    market = brit.Market(
        return_cov=cov,
        premium=2 * RISK_AVERSION * cov @ np.resize(TARGETS, n),
        loadings=brit.per_asset_loadings(weights),
        signal_decay=np.tile(1 - memory, n),
        signal_cov=np.tile(1 - memory**2, n),
    )
    agent = brit.Agent(risk_aversion=RISK_AVERSION, rationality=rationality, discount=DISCOUNT, prior_cov=spread**2)
    return market, brit.solve(market, agent, 0.0)


def example_positions(prices: pd.DataFrame) -> pd.DataFrame:
    """A long-only fund with a plain rule. It buys on the month's trend, and treats each asset alone."""
    targets = np.array(EXAMPLE_TARGETS)
    trend = np.tanh(brit.trend_signals(prices)["trend, month"]).to_numpy()
    pushes = targets * (0.02 * trend + 0.04 * np.random.default_rng(2).standard_normal(prices.shape))
    shares = np.tile(targets / prices.to_numpy()[0], (len(prices), 1))
    for row, price in enumerate(prices.to_numpy()[1:], start=1):
        trade = EXAMPLE_PULL * (targets - shares[row - 1] * price) + pushes[row]
        shares[row] = shares[row - 1] + trade / price
    return pd.DataFrame(shares, prices.index, prices.columns)


def example_files() -> dict[str, str]:
    prices = simulated_investor(0, rows=520, rough=True).prices
    positions = example_positions(prices)
    dates = pd.date_range(prices.index[-1], periods=LATE_WEEKS + 1, freq=prices.index.freq, name="date")[1:]
    returns = np.array(VOLATILITIES) * shocks(np.random.default_rng(1), (LATE_WEEKS, 4), True, CORRELATION)
    later = pd.DataFrame(1 + returns, dates, prices.columns).cumprod() * prices.iloc[-1]
    return {
        "positions.csv": positions.to_csv(float_format="%.0f", lineterminator="\n"),
        "prices.csv": pd.concat([prices, later]).to_csv(float_format="%.2f", lineterminator="\n"),
    }


if __name__ == "__main__":
    EXAMPLES.mkdir(exist_ok=True)
    for name, text in example_files().items():
        write_text(EXAMPLES / name, text)
