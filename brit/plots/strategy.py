"""Figures of a replay."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter, PercentFormatter

from brit.plots.style import COLOURS, label_time, panels

RUIN = 0.1  # a rule that ignores costs can lose so much that its line would flatten all the others


def replay(returns: pd.DataFrame, costs: pd.DataFrame, weights: pd.DataFrame) -> Figure:
    """Each rule's wealth and costs, and the agent's long and short positions."""
    with panels(3) as (figure, (above, between, below)):
        _wealth(above, (1 + returns).clip(lower=0).cumprod())
        above.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=4, borderaxespad=0)

        paid = costs.cumsum()
        between.plot(paid, linewidth=1.2)
        top = 1.5 * paid.drop(columns="Markowitz").max(axis=None)
        if paid["Markowitz"].iloc[-1] > top > 0:
            between.set_ylim(-0.03 * top, top)
            between.set_title(f"Markowitz's costs leave the chart, and reach {paid['Markowitz'].iloc[-1]:,.0%}")
        between.yaxis.set_major_formatter(PercentFormatter(1))
        between.set_ylabel("costs so far\n(share of wealth)")

        longs = weights.clip(lower=0).sum(axis=1)
        shorts = weights.clip(upper=0).sum(axis=1)
        below.fill_between(weights.index, longs, color=COLOURS[5], linewidth=0, label="long")
        below.fill_between(weights.index, shorts, color=COLOURS[4], linewidth=0, label="short")
        below.plot(longs + shorts, color="black", linewidth=0.7, label="net")
        below.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3, borderaxespad=0)
        below.yaxis.set_major_formatter(PercentFormatter(1))
        below.set_ylabel("agent's positions\n(share of wealth)")
        label_time(below, weights.index)
    return figure


def _wealth(axis: Axes, wealth: pd.DataFrame) -> None:
    axis.plot(wealth.clip(lower=1e-12), label=list(wealth), linewidth=1.2)
    axis.set_yscale("log")
    lowest = min(wealth.min(axis=None), 1)
    highest = max(wealth.max(axis=None), 1)
    lowest_but_markowitz = wealth.drop(columns="Markowitz").min(axis=None)
    floor = np.clip(lowest_but_markowitz, 1e-6, RUIN)
    bottom = max(lowest, floor) / 1.1
    top = highest * 1.1
    axis.set_ylim(bottom, top)
    if top < 1000 * bottom:
        axis.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if top > 5 * bottom else "all"))
    axis.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.6g}"))
    axis.yaxis.set_minor_formatter(NullFormatter())
    axis.set_ylabel("wealth after costs\n(start = 1)")


def signal_values(values: pd.DataFrame) -> Figure:
    """Each signal's gain, with its interval."""
    with panels(1) as (figure, (axis,)):
        figure.set_figheight(1.1 + 0.35 * len(values))
        places = np.arange(len(values))
        axis.hlines(places, values["lower"], values["upper"])
        axis.plot(values["estimate"], places, "o")
        axis.axvline(0, color="0.3", linewidth=0.8)
        axis.set_yticks(places, [str(name)[:30] for name in values.index])
        axis.set_ylim(len(values) - 0.5, -0.5)
        axis.xaxis.set_major_formatter(PercentFormatter(1))
        axis.set_xlabel("gain a year after costs and risk, with its 95% interval")
    return figure
