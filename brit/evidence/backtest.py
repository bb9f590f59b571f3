"""A plain backtest of trading on forecasts, net of proportional costs."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from brit.arguments import Array, require_number
from brit.data.frequency import period_of
from brit.text import Text

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Backtest:
    """What ``WalkForward.backtest`` returns.

    The policy is that of a fully rational agent with no impact, whose market portfolio has equal weights. It holds
    ``(1 + forecast / (2 * risk_aversion * variance)) / N`` of each asset, kept between none and twice the equal
    weight. Cash earns nothing and can be borrowed. An asset with no price is carried at its last one.

    Attributes:
        returns: Each strategy's return from each date to the next.
        turnover: The share of wealth that it trades on each date.
        weights: The policy's weights.
    """

    returns: pd.DataFrame
    turnover: pd.DataFrame
    weights: pd.DataFrame

    @property
    def table(self) -> pd.DataFrame:
        """Each strategy's mean ``return``, ``volatility``, ``sharpe`` ratio and ``turnover``, all per year."""
        per_year = period_of(self.returns.index).per_year
        mean, spread = self.returns.mean() * per_year, self.returns.std() * np.sqrt(per_year)
        return pd.DataFrame(
            {"return": mean, "volatility": spread, "sharpe": mean / spread, "turnover": self.turnover.mean() * per_year}
        )

    def summary(self) -> Text:
        """The table, as text."""
        formats = {"return": "{:.1%}", "volatility": "{:.1%}", "sharpe": "{:.2f}", "turnover": "{:.1f}"}
        return Text(
            f"Per year\n{self.table.to_string(formatters={name: text.format for name, text in formats.items()})}"
        )

    def plot(self) -> "Figure":
        """Plot each strategy's wealth."""
        from brit.plots.evidence import plot_backtest

        return plot_backtest(self)

    def __repr__(self) -> str:
        return self.summary()


def backtest(
    returns: pd.DataFrame, forecasts: pd.DataFrame, variance: pd.DataFrame, cost: float, risk_aversion: float
) -> Backtest:
    require_number("cost", cost)
    require_number("risk_aversion", risk_aversion, positive=True)
    tilt = (forecasts / (2 * risk_aversion * variance)).clip(-1, 1)
    equal = tilt.notna().div(tilt.count(axis=1).clip(lower=1), axis=0)
    weights, gains = equal * (1 + tilt.fillna(0)), returns.fillna(0).to_numpy()
    bought = equal.to_numpy()[equal.any(axis=1).argmax()] * np.vstack(
        [np.ones(gains.shape[1]), (1 + gains[:-1]).cumprod(axis=0)]
    )
    strategies = {
        "policy, before costs": (weights.to_numpy(), 0.0),
        "policy": (weights.to_numpy(), cost),
        "equal weights": (equal.to_numpy(), cost),
        "buy and hold": (bought / bought.sum(axis=1, keepdims=True), cost),
    }
    runs = {name: _run(held, gains, price) for name, (held, price) in strategies.items()}
    net, turnover = (pd.DataFrame({name: run[part] for name, run in runs.items()}, returns.index) for part in range(2))
    return Backtest(net, turnover, weights)


def _run(weights: Array, gains: Array, cost: float) -> tuple[Array, Array]:
    gross = (weights * gains).sum(axis=1)
    drifted = weights * (1 + gains) / (1 + gross[:, None])
    turnover = np.abs(weights - np.vstack([np.zeros(weights.shape[1]), drifted[:-1]])).sum(axis=1)
    return (1 - cost * turnover) * (1 + gross) - 1, turnover
