"""Round spots, painted on the star that a body crosses."""

import re
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass, replace
from typing import Any

import numpy as np

from .._arrays import Floats
from .._numbers import number
from ..disc import Disc
from ..errors import AstrocodWarning, InputError
from ..layers import Spot

SPOT_NAME = re.compile(r"spot_(?:radius|x|y|contrast)(_\d+)?")


@dataclass(frozen=True)
class _Spotted:
    disc: Disc
    spots: Sequence[Spot]
    height: float  # of the path

    def intensity(self, x: Floats, y: Floats) -> Floats:
        light = self.disc.intensity(x, y)
        for spot in self.spots:
            radius, across, up, contrast = (np.asarray(each).item() for each in astuple(spot))
            inside = (x - across) ** 2 + (y - up - self.height) ** 2 < radius**2
            light = light * (1 - contrast * inside)
        return light


def spotted(disc: Disc, spots: Sequence[Spot], height: float) -> Disc:
    """Return the star with the spots of a path at this height."""
    return replace(disc, star=_Spotted(disc, spots, height), symmetric=False) if spots else disc


def spots_of(parameters: Mapping[str, Any]) -> tuple[Spot, ...]:
    """Return the spots that parameters such as ``spot_radius`` and ``spot_x_2`` describe."""
    spots = []
    for end in sorted({m[1] or "" for name in parameters if (m := SPOT_NAME.fullmatch(name))}):
        radius, x, y, contrast = (f"spot_{name}{end}" for name in ("radius", "x", "y", "contrast"))
        if missing := [name for name in (radius, x, contrast) if name not in parameters]:
            raise InputError(f"A spot needs {' and '.join(missing)} too.")
        if y not in parameters:
            warnings.warn(
                f"The spot at {x} is left out, as nothing says how far it is from the body's "
                f"path. To keep it, give {y} in parameters.",
                AstrocodWarning,
                stacklevel=2,
            )
            continue
        across, up = (number(parameters[name], name) for name in (x, y))
        size = number(parameters[radius], radius, above=0)
        spots.append(Spot(size, across, up, number(parameters[contrast], contrast, at_most=1)))
    return tuple(spots)
