"""Randomisation tests against two coin flippers: one who tosses for each trade, and one for each position.

Flipping the sign of each date's values keeps their sizes, and so any fat tails and clustered volatility.
"""

import numpy as np
from scipy.linalg import orth

from brit.data.predictive import demeaned
from brit.investor.sample import Sample
from brit.irl.transitions import lagged
from brit.support.arguments import Array
from brit.support.intervals import p_among

FLIPS = 999


def random_signs(rows: int, generator: np.random.Generator) -> Array:
    """Shape (1 + FLIPS, rows). The first set flips nothing."""
    return np.vstack([np.ones(rows), generator.choice([-1.0, 1.0], (FLIPS, rows))])


def p_random_trades(sample: Sample, signs: Array) -> float:
    """The agent can beat this flipper by a pull, by persistent trades, or by a signal. The best of the three counts."""
    trades, before = sample.data.trades, lagged(sample.data.trades, sample.data.follows)
    statistics = [_pull(sample, signs), (signs * np.roll(signs, 1, axis=1)) @ (trades * before).sum(axis=1)]
    if sample.signals.size:
        statistics.append(np.sqrt(_explained(trades, sample.signals, signs)))
    scores = [(each - each.mean()) / each.std() for each in statistics if each.std() > 0]
    best = np.max(scores, axis=0)
    return float(p_among(best[0], best[1:]))


def p_random_positions(sample: Sample, signs: Array) -> float:
    """The positions may be tossed for in money or in shares, so the agent must beat both."""
    record, p_values = sample.record, []
    money = (record.holdings + record.trades)[:, sample.kept]
    shares = money * record.capital[:, None] / record.prices.loc[record.dates].to_numpy()[:, sample.kept]
    for values in (money, shares):
        held = demeaned(values, sample.seen)
        explained = _explained(held, np.dstack([lagged(held, sample.data.follows), sample.signals]), signs)
        p_values.append(float(p_among(explained[0], explained[1:])))
    return max(p_values)


def _pull(sample: Sample, signs: Array) -> Array:
    """Minus the sum over assets of the correlation of trade and holding, as each set of signs builds the holdings."""
    data, growth = sample.data, np.nan_to_num(sample.record.growth[:, sample.kept])
    sum_x, sum_u, sum_xx, sum_xu, gap = np.zeros((5, len(signs), sample.n_assets))
    for t, sign in enumerate(signs.T):
        gap = gap * growth[t] * data.follows[t]
        x, u = data.x[t] + gap, sign[:, None] * data.trades[t]
        sum_x, sum_u, sum_xx, sum_xu = sum_x + x, sum_u + u, sum_xx + x * x, sum_xu + x * u
        gap = gap + u - data.trades[t]
    count = sample.seen.sum(axis=0)
    return -((sum_xu - sum_x * sum_u / count) / np.sqrt(np.maximum(sum_xx - sum_x**2 / count, 1e-12))).sum(axis=1)


def _explained(values: Array, features: Array, signs: Array) -> Array:
    """The sum of squares that each asset's own features explain, for each set of signs."""
    terms = [orth(_scaled(features[:, asset])) * _scaled(values[:, [asset]]) for asset in range(values.shape[1])]
    return ((signs @ np.hstack(terms)) ** 2).sum(axis=1)


def _scaled(columns: Array) -> Array:
    spread = columns.std(axis=0)
    return columns / np.where(spread > 0, spread, 1)
