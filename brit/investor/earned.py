"""What each signal went on to return."""

import numpy as np
import pandas as pd

from brit.arguments import Array
from brit.intervals import critical_value, replicates, standard_error
from brit.investor.record import Record


def earned_table(record: Record) -> pd.DataFrame:
    """The slope of the next row's return on each signal by itself, common to all assets, each with its own mean."""
    rows = [_slope(record.signals[:-1, :, k], record.returns[1:]) for k in range(len(record.signal_names))]
    return pd.DataFrame(rows, record.signal_names, ["earned", "earned_se", "earned_lower", "earned_upper"], float)


def _slope(signal: Array, returns: Array) -> tuple[float, ...]:
    known = ~np.isnan(signal + returns)
    weights = np.zeros(signal.shape)
    for asset, rows in enumerate(known.T):
        weights[rows, asset] = _instrument(signal[rows, asset])
    signal, returns = (_demeaned(values, known) for values in (signal, returns))
    strength = (weights * signal).sum()
    if not strength or known.any(axis=1).sum() < 4:
        return np.nan, np.inf, -np.inf, np.inf
    slope = (weights * returns).sum() / strength
    copies = replicates((weights * (returns - slope * signal)).sum(axis=1) / strength)
    error = float(standard_error(copies))
    reach = critical_value(0.95, len(copies)) * error
    return slope, error, slope - reach, slope + reach


def _instrument(signal: Array) -> Array:
    """Weights on the returns that sum to zero, each known before its return.

    Least squares would demean the signal by its whole sample, and a trend's mean holds later returns, which biases
    the slope downwards. Here each signal, less its past mean, is set against its return, less the mean of later ones.
    """
    count = np.arange(1, len(signal) + 1)
    surprise = (signal - signal.cumsum() / count) * (count < len(signal))
    spread_over_later = (surprise / np.maximum(len(signal) - count, 1)).cumsum()
    return surprise - np.r_[0, spread_over_later][:-1]


def _demeaned(values: Array, known: Array) -> Array:
    values = np.where(known, values, 0)
    return (values - values.sum(axis=0) / np.maximum(known.sum(axis=0), 1)) * known
