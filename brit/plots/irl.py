"""Figures of inverse reinforcement learning."""

import pandas as pd
from matplotlib.figure import Figure

from brit.plots.style import panels

TRADES_SHOWN = 60


def climb_and_trades(objective: pd.Series, trades: pd.Series, spread: pd.Series) -> Figure:
    mean, reach = trades.to_numpy()[:TRADES_SHOWN], 2 * spread.to_numpy()[:TRADES_SHOWN]
    with panels(2, sharex=False) as (figure, (top, bottom)):
        top.plot(objective.max() - objective, ".-")
        top.set_yscale("symlog", linthresh=0.01)
        top.yaxis.set_major_formatter("{x:g}")
        top.set(xlabel="step", ylabel="distance below the\nbest value (nats)")
        bottom.errorbar(range(len(mean)), mean, reach, fmt="o", markersize=3, linewidth=0.8)
        bottom.set(title=str(trades.name), xlabel="transition", ylabel="trade, with two standard\ndeviations (money)")
    return figure
