"""Figures of an allocation and of a signal's value."""

from matplotlib.figure import Figure

from brit.plots.style import panels
from brit.views.black_litterman import Allocation
from brit.views.signal_value import SignalValue


def plot_allocation(allocation: Allocation) -> Figure:
    tilted = (allocation.weights - allocation.market_weights).abs().max().nlargest(3).index
    with panels(len(tilted)) as (figure, axes):
        for axis, asset in zip(axes, tilted, strict=True):
            axis.plot(100 * allocation.weights[asset], label="planned")
            axis.plot(100 * allocation.targets[asset], "--", label="classical target")
            axis.axhline(100 * allocation.market_weights[asset], color="0.4", linestyle=":", label="market")
            axis.set(title=str(asset), ylabel="weight (%)")
        axes[0].legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, borderaxespad=0)
        axes[-1].set_xlabel("trading days")
    return figure


def plot_signal_value(value: SignalValue) -> Figure:
    with panels(1) as (figure, (axis,)):
        axis.barh(value.table.index.str.replace("_", " "), value.table["bp_per_year"])
        axis.set(xlabel="gain from the private signals (basis points a year)")
    return figure
