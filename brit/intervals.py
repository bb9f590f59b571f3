"""What the confidence intervals of every fit share."""

from scipy.special import ndtri

from brit.errors import ParameterError


def critical_value(level: float) -> float:
    """The half-width, in standard errors, of a normal interval at this level."""
    if not 0 < level < 1:
        raise ParameterError(f"level must lie between 0 and 1, not {level!r}")
    return float(ndtri((1 + level) / 2))
