"""Stacks of matrices, of shape (T, N, N)."""

import numpy as np

from brit.support.arguments import Array

SMALL = 32  # up to this size, numpy's general inverse is as quick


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
    """Likewise. Each matrix is halved at its Schur complement, so that fast products do nearly all the work."""
    if stack.shape[-1] <= SMALL:
        return np.linalg.inv(stack), log_determinant(stack)
    half, inverse = stack.shape[-1] // 2, np.empty_like(stack)
    top, top_volume = inverse_and_log_determinant(stack[:, :half, :half])
    slopes = stack[:, half:, :half] @ top
    bottom, bottom_volume = inverse_and_log_determinant(stack[:, half:, half:] - slopes @ stack[:, :half, half:])
    corner = -bottom @ slopes
    inverse[:, :half, :half] = top - slopes.swapaxes(1, 2) @ corner
    inverse[:, half:, :half], inverse[:, :half, half:], inverse[:, half:, half:] = corner, corner.swapaxes(1, 2), bottom
    return inverse, top_volume + bottom_volume
