"""Figures of a policy and of simulated paths. Each shows the first three assets."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from brit.plots.style import ASSETS_SHOWN, panels
from brit.support.arguments import Array


def trading_rule(holdings: Array, trades: pd.DataFrame, spread: Array) -> Figure:
    names = trades.columns[:ASSETS_SHOWN]
    with panels(len(names), sharex=False) as (figure, axes):
        for asset, (axis, name) in enumerate(zip(axes, names, strict=True)):
            x, trade, reach = holdings[:, asset], trades.iloc[:, asset], 2 * spread[asset]
            axis.plot(x, trade, label="mean")
            axis.fill_between(x, trade - reach, trade + reach, alpha=0.25, linewidth=0, label="two standard deviations")
            axis.axhline(0, color="0.3", linewidth=0.8)
            axis.set(title=str(name), xlabel="holding (money)", ylabel="net trade (money)")
        axes[0].legend()
    return figure


def paths(holdings: Array, assets: pd.Index) -> Figure:
    """``holdings`` has shape (paths, periods, assets)."""
    names = assets[:ASSETS_SHOWN]
    with panels(len(names)) as (figure, axes):
        for asset, (axis, name) in enumerate(zip(axes, names, strict=True)):
            low, high = np.quantile(holdings[..., asset], [0.05, 0.95], axis=0)
            axis.plot(holdings[..., asset].mean(axis=0))
            axis.fill_between(range(len(low)), low, high, alpha=0.25, linewidth=0)
            axis.set(title=str(name), ylabel="holding (money)")
        axes[-1].set_xlabel("periods")
    return figure
