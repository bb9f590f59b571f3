"""Today's orders: one step of the agent's rule, from the holdings that a caller really has."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from brit.data.tables import day
from brit.errors import BorrowingWarning, DataError, warn
from brit.strategy.beliefs import FEWEST_RETURNS, Beliefs
from brit.strategy.history import History
from brit.strategy.mandate import Mandate, as_series
from brit.strategy.rules import Rule
from brit.support.arguments import Array, first_few

LEAST_WEALTH = 101  # weights add up to 1, or in percent to 100, give or take their rounding
A_CENT = 0.01
MOST_ROUNDS = 100


def money_held(holdings: pd.Series | Mapping[Any, float], prices: pd.DataFrame) -> tuple[pd.Series, float]:
    """The money in every asset of the prices, and the wealth, which counts the cash too."""
    given = as_series("holdings", holdings)
    is_cash = np.array([str(name).strip().lower() == "cash" and name not in prices for name in given.index], bool)
    held = given[~is_cash & (given != 0)]
    wealth = float(given.sum())
    if len(absent := held.index.difference(prices.columns, sort=False)):
        raise DataError(
            f"there is no price for {first_few(absent)}, which is held; the prices have {first_few(prices.columns)}. "
            "Add its prices, or leave it out of the holdings"
        )
    if len(stale := held.index[prices.iloc[-1][held.index].isna()]):
        raise DataError(
            f"there is no price on {day(prices.index[-1])} for {first_few(stale)}, which is held; the last is of "
            f"{day(prices[stale[0]].last_valid_index())}. Add today's price, or leave it out of the holdings"
        )
    if wealth <= 0 and not 0 < given.abs().sum() <= LEAST_WEALTH:
        raise DataError(f"the holdings add up to {wealth:,.2f}, so there is no wealth to invest; is 'cash' missing?")
    if wealth <= LEAST_WEALTH:
        raise DataError(
            f"the holdings add up to {wealth:.4g}, so they look like weights. Costs depend on the size of a trade: "
            "give the money in each asset and in 'cash', in plain units and not in thousands or millions"
        )
    return held.reindex(prices.columns, fill_value=0.0), wealth


def orders_for(history: History, beliefs: Beliefs, mandate: Mandate, money: pd.Series) -> pd.DataFrame:
    is_active = beliefs.has_risk & history.is_listed()[-1]
    if len(unfitted := money.index[(money != 0) & ~is_active]):
        raise DataError(
            f"{first_few(unfitted)} is held, but has fewer than {FEWEST_RETURNS} returns that vary, so its risk is not "
            "known. Leave it out of the holdings, or count it as 'cash' if it is that"
        )
    price = history.prices.iloc[-1].to_numpy()
    if not (is_active & ~np.isnan(price)).any():
        raise DataError(f"none of the fitted assets has a price on {day(history.prices.index[-1])}, the last date")
    _warn_of_missing_signals(history, is_active)

    among_fitted = is_active[beliefs.has_risk]
    cov = beliefs.cov[np.ix_(among_fitted, among_fitted)]
    rule = Rule(cov, mandate.risk_aversion, mandate.trade_cost[is_active], mandate.spread[is_active], discount=1)
    signals = beliefs.centred(history.next_signals[None, is_active])
    tilt = rule.tilts(signals, beliefs.loadings.shrunk, beliefs.persistence)[0]
    aim = mandate.benchmark_among(is_active)[is_active] + tilt
    held = money.to_numpy()[is_active] / mandate.wealth
    is_frozen = np.isnan(price[is_active])

    # A fund that may not borrow must keep back the cash for its costs, and those depend on the trades.
    trader = rule.trader()
    trades = np.zeros(len(money))
    kept_back = 0.0
    for _ in range(MOST_ROUNDS):
        limits = mandate.limits(held, is_frozen, budget=1 - kept_back)
        trades[is_active] = trader.trade(aim, held, limits)
        change = mandate.costs(trades).sum() - kept_back
        if not mandate.long_only or abs(change) * mandate.wealth < A_CENT / 10:
            break
        kept_back += change
    aims = np.zeros(len(money))
    aims[is_active] = rule.aim_within(aim, held, mandate.limits(held, is_frozen))

    columns = {
        "held": money.to_numpy(),
        "aim": aims * mandate.wealth,
        "trade": trades * mandate.wealth,
        "shares": np.where(trades == 0, 0, trades * mandate.wealth / price),
        "cost": mandate.costs(trades) * mandate.wealth,
    }
    orders = pd.DataFrame(columns, money.index.rename("asset"))
    orders.attrs["cash"] = float(mandate.wealth - orders[["held", "trade", "cost"]].to_numpy().sum())
    orders.attrs["notes"] = _notes(orders, mandate, beliefs, ~is_active | np.isnan(price))
    return orders


def _warn_of_missing_signals(history: History, is_active: Array) -> None:
    for place, name in enumerate(history.signal_names):
        if len(lacking := history.assets[is_active & np.isnan(history.next_signals[:, place])]):
            date = day(history.prices.index[-1])
            warn(
                f"signal {name!r} has no value on {date} for {first_few(lacking)}, so today it forecasts nothing there"
            )


def _notes(orders: pd.DataFrame, mandate: Mandate, beliefs: Beliefs, is_untraded: Array) -> list[str]:
    notes = []
    if not beliefs.loadings.shrunk.any():
        notes.append("No signal stands out from noise, so these trades only move towards the benchmark.")
    if is_untraded.any():
        notes.append(f"Not traded, for lack of a price today or of a history: {first_few(orders.index[is_untraded])}.")
    borrowed = -orders.attrs["cash"]
    if borrowed > max(A_CENT, 1e-9 * mandate.wealth):
        remedy = "" if mandate.long_only else "; long_only=True (--long-only) borrows nothing"
        amount = f"{borrowed:,.2f} after their costs, which is {borrowed / mandate.wealth:.2%} of the wealth"
        warn(f"these orders borrow {amount}{remedy}", BorrowingWarning)
        notes.append(f"These orders borrow {amount}.")
    if (is_short := orders["held"] + orders["trade"] < -A_CENT).any():
        notes.append(f"They leave short positions, in {first_few(orders.index[is_short])}.")
    return notes
