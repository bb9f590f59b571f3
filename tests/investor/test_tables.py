import numpy as np
import pytest

from brit.investor.tables import _narrowed


def test_narrowing_leaves_the_variance_of_the_linear_part():
    noise = np.random.default_rng(0).standard_normal((20_000, 50))
    noise = np.vstack([noise, -noise])
    linear = 25 * noise[:, 0]
    assert _narrowed(linear + (noise**2).sum(axis=1)).std() == pytest.approx(linear.std(), rel=0.02)
    np.testing.assert_allclose(_narrowed(linear), linear, atol=1e-9)
