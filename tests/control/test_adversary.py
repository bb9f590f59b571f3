import numpy as np
import pytest
from scipy import stats
from scipy.optimize import minimize, minimize_scalar
from scipy.special import softmax

import brit
from brit.control import game_payoff

BETA = 30
MARKET = brit.Market(impact=0.05, return_cov=0.04, premium=0.06)
POLICY = brit.solve(MARKET, brit.Agent(risk_aversion=1, rationality=BETA, discount=0.8, prior_cov=0.04), 1.0)
TRADES = np.linspace(-1, 0.8, 16)
PRIOR = stats.norm(0, 0.2).pdf(TRADES) * (TRADES[1] - TRADES[0])
VALUES = POLICY.action_value(1.5, 0, TRADES[:, None])


def best_reply(probabilities):
    """The adversary's charges, found numerically one action at a time."""
    pairs = zip(probabilities, PRIOR, strict=True)
    return np.array(
        [
            minimize_scalar(lambda c, p=p, q=q: game_payoff([p], [q], [0], [c], BETA) / p, (-0.1, 0.1)).x
            for p, q in pairs
        ]
    )


def test_the_game_has_the_value_of_the_free_energy():
    def loss(logits):
        chosen = softmax(logits)
        charges = best_reply(chosen)
        advantage = VALUES - charges
        return -1e3 * game_payoff(chosen, PRIOR, VALUES, charges, BETA), -1e3 * chosen * (
            advantage - chosen @ advantage
        )

    value = -minimize(loss, np.log(PRIOR), jac=True, tol=1e-5).fun / 1e3
    assert value == pytest.approx(POLICY.free_energy(1.5), abs=1e-6)


def test_the_adversary_leaves_the_agent_indifferent():
    chosen = stats.norm(POLICY.mean_trade(1.5).item(), np.sqrt(POLICY.cov.item())).pdf(TRADES) * (TRADES[1] - TRADES[0])
    charges = best_reply(chosen)
    np.testing.assert_allclose(charges, POLICY.adversary_cost(1.5, 0, TRADES[:, None]), atol=1e-7)
    np.testing.assert_allclose(VALUES - charges, POLICY.free_energy(1.5), atol=1e-7)
    assert np.ptp(VALUES + charges) > 0.1
