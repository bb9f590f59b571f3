"""The information cost as a game against an adversary (the paper's ``G_F_max_min``, corrected)."""

import numpy as np
from numpy.typing import ArrayLike

from brit.errors import ParameterError
from brit.support.arguments import finite_array, require_number


def game_payoff(
    policy: ArrayLike, prior: ArrayLike, action_values: ArrayLike, charges: ArrayLike, rationality: float
) -> float:
    """The agent's payoff ``sum(policy * (G - C - 1 / beta) + prior * exp(beta * C) / beta)`` on a grid of actions.

    The agent picks the probabilities ``policy`` to raise it, and the adversary picks the ``charges`` ``C`` to lower
    it. At their saddle point it equals the free energy.
    """
    require_number("rationality", rationality, positive=True)
    named = {"policy": policy, "prior": prior, "action_values": action_values, "charges": charges}
    chosen, habit, values, costs = arrays = [finite_array(name, value) for name, value in named.items()]
    if len({array.shape for array in arrays}) > 1:
        raise ParameterError(f"{', '.join(named)} must have the same shape")
    payoffs = chosen * (values - costs - 1 / rationality) + habit * np.exp(rationality * costs) / rationality
    return float(payoffs.sum())
