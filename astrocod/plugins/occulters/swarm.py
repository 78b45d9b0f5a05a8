"""Several separate spheres or comets, whose number the data choose.

The members are listed in the order in which they cross the star's axis, so no two points of the
prior are one swarm under other labels. Their heights are from that axis.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np

from ..._arrays import Floats
from ...interfaces import Family, Haze, LogNormal, Sphere, Uniform
from ._orientation import LENGTH
from ._swarm_guesses import COMETS, MOVING, SPHERES, Series, guesses, places

MOST = 10
# A comet's columns in each side's own scale, and its rows in the half-width, with their shares of
# the dust. Those have a Gaussian's variance.
_TAIL, _HEAD = 7 * np.linspace(1, 0, 9)[:-1] ** 2, np.array([0.0, 0.8, 1.8, 3.0])
_ROW = 1.5
_ROWS, _SHARES = _ROW * np.array([-1.0, 0.0, 1.0]), np.array([0.1806, 0.6388, 0.1806])
_PROFILE = np.sqrt(2 * np.pi) / _ROW * np.outer(_SHARES, np.exp(-np.append(_TAIL, _HEAD**2 / 2)))
_FLIPS = "Any member that passes no other could be flipped about the star's axis alone."


def _sphere_parameters(
    size: Floats, sizes: Floats, gaps: Floats, member_y: Floats, speed_ratios: Any = None
) -> dict[str, Floats]:
    own = {"member_radius": size * sizes, "member_x": places(gaps), "member_y": member_y}
    if speed_ratios is None:
        return own
    ratios = np.hstack([np.ones_like(size), speed_ratios])
    return own | {"member_x": own["member_x"] * ratios, "speed_ratio": ratios}


def _spheres(**values: Floats) -> list[Sphere]:
    columns = (each.T[..., None] for each in _sphere_parameters(**values).values())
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


def _heights(lowest: float, count: int) -> dict[str, Any]:
    return {"member_y": Uniform(lowest, 1.0, count)}


def _sphere_priors(count: int) -> dict[str, Any]:
    return {"size": LogNormal(0.12, 0.9), "sizes": LogNormal(1.0, 0.5, count)}


def _moving_priors(count: int) -> dict[str, Any]:
    # These pass one another, so it matters whether they are on the same side.
    own = _heights(-1.0, count) | {"speed_ratios": LogNormal(1.0, 0.35, count - 1)}
    return _sphere_priors(count) | own


def _comet_priors(count: int) -> dict[str, Any]:
    return {
        "size": LogNormal(0.02, 1.8),
        "sizes": LogNormal(1.0, 0.6, count),
        "tail": LogNormal(0.6, 0.6),
        "tails": LogNormal(1.0, 0.4, count),
        "half_width": LogNormal(0.08, 0.5),
        "head_length": LogNormal(0.05, 0.7),
    }


def _families(
    series: Series,
    weight: float,
    priors: Callable[[int], dict[str, Any]],
    starts: int,
    **options: Any,
) -> list[Family]:
    """Return a family for each number of members. Each is half as probable as the last."""
    counts = range(series.fewest, MOST + 1)
    total = sum(0.5**count for count in counts)
    lengths = "member_radius", "member_x", "member_y", "equivalent_width", "tail_length"
    units = [f"{name}_{k + 1}" for name in lengths for k in range(MOST)]
    return [
        Family(
            name=series.name(count),
            priors={"gaps": Uniform(0.0, 1.0, count - 1)} | _heights(0.0, count) | priors(count),
            weight=weight * 0.5**count / total,
            units=dict.fromkeys([*units, "half_width", "head_length"], LENGTH),
            symmetric=True,
            one_sided=True,
            starts=starts,
            guesses=partial(guesses, series, count),
            stage=3 * count + (COMETS, SPHERES, MOVING).index(series),
            tried="if needed",
            follows=series.name(count - 1) if count > series.fewest else None,
            **options,
        )
        for count in counts
    ]


_ROUND: dict[str, Any] = {"layers": _spheres, "parameters": _sphere_parameters}


@dataclass(frozen=True)
class Swarm:
    """Several separate spheres or comets; the data choose how many."""

    name: ClassVar[str] = "swarm"
    families: ClassVar[tuple[Family, ...]] = (
        *_families(SPHERES, 0.35, _sphere_priors, 16, remarks=(_FLIPS,), **_ROUND),
        *_families(
            MOVING,
            0.15,
            _moving_priors,
            4,
            remarks=(_FLIPS, "The speed is that of the first to cross the star's axis."),
            **_ROUND,
        ),
        *_families(
            COMETS,
            0.5,
            _comet_priors,
            0,
            layers=_comets,
            parameters=_comet_parameters,
            remarks=(
                "Any comet could be flipped about the star's axis alone. Their width is mostly "
                "the prior's, and their heights trade against the speed.",
            ),
        ),
    )
