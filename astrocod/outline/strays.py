"""Lone points that no outline explains.

Cleaning before the fit has to spare anything on a steep slope or at an end of the data. Left at
full weight, one such point can bend a free-form outline or tip the balance between two modes.
"""

import numpy as np

from .._arrays import Floats
from ..events.noise import MAD_TO_SIGMA
from .families import Template
from .model import light_curve
from .noise import white_filter
from .problem import Problem
from .solver import descend

_FALSE_ALARMS = 0.01  # for each fit, were the noise Gaussian
_MOST = 0.03  # of the points; more than that is a misfit, and must show as one


def discounted_errors(problem: Problem, template: Template, z: Floats) -> Floats:
    """Return the errors, widened at each stray point so that it has next to no weight."""
    count, error = problem.time.size, problem.error.copy()
    z, _ = descend(problem, template, white_filter(error), z, np.zeros(z.size + count), 30, 0.01)
    flux, jacobian = light_curve(problem, template, z)
    band = np.searchsorted(problem.bands, np.arange(count), side="right") - 1
    for _ in range(round(_MOST * count)):
        design, residual = jacobian / error[:, None], (problem.flux - flux) / error
        gain = np.linalg.solve(design.T @ design + np.eye(z.size), design.T)
        residual -= design @ (gain @ (residual + design @ z) - z)
        # Dividing by the leverage compares each point with a fit to the others.
        surprise = residual / np.sqrt(np.clip(1 - (design * gain.T).sum(axis=1), 1e-6, 1))
        spreads = [np.median(np.abs(part)) for part in np.split(surprise, problem.bands[1:-1])]
        surprise /= np.maximum(MAD_TO_SIGMA * np.array(spreads), 1)[band]

        beside = np.pad(surprise, 1)
        lone = np.maximum(beside[:-2] * surprise, beside[2:] * surprise) < surprise**2 / 3
        worst = np.argmax(lone * np.abs(surprise))
        if not lone[worst] or surprise[worst] ** 2 < 2 * np.log(count / _FALSE_ALARMS):
            break
        error[worst] *= 3 * abs(surprise[worst])
    return error
