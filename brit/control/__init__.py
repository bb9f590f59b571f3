"""The bounded-rational agent: its market, its reward, and its entropy-regularised Bellman equation."""

from brit.control.adversary import game_payoff

__all__ = ["game_payoff"]
