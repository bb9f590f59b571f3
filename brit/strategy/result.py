"""The record of a replay, and what it shows."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from brit import plots
from brit.data.frequency import Period
from brit.data.tables import day
from brit.strategy import wording
from brit.strategy.accounts import Accounts
from brit.strategy.history import History
from brit.strategy.mandate import Mandate
from brit.support.arguments import Array
from brit.support.intervals import critical_value, p_of_gain, replicates, standard_error
from brit.support.summary import Summary

RULES = ["agent", "Markowitz", "one period", "benchmark"]
NO_DIFFERENCE = 1e-9  # between two returns: the accuracy of the trades


@dataclass(frozen=True, eq=False, repr=False)
class Replay:
    """What :func:`brit.replay` returns. Returns and costs are shares of wealth.

    Rules are judged by their return *after risk*: the mean net return, less ``risk_aversion`` times its variance. That
    is the sure return that would be as welcome, so taking more risk is no gain in itself.

    Attributes:
        weights: Date by asset: the agent's shares of wealth after that date's trade. The rest is cash.
        returns: Date by rule: the net return from that date to the next.
        costs: Date by rule: the cost of that date's trade.
        turnover: Date by rule: its purchases plus its sales.
        leverage: Date by rule: the long plus the short positions after it.
        returns_without: Date by signal: the net return of an agent who lacks that signal.
        leaking: The signals that predict too well to have been known on their dates.
        notes: What was assumed or left out.
    """

    weights: pd.DataFrame
    returns: pd.DataFrame
    costs: pd.DataFrame
    turnover: pd.DataFrame
    leverage: pd.DataFrame
    returns_without: pd.DataFrame
    leaking: list[str]
    notes: list[str]
    mandate: Mandate
    period: Period

    @classmethod
    def of(cls, accounts: Accounts, history: History, rows: slice, leaking: list[str], notes: list[str]) -> Self:
        # A row with no price at all marks a gap in the dates. What happens there belongs to the date before it.
        places = np.flatnonzero(history.prices.iloc[rows].notna().any(axis=1))
        dates = history.prices.index[rows][places]
        net = np.add.reduceat((accounts.earned - accounts.costs)[rows], places)

        def by_rule(values: Array) -> pd.DataFrame:
            return pd.DataFrame(values[:, : len(RULES)], dates, pd.Index(RULES, name="rule"))

        return cls(
            weights=pd.DataFrame(accounts.weights[rows][places], dates, history.assets),
            returns=by_rule(net),
            costs=by_rule(np.add.reduceat(accounts.costs[rows], places)),
            turnover=by_rule(np.add.reduceat(accounts.turnover[rows], places)),
            leverage=by_rule(accounts.leverage[rows][places]),
            returns_without=pd.DataFrame(net[:, len(RULES) :], dates, history.signal_names),
            leaking=leaking,
            notes=notes,
            mandate=accounts.mandate,
            period=history.period,
        )

    @property
    def table(self) -> pd.DataFrame:
        """A row per rule, with its yearly ``gross`` return, ``cost``, ``net`` return and ``volatility``.

        Then come its ``sharpe`` ratio, its yearly ``turnover``, its mean ``leverage`` and its return ``after_risk``.
        The Sharpe ratio is the net return over the volatility, and zero for a rule that only holds cash.
        """
        per_year = self.period.per_year
        net = self.returns.mean() * per_year
        cost = self.costs.mean() * per_year
        volatility = self.returns.std(ddof=0) * np.sqrt(per_year)
        columns = {
            "gross": net + cost,
            "cost": cost,
            "net": net,
            "volatility": volatility,
            "sharpe": net / volatility.where(volatility > 0, np.inf),
            "turnover": self.turnover.mean() * per_year,
            "leverage": self.leverage.mean(),
            "after_risk": self._after_risk(self.returns).mean() * per_year,
        }
        return pd.DataFrame(columns)

    @cached_property
    def values(self) -> pd.DataFrame:
        """A row per signal, with what the agent gains by having it, per year and after risk and costs.

        The ``estimate`` has a 95% interval from ``lower`` to ``upper``, which allows for fat tails and clustered
        volatility. ``p_value`` is one-sided, against no gain. Signals that can stand in for each other each get little.
        """
        return self._gains_over(self.returns_without)

    @cached_property
    def gains(self) -> pd.DataFrame:
        """A row per rival, with what the agent gains over it, in the columns of ``values``."""
        return self._gains_over(self.returns.drop(columns="agent"))

    @property
    def ruins(self) -> dict[str, str]:
        """For each rule that lost all its wealth in one row, the first such date."""
        is_ruined = self.returns <= -1
        return {rule: day(dates.idxmax()) for rule, dates in is_ruined.items() if dates.any()}

    @property
    def has_paid(self) -> bool:
        """Whether the agent's gain over the benchmark is beyond chance, with no ruin and no sign of look-ahead."""
        return bool(self.gains.loc["benchmark", "lower"] > 0) and "agent" not in self.ruins and not self.leaking

    @property
    def findings(self) -> list[str]:
        """Whether it would have paid, and which signals earned it, in plain sentences."""
        return [*wording.on_payoff(self), *wording.on_rivals(self), *wording.on_signals(self)]

    def summary(self) -> Summary:
        """Describe the replay.

        Returns:
            The findings, and the tables behind them, as text.
        """
        on_rules = " ".join([*wording.on_payoff(self), *wording.on_rivals(self)])
        on_signals = " ".join(wording.on_signals(self))
        blocks = [on_rules, "", wording.rules_table(self), "", on_signals]
        if len(self.values):
            blocks += ["", wording.values_table(self)]
        if self.notes:
            blocks += ["", " ".join(self.notes)]
        return Summary(*blocks)

    def plot(self) -> "plots.Figure":
        """Plot the replay over time.

        Returns:
            A figure of each rule's wealth and costs, and of the agent's positions.
        """
        return plots.replay(self.returns, self.costs, self.weights)

    def __repr__(self) -> str:
        return f"<Replay: {self.weights.shape[1]} assets over {len(self.weights):,} rows; see summary()>"

    def _after_risk(self, returns: pd.DataFrame) -> pd.DataFrame:
        """Each date's part in the return after risk."""
        return returns - self.mandate.risk_aversion * (returns - returns.mean()) ** 2

    def _gains_over(self, others: pd.DataFrame) -> pd.DataFrame:
        agent = self._after_risk(self.returns[["agent"]]).to_numpy()
        gains = agent - self._after_risk(others).to_numpy()
        gains[:, np.abs(gains).max(axis=0) < NO_DIFFERENCE] = 0
        estimates = gains.mean(axis=0) * self.period.per_year
        copies = replicates(gains) / len(gains) * self.period.per_year
        reach = critical_value(0.95, len(copies)) * standard_error(copies)
        columns = {
            "estimate": estimates,
            "lower": estimates - reach,
            "upper": estimates + reach,
            "p_value": np.array([p_of_gain(gain) for gain in gains.T]),
        }
        return pd.DataFrame(columns, others.columns)
