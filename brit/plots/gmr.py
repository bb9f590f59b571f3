"""Figures of a mean-reversion fit."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from brit.plots.style import label_time, label_windows, panels
from brit.support.arguments import Array

MOST_BARS = 60


def levels(
    prices: pd.DataFrame, fitted: pd.DataFrame, clear: pd.DataFrame, windows: Array, label: str, unit: str
) -> Figure:
    """``windows`` numbers the fit that applies on each date, and ``clear`` marks where its kappa is above zero."""
    is_new = np.r_[False, np.diff(windows) != 0]
    if is_new.mean() < 0.2:  # a window that moves daily makes one line
        fitted = fitted.mask(pd.Series(is_new, fitted.index), axis=0)
    with panels(prices.shape[1]) as (figure, axes):
        for axis, asset in zip(axes, prices, strict=True):
            axis.plot(prices[asset], label="observed")
            axis.plot(fitted[asset].where(clear[asset]), "--", label=label)
            low, high = axis.get_ylim()
            axis.plot(fitted[asset].mask(clear[asset]), ":", color="0.4", label="the same, where kappa may be zero")
            # A level that means nothing may stray far, and is then left to run off the panel.
            axis.set(title=str(asset), ylabel=unit, ylim=np.clip(axis.get_ylim(), 2 * low - high, 2 * high - low))
        figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper right", ncols=3)
        label_time(axes[-1], prices.index)
    return figure


def kappa(table: pd.DataFrame, assets: Sequence[Any], period: str, remark: str) -> Figure:
    with panels(len(assets)) as (figure, axes):
        for axis, asset in zip(axes, assets, strict=True):
            rows = table[table["asset"] == asset]
            if len(rows) > MOST_BARS:
                axis.plot(rows["window"], rows["kappa"], linewidth=0.8)
                axis.fill_between(rows["window"], rows["kappa_lower"], rows["kappa_upper"], alpha=0.25, linewidth=0)
            else:
                bars = [rows["kappa"] - rows["kappa_lower"], rows["kappa_upper"] - rows["kappa"]]
                axis.errorbar(rows["window"], rows["kappa"], bars, fmt="o", markersize=4)
            axis.axhline(0, color="0.3", linewidth=0.8)
            axis.set(title=f"{asset}{remark}", ylabel=f"kappa (per {period} and\nmean price)")
        label_windows(axes[-1], table["window"])
    return figure
