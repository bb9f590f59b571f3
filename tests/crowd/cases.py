"""Crowds for the tests, and their game written a second time, from the reward as a plain number."""

from dataclasses import replace
from functools import partial
from itertools import combinations

import numpy as np

import brit
from tests.control.cases import parameters, random_cov

ONE_STOCK = brit.Market(return_cov=1e-4, impact=0.05)
FLOW_DECAY = np.array([0.0, 0.2])


def equal_agent(rationality, **changes):
    agent = brit.Agent(risk_aversion=0.1, rationality=rationality, discount=0.9995, prior_cov=1e-4)
    return replace(agent, **changes)


def kappa(crowd):
    """For equal agents in one asset: what they sell together when one of them holds a unit more."""
    return -crowd.holding_slope[:, 0].sum()


def unequal(seed, rationalities=(80.0, np.inf, 0.0), discounts=(0.9, 0.95, 0.8)):
    """Two assets and three signals, with every matrix full and lopsided. No two agents have anything in common."""
    generator = np.random.default_rng(seed)
    agents = []
    for place, (rationality, discount) in enumerate(zip(rationalities, discounts, strict=False)):
        _, traits, costs = parameters(100 * seed + place)
        traits |= {"risk_aversion": generator.uniform(0.3, 3), "rationality": rationality, "discount": discount}
        costs["trade_cost"] = random_cov(generator, 2, 0.15)
        agents.append(brit.Agent(**traits, costs=brit.Costs(**costs)))
    return brit.Market(**parameters(seed)[0]), agents


def rules_of(crowd):
    """All trades as a matrix times [1; holdings; outside; signals], from the public slopes."""
    n_agents, n_assets = crowd.intercept.shape
    on_holdings = crowd.holding_slope.swapaxes(1, 2).reshape(n_agents, n_assets, -1)
    parts = [crowd.intercept[..., None], on_holdings, crowd.outside_slope, crowd.signal_slope]
    return np.concatenate(np.concatenate(parts, axis=2))


def matrix_of(form, size):
    """The symmetric matrix of a quadratic form, from its values."""
    unit = np.eye(size)
    matrix = np.diag([form(a) for a in unit])
    for i, j in combinations(range(size), 2):
        matrix[i, j] = matrix[j, i] = (form(unit[i] + unit[j]) - matrix[i, i] - matrix[j, j]) / 2
    return matrix


class PlainGame:
    """Matrices over [1; holdings; outside; signals; trades], for agents who act by net trades."""

    def __init__(self, market, agents, flow_decay):
        self.market = market
        self.agents = agents
        self.n_assets, n_signals = market.loadings.shape
        self.n_trades = len(agents) * self.n_assets
        self.size = 1 + self.n_trades + self.n_assets + n_signals
        width = self.size + self.n_trades
        self.own = np.arange(self.n_trades).reshape(len(agents), -1)

        def next_state(v):
            one, x, n, z, u = self.parts(v)
            return np.r_[one, (x + u).ravel(), (1 - flow_decay) * n, (1 - market.signal_decay) * z]

        self.transition = np.column_stack([next_state(v) for v in np.eye(width)])
        self.objectives = np.array([matrix_of(partial(self.objective, j), width) for j in range(len(agents))])

    def parts(self, v):
        one, x, n, z, u = np.split(v, np.cumsum([1, self.n_trades, self.n_assets, len(self.market.signal_decay)]))
        return one[0], x.reshape(self.own.shape), n, z, u.reshape(self.own.shape)

    def departure(self, j, v):
        one, x, _, z, u = self.parts(v)
        agent = self.agents[j]
        slope = agent.prior_slope * np.ones((self.n_assets, self.n_assets + len(z)))
        return u[j] - agent.prior_mean * one - slope @ np.r_[x[j], z]

    def objective(self, j, v):
        one, x, n, z, u = self.parts(v)
        market = self.market
        agent = self.agents[j]
        held = x[j] + u[j]
        gap = market.impact.T @ (n + x.sum(axis=0) + u.sum(axis=0))
        total = held @ (market.premium * one + market.loadings @ z) - u[j] @ gap
        total -= agent.risk_aversion * held @ market.return_cov @ held
        total -= np.dot(u[j], np.dot(agent.costs.trade_cost, u[j]))
        total -= x[j] @ (agent.costs.signal_impact * np.ones(market.loadings.shape)) @ z
        if agent.rationality:
            departure = self.departure(j, v)
            total -= departure @ np.linalg.solve(np.atleast_2d(agent.prior_cov), departure) / (2 * agent.rationality)
        return total

    def first_date(self, dates):
        """The agents' rules on the first of so many dates."""
        size = self.size
        unit = np.eye(size + self.n_trades)
        habits = np.vstack([np.column_stack([self.departure(j, v) for v in unit]) for j in range(len(self.agents))])
        chooser = np.repeat(np.arange(len(self.agents)), self.n_assets)
        thinks = np.array([[self.agents[j].rationality > 0] for j in chooser])
        discounts = np.array([[[agent.discount]] for agent in self.agents])
        values = np.zeros((len(self.agents), size, size))
        lift = np.eye(len(unit), size)
        for _ in range(dates):
            totals = self.objectives + discounts * (self.transition.T @ values @ self.transition)
            conditions = np.where(thinks, totals[chooser, size + self.own.ravel()], habits)
            lift[size:] = -np.linalg.solve(conditions[:, size:], conditions[:, :size])
            values = lift.T @ totals @ lift
            values = (values + values.swapaxes(1, 2)) / 2
        return lift[size:]
