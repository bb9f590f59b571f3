"""How often the random-walk test rejects, on made-up prices: ``python -m benchmarks.size_and_power``."""

import argparse

import pandas as pd

import brit
from benchmarks.record import record
from brit.evidence import synthetic_prices
from brit.support.parallel import parallel_map

RATES = (0.0, 0.01, 0.03)
DAYS = 1042
ASSETS = 10


def trial(rate: float, seed: int) -> dict[str, float]:
    test = brit.random_walk_test(synthetic_prices(rate, DAYS, ASSETS, seed=seed), draws=99, seed=seed)
    return {
        "Fitted rate": test.rate,
        "Corrected rate": test.assets["corrected_rate"].mean(),
        "Rejects overall": test.p_value <= 0.05,
        "Rejects an asset": (test.assets["p_value"] <= 0.05).mean(),
        "Any asset, unadjusted": (test.assets["p_value"] <= 0.05).any(),
        "Any asset, adjusted": (test.assets["p_adjusted"] <= 0.05).any(),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=200, help="for random walks; a quarter as many otherwise")
    parser.add_argument("--n-jobs", type=int, default=-1)
    options = parser.parse_args()
    rows = []
    for rate in RATES:
        seeds = max(options.seeds // (4 if rate else 1), 1)
        means = pd.DataFrame(
            parallel_map(trial, [(rate, seed) for seed in range(seeds)], options.n_jobs, "samples")
        ).mean()
        shown = {name: f"{value:.3f}" if "rate" in name else f"{value:.1%}" for name, value in means.items()}
        rows.append({"True rate": f"{rate:.2f}", "Samples": seeds, **shown})
    record("size_and_power", pd.DataFrame(rows))


if __name__ == "__main__":
    main()
