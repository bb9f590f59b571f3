"""A plain backtest of trading on forecasts, net of proportional costs."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from brit import plots
from brit.data.calendars import is_alive
from brit.data.frequency import period_of
from brit.support.arguments import Array, require_choice, require_number
from brit.support.intervals import critical_value, replicates, standard_error
from brit.support.summary import ShownAsSummary, Summary, formatted


@dataclass(frozen=True, eq=False, repr=False)
class Backtest(ShownAsSummary):
    """What ``WalkForward.backtest`` returns.

    The policy is that of a fully rational agent with no impact, whose market portfolio has equal weights. It holds
    ``(1 + forecast / (2 * risk_aversion * variance)) / N`` of each asset, kept between none and twice the equal
    weight. Cash earns nothing and can be borrowed, so the policy is also run "fully invested", with its weights
    scaled to sum to one. Across a gap an asset is carried untraded, and keeps its whole move.

    Attributes:
        returns: Each strategy's return from each date to the next.
        turnover: The share of wealth that it trades on each date.
        weights: The share of wealth that the policy holds in each asset on each date.
    """

    returns: pd.DataFrame
    turnover: pd.DataFrame
    weights: pd.DataFrame

    @property
    def table(self) -> pd.DataFrame:
        """Each strategy's mean ``return``, ``volatility``, ``sharpe`` ratio and ``turnover``, all per year."""
        per_year = period_of(self.returns.index).per_year
        mean = self.returns.mean() * per_year
        volatility = self.returns.std() * np.sqrt(per_year)
        turnover = self.turnover.mean() * per_year
        sharpe = mean / volatility
        return pd.DataFrame({"return": mean, "volatility": volatility, "sharpe": sharpe, "turnover": turnover})

    def sharpe_difference(self, strategy: str = "policy", benchmark: str = "buy and hold") -> pd.Series:
        """Compare the yearly Sharpe ratios of two strategies.

        The interval is by the delta method with a robust error. Ledoit and Wolf (2008) prefer a bootstrap.

        Args:
            strategy: ``"policy"``, ``"policy, before costs"``, ``"policy, fully invested"``, ``"equal weights"`` or
                ``"buy and hold"``.
            benchmark: Another of these, whose Sharpe ratio is subtracted.

        Returns:
            The difference's ``estimate``, and its 95% interval from ``lower`` to ``upper``.
        """
        for name in (strategy, benchmark):
            require_choice("a strategy", name, list(self.returns))
        returns = self.returns[[strategy, benchmark]].to_numpy()
        sharpe = returns.mean(axis=0) / returns.std(axis=0, ddof=1)
        scaled = (returns - returns.mean(axis=0)) / returns.std(axis=0)
        influence = (scaled - sharpe * (scaled**2 - 1) / 2) @ [1, -1]  # of each date on the difference
        errors = replicates(influence) / len(influence)
        reach = critical_value(0.95, len(errors)) * standard_error(errors)
        per_year = period_of(self.returns.index).per_year
        difference = sharpe[0] - sharpe[1]
        values = (difference + np.array([0, -reach, reach])) * np.sqrt(per_year)
        return pd.Series(values, ["estimate", "lower", "upper"], name=f"{strategy} less {benchmark}")

    def summary(self) -> Summary:
        """Describe the backtest in words.

        Returns:
            Text with the ``table``, how much the policy invests, and its Sharpe ratio against that of buy and hold.
        """
        formats = {"return": "{:.1%}", "volatility": "{:.1%}", "sharpe": "{:.2f}", "turnover": "{:.1f}"}
        differences = {name: self.sharpe_difference(name) for name in ("policy", "policy, fully invested")}
        return Summary(
            "Per year",
            formatted(self.table, formats),
            f"On average the policy invests {self.weights.sum(axis=1).mean():.2f} times its wealth.",
            "Sharpe ratio less that of buy and hold, with a 95% interval:",
            formatted(pd.DataFrame(differences).T, "{:+.2f}"),
            "This assumes trading at the prices given. An index or a rate that cannot be held pays nothing.",
        )

    def plot(self) -> "plots.Figure":
        """Plot each strategy's wealth.

        Returns:
            A matplotlib figure, with a line per strategy that starts from 1.
        """
        return plots.over_time((1 + self.returns).cumprod(), "wealth (start = 1)", level=1)


def backtest(
    returns: pd.DataFrame,
    prices: pd.DataFrame | None,
    forecasts: pd.DataFrame,
    variance: pd.DataFrame,
    cost: float,
    risk_aversion: float,
) -> Backtest:
    require_number("cost", cost)
    require_number("risk_aversion", risk_aversion, positive=True)
    gains = returns.fillna(0).to_numpy()
    halted = np.zeros(returns.shape, bool)
    if prices is not None:
        gains = prices.ffill().pct_change().fillna(0).to_numpy()[1:]
        halted = (prices.isna().to_numpy() & is_alive(prices))[:-1]
    tilt = (forecasts / (2 * risk_aversion * variance)).clip(-1, 1)
    # An asset keeps its place in the portfolio through a gap.
    present = tilt.notna() | (tilt.ffill().notna() & halted)
    equal = present.div(present.sum(axis=1).clip(lower=1), axis=0)
    weights = equal * (1 + tilt.ffill().fillna(0))
    grown = np.vstack([np.ones(gains.shape[1]), (1 + gains[:-1]).cumprod(axis=0)])
    first_day = equal.any(axis=1).argmax()
    bought = equal.to_numpy()[first_day] * grown
    fully_invested = weights.div(weights.sum(axis=1), axis=0).fillna(equal)
    strategies = {
        "policy, before costs": (weights.to_numpy(), 0.0),
        "policy": (weights.to_numpy(), cost),
        "equal weights": (equal.to_numpy(), cost),
        "buy and hold": (bought / bought.sum(axis=1, keepdims=True), cost),
        "policy, fully invested": (fully_invested.to_numpy(), cost),
    }
    net = {}
    turnover = {}
    for name, (held, unit_cost) in strategies.items():
        net[name], turnover[name] = _run(held, gains, halted, unit_cost)
    return Backtest(pd.DataFrame(net, returns.index), pd.DataFrame(turnover, returns.index), weights)


def _run(wanted: Array, gains: Array, halted: Array, cost: float) -> tuple[Array, Array]:
    """Return each date's return after costs, and its turnover."""
    weights = wanted.copy()
    for row in np.flatnonzero(halted[1:].any(axis=1)) + 1:
        grown = weights[row - 1] * (1 + gains[row - 1])
        wealth = 1 + weights[row - 1] @ gains[row - 1]
        carried = grown / wealth
        weights[row] = np.where(halted[row], carried, weights[row])
    before_costs = (weights * gains).sum(axis=1)
    drifted = weights * (1 + gains) / (1 + before_costs[:, None])
    before_trading = np.vstack([np.zeros(weights.shape[1]), drifted[:-1]])
    turnover = np.abs(weights - before_trading).sum(axis=1)
    net = (1 - cost * turnover) * (1 + before_costs) - 1
    return net, turnover
