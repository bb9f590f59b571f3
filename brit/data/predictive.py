"""Setting a predictor against the returns that follow it, free of each asset's drift."""

import numpy as np

from brit.support.arguments import Array


def predictive_weights(predictor: Array, known: Array) -> Array:
    """Weights on each column's returns that sum to zero, and that are each known before their return.

    So the weighted sum of unpredictable returns has a mean of zero, whatever their drift. Least squares would demean
    the predictor by its whole sample, and the mean of a trend holds later returns, which is a bias. Here each value,
    less the mean so far, is set against its return, less the mean of the later ones.
    """
    weights = np.zeros(predictor.shape)
    for column, rows in enumerate(known.T):
        values = predictor[rows, column]
        values = values - values[:1]  # a constant is then exactly zero
        count = np.arange(1, len(values) + 1)
        mean_so_far = values.cumsum() / count
        has_later = count < len(values)
        surprise = (values - mean_so_far) * has_later
        shared_by_later = (surprise / np.maximum(len(values) - count, 1)).cumsum()
        weights[rows, column] = surprise - np.r_[0, shared_by_later][:-1]
    return weights


def known_mean(values: Array, known: Array) -> Array:
    """Of each column, over the cells that are known. It is zero if none is."""
    return np.sum(values, axis=0, where=known) / np.maximum(known.sum(axis=0), 1)


def demeaned(values: Array, known: Array) -> Array:
    """Each column less that mean where it is known, and zero elsewhere."""
    return np.where(known, values - known_mean(values, known), 0)
