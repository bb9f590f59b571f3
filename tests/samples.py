"""Sample files and made-up prices for the tests."""

from pathlib import Path

import numpy as np
import pandas as pd

FIXTURES = Path(__file__).parent / "fixtures"
ROOT = Path(__file__).parent.parent


def dated(values, start="2020-01-01"):
    values = np.asarray(values)
    columns = [chr(ord("A") + number) for number in range(values.shape[1])]
    return pd.DataFrame(values, index=pd.bdate_range(start, periods=len(values)), columns=columns)


def random_walks(seed, days=120, assets=3, correlation=0.4):
    generator = np.random.default_rng(seed)
    own, common = generator.standard_normal((days, assets)), generator.standard_normal((days, 1))
    returns = 0.015 * (np.sqrt(1 - correlation) * own + np.sqrt(correlation) * common)
    return dated(generator.uniform(20, 200, assets) * np.exp(returns.cumsum(axis=0)))
