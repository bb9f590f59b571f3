"""Expected discounted sums under a given policy, which need not be the best one."""

from typing import Any

import numpy as np
from autograd.tracer import getval

from brit.control.bellman import Step
from brit.control.closed_loop import ClosedLoop
from brit.control.dynamics import Dynamics


def one_earlier(per_period: Any, later: Any, step: Step, dynamics: Dynamics, discount: Any) -> Any:
    return per_period + discount * step.average(dynamics.expected(later))


def stationary_sum(per_period: Any, step: Step, dynamics: Dynamics, discount: Any) -> Any:
    """The matrix of the infinite sum of a quadratic form, except that its constant entry is one period's gain."""

    def earlier(later: Any) -> Any:
        return one_earlier(per_period, later, step, dynamics, discount)

    loop = ClosedLoop(dynamics, step.gain, discount)
    return earlier(loop.refine(earlier, loop.total(getval(earlier(np.zeros(per_period.shape))))))
