"""One set of weights for a group of assets with independent noise."""

import numpy as np

from brit.gmr.exact import best_weights
from brit.gmr.regression import profile
from brit.gmr.search import Found, lowest, penalty_term, polish, shared_starts
from brit.support.arguments import Array


def shared_weights(gram: Array, penalty: float, nonnegative: bool, log_returns: bool) -> Found:
    """Fit the weights that the assets behind ``gram``, of shape (members, K + 3, K + 3), have in common."""

    def objective(weights: Array) -> tuple[float, Array]:
        fitted = profile(gram, np.broadcast_to(weights, (len(gram), len(weights))), log_returns)
        cost, slope = penalty_term(weights, penalty)
        return cost - fitted.loglik.sum(), slope + fitted.gradient.sum(axis=0)

    own_optima, _ = best_weights(gram, penalty, nonnegative, log_returns)
    starts = shared_starts(lambda weights: objective(weights)[0], own_optima)
    return lowest(polish(objective, start, nonnegative) for start in starts)
