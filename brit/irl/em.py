"""Maximum likelihood and variational EM (the paper's Algorithms 2 and 1, corrected)."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from brit.irl.bound import summed_bound
from brit.irl.model import Model
from brit.irl.objective import Objective
from brit.irl.recognition import Linear, PerTransition
from brit.support.arguments import Array
from brit.support.ascent import TOLERANCE, Function, Point, climb, curvature, promised_gain, uphill_inverse
from brit.support.types import Numeric

Record = Callable[[int, str, Point], object]

STEPS_PER_ROUND = 20
M_STEPS = 30
PATIENCE = 4  # rounds
# Mini-batch steps never come to rest, so they count as converged within one standard error of the optimum.
BATCH_TOLERANCE = 0.5


class Outcome(NamedTuple):
    point: Point
    information: Array
    converged: bool


def plain_em(objective: Objective, point: Point, iterations: int, record: Record) -> Outcome:
    """Each iteration is an M-step and then an E-step. Neither can lower the bound."""
    inverse = None
    for iteration in range(1, iterations + 1):
        before = point.value
        expected = _with_q_fixed(objective, point)
        if inverse is None:
            inverse = uphill_inverse(curvature(expected, point))
        point, inverse = climb(expected, point, inverse, M_STEPS)
        record(iteration, "M", point)
        point = objective.marginal(point.theta) or point
        record(iteration, "E", point)
        if point.value - before < TOLERANCE / 100:
            break
    return _judge(objective, point)


def quasi_newton(objective: Objective, point: Point, iterations: int, record: Record) -> Outcome:
    """Climb the likelihood, or the bound with an E-step at every trial. Each iteration measures the curvature afresh.

    EM moves slowly when most information is missing, because its M-step trusts the curvature of complete data. These
    steps use the marginal's. The climb gives up if a parameter runs off, or if the gain in sight stops shrinking.
    """
    gains: list[float] = []
    for iteration in range(1, iterations + 1):
        information = objective.information(point)
        inverse = uphill_inverse(information)
        gains.append(promised_gain(point, inverse))
        if gains[-1] < 10 * TOLERANCE:
            return Outcome(point, information, True)
        earlier = gains[:-PATIENCE]
        recent = gains[-PATIENCE:]
        is_stuck = bool(earlier) and min(recent) > min(earlier) / 2
        if is_stuck or objective.parameters.runaways(point.theta):
            break
        before = point.value
        report = partial(record, iteration, "quasi-Newton")
        point, _ = climb(objective.marginal, point, inverse, STEPS_PER_ROUND, report)
        if point.value - before < TOLERANCE / 100:
            break
    return _judge(objective, point)


class Batches(NamedTuple):
    recognition: PerTransition | Linear
    size: int
    learning_rate: float
    seed: int


def by_batches(batches: Batches, objective: Objective, point: Point, iterations: int, record: Record) -> Outcome:
    """The paper's updates: an E-step on a random batch, then ``theta += rate * gradient``.

    The gradient is scaled by the inverse curvature, measured on all the data every twenty steps, so that one
    rate suits every parameter. The rate falls to zero over the second half.
    """
    generator = np.random.default_rng(batches.seed)
    count = len(objective.data.dates)
    theta = point.theta
    solvable = theta  # the last point that had a Bellman solution

    def e_step(rows: Array, model: Model) -> Callable[[Model], Numeric]:
        q = batches.recognition.on_batch(model, rows, rate=0.5)
        bound = summed_bound(objective.data.take(rows), q)
        return lambda other: bound(other) * count / len(rows)

    waiting: list[Array] = []
    for iteration in range(iterations):
        if iteration % STEPS_PER_ROUND == 0:
            point = objective.marginal(theta) or point
            inverse = uphill_inverse(curvature(objective.marginal, point) + np.eye(len(theta)))
            record(iteration, "batches", point)
        if not waiting:
            n_batches = max(count // batches.size, 1)
            waiting = np.array_split(generator.permutation(count), n_batches)
        trial = objective.evaluate(theta, partial(e_step, waiting.pop()))
        if trial is None:
            theta = (theta + solvable) / 2
            continue
        fade = min(1, 2 * (1 - iteration / iterations))
        step = inverse @ trial.gradient * batches.learning_rate * fade
        solvable = theta
        theta = theta + step / max(1, 2 * np.abs(step).max())  # no coordinate moves by more than a half
    point = objective.marginal(solvable) or point
    record(iterations, "batches", point)
    return _judge(objective, point, BATCH_TOLERANCE)


def _with_q_fixed(objective: Objective, point: Point) -> Function:
    bound = objective.e_step(objective.model(point.theta))
    return partial(objective.evaluate, e_step=lambda _: bound)


def _judge(objective: Objective, point: Point, tolerance: float = 1000 * TOLERANCE) -> Outcome:
    information = objective.information(point)
    converged = promised_gain(point, uphill_inverse(information)) < tolerance
    return Outcome(point, information, converged)
