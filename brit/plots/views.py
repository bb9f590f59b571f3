"""Figures of an allocation and of a signal's value."""

import pandas as pd
from matplotlib.figure import Figure

from brit.plots.style import ASSETS_SHOWN, legend_above, panels


def allocation(weights: pd.DataFrame, targets: pd.DataFrame, market: pd.Series) -> Figure:
    tilted = (weights - market).abs().max().nlargest(ASSETS_SHOWN).index
    with panels(len(tilted)) as (figure, axes):
        for axis, asset in zip(axes, tilted, strict=True):
            axis.plot(100 * weights[asset], label="planned")
            axis.plot(100 * targets[asset], "--", label="classical target")
            axis.axhline(100 * market[asset], color="0.4", linestyle=":", label="market")
            axis.set(title=str(asset), ylabel="weight (%)")
        legend_above(axes[0])
        axes[-1].set_xlabel("trading days")
    return figure


def gains(basis_points: pd.Series) -> Figure:
    with panels(1) as (figure, (axis,)):
        axis.barh(basis_points.index.str.replace("_", " "), basis_points)
        axis.set(xlabel="gain from the private signals (basis points a year)")
    return figure
