"""Several separate spheres or comets, whose number the data choose.

The members are listed in the order in which they cross the star's axis, so no two points of the
prior are one swarm under other labels. Each could be mirrored in that axis alone, which would make
many equal modes, so each is kept to one side. The side matters only to spheres that pass one
another, and those are weighed both on one side and on alternate sides.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np

from ..._arrays import Floats
from ...interfaces import Family, Haze, LogNormal, Sphere, Uniform
from ._orientation import LENGTH
from ._swarm_guesses import COMETS, SPHERES, Series, guesses, places

_MOST = 10
# A comet's columns in each side's own scale, and its rows in the half-width, with their shares of
# the dust. Those have a Gaussian's variance.
_TAIL, _HEAD = 7 * np.linspace(1, 0, 9)[:-1] ** 2, np.array([0.0, 0.8, 1.8, 3.0])
_ROW = 1.5
_ROWS, _SHARES = _ROW * np.array([-1.0, 0.0, 1.0]), np.array([0.1806, 0.6388, 0.1806])
_PROFILE = np.sqrt(2 * np.pi) / _ROW * np.outer(_SHARES, np.exp(-np.append(_TAIL, _HEAD**2 / 2)))


def _sphere_parameters(
    sides: Any,
    size: Floats,
    sizes: Floats,
    gaps: Floats,
    member_y: Floats,
    speed_ratios: Any = None,
) -> dict[str, Floats]:
    own = {"member_radius": size * sizes, "member_x": places(gaps), "member_y": sides * member_y}
    if speed_ratios is None:
        return own
    ratios = np.hstack([np.ones_like(size), speed_ratios])
    return own | {"member_x": own["member_x"] * ratios, "speed_ratio": ratios}


def _spheres(sides: Any, **values: Floats) -> list[Sphere]:
    columns = (each.T[..., None] for each in _sphere_parameters(sides, **values).values())
    return [Sphere(*member) for member in zip(*columns, strict=True)]


def _comet_parameters(
    size: Floats, sizes: Floats, gaps: Floats, tail: Floats, tails: Floats, **others: Floats
) -> dict[str, Floats]:
    own = {"equivalent_width": size * sizes, "tail_length": tail * tails, "member_x": places(gaps)}
    return own | others


def _comets(**values: Floats) -> list[Haze]:
    """Return Gaussian heads with exponential tails.

    Each layer blocks its share of the light that the comets ahead of it let through. The layers'
    opacities then add up to what the product of their transmissions leaves.
    """
    own = {name: each[..., None] for name, each in _comet_parameters(**values).items()}
    head, y, tail = own["member_x"], own["member_y"], own["tail_length"]
    front, width = own["head_length"], own["half_width"]
    peak = own["equivalent_width"] / (np.sqrt(2 * np.pi) * width)
    columns = head + np.concatenate([-tail * _TAIL, front * _HEAD + 0 * tail], axis=2)
    rows, layers = y + width * _ROWS, []
    for k in range(head.shape[1]):
        past = columns[:, k, None] - head[:, :k]
        along = np.exp(np.where(past < 0, past / tail[:, :k], -((past / front) ** 2) / 2))
        across = peak[:, :k] * np.exp(-(((rows[:, k, None] - y[:, :k]) / width) ** 2) / 2)
        blocked = -np.expm1(-peak[:, k, None] * _PROFILE) * np.exp(-across.mT @ along)
        layers.append(Haze(columns[:, k], rows[:, k], -np.log1p(-np.minimum(blocked, 1 - 1e-12))))
    return layers


def _of_spheres(series: Series, count: int) -> dict[str, Any]:
    priors = {"size": LogNormal(0.12, 0.9), "sizes": LogNormal(1.0, 0.5, count)}
    remarks = ["Any sphere that overlaps no other could be flipped about the star's axis alone."]
    if series.own_speeds:
        priors["speed_ratios"] = LogNormal(1.0, 0.35, count - 1)
        remarks.append("The speed is that of the first to cross the star's axis.")
    sides = np.resize([1, -1 if series.both_sides else 1], count)
    return {
        "priors": priors,
        "layers": partial(_spheres, sides),
        "parameters": partial(_sphere_parameters, sides),
        "remarks": tuple(remarks),
        "starts": 4 if series.own_speeds else 16,
    }


def _of_comets(count: int) -> dict[str, Any]:
    priors = {
        "size": LogNormal(0.02, 1.8),
        "sizes": LogNormal(1.0, 0.6, count),
        "tail": LogNormal(0.6, 0.6),
        "tails": LogNormal(1.0, 0.4, count),
        "half_width": LogNormal(0.08, 0.5),
        "head_length": LogNormal(0.05, 0.7),
    }
    remark = (
        "Any comet could be flipped about the star's axis alone. Their width is mostly the "
        "prior's, and their heights trade against the speed."
    )
    return {
        "priors": priors,
        "layers": _comets,
        "parameters": _comet_parameters,
        "remarks": (remark,),
        "starts": 0,
    }


def _families(weights: dict[Series, float]) -> Iterator[Family]:
    """Yield each series' families. Each is half as probable as that with one member fewer."""
    lengths = "member_radius", "member_x", "member_y", "equivalent_width", "tail_length"
    numbered = [f"{name}_{k + 1}" for name in lengths for k in range(_MOST)]
    units = dict.fromkeys([*numbered, "half_width", "head_length"], LENGTH)
    for turn, (series, weight) in enumerate(weights.items()):
        counts = range(series.fewest, _MOST + 1)
        for count in counts:
            own = _of_comets(count) if series.comets else _of_spheres(series, count)
            layout = {"gaps": Uniform(0.0, 1.0, count - 1), "member_y": Uniform(0.0, 1.0, count)}
            yield Family(
                name=series.name(count),
                priors=layout | own.pop("priors"),
                weight=weight * 0.5**count / sum(0.5**each for each in counts),
                units=units,
                symmetric=True,
                one_sided=True,
                guesses=partial(guesses, series, count),
                stage=count * len(weights) + turn,
                tried="if needed",
                follows=series.name(count - 1) if count > series.fewest else None,
                **own,
            )


@dataclass(frozen=True)
class Swarm:
    """Several separate spheres or comets; the data choose how many."""

    name: ClassVar[str] = "swarm"
    families: ClassVar[tuple[Family, ...]] = tuple(
        _families(
            {
                COMETS: 0.5,
                SPHERES: 0.35,
                Series("spheres at their own speeds", own_speeds=True): 0.075,
                Series("spheres on both sides", own_speeds=True, both_sides=True): 0.075,
            }
        )
    )
