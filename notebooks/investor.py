# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Learning one investor's reward
#
# **Can an investor's aims be read from their trades?** Yes, if their risk aversion is taken as
# known. But a more rational investor who cares less trades almost exactly like a less rational
# one who cares more, so the two cannot be told apart: only their product can.

# %% tags=["parameters"]
days = 2000
rationality = 1e5
seed = 0

# %% mystnb={"figure": {"caption": "Each parameter as a multiple of its true value. The fit starts three to five times off, and ends with intervals that hold the truth.", "name": "start-and-estimate-against-the-truth"}, "image": {"alt": "Start and estimate against the truth"}} tags=["hide-input"]
import textwrap
import warnings
from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import brit
from brit.plots import use_style

use_style()
market = brit.Market(
    loadings=1e-4 * np.eye(3),
    impact=0.01,
    premium=2e-4,
    return_cov=1e-4,
    signal_decay=0.02,
    signal_cov=1,
)
agent = brit.Agent(
    risk_aversion=1, rationality=rationality, discount=0.99, prior_cov=1e-4
)
paths = brit.simulate(market, brit.solve(market, agent, 1.0), 1.0, days, seed)

off = pd.Series(
    {
        "rationality": 1 / 5,
        "impact": 4,
        "loadings": 1 / 3,
        "premium": 3,
        "return_cov": 4,
    }
)
guess = {
    "market": replace(
        market,
        **{name: getattr(market, name) * off[name] for name in off.index[1:]},
    ),
    "agent": replace(agent, rationality=rationality * off["rationality"]),
    "around": 1.0,
}
fit = brit.fit_irl(paths.holdings, paths.signals, paths.trades, **guess)

truth = fit.params["estimate"] / fit.params["factor"] / off
ratios = fit.params.div(truth, axis=0)
bars = [
    ratios["estimate"] - ratios["lower"],
    ratios["upper"] - ratios["estimate"],
]
plt.semilogy(off, "x", color="C1", label="start")
plt.errorbar(
    off.index,
    ratios["estimate"],
    bars,
    fmt="o",
    label="estimate and 95% interval",
)
plt.axhline(1, color="0.3", linewidth=0.8)
plt.gca().set(xlabel="parameter", ylabel="multiple of the true value")
plt.yticks([0.2, 0.5, 1, 2, 5], ["0.2", "0.5", "1", "2", "5"])
plt.minorticks_off()
plt.legend(loc="lower right")
plt.show()

# %% [markdown]
# ## The likelihood
#
# We see holdings $x_t$, signals $z_t$ and trades $u_t$. Each day the investor draws a trade from their
# [policy](bellman), and the market draws a return. The log-likelihood of the parameters $\Theta$ is
#
# $$
# \sum_t \Big[ \log \pi_\Theta(u_t \mid x_t, z_t) + \log \mathcal N(\varepsilon_t;\, 0, \Sigma_r)
# - \sum_i \log |x_{t,i} + u_{t,i}| \Big],
# $$ (complete-likelihood)
#
# where $\varepsilon_t$ is the noise that {eq}`holdings` needs to reach $x_{t+1}$. The last term is the Jacobian from
# returns to holdings. Every trial $\Theta$ means solving the Bellman equation for $\pi_\Theta$, and autograd carries the
# gradient back through that solution. A trial with no solution is shortened and tried again.

# %%
print(fit.summary())

# %% [markdown]
# Each matrix or vector here is its start value times one free factor. `free` can instead give a factor to each asset or
# each sector, or free every entry. It can also free the costs, given buys and sells. If the market does not state how its
# signals decay, that is estimated too.
#
# Real data break the model's assumptions, so the errors are robust ones, and every fit checks itself. Here the prior's
# spread is assumed a fifth too small:

# %%
narrow = guess | {"agent": replace(guess["agent"], prior_cov=0.008**2)}
data = paths.holdings, paths.signals, paths.trades
with warnings.catch_warnings(action="ignore"):
    wrong = brit.fit_irl(*data, **narrow)
print(textwrap.fill(wrong.misfits[0]))
freed = brit.fit_irl(*data, **narrow, free=[*off.index, "prior_cov"])
for name, each in [("fixed", wrong), ("free", freed)]:
    ratio = each.agent.rationality / rationality
    print(f"spread {name}: beta is {ratio:.1f} times the truth")

# %% [markdown]
# The other checks look for structure in the residuals, and for a parameter on which trades and returns disagree. For an
# investor who believes what the market does not bear out, `fit_returns=False` fits the trades alone, as
# [the chapter on speculators](speculators) does.
#
# ## What trades cannot tell
#
# The policy depends on $\beta G$. Multiply the whole reward by $c$ and divide $\beta$ by $c$, and the policy hardly
# changes. Only the returns can break the tie, since impact, loadings and premium also appear there, and daily returns are
# noisy. Free the risk aversion as well, and the fit says so:

# %%
everything = ["risk_aversion", *off.index]
with warnings.catch_warnings(action="ignore"):
    loose = brit.fit_irl(
        paths.holdings, paths.signals, paths.trades, **guess, free=everything
    )
print(textwrap.fill(loose.ridges[0].message))

# %% [markdown]
# A profile interval refits the other parameters at each value of one. It does not assume that the likelihood is a
# parabola, so it is the one to trust along a ridge.

# %% tags=["hide-input"]
product = loose.product("rationality", "risk_aversion")
intervals = {
    "beta, with lambda fixed": fit.profile_interval("rationality"),
    "beta, with lambda free": loose.profile_interval("rationality"),
    "beta times lambda (from its error)": product[["lower", "upper"]].tolist(),
}
(pd.DataFrame(intervals, ["lower", "upper"]).T / rationality).round(
    2
).rename_axis("95% interval over the truth")

# %% [markdown]
# [The benchmarks](../book/benchmarks.md) repeat this experiment over many seeds, and check that the intervals cover the
# truth as often as they should.
#
# ## Many short episodes
#
# A broker's records are not one long history but many short orders. Here each trajectory is a liquidation with a deadline
# of its own. `horizon="end"` says that each one runs to its deadline, and `target=0` that it must finish with nothing.

# %%
venue = brit.Market(return_cov=1e-4, impact=0.01)
seller = replace(agent, rationality=1e6, discount=1)
orders = [
    brit.simulate(
        venue,
        brit.solve(venue, seller, 1.0, horizon=dates, target=0),
        1.0,
        dates,
        seed + number,
    )
    for number, dates in enumerate([5, 8, 12] * 20)
]
episodes = brit.fit_irl(
    [order.holdings for order in orders],
    trades=[order.trades for order in orders],
    market=venue,
    agent=replace(seller, risk_aversion=4, rationality=2e5),
    around=1.0,
    horizon="end",
    target=0,
    free=["risk_aversion", "rationality"],
)
print(episodes.summary())

# %% [markdown]
# Here both come back, near their true values of 1 and $10^6$. The impact was held fixed, and that sets the reward's scale.
#
# ## Exercise
#
# Suppose that you fix the risk aversion at twice its true value, and let everything else adjust. What happens to the
# estimate of $\beta$?

# %% mystnb={"code_prompt_hide": "Hide solution", "code_prompt_show": "Show solution"} tags=["hide-cell"]
# It roughly halves, because the trades pin down beta * lambda. The returns
# do not bear out the doubled beliefs, and the fit's checks notice.
wrong = guess | {"agent": replace(guess["agent"], risk_aversion=2)}
with warnings.catch_warnings(action="ignore"):
    refit = brit.fit_irl(*data, **wrong)
print(f"ratio {refit.agent.rationality / fit.agent.rationality:.2f}")
print("failed:", *refit.checks.query("not passed").index, sep="\n  ")
