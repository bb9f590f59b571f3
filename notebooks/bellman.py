# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # The entropy-regularised Bellman equation
#
# **How does a partly rational agent trade?** It starts from a habit, its *prior*, and pays for every departure from it.
# As its rationality $\beta$ grows, its trades move from that habit to the optimum and become less random. The first nats
# of information buy most of the reward.

# %% tags=["parameters"]
risk_aversion = 1.0
impact = 0.01
prior_spread = 0.01  # of a day's trade
discount = 0.99
holding = 0.3
seed = 0

# %% mystnb={"figure": {"caption": "The law of the day's trade for an agent who holds too little. It leaves the prior, centred on zero, and closes in on the fully rational trade (dotted line).", "name": "from-prior-to-optimum"}, "image": {"alt": "From prior to optimum"}} tags=["hide-input"]
from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import stats

import brit
from brit.control import game_payoff
from brit.plots import use_style

use_style()
market = brit.Market(
    premium=2e-4,
    return_cov=1e-4,
    impact=impact,
    loadings=1e-4,
    signal_decay=0.05,
    signal_cov=0.01,
)
agent = brit.Agent(
    risk_aversion=risk_aversion,
    rationality=1e5,
    discount=discount,
    prior_cov=prior_spread**2,
)


def policy_at(beta):
    return brit.solve(market, replace(agent, rationality=beta), around=1.0)


def density(policy, trades):
    mean, cov = policy.action_law(holding)
    return stats.norm(mean.item(), np.sqrt(cov.item())).pdf(trades)


trades = np.linspace(-0.04, 0.08, 601)
for beta in (0, 1e4, 1e5, 1e6, 1e7):
    plt.plot(
        trades,
        density(policy_at(beta), trades),
        label=rf"$\beta$ = {beta:,.0f}",
    )
plt.axvline(
    policy_at(np.inf).mean_trade(holding).item(), color="0.4", linestyle=":"
)
plt.gca().set(xlabel="net trade (money)", ylabel="density")
plt.legend()
plt.show()

# %% [markdown]
# ## The equation
#
# The agent maximises its discounted [reward](rewards), less $1/\beta$ for each nat of divergence between its policy $\pi$
# and its prior $\pi_0$. The best value of that sum is the *free energy* $F$ of the state $s = [1; x; z]$. With $G$ the
# same value once the first action $a$ is fixed,
#
# $$
# G(s, a) = R(s, a) + \gamma\, \mathbb E\left[F(s')\right], \qquad
# F(s) = \frac{1}{\beta} \log \int \pi_0(a \mid s)\, e^{\beta G(s, a)}\, da ,
# $$ (soft-bellman)
#
# and the best policy is $\pi = \pi_0\, e^{\beta (G - F)}$. The logarithm is a soft maximum. It is the prior's average of
# $G$ at $\beta = 0$, and the ordinary maximum at $\beta = \infty$.
#
# The next holdings {eq}`holdings` are a product of a return and a position. We linearise their mean around a holding
# $\bar x$, and keep their noise exact: it adds $(x+u)^\top (F_{xx} \circ \Sigma_r)(x+u)$ to $\mathbb E[F]$. Then $F$ and
# $G$ are quadratic forms, and the integral is Gaussian. For a prior $\mathcal N(0, \Sigma_p)$,
#
# $$
# \Sigma = \left(\Sigma_p^{-1} - 2\beta G_{aa}\right)^{-1}, \qquad
# \pi = \mathcal N\left(2\beta\, \Sigma\, G_{as}\, s,\ \Sigma\right),
# $$ (soft-policy)
#
# $$
# F(s) = s^\top \left(G_{ss} + 2\beta\, G_{sa} \Sigma\, G_{as}\right) s + \frac{1}{2\beta} \log \frac{|\Sigma|}{|\Sigma_p|} .
# $$
#
# With a horizon, `solve` repeats this step backwards from the last date. Without one it finds the fixed point by policy
# iteration, and autograd differentiates that fixed point implicitly.

# %%
policy = brit.solve(market, agent, around=1.0)
print(policy.summary())

# %% [markdown]
# A solution need not exist. Holding more is valuable here partly because it can be sold at a gain, which makes $F_{xx}$
# positive. If that outweighs risk and impact, $\Sigma$ in {eq}`soft-policy` is no longer a covariance and the value is
# infinite. So is the value of an agent who lets its holdings outgrow the discount. In both cases `solve` raises an error
# that says so. At $\gamma = 1$ it maximises the average per period.
#
# ## Reward against information
#
# Each $\beta$ buys some reward with some information. No policy lies above the curve that they trace, and its slope is
# $1/\beta$.

# %% mystnb={"figure": {"caption": "Total reward against total information, both discounted. The curve is steep at first and then nearly flat: full rationality (dotted line) takes infinite information and adds little.", "name": "reward-against-information"}, "image": {"alt": "Reward against information"}} tags=["hide-input"]
betas = np.geomspace(1e2, 1e8, 61)
policies = [policy_at(beta) for beta in betas]
information = [each.total_information(holding) for each in policies]
reward = [1e4 * each.expected_reward(holding) for each in policies]
plt.plot(information, reward, "o-", markevery=slice(20, None, 10))
for index in range(20, 61, 10):
    label = rf"$\beta = 10^{{{np.log10(betas[index]):.0f}}}$"
    plt.annotate(
        label,
        (information[index], reward[index]),
        (5, -13),
        textcoords="offset points",
    )
plt.axhline(
    1e4 * policy_at(np.inf).expected_reward(holding), color="0.4", linestyle=":"
)
plt.gca().set(
    xlabel="information (nats)", ylabel="expected reward (money / 10,000)"
)
plt.margins(x=0.1)
plt.show()

# %% [markdown]
# ## The same agent, facing an adversary
#
# The cost of information can be read as a game. An adversary sets a charge $C(a)$ on each action, and pays for setting
# it. The agent's payoff is
#
# $$
# \int \pi(a) \left[G(a) - C(a) - \frac{1}{\beta}\right] + \frac{\pi_0(a)}{\beta}\, e^{\beta C(a)} \; da .
# $$ (game)
#
# The adversary does best with $C = \beta^{-1} \log(\pi / \pi_0)$, which turns the payoff back into $G$ less the cost of
# information. At the saddle point $G - C$ equals $F$ for every action, so the agent has no reason to prefer any.

# %% mystnb={"figure": {"caption": "The adversary's charge has the same shape as G. What the agent keeps is flat, at the height of the free energy.", "name": "the-adversary-levels-the-field"}, "image": {"alt": "The adversary levels the field"}} tags=["hide-input"]
values = policy.action_value(holding, 0, trades[:, None])
charges = policy.adversary_cost(holding, 0, trades[:, None])
_, (left, right) = plt.subplots(1, 2)
left.plot(trades, 1e4 * values, label="$G$")
left.plot(trades, 1e4 * (values - charges), label="$G - C$")
left.set(xlabel="net trade (money)", ylabel="value (money / 10,000)")
left.legend()
right.plot(trades, 1e4 * charges, color="C2")
right.set(xlabel="net trade (money)", ylabel="charge $C$ (money / 10,000)")
plt.show()

# %%
grid, width = np.linspace(-0.2, 0.2, 2001, retstep=True)
payoff = game_payoff(
    policy=density(policy, grid) * width,
    prior=density(policy_at(0), grid) * width,
    action_values=policy.action_value(holding, 0, grid[:, None]),
    charges=policy.adversary_cost(holding, 0, grid[:, None]),
    rationality=agent.rationality,
)
print(
    f"the game {payoff:.6f}, the free energy {policy.free_energy(holding):.6f}"
)

# %% [markdown]
# ## A prior is a trading cost
#
# With a prior of no trade, a mean trade $u$ costs $u^\top \Sigma_p^{-1} u / 2$ nats. At $1/\beta$ a nat, that is a
# quadratic trading cost with the matrix $\Sigma_p^{-1}/\beta$. {cite:t}`garleanu2013` solve that problem in closed form:
# trade a fixed share of the way to an *aim*, in which a signal counts for less the faster it fades. For one asset the share
# $\rho$ solves
#
# $$
# \rho\,(1 - \gamma + \gamma\rho) = 2\beta\lambda\Sigma_r\Sigma_p\,(1 - \rho).
# $$
#
# Without impact, and with returns too small to move the holdings, `solve` gives their policy; a test holds it to their
# formula for several assets and signals. The two models differ in four ways:
#
# | | Gârleanu and Pedersen | This agent |
# |---|---|---|
# | The cost | Is paid in cash | Is attention, and leaves the accounts alone |
# | The trade | Is exact | Is drawn around that mean, which gives it a likelihood |
# | Holdings | Are shares, and change only by trading | Are money, and also move with returns. That risk makes the agent a little faster |
# | Impact | Is temporary in the basic model, and is the cost | Is permanent, and moves the return on the whole position |

# %% [markdown]
# ## A liquidation
#
# Give the agent 20 dates to sell everything. The last trade is forced: it is whatever is left. The benchmark is TWAP, the
# time-weighted average price schedule, which sells the same amount on each date.

# %% mystnb={"figure": {"caption": "Mean holdings while selling. A rational agent who ignores risk follows TWAP. Risk aversion sells sooner. A barely rational agent keeps to its habit of not trading, and dumps the rest on the last date.", "name": "liquidation-beside-twap"}, "image": {"alt": "Liquidation beside TWAP"}} tags=["hide-input"]
venue = brit.Market(return_cov=1e-4, impact=impact)
seller = replace(agent, discount=1.0, rationality=np.inf)
sellers = {
    "rational, ignoring risk": replace(seller, risk_aversion=0),
    "rational, averse to risk": seller,
    "barely rational": replace(seller, rationality=2e4),
}
plt.plot([0, 20], [1, 0], color="0.8", linewidth=5, label="TWAP")
for label, each in sellers.items():
    schedule = brit.solve(
        venue, each, around=1.0, horizon=20, target=0, relinearise=True
    )
    paths = brit.simulate(venue, schedule, 1.0, 20, seed, paths=2000)
    plt.plot(paths.holdings.mean(axis=0), label=label)
plt.gca().set(xlabel="date", ylabel="holding (money)", xticks=range(0, 21, 5))
plt.legend()
plt.show()

# %% [markdown]
# ## How large is the linearisation error?
#
# The solver drops one term: the change in the return times the distance of the position from $\bar x$. To measure what that
# costs, we run each policy twice on the same shocks, under the true dynamics and under the solver's. The table gives the
# difference in discounted reward over 60 days, as a share of that reward, for starts at several distances from
# $\bar x = 1$.


# %% tags=["hide-input"]
def error(venue, start, **options):
    plan = brit.solve(venue, agent, horizon=60, **options)
    true, assumed = (
        brit.simulate(
            venue, plan, start, 60, seed, paths=2000, linearised=linearised
        ).expected_rewards.total.mean(axis=0)
        @ discount ** np.arange(60)
        for linearised in (False, True)
    )
    return 100 * abs(assumed / true - 1)


venues = {
    f"impact {size:g}": replace(market, impact=size)
    for size in (impact / 10, impact)
}
errors = pd.DataFrame(
    {
        (name, label): {
            start: error(
                venue,
                start,
                around=start if follow else 1.0,
                relinearise=follow,
            )
            for start in (1.0, 2.0, 5.0)
        }
        for name, venue in venues.items()
        for label, follow in [("fixed, %", False), ("mean path, %", True)]
    }
)
errors.rename_axis("first holding").round(2)

# %% [markdown]
# Near $\bar x$ the error is a small fraction of a percent. It grows with the distance and with the impact. With
# `relinearise=True` the solver moves $\bar x$ along the policy's own mean path, or to its steady state, and the error
# all but vanishes. That iteration can fail when impact times holdings is not small, and then it says so.
#
# ## Learning from rewards alone
#
# An agent who sees its rewards needs no model of the market. It can regress each reward, plus the discounted $F$ of the
# next state, on the products of pairs of $[s; a]$. That estimates $G$; the soft maximum gives a new $F$; and the two steps
# repeat until they agree. This is the paper's G-learning, and `learn_policy` does it.
#
# At the scale of daily returns a reward is nearly all noise, so this experiment uses a market with much larger effects.
# The trades are drawn from the prior.

# %% mystnb={"figure": {"caption": "Error of the learned policy against the number of transitions, as the root mean square over eight samples. On the solver's dynamics it falls as one over the square root (dotted line). On the true ones it does much the same at these sizes.", "name": "learned-policy-against-sample-size"}, "image": {"alt": "Learned policy against sample size"}} tags=["hide-input"]
loud = brit.Market(
    premium=0.05,
    return_cov=0.02,
    impact=0.05,
    loadings=0.02,
    signal_decay=0.3,
    signal_cov=0.2,
)
learner = brit.Agent(
    risk_aversion=1.5, rationality=80, discount=0.8, prior_cov=0.04
)
exact = brit.solve(loud, learner, around=1.0)
habit = brit.solve(loud, replace(learner, rationality=0), around=1.0)


def learning_error(size, sample, linearised):
    run = brit.simulate(
        loud,
        habit,
        1.0,
        5,
        seed + sample,
        paths=size // 5,
        linearised=linearised,
    )
    learned = brit.learn_policy(
        run.holdings, run.signals, run.actions, run.rewards, learner
    )
    return (learned.to_frame() - exact.to_frame()).to_numpy()


sizes = np.array([4000, 16_000, 64_000, 256_000])
for label, linearised in [
    ("true dynamics", False),
    ("linearised dynamics", True),
]:
    spread = [
        np.sqrt(
            np.mean(
                [
                    learning_error(size, sample, linearised) ** 2
                    for sample in range(8)
                ]
            )
        )
        for size in sizes
    ]
    plt.loglog(sizes, spread, "o-", label=label)
plt.loglog(sizes, spread[0] * np.sqrt(sizes[0] / sizes), ":", color="0.4")
plt.gca().set(xlabel="transitions", ylabel="error in the policy's coefficients")
plt.legend()
plt.show()

# %% [markdown]
# ## Exercises
#
# **1.** The slope of the frontier says that $dF/d\beta$ is the total information over $\beta^2$. Check it with autograd.

# %% mystnb={"code_prompt_hide": "Hide solution", "code_prompt_show": "Show solution"} tags=["hide-cell"]
from autograd import grad

slope = grad(lambda beta: policy_at(beta).free_energy(holding))(1e5)
print(
    f"autograd {slope:.4e}, information / beta^2 {policy_at(1e5).total_information(holding) / 1e10:.4e}"
)

# %% [markdown]
# **2.** The policy is Gaussian, so it can go short. How often does it, if the signal is ten times as variable?

# %% mystnb={"code_prompt_hide": "Hide solution", "code_prompt_show": "Show solution"} tags=["hide-cell"]
wild = replace(market, signal_cov=100 * market.signal_cov)
paths = brit.simulate(
    wild, brit.solve(wild, agent, 1.0), 1.0, 1000, seed, paths=200
)
print(f"short on {paths.short_frequency.item():.1%} of days")
