"""Inverse reinforcement learning: the agent's parameters from its holdings, with or without its trades."""
