"""Is the fitted mean reversion real? A test against a random walk, and forecasts out of sample."""

from brit.evidence.synthetic import synthetic_prices

__all__ = ["synthetic_prices"]
