"""The model as a regression, and its likelihood once the weights are known.

With ``a = kappa * w``, a return is ``a @ z - kappa * x`` plus noise. The data therefore enter a fit only through
the Gram matrix of the columns ``[z_1, ..., z_K, -x, 1, return]``.
"""

from typing import NamedTuple

import numpy as np

from brit.data.windows import Windows
from brit.support.arguments import Array

PRICE, ONE, RETURN = -3, -2, -1


class Profile(NamedTuple):
    """What maximises the likelihood at given weights, and the slope of ``-loglik`` in those weights."""

    kappa: Array
    variance: Array
    loglik: Array
    gradient: Array


def design_columns(x: Array, z: Array, growth: Array, log_returns: bool) -> Array:
    """Return shape (N, T, K + 3) from prices and their growth to the next day, (T + 1, N), and signals (T + 1, N, K).

    A transition with any value missing becomes a row of zeros, which adds nothing to a Gram matrix.
    """
    returns = np.log(growth[:-1]) if log_returns else growth[:-1] - 1
    columns = np.ones((*returns.T.shape, z.shape[-1] + 3))
    columns[..., :PRICE], columns[..., PRICE], columns[..., RETURN] = z[:-1].swapaxes(0, 1), -x[:-1].T, returns.T
    columns[np.isnan(np.einsum("ntk->nt", columns))] = 0
    return columns


def gram_of(columns: Array) -> Array:
    return columns.swapaxes(-1, -2) @ columns


def window_grams(columns: Array, windows: Windows) -> Array:
    """Return shape (windows, N, K + 3, K + 3).

    Overlapping windows share a core of rows, and running sums go outwards from it. Nothing is ever subtracted, so a
    huge value that has left a window leaves no rounding error behind in it.
    """
    starts, stops, grams, first = windows.starts, windows.stops, [], 0
    while first < len(starts):
        run = slice(first, max(int(np.searchsorted(starts, stops[first])), first + 1))
        low, high = starts[run][-1], stops[first]
        before = _running_grams(columns[:, starts[first] : low][:, ::-1])[low - starts[run]]
        after = _running_grams(columns[:, high : stops[run][-1]])[stops[run] - high]
        grams.append(before + gram_of(columns[:, low:high]) + after)
        first = run.stop
    return np.concatenate(grams)


def _running_grams(columns: Array) -> Array:
    """Entry ``t`` is the Gram matrix of the first ``t`` rows."""
    rows = np.concatenate([np.zeros((1, *columns.shape[::2])), columns.swapaxes(0, 1)])
    return np.cumsum(rows[..., :, None] * rows[..., None, :], axis=0)


def least_squares_gram(gram: Array, offset: Array | float = 0.0) -> Array:
    """The Gram matrix of ``[z_1, ..., z_K, -x, return + offset]``."""
    shifted, offset = gram.copy(), np.asarray(offset)[..., None]
    shifted[..., RETURN, :] += offset * shifted[..., ONE, :]
    shifted[..., :, RETURN] += offset * shifted[..., :, ONE]
    return np.delete(np.delete(shifted, ONE, axis=-1), ONE, axis=-2)


def profile(gram: Array, weights: Array, log_returns: bool) -> Profile:
    """Maximise each asset's own likelihood over kappa, of either sign, and the variance. Batched over assets.

    That is a regression of the return on ``gap = w @ z - x``. A name such as ``gap_return`` is a sum of products.
    """
    count = gram[:, ONE, ONE]
    with_gap = np.einsum("bij,bj->bi", gram[:, :, :PRICE], weights) + gram[:, :, PRICE]
    gap_gap = (with_gap[:, :PRICE] * weights).sum(axis=1) + with_gap[:, PRICE]
    gap_one, gap_return = with_gap[:, ONE], with_gap[:, RETURN]
    unexplained = gram[:, RETURN, RETURN] - gap_return**2 / gap_gap
    if log_returns:
        # The mean holds -variance / 2, so the variance solves a quadratic.
        one_one = count - gap_one**2 / gap_gap
        one_return = gram[:, ONE, RETURN] - gap_one * gap_return / gap_gap
        variance = 2 * unexplained / (count + np.sqrt(count**2 + one_one * unexplained))
        offset = variance / 2
        unexplained = unexplained + 2 * offset * one_return + offset**2 * one_one
    else:
        variance, offset = unexplained / count, np.zeros_like(count)
    kappa = (gap_return + offset * gap_one) / gap_gap
    loglik = -(count * np.log(2 * np.pi * variance) + unexplained / variance) / 2
    with_residual = gram[:, :, RETURN] + offset[:, None] * gram[:, :, ONE] - kappa[:, None] * with_gap
    return Profile(kappa, variance, loglik, -(kappa / variance)[:, None] * with_residual[:, :PRICE])
