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
# **Do prices reveal the market's rationality?** Hardly. Each year gives an estimate, but shuffled returns, which hold no
# decisions at all, give estimates of the same size. The real one is above the shuffled range in {glue:text}`above` of
# {glue:text}`years` years, where chance alone would put it there one year in forty.

# %% tags=["parameters"]
data = "us_stocks"  # or "dji" for the paper's market caps, or a CSV file
first_year = 2013
last_year = 2022
shuffles = 100

# %% mystnb={"figure": {"caption": "Beta by year, with its profile-likelihood interval. The grey bar holds 95% of the estimates from the same year's returns in a random order. The scale is linear near zero and logarithmic above its first tick.", "name": "implied-rationality-by-year"}, "image": {"alt": "Implied rationality by year"}} tags=["hide-input"]
import matplotlib.pyplot as plt
import pandas as pd

import brit
from brit.plots import use_style

use_style()
named = {
    "us_stocks": brit.datasets.us_stocks,
    "dji": brit.datasets.dji_market_caps,
}
prices = named[data]() if data in named else brit.read_prices(data)
prices = prices.loc[str(first_year) : str(last_year)]
weights = "value" if data == "dji" else "equal"
fit = brit.fit_rationality(prices, weights=weights, shuffles=shuffles)
fit.plot()
plt.show()

# %% tags=["remove-cell"]
from myst_nb import glue

table = fit.params
glue(
    "above", str((table["beta"] > table["shuffled_upper"]).sum()), display=False
)
glue("years", str(len(table)), display=False)
glue("nonzero", str((table["lower"] > 0).sum()), display=False)

# %% [markdown]
# ## What is fitted
#
# The prices play the part of the agent's holdings, scaled so that their means over the year sum to one. Its trades are
# hidden, so this is the [variational EM](variational_em) fit with one free parameter. Everything else has to be assumed:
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
# risk. The shuffles are refitted with a quicker, Gaussian form of the same likelihood, which a test holds to the full one.

# %%
print(fit.summary())

# %% [markdown]
# The interval excludes zero in {glue:text}`nonzero` of these years, but that is no evidence. The year's mean is computed
# from the same prices, and any path returns to its own mean. The shuffled range allows for this, and the interval does not.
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
# ## What prices alone can tell
#
# - **Not beta itself.** They identify at most $\beta\lambda\Sigma_p$. The level of beta is whatever the assumed risk
#   aversion and prior make it, so it cannot be compared across studies, or across different sets of assets.
# - **A speed of mean reversion,** which is that product in other units.
# - **Very little about that speed in one year.** Most of the estimate, and most of its movement between years, is what
#   random orderings give as well.
#
# Beta can be measured when [trades](investor) are seen, or when known signals move the holdings strongly.
#
# ## Exercise
#
# Does the beta of a year track anything as plain as that year's volatility? Compute their rank correlation.

# %% mystnb={"code_prompt_hide": "Hide solution", "code_prompt_show": "Show solution"} tags=["hide-cell"]
# A fixed speed would give a strong negative one. Noise drowns it.
volatility = prices.pct_change().mean(axis=1).groupby(prices.index.year).std()
print(
    f"{table.set_index('window')['beta'].corr(volatility, method='spearman'):.2f}"
)
