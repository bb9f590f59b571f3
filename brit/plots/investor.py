"""Figures of a fitted investor."""

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from brit.plots.style import ASSETS_SHOWN, label_time, legend_above, panels


def holdings(held: pd.DataFrame, targets: pd.DataFrame | None, unit: str) -> Figure:
    largest = held.abs().mean().nlargest(ASSETS_SHOWN).index
    with panels(len(largest)) as (figure, axes):
        for axis, asset in zip(axes, largest, strict=True):
            axis.plot(held[asset], label="holding", zorder=3)
            if targets is not None and asset in targets:
                axis.plot(targets[asset], linewidth=0.6, alpha=0.7, label="target, given the signals")
            axis.set(title=str(asset), ylabel=unit)
            axis.ticklabel_format(axis="y", scilimits=(-3, 6))
        legend_above(axes[0])
        label_time(axes[-1], held.index)
    return figure


def trades_explained(trades: pd.DataFrame, forecasts: dict[str, pd.DataFrame]) -> Figure:
    squares = trades.where(forecasts["agent"].notna()) ** 2
    with panels(1) as (figure, (axis,)):
        figure.set_figheight(3.4)
        for name, table in forecasts.items():
            if table.any(axis=None):
                explained = (squares - (trades - table) ** 2).sum(axis=1).cumsum() / squares.sum(axis=None)
                axis.plot(explained, label=name, linewidth=2 if name == "agent" else 1)
        axis.axhline(0, color="0.3", linewidth=0.8)
        axis.yaxis.set_major_formatter(PercentFormatter(1))
        label_time(axis, trades.index)
        axis.set(ylabel="share of all squared trades\nexplained so far")
        axis.legend()
    return figure
