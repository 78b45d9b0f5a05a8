"""Two opaque spheres."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from ..._arrays import Floats
from ...interfaces import Clues, Family, Guess, LogNormal, Normal, Sphere, Uniform
from ._orientation import LENGTH

_PRIORS: dict[str, Any] = {
    "radius": LogNormal(0.17, 0.9),
    "radius_ratio": Uniform(0.1, 1.0),
    "offset_x": Normal(0.0, 1.0),
    "offset_y": Normal(0.0, 0.5),
}
_LEADS = 3
_IN_TURN = 16  # starts whose two transits follow each other


def _layers(
    radius: Floats, radius_ratio: Floats, offset_x: Floats, offset_y: Floats, speed_ratio: Any = 1.0
) -> list[Sphere]:
    return [Sphere(radius), Sphere(radius * radius_ratio, offset_x, offset_y, speed_ratio)]


def _parameters(radius: Floats, radius_ratio: Floats, **others: Floats) -> dict[str, Floats]:
    return {"radius": radius, "second_radius": radius * radius_ratio} | others


def _guesses(clues: Clues) -> Iterator[Guess]:
    """Start from the best pairs, as they are and with the smaller flipped about the star's axis."""
    leads = [each for each in clues.trials if each.kind == Pair.name][:_LEADS]
    for lead in leads:
        values: dict[str, Any] = {"speed_ratio": 1.0, **lead.values}
        for y in values["offset_y"], -2 * lead.height - values["offset_y"]:
            yield Guess(lead.speed, lead.epoch, lead.height, values | {"offset_y": y})
    if not leads:
        yield from _in_turn(clues.rng)


def _in_turn(rng: np.random.Generator) -> Iterator[Guess]:
    """Start with one transit at each end of the dip, where draws of the prior seldom put them."""
    for side in np.resize([-1, 1], _IN_TURN):
        duration, height = rng.uniform(0.35, 0.75), rng.uniform(0.1, 0.7)
        speed, lag = 2 * np.sqrt(1.2**2 - height**2) / duration, side * (1 - duration)
        values = {"offset_x": speed * lag, "offset_y": 0.0, "radius_ratio": 0.75}
        yield Guess(speed, lag / 2, height, values)


def _family(name: str, weight: float, starts: int, **priors: Any) -> Family:
    return Family(
        name=name,
        priors=_PRIORS | priors,
        layers=_layers,
        weight=weight,
        parameters=_parameters,
        units=dict.fromkeys(("radius", "second_radius", "offset_x", "offset_y"), LENGTH),
        remarks=("Unless the two overlap, either could be flipped about the star's axis alone.",),
        starts=starts,
        guesses=_guesses,
        symmetric=True,
        stage=len(priors),
    )


@dataclass(frozen=True)
class Pair:
    """Two opaque spheres, which may overlap and may differ in speed."""

    name: ClassVar[str] = "pair"
    families: ClassVar[tuple[Family, ...]] = (
        _family("pair", 0.6, 32),
        _family("pair at two speeds", 0.4, 16, speed_ratio=LogNormal(1.0, 0.35)),
    )
