"""Where a warning points."""

import pytest

import brit
from tests.samples import random_walks


@pytest.mark.parametrize("call", [brit.fit_gmr, brit.random_walk_test, brit.walk_forward])
def test_a_warning_points_at_the_callers_line_from_any_depth(call):
    prices = random_walks(0, days=300, assets=2)
    prices.iloc[150:, 0] /= 2
    with pytest.warns(brit.DataWarning, match="look like splits") as caught:
        call(prices, window=100, step=100)
    assert {warning.filename for warning in caught} == {__file__}
