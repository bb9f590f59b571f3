"""Figures of the evidence for mean reversion, and for rationality."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from brit.plots.style import label_time, label_windows, legend_above, panels
from brit.support.arguments import Array


def rate_among_random_walks(rate: float, null_rates: Array, period: str) -> Figure:
    with panels(1) as (figure, (axis,)):
        axis.hist(null_rates, bins=25, color="C5", label="random walks")
        axis.axvline(rate, color="C1", label="real prices")
        axis.set(xlabel=f"mean fitted rate (per {period})", ylabel="draws")
        legend_above(axis)
    return figure


def running_skill(model_errors: pd.Series, benchmark_errors: pd.DataFrame) -> Figure:
    with panels(1) as (figure, (axis,)):
        for name, errors in benchmark_errors.items():
            axis.plot(100 * (errors - model_errors).cumsum() / errors.sum(), label=f"against {name}")
        axis.axhline(0, color="0.3", linewidth=0.8)
        axis.set_ylabel("out-of-sample R² so far\n(% of the whole period's error)")
        label_time(axis, model_errors.index)
        axis.legend()
    return figure


def wealth(returns: pd.DataFrame) -> Figure:
    with panels(1) as (figure, (axis,)):
        for name, column in returns.items():
            axis.plot((1 + column).cumprod(), label=name, linewidth=1)
        axis.set_ylabel("wealth (start = 1)")
        label_time(axis, returns.index)
        axis.legend()
    return figure


def rationality(table: pd.DataFrame) -> Figure:
    finite = table[["beta", "upper", "shuffled_upper", "detectable_beta"]].replace(np.inf, np.nan)
    top, windows = 2 * max(finite.max().max(), 1), table["window"]
    beta = table["beta"].clip(upper=top)
    bars = [beta - table["lower"].clip(upper=beta), table["upper"].clip(beta, top) - beta]
    low, high = table["shuffled_lower"], table["shuffled_upper"].clip(upper=top)
    width = float(np.clip(250 / len(table), 1, 12))
    decades = 10.0 ** (np.floor(np.log10(top)) - np.array([2, 1, 0]))
    with panels(1) as (figure, (axis,)):
        figure.set_figheight(3.4)
        axis.vlines(windows, low, high, color="0.8", linewidth=width, label="95% of random signs")
        axis.errorbar(windows, beta, bars, fmt="o", markersize=4, label="estimate and 95% interval")
        axis.plot(windows, table["detectable_beta"], "_", color="C1", markersize=9, label="detectable")
        axis.set_yscale("symlog", linthresh=decades[0])
        axis.set_yticks([0, *decades])
        axis.yaxis.set_major_formatter("{x:.0e}")
        axis.set_ylabel("rationality (nats per unit of reward)")
        axis.set_ylim(top=top)
        label_windows(axis, windows)
        legend_above(axis)
    return figure
