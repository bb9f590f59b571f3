"""The E-step: raising the bound over the recognition model, with the agent's parameters held still."""

from typing import Protocol

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg

from brit.errors import DataError
from brit.irl.bound import Bound, Posterior, Slopes, blocks
from brit.irl.model import Model
from brit.irl.transitions import Transitions
from brit.support.arguments import Array, require_choice

MAX_ITERATIONS = 100
TOLERANCE = 1e-12  # on the nats that one more step would gain, per transition
ROUNDING = 1e-11
FIRST_VARIANCE = 1e-8


class Recognition(Protocol):
    """Remembers its last optimum, from which the next E-step starts."""

    converged: bool

    def maximise(self, model: Model) -> Posterior:
        """The E-step on all transitions."""

    def on_batch(self, model: Model, rows: Array, rate: float) -> Posterior:
        """An update from ``rows`` alone. Returns their posterior."""


def recognition_model(kind: str, data: Transitions) -> Recognition:
    require_choice("recognition", kind, ("transition", "linear", "blind"))
    if kind == "transition":
        return PerTransition(data)
    if kind == "linear":
        return Linear(data, np.hstack([data.state, data.next_x]), np.zeros_like(data.next_x))
    if (data.x * data.next_x <= 0).any():
        raise DataError("the blind recognition model needs holdings that keep their sign")
    # With this offset the position after trading, and so the trade, does not depend on the next holdings.
    return Linear(data, data.state, np.log(data.next_x / data.x))


class PerTransition:
    """A mean and a covariance of its own for every transition: the best Gaussian there is."""

    def __init__(self, data: Transitions) -> None:
        count, n = data.next_x.shape
        self.data, self.converged = data, False
        self.q = Posterior(np.zeros((count, n)), np.tile(FIRST_VARIANCE * np.eye(n), (count, 1, 1)))

    def maximise(self, model: Model) -> Posterior:
        self._improve(model, np.arange(len(self.data.dates)))
        return self.q

    def on_batch(self, model: Model, rows: Array, rate: float) -> Posterior:
        self._improve(model, rows)
        return Posterior(self.q.mean[rows], self.q.cov[rows])

    def _improve(self, model: Model, chosen: Array) -> None:
        bounds = {date: Bound(model, date) for date in np.unique(self.data.dates[chosen])}
        settled = [self._newton(bounds[date], chosen[rows]) for date, rows in blocks(self.data.take(chosen))]
        self.converged = all(settled)

    def _newton(self, bound: Bound, rows: Array) -> bool:
        """Newton steps for all ``rows`` at once. A row takes its step only if its bound does not fall."""
        q, state, next_x = self.q, self.data.state, self.data.next_x
        now, size = bound.at(state[rows], next_x[rows], Posterior(q.mean[rows], q.cov[rows])), np.ones(len(rows))
        for _ in range(MAX_ITERATIONS):
            moving = _possible_gain(now, q.cov[rows]) > TOLERANCE
            if not moving.any():
                return True
            rows, size, now = rows[moving], size[moving], Slopes(*(part[moving] for part in now))
            cov = _covariance(now.precision)
            mean = q.mean[rows] + size[:, None] * np.einsum("tij,tj->ti", cov, now.gradient)
            cov += (1 - size)[:, None, None] * (q.cov[rows] - cov)
            trial = bound.at(state[rows], next_x[rows], Posterior(mean, cov))
            better = trial.bound >= now.bound - ROUNDING
            q.mean[rows[better]], q.cov[rows[better]] = mean[better], cov[better]
            for old, new in zip(now, trial, strict=True):
                old[better] = new[better]
            size = np.where(better, np.minimum(2 * size, 1), size / 4)
        return False


class Linear:
    """The paper's model: a mean that is linear in ``features``, and one covariance for all transitions."""

    def __init__(self, data: Transitions, features: Array, offset: Array) -> None:
        norms = np.linalg.norm(features, axis=0)
        basis, strengths, _ = np.linalg.svd(features / np.where(norms > 0, norms, 1), full_matrices=False)
        self.data, self.offset, self.basis, self.converged = data, offset, basis[:, strengths > 1e-10], False
        self.coefficients = np.zeros((self.basis.shape[1], offset.shape[1]))
        self.cov = FIRST_VARIANCE * np.eye(offset.shape[1])

    def maximise(self, model: Model) -> Posterior:
        rows, size = np.arange(len(self.offset)), 1.0
        now = self._slopes(model, rows, self.coefficients, self.cov)
        for _ in range(MAX_ITERATIONS):
            pull, precision = self.basis.T @ now.gradient, now.precision.mean(axis=0)
            misfit = precision @ self.cov - np.eye(len(precision))
            self.converged = ((pull @ self.cov) * pull).sum() / len(rows) + (misfit * misfit.T).sum() < TOLERANCE
            if self.converged:
                break
            coefficients = self.coefficients + size * self._newton_direction(now, pull)
            cov = self.cov + size * (_covariance(precision) - self.cov)
            trial = self._slopes(model, rows, coefficients, cov)
            if trial.bound.mean() >= now.bound.mean() - ROUNDING:
                self.coefficients, self.cov, now, size = coefficients, cov, trial, min(2 * size, 1)
            else:
                size /= 4
        return self._posterior(rows, self.coefficients, self.cov)

    def on_batch(self, model: Model, rows: Array, rate: float) -> Posterior:
        now = self._slopes(model, rows, self.coefficients, self.cov)
        self.cov = self.cov + rate * (_covariance(now.precision.mean(axis=0)) - self.cov)
        pull = self.basis[rows].T @ now.gradient * len(self.offset) / len(rows)
        self.coefficients = self.coefficients + rate * pull @ self.cov
        return self._posterior(rows, self.coefficients, self.cov)

    def _posterior(self, rows: Array, coefficients: Array, cov: Array) -> Posterior:
        return Posterior(
            self.offset[rows] + self.basis[rows] @ coefficients, np.broadcast_to(cov, (len(rows), *cov.shape))
        )

    def _slopes(self, model: Model, rows: Array, coefficients: Array, cov: Array) -> Slopes:
        data, q = self.data.take(rows), self._posterior(rows, coefficients, cov)
        result = Slopes(np.empty(len(rows)), np.empty(q.mean.shape), np.empty(q.cov.shape))
        for date, part in blocks(data):
            found = Bound(model, date).at(data.state[part], data.next_x[part], Posterior(q.mean[part], q.cov[part]))
            for whole, piece in zip(result, found, strict=True):
                whole[part] = piece
        return result

    def _newton_direction(self, now: Slopes, pull: Array) -> Array:
        def curve(flat: Array) -> Array:
            return (
                self.basis.T @ np.einsum("tij,tj->ti", now.precision, self.basis @ flat.reshape(pull.shape))
            ).ravel()

        shape, typical = (pull.size, pull.size), _covariance(now.precision.mean(axis=0))
        guide = LinearOperator(shape, lambda flat: (flat.reshape(pull.shape) @ typical).ravel(), dtype=float)
        return cg(LinearOperator(shape, curve, dtype=float), pull.ravel(), rtol=1e-4, maxiter=50, M=guide)[0].reshape(
            pull.shape
        )


def _possible_gain(slopes: Slopes, cov: Array) -> Array:
    misfit = slopes.precision @ cov - np.eye(cov.shape[1])
    return np.einsum("ti,ti->t", np.einsum("tij,tj->ti", cov, slopes.gradient), slopes.gradient) + np.einsum(
        "tij,tji->t", misfit, misfit
    )


def _covariance(precision: Array) -> Array:
    """Invert. An indefinite matrix, which only a poor start gives, has its eigenvalues' signs dropped."""
    try:
        np.linalg.cholesky(precision)
    except np.linalg.LinAlgError:
        values, vectors = np.linalg.eigh(precision)
        return (vectors / np.abs(values)[..., None, :]) @ vectors.swapaxes(-1, -2)
    return np.linalg.inv(precision)
