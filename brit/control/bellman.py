"""One step of the entropy-regularised Bellman equation (equations (44) to (46) of the paper).

``G = R + discount * E[F]`` is a matrix over ``[1; x; z; actions]``. The policy is the prior tilted by ``exp(beta G)``,
and ``F = log(E_prior[exp(beta G)]) / beta`` is a Schur complement of ``G``.
"""

from __future__ import annotations

from typing import NamedTuple

import autograd.numpy as anp
import numpy as np
from autograd.tracer import getval

from brit.control.agent import Prior
from brit.control.dynamics import Dynamics, constant
from brit.errors import NoSolutionError
from brit.support.types import Numeric

# Below this size of beta * curvature, logarithms would cancel and their series take over.
SERIES_LIMIT = 1e-2
SERIES_TERMS = 9


class Problem(NamedTuple):
    """An agent's problem over the solver's actions, without its dynamics, which may differ from step to step."""

    reward: Numeric
    prior: Prior
    rationality: Numeric
    discount: Numeric
    n_assets: int


class Step(NamedTuple):
    """One period's solution. Actions are ``N(rule @ state, cov)``, at a cost in nats of ``information``'s form."""

    F: Numeric
    G: Numeric
    rule: Numeric
    cov: Numeric
    information: Numeric

    @property
    def gain(self) -> Numeric:
        """The released name of ``rule``."""
        return self.rule

    def average(self, matrix: Numeric) -> Numeric:
        """Average a quadratic form in the state and the actions over this policy."""
        n_states = self.rule.shape[1]
        lift = _lift(self.rule)
        at_mean = lift.T @ matrix @ lift
        of_noise = anp.sum(matrix[n_states:, n_states:] * self.cov)
        return at_mean + of_noise * constant(n_states)


def backup(problem: Problem, dynamics: Dynamics, next_value: Numeric, forced: Numeric | None = None) -> Step:
    """This period's solution, given the next period's ``F``."""
    G = problem.reward + problem.discount * dynamics.expected(next_value)
    return soft_maximum(problem, G, forced)


def soft_maximum(problem: Problem, G: Numeric, forced: Numeric | None = None) -> Step:
    """Maximise ``E[G] - KL / beta`` over policies. ``forced`` fixes the net trades at ``forced @ state``, for free.

    Write the action as ``prior.rule @ state + prior.root @ d``, so that the prior of ``d`` is standard normal. Then::

        G = (G at d = 0) + d @ gradient @ state - d @ curvature @ d / 2

    Tilting the prior by ``exp(beta G)`` and completing the square gives another Gaussian::

        mean of d = inv(I / beta + curvature) @ gradient @ state
        cov of d  = inv(I + beta * curvature)
        F = (G at d = 0) + (mean of d) @ gradient @ state / 2 - log det(I + beta * curvature) / (2 beta)
    """
    if not np.isfinite(getval(G)).all():
        raise NoSolutionError("no finite solution: the value overflows, as holdings outgrow the discount")
    if forced is not None:
        return _with_forced_trades(problem, G, forced)
    prior = problem.prior
    n = problem.n_assets
    n_states = prior.rule.shape[1]

    # G in terms of d. It curves in the net trades alone, which are the first n actions.
    G_at_prior, gradient = _value_and_gradient(G, prior)
    G_uu = G[n_states : n_states + n, n_states : n_states + n]
    curvature = -2 * prior.root[:n, :n].T @ G_uu @ prior.root[:n, :n]

    # The policy, equation (45). The mean of d is shift @ state.
    tilt = _tilt(curvature, problem.rationality)
    shift = tilt.response @ gradient[:n]
    cov = prior.root[:, :n] @ tilt.cov @ prior.root[:, :n].T
    shift, cov = _with_gross_trades(problem, gradient, shift, cov)
    rule = prior.rule + prior.root @ shift

    # The free energy, equation (44).
    F = G_at_prior + gradient.T @ shift / 2 + tilt.value * constant(n_states)

    # A product in place of `where` would turn an infinite information into NaN.
    information = shift.T @ shift / 2 + anp.where(constant(n_states), tilt.information, 0)
    return Step(F=(F + F.T) / 2, G=G, rule=rule, cov=cov, information=information)


def _lift(rule: Numeric) -> Numeric:
    """The matrix that takes a state to ``[state; rule @ state]``."""
    return anp.concatenate([np.eye(rule.shape[1]), rule])


def _value_and_gradient(G: Numeric, prior: Prior) -> tuple[Numeric, Numeric]:
    """``G`` at the prior's mean, and its gradient in ``d`` there, both as matrices over the state."""
    n_states = prior.rule.shape[1]
    lift = _lift(prior.rule)
    lifted = G @ lift
    return lift.T @ lifted, 2 * prior.root.T @ lifted[n_states:]


class _Tilt(NamedTuple):
    response: Numeric  # mean of d per unit of gradient
    cov: Numeric  # covariance of d
    value: Numeric  # what the noise in d adds to F
    information: Numeric  # what narrowing that noise costs, in nats


def _tilt(curvature: Numeric, beta: Numeric) -> _Tilt:
    """Tilt a standard normal by ``exp(-beta * d @ curvature @ d / 2)``, in a form that is accurate at that beta."""
    identity = np.eye(len(curvature))
    plain_beta = getval(beta)
    eigenvalues = np.linalg.eigvalsh(getval(curvature))
    lowest = eigenvalues[0]
    largest = max(-lowest, eigenvalues[-1])
    if plain_beta > 0 and lowest + 1 / plain_beta <= 1e-14 * largest:
        raise NoSolutionError(
            "no finite solution: a larger trade in some direction always pays more than it costs, so "
            "inv(prior_cov) - 2 * rationality * G_aa is not positive definite. Raise risk_aversion, lower "
            "rationality or discount, or check that impact rewards no round trip"
        )
    if plain_beta == np.inf:
        return _Tilt(response=anp.linalg.inv(curvature), cov=0 * identity, value=0.0, information=np.inf)
    if plain_beta * largest < SERIES_LIMIT:
        return _tilt_by_series(curvature, beta)
    response = anp.linalg.inv(identity / beta + curvature)
    _, log_det = anp.linalg.slogdet(identity + beta * curvature)
    information = (anp.trace(response) / beta - len(identity) + log_det) / 2
    return _Tilt(response=response, cov=response / beta, value=-log_det / (2 * beta), information=information)


def _tilt_by_series(curvature: Numeric, beta: Numeric) -> _Tilt:
    """The same, from the power series of the log determinant. It holds at a beta of zero too."""
    value = 0.0
    information = 0.0
    power = curvature
    for order in range(1, SERIES_TERMS + 1):
        term = anp.trace(power) / (2 * order)
        value = value - term
        information = information - beta * (order - 1) * term
        power = -beta * power @ curvature
    cov = anp.linalg.inv(np.eye(len(curvature)) + beta * curvature)
    return _Tilt(response=beta * cov, cov=cov, value=value, information=information)


def _with_forced_trades(problem: Problem, G: Numeric, forced: Numeric) -> Step:
    """The step whose net trades are ``forced @ state``. Only the gross trades, if there are any, are left to choose."""
    n = problem.n_assets
    prior_rule, root = problem.prior

    # Condition the prior of the gross trades on the net ones.
    net_shift = anp.linalg.solve(root[:n, :n], forced - prior_rule[:n])
    gross_rule = prior_rule[n:] + root[n:, :n] @ net_shift
    prior = Prior(anp.concatenate([forced, gross_rule]), root)

    G_at_prior, gradient = _value_and_gradient(G, prior)
    shift, cov = _with_gross_trades(problem, gradient, shift=np.zeros(forced.shape), cov=np.zeros(root.shape))
    F = G_at_prior + gradient.T @ shift / 2
    return Step(F=(F + F.T) / 2, G=G, rule=prior.rule + root @ shift, cov=cov, information=shift.T @ shift / 2)


def _with_gross_trades(problem: Problem, gradient: Numeric, shift: Numeric, cov: Numeric) -> tuple[Numeric, Numeric]:
    """Add the gross trades, if the agent buys and sells, to the ``shift`` and ``cov`` that the net trades give.

    ``G`` is linear in them, so the tilt moves their mean and leaves their noise as it was.
    """
    n = problem.n_assets
    root = problem.prior.root
    if len(root) == n:
        return shift, cov
    gross_shift = _gross_shift(gradient[n:], problem.rationality)
    return anp.concatenate([shift, gross_shift]), cov + root[:, n:] @ root[:, n:].T


def _gross_shift(gradient: Numeric, beta: Numeric) -> Numeric:
    if getval(beta) < np.inf:
        return beta * gradient
    if getval(gradient).any():
        raise NoSolutionError(
            "no finite solution: Gaussian buys and sells can be negative, so with infinite rationality the agent "
            "earns its fees and costs without limit. Use a finite rationality, or net trades"
        )
    return 0 * gradient
