# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # What the agent wants
#
# **What does each term of the reward do to the best trade?** Expected return and risk set a target holding, which is
# Markowitz's. Impact decides how much of the way to go in one period. The other costs shift the trade a little, or not at
# all.

# %% tags=["parameters"]
premium = 2e-4  # mean excess return per day
volatility = 0.01  # per day
risk_aversion = 1.0
impact = 2e-4  # fall in the return per unit bought
holding = 0.4

# %% mystnb={"figure": {"caption": "Each term against the size of the trade. Return rises in a straight line, while risk and impact bend down. Their sum peaks (dot) short of the Markowitz trade (dotted line).", "name": "terms-of-the-reward"}, "image": {"alt": "Terms of the reward"}} tags=["hide-input"]
from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import brit
from brit.plots import use_style

use_style()
market = brit.Market(
    premium=premium,
    return_cov=volatility**2,
    impact=impact,
    loadings=1e-4,
    signal_decay=0.05,
    signal_cov=0.1,
)
agent = brit.Agent(risk_aversion=risk_aversion, rationality=np.inf)


def best_trade(market, agent, z=0.0):
    policy = brit.solve(market, agent, around=holding, horizon=1)
    return policy.mean_trade(holding, z).item()


trades = np.linspace(-0.4, 0.8, 100)
terms = brit.reward_terms(market, agent, holding, 0, trades[:, None])
for name in ("excess_return", "risk", "market_impact"):
    plt.plot(trades, 1e4 * getattr(terms, name), label=name.replace("_", " "))
plt.plot(trades, 1e4 * terms.total, color="black", label="total")
best = best_trade(market, agent)
plt.plot(
    best,
    1e4 * brit.reward_terms(market, agent, holding, 0, best).total,
    "o",
    color="black",
)
plt.axvline(
    premium / (2 * risk_aversion * volatility**2) - holding,
    color="0.4",
    linestyle=":",
)
plt.gca().set(
    xlabel="net trade (money)", ylabel="expected reward (money / 10,000)"
)
plt.legend(ncols=2)
plt.show()

# %% [markdown]
# ## The accounts
#
# The agent holds $x_t$ in $N$ assets and $b_t$ in cash. It makes the net trade $u_t$, paid for from cash, and then the
# period's returns arrive:
#
# $$
# x_{t+1} = (1 + r_t) \circ (x_t + u_t), \qquad
# r_t = r_f + p + W z_t - M^\top u_t + \varepsilon_t .
# $$ (holdings)
#
# The circle multiplies entry by entry. The $K$ signals fade and are refreshed by noise,
# $z_{t+1} = (1 - \Phi) \circ z_t + \varepsilon^z_t$. Buying pushes today's price up, so it lowers the return that
# follows: that is the impact $M$. The premium $p$ is our addition. Without it the agent's long-run target is to hold
# nothing.
#
# Cash earns $r_f$ and pays the costs $c_t$, so $b_{t+1} = (1 + r_f)(b_t - \mathbf 1^\top u_t) - c_t$. No money enters or
# leaves, and wealth outgrows cash by $(r_t - r_f)^\top (x_t + u_t) - c_t$.
#
# ## The reward
#
# The expected reward is that gain, less a penalty on its variance. With $h = x + u$ the holding after the trade,
#
# $$
# R = (p + W z)^\top h - u^\top M h - \lambda\, h^\top \Sigma_r h - c ,
# $$ (reward)
#
# $$
# c = x^\top \Gamma^+ u^+ + x^\top \Gamma^- u^- + x^\top \Upsilon z + \nu^{+\top} u^+ + \nu^{-\top} u^- .
# $$
#
# Here $u^+$ and $u^-$ are the buys and the sells. Every term is at most quadratic, so with $v = [1; x; z; a]$ and $a$ the
# action, the whole reward is $v^\top R\, v$ for one symmetric matrix. `reward_terms` gives the sum and `reward_matrix` the
# matrix:

# %%
v = np.array([1, holding, 0.5, 0.2])  # 1, x, z, u
by_terms = brit.reward_terms(market, agent, x=v[1], z=v[2], action=v[3]).total
by_matrix = v @ brit.reward_matrix(market, agent) @ v
print(f"by terms {by_terms:.4e}, by the matrix {by_matrix:.4e}")

# %% [markdown]
# ## Return, risk and impact
#
# For one asset and one period, setting the derivative of {eq}`reward` to zero gives
#
# $$
# u = \frac{p + W z - (2\lambda\Sigma_r + M)\, x}{2(\lambda\Sigma_r + M)} .
# $$ (best-trade)
#
# Without impact this trades straight to the Markowitz holding, $(p + Wz) / 2\lambda\Sigma_r$.

# %% tags=["hide-input"]
smooth = replace(market, impact=0)
pd.Series(
    {
        "return and risk only": best_trade(smooth, agent),
        "with a signal of +1": best_trade(smooth, agent, z=1),
        "with twice the risk aversion": best_trade(
            smooth, replace(agent, risk_aversion=2 * risk_aversion)
        ),
        "with impact": best_trade(market, agent),
        "with ten times the impact": best_trade(
            replace(market, impact=10 * impact), agent
        ),
    }
).round(3).to_frame("best trade")

# %% [markdown]
# The last row is a surprise: with enough impact, the agent sells although it holds too little. Impact acts on the whole
# holding, so in this model a sale raises the return on what is kept. An agent who looks one period ahead takes that gain.
# One who looks further sees that buying back will cost it again, as the [next chapter](bellman) shows.
#
# ## Costs on buys and sells
#
# Costs that differ between buying and selling need an agent whose action is the pair $(u^+, u^-)$. It gets one from a
# prior with $2N$ rows. Its rationality must be finite, for a reason that the table shows.

# %% tags=["hide-input"]
trader = replace(
    agent, rationality=2e4, prior_cov=0.05 * np.eye(2), prior_mean=0.5
)
cases = {
    "no costs": brit.Costs(),
    "buy impact": brit.Costs(buy_impact=2e-4),
    "sell impact": brit.Costs(sell_impact=2e-4),
    "signal impact": brit.Costs(signal_impact=2e-4),
    "fee on buys": brit.Costs(buy_fee=1e-4),
    "equal fees on both": brit.Costs(buy_fee=1e-4, sell_fee=1e-4),
    "equal fees, ten times larger": brit.Costs(buy_fee=1e-3, sell_fee=1e-3),
}
means = {
    name: brit.solve(
        market, replace(trader, costs=costs), holding, horizon=1
    ).action_law(holding, 1)[0]
    for name, costs in cases.items()
}
table = pd.DataFrame(means, index=["mean buy", "mean sell"]).T
table.assign(net=table["mean buy"] - table["mean sell"]).round(3)

# %% [markdown]
# A cost on buys lowers the net trade, and a cost on sells raises it. The signal impact $\Upsilon$ is charged on what is
# already held, so it changes no single trade; over several periods it acts like a weaker signal.
#
# Equal fees change nothing in the net trade. A real fee is charged on $|u|$ and creates a band in which one does not
# trade. That needs $u^\pm \ge 0$, which a Gaussian policy cannot promise. Instead the agent shrinks both its buys and its
# sells, and with large fees makes them negative and *earns* the fee. This is a limit of the model. Use impact, not fees,
# to slow an agent down.
#
# ## Exercise
#
# Use {eq}`best-trade` to find the impact at which the agent neither buys nor sells, and check it.

# %% mystnb={"code_prompt_hide": "Hide solution", "code_prompt_show": "Show solution"} tags=["hide-cell"]
# The numerator is zero when M = p / x - 2 * lambda * variance.
neutral = premium / holding - 2 * risk_aversion * volatility**2
trade = best_trade(replace(market, impact=neutral), agent)
print(f"impact {neutral:.1e} gives a trade of {abs(trade):.6f}")
