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

# %% mystnb={"figure": {"caption": "The level is a blend of two moving averages. With a positive kappa, the model expects the price to rise when it is below that level and to fall when it is above. The line is grey where kappa cannot be told from zero.", "name": "price-against-fitted-mean-level"}, "image": {"alt": "Price against fitted mean level"}}
import matplotlib.pyplot as plt

import brit
from brit.plots import use_style

use_style()
prices = brit.datasets.us_stocks()
fit = brit.fit_gmr(prices, signals="ema", window="year")
fit.plot(ticker, start=f"{year}", end=f"{year}", unit="price (US dollars)")
plt.show()

# %% tags=["remove-input"]
from IPython.display import Markdown

chosen = (fit.params["asset"] == ticker) & (fit.params["window"] == year)
row, low = (
    fit.params[chosen].iloc[0],
    fit.conf_int()["kappa_lower"][chosen].item(),
)
finding = "moved away from its level, not towards it"
if row["rate"] > 0:
    finding = f"closed {row['rate']:.1%} of its gap to that level each day, which halves a gap in {row['half_life']:.0f} days"
Markdown(f"""
In {year}, {ticker} {finding}. Its 95% interval for kappa {"is above zero" if low > 0 else "reaches zero, so this year alone shows no clear pull"}.
""")

# %% [markdown]
# ## What was fitted
#
# Write $x_t$ for the price divided by the mean of all prices, and $z_{1,t}$ and $z_{2,t}$ for its fast and slow moving
# averages. The model of [Halperin and Feldshteyn (2018)](../book/references.md) for tomorrow's return is
#
# $$
# \frac{x_{t+1} - x_t}{x_t} = \kappa \, (w_1 z_{1,t} + w_2 z_{2,t} - x_t) + \varepsilon_t,
# \qquad \varepsilon_t \sim \mathcal N(0, \sigma^2).
# $$
#
# The one call made a fit for each stock and year. They are the rows of `fit.params`.

# %%
rows = fit.params.query("asset == @ticker and abs(window - @year) <= 2")
columns = ["kappa", "kappa_se", "w1", "w2", "rate", "half_life", "at_bound"]
rows.set_index("window")[columns].round(3)

# %% [markdown]
# Kappa depends on the units of $x$, so compare stocks by `rate`: kappa times the mean of $x$, which is the share of the
# gap that closes in a day.
#
# Do not read a positive rate as proof of mean reversion. A year of a random walk usually gives a positive kappa too, as
# [the calibration chapter](calibration.ipynb) shows.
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
for name, each in [("yearly windows", fit), ("one window", whole)]:
    print(f"{name}: {each.params['rate'].median():.4f} a day")
