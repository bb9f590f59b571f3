# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # What makes prices crash?
#
# **Can a price be trapped behind a barrier, and crash when it escapes?** [Not in the paper's model](dynamics.ipynb#a-jump-in-the-signal),
# but it can once some investors follow trends. If their buying is strong enough, it holds the price up for months or years. Bad news
# then lowers the barrier, and chance does the rest. This shows a mechanism that could work. It does not show that real crashes
# come from it.
#
# *This chapter is our construction.* The paper's section 8.2 describes such a barrier in words, and gives no model that has one.

# %% tags=["parameters"]
kappa = 0.05  # share of its distance from the level that the price closes a day
strength = 0.1  # the most that trend followers can add to the log price
width = 0.04  # the rise at which they have bought three quarters of their most
noise = 0.01  # of the price around its level, per day
bad_news = 0.03  # fall in the log value
memory = 126  # half-life of the trend followers' average, in days
seed = 0

# %% mystnb={"figure": {"caption": "The price moves like a ball in this landscape, shaken by noise. Before the news it rests (dot) in one of two equal wells. Bad news tilts the landscape: the price is still trapped above the value, but behind a far lower barrier.", "name": "two-wells"}, "image": {"alt": "The potential before and after bad news"}} tags=["hide-input"]
from functools import cache

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import Markdown
from scipy.integrate import cumulative_trapezoid, trapezoid
from scipy.optimize import brentq

import brit
from brit.plots import use_style

use_style()
generator = np.random.default_rng(seed)
if strength <= width:
    raise brit.ParameterError("there is no barrier unless strength > width")


def drift(p, value):
    return kappa * (value + strength * np.tanh(p / width) - p)


def potential(p, value):
    of_trend = strength * width * np.log(np.cosh(p / width))
    return kappa * ((p - value) ** 2 / 2 - of_trend)


def resting_points(value):
    """The zeros of the drift, from low to high."""
    grid = value + np.linspace(-2, 2, 4000) * strength
    signs = np.sign(drift(grid, value))
    crossings = np.flatnonzero(signs[1:] != signs[:-1])
    return [brentq(drift, grid[i], grid[i + 1], (value,)) for i in crossings]


if len(resting_points(-bad_news)) < 3:
    raise brit.ParameterError("this bad_news leaves no barrier: make it less")
grid = np.linspace(-2, 1.6, 300) * strength
for value, label in [(0, "before the news"), (-bad_news, "after it")]:
    top = resting_points(value)[-1]
    height = (potential(grid, value) - potential(top, value)) / (noise**2 / 2)
    (line,) = plt.plot(100 * grid, height, label=label)
    plt.plot(100 * top, 0, "o", color=line.get_color())
plt.gca().set(
    xlabel="log price above the trend followers' average (%)",
    ylabel="potential above the dot\n(in units of $\\sigma^2 / 2$)",
)
plt.legend()
plt.show()

# %% [markdown]
# ## Trend followers make a barrier
#
# In [the last chapter](crowd.ipynb) the log price $p$ moved towards a level, at the speed $\kappa$. That level was the log value
# $v$, plus a multiple of what outsiders hold. Now let the outsiders follow the trend. They hold more when the price stands above its
# slow average $m$, but only up to a limit, so we use $\tanh$, as for [the currency speculators](speculators.ipynb). The level
# becomes $v + b \tanh((p - m) / s)$, with $b$ their *strength* and $s$ the *width* of their response.
#
# We begin with two simplifications, and drop both later. The average stays at zero. And we keep only the lasting effect of what
# trend followers hold, and not the passing push of their trades. With $\sigma$ the daily noise,
#
# $$
# \Delta p = \kappa \left(v + b \tanh\frac{p}{s} - p\right) + \sigma\,\varepsilon . \tag{1}
# $$
#
# The drift is minus the slope of a *potential*, the landscape in the figure:
#
# $$
# V(p) = \kappa \left(\frac{(p - v)^2}{2} - b\,s \log\cosh\frac{p}{s}\right) . \tag{2}
# $$
#
# Its curvature is lowest at $p = 0$, where it is $\kappa\,(1 - b/s)$. So **a barrier needs $b > s$**: a rise of 1% must bring
# enough buying to lift the level by more than 1%. Weaker trend followers only slow the reversion. And if their demand had no
# limit, strong ones would leave a hill with no well on either side.
#
# ## Bad news lowers it
#
# A fall in $v$ tilts the landscape. The upper well is now the shallower one, yet the price stays in it, held up by those who
# bought because it was up. This is the paper's *metastable* state. The well vanishes when it meets the top of the barrier, where the
# drift and its slope are both zero. That takes a fall of
#
# $$
# v^* = b\,r - s\,\operatorname{artanh} r , \tag{3}
# $$
#
# where $r = \sqrt{1 - s/b}$.

# %%
r = np.sqrt(1 - width / strength)
critical = strength * r - width * np.arctanh(r)

# Just short of (3) there are two wells and a barrier. Just past it, one well.
assert len(resting_points(-0.99 * critical)) == 3
assert len(resting_points(-1.01 * critical)) == 1
slope = np.gradient(potential(grid, -bad_news), grid, edge_order=2)
assert np.allclose(-slope, drift(grid, -bad_news), atol=1e-3 * kappa * strength)

# %% [markdown]
# ## The time to escape
#
# Short of that, the price must wait for a run of bad luck. Treat time as continuous, and let $T(p)$ be the mean time to reach the
# bottom of the lower well. In a short while $T$ must fall, on average, by that while, so $\tfrac12\sigma^2 T'' - V' T' = -1$.
# Integrate twice, with $D = \sigma^2/2$, from the lower well $p_-$ to the upper one $p_+$:
#
# $$
# T = \frac{1}{D} \int_{p_-}^{p_+} e^{V(y)/D} \int_y^\infty e^{-V(z)/D}\, dz\, dy . \tag{4}
# $$
#
# For a high barrier, at $p_0$, only the top of the barrier and the bottom of the well count. That gives the law of
# [Kramers (1940)](../book/references.md#kramers-1940), in which the wait grows exponentially with the barrier's height:
#
# $$
# T \approx \frac{2\pi}{\sqrt{V''(p_+)\,|V''(p_0)|}}\; e^{(V(p_0) - V(p_+))/D} . \tag{5}
# $$
#
# We check both against (1) itself, run day by day until each of 4,000 paths has escaped.

# %%
D = noise**2 / 2


def by_formula(value):
    low, _, high = resting_points(value)
    far_above = high + 8 * noise / np.sqrt(kappa)
    y = np.linspace(low, far_above, 20_000)
    weight = np.exp(-potential(y, value) / D)
    above = -cumulative_trapezoid(weight[::-1], y[::-1], initial=0)[::-1]
    between = y <= high
    return trapezoid((above / weight)[between], y[between]) / D


def by_kramers(value):
    points = np.array(resting_points(value)[1:])  # the barrier, the upper well
    curvatures = kappa * (1 - strength / width / np.cosh(points / width) ** 2)
    barrier, well = potential(points, value)
    return (
        2 * np.pi * np.exp((barrier - well) / D) / (-curvatures.prod()) ** 0.5
    )


def by_simulation(value, paths=4_000):
    """The mean number of days, and its standard error."""
    low, _, high = resting_points(value)
    p = np.full(paths, high)
    waits = []
    day = 0
    while len(p):
        day += 1
        p = p + drift(p, value) + noise * generator.standard_normal(len(p))
        waits += [day] * (p <= low).sum()
        p = p[p > low]
    return np.mean(waits), np.std(waits) / np.sqrt(paths)


# %% tags=["hide-input"]
if by_formula(0) > 20_000:
    raise brit.ParameterError("an escape is too rare to simulate: raise noise")
escapes = {}
for fall in np.linspace(0, bad_news, 4):
    simulated, error = by_simulation(-fall)
    escapes[fall] = {
        "formula (4)": by_formula(-fall),
        "Kramers (5)": by_kramers(-fall),
        "simulated": simulated,
        "standard error": error,
    }
escapes = pd.DataFrame(escapes).T
table = escapes.map("{:,.0f}".format).rename(index="{:.1%}".format)
table.rename_axis(index="fall in value", columns="days to escape")

# %% [markdown]
# The simulation looks at the price only once a day, so it misses some brief visits to the finishing line, and (4) is not exact for it.
# The daily model has an exact answer too. Tomorrow's price is Gaussian, so $T(p) = 1 + \mathbb E[T(p')]$, with $T = 0$ past the line.
# On a grid that is a linear system.


# %%
def day_by_day(value):
    low, _, high = resting_points(value)
    step = noise / 10
    p = np.arange(low + step / 2, high + 8 * noise / np.sqrt(kappa), step)
    surprise = (p - (p + drift(p, value))[:, None]) / noise
    moves = np.exp(-(surprise**2) / 2) * step / (noise * np.sqrt(2 * np.pi))
    waits = np.linalg.solve(np.eye(len(p)) - moves, np.ones(len(p)))
    return np.interp(high, p, waits)


exact = escapes.index.to_series().map(lambda fall: day_by_day(-fall))
errors = (escapes["simulated"] - exact) / escapes["standard error"]
assert errors.abs().max() < 4
# Daily steps differ from continuous time by a share of about kappa.
assert np.allclose(escapes["formula (4)"], exact, rtol=kappa, atol=5)

# %% tags=["remove-input"]
formula = escapes["formula (4)"]
worst = (escapes["simulated"] / formula - 1).abs().max()
kramers = (escapes["Kramers (5)"] / formula - 1).abs().max()
low, _, high = resting_points(-bad_news)
Markdown(f"""
Formula and simulation agree within {worst:.0%}, and (4) is within {(formula / exact - 1).abs().max():.0%} of the exact daily answer.
Kramers' shortcut is off by up to {kramers:.0%}. A fall in value of {bad_news:.0%} cuts the mean time from {formula.iloc[0]:,.0f} days to
{formula.iloc[-1]:,.0f}. One of {critical:.1%} removes the barrier, and leaves only the slide down, of about {by_formula(-0.999 * critical):,.0f} days. When the escape comes, the price falls by
{1 - np.exp(low - high):.0%}, with no further news.
""")

# %% [markdown]
# ## In the whole market
#
# Now we drop the simplifications, and put the trend followers into the market of [the last chapter](crowd.ipynb). Four partly
# rational rivals lean against them. We choose the rivals' rationality to give the $\kappa$ above, and their prior so that their
# own random trades give about the noise $\sigma$. The rivals take the outsiders' holding as lasting: they do not know
# that it follows the trend.

# %%
IMPACT = 0.05
VOLATILITY = 0.01  # of the value, per day
RIVALS = 4
market = brit.Market(return_cov=VOLATILITY**2, impact=IMPACT)


def speed(crowd):
    return -crowd.holding_slope[:, 0].sum()


@cache
def rivals_with(risk_aversion):
    def solved(log_rationality):
        agent = brit.Agent(
            risk_aversion=risk_aversion,
            rationality=np.exp(log_rationality),
            discount=0.9995,
            prior_cov=(noise / IMPACT) ** 2 / RIVALS,
        )
        return brit.solve_crowd(market, [agent] * RIVALS)

    return solved(brentq(lambda b: speed(solved(b)) - kappa, -5, 15, xtol=1e-6))


def run(crowd, strength, days, paths, moving=True):
    """Log prices, a row per day. Unless moving, value and average stay at 0."""
    share = -crowd.outside_slope.sum() / kappa
    most = strength / (IMPACT * (1 - share))  # the trend followers' limit
    noise_sd = np.sqrt(crowd.cov.sum())
    forgetting = 1 - 0.5 ** (1 / memory)

    # Start near the upper well, with the rivals at their target.
    value = np.zeros(paths)
    average = np.zeros(paths)
    p = np.full(paths, strength)
    held = -share * most * np.tanh(p / width)
    prices = np.empty((days, paths))
    for day in range(days):
        outside = most * np.tanh((p - average) / width)
        held += -kappa * (held + share * outside)
        held += noise_sd * generator.standard_normal(paths)
        if moving:
            average += forgetting * (p - average)
            value += VOLATILITY * generator.standard_normal(paths)
        p = value + IMPACT * (outside + held)
        prices[day] = p
    return prices


crowd = rivals_with(risk_aversion=1)

# With no trend followers, the loop must be the market that brit simulates.
ours = np.diff(run(crowd, 0.0, days=500, paths=100), axis=0)
theirs = np.diff(np.log(crowd.simulate(50_000, 0.0, seed).prices), axis=0)
assert np.isclose(ours.std(), theirs.std(), rtol=0.02)

# %% [markdown]
# First keep the value and the average still. The wells and the barrier are where they were, since at rest nobody trades. But each
# sale by trend followers now pushes the price at once, before the rivals can absorb it, and that brings more sales.

# %% tags=["hide-input"]
low = resting_points(0)[0]
length = 1_000
while True:
    escaped = run(crowd, strength, length, paths=1_000, moving=False) <= low
    if escaped.any(axis=0).all():
        break
    length *= 4
waits = escaped.argmax(axis=0) + 1

# %% tags=["remove-input"]
Markdown(f"""
The mean time to escape is then {waits.mean():.0f} days, with an error of {waits.std() / np.sqrt(len(waits)):.0f}, where (4) gave {formula.iloc[0]:,.0f}. So
the formula is right for equation (1), and does not carry over to a market in which trades push prices.
""")

# %% [markdown]
# Now let the value wander, and let the average follow the price. The average catches up with a trapped price, so the trend
# fades. That wears the barrier down even with no bad news.

# %% mystnb={"figure": {"caption": "Four years of one simulated stock. Months of calm in one well end in a few days, as it crosses to the other. The jumps up are as large as the falls.", "name": "booms-and-crashes"}, "image": {"alt": "A simulated price with booms and crashes, and its daily returns"}} tags=["hide-input"]
stocks = np.log(brit.datasets.us_stocks()).diff().dropna()
WARM_UP = 4 * memory


@cache
def simulated_returns(crowd, strength):
    """As many stocks and days as the real sample has."""
    days, paths = stocks.shape
    prices = run(crowd, strength, WARM_UP + days + 1, paths)
    return pd.DataFrame(np.diff(prices[WARM_UP:], axis=0))


returns = simulated_returns(crowd, strength)
_, (top, bottom) = plt.subplots(2, sharex=True, figsize=(7, 4.2))
shown = 100 * returns[0][:1008]
top.plot(shown.cumsum(), linewidth=1)
top.set_ylabel("log price (%)")
bottom.plot(shown, linewidth=0.6)
bottom.set(xlabel="days", ylabel="daily return (%)")
plt.show()

# %% [markdown]
# ## Against real stocks
#
# We compare the daily log returns with those of [twenty US stocks](../book/data.md#twenty-us-stocks), over as many days. Nothing was
# fitted to them. Each stock's returns are measured in its own standard deviations.

# %% mystnb={"figure": {"caption": "How often a day's fall exceeds a given size, on a log scale. With no trend followers the tail is Gaussian. With them it is fat, but of the wrong shape: too many falls of middling size, and then an edge, since a crash can only cross from one well to the other.", "name": "tails-against-real-stocks"}, "image": {"alt": "The frequency of large falls, simulated and real"}} tags=["hide-input"]
samples = {
    "real stocks": stocks,
    "with trend followers": returns,
    "without them": simulated_returns(crowd, 0.0),
}


def standardised(returns):
    return (returns - returns.mean()) / returns.std()


for name, sample in samples.items():
    falls = np.sort(-standardised(sample).to_numpy().ravel())[::-1]
    per_year = 252 * np.arange(1, len(falls) + 1) / len(falls)
    plt.semilogy(falls[falls > 1], per_year[falls > 1], label=name)
plt.gca().set(
    xlabel="size of the fall (standard deviations)",
    ylabel="days a year with a larger fall",
    xlim=(1, 15),
)
plt.gca().yaxis.set_major_formatter("{x:g}")
plt.legend()
plt.show()

# %% [markdown]
# The table has the median stock of each sample. *Excess kurtosis* measures fat tails, and is zero for a Gaussian. *Skewness* is negative when
# the largest moves are falls. The last two rows are autocorrelations.


# %% tags=["hide-input"]
def traits(returns):
    z = standardised(returns)
    by_stock = {
        "daily volatility, %": 100 * returns.std(),
        "excess kurtosis": z.kurt(),
        "falls past 5 deviations, a decade": 2520 * (z < -5).mean(),
        "skewness": z.skew(),
        "return with the next day's": z.corrwith(z.shift()),
        "size of move with that 20 days on": z.abs().corrwith(
            z.abs().shift(20)
        ),
    }
    return pd.DataFrame(by_stock).median()


found = pd.DataFrame({name: traits(each) for name, each in samples.items()})
found.round(2) + 0.0

# %% tags=["remove-input"]
real = found["real stocks"]
model = found["with trend followers"]
Markdown(f"""
Every shock in the model is Gaussian, yet its kurtosis is {model["excess kurtosis"]:.0f}, against {real["excess kurtosis"]:.0f} for the real
stocks. The rest does not match. Its skewness is {model["skewness"]:z.2f}, where theirs is {real["skewness"]:z.2f}. A large real move is
still followed by large ones a month later ({real.iloc[-1]:z.2f}), and a simulated one is not ({model.iloc[-1]:z.2f}). Above all, a simulated return
has a correlation of {model.iloc[-2]:z.2f} with the next day's, against {real.iloc[-2]:z.2f}. Anyone could trade on that.
""")

# %% [markdown]
# Nor is the likeness in kurtosis evidence. It depends on the rivals' risk aversion, which we simply chose. Bolder rivals absorb more
# in the end, so it takes more trend followers to move the level as far, and their trades push harder. The second column
# has trend followers who are too weak for any barrier.

# %% tags=["hide-input"]
kurtosis = {}
for risk_aversion in (0.1, 1, 10):
    rivals = rivals_with(risk_aversion)
    kurtosis[f"{risk_aversion:g}"] = {
        "with a barrier": simulated_returns(rivals, strength).kurt().median(),
        "with none, b = s/2": simulated_returns(rivals, width / 2)
        .kurt()
        .median(),
    }
kurtosis = pd.DataFrame(kurtosis).T
table = kurtosis.round(1) + 0.0
table.rename_axis(index="rivals' risk aversion", columns="excess kurtosis")

# %% tags=["remove-input"]
with_barrier, with_none = (column for _, column in kurtosis.items())
Markdown(f"""
With a barrier the kurtosis runs from {with_barrier.min():.0f} to {with_barrier.max():.0f}. With none it can still reach
{with_none.max():.0f}, because the push of one day's trades feeds the next day's.
""")

# %% [markdown]
# ## What this shows, and what it does not
#
# It shows **a mechanism that could work**. Trend followers with limited means can build the barrier that the paper describes,
# bad news can lower it, and a crash can then come on a day with no news. Gaussian shocks go in, and fat tails come out.
#
# It does **not** show that real crashes come from it. We did not measure any trend follower's holding of a stock, or any barrier. Fat tails
# have many other causes, such as large news and changing volatility, and even here they do not need a barrier. The model
# also predicts a momentum from day to day that real stocks do not have.
#
# ## Exercise
#
# Without the passing push, is the barrier alone enough for fat tails? Run equation (1) with the average moving.

# %% mystnb={"code_prompt_hide": "Hide solution", "code_prompt_show": "Show solution"} tags=["hide-cell"]
# No. The drift is small beside the noise, so a crash is a slide over weeks,
# in which no single day stands out.
p = np.zeros(20)
average = np.zeros(20)
changes = []
for _ in range(len(stocks)):
    # Equation (1) holds for the price and the value measured from the average.
    change = drift(p - average, -average) + noise * generator.standard_normal(
        20
    )
    average = average + (1 - 0.5 ** (1 / memory)) * (p - average)
    p = p + change
    changes.append(change)
print(f"excess kurtosis {pd.DataFrame(changes).kurt().median():z.1f}")

# %% [markdown]
# ## Further reading
#
# Models of this kind go back long before the paper, and ours is a variant of them.
#
# - [Chiarella (1992)](../book/references.md#chiarella-1992) sets value investors against trend followers whose demand saturates,
#   and finds cycles when the trend followers are strong.
# - [Bouchaud and Cont (1998)](../book/references.md#bouchaud-and-cont-1998) treat a crash as a rare escape over a barrier, which
#   feedback from price changes builds.
# - [Majewski, Ciliberti and Bouchaud (2020)](../book/references.md#majewski-ciliberti-and-bouchaud-2020) fit an extension of Chiarella's model to
#   two centuries of prices. In their fit, trend followers can give the gap between price and value two peaks.
# - [Halperin and Dixon (2020)](../book/references.md#halperin-and-dixon-2020) get a barrier in another way, from a cubic term in the drift.
