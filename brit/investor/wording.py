"""A fit in words, and its tables as a reader sees them."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from brit.data.tables import day
from brit.investor.checks import CHANCE
from brit.investor.record import Record
from brit.support.arguments import first_few
from brit.support.intervals import critical_value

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
    if measures.loc["bits"].notna().all():
        sentences += _rationality(measures, unit, has_signal=NO_CLEAR_SIGNAL not in sentences)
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
        least = number(assets["half_life_lower"].min(), 2)
        return f"No pull back to a target can be told from none: a gap takes at least {least} {unit}s to halve."
    fastest, slowest = (assets.iloc[place] for place in (assets["half_life"].argmin(), assets["half_life"].argmax()))

    def half_life(row: pd.Series) -> str:
        ends = _range(row["half_life_lower"], row["half_life_upper"], 2)
        return f"{number(row['half_life'], 2)} {unit}s in {row.name} ({ends})"

    sentence = f"They close half of a gap to their target in {half_life(fastest)}"
    return f"{sentence}." if len(assets) == 1 else f"{sentence}, the fastest, and in {half_life(slowest)}, the slowest."


def _rationality(measures: pd.DataFrame, unit: str, has_signal: bool) -> Iterator[str]:
    (bits, fewest, most), captured = measures.loc["bits"], measures.loc["captured"]
    yield f"Each {unit}'s decision uses {number(bits, 2)} bits of information ({_range(fewest, most, 2)})."
    if not has_signal:
        yield "With no clear signal, that range is rough and tends to be too low."
    if captured["lower"] > -1:
        share, lower, upper = (f"{number(100 * value, 2)}%" for value in captured)
        yield f"By their own beliefs, they capture {share} ({lower} to {upper}) of a fully rational agent's reward."
    else:
        yield "Their aims are too faint to say what share of a fully rational agent's reward they capture."


def _signals(signals: pd.DataFrame) -> list[str]:
    """A signal is named only if it stands out among as many as were tried."""
    if signals.empty:
        return []
    strictness = critical_value(1 - 0.05 / len(signals)) / critical_value(0.95)

    def named(column: str, sign: int) -> str:
        near_end = signals[f"{column}_lower" if sign > 0 else f"{column}_upper"]
        clear = sign * (signals[column] + strictness * (near_end - signals[column])) > 0
        return first_few(map(repr, signals.index[clear]), separator=" and ")

    def said(sentence: str, column: str, words: dict[int, str]) -> list[str]:
        return [sentence.format(word, names) for sign, word in words.items() if (names := named(column, sign))]

    chased = said("They {} on a high {}.", "response", {1: "buy", -1: "sell"})
    paid = said("Returns were {} after a high {}.", "earned", {1: "higher", -1: "lower"})
    return (chased or [NO_CLEAR_SIGNAL]) + (paid or ["No signal went on to earn a return that can be told from zero."])


def _with_ranges(table: pd.DataFrame, name: str) -> pd.Series:
    texts = []
    for estimate, lower, upper in table[[name, f"{name}_lower", f"{name}_upper"]].to_numpy():
        texts.append(f"{number(estimate)} ({_range(lower, upper, 3)})" if lower < upper else number(estimate))
    return pd.Series(texts, table.index)


def _range(lower: float, upper: float, digits: int) -> str:
    return f"{number(lower, digits)} to {number(upper, digits)}"


def _p(value: float) -> str:
    return "p < 0.01" if value < 0.01 else f"p = {value:.2f}"
