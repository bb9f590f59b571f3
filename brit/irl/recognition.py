"""The E-step: raising the bound over the recognition model, with the agent's parameters held still.

Each model remembers its last optimum, from which the next E-step starts. ``maximise`` is the E-step on all transitions.
``on_batch`` is an update from some rows alone, and returns their posterior.
"""

from functools import partial

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg

from brit.errors import DataError
from brit.irl.bound import Bound, Posterior, Slopes
from brit.irl.model import Model
from brit.irl.transitions import Transitions
from brit.support.arguments import Array, require_choice
from brit.support.matrices import inverse_and_log_determinant, log_determinant, times

MAX_ITERATIONS = 100
TOLERANCE = 1e-11  # on the nats that one more step would gain, per transition
ROUNDING = 1e-11
FIRST_VARIANCE = 1e-8


def recognition_model(kind: str, data: Transitions) -> "PerTransition | Linear":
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
        cov = np.tile(FIRST_VARIANCE * np.eye(n), (count, 1, 1))
        self.q = Posterior(np.zeros((count, n)), cov, np.full(count, n * np.log(FIRST_VARIANCE)))

    def maximise(self, model: Model) -> Posterior:
        self._improve(model, np.arange(len(self.data.dates)))
        return self.q

    def on_batch(self, model: Model, rows: Array, rate: float) -> Posterior:
        self._improve(model, rows)
        return self.q.take(rows)

    def _improve(self, model: Model, chosen: Array) -> None:
        blocks = self.data.take(chosen).blocks(partial(Bound, model))
        settled = [self._newton(bound, chosen[rows]) for bound, rows in blocks]
        self.converged = all(settled)

    def _newton(self, bound: Bound, rows: Array) -> bool:
        """Newton steps for all ``rows`` at once. A row takes its step only if its bound does not fall."""
        state, next_x, q = self.data.state[rows], self.data.next_x[rows], self.q.take(rows)
        now, size = bound.slopes(state, next_x, q), np.ones(len(rows))
        for _ in range(MAX_ITERATIONS):
            if settled := (_possible_gain(now, q.cov) < TOLERANCE).all():
                break
            cov, volume = _covariance(now.precision)
            mean = q.mean + size[:, None] * times(cov, now.gradient)
            if (size < 1).any():
                cov += (1 - size)[:, None, None] * (q.cov - cov)
                volume = log_determinant(cov)
            trial = Posterior(mean, cov, volume)
            found = bound.slopes(state, next_x, trial)
            worse = ~(found.bound >= now.bound - ROUNDING)
            for new, old in zip((*trial, *found), (*q, *now), strict=True):
                new[worse] = old[worse]
            q, now, size = trial, found, np.where(worse, size / 4, np.minimum(2 * size, 1))
        for whole, part in zip(self.q, q, strict=True):
            whole[rows] = part
        return bool(settled)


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
            cov = self.cov + size * (_inverse(precision) - self.cov)
            trial = self._slopes(model, rows, coefficients, cov)
            if trial.bound.mean() >= now.bound.mean() - ROUNDING:
                self.coefficients, self.cov, now, size = coefficients, cov, trial, min(2 * size, 1)
            else:
                size /= 4
        return self._posterior(rows, self.coefficients, self.cov)

    def on_batch(self, model: Model, rows: Array, rate: float) -> Posterior:
        now = self._slopes(model, rows, self.coefficients, self.cov)
        self.cov = self.cov + rate * (_inverse(now.precision.mean(axis=0)) - self.cov)
        pull = self.basis[rows].T @ now.gradient * len(self.offset) / len(rows)
        self.coefficients = self.coefficients + rate * pull @ self.cov
        return self._posterior(rows, self.coefficients, self.cov)

    def _posterior(self, rows: Array, coefficients: Array, cov: Array) -> Posterior:
        mean = self.offset[rows] + self.basis[rows] @ coefficients
        return Posterior(mean, np.broadcast_to(cov, (len(rows), *cov.shape)), np.full(len(rows), log_determinant(cov)))

    def _slopes(self, model: Model, rows: Array, coefficients: Array, cov: Array) -> Slopes:
        data, q = self.data.take(rows), self._posterior(rows, coefficients, cov)
        result = Slopes(np.empty(len(rows)), np.empty(q.mean.shape), np.empty(q.cov.shape))
        for bound, part in data.blocks(partial(Bound, model)):
            found = bound.slopes(data.state[part], data.next_x[part], q.take(part))
            for whole, piece in zip(result, found, strict=True):
                whole[part] = piece
        return result

    def _newton_direction(self, now: Slopes, pull: Array) -> Array:
        def curve(flat: Array) -> Array:
            return (self.basis.T @ times(now.precision, self.basis @ flat.reshape(pull.shape))).ravel()

        shape, typical = (pull.size, pull.size), _inverse(now.precision.mean(axis=0))
        guide = LinearOperator(shape, lambda flat: (flat.reshape(pull.shape) @ typical).ravel(), dtype=float)
        direction, _ = cg(LinearOperator(shape, curve, dtype=float), pull.ravel(), rtol=1e-4, maxiter=50, M=guide)
        return direction.reshape(pull.shape)


def _possible_gain(slopes: Slopes, cov: Array) -> Array:
    """From moving the mean, and from rescaling the covariance."""
    misfit = np.einsum("tij,tij->ti", slopes.precision, cov) - 1
    return (times(cov, slopes.gradient) * slopes.gradient + misfit**2).sum(axis=1)


def _covariance(precision: Array) -> tuple[Array, Array]:
    """With its log determinant. An indefinite matrix, which only a poor start gives, loses its eigenvalues' signs."""
    try:
        cov, volume = inverse_and_log_determinant(precision)
    except np.linalg.LinAlgError:
        values, vectors = np.linalg.eigh(precision)
        cov, volume = (vectors / np.abs(values)[:, None]) @ vectors.swapaxes(1, 2), np.log(np.abs(values)).sum(axis=1)
    return cov, -volume


def _inverse(precision: Array) -> Array:
    return _covariance(precision[None])[0][0]
