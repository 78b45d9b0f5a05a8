"""A filled, inclined disc that lets light through."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from ..._arrays import Floats
from ...inference.family import Family
from ...layers import Rings
from ...priors import LogNormal, Prior, Uniform
from ._orientation import ISOTROPIC, UNITS, angles, projection

# The star blurs a profile so much that this many steps give its dip to about 1e-3 of the depth.
_EDGES = np.arange(1, 10) / 9
_MIDDLES = _EDGES - 0.5 / _EDGES.size
_E_FOLDS = 6.0  # a soft edge ends where the optical depth has fallen by this many factors of e
_PRIORS: dict[str, Prior] = {
    "outer_radius": LogNormal(1.2, 1.0),
    "orientation": ISOTROPIC,
    "optical_depth": LogNormal(0.8, 1.0),
}


def _grey(outer_radius: Floats, orientation: Floats, optical_depth: Floats) -> list[Rings]:
    return [Rings(outer_radius, optical_depth, **projection(orientation))]


def _soft(
    outer_radius: Floats, orientation: Floats, optical_depth: Floats, sharpness: Floats
) -> list[Rings]:
    """Return ``exp(-r**sharpness)``, in steps that crowd where it falls."""
    depth = optical_depth * np.exp(-_E_FOLDS * _MIDDLES**2)
    radii = outer_radius * _EDGES ** (2 / sharpness)
    return [Rings(radii, depth, **projection(orientation), graded=True)]


def _fading(
    outer_radius: Floats, orientation: Floats, optical_depth: Floats, power: Floats, core: Floats
) -> list[Rings]:
    """Return a flat core, then ``r**-power`` out to a sharp edge, in steps that crowd inwards."""
    depth = optical_depth * ((_MIDDLES**3 + core**2) / (0.25 + core**2)) ** (-power / 2)
    return [Rings(outer_radius * _EDGES**1.5, depth, **projection(orientation), graded=True)]


def _parameters(orientation: Floats, **others: Floats) -> dict[str, Floats]:
    return others | angles(orientation)


def _family(name: str, layers: Any, weight: float, starts: int, **priors: Any) -> Family:
    return Family(
        name=name,
        priors=_PRIORS | priors,
        layers=layers,
        weight=weight,
        parameters=_parameters,
        units=UNITS,
        starts=starts,
        remarks=(
            "A faint, fast, long disc can give the same dip as a dark, slow, short one, so the "
            "size, speed and optical depth are uncertain together.",
        ),
    )


@dataclass(frozen=True)
class Disc:
    """A filled, inclined, tilted disc that lets light through: grey, soft-edged or fading."""

    name: ClassVar[str] = "disc"
    families: ClassVar[tuple[Family, ...]] = (
        _family("grey disc", _grey, 0.4, 32),
        _family(
            "soft-edged disc",
            _soft,
            0.3,
            12,
            sharpness=LogNormal(2.5, 0.5),
            optical_depth=LogNormal(1.3, 1.0),
        ),
        _family("fading disc", _fading, 0.3, 12, power=Uniform(0.3, 4.0), core=LogNormal(0.2, 0.8)),
    )
