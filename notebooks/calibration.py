# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Calibration
#
# **How fast do fitted prices revert, and how much of that is real?** The median yearly fit closes {glue:text}`rate` of
# its gap in a day. The same returns in a random order, where there is nothing to find, give {glue:text}`shuffled_rate`.
# Only the difference between those two can count as evidence.

# %% tags=["parameters"]
data_file = None  # a CSV file of prices; None is the 20 US stocks
start = None  # the date of its first row, if it has no dates
signals = "ema"  # "ema", "oracle", "noise", "constant", or a list of these
first_year = None  # None is the first year of the data
last_year = None

# %% mystnb={"figure": {"caption": "Fitted rates for every asset and year, on the real prices and on twenty shuffles of their returns. Without any order in time, most fits still come out positive. The end bins include the few values beyond them.", "name": "rates-on-real-and-shuffled-returns"}, "image": {"alt": "Rates on real and shuffled returns"}} tags=["hide-input"]
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import brit
from brit.plots import use_style

use_style()
prices = (
    brit.read_prices(data_file, start=start)
    if data_file
    else brit.datasets.us_stocks()
)
prices = prices.loc[
    first_year and str(first_year) : last_year and str(last_year)
]
fit = brit.fit_gmr(prices, signals, window="year")
shuffled = [
    brit.fit_gmr(brit.shuffle_returns(prices, seed), signals).params["rate"]
    for seed in range(20)
]

rates = {
    "real prices": fit.params["rate"],
    "shuffled returns": pd.concat(shuffled),
}
bins = np.linspace(*pd.concat(rates).quantile([0.001, 0.999]), 50)
for label, values in rates.items():
    plt.hist(
        values.clip(bins[0], bins[-1]),
        bins,
        density=True,
        histtype="step",
        linewidth=1.4,
        label=label,
    )
plt.gca().set(
    xlabel="rate: kappa times the mean price (per day)", ylabel="density"
)
plt.legend()
plt.show()

# %% tags=["remove-cell"]
from myst_nb import glue

medians = [values.median() for values in shuffled]
glue("rate", f"{fit.params['rate'].median():.1%}", display=False)
glue("shuffled_rate", f"{np.median(medians):.1%}", display=False)
glue(
    "shuffled_range", f"{min(medians):.1%} to {max(medians):.1%}", display=False
)
glue("positive", f"{(rates['shuffled returns'] > 0).mean():.0%}", display=False)
glue("at_bound", f"{fit.params['at_bound'].mean():.0%}", display=False)

# %% [markdown]
# Across the shuffles the median runs from {glue:text}`shuffled_range`, and {glue:text}`positive` of their fits have a
# positive kappa. The cause is the usual bias of a regression on a slowly moving level: within one year, any path seems
# to return to that year's own average. Shuffling also removes the clustering of volatility, so this comparison is a
# yardstick and not a formal test.
#
# ## The objective
#
# Prices are divided by their mean over all assets and dates, giving $x$. For one asset and window, the residual is
#
# $$
# v_t = \frac{x_{t+1} - x_t}{x_t} - \kappa\,(w^\top z_t - x_t),
# $$
#
# and `fit_gmr` minimises the Gaussian negative log-likelihood plus a penalty, over $\kappa$, $\sigma^2$ and $w \ge 0$:
#
# $$
# \frac{T}{2}\log(2\pi\sigma^2) + \frac{1}{2\sigma^2}\sum_t v_t^2 + \text{penalty}\cdot\Big(\sum_k w_k - 1\Big)^2 .
# $$ (objective)
#
# The default penalty, 0.01, is the paper's. It is light beside a year of data. The signals $z$ predict the price's
# level, not its return. They run over the whole history, so a year's moving averages start warm.

# %%
print(fit.summary())

# %% [markdown]
# ## Finding the global optimum
#
# The objective can have a minimum for each sign of $\kappa$. With $\kappa > 0$ the price returns to its averages; with
# $\kappa < 0$ it runs from them. Gradient descent tends to stay with the sign it starts from, so `fit_gmr` does not use
# it:
#
# 1. Choose which weights are positive. With $a = \kappa w$, the model is then a linear regression on $z$ and $x$.
# 2. Fix $e = \sum_k w_k - 1$. That is one linear restriction, so the least sum of squares is a ratio of two quadratics
#    in $e$.
# 3. With $\sigma^2$ at its best value, the derivative of {eq}`objective` in $e$ is zero at the roots of a polynomial of
#    degree five.
# 4. Compare every root that has $w \ge 0$, for every choice in step 1.
#
# Nothing depends on a start value, and all assets and windows are solved together. Past six signals, a bisection on
# $e$ picks the choices worth trying in step 1, to within $10^{-6}$ of the best objective.
#
# ## How sure is each fit?

# %% mystnb={"figure": {"caption": "Kappa by year with 95% intervals. Kappa is per unit of price, so it shrinks as a stock's price grows; the rate in the table above does not.", "name": "kappa-by-year"}, "image": {"alt": "Kappa by year"}}
fit.plot_kappa()
plt.show()

# %% [markdown]
# The standard errors come from the Fisher information. In {glue:text}`at_bound` of these fits a weight is exactly zero,
# which the column `at_bound` flags. The errors never treat such a weight as known, and in simulations with a true weight
# of zero the intervals still cover the truth. Kappa's interval reaches further down than up, because of the bias in the
# first figure. One that excludes zero is still only one among many, so use [the test](evidence) to rule out a random walk.
#
# Two intervals seldom apply to real prices, and the fit says when. The weights need a clear kappa and plain noise, which
# `conf_int()` reports as `weights_apply`. And fat tails or clustered volatility leave a variance with no reliable interval,
# which the column `plain_noise` reports.
#
# ## Other choices
#
# The table refits the last year of up to ten assets under each option. Log returns use the residual
# $\log(x_{t+1}/x_t) + \sigma^2/2 - \kappa(w^\top z_t - x_t)$, so their likelihood is the density of another quantity and
# cannot be compared with the rest.

# %%
last = prices.loc[str(fit.params["window"].max())].iloc[:, :10]
halves = {asset: position % 2 for position, asset in enumerate(last)}
variants = {
    "default": {},
    "log returns": {"returns": "log"},
    "unconstrained": {"constrained": False},
    "two groups of weights": {"weights": halves},
    "pooled weights": {"weights": "pooled"},
    "full covariance": {"covariance": "full"},
}
fits = {
    name: brit.fit_gmr(last, signals, "all", **options)
    for name, options in variants.items()
}
pd.DataFrame(
    {
        "median rate": {
            name: each.params["rate"].median() for name, each in fits.items()
        },
        "log-likelihood": {
            name: each.loglik["all"] for name, each in fits.items()
        },
    }
).round({"median rate": 3, "log-likelihood": 1})

# %% [markdown]
# Shared weights and a full covariance tie the assets together, and the four steps no longer apply. Those fits use a
# multi-start search in which every kappa may change sign. It matches an independent optimiser in the tests, but it does
# not prove that its optimum is global. A full covariance needs several times more days than assets, and is much slower.
#
# A whole number as `window` gives a rolling fit, labelled by each window's last date.

# %% mystnb={"figure": {"caption": "Kappa from a window of up to a year, moved daily, with its 95% band. It jumps where the optimum of the other sign becomes the better one.", "name": "rolling-kappa"}, "image": {"alt": "Rolling kappa"}}
recent = prices[[fit.params["asset"].iloc[-1]]].dropna().iloc[-1500:]
rolling = brit.fit_gmr(recent, signals, window=min(252, len(recent) // 2))
rolling.plot_kappa()
plt.show()

# %% [markdown]
# ## Exercises
#
# **1.** Bring your own signal. Add the mean of the last 50 prices to the two moving averages, and see how much weight it
# gets.

# %% mystnb={"code_prompt_hide": "Hide solution", "code_prompt_show": "Show solution"} tags=["hide-cell"]
# A signal is a table in the units of the prices. It is matched to them by date and asset.
own = {"averages": "ema", "50 days": last.rolling(50, min_periods=1).mean()}
brit.fit_gmr(last, own, "all").params[["w1", "w2", "w3"]].mean().round(2)

# %% [markdown]
# **2.** The oracle signal holds tomorrow's return, so it is look-ahead. What rate must it give?

# %% mystnb={"code_prompt_hide": "Hide solution", "code_prompt_show": "Show solution"} tags=["hide-cell"]
# z1 - x is x times tomorrow's return, so kappa * x must be 1: the gap closes in a day.
print(
    f"median rate {brit.fit_gmr(last, 'oracle', 'all').params['rate'].median():.2f}"
)
