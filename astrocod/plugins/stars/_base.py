"""What the built-in stars share."""

from dataclasses import dataclass, field
from typing import Any

import astropy.units as u
import numpy as np

from ..._arrays import Floats
from ..._numbers import number, numbers
from ...errors import InputError

SOLAR_UNITS = {"radius": u.R_sun, "mass": u.M_sun}


@dataclass(frozen=True, kw_only=True)
class SizedStar:
    """A frozen star with an optional radius and mass."""

    # A Quantity has no hash.
    radius: u.Quantity | float | None = field(default=None, hash=False)
    radius_uncertainty: u.Quantity | float | None = field(default=None, hash=False)
    mass: u.Quantity | float | None = field(default=None, hash=False)
    mass_uncertainty: u.Quantity | float | None = field(default=None, hash=False)

    def __post_init__(self) -> None:
        for name, unit in SOLAR_UNITS.items():
            spread = f"{name}_uncertainty"
            value, sigma = getattr(self, name), getattr(self, spread)
            if value is not None:
                self._set(**{name: number(value, name, unit, above=0) * unit})
            if sigma is not None:
                if value is None:
                    raise InputError(f"{spread} needs a {name}: give both, or neither.")
                self._set(**{spread: number(sigma, spread, unit, at_least=0) * unit})

    def _set(self, **values: Any) -> None:
        """Store checked values while the frozen star is being made."""
        for name, value in values.items():
            object.__setattr__(self, name, value)


def checked_uncertainty(uncertainty: Any, count: int) -> float | tuple[float, ...]:
    """Return one standard deviation, or one for each of ``count`` coefficients."""
    sigma = numbers(uncertainty, "uncertainty")
    if sigma.shape not in ((), (count,)) or (sigma < 0).any():
        raise InputError(
            f"uncertainty must be one number, or one for each of the {count} coefficients, and "
            f"not negative; got {uncertainty!r}."
        )
    return tuple(sigma.tolist()) if sigma.ndim else float(sigma)


def cosine(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Return mu on the unit disc, and a factor that is 1 on the disc and 0 off it."""
    squared = 1 - np.square(x, dtype=float) - np.square(y, dtype=float)
    return np.sqrt(np.maximum(squared, 0)), np.where(squared >= 0, 1.0, 0.0)
