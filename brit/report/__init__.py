"""Self-contained pages on a file of prices, and on an investor."""

from brit.report.prices import write_report

__all__ = ["write_report"]
