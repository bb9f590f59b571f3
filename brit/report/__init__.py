"""A one-page report on a file of prices."""

from brit.report.build import write_report

__all__ = ["write_report"]
