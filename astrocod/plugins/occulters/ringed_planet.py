"""An opaque sphere inside a translucent ring."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..._arrays import Floats
from ...interfaces import Family, LogNormal, Rings, Sphere
from ._orientation import LENGTH, ORIENTATION, ORIENTED, UNITS, projection


def _parameters(
    planet_radius: Floats, gap: Floats, breadth: Floats, optical_depth: Floats, **angles: Floats
) -> dict[str, Floats]:
    # The gap and the ring's breadth are in the planet's radii.
    inner, outer = planet_radius * (1 + gap), planet_radius * (1 + gap + breadth)
    sizes = {"planet_radius": planet_radius, "inner_radius": inner, "outer_radius": outer}
    return sizes | {"optical_depth": optical_depth} | angles


def _layers(
    planet_radius: Floats, gap: Floats, breadth: Floats, optical_depth: Floats, **angles: Floats
) -> list[Rings | Sphere]:
    radii = planet_radius * (1 + gap + breadth * [0, 1])
    return [
        Rings(radii, optical_depth * np.array([0, 1]), **projection(**angles)),
        Sphere(planet_radius),
    ]


@dataclass(frozen=True)
class RingedPlanet:
    """An opaque sphere inside a translucent ring."""

    name: ClassVar[str] = "ringed-planet"
    families: ClassVar[tuple[Family, ...]] = (
        Family(
            name="ringed planet",
            # Saturn's main rings have a gap of 0.28 and a breadth of 1.07.
            priors={
                "planet_radius": LogNormal(0.11, 0.6),
                "gap": LogNormal(0.4, 0.6),
                "breadth": LogNormal(0.8, 0.6),
                "optical_depth": LogNormal(0.9, 0.9),
                **ORIENTATION,
            },
            layers=_layers,
            parameters=_parameters,
            units=UNITS | {"planet_radius": LENGTH},
            starts=24,
            **ORIENTED,
        ),
    )
