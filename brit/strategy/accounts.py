"""The books of several rules that trade side by side, on real returns."""

from typing import NamedTuple

import numpy as np

from brit.strategy.history import History
from brit.strategy.mandate import Mandate
from brit.strategy.rules import Trader
from brit.support.arguments import Array


class Plan(NamedTuple):
    """One rule's aims for the active assets, a row per date. With no trader, it simply holds them."""

    aims: Array
    trader: Trader | None


class Accounts:
    """Each array has a row per row of the prices, and a column per rule. ``weights`` are those of the first rule."""

    def __init__(self, history: History, mandate: Mandate, rules: int) -> None:
        self.mandate = mandate
        self.is_priced = history.prices.notna().to_numpy()
        # An asset is valued at its last price, so one that skips days earns its whole move when it returns.
        carried = history.prices.ffill().to_numpy()
        self.next_returns = np.nan_to_num(carried[1:] / carried[:-1] - 1)
        self.held: Array | None = None
        self.earned, self.costs, self.turnover, self.leverage = np.zeros((4, len(carried), rules))
        self.weights = np.zeros(carried.shape)

    def trade(self, rows: range, is_active: Array, plans: list[Plan]) -> None:
        """Follow the plans through some rows. Any other asset that is held is sold at its last price."""
        held = self.held
        if held is None:
            held = np.tile(self.mandate.benchmark_among(is_active), (len(plans), 1))
        for offset, row in enumerate(rows):
            is_frozen = ~self.is_priced[row, is_active]
            trades = -held
            trades[:, is_active] = self._trades(plans, offset, held[:, is_active], is_frozen)
            held = self._book(row, held + trades, trades)
        self.held = held

    def _trades(self, plans: list[Plan], offset: int, held: Array, is_frozen: Array) -> Array:
        trades = np.zeros(held.shape)
        if is_frozen.all():
            return trades
        is_free = not (self.mandate.long_only or self.mandate.spread.any() or is_frozen.any())
        for rule, (aims, trader) in enumerate(plans):
            if trader is None:
                trades[rule] = np.where(is_frozen, 0, aims[offset] - held[rule])
            else:
                limits = None if is_free else self.mandate.limits(held[rule], is_frozen)
                trades[rule] = trader.trade(aims[offset], held[rule], limits)
        return trades

    def _book(self, row: int, weights: Array, trades: Array) -> Array:
        """Record a row, and return the weights before the next trade. A rule that lost everything restarts in cash."""
        self.weights[row] = weights[0]
        self.earned[row] = weights @ self.next_returns[row]
        self.costs[row] = self.mandate.costs(trades).sum(axis=1)
        self.turnover[row] = np.abs(trades).sum(axis=1)
        self.leverage[row] = np.abs(weights).sum(axis=1)
        growth = 1 + self.earned[row][:, None]
        grown = weights * (1 + self.next_returns[row])
        return np.divide(grown, growth, out=np.zeros(weights.shape), where=growth > 0)
