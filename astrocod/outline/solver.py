"""Levenberg-Marquardt for one outline."""

import numpy as np

from .._arrays import Floats
from .compiled import compiled
from .families import Template
from .linear import cholesky, solve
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
    ``steps`` Jacobians, or once a step gains less than ``tolerance``.
    """
    centre, offset = jolt[: z.size], jolt[z.size :]
    damping, cost = 10.0, np.inf
    for _ in range(steps):
        flux, jacobian = light_curve(problem, template, z, True)
        residual, cost = _misfit(problem, noise, flux, offset, z - centre)
        if not np.isfinite(cost):
            return z, np.inf
        design = whiten(noise, jacobian)
        curvature, slope = design.T @ design, residual @ design - (z - centre)

        for _ in range(12):
            lower = cholesky(curvature, 1 + damping)
            step = solve(lower, slope)
            expected = step @ slope + damping * (step @ step)
            trial = z + step
            flux, _ = light_curve(problem, template, trial, False)
            reached, trial_cost = _misfit(problem, noise, flux, offset, trial - centre)
            if expected / 2 > cost - trial_cost > -np.inf:
                # The valleys are narrow and curved. Stepping back to the floor allows long strides.
                bent = trial + solve(lower, (reached - residual + design @ step) @ design)
                flux, _ = light_curve(problem, template, bent, False)
                _, bent_cost = _misfit(problem, noise, flux, offset, bent - centre)
                if bent_cost < trial_cost:
                    trial, trial_cost = bent, bent_cost
            if trial_cost < cost:
                break
            damping = max(5 * damping, 1.0, 0.1 * expected / max(step @ step, 1.0))
        else:
            break
        gain = cost - trial_cost
        z, cost = trial, trial_cost
        damping *= 0.2 if gain > 0.6 * expected else 1.0 if gain > 0.2 * expected else 2.0
        if gain < tolerance * max(1.0, cost / flux.size):
            break
    return z, cost


@compiled
def _misfit(
    problem: Problem, noise: Filter, flux: Floats, offset: Floats, strain: Floats
) -> tuple[Floats, float]:
    residual = whiten(noise, (problem.flux - flux).reshape(-1, 1)).ravel() + offset
    return residual, residual @ residual + strain @ strain
