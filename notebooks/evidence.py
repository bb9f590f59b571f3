# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Is the mean reversion real?
#
# **Do real prices revert more than random walks seem to, and could one profit from it?** A little, and not that we can
# show. Yearly fits close {glue:text}`rate` of their gap a day, where random walks give {glue:text}`bias`
# (p = {glue:text}`p`). The excess is no longer clear once a day is skipped. The model forecasts worse than a forecast of zero, with an
# out-of-sample $R^2$ of {glue:text}`r2`, and trading on it does no better than holding the stocks.

# %% tags=["parameters"]
data = "us_stocks"  # or "dji" for the paper's market caps, or a CSV file
first_year = 2010
last_year = 2022
draws = 199
cost = 5e-4  # per unit traded

# %% mystnb={"figure": {"caption": "The mean of the yearly fitted rates, for the real prices and for random walks with the same volatility on every day. The random walks are centred well above zero: that is the bias.", "name": "the-fitted-rate-among-random-walks"}, "image": {"alt": "The fitted rate among random walks"}} tags=["hide-input"]
import matplotlib.pyplot as plt
import pandas as pd

import brit
from brit.plots import use_style
from brit.support.intervals import replicates, standard_error

use_style()
named = {
    "us_stocks": brit.datasets.us_stocks,
    "dji": brit.datasets.dji_market_caps,
}
prices = named[data]() if data in named else brit.read_prices(data)
prices = prices.loc[str(first_year) : str(last_year)]
test = brit.random_walk_test(prices, draws=draws)
test.plot()
plt.show()

# %% [markdown]
# ## A test that allows for the bias
#
# A yearly fit finds reversion [even where there is none](calibration), so its standard error is no guide. We need to know
# what the fit gives on random walks that are otherwise like the data.
#
# Take each asset's log returns, less their mean. Flip a coin for each date, and on tails reverse the sign of that date's
# returns, for all assets at once. Calm and wild periods stay where they were, and so do the correlations. Only the direction
# becomes unpredictable. Refit, and repeat.
#
# - The **p-value** is the share of draws, counting the data as one, whose rate is at least the real one.
# - The **bias** is the mean rate of the draws. Subtracting it gives the corrected rate, and a corrected kappa.
# - The **adjusted p-value** compares each asset with the *best* of the draws' remaining assets. That is Westfall and
#   Young's step-down method, and it keeps the chance of any false finding at the stated level.

# %%
print(test.summary())

# %% [markdown]
# So most of the fitted rate is bias, but not all. The excess shows for the stocks taken together, and for only
# {glue:text}`found` of them singly.
#
# The test assumes that, under the null, a move up is as likely as the same move down. It treats any departure from that as
# evidence, including the quick rebounds of a crash, which a moving-average level also fits.
#
# ### What is left after a day
#
# A closing price is sometimes a bid and sometimes an ask. That bounce alone makes a return partly undo the last one, which a
# fit reads as reversion, and which nobody can trade. These returns have a mean autocorrelation of {glue:text}`lag_one` at one
# day. With `skip`, each return is explained by the gap of some days before, which a bounce cannot reach.

# %%
tests = {0: test} | {
    skip: brit.random_walk_test(prices, draws=draws, skip=skip)
    for skip in (1, 5)
}
pd.DataFrame(
    {
        skip: {
            "rate": each.rate,
            "random walks": each.null_rates.mean(),
            "excess": each.rate - each.null_rates.mean(),
            "p": each.p_value,
        }
        for skip, each in tests.items()
    }
).T.rename_axis("days skipped").round(3)

# %% [markdown]
# After one day {glue:text}`survives` of the excess is left (p = {glue:text}`p_skip`). Skipping also costs a true reversion
# its first days, so this is a lower figure for what is real.
#
# ### Slowly decaying autocorrelations
#
# The paper expects the pull to leave autocorrelations that fade slowly. A price that closes the share $\rho$ of its gap to a
# fixed level each day has returns whose autocorrelation at lag $k$ is $-\frac{\rho}{2}(1 - \rho)^{k - 1}$. Each is tiny, so we
# add them up over bands of lags, and take the excess rate for $\rho$. The last column is for the *sizes* of the returns.


# %% tags=["hide-input"]
BANDS = [(1, 1), (2, 5), (6, 20), (21, 60)]


def summed_autocorrelations(returns):
    """By band of lags: the mean over assets, and its standard error."""
    scaled = (returns - returns.mean()) / returns.std()
    rows = {}
    for first, last in BANDS:
        earlier = scaled.shift(first).rolling(last - first + 1).sum()
        terms = (scaled * earlier).mean(axis=1).dropna().to_numpy()
        error = standard_error(replicates(terms)) / len(terms)
        rows[f"{first} to {last}"] = {"sum": terms.mean(), "error": error}
    return pd.DataFrame(rows).T


returns, rho = prices.pct_change(), test.rate - test.null_rates.mean()
real, sizes = (
    summed_autocorrelations(returns),
    summed_autocorrelations(returns.abs()),
)
(
    pd.DataFrame(
        {
            "returns": real["sum"],
            "their error": real["error"],
            "in the model": [
                ((1 - rho) ** last - (1 - rho) ** (first - 1)) / 2
                for first, last in BANDS
            ],
            "sizes": sizes["sum"],
        }
    )
    .rename_axis("lags")
    .round(2)
    + 0.0
)

# %% [markdown]
# Beyond the first day, {glue:text}`negative` of the three bands have the model's sign, and {glue:text}`bands` is more than two
# errors from zero. That is weak support for a slow decay, from stocks that were picked for having survived. What decays slowly
# beyond doubt is volatility, and the model has none of that.
#
# ### Size and power
#
# This table is from made-up prices with clustered volatility and a correlation of 0.4: ten assets over four years, tested at
# 5% with 99 draws. [The benchmarks](../book/benchmarks.md) give its command.
#
# ```{include} ../benchmarks/results/size_and_power.md
# ```
#
# On random walks the test rejects no more often than it should. Unadjusted, a false finding among ten assets is common;
# adjusted, it is rare again. The correction removes the bias there, and leaves the rate slightly too high where prices do
# revert.
#
# ## Forecasts out of sample
#
# A better question is whether the model forecasts. We fit it on the last 252 days, use it for the next 21, and move on. Each
# forecast uses only the prices up to its own date. Against a benchmark,
#
# $$
# R^2 = 1 - \frac{\sum (r - \hat r_{\text{model}})^2}{\sum (r - \hat r_{\text{benchmark}})^2},
# $$
#
# so a negative value means that the benchmark was better.

# %%
run = brit.walk_forward(prices, window=252, step=21)
print(run.summary())

# %% [markdown]
# `p_better` is the Diebold-Mariano p-value that the model is the better forecaster. `p_signal` asks for less: that higher
# forecasts are followed by higher returns at all. Stocks drift upwards, so any positive forecast would pass a plain test of
# that. This one first takes out each forecast's past mean and each return's later mean. Both use the mean over assets on each
# day, with Newey-West errors.

# %% mystnb={"figure": {"caption": "The model's advantage in squared error, added up over time. A falling line means that it is losing to that benchmark.", "name": "running-out-of-sample-skill"}, "image": {"alt": "Running out-of-sample skill"}} tags=["hide-input"]
run.plot()
plt.show()

# %% [markdown]
# The model loses to all three benchmarks, and with `p_signal` = {glue:text}`p_signal` its forecasts show no signal
# either.
#
# ## Trading on it
#
# The policy is that of a fully rational agent with no impact, whose market has equal weights. It holds
# $(1 + \hat r / 2\lambda\sigma^2)/N$ of each asset, kept between nothing and twice the equal weight, with $\lambda = 1.25$.
# It pays {glue:text}`cost` basis points on what it trades.

# %%
result = run.backtest(cost)
print(result.summary())

# %% mystnb={"figure": {"caption": "Wealth from trading on the forecasts, before and after costs, beside two strategies that forecast nothing. The fully invested policy neither borrows nor holds cash.", "name": "wealth-of-each-strategy"}, "image": {"alt": "Wealth of each strategy"}} tags=["hide-input"]
result.plot()
plt.show()

# %% tags=["remove-cell"]
from myst_nb import glue

glue("rate", f"{test.rate:.1%}", display=False)
glue("bias", f"{test.null_rates.mean():.1%}", display=False)
glue("p", f"{test.p_value:.3f}", display=False)
glue("found", str((test.assets["p_adjusted"] < 0.05).sum()), display=False)
glue("r2", f"{run.skill.loc['zero', 'r2']:.1%}", display=False)
excess = [tests[skip].rate - tests[skip].null_rates.mean() for skip in (0, 1)]
clear = (real["sum"].abs() > 2 * real["error"]).iloc[1:].sum()
glue("lag_one", f"{real['sum'].iloc[0]:.2f}", display=False)
glue("survives", f"{excess[1] / excess[0]:.0%}", display=False)
glue("p_skip", f"{tests[1].p_value:.3f}", display=False)
glue("negative", str((real["sum"].iloc[1:] < 0).sum()), display=False)
glue("bands", str(clear or "none"), display=False)
glue("p_signal", f"{run.p_signal:.2f}", display=False)
glue("cost", f"{1e4 * cost:g}", display=False)
glue("sharpe", f"{result.table.loc['policy', 'sharpe']:.2f}", display=False)
glue(
    "passive",
    f"{result.table.loc['buy and hold', 'sharpe']:.2f}",
    display=False,
)

# %% [markdown]
# After costs the policy's Sharpe ratio is {glue:text}`sharpe`, against {glue:text}`passive` for buying and holding. The
# interval of the difference holds zero, so neither is shown to be better. The policy's return is higher only because it
# borrows, here for free, to buy when prices fall. Fully invested, it has the same exposure as the others, and a lower return.
# These stocks are also survivors, so every dip in the sample did end.
#
# ## Exercise
#
# A longer window gives a less noisy fit. Does that rescue the forecasts?

# %% mystnb={"code_prompt_hide": "Hide solution", "code_prompt_show": "Show solution"} tags=["hide-cell"]
lengths = [
    length for length in (126, 252, 504, 1008) if length < len(prices) - 60
]
r2 = {
    length: brit.walk_forward(prices, window=length).skill.loc["zero", "r2"]
    for length in lengths
}
(100 * pd.Series(r2)).round(2).rename_axis("window").to_frame(
    "R² against zero, %"
)
