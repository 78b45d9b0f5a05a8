"""Concentric inclined rings, with a hole and gaps."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np

from ..._arrays import Floats
from ...interfaces import Clues, Family, Guess, LogNormal, LogUniform, Rings, Uniform
from ._orientation import LARGEST, ORIENTATION, ORIENTED, UNITS, projection
from ._ring_guesses import free_guesses, sharp_guesses

_PRIORS: dict[str, Any] = {"outer_radius": LogNormal(2.5, 1.0), **ORIENTATION}
_REMARKS = (
    "Rings that never crossed the star are drawn from the prior, or continued from the rest.",
)


def _edges(outer_radius: Floats, gaps: Floats, widths: Floats) -> Floats:
    edges = np.stack([gaps, widths], axis=2).reshape(len(gaps), -1).cumsum(axis=1)
    return edges * (outer_radius / edges[:, -1:])


def _sharp(
    outer_radius: Floats, gaps: Floats, widths: Floats, optical_depth: Floats, **angles: Floats
) -> list[Rings]:
    """Return rings that each have a gap inside them. Gaps and widths share out the radius."""
    depth = np.stack([0 * gaps, optical_depth], axis=2).reshape(len(gaps), -1)
    return [Rings(_edges(outer_radius, gaps, widths), depth, **projection(**angles))]


def _sharp_parameters(
    outer_radius: Floats, gaps: Floats, widths: Floats, optical_depth: Floats, **angles: Floats
) -> dict[str, Floats]:
    edges = _edges(outer_radius, gaps, widths)
    areas = np.diff(edges**2)[:, ::2]
    opacity = np.sum(areas * -np.expm1(-optical_depth), 1, keepdims=True) / areas.sum(
        1, keepdims=True
    )
    own = {"outer_radius": outer_radius, "inner_radius": edges[:, :1], "ring_opacity": opacity}
    return own | angles


def _free(outer_radius: Floats, darkness: Floats, **angles: Floats) -> list[Rings]:
    """Return zones of equal width. Squaring the darkness makes clear ones common."""
    radii = outer_radius * np.arange(1, darkness.shape[1] + 1) / darkness.shape[1]
    return [Rings(radii, -np.log1p(-(darkness**2)), **projection(**angles))]


def _free_parameters(outer_radius: Floats, darkness: Floats, **angles: Floats) -> dict[str, Floats]:
    return {"outer_radius": outer_radius} | angles


def _search(count: int, clues: Clues) -> Iterator[Guess]:
    from ._ring_search import ring_starts  # scipy.optimize is slow to import

    return ring_starts(count, clues)


def _sharp_family(count: int) -> Family:
    priors: dict[str, Any] = {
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
        stage=int(count > 1),
        tried="always" if count < 3 else "if promising",
        **ORIENTED,
    )


def _free_family(count: int, radius: Any, tried: Any) -> Family:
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
        search=partial(_search, count),
        tried=tried,
        **ORIENTED,
    )


@dataclass(frozen=True)
class RingSystem:
    """Concentric inclined rings with a hole or gaps; the data choose how many."""

    name: ClassVar[str] = "rings"
    families: ClassVar[tuple[Family, ...]] = (
        *map(_sharp_family, range(1, 9)),
        _free_family(20, _PRIORS["outer_radius"], "if promising"),
        _free_family(128, LogUniform(4.0, LARGEST), "last"),
    )
