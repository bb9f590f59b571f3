"""Learning the policy from observed rewards, with no model of the market (the paper's "G-learning and F-learning")."""

from typing import Any

import numpy as np

from brit.control.agent import Agent, action_axis, resolve_prior, to_net_and_gross
from brit.control.axes import as_rows, find_axis
from brit.control.bellman import Problem, soft_maximum
from brit.control.dynamics import constant
from brit.control.market import join
from brit.control.policy import Policy
from brit.errors import DataError, NoSolutionError, ParameterError
from brit.support.arguments import Array, finite_array

MAX_ITERATIONS = 100_000
TOLERANCE = 1e-10


def learn_policy(holdings: Any, signals: Any, actions: Any, rewards: Any, agent: Agent) -> Policy:
    """Fit a quadratic G to sampled transitions, and return its stationary policy.

    Each round regresses ``reward + discount * F(next state)`` on the products of pairs of ``[1; x; z; action]``, and
    takes the soft maximum of the result as the next ``F``. The actions may come from any policy that varies them.

    Args:
        holdings: T + 1 rows, or an array of shape (paths, T + 1, N).
        signals: Likewise, or None.
        actions: T rows of net trades, or of buys and then sells.
        rewards: T realised rewards.
        agent: Gives the rationality, the discount and the prior. Its risk aversion and costs are not used.
    """
    x = finite_array("holdings", holdings)
    if x.ndim not in (2, 3):
        raise ParameterError(f"holdings must have a row per date and a column per asset, not shape {x.shape}")
    signals = np.zeros((*x.shape[:-1], 0)) if signals is None else signals
    assets = find_axis("asset", None, [(holdings, x.ndim - 1)], 1)
    signal_axis = find_axis("signal", None, [(signals, x.ndim - 1)], 1)
    z, action = as_rows("signals", signals, signal_axis), as_rows("actions", actions, action_axis(agent, assets))
    reward, dates = finite_array("rewards", rewards), (*x.shape[:-2], x.shape[-2] - 1)
    if z.shape[:-1] != x.shape[:-1] or action.shape[:-1] != dates or reward.shape != dates:
        raise ParameterError(
            f"holdings has {x.shape[-2]} rows, so signals needs as many, and actions and rewards {dates[-1]}"
        )

    state = join(x, z)
    size, n = state.shape[-1], assets.size
    now = np.concatenate([state[..., :-1, :], action @ to_net_and_gross(n, action.shape[-1]).T], axis=-1)
    later = state[..., 1:, :].reshape(-1, size)
    # The regression is linear in its target, so one solve serves every F.
    targets = np.column_stack([reward.ravel(), (later[:, :, None] * later[:, None, :]).reshape(len(later), -1)])
    forms = _fit_quadratics(now.reshape(len(later), -1), targets, size, n)
    problem = Problem(forms[..., 0], resolve_prior(agent, assets, signal_axis), agent.rationality, agent.discount, n)

    value, typical = np.zeros((size, size)), np.outer(*[np.sqrt((later**2).mean(axis=0))] * 2)
    for _ in range(MAX_ITERATIONS):
        try:
            with np.errstate(over="ignore", invalid="ignore"):
                step = soft_maximum(problem, problem.reward + agent.discount * forms[..., 1:] @ value.ravel())
                previous, value = value, step.F * (1 - constant(size))
        except NoSolutionError as error:
            raise NoSolutionError(f"on this sample, which may be too small, there is {error}") from None
        if np.abs((value - previous) * typical).max() <= TOLERANCE * np.abs(value * typical).max() < np.inf:
            return Policy(agent, assets, signal_axis, problem, [step], dynamics=None, points=None)
    raise NoSolutionError("the learned value does not settle: use more transitions or a lower discount")


def _fit_quadratics(points: Array, targets: Array, n_states: int, n_assets: int) -> Array:
    """Regress each target on a quadratic in ``points``. Returns symmetric matrices, stacked along the last axis."""
    rows, columns = np.triu_indices(points.shape[1])
    # Gross trades do not move the market, so they enter only multiplied by the state.
    kept = (rows < n_states) | (columns < n_states + n_assets)
    rows, columns = rows[kept], columns[kept]
    features = points[:, rows] * points[:, columns]
    if len(features) <= len(rows):
        raise DataError(f"too few transitions: {len(features)}, for a G with {len(rows)} coefficients")
    scale = np.linalg.norm(features, axis=0)
    coefficients, _, rank, _ = np.linalg.lstsq(features / np.where(scale > 0, scale, 1), targets)
    if rank < len(rows):
        raise DataError("the sample does not determine G: its holdings, signals and actions must vary independently")
    forms = np.zeros((points.shape[1], points.shape[1], targets.shape[1]))
    forms[rows, columns] = coefficients / scale[:, None]
    return (forms + forms.swapaxes(0, 1)) / 2
