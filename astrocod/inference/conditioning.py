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

from .._arrays import Floats
from .descent import descend
from .model import Model
from .noise import Noise
from .observations import Band

_FALSE_ALARMS = 0.01  # for each band, were the noise Gaussian
_MOST = 0.03  # of the points; more than that is a misfit, and must show as one
_LONE = 1 / 3  # a neighbour that strays this much as far makes the point part of a feature


def conditioned(model: Model, z: Floats) -> tuple[Band, ...]:
    """Return the bands with their trends dimmed by the fit at ``z``, and strays given no weight."""
    noise = [Noise(band).white(band.error) for band in model.bands]
    z = descend(model, noise, z[None], steps=10).z
    fits = (np.nan_to_num(fit[0]) for fit in model.residuals(z, jacobian=True))
    return tuple(_conditioned(band, fit, z[0]) for band, fit in zip(model.bands, fits, strict=True))


def _conditioned(band: Band, fit: Floats, z: Floats) -> Band:
    light = np.clip(band.flux - fit[:, 0], 0, 1)
    band = replace(band, trends=band.trends * light[:, None])
    error, data = band.error.copy(), fit[:, 0] - fit[:, 1:] @ z
    columns = np.hstack([fit[:, 1:], band.trends[:, 1:] * band.depth])
    for _ in range(round(_MOST * error.size)):
        left, sizes, _ = np.linalg.svd(columns / error[:, None], full_matrices=False)
        smoothing = left * sizes**2 / (1 + sizes**2)
        residual = data / error - smoothing @ (left.T @ (data / error))
        student = residual / np.sqrt(np.maximum(1 - np.vecdot(smoothing, left), 1e-6))
        student /= max(float(mad_std(student)), 1.0)

        beside = np.pad(student, 1)
        lone = np.maximum(beside[:-2] * student, beside[2:] * student) < _LONE * student**2
        worst = np.argmax(lone * np.abs(student))
        if not lone[worst] or student[worst] ** 2 < 2 * np.log(error.size / _FALSE_ALARMS):
            break
        error[worst] *= 3 * abs(student[worst])
    return replace(band, error=error)
