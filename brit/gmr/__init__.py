"""Geometric mean reversion: the process, its calibration, and the paper's tables."""

from brit.gmr.logistic import logistic_orbit, lyapunov_exponent
from brit.gmr.paths import simulate_lognormal
from brit.gmr.process import GMR

__all__ = ["GMR", "logistic_orbit", "lyapunov_exponent", "simulate_lognormal"]
