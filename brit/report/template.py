"""The report's notebook, as a jupytext source. Only its prose and outputs reach the page."""

# %% tags=["parameters"]
request = '{"files": ["prices.csv"], "read_options": {}, "n_jobs": null}'

# %%
import json
from pathlib import Path

import numpy as np
import pandas as pd

import brit
from brit.data.frequency import period_of
from brit.data.tables import day
from brit.errors import collected_warnings
from brit.report.pieces import say, section, show_figure, show_table

RATIONALITY_ASSETS, RATIONALITY_YEARS = 30, 8

asked = json.loads(request)
with collected_warnings() as data_warnings:
    prices = brit.read_prices(asked["files"], **asked["read_options"])
    period = period_of(prices.index)
    # A year of weekly or monthly prices is too few to fit.
    window = "year" if period.per_year > 200 and len(prices) > 60 else "all"
    fit = brit.fit_gmr(prices, window=window)

# %% [markdown]
# # Mean reversion in your prices
#
# This page fits the geometric mean-reversion model of Halperin and Feldshteyn (2018), and then asks whether to believe
# it. It is not investment advice.
#
# ## What was read
#
# Check this first: everything below rests on these dates and prices.

# %%
names = ", ".join(Path(name).name for name in asked["files"][:5])
say(
    f"{names}: {prices.shape[1]:,} assets, {len(prices):,} rows "
    f"from {day(prices.index[0])} to {day(prices.index[-1])}, a {period.name} apart."
)
for note in prices.attrs.get("notes", []):
    say(note)
listed = {
    "asset": prices.columns,
    "first date": [day(prices[name].first_valid_index()) for name in prices],
    "last date": [day(prices[name].last_valid_index()) for name in prices],
    "prices": prices.count().to_numpy(),
    "first price": prices.bfill().iloc[0].to_numpy(),
    "last price": prices.ffill().iloc[-1].to_numpy(),
}
show_table(pd.DataFrame(listed), {"first price": "{:,.6g}", "last price": "{:,.6g}"})

# %% [markdown]
# ## Data warnings
#
# Anything listed here was left out, or may distort the fits.

# %%
for message in data_warnings:
    say(message, note=True)
if len(fit.failures):
    show_table(fit.failures, folded="Every fit that was left out")
if not data_warnings:
    say("None.")

# %% [markdown]
# ## Fitted parameters
#
# Kappa is the pull towards a blend of two moving averages. The rate is the share of the gap that closes in one period,
# and can be compared across assets. The 95% intervals allow for a short window's bias, but among many some
# exclude zero by chance: the test below is for that.

# %%
shown = fit.params.join(fit.conf_int()[["kappa_lower", "kappa_upper"]]).assign(
    volatility=lambda rows: np.sqrt(rows["sigma2"] * period.per_year)
)
columns = {
    "kappa_lower": "from",
    "kappa_upper": "to",
    "half_life": f"half-life ({period.name}s)",
    "volatility": "annual volatility",
}
shown = shown[["asset", "window", "kappa", "kappa_lower", "kappa_upper", "rate", "half_life", "volatility"]].rename(
    columns=columns
)
formats = dict.fromkeys(["kappa", "from", "to"], "{:.3g}") | {
    "rate": "{:.3f}",
    columns["half_life"]: "{:.0f}",
    "annual volatility": "{:.0%}",
}
say("The latest window of each asset. A half-life of inf means that kappa is negative.")
show_table(shown.groupby("asset", sort=False).tail(1), formats)
show_table(shown, formats, folded="Every window")

# %% [markdown]
# ## Price against mean level
#
# With a positive kappa, the model expects the price to move towards the dashed line. That line is built from past
# prices, so it follows them whether or not they revert.

# %%
longest = fit.params.groupby("asset", sort=False)["n_obs"].sum().nlargest(3).index
say(f"The last two years at most, for {len(longest)} of the assets with the most data.")
show_figure(fit.plot(longest, start=prices.index[-int(2 * period.per_year) :][0]), "Prices and fitted mean levels")

# %% [markdown]
# ## Against a random walk
#
# Random walks also give a positive rate, shown here as the bias. A p-value under 0.05 means that they seldom give
# one as high as yours. For a single asset, go by the adjusted p-value, which allows for the number of assets tested.

# %%
with section(data_warnings):
    test = brit.random_walk_test(prices, window=window, draws=199, n_jobs=asked["n_jobs"])
    verdict = "more than random walks explain" if test.p_value < 0.05 else "no more than random walks can give"
    say(
        f"The mean rate is {test.rate:.4f}, against {test.null_rates.mean():.4f} for random walks "
        f"(p = {test.p_value:.3f}): {verdict}."
    )
    skipping = brit.random_walk_test(prices, window=window, draws=199, n_jobs=asked["n_jobs"], skip=1)
    say(
        f"A bounce between bid and ask also looks like reversion. Skipping a {period.name} removes it, and leaves "
        f"{skipping.rate:.4f} against {skipping.null_rates.mean():.4f} (p = {skipping.p_value:.3f})."
    )
    show_figure(test.plot(), "The mean rate among those of random walks")
    ranked = test.assets.sort_values(["p_adjusted", "p_value"], kind="stable")
    show_table(ranked.reset_index(), dict.fromkeys(ranked, "{:.3f}"))

# %% [markdown]
# ## Out of sample
#
# The model is fitted on past prices only, and forecasts the next return. A negative R² means that the benchmark
# forecast better. A `p_better` under 0.05 would mean that the model is reliably better.

# %%
with section(data_warnings):
    length = min(252, len(prices) // 2)
    run = brit.walk_forward(prices, window=length, step=max(length // 12, 1))
    say(f"Fitted on {length} {period.name}s at a time.")
    show_table(run.skill.rename_axis("against").reset_index(), {"r2": "{:.2%}", "p_better": "{:.3f}"})
    say(f"That higher forecasts are followed by higher returns, beyond each asset's drift: p = {run.p_signal:.3f}.")
    show_figure(run.plot(), "Running out-of-sample skill")

# %% [markdown]
# ## Implied rationality
#
# Beta is the rationality of one agent whose holdings moved like these prices. Its level depends on assumed values, so
# read it against the grey bars, which shuffled returns give. An estimate inside its bar rules out little: the dash
# marks the beta that the test would usually find.

# %%
with section(data_warnings):
    recent = prices.loc[str(prices.index[-1].year - RATIONALITY_YEARS + 1) :] if window == "year" else prices
    fullest = recent.count().nlargest(min(RATIONALITY_ASSETS, max(len(recent) // 3, 1))).index
    implied = brit.fit_rationality(recent[fullest], window, n_jobs=asked["n_jobs"])
    say(f"From {day(recent.index[0])} on, for the {len(fullest)} assets with the most prices, equally weighted.")
    show_figure(implied.plot(), "Implied rationality by window")
    betas = ["beta", "lower", "upper", "shuffled_lower", "shuffled_upper", "detectable_beta"]
    show_table(implied.params[["window", *betas, "p_value"]], dict.fromkeys(betas, "{:.1e}") | {"p_value": "{:.2f}"})
