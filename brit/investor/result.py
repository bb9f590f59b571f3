"""A fitted investor: what they aim at, how fast, on which signals, and whether to believe it."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from brit import plots
from brit.control.agent import Agent
from brit.control.market import Market
from brit.control.policy import Policy
from brit.errors import FitError
from brit.investor import tables, wording
from brit.investor.draws import Policies
from brit.investor.forecasts import InvestorWalkForward, walk_forward
from brit.investor.record import Record
from brit.investor.sample import Sample
from brit.investor.scenario import scenario
from brit.irl.model import Model
from brit.support.arguments import Array, require_number
from brit.support.summary import Summary


class Fitted(NamedTuple):
    market: Market
    policy: Policy
    sample: Sample
    model: Model  # the policy in the sample's units
    draws: Policies


@dataclass(frozen=True, eq=False, repr=False)
class InvestorFit:
    """What :func:`brit.fit_investor` returns. The API page describes the tables' columns. Intervals are at 95%.

    Attributes:
        kind: ``"agent"``; ``"chance"`` if the agent does no better than that; or, with no agent fitted,
            ``"buy and hold"``, ``"seldom trades"``, ``"fixed plan"`` or ``"rebalancer"``.
        assets: A row per asset, with its half-life and target.
        signals: A row per signal, with its exposure and what it earned.
        exposures: Each asset's own exposure to each signal.
        measures: The mean ``pull``, the ``bits`` used per decision, the ``captured`` share of the best reward, and
            the ``persistence`` of the noise.
        checks: A row per check, with its ``statistic``, ``p_value``, whether it ``passed``, and if not a ``message``.
        notes: What was assumed or left out.
        converged: Whether the likelihood reached its maximum.
    """

    kind: str
    description: str
    assets: pd.DataFrame
    signals: pd.DataFrame
    exposures: pd.DataFrame
    measures: pd.DataFrame
    checks: pd.DataFrame
    notes: list[str]
    converged: bool
    record: Record
    expected: Array
    fitted: Fitted | None

    @property
    def market(self) -> Market | None:
        """The agent's beliefs, with a signal ``"asset:name"`` for each asset and name. None if no agent was fitted.

        Trades fix the returns only up to the risk aversion, which is a token one here. See ``believed_returns``.
        """
        return self.fitted.market if self.fitted else None

    @property
    def agent(self) -> Agent | None:
        """Only the product of its rationality and risk aversion has a meaning."""
        return self.fitted.policy.agent if self.fitted else None

    @property
    def policy(self) -> Policy | None:
        """What :func:`solve` gives for ``market`` and ``agent``."""
        return self.fitted.policy if self.fitted else None

    @property
    def trades(self) -> pd.DataFrame:
        """The real trades in money, on every date of the positions but the first."""
        return self.record.in_money(self.record.trades)

    @property
    def findings(self) -> list[str]:
        """The results in plain sentences."""
        if self.kind == "agent":
            sentences = wording.of_agent(self.assets, self.signals, self.measures, self.checks, self.record)
        else:
            sentences = wording.of_others(self.kind, self.description, self.checks)
        return sentences if self.converged else ["The fit did not converge, so none of this is reliable.", *sentences]

    def predict(self) -> pd.DataFrame:
        """The expected trade in money, dated as ``trades`` is, given that date's state and the last row's surprise."""
        return self.record.in_money(self.expected)

    def believed_returns(self, risk_aversion: float) -> pd.DataFrame:
        """Each asset's believed return per row, at zero signals and per unit of each, for a stated risk aversion.

        ``risk_aversion`` is lambda, per unit of money, or per unit of capital if that was given.
        """
        require_number("risk_aversion", risk_aversion, positive=True)
        market, policy, sample, _, _ = self._require_agent()
        own = tables.own_signals(market.loadings, sample)
        table = pd.concat([pd.Series(market.premium, market.assets, name="premium"), own], axis=1)
        return table * risk_aversion / policy.agent.risk_aversion

    def walk_forward(self, window: int = 260, step: int = 52, *, n_jobs: int | None = None) -> InvestorWalkForward:
        """Refit the agent and its rivals on the last ``window`` rows, predict the next ``step``, and repeat.

        For prediction, each asset's responses to the signals are shrunk towards common ones, its speed is held closer
        to one rationality, and the pull's bias is taken to be 4 / ``window``. The rivals are no trade, a fitted share
        of the last trade, and regressions on an asset's holding and signals: per asset, pooled in units of each
        asset's typical trade, and pooled with the last trade.
        """
        self._require_agent()
        return walk_forward(self.record, window, step, n_jobs)

    def scenario(self, move: Any, periods: int = 8) -> pd.DataFrame:
        """The trades to expect if prices move by ``move`` before the next row, and then stay there.

        Args:
            move: A return such as -0.05 for all assets, or a dict or Series of returns by asset.
            periods: The rows to look ahead. Trends follow the move, and other signals fade.

        Returns:
            A row per period and asset, in money. It has the ``trade`` with its band from ``lower`` to ``upper``; their
            running ``total`` with its band; and the part of that total which is ``due_to_move``. The 95% bands hold
            both the investor's recent noise and the error in the fit.
        """
        fitted = self._require_agent()
        return scenario(fitted.sample, fitted.model, fitted.draws, move, periods)

    def summary(self) -> Summary:
        """The findings, and the tables behind them."""
        blocks = [" ".join(self.findings)]
        for title, table in wording.shown_tables(self.assets, self.signals, self.checks, self.record).items():
            blocks += ["", title, table.rename_axis(None)]
        if self.notes:
            blocks += ["", " ".join(self.notes)]
        return Summary(*blocks)

    def plot(self) -> "plots.Figure":
        """Plot the holdings of the three largest assets, beside the targets that the signals set."""
        record, targets = self.record, None
        if self.fitted and self.kind == "agent" and np.isfinite(self.assets["target_upper"]).any():
            targets = tables.moving_targets(self.fitted.sample, self.fitted.model)
        holdings = pd.DataFrame(record.holdings + record.trades, record.dates, record.assets)
        return plots.holdings(holdings, targets, wording.money_unit(record))

    def __repr__(self) -> str:
        return f"<InvestorFit: {len(self.assets)} assets, {self.kind}; see summary()>"

    def _require_agent(self) -> Fitted:
        if self.fitted is None:
            raise FitError(f"no agent was fitted. {self.description}")
        return self.fitted
