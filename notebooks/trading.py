# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # From a signal to today's trades
#
# **I have a signal, and trading costs money. What should I trade today, and would it have paid?** Aim at the portfolio that
# the signal suggests, scaled down by how fast it fades, and go part of the way there each day. We build that rule in a made-up
# market, where it beats its rivals.

# %% tags=["parameters"]
prices_file = ""  # your prices, in place of the stocks and the currencies
signal_files = []  # your signals, a file each, in place of the trends
wealth = 1e7
cost_bp = 10  # paid on a trade of one million
risk_aversion = 1.25
long_only = False
fits = 20  # repeats of the test of a finite rationality
seed = 0

# %% tags=["hide-input"]
import textwrap
import warnings
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import Markdown, display
from matplotlib.ticker import PercentFormatter
from scipy.signal import lfilter

import brit
from brit.data.frequency import period_of
from brit.plots import use_style
from brit.support.intervals import critical_value, replicates, standard_error
from brit.support.words import how_many

use_style()
warnings.simplefilter("always", brit.BritWarning)
warnings.showwarning = lambda message, category, *_: print(
    textwrap.fill(f"{category.__name__}: {message}", 80)
)

# The made-up market. Its third signal is noise.
assets = [f"S{number}" for number in range(1, 21)]
names = ["fast", "slow", "noise"]
loadings = np.array([8e-4, 3e-4, 0])
kept = np.array([0.75, 0.99, 0.9])
variance = 0.015**2
cov = variance * (0.3 + 0.7 * np.eye(len(assets)))
aversion = 10
cost = 0.1
generator = np.random.default_rng(seed)


def made_up(days, loadings=loadings, kept=kept):
    """Prices, and signals of shape (signal, day, asset) with a variance of 1."""
    z = generator.standard_normal((len(kept), days, len(assets)))
    for signal, share in zip(z, kept, strict=True):
        signal[1:] *= np.sqrt(1 - share**2)
        signal[:] = lfilter([1], [1, -share], signal, axis=0)
    noise = generator.multivariate_normal(
        np.zeros(len(assets)), cov, days, method="cholesky"
    )
    growth = 1 + np.tensordot(loadings, z, 1) + noise
    dates = pd.bdate_range("2010-01-01", periods=days)
    prices = pd.DataFrame(100 * growth.cumprod(axis=0), dates, assets)
    return prices.shift(fill_value=100), z


def as_tables(z, prices, names):
    tables = [pd.DataFrame(each, prices.index, assets) for each in z]
    return dict(zip(names, tables, strict=True))


prices, z = made_up(2521)

# %% tags=["hide-input"]
# The real prices, whose results are discussed further down.
if prices_file:
    markets = {"your prices": (brit.read_prices(prices_file), None)}
else:
    markets = {
        "the US stocks": (brit.datasets.us_stocks(), None),
        "the currencies": (brit.datasets.currency_prices(), 0),
    }
own = {Path(file).stem: brit.read_signals(file) for file in signal_files}
terms = {"risk_aversion": risk_aversion, "long_only": long_only}


def window_of(prices):
    """Five years, or half of a shorter file."""
    return min(round(5 * period_of(prices.index).per_year), len(prices) // 2)


def backtest(name, cost_bp=cost_bp, delay=0):
    prices, benchmark = markets[name]
    return brit.replay(
        prices,
        own or "trend",
        wealth,
        cost_bp,
        benchmark=benchmark,
        window=window_of(prices),
        step=max(window_of(prices) // 5, 1),
        delay=delay,
        **terms,
    )


runs = {name: backtest(name) for name in markets}
first = next(iter(runs))

# %% tags=["remove-input"]
paid = sum(run.has_paid for run in runs.values())
answer = f"clearly pays in {how_many(paid, len(runs), 'market')}"
Markdown(f"""
Tried on {" and on ".join(runs)}, with {"your signals" if own else "three plain trends"},
it {answer if paid else "shows no gain beyond what luck could give"}.{"" if paid else " A good rule cannot rescue a weak signal."}
""")

# %% mystnb={"figure": {"caption": "One asset with a fast and a slow signal. Markowitz's position follows every flicker of the forecast. The aim leaves out most of the fast signal, and the position follows the aim at a distance.", "name": "markowitz-the-aim-and-the-position"}, "image": {"alt": "Markowitz's position, the aim and the agent's position"}} tags=["hide-input"]
market = brit.Market(
    return_cov=variance,
    loadings=loadings[None],
    signal_decay=1 - kept,
    signal_cov=1 - kept**2,
)
agent = brit.Agent(
    risk_aversion=aversion,
    rationality=np.inf,
    discount=1,
    costs=brit.Costs(trade_cost=cost),
)
policy = brit.solve(market, agent, around=0.0)
shown = z[:, :150, 0].T
held = [0.0]
for today in shown:
    held.append(held[-1] + policy.mean_trade(held[-1], today).item())

_, axis = plt.subplots()
markowitz = shown @ loadings / (2 * aversion * variance)
axis.plot(markowitz, color="0.7", label="Markowitz")
aim = shown @ policy.slope[0, 1:] / -policy.slope[0, 0]
axis.plot(aim, color="C1", linestyle="--", label="aim")
axis.plot(held[1:], color="C0", label="position")
axis.yaxis.set_major_formatter(PercentFormatter(1))
axis.set(xlabel="day", ylabel="share of wealth")
axis.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3)
plt.show()

# %% [markdown]
# ## The rule, for one asset
#
# The agent holds the share $x$ of its wealth in an asset, trades $u$, and is left with $h = x + u$. Signals $z_k$ forecast the
# next day's return as $\sum_k w_k z_k$, where $w_k$ is a signal's *loading*. The share $\rho_k$ of a signal is still there a day
# later. Each day the agent earns, on average,
#
# $$
# h \sum_k w_k z_k \;-\; \lambda \sigma^2 h^2 \;-\; c\,u^2 . \tag{1}
# $$
#
# The second term is its dislike of risk, as in the [paper's reward](rewards.ipynb). The third is ours: a cost in cash whose
# rate grows with the trade. Without it the best position is Markowitz's, $\sum_k w_k z_k / (2\lambda\sigma^2)$.
#
# With it, today's trade matters tomorrow too. Set the derivative of the sum of (1) over all days to zero, for one day's position:
#
# $$
# \sum_k w_k z_{k,t} - 2\lambda\sigma^2 h_t = 2c\,\left(u_t - \mathbb{E}\,u_{t+1}\right).
# $$
#
# Try a rule that closes the share $p$ of the gap to an *aim* each day, and match the terms in $x$ and in $z_k$. That gives the
# solution of [Gârleanu and Pedersen (2013)](../book/references.md#gârleanu-and-pedersen-2013):
#
# $$
# u = p\,(\text{aim} - x), \qquad \frac{p^2}{1 - p} = \frac{\lambda\sigma^2}{c}, \tag{2}
# $$
#
# $$
# \text{aim} = \sum_k \frac{p}{1 - \rho_k (1 - p)} \; \frac{w_k z_k}{2\lambda\sigma^2} . \tag{3}
# $$
#
# A signal that never fades gets its whole Markowitz position. One that is gone tomorrow gets the share $p$ of it.


# %%
def rule(variance, cost, kept):
    """The speed p, and the aim per unit of each signal's forecast."""
    stiffness = aversion * variance / cost
    speed = np.sqrt(stiffness**2 / 4 + stiffness) - stiffness / 2
    share = speed / (1 - np.multiply.outer(kept, 1 - speed))
    return speed, share / (2 * aversion * variance)


speed, aims = rule(variance, cost, kept)
by_hand = np.r_[-speed, speed * aims * loadings]

# The solver also counts the risk that returns add to a holding.
policy = brit.solve(market, agent, around=0.0)
assert np.allclose(policy.slope[0], by_hand, rtol=0.005)

# %% tags=["remove-input"]
shares = aims * 2 * aversion * variance
Markdown(f"""
Our asset has a daily volatility of 1.5%. The fast signal moves its return by 8 basis points and fades by 25% a day, and the slow
one moves it by 3 and fades by 1%. The risk aversion is {aversion}, and $c$ is {cost}: a fund of 100 million dollars pays 10 basis
points on a trade of one million. The agent then closes {speed:.0%} of its gap each day. It aims for {shares[1]:.0%} of the
Markowitz position on the slow signal, and for only {shares[0]:.0%} on the fast one.
""")

# %% [markdown]
# ## Twenty assets, and three rivals
#
# The eigenvectors of the covariance are portfolios whose returns are uncorrelated. When all assets cost the same to trade, each
# of these portfolios is a problem of one asset. Our made-up market has 20 assets with a correlation of 0.3, and each has
# its own signals.
#
# A *one-period* rule maximises (1) for today alone. It knows the cost, but not that a position will go on earning. To be fair
# to it, we also let it pretend that trading is cheaper or dearer, by whichever factor turns out best.

# %%
variances, portfolios = np.linalg.eigh(cov)


def follow(speed, aims):
    """Positions that close the share `speed` of their gap each day."""
    held = np.zeros(aims.shape)
    for day, aim in enumerate(aims):
        before = held[day - 1]  # on the first day, the empty last row
        held[day] = before + speed * (aim - before)
    return held


def earned(held, forecast):
    """The mean of (1), per year."""
    trades = np.diff(held, axis=0, prepend=0)
    daily = held * forecast - aversion * variances * held**2 - cost * trades**2
    return 252 * daily.sum(axis=1).mean()


def one_period(believed_cost):
    speed = aversion * variances / (aversion * variances + believed_cost)
    return follow(speed, forecast / (2 * aversion * variances))


by_signal = loadings[:, None, None] * z @ portfolios
forecast = by_signal.sum(axis=0)
speed, aims = rule(variances, cost, kept)
planned = follow(speed, (aims[:, None] * by_signal).sum(axis=0))

factors = np.geomspace(0.05, 2, 12)
results = {
    "agent": earned(planned, forecast),
    "one period, best tuned": max(
        earned(one_period(factor * cost), forecast) for factor in factors
    ),
    "one period": earned(one_period(cost), forecast),
    "Markowitz": earned(one_period(0), forecast),
}
assert max(results, key=results.get) == "agent"
pd.Series(results).map("{:,.1%}".format).to_frame("after risk and costs")

# %% [markdown]
# Planning pays, because it tells a lasting signal from a passing one. No single speed can do that.
#
# ## Limits and fees
#
# A real fund may not go short, and pays a *spread* on every trade, however small. The paper's section 3.5 asks for such limits,
# but its Gaussian policy cannot keep them. Its [action-value function](bellman.ipynb) $G$ can. `best_trade` maximises $G$, less
# the spread and any cost in information, over the trades that the limits allow. This is *approximate dynamic programming*
# ([Boyd and others, 2014](../book/references.md#boyd-and-others-2014)): today's limits are kept exactly, and the future is
# valued as if it had none.

# %% mystnb={"figure": {"caption": "Today's trade against today's holding, when the slow signal says to sell. A spread opens a band in which the agent does not trade. Long only, it never sells more than it has.", "name": "trades-with-a-spread-and-a-limit"}, "image": {"alt": "The trade with no limit, with a spread, and long only"}}
x = np.linspace(-0.2, 0.1, 121)[:, None]
signals = [0, -1, 0]
trades = {
    "no limit": policy.best_trade(x, signals),
    "a spread of 10 basis points": policy.best_trade(x, signals, spread=1e-3),
    "long only": policy.best_trade(x, signals, lower=0),
}

_, axis = plt.subplots()
for (label, trade), style in zip(trades.items(), ["-", "--", ":"], strict=True):
    axis.plot(100 * x, 100 * trade, style, label=label)
axis.set(xlabel="holding (% of wealth)", ylabel="trade (% of wealth)")
axis.set_ylim(-3, 3)
axis.legend()
plt.show()

# %% [markdown]
# ## When the loadings must be estimated
#
# `fit_market` regresses the next return on the signals, pooled over the assets. Here it has ten years of the made-up market,
# and a third signal that is pure noise.

# %%
signals = as_tables(z, prices, names)
fit = brit.fit_market(prices, signals)
fit.summary()

# %% [markdown]
# Noise never gets a loading of exactly zero, and an agent who believes the estimate takes risk and pays costs for nothing. So
# each loading is shrunk by the factor $\max(0,\, 1 - 1/t^2)$, where $t$ is the loading over its standard error. This is
# the *garrote* of [Breiman (1995)](../book/references.md#breiman-1995). It hardly touches a clear loading, and drops one
# that lies within a standard error of zero.
#
# An estimate still does not show what a signal is worth. `replay` does: it fits on five years, trades the next year on real
# returns and with costs, and repeats. It runs the rivals beside the agent, and the agent again without each signal. Rules are
# compared by their return *after risk*, which is the mean less $\lambda$ times the variance.

# %%
run = brit.replay(
    prices, signals, wealth=1e8, risk_aversion=aversion, benchmark=0
)
run.summary()

# %% tags=["remove-input"]
found = (run.values["lower"][:2] > 0).sum()
Markdown(f"""
Here the model is true, and an agent who knew the loadings would earn {results["agent"]:.0%} a year. Five years of trading
show the value of {how_many(found, 2, "real signal")}. A record that shows no gain is no proof that there is none:
look at the width of the interval.
""")

# %% [markdown]
# ## Does a finite rationality guard against errors?
#
# The paper's agent pays for every departure from its habit. If the habit is not to trade, give or take $s$, then a
# rationality $\beta$ changes the mean trade exactly as a further cost of $u^2 / (2\beta s^2)$ would. One might hope that such
# an agent, who acts less, is hurt less by bad forecasts.

# %%
habit = 0.01  # of wealth, a day


def felt_cost(cost, rationality):
    return cost + 1 / (2 * rationality * habit**2)


bounded = brit.Agent(
    risk_aversion=aversion,
    rationality=1e4,
    prior_cov=habit**2,
    discount=1,
    costs=brit.Costs(trade_cost=cost),
)
speed, aims = rule(variance, felt_cost(cost, 1e4), kept)
by_hand = np.r_[-speed, speed * aims * loadings]
assert np.allclose(brit.solve(market, bounded, 0.0).slope, by_hand, rtol=0.01)

# %% [markdown]
# To test the hope, we give the agent the two real signals and six of noise, and only one year to estimate their loadings. It
# then trades on them for ten fresh years. We repeat this with new estimates, and take the mean. It makes only its mean trade,
# which favours a low rationality: the noise in its real trades would add costs.

# %% mystnb={"figure": {"caption": "What the agent earns at each rationality. With the true loadings, any limit on rationality is a loss. With estimated ones, a limit helps only if the curve has a peak. Shrinking the loadings is the rival remedy.", "name": "rationality-against-errors-in-forecasts"}, "image": {"alt": "Earnings against rationality, with true, estimated and shrunk loadings"}} tags=["hide-input"]
true_loadings = np.r_[loadings[:2], np.zeros(6)]
all_kept = np.r_[kept[:2], np.tile(kept[:2], 3)]
estimates = []
for _ in range(fits):
    year, z_year = made_up(253, true_loadings, all_kept)
    tables = as_tables(z_year, year, range(len(all_kept)))
    estimates.append(brit.fit_market(year, tables).signals)
beliefs = {
    "true loadings": [true_loadings] * fits,
    "estimated": [each["loading"] for each in estimates],
    "estimated and shrunk": [each["shrunk_loading"] for each in estimates],
}

fresh = made_up(2520, true_loadings, all_kept)[1] @ portfolios
truth = np.tensordot(true_loadings, fresh, 1)
rationalities = [*np.geomspace(100, 1e6, 9), np.inf]
earnings = {}
for rationality in rationalities:
    speed, aims = rule(variances, felt_cost(cost, rationality), all_kept)
    # Positions are linear in the loadings, so each signal is followed once.
    per_unit = follow(speed, fresh.swapaxes(0, 1) * aims).swapaxes(1, 2)
    for name, believed in beliefs.items():
        earnings[name, rationality] = [
            earned(per_unit @ np.asarray(each), truth) for each in believed
        ]
earnings = pd.DataFrame(earnings)

_, axis = plt.subplots()
for name, style in zip(beliefs, ["-", "--", ":"], strict=True):
    curve = earnings[name].mean().drop(np.inf)
    axis.semilogx(curve, style, marker=".", label=name)
axis.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
axis.set(
    xlabel="rationality (nats per unit of wealth)",
    ylabel="a year, after risk and costs",
)
axis.legend()
plt.show()


# %% tags=["remove-input"]
def margin(differences):
    """Its mean over the repeats, and whether its interval excludes zero."""
    error = differences.std() / np.sqrt(fits)
    reach = critical_value(0.95, fits - 1) * error
    text = f"{differences.mean():+.1%} ± {reach:.1%}"
    return text, abs(differences.mean()) > reach


plain = earnings["estimated"]
shrunk = earnings["estimated and shrunk"]
best = plain.mean().idxmax()
by_limit, limit_helps = margin(plain[best] - plain[np.inf])
by_shrinking, _ = margin(shrunk[np.inf] - plain[np.inf])
on_top, helps_on_top = margin(shrunk[shrunk.mean().idxmax()] - shrunk[np.inf])
Markdown(f"""
**{"It helps" if limit_helps else "It does not clearly help"} an agent who trusts its estimates, and
{"it also helps" if helps_on_top else "adds nothing clear for"} one who shrinks them.** The fully rational agent earns
{earnings["true loadings", np.inf].mean():.1%} a year with the true loadings, and {plain[np.inf].mean():.1%} with the estimates.
The best rationality, chosen with hindsight, changes that by {by_limit} (a 95% interval over {fits} repeats). Shrinking needs
no hindsight, and changes it by {by_shrinking}. On top of shrinking, the best rationality gives {on_top}. A limit on rationality
slows every trade alike, whereas the errors are in particular signals.
""")

# %% [markdown]
# ## Real prices
#
# Trying signals until one works would make any backtest look good. So the signals here are the package's three built-in
# trends, over a week, a month and half a year, and every setting is a default. The regression chooses their signs, so a
# trend may turn out to be a reversal. The stocks are held against equal weights, and the currencies against cash.

# %% tags=["remove-input"]
for name, run in runs.items():
    display(Markdown(f"**On {name}**"), run.summary())

# %% mystnb={"figure": {"caption": "The replay of the first market. Compare the agent's wealth with the benchmark's, and see in the last panel how large its bets were. Markowitz and the one-period rule have the agent's forecasts, and differ only in how they treat costs.", "name": "replay-on-real-prices"}, "image": {"alt": "Wealth, costs and positions in the replay"}} tags=["hide-input"]
runs[first].plot()
plt.show()

# %% tags=["remove-input"]
planning = sum(run.gains["lower"]["one period"] > 0 for run in runs.values())
gain = runs[first].gains.loc["benchmark"]
limits = """
The stocks are 20 survivors, chosen with hindsight. The currencies leave out interest, and their reference rates are not prices
at which one could trade."""


def won_against(rival, count):
    if count:
        return f"clearly beat {rival} in {how_many(count, len(runs), 'market')}"
    return f"did not clearly beat {rival} in any market that we tried"


Markdown(f"""
**The agent {won_against("its benchmark", paid)}.** It
{won_against("the one-period rule", planning)}. On {first}, a gain would have had to exceed
{(gain["upper"] - gain["lower"]) / 2:.0%} a year to stand out from luck. Planning makes the most of a forecast, and so it makes
the most of a wrong one too.{"" if prices_file else limits}
""")

# %% [markdown]
# Would a finite rationality have helped here? We replay the agent with the cost that it would feel, and charge it only the
# true one. The table has its gain over the fully rational agent, per year and after risk, with a 95% interval.


# %% tags=["hide-input"]
def after_risk(returns):
    return returns - risk_aversion * (returns - returns.mean()) ** 2


true_cost = cost_bp / 1e4 * wealth / 1e6
rows = {}
for rationality in (1e5, 1e3):
    felt = felt_cost(true_cost, rationality)
    slower = backtest(first, cost_bp=felt * 1e4 * 1e6 / wealth)
    refund = slower.costs["agent"] * (1 - true_cost / felt)
    returns = slower.returns["agent"] + refund
    for rival in ("agent", "benchmark"):
        gains = after_risk(returns) - after_risk(runs[first].returns[rival])
        gains = gains.to_numpy() * slower.period.per_year
        errors = replicates(gains) / len(gains)
        reach = critical_value(0.95, len(errors)) * standard_error(errors)
        rows.setdefault(f"rationality {rationality:,.0f}", {})[
            f"over the {rival}"
        ] = f"{gains.mean():+.1%} ± {reach:.1%}"
pd.DataFrame(rows).T

# %% [markdown]
# An agent who thinks less stays nearer to its benchmark, so it loses less to a useless signal. Only a gain over the
# benchmark, in the second column, would be more than that.
#
# ## Today's orders
#
# `orders` takes one step of the same rule from the holdings that you really have. Here the fund has equal amounts in every
# asset that has a price today. The table shows the five largest trades. All but the shares are in dollars.

# %%
prices, benchmark = markets[first]
priced = prices.iloc[-1].dropna().index
holdings = pd.Series(wealth / len(priced), priced)

fit = brit.fit_market(prices, own or "trend", window=window_of(prices))
orders = fit.orders(holdings, cost_bp, benchmark=benchmark, **terms)
largest = orders.loc[orders["trade"].abs().nlargest(5).index]
largest.map("{:z,.0f}".format)

# %% tags=["remove-input"]
Markdown(
    "The replay supports these orders, which is no promise for the future."
    if runs[first].has_paid
    else "The replay showed no gain from this rule, so it gives no reason to place these orders."
)

# %% [markdown]
# One command does all this for your own files, and writes a page and a file of orders.
# [Your own data](../book/own_data.md#from-your-signals-to-orders) has the layouts.
#
# ```bash
# brit trade prices.csv --signal-file signal.csv --holdings now.csv \
#     --cost-bp 10 --out strategy.html --orders orders.csv
# ```
#
# ## Exercises
#
# **1.** A signal that is computed from the closing price cannot be traded at that price. In the made-up market, how much of
# each real signal's loading is left a day later?

# %% mystnb={"code_prompt_hide": "Hide solution", "code_prompt_show": "Show solution"} tags=["hide-cell"]
# The share that the signal keeps: 0.75 and 0.99, give or take the errors.
prices, z = made_up(5000)
tables = as_tables(z[:2], prices, names[:2])
at_once = brit.fit_market(prices, tables).signals["loading"]
a_day_late = brit.fit_market(prices, tables, delay=1).signals["loading"]
print((a_day_late / at_once).round(2).to_dict())

# %% [markdown]
# **2.** By mistake, date a 20-day momentum one day early. Does `fit_market` notice?

# %% mystnb={"code_prompt_hide": "Hide solution", "code_prompt_show": "Show solution"} tags=["hide-cell"]
early = (prices / prices.shift(20)).shift(-1)
fit = brit.fit_market(prices, {"momentum": early})

# %% [markdown]
# ## Corrections to the paper
#
# This chapter departs from the printed paper here. Each link gives the printed form, ours, and the evidence.
#
# - [Non-negative buys and sells](../book/errata.md#non-negative-buys-and-sells), in equations (24) and (29)
#
# ## Further reading
#
# - [Gârleanu and Pedersen (2013)](../book/references.md#gârleanu-and-pedersen-2013) derive the rule, and try it on commodity
#   futures.
# - [Boyd and others (2017)](../book/references.md#boyd-and-others-2017) plan several days ahead instead, with limits on every
#   day. [The benchmarks](../book/benchmarks.md#from-signals-to-trades) compare their package, cvxportfolio, with this agent.
# - [Stellato and others (2020)](../book/references.md#stellato-and-others-2020) describe OSQP, the solver behind `best_trade`.
