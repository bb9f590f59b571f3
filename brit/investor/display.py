"""A fit's tables and figure, as a reader sees them."""

from typing import Any

import numpy as np
import pandas as pd

from brit import plots
from brit.investor.bootstrap import Fitted
from brit.investor.checks import SPEED
from brit.investor.ledger import Ledger
from brit.investor.record import Record
from brit.investor.wording import number

ROWS_PRINTED = 12


def shown_tables(fit: Any) -> dict[str, pd.DataFrame]:
    """Tables of text, by title. What the fit does not identify is left out."""
    unit, money, is_agent = fit.record.period.name, _money_unit(fit.record), fit.kind == "agent"
    names = ["rebalancing", "payoff"] + ["pull", "persistence"] * is_agent + ["hedging"] * has_target(fit)
    measures = fit.measures.loc[names].dropna(subset="estimate").copy()
    measures.loc[measures.index == "payoff"] *= 1e4
    measures = measures.rename({"payoff": "payoff, basis points"})
    shown = {"Measures, with 95% intervals": _with_ranges(measures).to_frame("estimate")}
    if fit.kind in ("agent", "rebalancer") or not fit.checks["passed"].get(SPEED, True):
        largest = np.argsort(-np.nansum(np.abs(fit.record.holdings), axis=0), kind="stable")
        assets = fit.assets.iloc[largest].dropna(subset="half_life")
        by_asset = {
            f"half-life, {unit}s": _with_ranges(assets.filter(like="half_life")),
            f"target, {money}": _with_ranges(assets.filter(like="target")),
            "R² of the common rule": assets["r2"].map("{:.2f}".format),
        }
        shown["Assets, each fitted alone" if fit.fitted else "Assets, with ranges"] = pd.DataFrame(by_asset)
    if len(signals := fit.signals.drop(columns=fit.signals.filter(like="_se").columns)):
        by_signal = {f"exposure, {money}": _with_ranges(signals.filter(like="exposure"))} if has_target(fit) else {}
        by_signal[f"earned, basis points a {unit}"] = _with_ranges(1e4 * signals.filter(like="earned"))
        shown["Signals, per unit"] = pd.DataFrame(by_signal)
    if fit.fitted:
        by_check = {
            "statistic": fit.checks["statistic"].map("{:.2f}".format),
            "p-value": fit.checks["p_value"].map("{:.3f}".format),
            "passed": fit.checks["passed"].map({True: "yes", False: "NO"}),
        }
        shown["Checks"] = pd.DataFrame(by_check)
    return {title: table for title, table in shown.items() if len(table)}


def has_target(fit: Any) -> bool:
    """An exposure or a hedge moves the target, so it too needs a clear pull."""
    return fit.kind == "agent" and bool(fit.measures.loc["pull", "lower"] > 0)


def holdings_figure(ledger: Ledger, fitted: Fitted | None) -> "plots.Figure":
    """The targets are where each date's signals would leave the investor content, with the others as usual."""
    record, targets = ledger.record, None
    if fitted:
        panel, best = fitted.regression.panel, fitted.best
        aims = (best.level + panel.size * np.vecdot(panel.terms.signals, best.signals)) / -best.holding
        targets = record.table(np.where(panel.cells, aims * ledger.scale[:, None] / record.unit, np.nan))
    return plots.holdings(record.table(record.after / record.unit), targets, _money_unit(record))


def _money_unit(record: Record) -> str:
    return "money" if record.capital is None else "share of capital"


def _with_ranges(table: pd.DataFrame) -> pd.Series:
    """From the columns of an estimate and its two ends."""
    return pd.Series([_with_range(*row) for row in table.to_numpy()], table.index, object)


def _with_range(estimate: float, lower: float, upper: float) -> str:
    """Where the data set no limit on one side, the estimate says no more than the other limit does."""
    if not lower < upper:
        return number(estimate)
    if np.isinf(lower):
        return "unknown" if np.isinf(upper) else f"at most {number(upper)}"
    return (
        f"at least {number(lower)}" if np.isinf(upper) else f"{number(estimate)} ({number(lower)} to {number(upper)})"
    )
