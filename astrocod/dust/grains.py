"""The radius of the grains that give a dip its colours, and the least mass of them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import astropy.units as u
import numpy as np
from scipy.special import chdtrc, chdtri, logsumexp

from .._arrays import Floats
from .._numbers import number
from ..errors import InputError
from . import mie
from .allowances import LEVEL, Depths, misfit

_RADII = np.geomspace(0.005, 500, 1001)  # in microns; the ends stand for all beyond them
_THICKEST = 3.0  # the optical depth beyond which a picture cannot tell dust from a wall
# Large spheres redden by a few per cent, which real grains need not: no limit should rest on that.
_GREY_SLACK = 0.03
_THINNING = 8  # of the posterior's mixture


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Grains:
    """The size of spheres that give a dip's colours. Print it for a summary.

    Radii are effective radii, the mean weighted by cross-section, in microns.

    Attributes
    ----------
    radius : astropy.units.Quantity or None
        The one that fits best. `None` if the dust may be grey, when ``low`` is a lower limit.
    low, high : astropy.units.Quantity
        The ends of the confidence interval. They are 0 and infinity where it is open.
    ranges : astropy.units.Quantity
        The ``(n, 2)`` parts of that interval that fit. Very small grains that absorb can have the
        colours of larger ones that scatter, and there are then two.
    adequate : bool
        Whether any radius gives the ratios. If not, their errors were enlarged until one did: try
        another ``index`` or ``sizes``.
    """

    radius: u.Quantity | None
    ranges: u.Quantity
    adequate: bool
    _level: float
    _volumes: Mapping[str, float]  # by band: the least volume for a unit of extinction, in microns

    @property
    def low(self) -> u.Quantity:
        """The interval's lower end."""
        return self.ranges[0, 0]

    @property
    def high(self) -> u.Quantity:
        """The interval's upper end."""
        return self.ranges[-1, 1]

    def mass(self, result: Any, density: Any = 3.0, band: str | None = None) -> u.Quantity:
        """Return the least mass of these grains that makes a picture, in kg.

        It takes the radius in ``ranges`` that needs least, counts only what crossed the star, and
        gives opaque parts an optical depth of 3.

        Parameters
        ----------
        result : `~astrocod.Reconstruction`
            Or one of its alternatives, or its cloud. Its star must have a radius.
        density : `~astropy.units.Quantity` or float
            Of a grain, in g/cm3.
        band : str, optional
            The band of the picture, if it is not the first of the ratios.
        """
        if getattr(result, "velocity", None) is None:
            raise InputError(
                "A mass needs a result whose star has a radius. Reconstruct with one, such as "
                "QuadraticLimbDarkening(0.4, 0.2, radius=0.9)."
            )
        band = next(iter(self._volumes)) if band is None else band
        if not isinstance(band, str) or band not in self._volumes:
            raise InputError(f"There is no band {band!r:.80}. Choose from {list(self._volumes)}.")
        solid = number(density, "density", "g/cm3", above=0) * u.g / u.cm**3
        depth = -np.log1p(-np.minimum(result.opacity, -np.expm1(-_THICKEST)))
        x0, x1, y0, y1 = result.extent
        area = np.mean(depth * ~result.unseen) * (x1 - x0) * (y1 - y0)
        star = result.velocity / result.speed
        return (area * star**2 * self._volumes[band] * u.um * solid).to(u.kg)

    def __str__(self) -> str:
        parts = " or ".join(_range(*ends) for ends in self.ranges.value)
        best = "" if self.radius is None else f"{self.radius.value:.3g} micron; "
        doubt = "" if self.adequate else ". No radius fits well: try another index or sizes"
        return f"Grain radius: {best}{parts} ({100 * self._level:g}%){doubt}"

    def __repr__(self) -> str:
        return f"<{self}>"


def checked_level(level: Any) -> float:
    """Return the probability of an interval."""
    return number(level, "level", above=0, at_most=0.999)


def fit_grains(
    depths: Depths,
    wavelengths: Mapping[str, float],
    grey: bool,
    index: complex | Mapping[str, complex],
    sizes: float | Callable[[Floats], Floats],
    level: float,
) -> Grains:
    """Return the radii that the likelihood ratio allows.

    The ratios stop changing for large grains and for small, so a posterior would echo its prior.
    """
    level, mixture = checked_level(level), mie.areas(sizes)
    indices = index if isinstance(index, Mapping) else dict.fromkeys(wavelengths, index)
    if set(indices) != set(wavelengths):
        raise InputError(f"Give one index, or one for each of the bands {list(wavelengths)}.")
    efficiencies = {
        band: mie.efficiency(2e3 * np.pi * _RADII / nm, mie.checked_index(indices[band]), mixture)
        for band, nm in wavelengths.items()
    }
    laws = np.column_stack(list(efficiencies.values()))
    slack = np.diag(_GREY_SLACK * depths.centres.mean(axis=0) * grey) ** 2
    chi_squared = misfit(depths.centres[::_THINNING], depths.covariance + slack, laws)
    freedom, least = max(len(wavelengths) - 2, 1), max(chi_squared.min(), 0)
    adequate = bool(chdtrc(freedom, least) > LEVEL)
    deviance = -2 * logsumexp(-chi_squared / (1 if adequate else least / freedom) / 2, axis=0)
    allowed = deviance - deviance.min() <= chdtri(1, 1 - level)
    if grey or allowed[-1]:
        allowed[allowed.argmax() :] = True
    edges = np.concatenate([[0], np.sqrt(_RADII[1:] * _RADII[:-1]), [np.inf]])
    ranges = edges[np.diff(allowed, prepend=False, append=False)].reshape(-1, 2)
    return Grains(
        radius=None if allowed[-1] else _RADII[deviance.argmin()] * u.um,
        ranges=ranges * u.um,
        adequate=adequate,
        _level=level,
        _volumes={b: float(np.min(4 / 3 * (_RADII / q)[allowed])) for b, q in efficiencies.items()},
    )


def _range(low: float, high: float) -> str:
    if np.isinf(high):
        return f"over {low:.3g} micron" if low else "any size"
    return f"{low:.3g} to {high:.3g} micron" if low else f"under {high:.3g} micron"
