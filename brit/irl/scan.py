"""A quick estimate of rationality alone, for refitting many shuffles of one window.

It treats the growth of holdings as Gaussian, which drops only the product of a trade's noise and a return's. The
policies on a grid of betas are solved once, and serve every shuffle.
"""

import dataclasses

import numpy as np
from scipy.interpolate import CubicSpline

from brit.arguments import Array
from brit.control.agent import Agent
from brit.control.market import Market, join
from brit.control.solver import solve
from brit.errors import NoSolutionError

# Beta times the stiffest curvature of the reward under the prior: from a policy that never moves to one that jumps.
STIFFNESS = np.logspace(-8, 2, 41)


class Scan:
    def __init__(self, market: Market, agent: Agent, around: Array) -> None:
        spread = np.sqrt(agent.prior_cov)
        stiffest = 2 * agent.risk_aversion * np.linalg.eigvalsh(market.return_cov * np.outer(spread, spread))[-1]
        by_trade = np.diag(1 + market.premium) - around[:, None] * market.impact.T
        betas, self.premium, self.models = [], market.premium, []
        for beta in STIFFNESS / stiffest:
            try:
                (step,) = solve(market, dataclasses.replace(agent, rationality=beta), around).steps
            except NoSolutionError:
                continue
            root = np.linalg.cholesky(market.return_cov + by_trade @ step.cov @ by_trade.T / np.outer(around, around))
            betas.append(beta)
            self.models.append(((by_trade @ step.gain).T, np.linalg.inv(root).T, np.log(np.diag(root)).sum()))
        if not betas:
            raise NoSolutionError(
                "the agent has no finite solution at any rationality; lower the discount or the impact"
            )
        self.betas = np.array(betas)

    def best(self, holdings: Array) -> float:
        """The beta of highest likelihood, refined by a spline in its logarithm. Zero if that is the grid's lowest."""
        growth = holdings[1:] / holdings[:-1] - 1 - self.premium
        known = ~np.isnan(growth[:, 0])
        x, growth = holdings[:-1][known], growth[known]
        state = join(x)
        losses = np.array(
            [
                (((growth - state @ gain / x) @ whiten) ** 2).sum() / 2 + len(x) * volume
                for gain, whiten, volume in self.models
            ]
        )
        best = int(losses.argmin())
        if best in (0, len(losses) - 1):
            return self.betas[best] * (best > 0)
        fine = np.linspace(np.log(self.betas[best - 1]), np.log(self.betas[best + 1]), 1000)
        return float(np.exp(fine[CubicSpline(np.log(self.betas), losses)(fine).argmin()]))
