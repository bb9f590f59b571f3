"""``solve``: from a market and an agent to the agent's policy."""

from typing import Any, NamedTuple

import autograd.numpy as anp
import numpy as np
from autograd.tracer import getval

from brit.control.agent import Agent, resolve_costs, resolve_prior
from brit.control.axes import as_vector
from brit.control.bellman import Problem, Step, backup
from brit.control.dynamics import Dynamics, linearise
from brit.control.market import Market, join
from brit.control.policy import Policy
from brit.control.relinearise import settle
from brit.control.reward import solver_reward
from brit.control.stationary import solve_stationary, steady_state, untraced
from brit.errors import NoSolutionError, ParameterError
from brit.support.arguments import require_count


def solve(
    market: Market,
    agent: Agent,
    around: Any,
    *,
    horizon: int | None = None,
    target: Any = None,
    relinearise: bool = False,
    z0: Any = None,
    near: Policy | None = None,
) -> Policy:
    """Solve the agent's entropy-regularised Bellman equation.

    The mean of the next holdings is linearised at ``x = around``, ``z = 0`` and ``u = 0``. The reward and the
    multiplicative noise are exact. Autograd can differentiate the result in every number given.

    Args:
        market: The market.
        agent: The agent.
        around: The holdings at which to linearise.
        horizon: The number of trading dates. By default the problem is stationary. A stationary problem with a
            discount of 1 maximises the average per period; see ``Policy.average_free_energy``.
        target: Holdings to reach on the last date, whose trade is then ``target - x``, at no cost in information.
        relinearise: Linearise where the policy itself leads: at its steady state, or along its mean path from
            ``x = around``.
        z0: The signals from which that mean path starts. Zero by default.
        near: The policy of a similar stationary problem. Starting from it saves time, and changes nothing else.

    Raises:
        brit.NoSolutionError: If the value is infinite. The message says why.
    """
    market.require_signal_dynamics()
    assets, signals = market.asset_axis, market.signal_axis
    if horizon is not None:
        require_count("horizon", horizon)
    elif target is not None:
        raise ParameterError("a target needs a horizon")
    if z0 is not None and not (relinearise and horizon):
        raise ParameterError("z0 starts the mean path, so it needs a horizon and relinearise=True")
    if near is not None and not (isinstance(near, Policy) and near.asset_axis.size == assets.size):
        raise ParameterError("near must be a policy for as many assets")
    prior = resolve_prior(agent, assets, signals)
    reward = solver_reward(market, agent.risk_aversion, resolve_costs(agent, assets, signals), len(prior.root))
    task = _Task(
        market=market,
        problem=Problem(reward, prior, agent.rationality, agent.discount, assets.size),
        x0=as_vector("around", around, assets),
        z0=as_vector("z0", 0.0 if z0 is None else z0, signals),
        target=None if target is None else as_vector("target", target, assets),
        horizon=horizon,
        guess=None if near is None else getval(near.steps[0].F),
    )
    points = anp.concatenate([task.x0, np.zeros(assets.size)])[None]
    if relinearise:
        plain = untraced(task)._replace(market=Market(**{name: getval(value) for name, value in vars(market).items()}))
        habit = plain.problem.prior.gain[: assets.size] @ join(plain.x0, plain.z0)
        points = settle(task.follow, plain.follow, np.tile(np.r_[plain.x0, habit], (horizon or 1, 1)))
    dynamics = task.dynamics(points)
    steps = task.steps(dynamics)
    return Policy(agent, assets, signals, task.problem, steps, dynamics, points, horizon, target is not None)


class _Task(NamedTuple):
    """A problem whose points of linearisation, rows of ``[x; u]``, are still open."""

    market: Market
    problem: Problem
    x0: Any
    z0: Any
    target: Any
    horizon: int | None
    guess: Any

    def dynamics(self, points: Any) -> list[Dynamics]:
        n, z, result = self.problem.n_assets, self.z0, []
        for t in range(len(points)):
            result.append(linearise(self.market, len(self.problem.prior.root), points[t, :n], z, points[t, n:]))
            z = (1 - self.market.signal_decay) * z
        return result * ((self.horizon or 1) // len(result))

    def steps(self, dynamics: list[Dynamics]) -> list[Step]:
        if self.horizon is None:
            return [solve_stationary(self.problem, dynamics[0], self.guess)]
        n, size = self.problem.n_assets, self.problem.prior.gain.shape[1]
        forced = None if self.target is None else anp.concatenate([self.target[:, None], -np.eye(n, size - 1)], axis=1)
        value, steps = np.zeros((size, size)), []
        with np.errstate(over="ignore", invalid="ignore"):  # the next backup, or the last check, reports an overflow
            for t in reversed(range(self.horizon)):
                try:
                    steps.append(backup(self.problem, dynamics[t], value, forced))
                except NoSolutionError as error:
                    raise NoSolutionError(f"with {self.horizon - t} dates to go there is {error}") from None
                value, forced = steps[-1].F, None
        if not np.isfinite(getval(value)).all():
            raise NoSolutionError("no finite solution: the value overflows on the first date")
        return steps[::-1]

    def follow(self, points: Any) -> Any:
        """The points to which the policy that is solved at ``points`` leads."""
        dynamics, n = self.dynamics(points), self.problem.n_assets
        steps = self.steps(dynamics)
        if self.horizon is None:
            x = steady_state(dynamics[0], steps[0])
            return anp.concatenate([x, steps[0].gain[:n] @ join(x, self.z0)])[None]
        state, path = join(self.x0, self.z0), []
        for step, period in zip(steps, dynamics, strict=True):
            action = step.gain @ state
            path.append(anp.concatenate([state[1 : 1 + n], action[:n]]))
            state = period.transition @ anp.concatenate([state, action])
        return anp.stack(path)
