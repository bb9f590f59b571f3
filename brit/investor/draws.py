"""Policies drawn from the uncertainty of a fit. Every interval is a range of some quantity over these draws."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from brit.investor.estimation import Sensitivity
from brit.investor.family import holdings_slope, mean_pull
from brit.investor.pull import PullLaw
from brit.irl.model import Model
from brit.irl.scores import NUDGE
from brit.support.arguments import Array

DRAWS = 1000


class Policies(NamedTuple):
    """A stack of policies, in a sample's units."""

    gain: Array
    cov: Array
    persistence: Array
    pulled: Array  # False where there is no pull. A token one then stands in, so that the algebra goes through.

    @property
    def pulls(self) -> Array:
        """The share of its own gap that each asset closes in a row, shape (policies, N). It may be negative."""
        return -np.linalg.diagonal(holdings_slope(self.gain)) * self.pulled[:, None]

    @classmethod
    def of(cls, model: Model, pulled: bool) -> "Policies":
        return cls(model.gain, model.action_cov, np.array([model.persistence]), np.array([pulled]))


def draw_policies(
    centre: Model, fit: Sensitivity, law: PullLaw, lowest_pull: float, generator: np.random.Generator
) -> Policies:
    """The mean pull comes from its own law. The rest has the robust errors, and follows the pull as a refit would.

    The second half of the draws mirrors the first.
    """
    errors = fit.estimate.errors
    weights = generator.standard_normal((DRAWS // 2, len(errors)))
    weights /= np.sqrt(generator.chisquare(len(errors), (DRAWS // 2, 1)))  # Student's law, for estimated errors
    changes = np.vstack([weights, -weights]) @ errors
    scores = ndtri((generator.permutation(DRAWS // 2) + 0.5) / DRAWS)
    pulls = law.quantile(np.r_[scores, -scores])
    pulled, pulls = pulls > lowest_pull, np.maximum(pulls, lowest_pull)

    by_gain = (np.array([each.gain[0] for each in fit.moved]) - fit.model.gain) / NUDGE
    by_persistence = (np.array([each.persistence for each in fit.moved]) - fit.model.persistence) / NUDGE
    by_pull, central_pull = mean_pull(by_gain), mean_pull(centre.gain[0])
    follow = fit.inverse @ by_pull / (by_pull @ fit.inverse @ by_pull)
    at_same_pull = changes - np.outer(changes @ by_pull, follow)
    changes = at_same_pull + np.outer(pulls - central_pull, follow)

    gain = centre.gain + np.tensordot(changes, by_gain, 1)
    # The slopes are scaled, not shifted, so that they all vanish together with the pull.
    slope = holdings_slope(centre.gain) + np.tensordot(at_same_pull, holdings_slope(by_gain), 1)
    holdings_slope(gain)[:] = slope * (pulls / central_pull)[:, None, None]
    # The spread is that of these rows. Under clustered volatility, no window could pin down a long-run one.
    rows = (fit.scores.residual != 0).sum(axis=0)
    widening = generator.standard_normal((DRAWS // 2, len(rows))) / np.sqrt(2 * rows)
    stretch = np.exp(np.vstack([widening, -widening]))
    cov = centre.action_cov * stretch[:, :, None] * stretch[:, None, :]
    return Policies(gain, cov, centre.persistence + changes @ by_persistence, pulled)
