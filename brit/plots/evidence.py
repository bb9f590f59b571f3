"""Figures of the evidence for mean reversion."""

from matplotlib.figure import Figure

from brit.data.frequency import period_of
from brit.evidence.backtest import Backtest
from brit.evidence.forecasts import BENCHMARKS, WalkForward
from brit.evidence.random_walk import RandomWalkTest
from brit.plots.style import panels


def plot_test(test: RandomWalkTest) -> Figure:
    with panels(1) as (figure, (axis,)):
        axis.hist(test.null_rates, bins=25, color="C5", label="random walks")
        axis.axvline(test.rate, color="C1", label="real prices")
        axis.set(xlabel=f"mean fitted rate (per {period_of(test.fit.prices.index).name})", ylabel="draws")
        axis.legend()
    return figure


def plot_skill(run: WalkForward) -> Figure:
    with panels(1) as (figure, (axis,)):
        for name in BENCHMARKS:
            theirs = run.squared_errors(name).sum(axis=1)
            axis.plot(
                100 * (theirs - run.squared_errors("model").sum(axis=1)).cumsum() / theirs.sum(),
                label=f"against {name}",
            )
        axis.axhline(0, color="0.3", linewidth=0.8)
        axis.set(xlabel="date", ylabel="out-of-sample R² so far\n(% of the whole period's error)")
        axis.legend()
    return figure


def plot_backtest(result: Backtest) -> Figure:
    with panels(1) as (figure, (axis,)):
        for name, returns in result.returns.items():
            axis.plot((1 + returns).cumprod(), label=name, linewidth=1)
        axis.set(xlabel="date", ylabel="wealth (start = 1)")
        axis.legend()
    return figure
