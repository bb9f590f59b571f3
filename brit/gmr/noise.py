"""How far an asset's noise is from Gaussian noise of constant variance, and what that does to a variance's error."""

import numpy as np
import pandas as pd

from brit.support.arguments import Array
from brit.support.intervals import clustering, is_rough, replicates

GAUSSIAN = 2.0  # the variance of a squared Gaussian, over its squared mean


def variance_of_squares(residuals: pd.DataFrame) -> Array:
    """For each asset, the long-run variance of its squared noise over their squared mean.

    It is ``GAUSSIAN`` unless the whole history shows fat tails or clustered volatility.
    """
    return np.array([_of_one(column.dropna().to_numpy()) for _, column in residuals.items()])


def _of_one(noise: Array) -> float:
    if not is_rough(noise):
        return GAUSSIAN
    squares = noise**2 / np.mean(noise**2)
    long_run = np.mean(replicates(squares) ** 2) / len(noise) * clustering(noise[:, None]) ** 2
    # A sample that lacks its rare large moves understates the variance and the tails at once, so the excess is doubled.
    return GAUSSIAN + 2 * max(long_run - GAUSSIAN, squares.var() - GAUSSIAN, 0.01)
