"""The stationary solution, by policy iteration.

Policy iteration is Newton's method on ``F = backup(F)``. From any policy that keeps holdings bounded, its values rise
monotonically to the solution, so a failure on the way proves that there is none.
"""

from contextlib import suppress
from typing import Any

import autograd.numpy as anp
import numpy as np
from autograd.tracer import getval, isbox

from brit.control.agent import Prior
from brit.control.bellman import Problem, Step, backup
from brit.control.closed_loop import EXACT, ClosedLoop, UnstableError
from brit.control.dynamics import Dynamics, constant
from brit.errors import NoSolutionError
from brit.support.arguments import Array

MAX_ITERATIONS = 200
TOLERANCE = 1e-6  # on the last correction; convergence is quadratic and an exact step follows
ONE_STEP = 4e-7  # an exact step this small leaves an error of about its square
FINE = 1e-7  # of the noise in a last step, whose correction to the holdings block is itself below this
ROUGH = 1e-2  # a step that a later one will correct needs no more accuracy


def solve_stationary(problem: Problem, dynamics: Dynamics, guess: Array | None = None) -> Step:
    """Return the stationary step. A ``guess`` of its value saves iterations.

    The value that the step backs up has no constant, so the constant of its ``F`` is the gain of one period.
    """
    plain_problem, plain_dynamics = untraced(problem), untraced(dynamics)
    value = _stationary_value(plain_problem, plain_dynamics, guess)
    if any(map(isbox, (*problem, *problem.prior, *dynamics))):
        loop = ClosedLoop(plain_dynamics, backup(plain_problem, plain_dynamics, value).gain, problem.discount)
        value = loop.refine(lambda F: backup(problem, dynamics, F).F, value)
    return backup(problem, dynamics, value)


def _stationary_value(problem: Problem, dynamics: Dynamics, guess: Array | None) -> Array:
    size, kept, start = problem.prior.gain.shape[1], 1 + problem.n_assets, None
    if guess is not None and len(guess) == size:
        with suppress(NoSolutionError), np.errstate(over="ignore", invalid="ignore"):
            value = guess * (1 - constant(size))
            change = _newton_step(problem, dynamics, value)
            if _is_within(ONE_STEP, change, value, problem):  # as it is after a parameter's nudge
                return value + change
            start = (value + change)[:kept, :kept]
    value = np.zeros((size, size))
    value[:kept, :kept] = _holdings_value(*_without_signals(problem, dynamics), start)
    # With the holdings block known, one step gives the holdings-by-signals block, and the next gives the rest.
    if size > kept:
        value += _newton_step(problem, dynamics, value)
    return value + _newton_step(problem, dynamics, value)


def _is_within(tolerance: float, change: Array, value: Array, problem: Problem) -> bool:
    # Impact and risk can cancel in the value, so the reward's size counts too.
    scale = np.abs(np.diag(value))[1:] + np.abs(np.diag(problem.reward))[1 : len(value)]
    return bool((np.abs(np.diag(change))[1:] <= tolerance * (scale + 1e-9 * scale.max())).all())


def _holdings_value(problem: Problem, dynamics: Dynamics, start: Array | None) -> Array:
    value = _first_value(problem, dynamics) if start is None else start
    for _ in range(MAX_ITERATIONS):
        change = _newton_step(problem, dynamics, value, ROUGH)
        value = value + change
        if _is_within(TOLERANCE, change, value, problem):
            return value
    raise UnstableError("the value does not settle, so the problem is at the edge of having no solution")


def _newton_step(problem: Problem, dynamics: Dynamics, value: Array, accuracy: float = EXACT) -> Array:
    step = backup(problem, dynamics, value)
    return ClosedLoop(dynamics, step.gain, problem.discount, accuracy).total(step.F - value, max(accuracy, FINE))


def _first_value(problem: Problem, dynamics: Dynamics) -> Array:
    """That of the short-sighted policy. If it is unstable, that of trading so that the next holdings average zero."""
    size, n = 1 + problem.n_assets, problem.n_assets
    try:
        return _newton_step(problem, dynamics, np.zeros((size, size)), ROUGH)
    except NoSolutionError:
        if problem.rationality == 0:
            raise
    sell_out = -np.linalg.lstsq(dynamics.transition[1:, size : size + n], dynamics.transition[1:, :size])[0]
    step = backup(problem, dynamics, np.zeros((size, size)), forced=sell_out)
    shift = np.linalg.solve(problem.prior.root[:n, :n], sell_out - problem.prior.gain[:n])
    return ClosedLoop(dynamics, step.gain, problem.discount).total(step.F - shift.T @ shift / (2 * problem.rationality))


def _without_signals(problem: Problem, dynamics: Dynamics) -> tuple[Problem, Dynamics]:
    """The signals do not affect the holdings block of the value, so it solves alone."""
    size, kept = problem.prior.gain.shape[1], 1 + problem.n_assets
    columns = np.r_[:kept, size : len(problem.reward)]
    reward, prior = problem.reward[np.ix_(columns, columns)], Prior(problem.prior.gain[:, :kept], problem.prior.root)
    moves = Dynamics(dynamics.transition[:kept, columns], dynamics.held[:, columns], dynamics.return_cov, np.eye(0))
    return problem._replace(reward=reward, prior=prior), moves


def untraced(record: Any) -> Any:
    """The same named tuple or array, hidden from autograd."""
    return record._make(map(untraced, record)) if hasattr(record, "_make") else getval(record)


def with_constant(relative: Any, discount: Any) -> Any:
    """Replace one period's gain, in the constant entry, by its discounted sum. At a discount of 1, by zero."""
    scale = -1.0 if getval(discount) == 1 else discount / (1 - discount)
    return relative + scale * relative[0, 0] * constant(len(relative))


def steady_state(dynamics: Dynamics, step: Step) -> Any:
    """The holdings at which the mean comes to rest when the signals are zero."""
    size, n = step.gain.shape[1], len(dynamics.held)
    loop = dynamics.transition[1 : 1 + n] @ anp.concatenate([np.eye(size), step.gain])
    if np.abs(np.linalg.eigvals(getval(loop)[:, 1 : 1 + n])).max() >= 1:
        raise NoSolutionError("there is no steady state: under this policy the mean holdings do not come to rest")
    return anp.linalg.solve(np.eye(n) - loop[:, 1 : 1 + n], loop[:, 0])
