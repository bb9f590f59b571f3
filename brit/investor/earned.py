"""What each signal went on to return."""

import numpy as np
import pandas as pd

from brit.data.predictive import demeaned, predictive_weights
from brit.investor.record import Record
from brit.support.arguments import Array
from brit.support.intervals import critical_value, replicates, standard_error


def earned_table(record: Record) -> pd.DataFrame:
    """The slope of the next row's return on each signal by itself, common to all assets, each with its own mean."""
    rows = [_slope(record.signals[:-1, :, k], record.returns[1:]) for k in range(len(record.signal_names))]
    return pd.DataFrame(rows, record.signal_names, ["earned", "earned_se", "earned_lower", "earned_upper"], float)


def _slope(signal: Array, returns: Array) -> tuple[float, ...]:
    known = ~np.isnan(signal + returns)
    weights = predictive_weights(signal, known)
    signal, returns = (demeaned(values, known) for values in (signal, returns))
    strength = (weights * signal).sum()
    if not strength or known.any(axis=1).sum() < 4:
        return np.nan, np.inf, -np.inf, np.inf
    slope = (weights * returns).sum() / strength
    copies = replicates((weights * (returns - slope * signal)).sum(axis=1) / strength)
    error = float(standard_error(copies))
    reach = critical_value(0.95, len(copies)) * error
    return slope, error, slope - reach, slope + reach
