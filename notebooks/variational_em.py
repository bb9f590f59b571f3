# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Variational EM
#
# **Can the agent be recovered when its trades are hidden?** Yes, if its signals move it enough, and if the paper's
# algorithm is repaired in three places. From holdings and signals alone, the fit below returns a rationality of
# {glue:text}`ratio` times the truth. Plain EM gets there too, in {glue:text}`plain` iterations where the accelerated
# fit takes {glue:text}`quick`.

# %% tags=["parameters"]
days = 2000
seed = 0

# %% mystnb={"figure": {"caption": "How far the bound is below its best value, step by step. Neither run ever goes downhill, and both reach the same optimum.", "name": "convergence-of-the-bound"}, "image": {"alt": "Convergence of the bound"}} tags=["hide-input"]
import warnings
from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import brit
from brit.irl import printed
from brit.plots import use_style

use_style()
warnings.simplefilter(
    "ignore", brit.BritWarning
)  # some runs here are meant to fail
market = brit.Market(
    loadings=1e-4 * np.eye(3),
    impact=0.01,
    premium=2e-4,
    return_cov=1e-4,
    signal_decay=0.02,
    signal_cov=1,
)
agent = brit.Agent(
    risk_aversion=1, rationality=1e5, discount=0.99, prior_cov=1e-4
)
policy = brit.solve(market, agent, 1.0)
paths = brit.simulate(market, policy, 1.0, days, seed)

guess = {
    "market": replace(
        market,
        impact=0.04,
        loadings=market.loadings / 3,
        premium=6e-4,
        return_cov=4e-4,
    ),
    "agent": replace(agent, rationality=2e4),
    "around": 1.0,
}
fit = brit.fit_irl(paths.holdings, paths.signals, **guess)
plain = brit.fit_irl(paths.holdings, paths.signals, **guess, accelerate=False)

for label, run in [("accelerated", fit), ("plain EM", plain)]:
    gap = fit.loglik - run.history["bound"]
    # No markers: they snap to pixels, so rounding on another processor moves them.
    plt.semilogy(gap[gap > 0.01], label=label)
plt.gca().set(
    xlabel="step (search, E, M or quasi-Newton)",
    ylabel="distance below the best bound (nats)",
)
plt.legend()
plt.show()

# %% [markdown]
# ## The bound
#
# A change in a holding is part trade and part return, and we no longer see which. The likelihood is the integral of
# {eq}`complete-likelihood` over the trade. For any law $q$ of the hidden part $g$, Jensen's inequality gives
#
# $$
# \log p(x_{t+1} \mid x_t, z_t) \;\ge\; \mathbb E_q\left[\log p(x_{t+1}, g \mid x_t, z_t)\right] + H[q],
# $$ (bound)
#
# with $H$ the entropy, and equality when $q$ is the posterior. We take $g$ to be the log gross return, so that the trade is
# $u = x_{t+1} e^{-g} - x_t$, and let $q$ be Gaussian. A Gaussian over $u$ would not do: it puts some weight on
# $x + u = 0$, where the return is infinite. Over $g$, the Jacobian of the likelihood cancels that of the change of variable,
# and what is left is quadratic in $e^{g}$ and $e^{-g}$. Its expectation has a closed form, so the bound is exact
# arithmetic, with no sampling and no expansion.
#
# E-step
# : Raise the bound over the mean and covariance of each day's $q$, by Newton's method.
#
# M-step
# : Raise it over the parameters. This is the fit of the [last chapter](investor), with the trades' moments replaced by
#   their expectations under $q$.
#
# Acceleration
# : After an E-step, the M-step's gradient is also that of the likelihood. Quasi-Newton steps follow it, with an E-step at
#   each trial, and are kept only if the bound rises. A coarse search comes first, tripling each parameter or cutting it
#   to a third, because EM from a very poor start can settle in a poor optimum.
#
# The standard errors come from the curvature of the bound with $q$ refitted, so they include what the hidden trades cost.

# %%
print(fit.summary())

# %% tags=["remove-cell"]
from myst_nb import glue

misses = fit.trades.to_numpy() - paths.trades
without = (
    fit.policy.mean_trade(paths.holdings[:-1], paths.signals[:-1])
    - paths.trades
)
for name, run in [("plain", plain), ("quick", fit)]:
    arrived = run.history["bound"] > fit.loglik - 0.01
    glue(name, str(run.history["iteration"][arrived].min()), display=False)
glue("ratio", f"{fit.agent.rationality / agent.rationality:.2f}", display=False)
glue(
    "gap",
    f"{(printed.quadrature_loglik(fit, nodes=9) - fit.loglik) / days:.5f}",
    display=False,
)
glue("explained", f"{1 - misses.var() / without.var():.0%}", display=False)
glue(
    "inside",
    f"{(abs(misses) < 1.96 * fit.trades_sd.to_numpy()).mean():.0%}",
    display=False,
)

# %% [markdown]
# At these estimates the bound is {glue:text}`gap` nats a day below the likelihood found by quadrature.
#
# ## The recovered trades
#
# The policy predicts each trade up to its own noise. The next day's holding reveals a further {glue:text}`explained` of that
# noise's variance, and {glue:text}`inside` of the true trades lie in their 95% intervals.

# %% mystnb={"figure": {"caption": "The first asset's trades over 60 days. The band is the posterior's 95% interval, from holdings and signals alone.", "name": "inferred-against-true-trades"}, "image": {"alt": "Inferred against true trades"}} tags=["hide-input"]
mean, spread = fit.trades.iloc[:60, 0], fit.trades_sd.iloc[:60, 0]
plt.fill_between(
    mean.index,
    mean - 1.96 * spread,
    mean + 1.96 * spread,
    alpha=0.25,
    linewidth=0,
)
plt.plot(mean, label="posterior mean")
plt.plot(paths.trades[:60, 0], ".", color="C1", label="true trade")
plt.gca().set(xlabel="day", ylabel="net trade (money)")
plt.legend()
plt.show()

# %% [markdown]
# ## Why the printed version fails
#
# **Its objective has no maximum.** The paper also treats the points of linearisation as hidden, and adds the entropy of
# their encoders. But the model does not generate those points, so nothing pays for that entropy. This follows
# from the printed formulas, which we have not coded. We hold the point fixed
# instead: at `around`, or at the mean of the holdings.
#
# **It overwrites the prior.** After each M-step the paper makes the new policy the next prior. Each round then adds more
# of the reward, so the policy becomes the fully rational one whatever $\beta$ is.

# %% mystnb={"figure": {"caption": "Left: our bound with an encoder's entropy added, as the paper adds it. This illustrates the derivation, and is not the printed objective itself. Right: with the prior overwritten, agents of any rationality drift to the same slope (dotted line).", "name": "two-failures-of-the-printed-algorithm"}, "image": {"alt": "Two failures of the printed algorithm"}} tags=["hide-input"]
_, (left, right) = plt.subplots(1, 2)
spreads = np.geomspace(0.01, 100, 20)
left.semilogx(
    spreads,
    [printed.printed_free_energy(fit, spread) / days for spread in spreads],
    label="our bound + encoder's entropy",
)
left.axhline(
    printed.quadrature_loglik(fit, nodes=5) / days,
    color="C1",
    label="likelihood",
)
left.set(xlabel="spread of the encoder", ylabel="nats per day")
left.legend()
for beta in (1e5, 1e6, 1e7):
    right.semilogx(
        printed.overwrite_prior(
            market, replace(agent, rationality=beta), 1.0, 200
        )["slope"],
        label=rf"$\beta = 10^{np.log10(beta):.0f}$",
    )
right.axhline(
    brit.solve(market, replace(agent, rationality=np.inf), 1.0).slope[0, 0],
    color="0.4",
    linestyle=":",
)
right.set(xlabel="round", ylabel="slope of the trade in the holding")
right.legend()
plt.show()

# %% [markdown]
# **Its $q$ is blind.** The paper's recognition model sees today's state but not tomorrow's, which is the only evidence
# about the trade. It can never explain a surprise as a trade, so the fit prefers a policy with too little noise. The table
# fits a calmer market with each recognition model, starting from the truth. Its signals are too weak to identify beta.

# %% tags=["hide-input"]
calm = replace(market, signal_decay=0.05, signal_cov=0.002)
run = brit.simulate(calm, brit.solve(calm, agent, 1.0), 1.0, 500, seed)
fits = {
    kind: brit.fit_irl(
        run.holdings,
        run.signals,
        market=calm,
        agent=agent,
        around=1.0,
        recognition=kind,
    )
    for kind in ("transition", "linear", "blind")
}
true_spread = np.sqrt(policy.cov[0, 0])
pd.DataFrame(
    {
        kind: {
            "nats a day below the likelihood": (
                each.loglik - printed.quadrature_loglik(each, nodes=11)
            )
            / 500,
            "policy's spread / truth": np.sqrt(each.policy.cov[0, 0])
            / true_spread,
        }
        for kind, each in fits.items()
    }
).T.abs().round(2)

# %% [markdown]
# `"linear"` is the paper's model with the next holdings added: one linear rule and one covariance for all days. Its bound
# is valid but looser, and the more the holdings vary, the more that biases the estimates. The default gives each day its
# own Gaussian.
#
# The paper's mini-batch updates are an option, `batch_size`. They add the gradient to the parameters; the printed rule also
# shrinks them, and so stops in the wrong place. At these sizes full batches are faster and more reliable.
#
# ## Exercise
#
# How much does hiding the trades cost? Compare the standard errors with those of a fit that sees them.

# %% mystnb={"code_prompt_hide": "Hide solution", "code_prompt_show": "Show solution"} tags=["hide-cell"]
seen = brit.fit_irl(paths.holdings, paths.signals, paths.trades, **guess)
(fit.params["se"] / seen.params["se"]).round(1).to_frame("hidden / observed")
