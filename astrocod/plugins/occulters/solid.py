"""One opaque body.

Each convex outline is a list of edge directions in order, with positive lengths. Every outline,
convex or not, is scaled to the area of the unit circle, then flattened and sized by shared priors.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np
from scipy.special import gammainc, gammaincinv

from ..._arrays import Floats
from ...interfaces import Clues, Family, Guess, LogNormal, Normal, Polygon, Rings, Sphere, Uniform
from ._concave import BUMPS, bitten, lobed
from ._orientation import LENGTH, TILT, axes

_LEADS = 4  # the best solids so far, which a new family starts from


@dataclass(frozen=True)
class _Flattening:
    """One less the axis ratio, if ``ln(axis ratio)`` is the length of some N(0, 0.5) components.

    With two, small bodies' axis ratios centre on 0.6.
    """

    components: int

    def ppf(self, share: Floats) -> Floats:
        square = -np.log1p(-share) if self.components == 2 else gammaincinv(0.5, share)
        return -np.expm1(-np.sqrt(square / 2))

    def cdf(self, flattening: Floats) -> Floats:
        return gammainc(self.components / 2, 2 * np.log1p(-np.clip(flattening, 0, 1 - 1e-16)) ** 2)

    def __str__(self) -> str:
        return (
            f"-ln(1 - flattening) is {'Rayleigh' if self.components == 2 else 'half-normal'}(0.5)"
        )


_FLATTENED = {"flattening": _Flattening(2), "tilt": TILT}


def _circle(radius: Floats) -> list[Sphere]:
    return [Sphere(radius)]


def _ellipse(radius: Floats, flattening: Floats, tilt: Floats) -> list[Rings]:
    ratio = np.maximum(1 - flattening, 1e-9)
    return [Rings(radius / np.sqrt(ratio), axis_ratio=ratio, tilt=tilt)]


def _stretch(radius: Floats, flattening: Floats, tilt: Floats) -> Floats:
    """Return the xx, xy and yy of the symmetric map that sizes and flattens the unit circle."""
    size, turn = -np.log1p(-flattening[:, 0]) / 2, np.radians(2 * tilt[:, 0])
    even, odd = radius[:, 0] * np.cosh(size), radius[:, 0] * np.sinh(size)
    return np.array([even + odd * np.cos(turn), odd * np.sin(turn), even - odd * np.cos(turn)])


def _outline(normals: Floats, length: Floats, **shape: Floats) -> list[Polygon]:
    from ._outlines import convex_outlines, stretched  # numba is slow to import

    outlines = convex_outlines(np.cos(normals), np.sin(normals), length)
    return [Polygon(*stretched(outlines, _stretch(**shape)))]


def _polygon(
    corners: int, turn: Floats, angles: Any = None, sides: Any = None, **shape: Floats
) -> list[Polygon]:
    """Every triangle is a flattened equilateral one, so it needs no angles or sides."""
    even = np.ones((len(turn), corners))
    # The exterior angles share out a turn. Those that would make a corner concave are capped.
    exterior = even if angles is None else angles / angles.mean(axis=1, keepdims=True)
    excess = np.maximum(exterior.max(axis=1, keepdims=True) - 1, 0) / (0.49 * corners - 1)
    exterior = 1 + (exterior - 1) / np.maximum(excess, 1)
    steps = exterior.cumsum(axis=1)
    normals = (turn + steps - steps.mean(axis=1, keepdims=True)) * (2 * np.pi / corners)
    return _outline(normals, even if sides is None else sides, **shape)


def _free_form(waves: Floats, bumps: Floats, **shape: Floats) -> list[Polygon]:
    normals = np.arange(waves.shape[1])[None] * (2 * np.pi / waves.shape[1])
    return _outline(normals, np.exp(bumps @ waves), **shape)


def _concave(
    outline: Any, radius: Floats, flattening: Floats, tilt: Floats, **form: Floats
) -> list[Polygon]:
    from ._outlines import stretched

    return [Polygon(*stretched(outline(**form), _stretch(radius, flattening, tilt)))]


def _guesses(repeats: int, clues: Clues) -> Iterator[Guess]:
    """Start as large and as flat as the best solids so far."""
    for lead in [each for each in clues.trials if each.kind == Solid.name][:_LEADS]:
        minor, major, tilt = axes(lead.covariance)
        values = {
            "radius": np.sqrt(lead.area / np.pi),
            "flattening": 1 - minor / major,
            "tilt": tilt,
        }
        yield from [Guess(lead.speed, lead.epoch, lead.height, values)] * repeats


def _size(radius: Floats, **others: Floats) -> dict[str, Floats]:
    return {"radius": radius}


def _family(name: str, weight: float, layers: Any, priors: Any, **options: Any) -> Family:
    return Family(
        name=name,
        weight=weight,
        layers=layers,
        priors={"radius": LogNormal(0.5, 1.5)} | priors,  # 0.025 to 10 within two sigma
        units={"radius": LENGTH, "tilt": "deg"},
        symmetric=True,
        centred=True,
        polar=("flattening", "tilt") if priors else None,
        **options,
    )


def _upright(tilt: float) -> Family:
    priors = {"flattening": _Flattening(1), "tilt": tilt}
    return _family("upright ellipse", 0.02, _ellipse, priors, starts=8)


def _polygon_family(name: str, weight: float, corners: int, starts: int) -> Family:
    priors: dict[str, Any] = _FLATTENED | {"turn": Uniform(-0.5, 0.5)}
    if corners > 3:
        priors |= {"angles": LogNormal(1.0, 0.3, corners), "sides": LogNormal(1.0, 0.5, corners)}
    search = {"starts": starts, "guesses": partial(_guesses, 4), "stage": 1}
    return _family(name, weight, partial(_polygon, corners), priors, parameters=_size, **search)


def _free_form_family(
    name: str, weight: float, roughness: float, order: int, starts: int
) -> Family:
    # The log radius of curvature has Fourier terms from order 3: lower ones move and flatten.
    phases = np.outer(np.arange(3, order + 1), np.arange(3 * order) * (2 * np.pi / (3 * order)))
    waves = np.vstack([np.cos(phases), np.sin(phases)])
    priors = _FLATTENED | {"bumps": Normal(0.0, roughness, len(waves))}
    search = {"starts": starts, "guesses": partial(_guesses, 2), "stage": 2}
    return _family(name, weight, partial(_free_form, waves), priors, parameters=_size, **search)


def _concave_family(weight: float, outline: Any, starts: int, **priors: Any) -> Family:
    return _family(
        "concave",
        weight,
        partial(_concave, outline),
        _FLATTENED | priors,
        parameters=_size,
        remarks=("Unlike concave outlines can give nearly one dip: look at the alternatives.",),
        starts=starts,
        guesses=partial(_guesses, 2),
        tried="if needed",
    )


@dataclass(frozen=True)
class Solid:
    """One opaque body: a circle, an ellipse, a polygon, or a convex or concave free form."""

    name: ClassVar[str] = "solid"
    weight: ClassVar[float] = 0.6  # half of it for circles
    families: ClassVar[tuple[Family, ...]] = (
        _family("circle", 0.5, _circle, {}, starts=12),
        _upright(0.0),
        _upright(90.0),
        _family("ellipse", 0.13, _ellipse, _FLATTENED, starts=64),
        _polygon_family("triangle", 0.02, 3, 48),
        _polygon_family("quadrilateral", 0.02, 4, 64),
        _polygon_family("pentagon", 0.02, 5, 64),
        _polygon_family("octagon", 0.05, 8, 36),
        _free_form_family("rounded", 0.08, 0.15, 10, 12),
        _free_form_family("lumpy", 0.1, 0.4, 12, 36),
        _concave_family(0.02, lobed, 96, bumps=Normal(0.0, 0.15, BUMPS)),
        _concave_family(0.015, lobed, 24, bumps=Normal(0.0, 0.04, BUMPS)),
        _concave_family(0.005, bitten, 32, mouth=Normal(0.0, 1.0, 2), curl=Uniform(20.0, 105.0)),
    )
