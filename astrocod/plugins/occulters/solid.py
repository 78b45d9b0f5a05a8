"""One opaque convex body.

Each outline is convex by construction: a list of edge directions in order, with positive lengths.
It is scaled to the area of the unit circle, then stretched and sized by priors that all share.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np

from ..._arrays import Floats
from ...inference.family import Family, Guess, Solution
from ...layers import Layer, Polygon, Rings, Sphere, Spot
from ...priors import LogNormal, Normal, Uniform
from ._orientation import LENGTH

_RADIUS = LogNormal(0.5, 1.5)  # 0.025 to 10 within two sigma
_STRETCH = Normal(0.0, 0.25, size=2)  # ln(axis ratio) / 2: small bodies' ratios centre on 0.6
_LEADS = 4  # the best solids so far, which a new family starts from
_SPOT_STARTS = 16


def _circle(radius: Floats) -> list[Layer]:
    return [Sphere(radius)]


def _spotted(
    radius: Floats, spot_radius: Floats, spot_x: Floats, spot_offset: Floats, spot_contrast: Floats
) -> list[Layer]:
    # The offset runs from -1 to 1 over the paths on which the circle crosses the spot.
    y = spot_offset * (radius + spot_radius)
    return [Sphere(radius), Spot(spot_radius, spot_x, y, spot_contrast)]


def _ellipse(radius: Floats, stretch: Floats) -> list[Layer]:
    along = stretch[:, :1]
    oblique = stretch[:, 1:] if stretch.shape[1] > 1 else 0.0
    size, tilt = np.hypot(along, oblique), np.degrees(np.arctan2(oblique, along)) / 2
    return [Rings(radius * np.exp(size), axis_ratio=np.exp(-2 * size), tilt=tilt)]


def _outline(radius: Floats, stretch: Floats, normals: Floats, length: Floats) -> list[Layer]:
    from ._convex import convex_outlines  # numba is slow to import

    (along, oblique), size = stretch.T, np.hypot(*stretch.T) + 1e-12
    even, odd = radius[:, 0] * np.cosh(size), radius[:, 0] * np.sinh(size) / size
    matrix = np.array([even + odd * along, odd * oblique, even - odd * along])
    return [Polygon(*convex_outlines(np.cos(normals), np.sin(normals), length, matrix))]


def _polygon(
    corners: int,
    radius: Floats,
    stretch: Floats,
    turn: Floats,
    angles: Any = None,
    sides: Any = None,
) -> list[Layer]:
    """Every triangle is a stretched equilateral one, so it needs no angles or sides."""
    even = np.ones((len(radius), corners))
    # The exterior angles share out a turn. Those that would make a corner concave are capped.
    exterior = even if angles is None else angles / angles.mean(axis=1, keepdims=True)
    excess = np.maximum(exterior.max(axis=1, keepdims=True) - 1, 0) / (0.49 * corners - 1)
    exterior = 1 + (exterior - 1) / np.maximum(excess, 1)
    steps = exterior.cumsum(axis=1)
    normals = (turn + steps - steps.mean(axis=1, keepdims=True)) * (2 * np.pi / corners)
    return _outline(radius, stretch, normals, even if sides is None else sides)


def _free_form(waves: Floats, radius: Floats, stretch: Floats, bumps: Floats) -> list[Layer]:
    normals = np.arange(waves.shape[1])[None] * (2 * np.pi / waves.shape[1])
    return _outline(radius, stretch, normals, np.exp(bumps @ waves))


def _guesses(repeats: int, found: Sequence[Solution], rng: np.random.Generator) -> Iterator[Guess]:
    """Start as large and as stretched as the best solids so far."""
    for lead in [each for each in found if each.family.kind == Solid.name][:_LEADS]:
        area, _, _, xx, xy, yy, _ = (float(each[0]) for each in lead.moments)
        spread = np.hypot(xx - yy, 2 * xy) + 1e-9 * xx
        size = np.log((xx + yy + spread) / max(xx + yy - spread, 1e-6 * xx)) / 4
        stretch = size / spread * np.array([xx - yy, 2 * xy])
        yield from [(lead, {"radius": np.sqrt(area / np.pi), "stretch": stretch})] * repeats


def _spot_guesses(found: Sequence[Solution], _: object) -> Iterator[Guess]:
    """Put a spot at each place along the best circle's chord."""
    for lead in [each for each in found if each.family.circular][:1]:
        chord = np.sqrt(max(1 - lead.height**2, 0.1))
        for x in np.linspace(-chord, chord, _SPOT_STARTS + 2)[1:-1]:
            yield lead, {"radius": lead.values["radius"], "spot_x": x}


def _size(radius: Floats, **others: Floats) -> dict[str, Floats]:
    spot = {
        name: others[name] for name in ("spot_radius", "spot_x", "spot_contrast") if name in others
    }
    return {"radius": radius} | spot


def _family(name: str, weight: float, layers: Any, priors: Any, **options: Any) -> Family:
    return Family(
        name=name,
        weight=weight,
        layers=layers,
        priors={"radius": _RADIUS} | priors,
        parameters=_size,
        has_centre=False,
        units=dict.fromkeys(("radius", "spot_radius", "spot_x"), LENGTH),
        **options,
    )


def _polygon_family(name: str, weight: float, corners: int, starts: int) -> Family:
    priors: dict[str, Any] = {"stretch": _STRETCH, "turn": Uniform(-0.5, 0.5)}
    if corners > 3:
        priors |= {"angles": LogNormal(1.0, 0.3, corners), "sides": LogNormal(1.0, 0.5, corners)}
    layers, guesses = partial(_polygon, corners), partial(_guesses, 4)
    return _family(name, weight, layers, priors, starts=starts, guesses=guesses, wave=1)


def _free_form_family(
    name: str, weight: float, roughness: float, order: int, starts: int
) -> Family:
    # The log radius of curvature has Fourier terms from order 3: lower ones move and stretch.
    phases = np.outer(np.arange(3, order + 1), np.arange(3 * order) * (2 * np.pi / (3 * order)))
    waves = np.vstack([np.cos(phases), np.sin(phases)])
    priors = {"stretch": _STRETCH, "bumps": Normal(0.0, roughness, len(waves))}
    layers, guesses = partial(_free_form, waves), partial(_guesses, 2)
    return _family(name, weight, layers, priors, starts=starts, guesses=guesses, wave=2)


@dataclass(frozen=True)
class Solid:
    """One opaque convex body: a circle, an ellipse, a polygon or a free-form outline."""

    name: ClassVar[str] = "solid"
    weight: ClassVar[float] = 0.6  # half of it for circles
    families: ClassVar[tuple[Family, ...]] = (
        _family("circle", 0.4, _circle, {}, starts=12, circular=True),
        _family(
            "circle",
            0.1,
            _spotted,
            {
                "spot_radius": LogNormal(0.08, 0.5),
                "spot_x": Uniform(-1.0, 1.0),
                "spot_offset": Uniform(-1.0, 1.0),
                "spot_contrast": Uniform(0.05, 0.8),
            },
            starts=0,
            guesses=_spot_guesses,
            wave=1,
            circular=True,
            remarks=("The circle crosses a starspot, which is fitted with it.",),
        ),
        _family("upright ellipse", 0.04, _ellipse, {"stretch": Normal(0.0, 0.25)}, starts=16),
        _family("ellipse", 0.13, _ellipse, {"stretch": _STRETCH}, starts=64),
        _polygon_family("triangle", 0.02, 3, 48),
        _polygon_family("quadrilateral", 0.02, 4, 64),
        _polygon_family("pentagon", 0.02, 5, 64),
        _polygon_family("octagon", 0.06, 8, 36),
        _free_form_family("rounded", 0.08, 0.15, 10, 12),
        _free_form_family("lumpy", 0.13, 0.4, 12, 36),
    )
