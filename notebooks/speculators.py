# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # What do currency speculators want?
#
# **Does a bounded-rational agent describe real traders?** Every week the US Commodity Futures Trading Commission (CFTC)
# publishes what groups of traders hold. We fit the agent to three of them, in futures on the euro, pound, yen and
# Australian dollar.

# %% tags=["parameters", "needs-cftc"]
window = 260  # weeks that each out-of-sample fit sees
step = 52  # weeks that it then predicts
move = -0.02  # of every currency against the dollar, in the scenario

# %% tags=["hide-input"]
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import Markdown

import brit
from brit.plots import use_style

use_style()
# Each fit's checks are shown below.
warnings.simplefilter("ignore", brit.MisfitWarning)
prices = brit.datasets.currency_prices()
positions = {
    group: brit.datasets.cftc_positions(group)
    for group in ("speculators", "leveraged funds", "asset managers")
}
# Futures do not split, so every jump in a position is a trade.
fits = {
    group: brit.fit_investor(held, prices, splits="keep")
    for group, held in positions.items()
}
runs = {group: fit.walk_forward(window, step) for group, fit in fits.items()}

skill = pd.DataFrame({group: run.skill["r2"] for group, run in runs.items()})
signals = pd.concat({group: fit.signals for group, fit in fits.items()})
chasing = (signals.xs("trend, week", level=1)["response_lower"] > 0).sum()
paid = (signals["earned_lower"] > 0).sum()
wins = (skill.loc["agent"] > skill.loc["pooled regression"]).sum()

# %% tags=["remove-input"]
Markdown(
    f"Of the three groups, {chasing} clearly buy what rose this week, and "
    f"{paid or 'none'} of the trends went on to earn a clear return. Given "
    f"each week's prices, the agent explains {skill.loc['agent'].min():.0%} "
    f"to {skill.loc['agent'].max():.0%} of trades that it has not seen. That "
    f"is more than a pooled regression does in {wins} of the three groups."
)

# %% mystnb={"figure": {"caption": "Speculators' net position in the yen, and the trades that the agent expects against the real ones in all four currencies. The cloud leans along the diagonal, and is wide.", "name": "speculators-positions-and-trades"}, "image": {"alt": "A position over time, and expected against real trades"}} tags=["hide-input"]
fit = fits["speculators"]
_, (left, right) = plt.subplots(1, 2, width_ratios=[3, 2])
left.plot((positions["speculators"] * prices)["JPY"].dropna() / 1e9)
left.set(xlabel="date", ylabel="yen held (billions of dollars)")
right.scatter(fit.predict() / 1e9, fit.trades / 1e9, s=3, alpha=0.3)
right.axline((0, 0), slope=1, color="0.3", linewidth=0.8)
right.set(xlabel="expected trade (billions)", ylabel="real trade (billions)")
plt.show()

# %% [markdown]
# ## The agent that is fitted
#
# A week's trade $u_t$ is the change in the number of contracts, valued in dollars at that Tuesday's price. The
# [agent](bellman.ipynb) closes part of the gap between its holdings $x_t$ and a target, which the signals $z_t$ move:
#
# $$
# u_t = A \left(\text{target} + \text{exposure} \cdot z_t - x_t\right) + \text{noise}.
# $$
#
# A regression would leave the matrix $A$ free. The agent derives it from one rationality, the covariance of returns, and
# the spread of each currency's trades. So it closes a risky gap faster than a safe one, and sells one currency when it
# holds too much of another that moves with it. The signals are three trends: moving averages of returns over their
# volatility, with half-lives of a week, a month and half a year. One unit is about one standard deviation.
#
# The fit uses the trades alone, so the agent may believe what the market does not bear out. It needs no start values.
# [Your own data](../book/own_data.md#how-the-investor-is-fitted) has the method.

# %%
fit = brit.fit_investor(positions["speculators"], prices)
fit.summary()

# %% [markdown]
# The *bits* measure how far a week's four trades depart from trading at random; one bit is one yes-or-no answer. The
# *captured* share compares the agent's reward with that of a trader who holds the same beliefs and always has the best
# portfolio for them. It is small when the beliefs change faster than the investor moves.
#
# Here are all three groups. *Speculators* are the CFTC's non-commercial traders. *Leveraged funds* and *asset managers*
# come from a second classification of the same open contracts, so they overlap with the first.


# %% tags=["hide-input"]
def with_interval(row, form):
    estimate, lower, upper = (form.format(value) for value in row)
    return f"{estimate} ({lower} to {upper})"


pd.DataFrame(
    {
        group: {
            "gap closed a week": with_interval(
                each.measures.loc["pull"], "{:.1%}"
            ),
            "bits a week": with_interval(each.measures.loc["bits"], "{:.2f}"),
            "reward captured": with_interval(
                each.measures.loc["captured"], "{:.1%}"
            ),
            "checks passed": f"{each.checks['passed'].sum()} of {len(each.checks)}",
        }
        for group, each in fits.items()
    }
)

# %% [markdown]
# ## What they chase, and what it earned
#
# The *response* is the trade that one unit of a signal brings about in the same week, averaged over the currencies. Beside
# it is the return that followed in the next week.

# %% mystnb={"figure": {"caption": "Left: what each group buys per unit of each trend. Right: what a unit of that trend went on to return. The bars are 95% intervals.", "name": "chased-against-earned"}, "image": {"alt": "Responses to trends beside their returns"}} tags=["hide-input"]
_, axes = plt.subplots(1, 2, sharey=True)
panels = [
    ("response", 1e-9, "bought that week (billions of dollars)"),
    ("earned", 1e4, "next week's return (basis points)"),
]
for axis, (name, scale, label) in zip(axes, panels, strict=True):
    for offset, group in enumerate(fits):
        rows = scale * signals.loc[group]
        bars = (rows[[f"{name}_lower", f"{name}_upper"]].T - rows[name]).abs()
        places = np.arange(3) + 0.2 * (offset - 1)
        axis.errorbar(rows[name], places, xerr=bars, fmt="o", label=group)
    axis.axvline(0, color="0.3", linewidth=0.8)
    axis.set_xlabel(label)
axes[0].set_yticks(range(3), rows.index)
axes[0].invert_yaxis()
axes[0].legend(loc="lower right")
plt.show()

# %% tags=["remove-input"]
week = 1e4 * fit.signals.loc["trend, week"]
Markdown(
    f"A unit of the week's trend was followed by {week['earned']:.1f} basis "
    f"points, with a standard error of {week['earned_se']:.1f}. The test "
    f"would have found a true return of {2.8 * week['earned_se']:.0f} basis "
    "points four times in five, and may well miss a smaller one."
)

# %% [markdown]
# Two cautions apply. A week's trades and that week's return cause each other, so part of the response may be these traders
# moving the price. And the prices are spot rates, which leave out the interest that a carry trade is after.
#
# ## How their speed changes
#
# The *pull* is the share of a gap that is closed in a week. A short window overstates it, because any path seems to return
# to its own mean. These estimates are corrected for that.

# %% mystnb={"figure": {"caption": "The pull in four separate periods, with 95% intervals. A pull of 3.4% halves a gap in 20 weeks.", "name": "pull-by-period"}, "image": {"alt": "Each group's pull in four periods"}} tags=["hide-input"]
periods = [
    ("2006", "2010"),
    ("2011", "2015"),
    ("2016", "2020"),
    ("2021", "2026"),
]
pulls = {}
for offset, (group, held) in enumerate(positions.items()):
    parts = [
        brit.fit_investor(held.loc[first:last], prices, splits="keep")
        for first, last in periods
    ]
    pulls[group] = 100 * pd.DataFrame(
        [part.measures.loc["pull"] for part in parts]
    )
    middle = pulls[group]["estimate"]
    bars = (pulls[group][["lower", "upper"]].T - middle).abs()
    places = np.arange(4) + 0.12 * (offset - 1)
    plt.errorbar(places, middle, bars, fmt="o", label=group)
plt.xticks(range(4), [f"{first} to {last}" for first, last in periods])
plt.gca().set(xlabel="period", ylabel="share of a gap closed in a week (%)")
plt.legend()
plt.show()

# %% tags=["remove-input"]
sentences = []
for group, table in pulls.items():
    low, high = table["estimate"].argmin(), table["estimate"].argmax()
    apart = table["upper"].iloc[low] < table["lower"].iloc[high]
    sentences.append(
        f"For {group} it is lowest from {periods[low][0]}, at "
        f"{table['estimate'].iloc[low]:.1f}%, and highest from "
        f"{periods[high][0]}, at {table['estimate'].iloc[high]:.1f}%; those "
        f"two intervals {'do not overlap' if apart else 'overlap'}."
    )
Markdown(" ".join(sentences))

# %% [markdown]
# ## Skill out of sample
#
# Each forecaster is fitted on a window, predicts the weeks after it, and moves on. A *nowcast* knows the week's prices,
# and asks what was traded. A *forecast* knows only the week before. $R^2$ is the share of the squared trades, in dollars,
# that is explained, so expecting no trade scores zero.

# %%
run = fit.walk_forward(window, step)
run.summary()

# %% mystnb={"figure": {"caption": "The share of all the speculators' squared trades that each nowcast has explained by each date. A line ends at its R².", "name": "speculators-skill"}, "image": {"alt": "Running skill of each nowcast"}} tags=["hide-input"]
run.plot()
plt.show()

# %% [markdown]
# For prediction the agent is reined in: the currencies' responses are shrunk towards common ones, their speeds are held
# close to one rationality, and the pull is lowered by its usual bias. Those choices were made on the years to 2016, so the
# later years are the cleaner test. The three trends were picked with all the years in view, and every rival has them too.


# %% tags=["hide-input"]
def r2(run, predicted, start):
    trades = run.trades.loc[start:]
    missed = (trades - predicted.loc[start:]) ** 2
    return 1 - missed.sum(axis=None) / (trades**2).sum(axis=None)


scores = {
    (test, group): {
        name: r2(each, table, start)
        for name, table in getattr(each, kind).items()
        if name != "no trade"
    }
    for test, kind, start in [
        ("nowcast", "forecasts", None),
        ("nowcast, from 2017", "forecasts", "2017"),
        ("forecast", "ahead", None),
        ("forecast, from 2017", "ahead", "2017"),
    ]
    for group, each in runs.items()
}
pd.DataFrame(scores).T.round(2)

# %% tags=["remove-input"]
clear = {
    rival: sum(
        each.skill.loc[rival, "p_better"] < 0.05 for each in runs.values()
    )
    for rival in ("pooled regression", "pooled, with last trade")
}
Markdown(
    "Over all years the agent's nowcast is reliably better (p < 0.05) than "
    f"the pooled regression's in {clear['pooled regression']} of the three "
    "groups. The agent also carries over a part of last week's surprise. "
    "Against a pooled regression that knows the last trade as well, it is "
    f"reliably better in {clear['pooled, with last trade'] or 'none'}."
)

# %% [markdown]
# ## A scenario
#
# Suppose that every currency moved against the dollar next week, and then stayed put. These are the speculators' net
# purchases over four weeks, in billions of dollars, with a 95% band.

# %%
trades = fit.scenario(move, periods=4).loc[4]
(trades[["total", "total_lower", "total_upper", "due_to_move"]] / 1e9).round(1)

# %% [markdown]
# ## Exercise
#
# Give the agent only signals that are a week old, which this week's trades cannot have moved. How much of the response to
# the week's trend is left?

# %% mystnb={"code_prompt_hide": "Hide solution", "code_prompt_show": "Show solution"} tags=["hide-cell"]
held = positions["speculators"]
trends = brit.trend_signals(prices.reindex(held.index, method="ffill"))
older = {name: table.shift(fill_value=0) for name, table in trends.items()}
responses = {
    "this week's": fit.signals["response"],
    "a week old": brit.fit_investor(held, prices, older).signals["response"],
}
(pd.DataFrame(responses) / 1e9).round(2)
