"""A covariance for when there are too few days for the sample's."""

import numpy as np

from brit.arguments import Array


def shrunk_covariance(rows: Array) -> Array:
    """The second moments of ``rows``, with the correlations shrunk towards zero by Ledoit and Wolf's rule."""
    from sklearn.covariance import ledoit_wolf  # slow to import

    spread = np.sqrt((rows**2).mean(axis=0))
    return ledoit_wolf(rows / spread, assume_centered=True)[0] * np.outer(spread, spread)
