# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Which signals are worth reading?
#
# **If reading a signal has a price, which ones should the agent read?** Not simply those that predict best. Of two signals
# that predict tomorrow's return equally well, the one that fades slowly is worth far more. There is time to trade on it, and
# what is learned about it stays true for longer.
#
# *This chapter is our construction.* The paper's section 8.5 proposes a cost for extracting information, and gives no model of it.

# %% tags=["parameters"]
fund = 100.0  # millions of dollars
impact = 0.01  # fall in the return if the whole fund is spent
risk_aversion = 1.0  # per whole fund
rationality = 1e6  # per whole fund
loading = 1e-4  # typical effect of a signal on the next day's return
fast_half_life = 2  # days
slow_half_life = 60
seed = 0

# %% tags=["hide-input"]
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import Markdown
from scipy.optimize import minimize

import brit
from brit.plots import use_style

use_style()
DOLLARS = 1e6  # in a unit of money
agent = brit.Agent(
    risk_aversion=risk_aversion / fund,
    rationality=rationality / fund,
    discount=1,
    prior_cov=(0.01 * fund) ** 2,
)


def market_with(half_lives, loadings=loading):
    """One stock, and independent signals that each have a variance of 1."""
    kept = 0.5 ** (1 / np.array(half_lives))
    return brit.Market(
        premium=2e-4,
        return_cov=1e-4,
        impact=impact / fund,
        loadings=[loadings * np.ones(len(kept))],
        signal_decay=1 - kept,
        signal_cov=1 - kept**2,
    )


def loss_weights(policy):
    """Equation (1), in dollars a day."""
    slopes = policy.slope[:, 1:]
    information = 1 / (2 * agent.rationality * agent.prior_cov)
    return DOLLARS * (information - policy.G[-1, -1]) * slopes.T @ slopes


half_lives = {"slow": slow_half_life, "fast": fast_half_life}
markets = {name: market_with([days]) for name, days in half_lives.items()}
signals = {}
for name, market in markets.items():
    weight = loss_weights(brit.solve(market, agent, around=fund)).item()
    kept = 1 - market.signal_decay.item()
    signals[name] = {
        "weight": weight,
        "kept": kept,
        "limit": 2 * weight / (1 - kept**2),
    }
signals = pd.DataFrame(signals).T

# %% tags=["remove-input"]
slow = signals.loc["slow"]
fast = signals.loc["fast"]
Markdown(f"""
Take [the fund](rewards.ipynb) of {fund:.0f} million dollars, and two signals that each move the next day's expected return by about
{1e4 * loading:g} basis point. The one with a half-life of {fast_half_life} days is no longer worth reading once a nat of information costs
**{fast["limit"]:,.0f} dollars**. The one with a half-life of {slow_half_life} days is worth reading up to **{slow["limit"]:,.0f} dollars**.
A *nat* is 1.44 bits: reading one nat cuts the standard deviation of the error in an estimate by a factor of $e$.
""")


# %% mystnb={"figure": {"caption": "How much of each signal's variance the fund chooses to know. Both predict tomorrow's return equally well. The fast one is dropped (dotted line) at a price at which the slow one is still read closely.", "name": "what-is-worth-knowing"}, "image": {"alt": "The share of each signal that is known, against the price of a nat"}} tags=["hide-input"]
def error_left(signal, price):
    """The variance that solves equation (5), or 1 if nothing is read."""
    if price >= signal["limit"]:
        return 1.0
    rho2 = signal["kept"] ** 2
    constant = price * (1 - rho2) / (2 * signal["weight"])
    return np.roots([rho2, 1 - rho2, -constant]).max()


prices = np.geomspace(fast["limit"] / 300, 3 * slow["limit"], 400)
for name, signal in signals.iterrows():
    known = [100 * (1 - error_left(signal, price)) for price in prices]
    label = f"half-life of {half_lives[name]} days"
    (line,) = plt.semilogx(prices, known, label=label)
    plt.axvline(signal["limit"], color=line.get_color(), linestyle=":")
plt.gca().set(
    xlabel="price of a nat (dollars)", ylabel="share of the signal known (%)"
)
plt.gca().xaxis.set_major_formatter("{x:,.7g}")
plt.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2)
plt.show()

# %% [markdown]
# ## What a noisy reading loses
#
# So far the agent has paid for [departing from its habit](bellman.ipynb), but has seen the signals $z$ for free. Now it has only
# an estimate $\hat z$, and trades as if that were the truth. Its policy has a slope $\psi$ in the signals, so its mean trade is off by
# $\psi^\top (\hat z - z)$.
#
# What does that cost? The best trade maximises $G$, the worth of today and of all later days, less the price of departing
# from the habit. Both are quadratic in the trade. At the top the slope is zero, so an error loses only its square, times the curvature.
# The loss is $(\hat z - z)^\top \Omega\, (\hat z - z)$, where
#
# $$
# \Omega = \left(\frac{1}{2\beta\Sigma_p} - G_{uu}\right) \psi\,\psi^\top . \tag{1}
# $$
#
# Here $\beta$ is the rationality, $\Sigma_p$ the prior's variance, and $G_{uu} < 0$ the curvature of $G$ in the trade. Since $G$ already counts the cost
# of mending the holding later, the days' losses simply add up, even when the errors persist. If they have the covariance $P$, the
# mean loss is $\operatorname{tr}(\Omega P)$ a day. This fund does not discount, so that it cares about its average day.
#
# To check it, we run two funds side by side through the same shocks, in the market's true dynamics. One sees both signals. The other
# reads each through noise every day, and updates its estimate by Kalman's filter.

# %%
market = market_with([slow_half_life, fast_half_life])
policy = brit.solve(market, agent, around=fund)
Omega = loss_weights(policy)
kept = 1 - market.signal_decay
shock = np.sqrt(1 - kept**2)
on_holding = policy.slope[0, 0]
on_signals = policy.slope[0, 1:]


def simulated_loss(P, days=2_000, paths=400, warm_up=400):
    """In dollars a day, if each signal's error has the variance P."""
    generator = np.random.default_rng(seed)
    before = kept**2 * P + shock**2  # the error's variance before a reading
    weight = 1 - P / before  # of a new reading
    reading_sd = np.sqrt(P / weight)

    z = np.zeros((paths, 2))
    estimate = np.zeros((paths, 2))
    x = np.full((2, paths), fund)  # a row for each of the two funds
    earned = np.zeros((2, paths))
    for day in range(-warm_up, days):
        reading = z + reading_sd * generator.standard_normal(z.shape)
        estimate += weight * (reading - estimate)
        seen = np.array([z, estimate])
        mean = policy.intercept + on_holding * x + seen @ on_signals
        u = mean + policy.cov.item() ** 0.5 * generator.standard_normal(paths)

        expected = market.premium + z @ market.loadings[0] - impact / fund * u
        risk = agent.risk_aversion * market.return_cov.item() * (x + u) ** 2
        thinking = mean**2 / (2 * agent.rationality * agent.prior_cov)
        if day >= 0:
            earned += expected * (x + u) - risk - thinking

        surprise = market.return_cov.item() ** 0.5 * generator.normal(
            size=paths
        )
        x = (1 + expected + surprise) * (x + u)
        z = kept * z + shock * generator.standard_normal(z.shape)
        estimate *= kept
    losses = DOLLARS * (earned[0] - earned[1]) / days
    return losses.mean(), losses.std() / np.sqrt(paths)


rows = {}
for P in (0.02, 0.2, 0.6):
    formula = P * np.trace(Omega)
    simulated, error = simulated_loss(P)
    assert abs(simulated - formula) < 4 * error
    rows[P] = {"formula": formula, "simulated": simulated, "its error": error}
table = pd.DataFrame(rows).T.round(1)
table.rename_axis(index="variance of the error", columns="dollars lost a day")

# %% [markdown]
# ## A price per nat
#
# The signals fade by a matrix $A$, and get shocks with the covariance $Q$. So an error of covariance $P$ tonight is one of
# $S = A P A^\top + Q$ tomorrow morning. Reading then shrinks $S$ to a new $P$, which takes $\tfrac12 \log (\det S / \det P)$ nats.
# At a price $c$ per nat, the fund chooses its readings to minimise the discounted sum of
#
# $$
# \operatorname{tr}(\Omega P) + \frac{c}{2} \log\frac{\det S}{\det P}, \tag{2}
# $$
#
# and it cannot forget: $P$ is nowhere larger than $S$. This is *rational inattention* ([Sims, 2003](../book/references.md#sims-2003)).
#
# [Afrouzi and Yang (2021)](../book/references.md#afrouzi-and-yang-2021) solve it as follows. Let $\bar\Omega$ be the cost of an error once its
# effect on later days is counted. Change to coordinates in which $S$ is the identity and $\bar\Omega$ is diagonal, with entries $d_i$. Each
# direction is then a problem of its own: minimise $d_i P_i - \tfrac{c}{2} \log P_i$, with $P_i \le 1$. So
#
# $$
# P_i = \min\left(1, \frac{c}{2 d_i}\right), \tag{3}
# $$
#
# and **a direction is read only if $d_i > c/2$**. A little more error tomorrow morning costs $d_i$ if it is left, and $c/2$ if it is read
# away. With $B$ the matrix of these smaller costs, back in the signals' own coordinates, and $\gamma$ the discount,
#
# $$
# \bar\Omega = \Omega + \gamma\, A^\top B A . \tag{4}
# $$
#
# We repeat (3) and (4) until nothing changes.


# %%
def best_reading(Omega, A, Q, price, discount):
    """The error's covariance before and after a reading, in the long run."""
    S = Q
    total = Omega
    for _ in range(100_000):
        root = np.linalg.cholesky(S)
        d, turn = np.linalg.eigh(root.T @ total @ root)
        axes = root @ turn
        P = axes * (price / np.maximum(2 * d, price)) @ axes.T
        back = np.linalg.inv(axes)
        B = back.T * np.minimum(d, price / 2) @ back

        next_S = A @ P @ A.T + Q
        next_total = Omega + discount * A.T @ B @ A
        if is_same(next_S, S) and is_same(next_total, total):
            return S, P
        S = next_S
        total = next_total
    raise brit.NoSolutionError("the reading has not settled")


def is_same(new, old):
    return np.abs(new - old).max() <= 1e-11 * np.abs(old).max()


def nats(S, P):
    return np.log(np.linalg.det(S) / np.linalg.det(P)) / 2


# %% [markdown]
# ## The published case
#
# [Sims (2010)](../book/references.md#sims-2010) has a firm track the sum of a slow and a fast shock. Afrouzi and Yang's
# package, DRIPs.jl, solves that example in its documentation, and prints the $P$ below. Its $\omega$ is half our price.

# %%
A = np.diag([0.95, 0.4])
Q = np.diag([0.0975, 0.86])
ones = np.ones((2, 2))
published = {  # omega and discount: the entries 11, 12 and 22 of P
    (1.0, 0.9): [0.359213, -0.177025, 0.794584],
    (0.1, 0.9): [0.319919, -0.304142, 0.386163],
    (1.0, 0.0): [0.495403, -0.152171, 0.808939],
    (1.0, 1.0): [0.337666, -0.178019, 0.799701],
}
rows = {}
for (omega, discount), entries in published.items():
    _, P = best_reading(ones, A, Q, 2 * omega, discount)
    ours = P[np.triu_indices(2)]
    rows[omega, discount] = [*ours, np.abs(ours - entries).max()]
    assert np.allclose(ours, entries, rtol=0, atol=1e-3)
table = pd.DataFrame(rows, ["P11", "P12", "P22", "largest difference"]).T
table.rename_axis(["omega", "discount"]).round(4)

# %% [markdown]
# The last digits differ. That package stops iterating at a tolerance of 0.0001, and ours goes on.
#
# With no discounting there is a second check, which uses none of (3) and (4). Read one blend of the two shocks through noise, run
# Kalman's filter to its steady state, and search for the blend and the noise that make (2) smallest.


# %%
def filtered(blend):
    """The steady errors, if blend @ z is read through noise of variance 1."""
    S = Q
    for _ in range(200):
        P = np.linalg.inv(np.linalg.inv(S) + np.outer(blend, blend))
        S = A @ P @ A.T + Q
    return S, P


def daily_cost(blend):
    S, P = filtered(blend)
    return np.trace(ones @ P) + 2 * nats(S, P)


search = minimize(daily_cost, [2.0, 2.0])
_, P = best_reading(ones, A, Q, price=2, discount=1)
assert np.allclose(filtered(search.x)[1], P, rtol=0, atol=1e-5)

# %% [markdown]
# ## Useful and useless information
#
# The paper says that signals are usually judged by how well they predict, when what counts is the reward that they bring. We can now
# put that in dollars. Offer the fund one signal, of variance 1, which keeps the share $\rho$ of itself each day. Then $\Omega$ is
# a number, the loss from not knowing the signal at all. While the fund reads, (3) and (4) come down to
#
# $$
# \Omega\,P\,(\rho^2 P + 1 - \rho^2) = \frac{c}{2}\,(1 - \rho^2) . \tag{5}
# $$
#
# It stops reading when $P$ reaches 1, which is at the price
#
# $$
# c^* = \frac{2\,\Omega}{1 - \rho^2} . \tag{6}
# $$

# %%
for name, signal in signals.iterrows():
    weight = np.array([[signal["weight"]]])
    fading = np.array([[signal["kept"]]])
    shocks = markets[name].signal_cov
    for price in signal["limit"] * np.array([0.01, 0.5, 0.98, 1.02]):
        S, P = best_reading(weight, fading, shocks, price, discount=1)
        assert np.isclose(P.item(), error_left(signal, price))
        assert (nats(S, P) > 1e-9) == (price < signal["limit"])

    # Never reading must lose what brit says that the signal is worth.
    worth = brit.signal_value(markets[name], agent, fund, private=0).table
    a_year = DOLLARS * worth.loc["free_energy", "money_per_year"]
    assert np.isclose(252 * signal["weight"], a_year)

# %% tags=["hide-input"]
columns = {}
for name, signal in signals.iterrows():
    variance = markets[name].return_cov.item()
    columns[name] = {
        "half-life, days": f"{half_lives[name]}",
        "R² of the next return": f"{loading**2 / (loading**2 + variance):.2%}",
        "worth if free, dollars a day": f"{signal['weight']:,.0f}",
        "days that a reading lasts": f"{1 / (1 - signal['kept'] ** 2):.1f}",
        "top price of a nat, dollars": f"{signal['limit']:,.0f}",
    }
pd.DataFrame(columns)

# %% tags=["remove-input"]
lasts = 1 / (1 - signals["kept"] ** 2)
Markdown(f"""
A regression of tomorrow's return cannot tell these two apart, yet their top prices differ by a factor of
{slow["limit"] / fast["limit"]:,.0f}. Equation (6) splits that in two. The slow signal is worth {slow["weight"] / fast["weight"]:.0f} times as much
when free, because impact makes the fund build a position slowly. And a reading of it lasts {lasts["slow"] / lasts["fast"]:.0f} times as long, which is
$1 / (1 - \\rho^2)$ days. At any price between the two limits, the fast signal is what the paper calls useless information: it
does predict, and is best ignored.
""")

# %% [markdown]
# ## Both signals at once
#
# With both signals on one stock, the fund does not need to know either. It needs only its best trade, $\psi^\top z$. So it
# reads a single blend of the two, and never pays to learn which of them moved.

# %% tags=["hide-input"]
rows = {}
for price in (1, 100, 10_000):
    S, P = best_reading(Omega, np.diag(kept), market.signal_cov, price, 1)
    # A reading adds to the precision, in the directions that are read.
    added, blends = np.linalg.eigh(np.linalg.inv(P) - np.linalg.inv(S))
    assert abs(added[0]) < 1e-8 * np.linalg.norm(np.linalg.inv(P))
    on_slow, on_fast = blends[:, -1]
    reads = nats(S, P) > 1e-9
    net = np.trace(Omega) - np.trace(Omega @ P) - price * nats(S, P)
    rows[f"{price:,}"] = {
        "nats a day": f"{nats(S, P):z.3f}",
        "weight of fast to slow": f"{on_fast / on_slow:.2f}" if reads else "",
        "net gain, dollars a day": f"{net:z,.0f}",
    }
pd.DataFrame(rows).T.rename_axis("dollars a nat")

# %% [markdown]
# The fast signal keeps a small weight in the blend even past its own top price, since a blend takes no more reading than one
# signal does. So those prices are for signals that must be read one by one, as from different vendors.
#
# The dollars here belong to this fund and its impact, and nobody sells information by the nat. We have also let the fund learn only
# by reading. It could learn a little for free from the returns themselves, which matters most for a slow signal near its top price.
#
# ## Exercise
#
# The fast signal predicts much less of the return over the *whole* future. Make it stronger, until both signals predict the same sum of
# all later returns. Which is worth more to read now?

# %% mystnb={"code_prompt_hide": "Hide solution", "code_prompt_show": "Show solution"} tags=["hide-cell"]
# The sum is the loading over the share that fades in a day. The fast signal is
# now worth far more when free, as it is renewed so often. Its top price is
# higher too, but by much less, because it must be read afresh each time.
stronger = loading * (1 - fast["kept"]) / (1 - slow["kept"])
rich = market_with([fast_half_life], stronger)
weight = loss_weights(brit.solve(rich, agent, around=fund)).item()
limit = 2 * weight / (1 - fast["kept"] ** 2)
print(f"fast: {weight:,.0f} dollars a day, read up to {limit:,.0f} a nat")
print(f"slow: {slow['weight']:,.0f} a day, and {slow['limit']:,.0f} a nat")

# %% [markdown]
# ## Further reading
#
# - [Sims (2003)](../book/references.md#sims-2003) introduces rational inattention, and
#   [Sims (2010)](../book/references.md#sims-2010) surveys it.
# - [Afrouzi and Yang (2021)](../book/references.md#afrouzi-and-yang-2021) give the method used here, and the path to the steady state too.
# - [Genewein and others (2015)](../book/references.md#genewein-and-others-2015), whom the paper cites, put a price on both
#   perceiving and acting.
# - [Gârleanu and Pedersen (2013)](../book/references.md#gârleanu-and-pedersen-2013) show why a trader with costs gives less weight to a
#   signal that fades fast, even when it is free.
