# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # What makes prices revert?
#
# **If the paper's agent does not make prices revert, what does?** Traders who lean against other people's orders, and
# above all their competition. Let a trade first push the price, let outsiders trade too, and the paper's equation comes out with a
# positive kappa. But one agent is then a monopolist, who corrects the price slowly however rational it is. It takes a rival
# to make it hurry.
#
# *This chapter is our construction.* The paper's section 8.3 proposes several agents, and gives no model of them.

# %% tags=["parameters"]
# Money is counted in units of 100 million dollars.
impact = 0.05  # rise in the log price when one unit is bought
volatility = 0.01  # of the stock's value, per day
risk_aversion = 0.1  # of each agent
discount = 0.9995  # per day, which is about 12% a year
prior_spread = 0.01  # of a day's trade, for an agent who does not think
flow_sd = 0.4  # of the outsiders' purchases in a day
days = 20_000
seed = 0

# %% tags=["hide-input"]
from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import Markdown
from scipy.optimize import brentq, least_squares
from scipy.signal import lfilter

import brit
from brit.plots import use_style

use_style()
DOLLARS = 1e8  # in a unit of money

# %%
market = brit.Market(return_cov=volatility**2, impact=impact)
agent = brit.Agent(
    risk_aversion=risk_aversion,
    rationality=np.inf,
    discount=discount,
    prior_cov=prior_spread**2,
)
monopolist = brit.solve_crowd(market, [agent])
rivals = brit.solve_crowd(market, [agent, agent])

# %% mystnb={"figure": {"caption": "Outsiders buy on day 0, and keep what they bought. Fully rational agents sell to them, which brings the price part of the way back. Two rivals need days for what a monopolist does in months.", "name": "response-to-a-purchase"}, "image": {"alt": "The price's response to an outside purchase"}} tags=["hide-input"]
shown = {
    "one agent": monopolist,
    "two rivals": rivals,
    "eight rivals": brit.solve_crowd(market, [agent] * 8),
}
for name, crowd in shown.items():
    plt.plot(100 * crowd.response(121), label=name)
plt.gca().set(
    xlabel="days since outsiders bought",
    ylabel="share of the price's rise\nthat is left (%)",
    ylim=(0, 100),
)
plt.legend()
plt.show()

# %% [markdown]
# ## What the paper's market lacks
#
# In the paper a purchase *lowers* the next return, but never raises the price first. So the price has nothing to come back
# from, and [it does not revert](policy_to_gmr.ipynb). The paper's agent also has nobody to trade with. We change both.
#
# The stock has a *value*, whose log $v$ is a random walk. *Outsiders* hold an amount $n$ of it, for reasons of their own: think
# of index funds with money coming in and going out. Each of $J$ agents holds $x_j$, and trades $u_j$. Whoever buys pushes the
# log price $p$ up by the impact $\mu$, so that after the day's trades
#
# $$
# p - v = \mu \Big(n + \sum_j (x_j + u_j)\Big) . \tag{1}
# $$
#
# We call this the *gap*. An agent gains by selling above the value, and by buying below it. It pays for risk
# [as before](rewards.ipynb), with $\lambda$ its risk aversion and $\sigma^2$ the variance of a day's return:
#
# $$
# R_j = -u_j\,(p - v) - \lambda\sigma^2 (x_j + u_j)^2 . \tag{2}
# $$
#
# Holdings count at their value, so nobody gains by pushing up the price of what they already hold. An agent of finite
# rationality $\beta$ also pays for information. With a prior of no trade, that is
# [the same as a trading cost](bellman.ipynb#a-prior-is-a-trading-cost) of $u_j^2 / 2\beta\Sigma_p$, where $\Sigma_p$ is the
# prior's variance.
#
# ## Solving the game
#
# All agents see the state $s = [x_1, \dots, x_J, n]$, and trade at the same moment. We look for a rule for each, such that none
# gains by changing its own while the others keep theirs. That is a *Markov perfect equilibrium*.
#
# It is found as [for one agent](bellman.ipynb), by working back from the last day. Let $F_j$ be what a state is worth to
# agent $j$, and $\gamma$ the discount. A state and a set of trades are then worth $G_j = R_j + \gamma F_j(s')$, which is
# quadratic. Each agent sets the slope of its own $G_j$ in its own trade to zero. That makes $J$ linear equations in $J$ trades, and
# their solution gives the $F_j$ of the day before. Here it is for two fully rational rivals.

# %%
# Each quantity is a row of weights on [x1, x2, n, u1, u2].
x1, x2, n, u1, u2 = np.eye(5)
gap = impact * (n + x1 + u1 + x2 + u2)
next_state = np.array([x1 + u1, x2 + u2, n])


def reward(x, u):
    """Equation (2), as a symmetric matrix."""
    paid = (np.outer(u, gap) + np.outer(gap, u)) / 2
    risk = risk_aversion * volatility**2 * np.outer(x + u, x + u)
    return -paid - risk


R = np.array([reward(x1, u1), reward(x2, u2)])
F = np.zeros((2, 3, 3))
for _ in range(round(12 / (1 - discount))):
    G = R + discount * next_state.T @ F @ next_state
    slopes = np.array([u1 @ G[0], u2 @ G[1]])
    rule = -np.linalg.solve(slopes[:, 3:], slopes[:, :3])
    with_trades = np.vstack([np.eye(3), rule])
    F = with_trades.T @ G @ with_trades

assert np.allclose(rule[:, :2], rivals.holding_slope.squeeze())
assert np.allclose(rule[:, 2], rivals.outside_slope.squeeze())
pd.DataFrame(rule, ["u1", "u2"], ["x1", "x2", "n"]).round(3)

# %% [markdown]
# Each rival sells when outsiders hold more, and also when either rival does. This loop needs tens of thousands of days to settle.
# `solve_crowd` gets there [in a few dozen strides](../book/methods.md#several-agents). It also takes many assets and signals, and
# agents who differ in risk aversion, rationality, prior and trading cost.
#
# ## The paper's equation, with a positive kappa
#
# Add up the rules of equal agents. Their total trade $U$ depends only on their total holding $X$ and on the outsiders'. So it
# can be written with two numbers, a speed $\kappa$ and a share $a$:
#
# $$
# U_t = -\kappa\,(X_t + a\,n_t) . \tag{3}
# $$
#
# The agents aim to take the other side of the share $a$ of the outsiders' holding, and each day they go the share $\kappa$ of the
# way. By (1), the price changes by $\Delta p_t = \Delta v_t + \mu\,\Delta n_t + \mu\,U_t$. Also by (1), yesterday's price gives
# today's opening holding: $\mu X_t = p_{t-1} - v_{t-1} - \mu\,n_{t-1}$. Put that into (3), and
#
# $$
# \Delta p_t = \kappa\,(\theta_{t-1} - p_{t-1}) + \text{news}_t , \tag{4}
# $$
#
# where $\theta = v + \mu\,(1 - a)\,n$, and the news is $\Delta v_t + \mu\,(1 - \kappa a)\,\Delta n_t$.
#
# This is equation (109) of the paper, in logs: the return is kappa times the price's distance below a level $\theta$, plus noise.
# The level is set by the value and by the outsiders' holding, which play the part of the paper's signals. Our $\kappa$ is the
# share of that distance that closes in a day, which [a fit](calibration.ipynb) calls the `rate`.
#
# Both numbers have a reason. Once trading has stopped, an agent could still sell one more unit today and buy it back tomorrow.
# That earns a day's interest on the gap, $(1 - \gamma)(p - v)$, and adds $2\lambda\sigma^2 |x_j|$ of risk. The two must be equal,
# which gives
#
# $$
# a = \frac{(1 - \gamma)\,\mu}{(1 - \gamma)\,\mu + 2\lambda\sigma^2 / J} . \tag{5}
# $$
#
# And $\kappa$ is positive because an agent who holds more, or faces a higher price, wants to sell. In the paper that same
# wish made kappa negative, for there a sale raises the return. Here it lowers the price.


# %%
def speed(crowd):
    """Kappa: what all agents sell when the first holds one unit more."""
    return -crowd.holding_slope[:, 0].sum()


def share(crowd):
    return -crowd.outside_slope.sum() / speed(crowd)


interest = (1 - discount) * impact
risk = 2 * risk_aversion * volatility**2
assert np.isclose(share(rivals), interest / (interest + risk / 2))

# With no news, (4) closes the distance to the level at the speed kappa.
distance = rivals.response(10).to_numpy() - (1 - share(rivals))
assert np.allclose(distance[1:], (1 - speed(rivals)) * distance[:-1])

# %% tags=["remove-input"]
Markdown(f"""
Two fully rational rivals have a kappa of {speed(rivals):.3f}: they close {speed(rivals):.0%} of the distance to the level in a day.
One agent closes {speed(monopolist):.1%}. In the end the rivals undo {share(rivals):.0%} of the outsiders' push. The rest stays in the
price, as their pay for the risk.
""")

# %% [markdown]
# ## Kappa, recovered from prices
#
# Now let the outsiders buy and sell at random, and forget the agents' rules. We estimate kappa in two ways.
#
# An observer who knows the value and the outsiders' holding can regress the return on $v - p$ and $n$, as (4) says. One who sees
# **only prices** has less to go on. To them the price is a random walk plus a part that fades at the speed $\kappa$. Its
# returns then follow $\Delta p_t = (1 - \kappa)\,\Delta p_{t-1} + e_t - b\,e_{t-1}$ for some $b$ and unpredictable $e$, which is
# an ARMA(1, 1) model. We choose the $\kappa$ and $b$ that make the $e$ smallest.


# %%
def standard_error(slopes, residuals):
    """Of the first parameter in a least-squares fit."""
    return np.sqrt(residuals.var() * np.linalg.inv(slopes.T @ slopes)[0, 0])


def knowing_the_value(paths):
    below_value = np.log(paths.values / paths.prices)
    design = np.hstack([below_value, paths.outside])[:-1]
    returns = np.diff(np.log(paths.prices.squeeze()))
    fitted = np.linalg.lstsq(design, returns)[0]
    return fitted[0], standard_error(design, returns - design @ fitted)


def from_prices_alone(paths):
    returns = np.diff(np.log(paths.prices.squeeze()))

    def surprises(guess):
        kappa, b = guess
        return lfilter([1, kappa - 1], [1, -b], returns)

    fit = least_squares(surprises, [0.3, 0.9], bounds=([0, -1], [2, 1]))
    return fit.x[0], standard_error(fit.jac, fit.fun)


rows = {}
for count, rationality in [(1, np.inf), (2, 1e5), (2, np.inf), (8, np.inf)]:
    members = [replace(agent, rationality=rationality)] * count
    crowd = brit.solve_crowd(market, members)
    paths = crowd.simulate(days, flow_cov=flow_sd**2, seed=seed)
    row = {"true kappa": f"{speed(crowd):.3f}"}
    for method in (knowing_the_value, from_prices_alone):
        estimate, error = method(paths)
        assert abs(estimate - speed(crowd)) < 4 * error
        name = method.__name__.replace("_", " ")
        row[name] = f"{estimate:.3f} ± {error:.3f}"
    rows[count, f"{rationality:,.0f}"] = row
pd.DataFrame(rows).T.rename_axis(["agents", "rationality"])

# %% tags=["remove-input"]
Markdown(f"""
Each estimate is shown with its standard error, and both ways find the kappa. But this took {days / 252:.0f} years of days, in a
market where outsiders push the price by {impact * flow_sd:.0%} on a typical day. One year would leave errors about
{np.sqrt(days / 252):.0f} times as large. And it says nothing about real stocks, where [the evidence](evidence.ipynb) of reversion is weak.
""")

# %% [markdown]
# ## A monopolist is in no hurry
#
# A lone agent knows that each sale lowers the price of all its later sales. Nobody else will take the opportunity, so it sells a
# little each day, and only interest and risk make it finish at all. A rival changes that: what one leaves for tomorrow, the
# other takes today.
#
# But two agents also bear more risk than one, and have two minds to think with. To see competition alone, compare the
# rivals with **their own cartel**: the same agents, choosing their trades to make the *sum* of their rewards largest. A cartel of $J$
# splits every trade equally. So it acts as one agent with a risk aversion of $\lambda / J$ and a prior variance of $J\,\Sigma_p$.
# By (5) it undoes the same share as the rivals do. Only the speed can differ.


# %%
def cartel_of(member, count):
    return replace(
        member,
        risk_aversion=member.risk_aversion / count,
        prior_cov=member.prior_cov * count,
    )


counts = [1, 2, 4, 8]
kappas = {}
for rationality in (1e3, 1e5, np.inf):
    member = replace(agent, rationality=rationality)
    for count in counts:
        competing = brit.solve_crowd(market, [member] * count)
        colluding = brit.solve_crowd(market, [cartel_of(member, count)])
        assert np.isclose(share(competing), share(colluding))
        kappas[f"{rationality:,.0f}", count] = {
            "rivals": speed(competing),
            "their cartel": speed(colluding),
        }
kappas = pd.DataFrame(kappas).T.rename_axis(["rationality", "agents"])
kappas.round(4)

# %% tags=["remove-input"]
half_lives = np.log(0.5) / np.log(1 - kappas)
keen = half_lives.loc["inf", 2]
dull = half_lives.loc["1,000", 2]
Markdown(f"""
Two fully rational rivals halve the distance in {keen["rivals"]:.1f} days. As a cartel they take {keen["their cartel"]:.0f} days. No
cartel in the table has a kappa above {kappas["their cartel"].max():.3f}. Competition needs rationality too: at a beta of 1,000 the same two
rivals take {dull["rivals"]:.0f} days.
""")

# %% [markdown]
# ## What the speed of reversion measures
#
# [How rational is the market?](rationality.ipynb) turns a speed of reversion into a rationality, on the paper's assumption
# that the market is one agent. Suppose that the speed were known exactly, and so were the market's total appetite for
# risk and its prior. Split that one agent into rivals, and ask what rationality gives the same speed.


# %%
def split_into(count, rationality):
    """Rivals whose cartel is the one agent."""
    member = cartel_of(replace(agent, rationality=rationality), 1 / count)
    return brit.solve_crowd(market, [member] * count)


observed = split_into(1, rationality=1e6)


def rationality_of(count):
    def excess(log_beta):
        return speed(split_into(count, np.exp(log_beta))) - speed(observed)

    return np.exp(brentq(excess, 0, 20, xtol=1e-6))


implied = pd.Series({count: rationality_of(count) for count in counts})
for count, beta in implied.items():
    response = split_into(count, beta).response(250)
    assert np.allclose(response, observed.response(250))
implied.map("{:,.0f}".format).rename_axis("agents").to_frame("rationality")

# %% tags=["remove-input"]
Markdown(f"""
All of these markets have a kappa of {speed(observed):.3f}, and their prices answer a purchase in just the same way. Yet the monopolist's
rationality is {implied[1] / implied[8]:.0f} times that of the eight rivals.
""")

# %% [markdown]
# So **the speed of reversion measures rationality and competition together.** A slow market may be dull, or it may be
# shrewd and concentrated. A kappa above the fully rational monopolist's cannot come from one agent with this appetite for risk. To read a rationality
# from prices one must also assume how many compete.
#
# ## A signal is worth less to each who shares it
#
# Now give the market a signal, which moves the value's expected return by one basis point a day, typically, and has a
# half-life of 20 days. [Alone](black_litterman.ipynb#what-a-private-signal-is-worth), an agent would trade on it gently. Rivals
# who see it too push the price against each other. There are no outsiders' trades here and no premium, so with no signal each agent would
# earn nothing, and all that it earns is the signal's value.

# %%
decay = 1 - 0.5 ** (1 / 20)
with_signal = replace(
    market,
    loadings=1e-4,
    signal_decay=decay,
    signal_cov=1 - (1 - decay) ** 2,  # the signal's variance is 1
)


def dollars_a_year(members):
    """The level income that is worth the first agent's expected reward."""
    payoffs = brit.solve_crowd(with_signal, members).payoffs()
    return 252 * DOLLARS * (1 - discount) * payoffs["expected_reward"][0]


values = {}
for count in range(1, 9):
    values[count] = {
        "as rivals": dollars_a_year([agent] * count),
        "as a cartel": dollars_a_year([cartel_of(agent, count)]) / count,
    }
values = pd.DataFrame(values).T

# %% mystnb={"figure": {"caption": "What the signal earns for each of the fully rational agents who share it, on a log scale. A cartel only divides the profit. Rivals also compete most of it away.", "name": "value-of-a-shared-signal"}, "image": {"alt": "The value of a signal against the number who share it"}} tags=["hide-input"]
for name, each in values.items():
    plt.semilogy(each / 1e3, "o-", markersize=4, label=name)
plt.gca().set(
    xlabel="agents who share the signal",
    ylabel="value to each\n(thousand dollars a year)",
)
plt.gca().yaxis.set_major_formatter("{x:,.0f}")
plt.legend()
plt.show()

# %% tags=["remove-input"]
each = values["as rivals"].round(-3)
kept = values["as rivals"] / values["as a cartel"]
Markdown(f"""
The signal is worth {each[1]:,.0f} dollars a year to an agent who has it alone. With one rival it is worth {each[2]:,.0f} to each, and
with seven {each[8]:,.0f}. Two rivals keep {kept[2]:.0%} of what their cartel would earn, and eight keep {kept[8]:.0%}.
""")

# %% [markdown]
# ## Unequal agents, in several stocks
#
# Nothing above needs the agents to be alike. Here a quick fund and a cautious bank, who pays to trade, meet a saver who
# follows a habit of rebalancing. Outsiders sell a tenth of their holding of the second stock each day.

# %%
two_stocks = brit.Market(
    return_cov=volatility**2 * np.array([[1, 0.5], [0.5, 4]]),
    impact=[impact, 2 * impact],
    assets=["large", "small"],
)
fees = brit.Costs(trade_cost=0.02)
members = {
    "fund": replace(agent, rationality=1e5),
    "bank": replace(agent, risk_aversion=1, rationality=1e4, costs=fees),
    "saver": replace(agent, rationality=0, prior_slope=-0.01 * np.eye(2)),
}
brit.solve_crowd(two_stocks, members, flow_decay=[0, 0.1]).summary()

# %% [markdown]
# A negative share is an overshoot. The agents sell short to the outsiders, and buy back only slowly once those have left.
#
# ## What this model leaves out
#
# The price follows the rule (1), and no market clears. Every agent sees the value and everyone's holdings, so nobody learns from
# the price. The number of agents is fixed, though profits would draw more. And the rivals' rules look only at today's
# state. Agents who could punish each other for past trades might keep a cartel going.
#
# ## Exercises
#
# **1.** Give the fully rational agent a rival with no rationality, whose habit is to trade at random. Does the price
# revert faster?

# %% mystnb={"code_prompt_hide": "Hide solution", "code_prompt_show": "Show solution"} tags=["hide-cell"]
# No. A rival who never answers the price is only one more outsider.
mixed = brit.solve_crowd(market, [agent, replace(agent, rationality=0)])
assert np.allclose(mixed.response(100), monopolist.response(100))
print(f"kappa {speed(mixed):.4f}, against {speed(monopolist):.4f} alone")

# %% [markdown]
# **2.** Let the agents trade four times a day. What becomes of each half-life, in days?

# %% mystnb={"code_prompt_hide": "Hide solution", "code_prompt_show": "Show solution"} tags=["hide-cell"]
# Rivals close about the same share in each round, so they take a quarter of
# the time. The monopolist's time only halves.
for rounds in (1, 4):
    venue = replace(market, return_cov=volatility**2 / rounds)
    trader = replace(agent, discount=discount ** (1 / rounds))
    for count in (1, 2):
        kappa = speed(brit.solve_crowd(venue, [trader] * count))
        half_life = np.log(0.5) / np.log(1 - kappa) / rounds
        print(f"rounds a day {rounds}, agents {count}: {half_life:.2f} days")

# %% [markdown]
# ## Further reading
#
# - [Holden and Subrahmanyam (1992)](../book/references.md#holden-and-subrahmanyam-1992) find the same contrast among insiders:
#   rivals who share a secret trade on it so hard that the price soon reveals it.
# - [Duffie (2010)](../book/references.md#duffie-2010) describes prices that jump on a shock to supply or demand and then come back, as
#   capital moves in slowly.
# - [McKelvey and Palfrey (1995)](../book/references.md#mckelvey-and-palfrey-1995) define the equilibrium of players who choose
#   better actions more often, but not always. Our partly rational rivals play one of that kind.
