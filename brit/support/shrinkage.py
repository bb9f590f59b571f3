"""A covariance for when there are too few days for the sample's."""

import numpy as np

from brit.support.arguments import Array


def shrinkage(rows: Array) -> float:
    """The share by which Ledoit and Wolf's rule shrinks the correlations of ``rows`` towards zero."""
    from sklearn.covariance import ledoit_wolf_shrinkage  # slow to import

    return float(ledoit_wolf_shrinkage(rows / np.sqrt((rows**2).mean(axis=0)), assume_centered=True))


def shrunk_covariance(rows: Array) -> Array:
    """The second moments of ``rows``, with the correlations shrunk by that share."""
    return rows.T @ rows / len(rows) * (1 - shrinkage(rows) * (1 - np.eye(rows.shape[1])))
