import numpy as np
import pandas as pd

import brit
from tests.samples import FIXTURES, random_walks


def test_shuffling_keeps_each_days_returns_together_and_changes_their_order():
    prices = random_walks(0)
    before, after = (table.pct_change()[1:] for table in (prices, brit.shuffle_returns(prices, seed=1)))
    np.testing.assert_allclose(after.sort_values("A"), before.sort_values("A"), atol=1e-13)
    assert abs(before["A"].corr(after["A"])) < 0.3


def test_gaps_stay_in_place():
    prices = brit.read_prices(FIXTURES / "gaps.csv")
    shuffled = brit.shuffle_returns(prices)
    pd.testing.assert_frame_equal(shuffled.isna(), prices.isna())
    np.testing.assert_allclose(*(np.sort(table / table.shift(), axis=0) for table in (shuffled, prices)))
