"""Discs, rings, ringed planets, comets and pairs, built from their parameters.

Each builder takes the parameters, the x of the body's centre, and the factor by which the dust's
optical depth differs from that at the reference wavelength.
"""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from .._arrays import Floats
from ..errors import InputError
from .chords import OPAQUE, Drifting, Ellipse, Ellipses
from .graded import Graded

Values = Mapping[str, Any]

# A comet ends where its optical depth has fallen below a thousandth of the peak.
_TAIL_LENGTHS, _HEAD_RADII = 7.0, 4.0
_LONGEST_TAIL = 100  # head radii; the grid would not resolve the head of a longer one


def _disc(values: Values, x: float, extinction: float) -> Graded | Ellipses:
    rim, depth = _ring(values, x, values["outer_radius"]), values["optical_depth"] * extinction
    softness, fading = values["softness"], values["fading"]
    if softness == fading == 0:
        return Ellipses((rim,), np.array([depth]), rim.outline)

    def optical_depth(x: Floats, y: Floats) -> Floats:
        along, across = _turned(x - rim.x, y - rim.y, rim.tilt)
        radius = np.sqrt(along**2 + (across / rim.axis_ratio) ** 2) / rim.radius
        inward = np.clip((1 - radius) / softness, 0, 1) if softness else 1.0
        return depth * np.exp(-fading * radius) * inward**2 * (3 - 2 * inward)

    return Graded(rim.outline, optical_depth)


def _rings(values: Values, x: float, extinction: float) -> Ellipses:
    edges, depths = np.append(values["inner_edges"], 1), np.array(values["optical_depth"])
    if (np.diff(edges) <= 0).any():
        raise InputError("inner_edges must rise and stay under 1: they are shares of outer_radius.")
    if depths.size != edges.size - 1:
        raise InputError(
            f"There are {edges.size - 1} inner_edges and {depths.size} of optical_depth. Give one "
            "of each for every ring, with an optical depth of 0 for a gap."
        )
    steps = -np.diff(depths * extinction, prepend=0, append=0)
    rings = tuple(_ring(values, x, edge * values["outer_radius"]) for edge in edges[edges > 0])
    return Ellipses(rings, steps[edges > 0], rings[-1].outline)


def _ringed_planet(values: Values, x: float, extinction: float) -> Ellipses:
    radius, inner, outer = (values[f"{name}_radius"] for name in ("planet", "inner", "outer"))
    if not radius <= inner < outer:
        raise InputError(
            "A ringed planet needs planet_radius <= inner_radius < outer_radius; they are "
            f"{radius:g}, {inner:g} and {outer:g}."
        )
    planet = Ellipse(radius, x, values["centre_y"])
    hole, rim = _ring(values, x, inner), _ring(values, x, outer)
    centre = np.array([planet.x, planet.y])
    spokes = rim.outline - centre
    outline = centre + spokes * np.maximum(radius / np.hypot(*spokes.T), 1)[:, None]
    depth = min(values["optical_depth"] * extinction, OPAQUE)
    return Ellipses((planet, hole, rim), np.array([OPAQUE, -depth, depth]), outline)


def _comet(values: Values, x: float, extinction: float) -> Graded:
    from scipy.spatial import ConvexHull

    head, tail, widening = values["head_radius"], values["tail_length"], values["widening"]
    if not head / 2 <= tail <= _LONGEST_TAIL * head:
        raise InputError(
            f"tail_length must be 0.5 to {_LONGEST_TAIL} times head_radius; they are {tail:g} and "
            f"{head:g}."
        )
    centre = np.array([x, values["centre_y"]])
    angle = np.radians(values["tilt"]) + np.pi * (values["tail"] == "behind")

    def optical_depth(x: Floats, y: Floats) -> Floats:
        along, across = _turned(x - centre[0], y - centre[1], angle)
        down = np.maximum(along, 0)
        width = head + widening * down
        fall = down / tail + ((along - down) ** 2 + across**2) / (2 * width**2)
        return values["optical_depth"] * extinction * head / width * np.exp(-fall)

    length = _TAIL_LENGTHS * tail
    end = _HEAD_RADII * (head + widening * length) * np.array([-1, 1])
    corners = np.column_stack(_turned(np.full(2, length), end, -angle))
    points = centre + np.vstack([Ellipse(_HEAD_RADII * head).outline, corners])
    return Graded(points[ConvexHull(points).vertices], optical_depth)


def _pair(values: Values, x: float, extinction: float) -> Ellipses:
    if values["second_radius"] > values["radius"]:
        raise InputError("second_radius must be at most radius: the first sphere is the larger.")
    first = Ellipse(values["radius"], x, values["centre_y"])
    offset = values["separation"] * np.exp(1j * np.radians(values["tilt"]))
    second = Ellipse(values["second_radius"], first.x + offset.real, first.y + offset.imag)
    spheres, ratio = ((first, second), np.full(2, OPAQUE), first.outline), values["speed_ratio"]
    return Ellipses(*spheres) if ratio == 1 else Drifting(*spheres, np.array([1, ratio]))


def _ring(values: Values, x: float, radius: float) -> Ellipse:
    inclination, tilt = np.radians([values["inclination"], values["tilt"]])
    return Ellipse(radius, x, values["centre_y"], np.cos(inclination), tilt)


def _turned(x: Floats, y: Floats, angle: float) -> tuple[Floats, Floats]:
    """Return coordinates along and across the direction ``angle``."""
    return x * np.cos(angle) + y * np.sin(angle), y * np.cos(angle) - x * np.sin(angle)


BUILDERS: dict[str, Callable[[Values, float, float], Graded | Ellipses]] = {
    "disc": _disc,
    "rings": _rings,
    "ringed-planet": _ringed_planet,
    "comet": _comet,
    "pair": _pair,
}
