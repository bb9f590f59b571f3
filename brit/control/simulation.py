"""Running a policy through the market, with self-financing accounts."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from brit import plots
from brit.control.agent import to_net_and_gross
from brit.control.axes import Axis, as_number, as_vector
from brit.control.dynamics import quadratic
from brit.control.market import FINITE, Market, join
from brit.control.policy import Policy
from brit.control.reward import Reward, reward_terms
from brit.errors import ParameterError, SimulationError
from brit.support.arguments import Array, require_count
from brit.support.summary import Summary, formatted


@dataclass(frozen=True, eq=False, repr=False)
class Paths:
    """What :func:`brit.simulate` returns, for T steps. Every array has a leading axis if ``paths`` was given.

    Attributes:
        holdings: Before each trade, shape (T + 1, N).
        signals: Shape (T + 1, K).
        cash: Shape (T + 1,). It pays for trades at once, and for costs at the end of the period.
        trades: Net trades, shape (T, N).
        actions: The net trades again, or the buys and then the sells.
        returns: Shape (T, N).
        rewards: Realised profit over the risk-free return, after costs and the risk penalty. Shape (T,).
        expected_rewards: The same before the noise in returns, term by term.
        information: Each period's information cost in nats, shape (T,).
    """

    asset_axis: Axis
    holdings: Array
    signals: Array
    cash: Array
    trades: Array
    actions: Array
    returns: Array
    rewards: Array
    expected_rewards: Reward
    information: Array

    @property
    def wealth(self) -> Array:
        """Holdings plus cash, shape (T + 1,)."""
        return self.holdings.sum(axis=-1) + self.cash

    @property
    def turnover(self) -> Array:
        """The money traded in each period, ``sum(abs(trades))``. Shape (T,)."""
        return np.abs(self.trades).sum(axis=-1)

    @property
    def short_frequency(self) -> Array:
        """For each asset, the share of all periods in which the position after trading is short."""
        return (self.holdings[..., :-1, :] + self.trades < 0).reshape(-1, self.asset_axis.size).mean(axis=0)

    def summary(self) -> Summary:
        """Averages over all periods and paths."""
        n = self.asset_axis.size
        columns = {"mean holding": self.holdings, "mean |trade|": np.abs(self.trades)}
        means = {name: values.reshape(-1, n).mean(axis=0) for name, values in columns.items()}
        table = pd.DataFrame(means | {"share short": self.short_frequency}, self.asset_axis.names)
        lines = [
            f"Paths: {self.rewards.size // self.rewards.shape[-1]}. Steps: {self.rewards.shape[-1]}.",
            formatted(table, "{:.3g}"),
            f"Per period: reward {self.rewards.mean():.3g}, turnover {self.turnover.mean():.3g}, "
            f"information {self.information.mean():.3g} nats",
        ]
        if self.actions.shape[-1] > n:
            lines.append(f"{(self.actions < 0).mean():.1%} of the buys and sells are negative, and earn their fees.")
        return Summary(*lines)

    def plot(self) -> "plots.Figure":
        """Plot the holdings of the first three assets: the mean over paths, and the range that holds 90% of them."""
        return plots.paths(self.holdings.reshape(-1, *self.holdings.shape[-2:]), self.asset_axis.names)

    def __repr__(self) -> str:
        return f"<Paths: holdings of shape {self.holdings.shape}; see summary()>"


def simulate(
    market: Market,
    policy: Policy,
    x0: Any,
    steps: int,
    seed: int = 0,
    *,
    paths: int | None = None,
    z0: Any = 0.0,
    cash: float = 0.0,
    linearised: bool = False,
) -> Paths:
    """Follow ``policy`` under the market's true, non-linear dynamics.

    Args:
        market: The market. It may differ from the one for which the policy was solved, in all but its shape.
        policy: The policy, whose agent sets the rewards.
        x0: The first holdings.
        steps: The number of periods, at most the policy's horizon.
        seed: The same seed gives the same shocks to any policy with the same kind of action.
        paths: The number of independent paths. By default one, with no axis for it.
        z0: The first signals.
        cash: The first balance.
        linearised: Move the holdings as the solver assumed instead. The accounts then hold only approximately.
    """
    require_count("steps", steps)
    require_count("seed", seed, minimum=0)
    require_count("paths", 1 if paths is None else paths)
    _check_match(market, policy, steps, linearised)
    (n, k), count = market.loadings.shape, paths or 1
    n_actions = len(policy.steps[0].gain)
    generator = np.random.default_rng(seed)
    noise = generator.standard_normal((steps, count, n)) @ _root(market.return_cov)
    signal_noise = generator.standard_normal((steps, count, k)) @ _root(market.signal_cov)
    action = generator.standard_normal((steps, count, n_actions))
    roots = [_root(step.cov) for step in policy.steps]

    state = np.empty((steps + 1, count, 1 + n + k))
    state[:] = join(as_vector("x0", x0, market.asset_axis), as_vector("z0", z0, market.signal_axis))
    x, z, u = state[..., 1 : 1 + n], state[..., 1 + n :], action[..., :n]
    returns, information = np.empty((steps, count, n)), np.empty((steps, count))
    with np.errstate(over="ignore", invalid="ignore"):
        for t in range(steps):
            date = t if policy.horizon else 0
            action[t] = state[t] @ policy.steps[date].gain.T + action[t] @ roots[date]
            information[t] = quadratic(policy.steps[date].information, state[t])
            returns[t] = market.risk_free + market.mean_excess_return(z[t], u[t]) + noise[t]
            if linearised and policy.dynamics:
                mean = np.hstack([state[t], action[t]]) @ policy.dynamics[date].transition[1 : 1 + n].T
                x[t + 1] = mean + noise[t] * (x[t] + u[t])
            else:
                x[t + 1] = (1 + returns[t]) * (x[t] + u[t])
            z[t + 1] = (1 - market.signal_decay) * z[t] + signal_noise[t]
            if not np.abs(x[t + 1]).max() < 1e100:
                raise SimulationError(
                    f"the holdings exploded at step {t + 1}: far from `around` the policy is unstable"
                )

    actions = action @ np.linalg.inv(to_net_and_gross(n, n_actions)).T
    expected = reward_terms(market, policy.agent, x[:-1], z[:-1], actions)
    balance = np.full((steps + 1, count), as_number("cash", cash, -FINITE, FINITE))
    for t, (spent, costs) in enumerate(zip(u.sum(axis=-1), expected.cash_costs, strict=True)):
        balance[t + 1] = (1 + market.risk_free) * (balance[t] - spent) - costs
    rewards = expected.total + (noise * (x[:-1] + u)).sum(axis=-1)

    def by_path(values: Array) -> Array:
        return values[:, 0] if paths is None else values.swapaxes(0, 1)

    arrays = {"holdings": x, "signals": z, "cash": balance, "trades": u, "actions": actions, "returns": returns}
    arrays |= {"rewards": rewards, "information": information}
    arrays = {name: by_path(values) for name, values in arrays.items()}
    return Paths(market.asset_axis, expected_rewards=Reward(*map(by_path, expected)), **arrays)


def _check_match(market: Market, policy: Policy, steps: int, linearised: bool) -> None:
    market.require_signal_dynamics()
    require_same_axes(market, policy)
    if policy.horizon and steps > policy.horizon:
        raise ParameterError(f"the policy covers {policy.horizon} dates, too few for {steps} steps")
    if linearised and policy.dynamics is None:
        raise ParameterError("a learned policy has no linearised dynamics")


def require_same_axes(market: Market, policy: Policy) -> None:
    for ours, theirs in [(market.asset_axis, policy.asset_axis), (market.signal_axis, policy.signal_axis)]:
        if ours.size != theirs.size:
            raise ParameterError(f"the market has {ours.size} {ours.noun}s, but the policy has {theirs.size}")
        if ours.labels is not None and theirs.labels is not None and not ours.labels.equals(theirs.labels):
            raise ParameterError(f"the market and the policy differ in their {ours.noun} labels, or in their order")


def _root(cov: Array) -> Array:
    """The symmetric square root. It exists for a singular matrix too, and does not depend on eigenvectors' signs."""
    values, vectors = np.linalg.eigh(cov)
    return (vectors * np.sqrt(np.where(values > 1e-15 * values.max(initial=0), values, 0))) @ vectors.T
