"""The linear algebra of a Levenberg-Marquardt step, for many small problems at once."""

import math

import numpy as np

from .._arrays import Floats
from ..forward.compiled import compiled, looped


@looped
def _factorise(gram: Floats, ridge: float, root: Floats) -> None:
    """Put in ``root`` the Cholesky factor of a Gram matrix plus a ridge."""
    for i in range(len(root)):
        for j in range(i + 1):
            left = gram[i, j]
            for k in range(j):
                left -= root[i, k] * root[j, k]
            if j < i:
                root[i, j] = left / root[j, j]
            else:  # the ridge is a bound that only rounding could break
                root[i, i] = math.sqrt(max(left, 0.0) + 1e-12 * gram[i, i] + ridge)


@looped
def _substitute(root: Floats, vector: Floats) -> None:
    """Solve in place the system that has this Cholesky factor."""
    for i in range(vector.size):
        left = vector[i]
        for k in range(i):
            left -= root[i, k] * vector[k]
        vector[i] = left / root[i, i]
    for i in range(vector.size - 1, -1, -1):
        vector[i] /= root[i, i]
        for k in range(i):
            vector[k] -= root[i, k] * vector[i]


@compiled
def damped_steps(grams: Floats, pulls: Floats, ridges: Floats) -> tuple[Floats, Floats]:
    """Solve each ``(gram + ridge) @ step = pull``. Return the steps and the Cholesky factors."""
    steps, roots = pulls.copy(), np.zeros(grams.shape)
    for n in range(len(steps)):
        _factorise(grams[n], ridges[n], roots[n])
        _substitute(roots[n], steps[n])
    return steps, roots


@compiled
def corrected(steps: Floats, roots: Floats, fits: Floats, ahead: Floats) -> Floats:
    """Return the steps with their second-order corrections, given the residuals where they lead."""
    (count, size), found = steps.shape, steps.copy()
    back = np.empty(size)
    for n in range(count):
        back.fill(0.0)
        for row in range(fits.shape[1]):
            bend = ahead[n, row] - fits[n, row, 0]
            for i in range(size):
                bend -= fits[n, row, i + 1] * steps[n, i]
            for i in range(size):
                back[i] -= bend * fits[n, row, i + 1]
        _substitute(roots[n], back)
        excess = 0.0
        for i in range(size):
            excess += back[i] ** 2 - steps[n, i] ** 2
        # A correction as long as the step says that the step was too long for any series.
        for i in range(size if excess < 0 else 0):
            found[n, i] += back[i]
    return found
