"""A filled, inclined disc that lets light through."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np

from ..._arrays import Floats
from ...interfaces import Clues, Family, Guess, LogNormal, Normal, Rings, Uniform
from ._orientation import ORIENTATION, ORIENTED, UNITS, axes, projection

# The star blurs a profile so much that this many steps give its dip to about 1e-3 of the depth.
_EDGES = np.arange(1, 10) / 9
_MIDDLES = _EDGES - 0.5 / _EDGES.size
_E_FOLDS = 6.0  # a soft edge ends where the optical depth has fallen by this many factors of e
_PRIORS: dict[str, Any] = {
    "outer_radius": LogNormal(1.2, 1.0),
    **ORIENTATION,
    "optical_depth": LogNormal(0.8, 1.0),
}
# No real disc follows a formula, and one that was held to it would seem to fix its speed too well.
_RIPPLES = Normal(0.0, 0.35, size=2)
_WAVES = np.cos(np.pi * np.arange(1, _RIPPLES.size + 1)[:, None] * _EDGES[:-1])
_BEYOND = np.triu(np.ones((_EDGES.size - 1, _EDGES.size)), 1)  # which edges each step lies beyond
_LEADS = 4  # the best solutions so far, which a family starts from


def _rippled(log_depth: Floats, ripples: Floats, fixed: int) -> Floats:
    """Scale a profile's log slope by a cosine series, and leave the ``fixed`` step as it is."""
    falls = (log_depth[..., 1:] - log_depth[..., :-1]) * np.expm1(ripples @ _WAVES)
    return np.exp(log_depth + falls @ (_BEYOND - _BEYOND[:, [fixed]]))


def _grey(outer_radius: Floats, optical_depth: Floats, **angles: Floats) -> list[Rings]:
    return [Rings(outer_radius, optical_depth, **projection(**angles))]


def _soft(
    outer_radius: Floats,
    optical_depth: Floats,
    sharpness: Floats,
    ripples: Floats,
    **angles: Floats,
) -> list[Rings]:
    """Return ``exp(-r**sharpness)``, in steps that crowd where it falls."""
    depth = optical_depth * _rippled(-_E_FOLDS * _MIDDLES**2, ripples, fixed=0)
    radii = outer_radius * _EDGES ** (2 / sharpness)
    return [Rings(radii, depth, **projection(**angles), graded=True)]


def _fading(
    outer_radius: Floats,
    optical_depth: Floats,
    power: Floats,
    core: Floats,
    ripples: Floats,
    **angles: Floats,
) -> list[Rings]:
    """Return a flat core, then ``r**-power`` out to a sharp edge, in steps that crowd inwards."""
    log_depth = -power / 2 * np.log((_MIDDLES**3 + core**2) / (0.25 + core**2))
    depth = optical_depth * _rippled(log_depth, ripples, fixed=5)  # the step at half the radius
    return [Rings(outer_radius * _EDGES**1.5, depth, **projection(**angles), graded=True)]


def _parameters(ripples: object = None, **others: Floats) -> dict[str, Floats]:
    return others


def _guesses(reach: float, clues: Clues) -> Iterator[Guess]:
    """Start with the moments of the best bodies so far, and a rim ``reach`` times their spread."""
    for lead in clues.trials[:_LEADS]:
        (x, y), (minor, major, tilt) = lead.centroid, axes(lead.covariance)
        opacity = np.clip(lead.area / (4 * np.pi * minor * major), 0.01, 0.95)  # of the even disc
        values = {
            "outer_radius": reach * major,
            "inclination": np.degrees(np.arccos(minor / major)),
            "tilt": tilt,
            "optical_depth": -np.log1p(-opacity),
        }
        yield Guess(lead.speed, lead.epoch - x / lead.speed, lead.height + y, values)


def _family(
    name: str, layers: Any, weight: float, starts: int, reach: float, **priors: Any
) -> Family:
    return Family(
        name=name,
        priors=_PRIORS | priors,
        layers=layers,
        weight=weight,
        parameters=_parameters,
        units=UNITS,
        starts=starts,
        guesses=partial(_guesses, reach),
        **ORIENTED,
        stage=1 if priors else 2,  # a graded disc's modes are wider, and lead to the grey one's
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
        _family("grey disc", _grey, 0.4, starts=32, reach=2.0),
        _family(
            "soft-edged disc",
            _soft,
            0.3,
            starts=16,
            reach=3.5,
            optical_depth=LogNormal(1.0, 1.2),
            sharpness=LogNormal(3.5, 0.7),
            ripples=_RIPPLES,
        ),
        _family(
            "fading disc",
            _fading,
            0.3,
            starts=16,
            reach=2.5,
            power=Uniform(0.3, 4.0),
            core=LogNormal(0.2, 0.8),
            ripples=_RIPPLES,
        ),
    )
