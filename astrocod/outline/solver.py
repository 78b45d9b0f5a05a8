"""Levenberg-Marquardt for one outline."""

import numpy as np

from .._arrays import Floats
from .compiled import compiled
from .families import Template
from .linear import cholesky, dot, solve
from .model import light_curve
from .noise import Filter, whiten
from .problem import Problem


@compiled
def descend(
    problem: Problem,
    template: Template,
    noise: Filter,
    z: Floats,
    jolt: Floats,
    steps: int,
    tolerance: float,
) -> tuple[Floats, float]:
    """Minimise chi-squared plus the prior's penalty, from ``z``. Return the end and its cost.

    ``jolt`` displaces the centre of the prior and then the whitened data. Zeros give the mode,
    and standard normal values give a draw from near the posterior. The descent ends after
    ``steps`` steps, or once a step gains less than ``tolerance``.
    """
    damping = 10.0
    residual, jacobian, cost = evaluate(problem, template, noise, z, jolt)
    if not np.isfinite(cost):
        return z, np.inf
    for _ in range(steps):
        design = whiten(noise, jacobian)
        curvature, slope = design.T @ design, residual @ design - (z - jolt[: z.size])
        for _ in range(12):
            lower = cholesky(curvature, 1 + damping)
            step = solve(lower, slope)
            expected = dot(step, slope) + damping * dot(step, step)
            trial = z + step
            reached = evaluate(problem, template, noise, trial, jolt)
            if expected / 2 > cost - reached[2] > -np.inf:
                # The valleys are narrow and curved. Stepping back to the floor allows long strides.
                bent = trial + solve(lower, (reached[0] - residual + design @ step) @ design)
                corrected = evaluate(problem, template, noise, bent, jolt)
                if corrected[2] < reached[2]:
                    trial, reached = bent, corrected
            if reached[2] < cost:
                break
            damping = max(5 * damping, 1.0, 0.1 * expected / max(dot(step, step), 1.0))
        else:
            break
        gain = cost - reached[2]
        z, (residual, jacobian, cost) = trial, reached
        damping *= 0.2 if gain > 0.6 * expected else 1.0 if gain > 0.2 * expected else 2.0
        if gain < tolerance * max(1.0, cost / residual.size):
            break
    return z, cost


@compiled
def evaluate(
    problem: Problem, template: Template, noise: Filter, z: Floats, jolt: Floats
) -> tuple[Floats, Floats, float]:
    """Return the whitened residuals, the model's Jacobian and the cost."""
    flux, jacobian = light_curve(problem, template, z)
    residual = whiten(noise, (problem.flux - flux).reshape(-1, 1)).ravel() + jolt[z.size :]
    strain = z - jolt[: z.size]
    return residual, jacobian, dot(residual, residual) + dot(strain, strain)
