"""The noiseless discrete process in units of its mean level: ``s -> s + mu * s * (1 - s)``.

Here ``mu = kappa * theta * dt``. It is the textbook logistic map with parameter ``r = 1 + mu``.
"""

import numpy as np
from numpy.typing import ArrayLike

from brit.errors import SimulationError
from brit.support.arguments import Array, finite_array, require_count, require_number


def logistic_orbit(mu: ArrayLike, steps: int, start: float = 0.5) -> Array:
    """Iterate the map for every ``mu``. The result has ``steps + 1`` rows, each shaped like ``mu``."""
    require_count("steps", steps)
    require_number("start", start, positive=True)
    rates = finite_array("mu", mu)
    orbit = np.full((steps + 1, *rates.shape), float(start))
    for step in range(steps):
        orbit[step + 1] = orbit[step] + rates * orbit[step] * (1 - orbit[step])
        if np.any(escaped := orbit[step + 1] < 0):
            first = rates[escaped].flat[0]
            raise SimulationError(f"the orbit for mu = {first:g} escaped below zero at step {step + 1}")
    return orbit


def lyapunov_exponent(mu: ArrayLike, steps: int = 2000, start: float = 0.3) -> Array:
    """The mean log growth of a small error per step, after as many steps of settling. Positive means chaos."""
    settled = logistic_orbit(mu, 2 * steps, start)[steps:]
    with np.errstate(divide="ignore"):  # an orbit through the map's peak forgets errors at once: minus infinity
        return np.log(np.abs(1 + np.asarray(mu) * (1 - 2 * settled))).mean(axis=0)
