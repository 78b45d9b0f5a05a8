"""Small dense least-squares algebra. Written out because it compiles far faster than LAPACK's."""

import math

import numpy as np

from .._arrays import Floats
from .compiled import compiled


@compiled
def dot(a: Floats, b: Floats) -> float:
    """Return the scalar product of two vectors."""
    total = 0.0
    for i in range(a.size):
        total += a[i] * b[i]
    return total


@compiled
def cholesky(matrix: Floats, ridge: float) -> Floats:
    """Return the lower factor of a positive semi-definite ``matrix + ridge * identity``."""
    lower = np.zeros_like(matrix)
    for i in range(matrix.shape[0]):
        for j in range(i + 1):
            rest = matrix[i, j]
            for k in range(j):
                rest -= lower[i, k] * lower[j, k]
            lower[i, j] = math.sqrt(max(rest, 0.0) + ridge) if i == j else rest / lower[j, j]
    return lower


@compiled
def solve(lower: Floats, right: Floats) -> Floats:
    """Solve ``lower @ lower.T @ x = right``."""
    x = right.copy()
    for i in range(x.size):
        for k in range(i):
            x[i] -= lower[i, k] * x[k]
        x[i] /= lower[i, i]
    for i in range(x.size - 1, -1, -1):
        x[i] /= lower[i, i]
        for k in range(i):
            x[k] -= lower[i, k] * x[i]
    return x


@compiled
def log_determinant(lower: Floats) -> float:
    """Return the log determinant of ``lower @ lower.T``."""
    total = 0.0
    for i in range(lower.shape[0]):
        total += 2 * math.log(lower[i, i])
    return total
