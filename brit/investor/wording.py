"""A fit in words, and its tables as a reader sees them."""

import numpy as np
import pandas as pd

from brit.data.tables import day
from brit.investor.checks import CHANCE
from brit.investor.record import Record
from brit.support.arguments import first_few
from brit.support.intervals import critical_value
from brit.support.summary import Summary

NO_CLEAR_SIGNAL = "No signal clearly moves their trades."


def of_agent(
    assets: pd.DataFrame, signals: pd.DataFrame, measures: pd.DataFrame, checks: pd.DataFrame, record: Record
) -> list[str]:
    unit, chance = record.period.name, checks.loc[CHANCE]
    sentences = [
        f"An agent who trades towards a target explains {chance['statistic']:.0%} of this investor's trading from "
        f"{day(record.dates[0])} to {day(record.dates[-1])}. That is better than chance ({_p(chance['p_value'])}).",
        _speed(assets.dropna(subset="half_life"), unit),
        *_signals(signals),
    ]
    bits, captured = measures.loc["bits"], measures.loc["captured"]
    if bits.notna().all():
        sentences.append(
            f"Each {unit}'s decision uses {number(bits['estimate'], 2)} bits of information ({_range(bits, 2)})."
        )
        if NO_CLEAR_SIGNAL in sentences:
            sentences.append("With no clear signal, that range is rough and tends to be too low.")
        if captured["lower"] > -1:
            share, lower, upper = (f"{number(100 * value, 2)}%" for value in captured)
            sentences.append(
                f"By their own beliefs, they capture {share} ({lower} to {upper}) of a fully rational agent's reward."
            )
        else:
            sentences.append(
                "Their aims are too faint to say what share of a fully rational agent's reward they capture."
            )
    failures = [f"{message}." for message in checks["message"] if message]
    return sentences + (failures or ["The agent passes every check."])


def of_others(kind: str, description: str, checks: pd.DataFrame) -> list[str]:
    if kind == "chance":
        return [
            f"{description} ({_p(checks.loc[CHANCE, 'p_value'])}).",
            "The agent does no better than chance, so bits and the captured reward are not estimated. The half-lives' "
            "intervals show what pull a record of this length could hide.",
            *(f"{message}." for message in checks["message"].drop(CHANCE) if message),
        ]
    meaning = {
        "rebalancer": "The rule leaves no noise to measure. A half-life is the wait for the next rebalancing, and a "
        "target is the mean holding after one, with its range",
        "buy and hold": "There is no target, and no gap ever closes",
        "fixed plan": "The trades depend on neither the holdings nor any signal, so there is no target",
        "seldom trades": "That is too little to show a target or a speed",
    }
    return [
        f"{description}.",
        f"{meaning[kind]}.",
        "No agent is fitted, so there is no rationality, information or captured reward.",
    ]


def shown_tables(
    assets: pd.DataFrame, signals: pd.DataFrame, checks: pd.DataFrame, record: Record
) -> dict[str, pd.DataFrame]:
    """Tables of text, by title."""
    unit, money = record.period.name, money_unit(record)
    by_asset = {
        f"half-life, {unit}s": _with_ranges(assets, "half_life"),
        f"target, {money}": _with_ranges(assets, "target"),
        "R²": assets["r2"].map("{:.2f}".format),
    }
    shown = {"Assets, with 95% intervals" if CHANCE in checks.index else "Assets, with ranges": pd.DataFrame(by_asset)}
    if len(signals):
        by_signal = {
            f"exposure, {money}": _with_ranges(signals, "exposure"),
            f"earned, basis points a {unit}": _with_ranges(signals * 1e4, "earned"),
        }
        shown["Signals, per unit: the target's response, and the next return"] = pd.DataFrame(by_signal)
    by_check = {
        "statistic": checks["statistic"].map("{:.2f}".format),
        "p-value": checks["p_value"].map("{:.3f}".format),
        "passed": checks["passed"].map({True: "yes", False: "NO"}),
    }
    return shown | {"Checks": pd.DataFrame(by_check)}


def summary(findings: list[str], tables: dict[str, pd.DataFrame], notes: list[str]) -> Summary:
    blocks = [" ".join(findings)]
    for title, table in tables.items():
        blocks += ["", title, table.rename_axis(None)]
    if notes:
        blocks += ["", " ".join(notes)]
    return Summary(*blocks)


def money_unit(record: Record) -> str:
    return "share of capital" if record.has_capital else "money"


def number(value: float, digits: int = 3) -> str:
    """A few significant digits, with k, m, bn or tn for large amounts."""
    if not np.isfinite(value):
        return "none" if np.isnan(value) else f"{value}"
    value = float(f"{value:.{digits}g}")
    for size, suffix in [(1e12, "tn"), (1e9, "bn"), (1e6, "m"), (1e3, "k")]:
        if abs(value) >= size:
            return f"{value / size:g}{suffix}"
    return f"{value:g}"


def _speed(assets: pd.DataFrame, unit: str) -> str:
    if np.isinf(assets["half_life_upper"]).all():
        return (
            "No pull back to a target can be told from none: a gap takes at least "
            f"{number(assets['half_life_lower'].min(), 2)} {unit}s to halve."
        )
    fastest, slowest = (assets.iloc[place] for place in (assets["half_life"].argmin(), assets["half_life"].argmax()))

    def half_life(row: pd.Series) -> str:
        ends = row[["half_life_lower", "half_life_upper"]].set_axis(["lower", "upper"])
        return f"{number(row['half_life'], 2)} {unit}s in {row.name} ({_range(ends, 2)})"

    sentence = f"They close half of a gap to their target in {half_life(fastest)}"
    return f"{sentence}." if len(assets) == 1 else f"{sentence}, the fastest, and in {half_life(slowest)}, the slowest."


def _signals(signals: pd.DataFrame) -> list[str]:
    """A signal is named only if it stands out among as many as were tried."""
    if signals.empty:
        return []
    strictness = critical_value(1 - 0.05 / len(signals)) / critical_value(0.95)

    def named(column: str, sign: int) -> str:
        near_end = signals[f"{column}_lower" if sign > 0 else f"{column}_upper"]
        clear = sign * (signals[column] + strictness * (near_end - signals[column])) > 0
        return first_few(map(repr, signals.index[clear]), separator=" and ")

    sentences = [
        f"They {verb} on a high {names}."
        for verb, sign in [("buy", 1), ("sell", -1)]
        if (names := named("response", sign))
    ]
    sentences = sentences or [NO_CLEAR_SIGNAL]
    paid = [
        f"Returns were {word} after a high {names}."
        for word, sign in [("higher", 1), ("lower", -1)]
        if (names := named("earned", sign))
    ]
    return sentences + (paid or ["No signal went on to earn a return that can be told from zero."])


def _with_ranges(table: pd.DataFrame, name: str) -> pd.Series:
    rows = table[[name, f"{name}_lower", f"{name}_upper"]].set_axis(["estimate", "lower", "upper"], axis=1)
    texts = [
        number(row["estimate"]) + (f" ({_range(row, 3)})" if row["lower"] < row["upper"] else "")
        for _, row in rows.iterrows()
    ]
    return pd.Series(texts, table.index)


def _range(ends: pd.Series, digits: int) -> str:
    return f"{number(ends['lower'], digits)} to {number(ends['upper'], digits)}"


def _p(value: float) -> str:
    return "p < 0.01" if value < 0.01 else f"p = {value:.2f}"
