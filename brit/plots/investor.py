"""Figures of a fitted investor."""

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from brit.plots.style import panels

ASSETS_SHOWN = 3


def plot_holdings(holdings: pd.DataFrame, targets: pd.DataFrame | None, unit: str) -> Figure:
    largest = holdings.abs().mean().nlargest(ASSETS_SHOWN).index
    with panels(len(largest)) as (figure, axes):
        for axis, asset in zip(axes, largest, strict=True):
            axis.plot(holdings[asset], label="holding", zorder=3)
            if targets is not None and asset in targets:
                axis.plot(targets[asset], linewidth=0.6, alpha=0.7, label="target, given the signals")
            axis.set(title=str(asset), ylabel=unit)
            axis.ticklabel_format(axis="y", scilimits=(-3, 6))
        axes[0].legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, borderaxespad=0)
        axes[-1].set_xlabel(_time_label(holdings))
    return figure


def plot_skill(trades: pd.DataFrame, forecasts: dict[str, pd.DataFrame]) -> Figure:
    squares = trades.where(forecasts["agent"].notna()) ** 2
    with panels(1) as (figure, (axis,)):
        figure.set_figheight(3.4)
        for name, table in forecasts.items():
            if table.any(axis=None):
                explained = (squares - (trades - table) ** 2).sum(axis=1).cumsum() / squares.sum(axis=None)
                axis.plot(explained, label=name, linewidth=2 if name == "agent" else 1)
        axis.axhline(0, color="0.3", linewidth=0.8)
        axis.yaxis.set_major_formatter(PercentFormatter(1))
        axis.set(xlabel=_time_label(trades), ylabel="share of all squared trades\nexplained so far")
        axis.legend()
    return figure


def _time_label(table: pd.DataFrame) -> str:
    return "date" if isinstance(table.index, pd.DatetimeIndex) else "row"
