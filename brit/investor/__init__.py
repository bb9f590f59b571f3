"""Inverse reinforcement learning on one investor's positions, with no start values."""
