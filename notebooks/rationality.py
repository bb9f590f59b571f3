# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # How rational is the market?
#
# **Do prices reveal the market's rationality?** A year of them is too little to say. The estimate stands out from those of
# shuffled returns in {glue:text}`above` of {glue:text}`years` years, where chance would give one year in twenty. But the test
# needs a beta of about {glue:text}`detectable` to find it reliably, and the median estimate is {glue:text}`median`. So a
# small rationality is neither shown nor ruled out.

# %% tags=["parameters"]
data = "us_stocks"  # or "dji" for the paper's market caps, or a CSV file
first_year = 2013
last_year = 2022
shuffles = 100

# %% mystnb={"figure": {"caption": "Beta by year, corrected for bias, with its 95% interval. The grey bar holds 95% of the estimates from the same year's returns in a random order, and the dash is the smallest beta that would usually stand out from them. The scale is linear near zero and logarithmic above its first tick.", "name": "implied-rationality-by-year"}, "image": {"alt": "Implied rationality by year"}} tags=["hide-input"]
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.stats import spearmanr

import brit
from brit.plots import use_style

use_style()
named = {
    "us_stocks": brit.datasets.us_stocks,
    "dji": brit.datasets.dji_market_caps,
}
everything = named[data]() if data in named else brit.read_prices(data)
prices = everything.loc[str(first_year) : str(last_year)]
weights = "value" if data == "dji" else "equal"
fit = brit.fit_rationality(prices, weights=weights, shuffles=shuffles)
fit.plot()
plt.show()

# %% tags=["remove-cell"]
from myst_nb import glue

table = fit.params
glue("above", str((table["p_value"] <= 0.05).sum()), display=False)
glue("detectable", f"{table['detectable_beta'].median():.0e}", display=False)
glue(
    "median",
    f"{table['beta'].median():.0e}".replace("0e+00", "zero"),
    display=False,
)
glue("raw", f"{table['raw_beta'].median():.0e}", display=False)
glue("years", str(len(table)), display=False)
glue("nonzero", str((table["lower"] > 0).sum()), display=False)

# %% [markdown]
# ## What is fitted
#
# The prices play the part of the agent's holdings, scaled so that their means over the year sum to one. Its trades are
# hidden, so this is the likelihood of [variational EM](variational_em) with one free parameter. The rest is assumed:
#
# | Quantity | Value | Reason |
# |---|---|---|
# | Risk aversion $\lambda$ | 1.25 | The customary $\delta = 2\lambda = 2.5$ of Black-Litterman |
# | Prior | No trade, with a spread of 0.2% of the holding | Small beside any stock's own daily noise, so that beta is not driven by the variance |
# | Return covariance | The year's sample covariance | |
# | Premium | $2\lambda\Sigma_r \bar x$ | It makes the year's mean holdings the Markowitz portfolio. With impact it is adjusted to keep them the target |
# | Impact, signals | None | Prices alone barely identify them |
# | Discount | 0.99 a day | |
#
# So beta measures one thing: how firmly prices are pulled back to their mean for the year, along the directions of most
# risk. We maximise a quicker, Gaussian form of the likelihood, which a test holds to the full one.
#
# That maximum, `raw_beta`, is far too high: its median here is {glue:text}`raw`. The year's mean is computed from the same
# prices, and any path returns to its own mean. So we simulate the agent on a grid of betas, with the year's own noise, and
# estimate each path in the same way. `beta` is the one whose median estimate is the real one, and the interval holds those
# for which the real one is not extreme.

# %%
print(fit.summary())

# %% [markdown]
# The interval excludes zero in {glue:text}`nonzero` of these years. It can disagree with the p-value, which asks a narrower
# question: shuffles keep each price's first and last value, and the simulations do not.
#
# ## How much rests on the assumptions
#
# The table refits the year of highest beta, changing one fixed value at a time.

# %% tags=["hide-input"]
year = prices.loc[str(table.loc[table["beta"].idxmax(), "window"])]
changes = {
    "as above": {},
    "risk aversion doubled": {"risk_aversion": 2.5},
    "prior spread halved": {"prior_spread": 0.001},
    "discount 0.97": {"discount": 0.97},
    "impact 0.01": {"impact": 0.01},
}
refits = pd.DataFrame(
    {
        name: brit.fit_rationality(
            year, weights=weights, shuffles=39, **change
        ).params.iloc[0]
        for name, change in changes.items()
    }
).T
refits["beta, relative"] = refits["beta"] / refits["beta"].iloc[0]
refits[["beta, relative", "half_life", "p_value"]].astype(float).round(
    {"beta, relative": 2, "half_life": 0, "p_value": 2}
)

# %% [markdown]
# Doubling the risk aversion halves beta, and halving the prior's spread quadruples it. The half-life of the fastest pull, in
# days, barely moves with either.
#
# ## Is beta itself a signal?
#
# The paper suggests that the implied beta may predict the market. We take every year of the data, and rank its beta against
# the next year's return and volatility. Beta is per unit of risk, so it falls when volatility is high, and volatility
# persists. The last row therefore uses the pull itself, which has no such unit: the rank of the year among its shuffles.

# %% tags=["hide-input"]
long_run = brit.fit_rationality(everything, weights=weights, shuffles=39)
by_year = long_run.params.set_index("window")
daily = everything.pct_change().mean(axis=1)
years = daily.groupby(daily.index.year)
later = pd.DataFrame({"return": years.mean(), "volatility": years.std()}).shift(
    -1
)
later = later.reindex(by_year.index).dropna()
predictors = {
    "beta": by_year["beta"],
    "raw beta": by_year["raw_beta"],
    "rank among shuffles": -by_year["p_value"],
}
pd.DataFrame(
    {
        f"next year's {outcome}": {
            name: "{:+.2f} (p = {:.2f})".format(
                *spearmanr(values[later.index], later[outcome])
            )
            for name, values in predictors.items()
        }
        for outcome in later
    }
)

# %% tags=["remove-cell"]
glue("pairs", str(len(later)), display=False)
glue(
    "findable",
    f"{np.tanh(2.8 / np.sqrt(max(len(later) - 3, 1))):.1f}",
    display=False,
)

# %% [markdown]
# The corrected beta is not seen to predict either. With {glue:text}`pairs` pairs of years, only a rank correlation of about
# {glue:text}`findable` would be found four times in five, so a weak signal could hide here.
#
# ## What prices alone can tell
#
# - **Not beta itself.** They identify at most $\beta\lambda\Sigma_p$. The level of beta is whatever the assumed risk
#   aversion and prior make it, so it cannot be compared across studies, or across different sets of assets.
# - **A speed of mean reversion,** which is that product in other units.
# - **Very little about that speed in one year.** Most of the raw estimate is bias, and the intervals run from zero to
#   many times the corrected one.
#
# Beta can be measured when [trades](investor) are seen, or when known signals move the holdings strongly.
#
# ## Exercise
#
# How much of the raw estimate is bias? Fit a year of random walks, whose true beta is zero.

# %% mystnb={"code_prompt_hide": "Hide solution", "code_prompt_show": "Show solution"} tags=["hide-cell"]
walks = brit.evidence.synthetic_prices(rate=0, days=252, assets=20)
row = brit.fit_rationality(walks, "all", shuffles=39).params.iloc[0]
print(*(f"{name} {row[name]:.0e}" for name in ("raw_beta", "beta", "upper")))
