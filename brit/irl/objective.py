"""The function that a fit maximises: the likelihood if trades are observed, and its bound if they are hidden."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from autograd import value_and_grad

from brit.control.agent import Agent
from brit.control.market import Market
from brit.control.policy import Policy
from brit.control.solver import solve
from brit.control.stationary import untraced
from brit.errors import NoSolutionError, ParameterError
from brit.irl.bound import expected_moments
from brit.irl.complete import Moments, complete_loglik
from brit.irl.model import Model, model_of
from brit.irl.observed import noises
from brit.irl.parameters import Parameters
from brit.irl.recognition import Recognition
from brit.irl.scores import NUDGE, nudged, observed_scores
from brit.irl.signal_dynamics import residual_cov
from brit.irl.transitions import Transitions
from brit.support.arguments import Array
from brit.support.ascent import Point, curvature

UNDEFINED = (NoSolutionError, ParameterError, np.linalg.LinAlgError)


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

    def model(self, theta: Any) -> Model:
        """It covers the signals only if their decay is being estimated."""
        (market, _, policy), values = self.solved(theta), self.parameters.values(theta)
        n_actions = (self.data.next_x if self.data.actions is None else self.data.actions).shape[1]
        model = model_of(market, policy, n_actions)._replace(persistence=values.get("persistence", 0.0))
        if "signal_decay" not in values:
            return model
        cov = market.signal_cov if self.signal_cov_given else residual_cov(self.data, market.signal_decay)
        return model._replace(signal_decay=market.signal_decay, signal_cov=cov)

    def nudged(self, theta: Array) -> list[Model]:
        """The model with each parameter nudged up. At the last Bellman solution, it is extrapolated from below."""

        def model_at(point: Array) -> Model:
            try:
                return self.model(point)
            except UNDEFINED:
                here, below = self.model(theta), self.model(theta - NUDGE * np.sign(point - theta))
                return Model(*(None if a is None else 2 * a - b for a, b in zip(here, below, strict=True)))

        return nudged(model_at, theta)

    def information(self, point: Point) -> Array:
        """Fisher's in closed form if trades are observed, and otherwise the curvature of the marginal likelihood."""
        if self.recognition is not None:
            return curvature(self.marginal, point)
        scores = observed_scores(self.data, self.model(point.theta), self.nudged(point.theta))
        return np.sum([each.information for each in scores.values()], axis=0)

    def e_step(self, model: Model) -> Moments | None:
        if self.recognition is None:
            return None
        return expected_moments(self.data, self.recognition.maximise(model), len(model.gain))

    def marginal(self, theta: Array) -> Point | None:
        """The objective after an E-step. The bound is then flat in ``q``, so its gradient needs no term for ``q``."""
        return self.evaluate(theta, self.e_step)

    def value(self, theta: Any, moments_for: Callable[[Model], Moments | None]) -> Any:
        model = self.model(theta)
        seen = sum(noise.loglik() for noise in noises(model, self.data).values()) + self.data.log_jacobian
        moments = moments_for(untraced(model))
        return seen if moments is None else seen + complete_loglik(model, moments)

    def evaluate(self, theta: Array, moments_for: Callable[[Model], Moments | None]) -> Point | None:
        """The value and gradient, or None where the parameters have no Bellman solution."""
        try:
            with np.errstate(all="ignore"):  # a wild trial step may overflow, and is then refused below
                result, gradient = value_and_grad(self.value)(theta, moments_for)
        except UNDEFINED:
            return None
        return Point(theta, float(result), gradient) if np.isfinite([result, *gradient]).all() else None
