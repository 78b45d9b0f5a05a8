"""What the likelihood takes from the search's best fit, once and for all families.

The baseline multiplies the star's light, and is linearised about that fit. The data's own flux
would not do, as a change of baseline could then absorb any misfit.

Cleaning before the fit has to spare anything on a steep slope or at an end of the data. Left at
full weight, one such stray point can bend a free-form outline or tip the balance between two modes.
They are found by their studentised residuals (Cook & Weisberg 1982, Residuals and Influence in
Regression).
"""

from dataclasses import replace

import numpy as np
from astropy.stats import mad_std

from ..._arrays import Flags, Floats
from ...events.datasets import Dataset
from ..likelihood.likelihood import Likelihood
from .descent import descend
from .modes import Modes

_FALSE_ALARMS = 0.01  # for each dataset, were the noise Gaussian
_MOST = 0.03  # of the points; more than that is a misfit, and must show as one
_LONE = 1 / 3  # a neighbour that strays this much as far makes the point part of a feature


def conditioned(likelihood: Likelihood, best: Modes) -> tuple[Dataset, ...]:
    """Return the datasets with their trends dimmed by the best fit, and strays given no weight."""
    pairs = zip(likelihood.noises, best.noise, strict=True)
    noise = [each.plain(fit.best, rough=False) for each, fit in pairs]
    model, z = likelihood.model, descend(likelihood, noise, best.minima.z[:1], steps=10).z
    fit, scene, found = np.nan_to_num(likelihood.residuals(z, True)[0]), model.scene(z)[0], []
    for data, rows in zip(likelihood.datasets, likelihood.rows, strict=True):
        light = 1 - data.averaging @ model.light(z, scene, data.channel, data.nodes)[0, :, 0]
        light = np.clip(np.nan_to_num(light, nan=1.0), 0, 1)
        data = replace(data, light=light, trends=data.trends * light[:, None])
        found.append(_without_strays(data, fit[rows], z[0]))
    return tuple(found)


def _without_strays(data: Dataset, fit: Floats, z: Floats) -> Dataset:
    error, linear = data.error.copy(), fit[:, 0] - fit[:, 1:] @ z
    columns = np.hstack([fit[:, 1:], data.trends[:, 1:] * data.depth])
    for _ in range(round(_MOST * error.size)):
        left, sizes, _ = np.linalg.svd(columns / error[:, None], full_matrices=False)
        smoothing = left * sizes**2 / (1 + sizes**2)
        residual = linear / error - smoothing @ (left.T @ (linear / error))
        student = residual / np.sqrt(np.maximum(1 - np.vecdot(smoothing, left), 1e-6))
        student /= max(float(mad_std(student)), 1.0)

        lone = is_lone(student)
        worst = np.argmax(lone * np.abs(student))
        if not lone[worst] or student[worst] ** 2 < 2 * np.log(error.size / _FALSE_ALARMS):
            break
        error[worst] *= 3 * abs(student[worst])
    return replace(data, error=error)


def is_lone(residuals: Floats) -> Flags:
    """Return which residuals have no neighbour that strays the same way."""
    beside = np.pad(residuals, 1)
    return np.maximum(beside[:-2] * residuals, beside[2:] * residuals) < _LONE * residuals**2
