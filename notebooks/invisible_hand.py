# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # The invisible hand, seen
#
# **When the market's trade is known, does the paper's algorithm find it?** The paper takes the trade of the whole market
# to be hidden. But all investors together can buy only what firms issue, and the Federal Reserve's Financial Accounts
# (Z.1) report that every quarter. So we can measure the paper's mechanism, and then mark its algorithm.

# %% tags=["parameters", "needs-z1"]
quarters = 20  # in the trailing average by which holdings are divided
risk_aversion = 1.25
discount = 0.9  # per quarter

# %% tags=["hide-input"]
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import Markdown

import brit
from brit.plots import use_style
from brit.support.intervals import critical_value, replicates, standard_error

use_style()
warnings.simplefilter("ignore", brit.IdentificationWarning)
value, purchases = brit.datasets.z1_equities()
MARKET = "all sectors"
holders = [MARKET, "private pensions", "mutual funds"]

scale = value.rolling(quarters).mean()
x = (value / scale).iloc[quarters - 1 : -1]
next_x = (value.shift(-1) / scale).loc[x.index]
u = (purchases.shift(-1) / scale).loc[x.index]
growth = next_x / x - 1


def hidden_fit(holder, spread):
    """Each quarter is a trajectory of its own, in that quarter's scale."""
    pairs = np.stack([x[holder], next_x[holder]], axis=1)[:, :, None]
    return brit.fit_irl(
        pairs,
        market=brit.Market(
            return_cov=growth[holder].var(), premium=growth[holder].mean()
        ),
        agent=brit.Agent(
            risk_aversion=risk_aversion,
            rationality=1e3,
            discount=discount,
            prior_cov=spread**2,
        ),
    )


fits = {holder: hidden_fit(holder, u[holder].std()) for holder in holders}
inferred = pd.DataFrame(
    {holder: fit.trades.to_numpy()[:, 0] for holder, fit in fits.items()},
    x.index,
)


def r2(guess):
    return 1 - ((u - guess) ** 2).sum()[holders] / (u**2).sum()[holders]


score, flow = r2(inferred), purchases / value.shift()
share = flow.var() / value.pct_change().var()

# %% tags=["remove-input"]
Markdown(
    f"It {'does' if score[MARKET] > 0 else 'does not'}. The market's trade is "
    f"{share[MARKET]:.1%} of the variance of its growth. The trades that "
    f"variational EM infers have {1 - score[MARKET]:.1f} times the squared "
    "error of guessing that there are none."
)

# %% mystnb={"figure": {"caption": "Net purchases of US equities in each quarter, as reported and as inferred from the value of the holdings alone. The band is the posterior's 95% interval.", "name": "inferred-against-reported-flows"}, "image": {"alt": "Inferred against reported purchases"}} tags=["hide-input"]
_, axes = plt.subplots(3, sharex=True, figsize=(7, 6))
for axis, holder in zip(axes, holders, strict=True):
    mean = 100 * inferred[holder]
    reach = 196 * fits[holder].trades_sd.to_numpy()[:, 0]
    axis.fill_between(x.index, mean - reach, mean + reach, alpha=0.2, lw=0)
    axis.plot(mean, linewidth=1, label="inferred")
    axis.plot(100 * u[holder], linewidth=1, label="reported")
    axis.set(title=holder, ylabel="% of average holding")
axes[0].legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2)
axes[-1].set_xlabel("date")
plt.show()

# %% [markdown]
# ## The mechanism, measured
#
# The market grew about two hundred times over in these 65 years. So $x$ is its value over its own trailing average, which
# uses no later data, and $u$ is the next quarter's net purchases on the same scale. The
# [paper's mechanism](policy_to_gmr.ipynb) has two numbers:
#
# - The **policy's slope** $\phi$: how much more is bought when $x$ is higher.
# - The **impact** $\mu$: how much lower the next return is after a purchase.
#
# Each is the slope of a regression. Flows persist for years, so the errors must allow for autocorrelation. `replicates`
# gives several copies of a slope's error, which also carry over to any function of the slopes.


# %%
def slope(y, on):
    """The estimate, and copies of its error."""
    y, on = y - y.mean(), on - on.mean()
    estimate = on @ y / (on @ on)
    return estimate, replicates(
        (on * (y - estimate * on) / (on @ on)).to_numpy()
    )


returns = (value - purchases) / value.shift() - 1
bought, next_return = (
    (purchases / scale).loc[x.index],
    returns.shift(-1).loc[x.index],
)

phi, phi_errors = slope(u[MARKET], x[MARKET])
mu, mu_errors = slope(-next_return[MARKET], bought[MARKET])
seen, seen_errors = slope(-growth[MARKET], x[MARKET])

# %% [markdown]
# The paper's speed of mean reversion is $\kappa = \mu\phi(1 + \phi)$. Keeping the policy's intercept gives
# $\kappa = -\phi\,(1 - \mu x^*)/x^*$ instead, where $x^*$ is the mean of $x$. The last row is the speed that the market's
# value shows directly.


# %% tags=["hide-input"]
def kappas(phi, mu):
    level = x[MARKET].mean()
    return np.array([mu * phi * (1 + phi), -phi * (1 - mu * level) / level])


nudge = 1e-6
paper, whole = kappas(phi, mu)
moved = kappas(phi + nudge * phi_errors, mu + nudge * mu_errors)
paper_errors, whole_errors = (moved - kappas(phi, mu)[:, None]) / nudge
found = {
    "policy's slope": (phi, phi_errors),
    "impact": (mu, mu_errors),
    "kappa, by the paper's formula": (paper, paper_errors),
    "kappa, with the intercept": (whole, whole_errors),
    "kappa, seen in the value": (seen, seen_errors),
}
table = pd.DataFrame(
    [(estimate, standard_error(errors)) for estimate, errors in found.values()],
    list(found),
    ["estimate", "standard error"],
)
critical = critical_value(0.95, len(phi_errors))
table["clear of zero"] = (
    table["estimate"].abs() > critical * table["standard error"]
)
table.round(3)

# %% tags=["remove-input"]
same, same_errors = slope(-returns[MARKET].loc[x.index], bought[MARKET])
Markdown(
    f"The impact has {'the' if mu > 0 else 'the opposite of the'} paper's "
    f"sign: issuing 1% of the market's average value is followed by a return "
    f"{abs(mu):.1f} points {'lower' if mu > 0 else 'higher'}. That need not "
    "be a cause, since firms may issue when prices are about to fall, and "
    f"within the same quarter the impact is {same:.1f} with an error of "
    f"{standard_error(same_errors):.1f}. The slope is "
    f"{'negative' if phi < 0 else 'positive'}, so the paper's formula gives a "
    f"kappa of {paper:.3f} a quarter, where the value shows {seen:.3f}. Flows "
    f"account for {-phi / seen:.0%} of that, and returns for the rest."
)

# %% [markdown]
# A trailing average makes any series seem to revert a little, so the last row is no proof that prices do. What matters
# here is how little of it is trading.
#
# ## Hiding the flows
#
# Now [variational EM](variational_em.ipynb) sees only the value of the holdings. It estimates the rationality, the premium and
# the variance of returns, with no impact. We do it one favour: its prior has the true spread of the flows, which values
# alone could not tell from noise in returns.
#
# We score it for the whole market and for two sectors whose flows are larger, against three naive guesses. Zero is what
# guessing no trade scores. A sector's growth beyond the market's is what an analyst with no model would take for its flow.

# %% tags=["hide-input"]
past_mean = flow.expanding().mean().loc[x.index]
scores = pd.DataFrame(
    {
        "variational EM": score,
        "growth beyond the market's": r2(
            x * growth.sub(growth[MARKET], axis=0)
        ),
        "the mean past flow (needs flows)": r2(x * past_mean),
        "the last flow (needs flows)": r2(x * flow.loc[x.index]),
    }
).T
scores.round(2).rename_axis("R² against no trade")

# %% tags=["hide-input"]
details = pd.DataFrame(
    {
        holder: {
            "flows' share of the variance of growth": share[holder],
            "correlation of inferred and true": inferred[holder].corr(
                u[holder]
            ),
            "true flows inside the 95% band": np.mean(
                (inferred[holder] - u[holder]).abs()
                < 1.96 * fit.trades_sd.to_numpy()[:, 0]
            ),
            "policy's slope, inferred": fit.policy.slope.item(),
            "policy's slope, measured": slope(u[holder], x[holder])[0],
        }
        for holder, fit in fits.items()
    }
)
details.round(3) + 0.0

# %% tags=["remove-input"]
naive = scores.loc["growth beyond the market's"].clip(lower=0)
slopes = details[MARKET].filter(like="slope")
flagged = sum(bool(fit.misfits) for fit in fits.values())
Markdown(
    f"For {(score > naive).sum() or 'none'} of the three holders does EM beat "
    f"both guesses that need no flows. For the market it infers a slope of {slopes.iloc[0]:.3f} "
    f"where the true one is {slopes.iloc[1]:.3f}: in this model only trades "
    "can pull a holding back, so every reversal in returns is booked as a "
    f"trade. Its checks object in {flagged or 'none'} of the three fits."
)

# %% [markdown]
# That is the lesson for [market rationality](rationality.ipynb). The algorithm works [on its own model](variational_em.ipynb), where
# trades make up much of a holding's movement. A market's value moves almost wholly by returns, and from values alone a wrong
# split between the two can fit as well as the right one.
#
# These accounts have limits of their own. *All sectors* includes foreign shares and exchange-traded funds, dividends are not
# among the flows, and some series are estimates that are revised for years.
#
# ## Exercise
#
# Without the flows, you would have to guess their spread. Does a guess ten times too small or too large change the verdict
# for the whole market?

# %% mystnb={"code_prompt_hide": "Hide solution", "code_prompt_show": "Show solution"} tags=["hide-cell"]
# No: the inferred trades are far worse than none either way.
for factor in (0.1, 10):
    with warnings.catch_warnings(action="ignore"):
        guess = hidden_fit(MARKET, factor * u[MARKET].std()).trades.to_numpy()
    missed = ((u[MARKET] - guess[:, 0]) ** 2).sum() / (u[MARKET] ** 2).sum()
    print(f"spread times {factor:g}: R² {1 - missed:.1f}")
