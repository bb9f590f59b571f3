"""Figures of a policy and of simulated paths."""

import numpy as np
from matplotlib.figure import Figure

from brit.control.policy import Policy
from brit.control.simulation import Paths
from brit.plots.style import panels


def plot_policy(policy: Policy, t: int) -> Figure:
    names, spread = policy.asset_axis.names[:3], np.sqrt(np.diag(policy.step(t).cov))
    centre = (
        np.ones(policy.asset_axis.size)
        if policy.dynamics is None
        else np.atleast_2d(policy.around)[t if policy.horizon else 0]
    )
    with panels(len(names), sharex=False) as (figure, axes):
        for asset, (axis, name) in enumerate(zip(axes, names, strict=True)):
            x = np.tile(centre, (2, 1))
            x[:, asset] += np.array([-0.5, 0.5]) * (abs(centre[asset]) or 1)
            trade = policy.mean_trade(x, t=t)[:, asset]
            axis.plot(x[:, asset], trade, label="mean")
            axis.fill_between(
                x[:, asset],
                trade - 2 * spread[asset],
                trade + 2 * spread[asset],
                alpha=0.25,
                linewidth=0,
                label="two standard deviations",
            )
            axis.axhline(0, color="0.3", linewidth=0.8)
            axis.set(title=str(name), xlabel="holding (money)", ylabel="net trade (money)")
        axes[0].legend()
    return figure


def plot_paths(paths: Paths) -> Figure:
    names = paths.asset_axis.names[:3]
    holdings = paths.holdings.reshape(-1, *paths.holdings.shape[-2:])
    with panels(len(names)) as (figure, axes):
        for asset, (axis, name) in enumerate(zip(axes, names, strict=True)):
            low, high = np.quantile(holdings[..., asset], [0.05, 0.95], axis=0)
            axis.plot(holdings[..., asset].mean(axis=0))
            axis.fill_between(range(len(low)), low, high, alpha=0.25, linewidth=0)
            axis.set(title=str(name), ylabel="holding (money)")
        axes[-1].set_xlabel("periods")
    return figure
