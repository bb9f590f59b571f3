"""``replay``: the agent and its rivals on real returns, refitted as time goes by."""

from __future__ import annotations

from itertools import pairwise

import numpy as np
import pandas as pd

from brit.data.tables import day
from brit.errors import DataError, MisfitWarning, warn
from brit.strategy.accounts import Accounts, Plan
from brit.strategy.beliefs import FEWEST_RETURNS, Beliefs, beliefs_of
from brit.strategy.forecasts import Loadings, regress
from brit.strategy.history import LONGEST_HALT, History, history_of
from brit.strategy.leaks import warn_of_leaks
from brit.strategy.mandate import ByAsset, Mandate, mandate_of
from brit.strategy.result import RULES, Replay
from brit.strategy.rules import Rule
from brit.support.arguments import Array, first_few, require_count
from brit.support.parallel import progress_bar
from brit.support.types import Prices, ReturnSignals

FEWEST_TRADES = 5


def replay(
    prices: Prices,
    signals: ReturnSignals = "trend",
    wealth: float = 1e7,
    cost_bp: ByAsset = 10,
    spread_bp: ByAsset = 0,
    risk_aversion: float = 1.25,
    benchmark: ByAsset | None = None,
    long_only: bool = False,
    window: int = 1260,
    step: int = 252,
    delay: int = 0,
    *,
    jumps: str | None = None,
    progress: bool | None = None,
) -> Replay:
    """Backtest the agent: fit the market on a window, trade the next stretch with costs, and repeat.

    The agent plans ahead, and knows its costs. Three rivals have the same forecasts and limits, and pay the same costs.
    *Markowitz* ignores the costs, *one period* knows them but sees only the next row, and *benchmark* holds the
    benchmark. The agent is also run without each signal in turn, which gives that signal's value.

    Each weight uses only what was known on its date. Every rule starts at the benchmark, and the fund is kept at the
    size ``wealth``. Cash earns nothing, and borrowing and selling short are free. An asset joins at the first refit
    with 20 of its returns. On a date with no price it is not traded, and after five such rows it is sold at its last
    price. The limit is 2,000 assets, or 300 with ``long_only`` or a spread.

    Args:
        prices: A column per asset, adjusted for splits and dividends.
        signals: As for :func:`brit.fit_market`.
        wealth: The size of the fund, in money. It sets the size of the trades, and so their costs.
        cost_bp: The basis points that a trade of one million pays. A larger one pays a rate in proportion. It may be a
            Series by asset.
        spread_bp: The basis points that every trade also pays, likewise.
        risk_aversion: Per unit of wealth. It is half of Black-Litterman's delta.
        benchmark: The weights from which the agent tilts: a Series by asset, None for equal weights, or 0 for cash.
        long_only: Allow no short position and no borrowing. The fund keeps cash only if its benchmark does.
        window: The rows of returns in each fit.
        step: The rows between refits.
        delay: The rows between a signal's date and the trade. With 0 the agent trades at the price of that date.
        jumps: As for :func:`brit.fit_market`.
        progress: Show a progress bar. By default it appears on a terminal, once the work proves slow.

    Returns:
        A :class:`Replay`, with the ``weights``, the ``returns``, a ``table`` of the rules and the signals' ``values``.

    Example:
        These prices revert fast, so it pays to trade against their trends:

        >>> import brit
        >>> prices = brit.evidence.synthetic_prices(rate=0.1, days=1000, assets=3)
        >>> run = brit.replay(prices, risk_aversion=20, benchmark=0, window=500)
        >>> run.has_paid
        True
        >>> list(run.table.index)
        ['agent', 'Markowitz', 'one period', 'benchmark']
    """
    require_count("window", window, minimum=FEWEST_RETURNS)
    require_count("step", step)
    history = history_of(prices, signals, delay, jumps)
    mandate = mandate_of(
        history.assets,
        wealth=wealth,
        cost_bp=cost_bp,
        spread_bp=spread_bp,
        risk_aversion=risk_aversion,
        benchmark=benchmark,
        long_only=long_only,
    )
    last = len(history.prices) - 1
    _require_rows(last, window)
    leaking = warn_of_leaks(history)

    accounts = Accounts(history, mandate, len(RULES) + len(history.signal_names))
    is_listed = history.is_listed()
    was_active = np.zeros(is_listed.shape, bool)
    was_determined = np.zeros(len(history.signal_names), bool)
    with progress_bar(None, "replaying", progress) as bar:
        bar.total = last - window
        for start in range(window, last, step):
            stop = min(start + step, last)
            beliefs = beliefs_of(history.window(start, window))
            blind = [regress(beliefs.sample, without=place) for place in range(len(history.signal_names))]
            was_determined |= beliefs.loadings.is_determined
            was_active[start:stop] = is_listed[start:stop] & beliefs.has_risk
            for rows in _spells(was_active, start, stop):
                is_active = was_active[rows.start]
                plans = _plans(beliefs, blind, mandate, history.signals[rows.start : rows.stop], is_active)
                accounts.trade(rows, is_active, plans)
                bar.update(len(rows))
    if len(unused := history.signal_names[~was_determined]):
        raise DataError(
            f"the loading of signal {first_few(map(repr, unused))} cannot be estimated in any window: there it is "
            "missing, never varies, or is a combination of the other signals"
        )

    notes = _notes(history, was_active[window:last], is_listed[window:last], history.prices.index[window:last])
    run = Replay.of(accounts, history, slice(window, last), leaking, notes)
    if ruin := run.ruins.get("agent"):
        advice = "raise risk_aversion (--risk-aversion), or set long_only (--long-only)"
        warn(
            f"the agent lost all its wealth on {ruin}, so no fund could have earned its returns: {advice}",
            MisfitWarning,
        )
    return run


def _require_rows(returns: int, window: int) -> None:
    if returns >= window + FEWEST_TRADES:
        return
    advice = f"give a shorter window (--window), such as {returns // 2}"
    if returns // 2 < FEWEST_RETURNS:
        advice = f"a replay needs at least {2 * FEWEST_RETURNS + 1} rows, and a shorter window"
    raise DataError(f"prices has {returns + 1:,} rows, too few to fit on {window:,} and then trade: {advice}")


def _spells(is_active: Array, start: int, stop: int) -> list[range]:
    """Split some rows wherever an asset comes or goes."""
    changes = (is_active[start + 1 : stop] != is_active[start : stop - 1]).any(axis=1)
    first_rows = start + 1 + np.flatnonzero(changes)
    return [range(first, after) for first, after in pairwise([start, *first_rows, stop])]


def _plans(beliefs: Beliefs, blind: list[Loadings], mandate: Mandate, signals: Array, is_active: Array) -> list[Plan]:
    """Those of the ``RULES``, and then the agent's without each signal."""
    benchmark = np.tile(mandate.benchmark_among(is_active)[is_active], (len(signals), 1))
    if not is_active.any():
        return [Plan(benchmark, None)] * (len(RULES) + len(blind))
    among_fitted = is_active[beliefs.has_risk]
    cov = beliefs.cov[np.ix_(among_fitted, among_fitted)]
    trade_cost = mandate.trade_cost[is_active]
    spread = mandate.spread[is_active]
    centred = beliefs.centred(signals[:, is_active])

    def plan(rule: Rule, loadings: Loadings) -> Plan:
        return Plan(benchmark + rule.tilts(centred, loadings.shrunk, beliefs.persistence), rule.trader())

    agent = Rule(cov, mandate.risk_aversion, trade_cost, spread, discount=1)
    markowitz = Rule(cov, mandate.risk_aversion, 0 * trade_cost, 0 * spread, discount=0)
    one_period = Rule(cov, mandate.risk_aversion, trade_cost, spread, discount=0)
    plans = [plan(rule, beliefs.loadings) for rule in (agent, markowitz, one_period)]
    plans.append(Plan(benchmark, None))
    plans += [plan(agent, loadings) for loadings in blind]
    return plans


def _notes(history: History, was_active: Array, is_listed: Array, dates: pd.Index) -> list[str]:
    """On the assets that were sold for lack of a price, or never traded."""
    notes = list(history.notes)
    sold = []
    halted = []
    for row, column in np.argwhere(was_active[:-1] & ~is_listed[1:]):
        prices = history.prices.iloc[:, column]
        before = prices.loc[: dates[row]].dropna()
        after = prices.loc[dates[row + 1] :].dropna()
        sold.append(f"{prices.name} after {day(before.index[-1])}")
        if len(after):
            halted.append(f"{sold[-1]} ({after.iloc[0] / before.iloc[-1] - 1:+.0%})")
    if sold:
        listed = first_few(sold)
        notes.append(
            f"Sold at the last price, after {LONGEST_HALT} rows with none: {listed}. A delisting may pay less."
        )
    if halted:
        notes.append(f"Some came back at another price, a move that no rule earned or lost: {first_few(halted)}.")
    if history.prices.loc[dates].isna().all(axis=1).any():
        notes.append(
            "Where the dates skip, the fits take no return, but the positions are held and earn the whole move."
        )
    if len(idle := history.assets[~was_active.any(axis=0)]):
        notes.append(f"Never traded, for lack of {FEWEST_RETURNS} returns that vary before a refit: {first_few(idle)}.")
    return notes
