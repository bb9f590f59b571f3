"""Time and memory at 500 assets against 50: ``make bench``. Each run has a process of its own, for its peak."""

import multiprocessing
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd

import brit
from benchmarks.record import hardware, peak_memory, record
from benchmarks.recovery import STRONG, TRUTH, model
from brit.evidence import synthetic_prices
from brit.support.shrinkage import shrunk_covariance

Check = Callable[[], None]


def rolling(assets: int) -> Callable[[], Check]:
    prices = synthetic_prices(0.02, 7560, assets)

    def work() -> Check:
        params = brit.fit_gmr(prices, window=252, jumps="keep").params

        def check() -> None:
            last = brit.fit_gmr(prices, window=252, step=7560, jumps="keep").params
            np.testing.assert_allclose(
                params.loc[params["window"] == prices.index[-1], "kappa"], last["kappa"], rtol=1e-6
            )

        return check

    return work


def solving(assets: int) -> Callable[[], Check]:
    def work() -> Check:
        policy = brit.solve(*model(TRUTH, assets, STRONG), 1.0)
        # These assets are alike and independent, so each must trade as it would alone.
        return lambda: np.testing.assert_allclose(
            policy.intercept, brit.solve(*model(TRUTH, 1, STRONG), 1.0).intercept.item()
        )

    return work


def hidden_trades(assets: int) -> Callable[[], Check]:
    around = np.full(assets, 1 / assets)
    spread = 0.002 / assets
    cov = 1e-4 * (0.6 * np.eye(assets) + 0.4)
    market = brit.Market(return_cov=cov, premium=2.5 * cov @ around)
    truth = 0.01 / (2.5 * 0.6e-4 * spread**2) / 25  # a pull of about 2% a day on each asset's own gap
    holdings = brit.simulate(
        market,
        brit.solve(market, brit.Agent(risk_aversion=1.25, rationality=truth, prior_cov=spread**2), around),
        around,
        252,
    ).holdings

    def work() -> Check:
        growth = holdings[1:] / holdings[:-1]
        estimate = shrunk_covariance(growth - growth.mean(axis=0))
        start = brit.Agent(risk_aversion=1.25, rationality=truth / 2, prior_cov=spread**2)
        fit = brit.fit_irl(
            holdings,
            market=brit.Market(return_cov=estimate, premium=2.5 * estimate @ around),
            agent=start,
            around=around,
            free="rationality",
        )
        return lambda: np.testing.assert_equal(fit.converged, True)

    return work


def measure(prepare: Callable[[int], Callable[[], Check]], assets: int) -> tuple[float, float]:
    """Seconds, and peak gigabytes."""
    with warnings.catch_warnings(action="ignore", category=brit.BritWarning):
        work = prepare(assets)
        start = time.perf_counter()
        check = work()
    seconds = time.perf_counter() - start
    peak = peak_memory() / 1e9
    check()
    return seconds, peak


def main() -> None:
    cases = {
        "`fit_gmr`, 30 years, 252 days moved daily": rolling,
        "`solve`, a signal per asset": solving,
        "`fit_irl`, one year, trades hidden": hidden_trades,
    }
    rows = []
    for name, prepare in cases.items():
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
            (small, _), (large, peak) = (pool.submit(measure, prepare, assets).result() for assets in (50, 500))
        times = {"50 assets, s": f"{small:.3g}", "500 assets, s": f"{large:.3g}"}
        rows.append({"Work": name, **times, "Power of N": f"{np.log10(large / small):.2f}", "Peak GB": f"{peak:.2f}"})
        print(rows[-1], flush=True)
    record("scale", pd.DataFrame(rows), hardware())


if __name__ == "__main__":
    main()
