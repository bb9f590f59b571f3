"""The function that a fit maximises: the likelihood if trades are observed, and its bound if they are hidden."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from autograd import value_and_grad

from brit.arguments import Array
from brit.ascent import Point
from brit.control.agent import Agent
from brit.control.market import Market
from brit.control.policy import Policy
from brit.control.solver import solve
from brit.control.stationary import untraced
from brit.errors import NoSolutionError, ParameterError
from brit.irl.bound import expected_moments
from brit.irl.complete import Model, Moments, complete_loglik, model_of, observed_moments
from brit.irl.parameters import Parameters
from brit.irl.recognition import Recognition
from brit.irl.signal_dynamics import signal_loglik
from brit.irl.transitions import Transitions


@dataclass(frozen=True, eq=False)
class Objective:
    data: Transitions
    parameters: Parameters
    solver_options: dict[str, Any]
    recognition: Recognition | None  # None when trades are observed
    signal_cov_given: bool

    def solved(self, theta: Any) -> tuple[Market, Agent, Policy]:
        market, agent = self.parameters.build(theta)
        return market, agent, self.solve(market, agent)

    def solve(self, market: Market, agent: Agent) -> Policy:
        return solve(market, agent, **self.solver_options)

    def model(self, theta: Any) -> tuple[Model, Any]:
        """The model, and the log-likelihood of the signals if their decay is being estimated."""
        market, _, policy = self.solved(theta)
        n_actions = (self.data.next_x if self.data.actions is None else self.data.actions).shape[1]
        of_signals = 0.0
        if any(block.name == "signal_decay" for block in self.parameters.blocks):
            of_signals = signal_loglik(
                self.data, market.signal_decay, market.signal_cov if self.signal_cov_given else None
            )
        return model_of(market, policy, n_actions), of_signals

    def e_step(self, model: Model) -> Moments:
        if self.recognition is None:
            return self._observed
        return expected_moments(self.data, self.recognition.maximise(model), len(model.gain))

    def marginal(self, theta: Array) -> Point | None:
        """The objective after an E-step. The bound is then flat in ``q``, so its gradient needs no term for ``q``."""
        return self.evaluate(theta, self.e_step)

    def evaluate(self, theta: Array, moments_for: Callable[[Model], Moments]) -> Point | None:
        """The value and gradient, or None where the parameters have no Bellman solution."""

        def value(point: Any) -> Any:
            model, of_signals = self.model(point)
            return complete_loglik(model, moments_for(untraced(model))) + of_signals

        try:
            with np.errstate(all="ignore"):  # a wild trial step may overflow, and is then refused below
                result, gradient = value_and_grad(value)(theta)
        except (NoSolutionError, ParameterError, np.linalg.LinAlgError):
            return None
        return Point(theta, float(result), gradient) if np.isfinite([result, *gradient]).all() else None

    @cached_property
    def _observed(self) -> Moments:
        horizon = self.solver_options["horizon"]
        n_dates = horizon - (self.solver_options["target"] is not None) if horizon else 1
        return observed_moments(self.data, np.asarray(self.data.actions), n_dates)
