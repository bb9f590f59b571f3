"""Figures of inverse reinforcement learning."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from brit.irl.rationality import RationalityFit
from brit.irl.result import IRLFit
from brit.plots.style import panels

TRADES_SHOWN = 60


def plot_fit(fit: IRLFit) -> Figure:
    mean, spread = (table.iloc[:TRADES_SHOWN, 0].to_numpy() for table in (fit.trades, fit.trades_sd))
    with panels(2, sharex=False) as (figure, (top, bottom)):
        top.plot(fit.history["bound"].max() - fit.history["bound"], ".-")
        top.set_yscale("symlog", linthresh=0.01)
        top.yaxis.set_major_formatter("{x:g}")
        top.set(xlabel="step", ylabel="distance below the\nbest value (nats)")
        bottom.errorbar(np.arange(len(mean)), mean, 2 * spread, fmt="o", markersize=3, linewidth=0.8)
        bottom.set(
            title=str(fit.trades.columns[0]), xlabel="transition", ylabel="trade, with two standard\ndeviations (money)"
        )
    return figure


def plot_rationality(fit: RationalityFit) -> Figure:
    table = fit.params
    finite = table[["beta", "upper", "shuffled_upper", "detectable_beta"]].replace(np.inf, np.nan)
    top = 2 * max(finite.max().max(), 1)
    with panels(1) as (figure, (axis,)):
        figure.set_figheight(3.4)
        width = float(np.clip(250 / len(table), 1, 12))
        axis.vlines(
            table["window"],
            table["shuffled_lower"],
            table["shuffled_upper"],
            color="0.8",
            linewidth=width,
            label="95% of shuffles",
        )
        beta = table["beta"].clip(upper=top)
        bars = [
            beta - table["lower"].clip(upper=beta),
            table["upper"].clip(beta, top) - beta,
        ]
        axis.errorbar(table["window"], beta, bars, fmt="o", markersize=4, label="estimate and 95% interval")
        axis.plot(table["window"], table["detectable_beta"], "_", color="C1", markersize=9, label="detectable")
        decades = 10.0 ** (np.floor(np.log10(top)) - np.array([2, 1, 0]))
        axis.set_yscale("symlog", linthresh=decades[0])
        axis.set_yticks([0, *decades])
        axis.yaxis.set_major_formatter("{x:.0e}")
        axis.set(xlabel="window", ylabel="rationality (nats per unit of reward)")
        axis.set_ylim(top=top)
        if pd.api.types.is_integer_dtype(table["window"]):
            axis.xaxis.set_major_locator(MaxNLocator(integer=True))
        axis.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, borderaxespad=0)
    return figure
