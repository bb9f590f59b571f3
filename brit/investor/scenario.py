"""The trades that a fitted investor would make after a given move in prices."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from brit.data.tables import day
from brit.errors import DataError, ParameterError
from brit.investor.draws import Policies
from brit.investor.sample import Sample
from brit.investor.trend import trends
from brit.irl.model import Model
from brit.irl.observed import trade_noise
from brit.support.arguments import Array, finite_array, first_few, require_count

RECENT_ROWS = 260  # the noise is drawn from these, since investors grow and shrink


def scenario(sample: Sample, model: Model, draws: Policies, move: Any, periods: int) -> pd.DataFrame:
    require_count("periods", periods)
    record, present = sample.record, sample.seen[-1]
    if not present.any():
        raise DataError(f"no fitted asset is held, with a price and its signals, on {day(record.dates[-1])}")
    moves = _moves(move, record.assets)[sample.kept]
    best, calm = Policies.of(model, True), np.zeros((periods, 1, sample.n_assets))
    rows = np.flatnonzero(sample.seen.any(axis=1))[-RECENT_ROWS:]
    picked = np.random.default_rng(0).choice(rows, (periods, len(draws.gain)))
    noise = _filled(trade_noise(model, sample.data).residual, sample.seen)[picked]

    expected, unmoved = (_trades(sample, best, each, calm)[:, 0] for each in (moves, 0 * moves))
    paths, ends = _trades(sample, draws, moves, noise), [0.025, 0.975]
    columns = {"trade": expected}
    columns["lower"], columns["upper"] = np.quantile(paths, ends, axis=1)
    columns["total"] = expected.cumsum(axis=0)
    columns["total_lower"], columns["total_upper"] = np.quantile(paths.cumsum(axis=0), ends, axis=1)
    columns["due_to_move"] = (expected - unmoved).cumsum(axis=0)
    index = pd.MultiIndex.from_product([range(1, periods + 1), sample.assets[present]], names=["period", "asset"])
    in_money = sample.size * record.capital[-1]
    return pd.DataFrame({name: (values * in_money)[:, present].ravel() for name, values in columns.items()}, index)


def _moves(move: Any, assets: pd.Index) -> Array:
    if isinstance(move, Mapping | pd.Series):
        if unknown := [name for name in dict(move) if name not in assets]:
            raise ParameterError(f"move names {first_few(unknown)}, but the assets are {first_few(assets)}")
        moves = finite_array("move", [dict(move).get(asset, 0.0) for asset in assets])
    elif np.ndim(move):
        raise ParameterError("move must be one return for all assets, or a dict or Series of returns by asset")
    else:
        moves = np.full(len(assets), finite_array("move", move))
    if (moves <= -1).any() or (moves >= 1).any():
        raise ParameterError("move must lie between -1 and 1: write a fall of 5% as -0.05")
    return moves


def _trades(sample: Sample, policies: Policies, moves: Array, noise: Array) -> Array:
    """Shape (periods, policies, N). Prices move before the first trade, and then stay where they are."""
    record, data, present = sample.record, sample.data, sample.seen[-1]
    held = (record.holdings + record.trades)[-1, sample.kept] * (1 + moves)
    states = sample.state(np.tile(held, (len(noise), 1)), _signals(sample, moves, len(noise)), present)
    miss, trades = (data.trades[-1] - policies.gain @ data.state[-1]) * present, np.zeros(noise.shape)
    for period, first in enumerate(states):
        state = np.tile(first, (len(miss), 1))
        state[:, 1 : 1 + sample.n_assets] += trades.sum(axis=0)
        miss = policies.persistence[:, None] * miss + noise[period]
        trades[period] = (np.einsum("dns,ds->dn", policies.gain, state) + miss) * present
    return trades


def _signals(sample: Sample, moves: Array, periods: int) -> Array:
    """Trends follow the move. Any other signal fades towards its rest."""
    record = sample.record
    if not record.is_trend:
        left = sample.signal_memory ** np.arange(1, periods + 1)[:, None, None]
        return sample.signal_rest + left * (record.signals[-1, sample.kept] - sample.signal_rest)
    past = record.prices.to_numpy()[:, sample.kept]
    prices = pd.DataFrame(np.vstack([past, np.tile(past[-1] * (1 + moves), (periods, 1))]))
    return np.dstack([table.to_numpy()[-periods:] for table in trends(prices, record.period.per_year).values()])


def _filled(noise: Array, seen: Array) -> Array:
    """An asset that came late borrows its own noise, in turn, for the dates when it was absent."""
    filled = noise.copy()
    for column, rows in zip(filled.T, seen.T, strict=True):
        column[~rows] = np.resize(column[rows], (~rows).sum())
    return filled
