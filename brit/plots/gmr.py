"""Figures of a mean-reversion fit."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from brit.data.frequency import period_of
from brit.errors import ParameterError
from brit.gmr.result import GMRFit
from brit.plots.style import panels


def plot_levels(fit: GMRFit, assets: Sequence[Any], start: Any, end: Any, unit: str) -> Figure:
    prices, levels = fit.prices.loc[start:end], fit.mean_level.loc[start:end]
    if prices.empty:
        raise ParameterError(f"the prices have no dates from {start} to {end}")
    with panels(len(assets)) as (figure, axes):
        for axis, asset in zip(axes, assets, strict=True):
            axis.plot(prices[asset], label="observed")
            axis.plot(levels[asset], "--", label="fitted mean level" + (" (look-ahead)" if fit.look_ahead else ""))
            axis.set(title=str(asset), ylabel=unit)
        axes[0].legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, borderaxespad=0)
        axes[-1].set_xlabel("date" if isinstance(prices.index, pd.DatetimeIndex) else "row")
    return figure


def plot_kappa(fit: GMRFit, assets: Sequence[Any]) -> Figure:
    table = fit.conf_int().assign(kappa=fit.params["kappa"])
    with panels(len(assets)) as (figure, axes):
        for axis, asset in zip(axes, assets, strict=True):
            rows = table[table["asset"] == asset]
            if len(rows) > 60:
                axis.plot(rows["window"], rows["kappa"], linewidth=0.8)
                axis.fill_between(rows["window"], rows["kappa_lower"], rows["kappa_upper"], alpha=0.25, linewidth=0)
            else:
                bars = [rows["kappa"] - rows["kappa_lower"], rows["kappa_upper"] - rows["kappa"]]
                axis.errorbar(rows["window"], rows["kappa"], bars, fmt="o", markersize=4)
            axis.axhline(0, color="0.3", linewidth=0.8)
            axis.set(
                title=f"{asset}{' (look-ahead)' if fit.look_ahead else ''}",
                ylabel=f"kappa (per {period_of(fit.prices.index).name} and\nmean price)",
            )
        if pd.api.types.is_integer_dtype(table["window"]):
            axes[-1].xaxis.set_major_locator(MaxNLocator(integer=True))
        axes[-1].set_xlabel("window")
    return figure
