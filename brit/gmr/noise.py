"""How far an asset's noise is from Gaussian noise of constant variance, and what that does to a variance's error."""

from collections import defaultdict

import numpy as np

from brit.support.arguments import Array
from brit.support.intervals import replicates, rough_columns, slow_power

GAUSSIAN = 2.0  # the variance of a squared Gaussian, over its squared mean


def variance_of_squares(residuals: Array) -> Array:
    """For each asset, the long-run variance of its squared noise over their squared mean.

    It is ``GAUSSIAN`` unless the whole history shows fat tails or clustered volatility.
    """
    result, same_dates = np.empty(residuals.shape[1]), defaultdict(list)
    for asset, known in enumerate(~np.isnan(residuals.T)):
        same_dates[known.tobytes()].append(asset)
    for assets in same_dates.values():
        result[assets] = _of_columns(residuals[~np.isnan(residuals[:, assets[0]])][:, assets])
    return result


def _of_columns(noise: Array) -> Array:
    result = np.full(noise.shape[1], GAUSSIAN)
    if not (rough := rough_columns(noise)).any():
        return result
    noise = noise[:, rough]
    squares = noise**2 / np.mean(noise**2, axis=0)
    long_run = np.mean(replicates(squares) ** 2, axis=0) / len(noise) * slow_power(noise).clip(min=1)
    # A sample that lacks its rare large moves understates the variance and the tails at once, so the excess is doubled.
    result[rough] += 2 * (np.maximum(long_run, squares.var(axis=0)) - GAUSSIAN).clip(min=0.01)
    return result
