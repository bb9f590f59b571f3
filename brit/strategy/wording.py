"""A replay's results in plain words. Every verdict rests on an interval."""

from typing import Protocol

import pandas as pd

from brit.data.frequency import Period
from brit.data.tables import day
from brit.strategy.mandate import Mandate
from brit.support.arguments import first_few
from brit.support.summary import formatted
from brit.support.words import counted

FALSE_ALARMS = 0.05  # the chance that any of the signals is called valuable, if all are noise
HIGH_LEVERAGE = 1.5
RIVALS = {"one period": "a rule that looks only one {period} ahead", "Markowitz": "Markowitz's rule that ignores costs"}


class Record(Protocol):
    """The parts of a ``Replay`` that the words rest on."""

    @property
    def table(self) -> pd.DataFrame: ...
    @property
    def gains(self) -> pd.DataFrame: ...
    @property
    def values(self) -> pd.DataFrame: ...
    @property
    def returns(self) -> pd.DataFrame: ...
    @property
    def leaking(self) -> list[str]: ...
    @property
    def ruins(self) -> dict[str, str]: ...
    @property
    def has_paid(self) -> bool: ...
    @property
    def mandate(self) -> Mandate: ...
    @property
    def period(self) -> Period: ...


def percent(share: float, sign: str = "") -> str:
    """With enough digits to tell a small figure from zero, and no more."""
    digits = 1
    if share == 0 or abs(share) >= 1:
        digits = 0
    elif abs(share) < 1e-3:
        digits = 3
    return f"{share:{sign}z,.{digits}%}"


def on_payoff(run: Record) -> list[str]:
    """The verdict first, and then its figures."""
    agent = run.table.loc["agent"]
    benchmark = run.table.loc["benchmark"]
    gain = run.gains.loc["benchmark"]
    rival = f"the benchmark's {percent(benchmark['net'])}" if run.mandate.benchmark.any() else "nothing from cash"
    sentences = [
        _verdict(run),
        f"From {day(run.returns.index[0])} to {day(run.returns.index[-1])} the agent returned {percent(agent['net'])} "
        f"a year after costs of {percent(agent['cost'])}, against {rival}.",
        f"Allowing for the risk that it took, it was {_margin(gain)}.",
    ]
    if agent["leverage"] > HIGH_LEVERAGE:
        sentences.append(
            f"Its long and short positions averaged {agent['leverage']:.1f} times its wealth, and nothing is charged "
            "here for borrowing."
        )
    return sentences


def _verdict(run: Record) -> str:
    if run.leaking:
        names = first_few(map(repr, run.leaking))
        return f"This record cannot be trusted: {names} predicts too well to have been known on its date."
    if ruin := run.ruins.get("agent"):
        return f"It would not have paid: the agent lost all its wealth on {ruin}."
    if run.has_paid:
        return "It would have paid after costs."
    if run.gains.loc["benchmark", "upper"] < 0:
        return "It would not have paid: the agent did worse than the benchmark."
    return "The record shows no gain beyond what luck could give."


def on_rivals(run: Record) -> list[str]:
    sentences = []
    for rule, description in RIVALS.items():
        name = description.format(period=run.period.name)
        if rule in run.ruins:
            sentences.append(f"On the same forecasts, {name} lost everything on {run.ruins[rule]}.")
        else:
            sentences.append(f"Against {name}, it was {_margin(run.gains.loc[rule])}.")
    return sentences


def valuable(run: Record) -> pd.Series:
    """Which signals earned more than luck could, allowing for their number by Bonferroni's rule."""
    return (run.values["lower"] > 0) & (run.values["p_value"] * len(run.values) < FALSE_ALARMS)


def on_signals(run: Record) -> list[str]:
    values = run.values.drop(index=run.leaking)
    if run.values.empty:
        return ["There were no signals."]
    is_positive = values["lower"] > 0
    is_valuable = valuable(run).drop(index=run.leaking)
    sentences = [f"The value of {name!r} means nothing, since it seems to look ahead." for name in run.leaking]
    for name, value in values[is_valuable].iterrows():
        sentences.append(f"The signal {name!r} earned {percent(value['estimate'])} a year {_interval(value)}.")
    if len(values) and not is_valuable.any():
        sentences.append(f"No {'other ' if run.leaking else ''}signal earned more than luck could explain.")
        if run.has_paid and len(values) > 1:
            sentences.append("Signals that stand in for each other can pay together, although each adds little.")
    if (is_doubtful := is_positive & ~is_valuable).any():
        names = first_few(map(repr, values.index[is_doubtful]))
        tried = counted(len(run.values), "signal")
        sentences.append(f"The interval of {names} is above zero, but among {tried} that can happen by chance.")
    if (is_harmful := values["upper"] < 0).any():
        sentences.append(f"The agent would have done better without {first_few(map(repr, values.index[is_harmful]))}.")
    return sentences


def on_orders(run: Record) -> str:
    """What the record means for anyone about to place the agent's orders."""
    if run.has_paid:
        return "This rule paid in the replay, which is no promise for the future."
    if run.leaking:
        return "The record shows no gain that can be trusted, as a signal seems to look ahead. Do not act on it."
    return "The record shows no gain from this rule after costs and risk, so it gives no reason to place these orders."


def rules_table(run: Record) -> pd.DataFrame:
    """The table of the rules, as text."""
    table = run.table
    shown = table[["gross", "cost", "net", "volatility", "after_risk"]].map(percent)
    formats = {"sharpe": "{:z.2f}", "turnover": "{:,.1f}", "leverage": "{:.1f}"}
    plain = formatted(table[list(formats)], formats)
    return shown.join(plain).rename(columns={"after_risk": "after risk", "sharpe": "Sharpe"}).rename_axis(None)


def values_table(run: Record) -> pd.DataFrame:
    """The signals' values, as text."""
    shown = run.values[["estimate", "lower", "upper"]].map(percent, sign="+")
    return shown.set_axis(["gain a year", "from", "to"], axis=1).rename_axis(None)


def _margin(gain: pd.Series) -> str:
    if not gain[["estimate", "lower", "upper"]].any():
        return "neither ahead nor behind"
    side = "ahead" if gain["estimate"] > 0 else "behind"
    return f"{percent(abs(gain['estimate']))} a year {side} {_interval(gain)}"


def _interval(gain: pd.Series) -> str:
    return f"(95% interval: {percent(gain['lower'], '+')} to {percent(gain['upper'], '+')})"
