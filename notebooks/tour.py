# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # A tour in ten lines
#
# **What does the paper's model say about a stock?** That its price is pulled towards a level set by signals, at a speed
# $\kappa$. These lines fit that model to real prices and plot it.

# %% tags=["parameters"]
ticker = "KO"
year = 2017

# %% mystnb={"figure": {"caption": "The dashed level is a blend of two moving averages. With a positive kappa, the model expects the price to rise when it is below that level and to fall when it is above.", "name": "price-against-fitted-mean-level"}, "image": {"alt": "Price against fitted mean level"}}
import matplotlib.pyplot as plt

import brit
from brit.plots import use_style

use_style()
prices = brit.datasets.us_stocks()
fit = brit.fit_gmr(prices, signals="ema", window="year")
fit.plot(ticker, start=f"{year}", end=f"{year}", unit="price (US dollars)")
plt.show()

# %% tags=["remove-cell"]
from myst_nb import glue

row = fit.params.query("asset == @ticker and window == @year").iloc[0]
glue("ticker", ticker, display=False)
glue("year", str(year), display=False)
glue("rate", f"{row['rate']:.1%}", display=False)
glue("half_life", f"{row['half_life']:.0f}", display=False)
glue("fits", str(len(fit.params)), display=False)

# %% [markdown]
# ## What was fitted
#
# Write $x_t$ for the price divided by the mean of all prices, and $z_{1,t}$ and $z_{2,t}$ for its fast and slow moving
# averages. The model of {cite:t}`halperin2018` for tomorrow's return is
#
# $$
# \frac{x_{t+1} - x_t}{x_t} = \kappa \, (w_1 z_{1,t} + w_2 z_{2,t} - x_t) + \varepsilon_t,
# \qquad \varepsilon_t \sim \mathcal N(0, \sigma^2).
# $$
#
# The one call made {glue:text}`fits` fits, one for each stock and year. They are the rows of `fit.params`.

# %%
rows = fit.params.query(
    "asset == @ticker and abs(window - @year) <= 2"
).set_index("window")
rows[["kappa", "kappa_se", "w1", "w2", "rate", "half_life", "at_bound"]].round(
    3
)

# %% [markdown]
# Kappa depends on the units of $x$, so compare stocks by `rate`: kappa times the mean of $x$, which is the share of the
# gap that closes in a day. For {glue:text}`ticker` in {glue:text}`year` it is {glue:text}`rate`, a half-life of
# {glue:text}`half_life` days if the level stood still.
#
# Do not read that as proof of mean reversion. A year of a random walk usually gives a positive kappa too, as
# [the calibration chapter](calibration) shows.
#
# ## What the fit expects
#
# `fit.predict()` gives the expected return from each day to the next. `fit.simulate()` carries the prices forward from
# the end of a window, updating the moving averages as it goes.

# %% mystnb={"figure": {"caption": "Thirty simulated continuations of the fitted year. They fan out, because the level is an average of the price and follows it wherever it goes.", "name": "simulated-continuations"}, "image": {"alt": "Simulated continuations"}}
paths = fit.simulate(60, paths=30, window=year, seed=0)[ticker].unstack("path")
paths.plot(
    legend=False,
    color="C0",
    alpha=0.4,
    xlabel="trading days ahead",
    ylabel="price (US dollars)",
)
plt.show()

# %% [markdown]
# ## Your own prices
#
# Replace `brit.datasets.us_stocks()` by `brit.read_prices("prices.csv")`. Or stay in the shell:
#
# ```bash
# brit fit prices.csv --out params.csv
# ```
#
# [Your own data](../book/own_data.md) lists the files that it reads, and shows how to get a full report.
#
# ## Exercise
#
# Is the pull any different when one set of parameters must serve all the years? Compare the median `rate` of the yearly
# fits with that of `window="all"`.

# %% mystnb={"code_prompt_hide": "Hide solution", "code_prompt_show": "Show solution"} tags=["hide-cell"]
# A longer window gives a slower rate: much of what one year shows does not last.
whole = brit.fit_gmr(prices, window="all")
yearly_rate, whole_rate = (
    fit.params["rate"].median(),
    whole.params["rate"].median(),
)
assert whole_rate < yearly_rate / 2
print(
    f"yearly windows {yearly_rate:.4f} a day, one window {whole_rate:.4f} a day"
)
