"""A correction to Laplace's evidence where the light curve is flat to first order.

At b = 0, and wherever an outline is symmetric, some changes of shape alter the light curve only at
second order. The Jacobian then says that the data allow all of the prior in those directions, which
would favour such modes by a large factor. So the width of each direction is measured.
"""

import numpy as np

from .._arrays import Floats
from .families import Template
from .noise import Filter, whiten
from .problem import Problem
from .solver import evaluate

_REACH = 1.5  # standard deviations, at which the width is measured
_STIFF = 1e4  # in a direction with more curvature than this, a mode is too narrow to bend


def log_narrowing(problem: Problem, template: Template, noise: Filter, z: Floats) -> float:
    """Return the log of the mode's volume over the volume that its Jacobian implies."""
    still = np.zeros(z.size + problem.time.size)
    _, jacobian, least = evaluate(problem, template, noise, z, still)
    design = whiten(noise, jacobian)
    curvatures, axes = np.linalg.eigh(design.T @ design + np.eye(z.size))
    sigmas = (axes / np.sqrt(curvatures)).T

    def rise(axis: int, distance: float) -> float:
        """Return the cost of a move along one axis, after the other axes have made up for it."""
        moved = z + distance * sigmas[axis]
        residual, _, cost = evaluate(problem, template, noise, moved, still)
        slopes = np.delete(sigmas @ (residual @ design - moved), axis)
        return float(cost - slopes @ slopes - least)

    def width(axis: int, sign: int) -> float:
        reach = _REACH
        for _ in range(3):
            excess = rise(axis, sign * reach) - reach**2
            if excess + reach**2 < 1.5 * _REACH**2:
                break
            # Where would the cost be Gaussian's at _REACH, if the excess is quartic?
            quartic = excess / reach**4
            root = _REACH * np.sqrt(2 / (1 + np.sqrt(1 + 4 * quartic * _REACH**2)))
            reach = max(reach / 5, root) if np.isfinite(root) else reach / 2
        return reach / _REACH

    soft = np.flatnonzero(curvatures < _STIFF).tolist()
    return float(sum(np.log((width(axis, 1) + width(axis, -1)) / 2) for axis in soft))
