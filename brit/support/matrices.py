"""Stacks of matrices, of shape (T, N, N)."""

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotri

from brit.support.arguments import Array

LARGE = 16  # from this size, a loop over LAPACK's symmetric inverse beats numpy's general one


def outer(left: Array, right: Array) -> Array:
    return np.einsum("ti,tj->tij", left, right)


def diagonal(stack: Array) -> Array:
    """A view, which can be written to."""
    return np.einsum("...ii->...i", stack)


def times(stack: Array, vectors: Array) -> Array:
    return (stack @ vectors[..., None])[..., 0]


def log_determinant(stack: Array) -> Array:
    """Raises ``LinAlgError`` unless every matrix is positive definite."""
    return 2 * np.log(diagonal(np.linalg.cholesky(stack))).sum(axis=-1)


def inverse_and_log_determinant(stack: Array) -> tuple[Array, Array]:
    """Likewise."""
    if stack.shape[-1] < LARGE:
        return np.linalg.inv(stack), log_determinant(stack)
    halves, roots = np.empty_like(stack), np.empty(stack.shape[:-1])
    for matrix, half, own_roots in zip(stack, halves, roots, strict=True):
        factor, failed = dpotrf(matrix.T, lower=True)
        if failed:
            raise np.linalg.LinAlgError("a matrix is not positive definite")
        own_roots[:] = factor.diagonal()
        half[:] = dpotri(factor, lower=True, overwrite_c=True)[0].T
    diagonal(halves)[:] /= 2
    return halves + halves.swapaxes(1, 2), 2 * np.log(roots).sum(axis=1)
