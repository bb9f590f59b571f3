"""A signal that predicts too well to have been known on its date."""

import numpy as np

from brit.errors import warn
from brit.strategy.forecasts import Sample, regress
from brit.strategy.history import History
from brit.support.arguments import Array

TOO_GOOD = 0.2  # a correlation with the next return. On daily rows it is a Sharpe ratio of 3 from a single asset


def warn_of_leaks(history: History) -> list[str]:
    """Warn of each such signal, and return their names.

    A slow average that takes in the next return hides it among many others, so a signal's change is tried too.
    """
    returns = history.next_returns()
    leaking = []
    for place, name in enumerate(history.signal_names):
        level = history.signals[..., place]
        change = np.diff(level, axis=0, prepend=np.nan)
        for subject, values in [("signal", level), ("the change in signal", change)]:
            correlation, reach = _correlation(values, returns)
            if abs(correlation) - reach > TOO_GOOD:
                warn(
                    f"{subject} {name!r} has a correlation of {correlation:.2f} with the next return, which is too "
                    "good to have been known on its date: suspect look-ahead. Date each value by when it was "
                    "published, or trade on it later with delay= (--delay)"
                )
                leaking.append(name)
                break
    return leaking


def _correlation(values: Array, returns: Array) -> tuple[float, float]:
    """Over the cells that have both, with half of its 95% interval."""
    paired = np.where(np.isnan(values), np.nan, returns)
    if (~np.isnan(paired)).any(axis=1).sum() < 3:
        return 0.0, np.inf
    sample = Sample.of(values[..., None], paired)
    slope = regress(sample)
    if not (slope.is_determined.all() and sample.returns.any()):
        return 0.0, np.inf
    scale = np.sqrt(sample.squares.sum() / (sample.returns**2).sum())
    return scale * slope.estimates.item(), scale * slope.critical * slope.errors.item()
