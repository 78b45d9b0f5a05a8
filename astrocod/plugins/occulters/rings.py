"""Concentric inclined rings, with a hole and gaps."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np
from scipy.ndimage import maximum_filter1d

from ..._arrays import Floats
from ...forward.scene import envelope, opacity_of
from ...inference.family import Family, Guess, Solution
from ...layers import Rings
from ...priors import LogNormal, LogUniform, Prior, Uniform
from ._orientation import ISOTROPIC, LARGEST, UNITS, angles, orientation_of, projection

_PRIORS: dict[str, Prior] = {"outer_radius": LogNormal(2.5, 1.0), "orientation": ISOTROPIC}
_REMARKS = (
    "Rings that never crossed the star are drawn from the prior, or continued from the rest.",
)
_FAINT = 0.03  # of the darkest zone: a first guess makes no ring of less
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


def _segments(count: int, edges: Floats, opacity: Floats) -> list[tuple[int, int]]:
    """Return the first and last edge of the ``count`` even rings that best fit a profile.

    This is least squares by dynamic programming (Bellman 1961, Comm. ACM 4, 284).
    """
    inside = np.append(0, np.cumsum(opacity * np.diff(edges)))
    width = edges - edges[:, None]
    gain = np.where(width > 0, (inside - inside[:, None]) ** 2 / np.maximum(width, 1e-12), -np.inf)
    totals, best = [], np.zeros(edges.size)
    for _ in range(count):
        totals.append(best[:, None] + gain)
        best = np.maximum.accumulate(totals[-1].max(axis=0))
    rings, limit = [], edges.size
    for total in reversed(totals):
        first, last = divmod(int(total[:, :limit].argmax()), limit)
        rings.append((first, last))
        limit = first + 1
    return rings[::-1]


def _sharp_guesses(count: int, found: Sequence[Solution], _: object) -> Iterator[Guess]:
    """Cut each profile into rings: as it is, and with a gap wherever it dips."""
    for lead, coarse, profile, shared in _profiles(found):
        # Halved zones can hold more rings than the profile had.
        edges = np.interp(np.arange(2 * coarse.size - 1) / 2, np.arange(coarse.size), coarse)
        opacity = np.repeat(profile, 2)
        if opacity.size < 2 * count:
            continue
        nearby = maximum_filter1d(opacity, opacity.size // count) + _FAINT * opacity.max() + 1e-9
        for contrast in opacity, (opacity / nearby) ** 3:
            first, last = np.transpose(_segments(count, edges, contrast))
            inner, outer, unit = edges[first], edges[last], edges[last[-1]] / (2 * count)
            means = np.array([opacity[a:b].mean() for a, b in zip(first, last, strict=True)])
            own = {
                "outer_radius": outer[-1],
                "gaps": np.maximum((inner - np.append(0, outer[:-1])) / unit, 0.1),
                "widths": (outer - inner) / unit,
                "optical_depth": -np.log1p(-np.clip(means, 0.02, 0.97)),
            }
            yield lead, own | shared


def _free_guesses(count: int, found: Sequence[Solution], _: object) -> Iterator[Guess]:
    for lead, edges, opacity, shared in _profiles(found):
        inside = np.append(0, np.cumsum(opacity * np.diff(edges)))
        even = np.linspace(0, edges[-1], count + 1)
        darkness = np.sqrt(np.abs(np.diff(np.interp(even, edges, inside))) / even[1])
        yield lead, {"outer_radius": edges[-1], "darkness": np.clip(darkness, 0.1, 0.95)} | shared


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
        starts=(32, 12)[count - 1] if count < 3 else 0,
        guesses=partial(_sharp_guesses, count),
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
        guesses=partial(_free_guesses, count),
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
