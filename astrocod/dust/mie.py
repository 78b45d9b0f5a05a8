"""The extinction efficiency of a mixture of spheres, by Mie theory."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from .._arrays import Floats
from .._numbers import number, numbers
from ..errors import InputError

_STEP = 0.02  # in the log of the radius
_SIZES = np.exp(np.arange(-345, 346) * _STEP)  # 0.001 to 1000, on a distribution's own scale
_PARAMETERS = np.exp(np.arange(-230, 266) * _STEP)  # 2 pi a / wavelength, from 0.01 to 200


def areas(sizes: float | Callable[[Floats], Floats]) -> tuple[Floats, Floats]:
    """Return radii over the effective radius, and the share of the cross-section at each."""
    if callable(sizes):
        counts = numbers(sizes(_SIZES.copy()), "What sizes returns")
        if counts.shape != _SIZES.shape or counts.min() < 0 or not counts.any():
            raise InputError(
                "sizes must return dn/da for each radius that it is given, from 0.001 to 1000: "
                "never negative, and positive somewhere."
            )
        area = counts * _SIZES**3
    else:  # weighted by area, a log-normal keeps its width
        width = max(number(sizes, "sizes", at_least=0, at_most=1.5), _STEP / 10)
        area = np.exp(-((np.log(_SIZES) / width) ** 2) / 2)
    kept = area > 1e-12 * area.max()
    radii, area = _SIZES[kept], area[kept] / area[kept].sum()
    return radii / (area @ radii), area


def checked_index(index: Any) -> complex:
    """Return a refractive index in miepython's convention, in which absorption is negative."""
    try:
        value = complex(index)
    except (TypeError, ValueError):
        value = 0j
    if not (0.1 <= value.real <= 10 and abs(value.imag) <= 10 and abs(value - 1) >= 0.05):
        raise InputError(
            "index must be a refractive index such as 1.65+0.01j, with parts of at most 10 and "
            f"unlike the vacuum's; got {index!r:.80}."
        )
    return complex(value.real, -abs(value.imag))


def efficiency(parameter: Floats, index: complex, mixture: tuple[Floats, Floats]) -> Floats:
    """Return extinction over geometric cross-section, at each effective size parameter."""
    radii, area = mixture
    x, table = np.outer(parameter, radii), _table(index)
    found = np.exp(np.interp(np.log(x), np.log(_PARAMETERS), np.log(table)))
    # Beyond the table: Rayleigh's limit, and the edge term of Nussenzveig & Wiscombe (1980).
    polarisability = (index**2 - 1) / (index**2 + 2)
    small = -4 * x * polarisability.imag + 8 / 3 * x**4 * abs(polarisability) ** 2
    found = np.where(x < _PARAMETERS[0], small, found)
    return np.where(x > _PARAMETERS[-1], 2 + 1.992 * x ** (-2 / 3), found) @ area


@lru_cache(maxsize=32)
def _table(index: complex) -> Floats:
    try:
        from miepython import efficiencies_mx
    except ImportError as error:
        raise InputError('Grain sizes need miepython: pip install "astrocod[grains]".') from error
    return efficiencies_mx(index, _PARAMETERS)[0]
