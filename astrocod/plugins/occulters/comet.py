"""A head with a fading tail."""

from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np
from scipy.special import ndtr

from ..._arrays import Floats
from ...interfaces import Family, Haze, LogNormal
from ._orientation import LENGTH

# Columns in each side's own scale, crowded towards the head, and rows in the half-width. They
# give the dip of the smooth profile to about 2e-3 of its depth.
_TAIL = 8 * np.linspace(1, 0, 15)[:-1] ** 2
_HEAD = np.linspace(0, 3, 6)
_ROWS = np.array([[-3.0, -1.8, -1.0, -0.45, 0.0, 0.45, 1.0, 1.8, 3.0]])
_EDGES = np.hstack([-3.6, (_ROWS[0, 1:] + _ROWS[0, :-1]) / 2, 3.6])[:, None]


def _layers(
    direction: int,
    optical_depth: Floats,
    half_width: Floats,
    head_length: Floats,
    tail_length: Floats,
    tail_shape: Floats,
    widening: Floats,
) -> list[Haze]:
    """Return a Gaussian front and a tail of ``exp(-distance**tail_shape)``, Gaussian across.

    A shape of 1 is the exponential tail of Brogi et al. (2012, A&A 545, L5). The tail spreads by
    ``widening`` in each unit of its length, and thins as it does so.
    """
    x = np.hstack([-tail_length * _TAIL ** (1 / tail_shape), head_length * _HEAD])
    scale = half_width + widening * tail_length / 2
    widths = ((half_width - widening * np.minimum(x, 0)) / scale)[:, None]
    # Each row takes its share of the Gaussian, and the outermost also what lies beyond them.
    below = ndtr(_EDGES[1:5] / widths)
    half = np.diff(below, axis=1, prepend=0)
    shares = np.concatenate([half, 1 - 2 * below[:, -1:], half[:, ::-1]], axis=1)
    column = np.sqrt(2 * np.pi) * optical_depth * half_width / scale
    depth = (
        (column * np.exp(-np.append(_TAIL, _HEAD**2 / 2)))[:, None]
        * shares
        / np.diff(_EDGES, axis=0)
    )
    return [Haze(direction * x[:, ::direction], scale * _ROWS, depth[..., ::direction])]


def _parameters(**values: Floats) -> dict[str, Floats]:
    column = np.sqrt(2 * np.pi) * values["half_width"] * values["optical_depth"]
    return values | {"equivalent_width": column}


def _family(name: str, direction: int, weight: float) -> Family:
    return Family(
        name=name,
        priors={
            "optical_depth": LogNormal(0.1, 1.8),
            "half_width": LogNormal(0.08, 0.9),
            "head_length": LogNormal(0.07, 1.1),
            "tail_length": LogNormal(0.8, 0.8),
            "tail_shape": LogNormal(1.0, 0.15),
            "widening": LogNormal(0.03, 1.0),
        },
        layers=partial(_layers, direction),
        weight=weight,
        parameters=_parameters,
        units=dict.fromkeys(
            ("half_width", "head_length", "tail_length", "equivalent_width"), LENGTH
        ),
        remarks=(
            "A thin comet's width and optical depth enter only as their product, "
            "equivalent_width, so the width drawn is mostly the prior's; b trades against speed.",
        ),
        symmetric=True,
        starts=8,
    )


@dataclass(frozen=True)
class Comet:
    """A head with a fading tail, behind it or ahead."""

    name: ClassVar[str] = "comet"
    # Radiation pressure makes most tails trail.
    families: ClassVar[tuple[Family, ...]] = (
        _family("comet, tail behind", 1, 0.75),
        _family("comet, tail ahead", -1, 0.25),
    )
