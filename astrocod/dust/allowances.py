"""From the slopes that the bands show to the optical depths of the grains.

Three things come between them: light that is never dimmed, dust that is patchy across the star's
face, and limb darkening. The light curves measure only the first, so the others have priors.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from .._arrays import Floats
from .regression import SHARE_SPREAD

FLOOR = 0.01  # how well any model can give one band's optical depth
LEVEL = 0.003  # the p-value under which a dip is not grey
_LIKELY = 0.1  # and that over which the usual interval should reach grey
_DRAWS = 4000
_SATURATED = 0.1  # the transmission under which more dust bends the colours no further
_LEAST_SHARE = 0.003  # of a log-uniform prior; less makes no difference
# The rms of the optical depth across the star's face, over its greatest mean: log-uniform.
_CONTRAST = (0.01, 1.0)
# How far from 2/3, the whole disc's, is the mean cosine under a compact occulter, as an rms.
_COSINE_SPREAD = 0.2
_PLANCK = 1.4388e7 / 5500  # hc/kT in nm, for a star like the Sun


class Depths(NamedTuple):
    """The posterior of the bands' optical depths, on a common scale, as a mixture of normals."""

    centres: Floats  # (draws, bands)
    covariance: Floats  # of each normal
    draws: Floats  # one from each
    shares: Floats  # the undimmed share in each


def limb_darkening(wavelength: Floats) -> Floats:
    """Return the rise in a dip's relative depth with the cosine at which the star is covered.

    The linear law's coefficient is that of Eddington's grey atmosphere.
    """
    limb, centre = (np.expm1(_PLANCK / wavelength / (0.5 + 0.75 * mu) ** 0.25) for mu in (0, 1))
    coefficient = 1 - centre / limb
    return coefficient / (1 - coefficient / 3)


def misfit(depths: Floats, covariance: Floats, laws: Floats) -> Floats:
    """Return chi-squared for each row of ``depths`` against each of ``laws``, at its best scale."""
    weights = np.linalg.inv(covariance + np.diag((FLOOR * depths.mean(axis=0)) ** 2))
    own, other = (np.sum(each @ weights * each, axis=1) for each in (depths, laws))
    return own[:, None] - (depths @ weights @ laws.T) ** 2 / other


def grey_p_value(mean: Floats, covariance: Floats, wavelength: Floats) -> float:
    """Return the chance of slopes so unequal, from an opaque body on a limb-darkened star."""
    slopes = mean[:-1]
    tilt = _COSINE_SPREAD * limb_darkening(wavelength) * slopes
    spread = covariance[:-1, :-1] + np.outer(tilt, tilt)
    chi_squared = misfit(slopes[None], spread, np.ones((1, slopes.size))).item()
    return float(chdtrc(slopes.size - 1, max(chi_squared, 0)))


def optical_depths(mean: Floats, covariance: Floats, wavelength: Floats, deepest: float) -> Depths:
    """Draw from the posterior, given the regression and the greatest optical depth that is seen."""
    random = np.random.default_rng(0)
    half = random.standard_normal((_DRAWS // 2, wavelength.size + 1))
    normal = np.concatenate([half, -half])  # antithetic, which steadies the median
    even = (np.arange(_DRAWS) + 0.5) / _DRAWS

    shares, shifts = _shares(mean[-1], covariance[-1, -1], deepest, random.permutation(even))
    along = covariance[-1, :-1] / covariance[-1, -1]
    centres = mean[:-1] + np.outer(shifts, along)
    spread = covariance[:-1, :-1] - np.outer(along, covariance[-1, :-1])
    variances, axes = np.linalg.eigh(spread)
    draws = centres + normal[:, 1:] * np.sqrt(variances.clip(0)) @ axes.T

    contrast = _CONTRAST[0] * (_CONTRAST[1] / _CONTRAST[0]) ** even[:, None]
    # What may well be an opaque body is as compact as can be.
    compact = 1.0 if grey_p_value(mean, covariance, wavelength) > _LIKELY else contrast
    darkening = np.exp(_COSINE_SPREAD * compact * normal[:, :1] * limb_darkening(wavelength))
    thickness = contrast**2 * deepest / 2

    def of_grains(slopes: Floats) -> Floats:
        # Clumps whose optical depths are exponential, with mean t, dim as t / (1 + t).
        slopes = slopes * darkening / darkening.mean(axis=1, keepdims=True)
        relative = slopes / slopes.max(axis=1, keepdims=True)
        found = slopes / (1 + thickness * (1 - relative.clip(0)))
        return found * slopes.sum(axis=1, keepdims=True) / found.sum(axis=1, keepdims=True)

    return Depths(of_grains(centres), spread, of_grains(draws), shares)


def _shares(best: float, variance: float, deepest: float, quantiles: Floats) -> tuple[Floats, ...]:
    """Return the undimmed share at each quantile, and its distance from the regression's.

    The colours bend in proportion to the optical depth that a share implies, so the likelihood is
    normal in that. The distance is measured in it too, on the share's own scale at the best fit.
    """
    faintest = np.exp(-deepest)
    grid = np.geomspace(_LEAST_SHARE, max(faintest, 2 * _LEAST_SHARE), 2000)
    pole = max(faintest, best) + _SATURATED * (1 - faintest)
    shift = np.log((1 - grid) / (pole - grid) * (pole - best) / (1 - best))
    shift /= 1 / (pole - best) - 1 / (1 - best)
    # The regression's normal prior gives way to the real one.
    log = ((best + shift) / SHARE_SPREAD) ** 2 - shift**2 / min(variance, SHARE_SPREAD**2)
    total = np.cumsum(np.exp((log - log.max()) / 2))
    return tuple(np.interp(quantiles, total / total[-1], each) for each in (grid, shift))
