"""Summing a quadratic reward over an infinite horizon under a fixed policy.

This solves ``X = Q + discount * E[X]`` for the matrix ``X``. Its constant entry affects nothing else, so it is kept at
zero here, which lets the same code serve a discount of 1.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from autograd.extend import defjvp, defvjp, primitive
from autograd.tracer import getval, isbox

from brit.control.bellman import Step
from brit.control.dynamics import Dynamics, constant
from brit.errors import NoSolutionError
from brit.support.arguments import Array
from brit.support.types import Numeric

MAX_SQUARINGS = 40
MAX_NOISE_PASSES = 5000
EXACT = 1e-15


class UnstableError(NoSolutionError):
    def __init__(self, cause: str) -> None:
        super().__init__(f"no finite stationary solution: {cause}. Lower the discount or give a horizon")
        self.cause = cause


class ClosedLoop:
    """The linear operator "discounted expectation one period ahead" under one policy, and its resolvent."""

    def __init__(self, dynamics: Dynamics, rule: Numeric, discount: Numeric, accuracy: float = EXACT) -> None:
        lift = np.sqrt(getval(discount)) * np.vstack([np.eye(rule.shape[1]), getval(rule)])
        self.held = dynamics.held @ lift
        self.return_cov = getval(dynamics.return_cov)
        self.x = slice(1, 1 + len(self.held))
        self.powers = _squarings(getval(dynamics.transition) @ lift, accuracy)

    def total(self, reward: Array, accuracy: float = EXACT) -> Array:
        """The discounted sum of ``reward`` as a function of the first state. ``accuracy`` is that of its noise."""
        x = self.x
        held = self.held

        def noise(value: Array) -> Array:
            return held[:, x].T @ (value * self.return_cov) @ held[:, x]

        # Only the holdings block feeds back through the noise in returns, so it is solved first.
        holdings_powers = [power[x, x] for power in self.powers]
        holdings_block = _with_noise(reward[x, x], holdings_powers, noise, accuracy)
        of_noise = held.T @ (holdings_block * self.return_cov) @ held
        return _doubling(reward + of_noise, self.powers, drop_constant=True)

    def total_transposed(self, weights: Array) -> Array:
        """The transpose of ``total`` as a linear map, which carries gradients back."""
        x = self.x
        held = self.held

        def noise(moments: Array) -> Array:
            return self.return_cov * (held[:, x] @ moments @ held[:, x].T)

        powers = [power.T for power in self.powers]
        without_constant = weights * (1 - constant(len(weights)))
        result = _doubling(without_constant, powers, drop_constant=False)

        holdings_powers = [power[x, x] for power in powers]
        of_noise = self.return_cov * (held @ result @ held.T)
        result[x, x] += _with_noise(of_noise, holdings_powers, noise, EXACT)
        return result

    def refine(self, update: Callable[[Numeric], Numeric], value: Array) -> Numeric:
        """Give ``value``, the fixed point of ``update``, its derivatives. This operator must be ``update``'s slope.

        A Newton step from the fixed point changes nothing, but its derivative is the implicit one. Each repeat makes
        one more order of derivative exact.
        """
        value = value + _resolvent(update(value) - value, self, False)
        for _ in range(_derivative_order(value) - 1):
            value = value + _resolvent(update(value) - value, self, False)
        return value


def _squarings(transition: Array, accuracy: float) -> list[Array]:
    """Powers 1, 2, 4, ... of the mean transition, until the next is negligible."""
    powers: list[Array] = []
    power = transition
    with np.errstate(over="ignore", invalid="ignore"):
        while True:
            largest = np.abs(power[1:, 1:]).max()
            if largest < accuracy / 100:
                return powers
            if len(powers) >= MAX_SQUARINGS or not np.isfinite(largest):
                raise UnstableError("the holdings or a signal do not die out under the discount")
            powers.append(power)
            power = power @ power


def _doubling(matrix: Array, powers: list[Array], *, drop_constant: bool) -> Array:
    """Sum ``matrix`` along the mean path. Each of the ``powers`` doubles the horizon that the sum covers."""
    total = matrix.copy()
    for power in powers:
        if drop_constant:
            total[0, 0] = 0
        total += power.T @ total @ power
    if drop_constant:
        total[0, 0] = 0
    # A Newton step would amplify any asymmetry left by rounding.
    return (total + total.T) / 2


def _with_noise(matrix: Array, powers: list[Array], noise: Callable[[Array], Array], accuracy: float) -> Array:
    """Add the multiplicative noise pass by pass. The series converges exactly when second moments stay bounded."""
    first = _doubling(matrix, powers, drop_constant=False)
    unit = np.abs(first).max() or 1
    term = first / unit
    total = term
    for _ in range(MAX_NOISE_PASSES):
        size = np.abs(term).max()
        if size <= accuracy:
            return unit * total
        if not size < 1e30:
            break
        previous = term
        term = _doubling(noise(previous), powers, drop_constant=False)
        total = total + term

        # Near the edge of stability the series is slow, but soon geometric.
        ratio = np.vdot(term, previous) / np.vdot(previous, previous)
        is_geometric = np.abs(term - ratio * previous).max() <= 1e-14 * size
        if is_geometric:
            if ratio >= 1:
                break
            tail = term * ratio / (1 - ratio)
            return unit * (total + tail)
    raise UnstableError("the noise in returns makes the variance of the holdings outgrow the discount")


@primitive
def _resolvent(matrix: Array, loop: ClosedLoop, transposed: bool) -> Array:
    return loop.total_transposed(matrix) if transposed else loop.total(matrix)


def _resolvent_backwards(
    result: Array, matrix: Array, loop: ClosedLoop, transposed: bool
) -> Callable[[Numeric], Numeric]:
    """The resolvent is linear, so a gradient goes back through its transpose."""
    return lambda gradient: _resolvent(gradient, loop, not transposed)


defvjp(_resolvent, _resolvent_backwards)
defjvp(_resolvent, "same")


def _derivative_order(value: Numeric) -> int:
    """How many derivatives autograd is taking of ``value``. It wraps the value once for each."""
    order = 0
    while isbox(value):
        value = value._value
        order += 1
    return order


def one_earlier(per_period: Numeric, later: Numeric, step: Step, dynamics: Dynamics, discount: Numeric) -> Numeric:
    """A discounted sum from today on, given the same sum from the next period on."""
    expected_later = step.average(dynamics.expected(later))
    return per_period + discount * expected_later


def stationary_sum(per_period: Numeric, step: Step, dynamics: Dynamics, discount: Numeric) -> Numeric:
    """The matrix of the infinite sum of a quadratic form, except that its constant entry is one period's gain."""

    def earlier(later: Numeric) -> Numeric:
        return one_earlier(per_period, later, step, dynamics, discount)

    # Solve the Lyapunov equation, out of autograd's sight.
    loop = ClosedLoop(dynamics, step.rule, discount)
    one_period = earlier(np.zeros(per_period.shape))
    total = loop.total(getval(one_period))

    # Attach the gradient.
    total = loop.refine(earlier, total)

    # Restore the constant, which the loop keeps at zero.
    return earlier(total)
