"""The geometric mean-reversion process and its closed forms (the paper's section "IRL for the market portfolio")."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from brit.errors import ParameterError, SimulationError
from brit.gmr.paths import correlation_matrix, evolve
from brit.support.arguments import Array, finite_array, require_choice, require_number, vector


@dataclass(frozen=True, eq=False)
class GMR:
    """``dx = kappa * x * (theta + loadings @ z - x) * dt + sigma * x * dW``, for N assets.

    Assets are matched by position, and a single number stands for every asset. The closed forms hold the signals
    ``z`` at zero.

    Args:
        kappa: Speed of reversion, per unit of price and of time. Shape (N,).
        theta: Mean level when the signals are zero. Shape (N,).
        sigma: Volatility of returns, per square root of time. Shape (N,).
        correlation: Correlation of the noise, shape (N, N). Independent by default.
        loadings: Effect of K signals on the mean level, shape (N, K). No signals by default.
    """

    kappa: Any
    theta: Any
    sigma: Any
    correlation: Any = None
    loadings: Any = None

    def __post_init__(self) -> None:
        loadings = _loadings(self.loadings)
        size = _asset_count(self.kappa, self.theta, self.sigma, matrices=(self.correlation, loadings))
        fields = {name: vector(name, getattr(self, name), size) for name in ("kappa", "theta", "sigma")}
        fields["correlation"] = correlation_matrix(self.correlation, size)
        fields["loadings"] = np.zeros((size, 0)) if loadings is None else loadings
        if len(fields["loadings"]) != size:
            raise ParameterError(f"loadings must have a row for each of the {size} assets")
        if (fields["sigma"] < 0).any():
            raise ParameterError("sigma must not be negative")
        for name, value in fields.items():
            object.__setattr__(self, name, value)

    @classmethod
    def from_policy(
        cls,
        impact: ArrayLike,
        slope: ArrayLike,
        return_vol: ArrayLike,
        *,
        mean_return: ArrayLike = 0.0,
        loadings: ArrayLike | None = None,
        correlation: ArrayLike | None = None,
        dt: float = 1.0,
    ) -> Self:
        """The process that the trades ``u = slope * x`` create (the paper's equation ``params``).

        Over one step of length ``dt``, returns are ``mean_return + loadings @ z - impact * u`` plus noise of spread
        ``return_vol``. Then ``kappa * dt = impact * slope * (1 + slope)``,
        ``theta = (slope + (1 + slope) * mean_return) / (kappa * dt)`` and
        ``sigma * sqrt(dt) = (1 + slope) * return_vol``.
        """
        require_number("dt", dt, positive=True)
        effects = _loadings(loadings)
        size = _asset_count(impact, slope, return_vol, mean_return, matrices=(correlation, effects))
        slope = vector("slope", slope, size)
        kept = 1 + slope
        if (kept <= 0).any():
            raise ParameterError("slope must be above -1, or the trade would sell the whole holding")
        pull = vector("impact", impact, size) * slope * kept
        if (pull == 0).any():
            raise ParameterError("with no impact or no slope there is no mean level: use simulate_lognormal")
        if effects is not None and len(effects) != size:
            raise ParameterError(f"loadings must have a row for each of the {size} assets")
        return cls(
            kappa=pull / dt,
            theta=(slope + kept * vector("mean_return", mean_return, size)) / pull,
            sigma=kept * vector("return_vol", return_vol, size) / np.sqrt(dt),
            correlation=correlation,
            loadings=None if effects is None else effects * (kept / pull)[:, None],
        )

    def to_policy(self, mean_return: ArrayLike, dt: float = 1.0) -> pd.DataFrame:
        """Invert :meth:`from_policy`: a row per asset with ``impact``, ``slope`` and ``return_vol``.

        Prices cannot tell growth by trading from growth by returns, so the inverse is unique only once
        ``mean_return`` is given.
        """
        require_number("dt", dt, positive=True)
        mean = vector("mean_return", mean_return, len(self.kappa))
        growth = self.kappa * self.theta * dt
        if (mean <= -1).any() or (growth <= -1).any():
            raise ParameterError("mean_return and kappa * theta * dt must be above -1")
        if np.isclose(growth, mean, rtol=1e-12, atol=0).any():
            raise ParameterError("kappa * theta * dt equals mean_return, so the slope is zero and no impact is implied")
        slope = (growth - mean) / (1 + mean)
        impact = self.kappa * dt / (slope * (1 + slope))
        return pd.DataFrame({"impact": impact, "slope": slope, "return_vol": self.sigma * np.sqrt(dt) / (1 + slope)})

    def simulate(
        self,
        x0: ArrayLike,
        steps: int,
        *,
        signals: ArrayLike | None = None,
        dt: float = 1.0,
        paths: int | None = None,
        seed: int = 0,
        returns: str = "simple",
    ) -> Array:
        """Return prices of shape (steps + 1, N), driven by ``signals`` of shape (steps, K).

        Given a number of ``paths``, the result has a leading axis of that length.
        ``returns="simple"`` is the paper's discrete equation ``GMR``. ``"log"`` steps the logarithm, which keeps
        prices positive at any volatility.
        """
        require_number("dt", dt, positive=True)
        shape = (steps, self.loadings.shape[1])
        z = None if signals is None else finite_array("signals", signals)
        if z is not None and z.shape != shape:
            raise ParameterError(f"signals must have shape (steps, K) = {shape}, not {z.shape}")

        def drift(step: int, x: Array) -> Array:
            level = self.theta if z is None else self.theta + self.loadings @ z[step]
            return self.kappa * (level - x) * dt

        factor = np.sqrt(dt) * self.sigma[:, None] * np.linalg.cholesky(self.correlation)
        return evolve(vector("x0", x0, len(self.kappa)), drift, factor, steps, paths=paths, seed=seed, returns=returns)

    @property
    def is_stationary(self) -> Array:
        """Whether each asset settles to a positive law, which needs ``kappa > 0`` and ``2 kappa theta > sigma^2``."""
        return (self.kappa > 0) & (2 * self.kappa * self.theta > self.sigma**2)

    def stationary_law(self, calculus: str = "ito") -> Any:
        """Each asset's long-run law in continuous time, as a frozen ``scipy.stats.gamma``.

        Its shape is ``2 kappa theta / sigma^2 - 1`` and its scale ``sigma^2 / (2 kappa)``. Read as a
        ``"stratonovich"`` equation, the shape is larger by one.
        """
        from scipy import stats  # slow to import

        shape, scale = self._gamma_parameters(calculus)
        return stats.gamma(shape, scale=scale)

    def most_likely_level(self, calculus: str = "ito") -> Array:
        """The peak of the stationary law. It reaches zero at the noise-induced transition, where the shape is 1."""
        shape, scale = self._gamma_parameters(calculus)
        return np.maximum(shape - 1, 0) * scale

    def inverse_drift(self, s: ArrayLike) -> Array:
        """Drift of ``s = 1 / x``, which is linear. The noise is ``-sigma * s * dW``."""
        return self.kappa - (self.kappa * self.theta - self.sigma**2) * np.asarray(s)

    def log_drift(self, s: ArrayLike) -> Array:
        """Drift of ``s = log(x)``. The noise is additive: ``sigma * dW``."""
        return self.kappa * (self.theta - np.exp(s)) - self.sigma**2 / 2

    def log_potential(self, s: ArrayLike) -> Array:
        """The potential whose downhill slope is :meth:`log_drift`. It is convex when ``kappa > 0``."""
        return self.kappa * np.exp(s) - (self.kappa * self.theta - self.sigma**2 / 2) * np.asarray(s)

    def jump_response(self, jump: ArrayLike, times: ArrayLike, signal_decay: float = 0.0) -> Array:
        """The noiseless path from ``x = theta`` once the mean level moves by ``jump * exp(-signal_decay * t)``.

        Returns shape (len(times), N).
        """
        from scipy.integrate import solve_ivp  # slow to import

        require_number("signal_decay", signal_decay)
        shift, t = vector("jump", jump, len(self.kappa)), finite_array("times", times)
        if (self.kappa <= 0).any() or (self.theta <= 0).any():
            raise ParameterError("a jump response starts from a stable level: kappa and theta must be positive")
        if t.ndim != 1 or not len(t) or t[0] < 0 or t[-1] == 0 or (np.diff(t) <= 0).any():
            raise ParameterError("times must increase, from zero or later")

        def log_growth(time: float, s: Array) -> Array:
            return self.kappa * (self.theta + shift * np.exp(-signal_decay * time) - np.exp(s))

        path = solve_ivp(log_growth, (0, t[-1]), np.log(self.theta), "LSODA", t_eval=t, rtol=1e-10, atol=1e-12)
        if not path.success:
            raise SimulationError(f"the jump response could not be integrated: {path.message}")
        return np.exp(path.y.T)

    def _gamma_parameters(self, calculus: str) -> tuple[Array, Array]:
        require_choice("calculus", calculus, ("ito", "stratonovich"))
        if (self.sigma == 0).any() or (self.kappa <= 0).any():
            raise ParameterError("there is no stationary law unless kappa and sigma are positive")
        scale = self.sigma**2 / (2 * self.kappa)
        shape = self.theta / scale - 1 if calculus == "ito" else self.theta / scale
        if (shape <= 0).any():
            condition = "2 kappa theta > sigma^2" if calculus == "ito" else "theta > 0"
            raise ParameterError(f"asset {np.argmax(shape <= 0)} has no stationary law, which needs {condition}")
        return shape, scale


def _loadings(loadings: ArrayLike | None) -> Array | None:
    if loadings is None:
        return None
    matrix = finite_array("loadings", loadings)
    if matrix.ndim != 2:
        raise ParameterError(f"loadings must have shape (N, K), not {matrix.shape}")
    return matrix


def _asset_count(*vectors: Any, matrices: tuple[Any, ...]) -> int:
    return max(*(np.size(value) for value in vectors), *(len(matrix) for matrix in matrices if np.ndim(matrix)))
