"""Figures, in one shared style. Importing this loads matplotlib; ``import brit`` does not."""

from brit.plots.style import use_style

__all__ = ["use_style"]
