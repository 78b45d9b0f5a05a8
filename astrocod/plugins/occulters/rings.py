"""Concentric inclined rings, with a hole and gaps."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np

from ..._arrays import Floats
from ...forward.scene import envelope, opacity_of
from ...inference.family import Family, Guess, Solution
from ...layers import Rings
from ...priors import LogNormal, Prior, Uniform
from ._orientation import ISOTROPIC, UNITS, angles, orientation_of, projection

_PRIORS: dict[str, Prior] = {"outer_radius": LogNormal(2.5, 1.0), "orientation": ISOTROPIC}
_REMARKS = (
    "Rings that never crossed the star are drawn from the prior, or continued from the rest.",
)
_CLEAR = 0.08  # a zone fainter than this share of the darkest is taken for a gap in a first guess
_LEADS = 4  # the best solutions with rings, which first guesses are made from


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


def _profiles(found: Sequence[Solution]) -> Iterator[tuple[Solution, Floats, Floats, dict]]:
    """Yield the best ring systems: their edges and opacities, as far in as the star reached."""
    leads = [each for each in found if each.family.kind == RingSystem.name][:_LEADS]
    for lead in leads:
        (rings,) = lead.layers
        assert isinstance(rings, Rings)
        radii, opacity = rings.radii[0], opacity_of(rings.optical_depth[0])
        unseen = radii / radii[-1] * np.sqrt(envelope(rings)[2]).item() < abs(lead.height) - 1
        opacity = np.where(unseen, 0.0, opacity)
        yield (
            lead,
            np.append(0, radii),
            opacity,
            {"orientation": orientation_of(rings.axis_ratio, rings.tilt)},
        )


def _sharp_guesses(count: int, found: Sequence[Solution], _: object) -> Iterator[Guess]:
    """Merge each profile's most alike zones, bottom up, until ``count`` rings are left."""
    for lead, edges, opacity, shared in _profiles(found):
        while (dark := opacity > _CLEAR * opacity.max()).sum() > count:
            widths = np.diff(edges)
            pooled = widths[1:] * widths[:-1] / (widths[1:] + widths[:-1])
            k = int(np.argmin(pooled * np.diff(opacity) ** 2))  # Ward's criterion
            mean = np.average(opacity[k : k + 2], weights=widths[k : k + 2])
            edges, opacity = np.delete(edges, k + 1), np.delete(opacity, k + 1)
            opacity[k] = mean
        inner, outer, opacity = edges[:-1][dark], edges[1:][dark], opacity[dark]
        while inner.size < count:  # split the widest
            k = int(np.argmax(outer - inner))
            middle = (inner[k] + outer[k]) / 2
            inner, outer = np.insert(inner, k + 1, middle), np.insert(outer, k, middle)
            opacity = np.insert(opacity, k, opacity[k])
        unit = outer[-1] / (2 * count)
        own = {
            "outer_radius": outer[-1],
            "gaps": np.maximum((inner - np.append(0, outer[:-1])) / unit, 0.1),
            "widths": (outer - inner) / unit,
            "optical_depth": -np.log1p(-np.minimum(opacity, 0.97)),
        }
        yield lead, own | shared


def _free_guesses(count: int, found: Sequence[Solution], _: object) -> Iterator[Guess]:
    for lead, edges, opacity, shared in _profiles(found):
        inside = np.append(0, np.cumsum(opacity * np.diff(edges)))
        even = np.linspace(0, edges[-1], count + 1)
        darkness = np.sqrt(np.abs(np.diff(np.interp(even, edges, inside))) / even[1])
        yield lead, {"outer_radius": edges[-1], "darkness": np.clip(darkness, 0.1, 0.95)} | shared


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
        starts=(32, 12)[count - 1] if count < 3 else 0,
        guesses=partial(_sharp_guesses, count),
        wave=int(count > 1),
    )


def _free_family(count: int, starts: int, last_resort: bool) -> Family:
    return Family(
        name="many rings",
        priors=_PRIORS | {"darkness": Uniform(0.0, 1.0, count)},
        layers=_free,
        weight=0.1,
        parameters=_free_parameters,
        units=UNITS,
        remarks=(*_REMARKS, f"The {count} zones have fixed edges, which are not the rings' own."),
        starts=starts,
        guesses=partial(_free_guesses, count),
        last_resort=last_resort,
    )


@dataclass(frozen=True)
class RingSystem:
    """Concentric inclined rings with a hole or gaps; the data choose how many."""

    name: ClassVar[str] = "rings"
    families: ClassVar[tuple[Family, ...]] = (
        *map(_sharp_family, range(1, 9)),
        _free_family(20, 16, last_resort=False),
        _free_family(64, 16, last_resort=True),
    )
