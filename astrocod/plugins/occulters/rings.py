"""Concentric inclined rings, with a hole and gaps."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np

from ..._arrays import Floats
from ...forward.scene import opacity_of
from ...inference.family import Family, Guess
from ...layers import Rings
from ...priors import LogNormal, LogUniform, Prior, Uniform
from ._orientation import ISOTROPIC, LARGEST, UNITS, angles, projection
from ._ring_guesses import free_guesses, sharp_guesses

_PRIORS: dict[str, Prior] = {"outer_radius": LogNormal(2.5, 1.0), "orientation": ISOTROPIC}
_REMARKS = (
    "Rings that never crossed the star are drawn from the prior, or continued from the rest.",
)


def _edges(outer_radius: Floats, gaps: Floats, widths: Floats) -> Floats:
    edges = np.stack([gaps, widths], axis=2).reshape(len(gaps), -1).cumsum(axis=1)
    return edges * (outer_radius / edges[:, -1:])


def _sharp(
    outer_radius: Floats, orientation: Floats, gaps: Floats, widths: Floats, optical_depth: Floats
) -> list[Rings]:
    """Return rings that each have a gap inside them. Gaps and widths share out the radius."""
    depth = np.stack([0 * gaps, optical_depth], axis=2).reshape(len(gaps), -1)
    return [Rings(_edges(outer_radius, gaps, widths), depth, **projection(orientation))]


def _sharp_parameters(
    outer_radius: Floats, orientation: Floats, gaps: Floats, widths: Floats, optical_depth: Floats
) -> dict[str, Floats]:
    edges = _edges(outer_radius, gaps, widths)
    areas = np.diff(edges**2)[:, ::2]
    opacity = np.sum(areas * opacity_of(optical_depth), 1, keepdims=True) / areas.sum(
        1, keepdims=True
    )
    own = {"outer_radius": outer_radius, "inner_radius": edges[:, :1], "ring_opacity": opacity}
    return own | angles(orientation)


def _free(outer_radius: Floats, orientation: Floats, darkness: Floats) -> list[Rings]:
    """Return zones of equal width. Squaring the darkness makes clear ones common."""
    radii = outer_radius * np.arange(1, darkness.shape[1] + 1) / darkness.shape[1]
    return [Rings(radii, -np.log1p(-(darkness**2)), **projection(orientation))]


def _free_parameters(
    outer_radius: Floats, orientation: Floats, darkness: Floats
) -> dict[str, Floats]:
    return {"outer_radius": outer_radius} | angles(orientation)


def _scout(count: int, *arguments: Any) -> Iterator[Guess]:
    from ._ring_search import ring_starts  # scipy.optimize is slow to import

    return ring_starts(count, *arguments)


def _sharp_family(count: int) -> Family:
    priors: dict[str, Prior] = {
        "gaps": LogNormal(0.8, 1.0, count),
        "widths": LogNormal(1.0, 0.6, count),
        "optical_depth": LogNormal(0.7, 0.9, count),
    }
    return Family(
        name=f"{count} rings" if count > 1 else "1 ring",
        priors=_PRIORS | priors,
        layers=_sharp,
        weight=1 / count,
        parameters=_sharp_parameters,
        units=UNITS,
        remarks=_REMARKS,
        starts=32 if count < 4 else 0,
        guesses=partial(sharp_guesses, count),
        wave=int(count > 1),
        elaborate=int(count > 2),
    )


def _free_family(count: int, radius: Prior, elaborate: int) -> Family:
    return Family(
        name="many rings",
        priors=_PRIORS | {"outer_radius": radius, "darkness": Uniform(0.0, 1.0, count)},
        layers=_free,
        weight=0.1,
        parameters=_free_parameters,
        units=UNITS,
        remarks=(*_REMARKS, f"The {count} zones have fixed edges, which are not the rings' own."),
        starts=0,
        guesses=partial(free_guesses, count),
        scout=partial(_scout, count),
        elaborate=elaborate,
    )


@dataclass(frozen=True)
class RingSystem:
    """Concentric inclined rings with a hole or gaps; the data choose how many."""

    name: ClassVar[str] = "rings"
    families: ClassVar[tuple[Family, ...]] = (
        *map(_sharp_family, range(1, 9)),
        _free_family(20, _PRIORS["outer_radius"], 1),
        _free_family(128, LogUniform(4.0, LARGEST), 2),
    )
