"""An opaque sphere inside a translucent ring."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..._arrays import Floats
from ...inference.family import Family
from ...layers import Layer, Rings, Sphere
from ...priors import LogNormal
from ._orientation import ISOTROPIC, LENGTH, UNITS, angles, projection


def _parameters(
    radius: Floats, gap: Floats, breadth: Floats, optical_depth: Floats, orientation: Floats
) -> dict[str, Floats]:
    # The gap and the ring's breadth are in the planet's radii.
    inner, outer = radius * (1 + gap), radius * (1 + gap + breadth)
    sizes = {"planet_radius": radius, "inner_radius": inner, "outer_radius": outer}
    return sizes | {"optical_depth": optical_depth} | angles(orientation)


def _layers(
    radius: Floats, gap: Floats, breadth: Floats, optical_depth: Floats, orientation: Floats
) -> list[Layer]:
    radii = radius * (1 + gap + breadth * [0, 1])
    return [
        Rings(radii, optical_depth * np.array([0, 1]), **projection(orientation)),
        Sphere(radius),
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
                "radius": LogNormal(0.11, 0.6),
                "gap": LogNormal(0.4, 0.6),
                "breadth": LogNormal(0.8, 0.6),
                "optical_depth": LogNormal(0.9, 0.9),
                "orientation": ISOTROPIC,
            },
            layers=_layers,
            parameters=_parameters,
            units=UNITS | {"planet_radius": LENGTH},
            starts=24,
        ),
    )
