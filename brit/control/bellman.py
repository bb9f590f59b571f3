"""One step of the entropy-regularised Bellman equation (the paper's ``G_from_F``, ``F_opt`` and ``pi_opt_F``).

``G = R + discount * E[F]`` is a matrix over ``[1; x; z; actions]``. The policy is the prior tilted by ``exp(beta G)``,
and ``F = log(E_prior[exp(beta G)]) / beta`` is a Schur complement of ``G``.
"""

from typing import Any, NamedTuple

import autograd.numpy as anp
import numpy as np
from autograd.tracer import getval

from brit.control.agent import Prior
from brit.control.dynamics import Dynamics, constant
from brit.errors import NoSolutionError

# Below this size of beta * curvature, logarithms would cancel and their series take over.
SERIES_LIMIT = 1e-2
SERIES_TERMS = 9


class Problem(NamedTuple):
    """An agent's problem over the solver's actions, without its dynamics, which may differ from step to step."""

    reward: Any
    prior: Prior
    rationality: Any
    discount: Any
    n_assets: int


class Step(NamedTuple):
    """One period's solution. Actions are ``N(gain @ state, cov)``, at a cost in nats of ``information``'s form."""

    F: Any
    G: Any
    gain: Any
    cov: Any
    information: Any

    def average(self, matrix: Any) -> Any:
        """Average a quadratic form in the state and the actions over this policy."""
        size = self.gain.shape[1]
        lift = anp.concatenate([np.eye(size), self.gain])
        return lift.T @ matrix @ lift + anp.sum(matrix[size:, size:] * self.cov) * constant(size)


def backup(problem: Problem, dynamics: Dynamics, next_value: Any, forced: Any = None) -> Step:
    return soft_maximum(problem, problem.reward + problem.discount * dynamics.expected(next_value), forced)


def soft_maximum(problem: Problem, G: Any, forced: Any = None) -> Step:
    """Maximise ``E[G] - KL / beta`` over policies. ``forced`` fixes the net trades at ``forced @ state``, for free."""
    centre, root = problem.prior
    beta, n, size = problem.rationality, problem.n_assets, centre.shape[1]
    if not np.isfinite(getval(G)).all():
        raise NoSolutionError("no finite solution: the value overflows, as holdings outgrow the discount")
    if forced is not None:
        gross = centre[n:] + root[n:, :n] @ anp.linalg.solve(root[:n, :n], forced - centre[:n])
        centre = anp.concatenate([forced, gross])

    # Write the action as centre @ state + root @ d. The prior of d is standard normal, and G is
    # (its value at d = 0) + d @ pull @ state - d @ curvature @ d / 2, with curvature in the net trades alone.
    lift = anp.concatenate([np.eye(size), centre])
    lifted = G @ lift
    pull = 2 * root.T @ lifted[size:]
    if forced is None:
        curvature = -2 * root[:n, :n].T @ G[size : size + n, size : size + n] @ root[:n, :n]
        tilt = _tilt(curvature, beta)
    else:
        tilt = _Tilt(np.zeros((n, n)), np.zeros((n, n)), 0.0, 0.0)
    shift = tilt.response @ pull[:n]
    cov = root[:, :n] @ tilt.cov @ root[:, :n].T
    if len(root) > n:
        shift = anp.concatenate([shift, _gross_shift(pull[n:], beta)])
        cov = cov + root[:, n:] @ root[:, n:].T

    F = lift.T @ lifted + pull.T @ shift / 2 + tilt.value * constant(size)
    # A product would turn an infinite information into NaN.
    information = shift.T @ shift / 2 + anp.where(constant(size), tilt.information, 0)
    return Step((F + F.T) / 2, G, centre + root @ shift, cov, information)


class _Tilt(NamedTuple):
    response: Any  # mean of d per unit of pull
    cov: Any  # covariance of d
    value: Any  # what the spread of d adds to F
    information: Any  # what narrowing it costs, in nats


def _tilt(curvature: Any, beta: Any) -> _Tilt:
    """Tilt a standard normal by ``exp(-beta * d @ curvature @ d / 2)``, in a form that is accurate at that beta."""
    identity, plain_beta = np.eye(len(curvature)), getval(beta)
    lowest, highest = np.linalg.eigvalsh(getval(curvature))[[0, -1]]
    largest = max(-lowest, highest)
    if plain_beta > 0 and lowest + 1 / plain_beta <= 1e-14 * largest:
        raise NoSolutionError(
            "no finite solution: a larger trade in some direction always pays more than it costs, so "
            "inv(prior_cov) - 2 * rationality * G_aa is not positive definite. Raise risk_aversion, lower "
            "rationality or discount, or check that impact rewards no round trip"
        )
    if plain_beta == np.inf:
        return _Tilt(anp.linalg.inv(curvature), 0 * identity, 0.0, np.inf)
    if plain_beta * largest < SERIES_LIMIT:
        power, value, information = curvature, 0.0, 0.0
        for order in range(1, SERIES_TERMS + 1):
            term = anp.trace(power) / (2 * order)
            value, information = value - term, information - beta * (order - 1) * term
            power = -beta * power @ curvature
        cov = anp.linalg.inv(identity + beta * curvature)
        return _Tilt(beta * cov, cov, value, information)
    response = anp.linalg.inv(identity / beta + curvature)
    log_volume = anp.linalg.slogdet(identity + beta * curvature)[1]
    information = (anp.trace(response) / beta - len(identity) + log_volume) / 2
    return _Tilt(response, response / beta, -log_volume / (2 * beta), information)


def _gross_shift(pull: Any, beta: Any) -> Any:
    if getval(beta) < np.inf:
        return beta * pull
    if getval(pull).any():
        raise NoSolutionError(
            "no finite solution: Gaussian buys and sells can be negative, so with infinite rationality the agent "
            "earns its fees and costs without limit. Use a finite rationality, or net trades"
        )
    return 0 * pull
