"""The agents that ``fit_investor`` chooses among: no impact, a diagonal prior, and a belief per asset and signal."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from brit.control.modes import Modes
from brit.investor.sample import Sample
from brit.irl.model import Model
from brit.support.arguments import Array

PULL, PERSISTENCE = 0, 1  # their places in theta
HIGHEST_PULL = 0.995
DISCOUNT = 0.98  # per row; trades barely identify it


@dataclass(frozen=True, eq=False)
class Family:
    """``theta`` holds a typical pull, the persistence, and for each asset a log spread, a tilt, and ``coefficients``.

    Those are its trade per unit of a constant and of each of its own signals. The policy is nearly linear in these
    numbers, as it is not in rationality and beliefs, which trade off against each other as the pull vanishes.

    One rationality makes each asset's pull grow with its volatility and its spread. A tilt loosens that tie by
    moving the log of the volatility that the agent believes in. Tilts have a Gaussian prior, as wide as the ``error``
    in measuring the tie and the ``scatter`` that the data show beyond it.
    """

    sample: Sample
    error: float
    scatter: float

    @property
    def spreads(self) -> slice:
        return slice(2, 2 + self.sample.n_assets)

    @property
    def tilts(self) -> slice:
        return slice(self.spreads.stop, self.spreads.stop + self.sample.n_assets)

    @property
    def coefficients(self) -> slice:
        return slice(self.tilts.stop, None)

    @property
    def tilt_variance(self) -> float:
        return self.error**2 + self.scatter**2

    @cached_property
    def penalty(self) -> Array:
        """The precision of each parameter's prior."""
        precision = np.zeros(self.coefficients.start + self.sample.n_assets + self.sample.data.z.shape[1])
        precision[self.tilts] = 1 / self.tilt_variance
        return precision

    @property
    def lowest_pull(self) -> float:
        """It closes a twentieth of a gap in the whole sample, which is as good as none."""
        return 0.05 / len(self.sample.seen)

    def prior_spread(self, theta: Array) -> Array:
        return np.exp(theta[self.spreads]) / np.sqrt(1 - theta[PULL])

    def believed_cov(self, theta: Array, return_cov: Array) -> Array:
        tilts = np.exp(theta[self.tilts])
        return return_cov * np.outer(tilts, tilts)

    def risk(self, theta: Array, return_cov: Array) -> Array:
        """Scaled so that a typical asset, if it were alone, would have the pull in ``theta``."""
        pull, size = theta[PULL], self.sample.size
        cov = self.believed_cov(theta, return_cov) * np.outer(size, size)
        typical = np.exp(np.log(np.diag(cov) * self.prior_spread(theta) ** 2).mean())
        return cov / typical * pull * (1 - DISCOUNT + DISCOUNT * pull) / (1 - pull)

    def model(self, theta: Array, return_cov: Array | None = None) -> Model:
        n, risk = self.sample.n_assets, self.risk(theta, self.sample.return_cov if return_cov is None else return_cov)
        modes = Modes.of(risk, self.prior_spread(theta), DISCOUNT)
        responses = np.dstack([modes.response(DISCOUNT * memory) for memory in (1, *self.sample.signal_memory)])
        trades = responses / np.einsum("iik->ik", responses) * theta[self.coefficients].reshape(n, -1)
        gain = np.hstack([trades[..., 0].sum(axis=1, keepdims=True), modes.slope(), trades[..., 1:].reshape(n, -1)])
        return Model(gain[None], modes.cov()[None], theta[PERSISTENCE])


def holdings_slope(gain: Array) -> Array:
    return gain[..., 1 : 1 + gain.shape[-2]]


def mean_pull(gain: Array) -> Array:
    """The share of its own gap that an asset closes in a row, averaged over the assets."""
    return -np.linalg.trace(holdings_slope(gain)) / gain.shape[-2]
