"""A star's light, tabulated for contour integration.

By Green's theorem the light behind an outline is the integral of ``P (x dy - y dx)`` round it,
where ``P r**2`` is the intensity integrated from the star's centre out to the point. Everything
here is in limb coordinates, in which the star is the unit circle.
"""

from typing import NamedTuple

import numpy as np

from .._arrays import Floats
from ..disc import Disc, checked_intensity
from ..interfaces import Star

GRID = 257
ARC_STEPS = 1024


class StarTable(NamedTuple):
    """Channel 0 is the star, with a total light of 1. Each further channel is a variation less it.

    ``values[row, column, channel]`` holds P and the intensity, on a grid of ``(x, y) / (1 + mu)``.
    That stereographic grid crowds towards the limb, where it makes limb darkening smooth.
    ``sectors[step, channel]`` is the light between the position angle -pi and that of the step.
    """

    values: Floats
    sectors: Floats


def tabulate(disc: Disc, channels: int) -> StarTable:
    """Tabulate a star and its variations, padded with empty channels up to ``channels``."""
    values, sectors = np.zeros((GRID, GRID, channels, 2)), np.zeros((ARC_STEPS + 1, channels))
    for channel, star in enumerate((disc.star, *disc.variations)):
        values[:, :, channel], sectors[:, channel] = _one_star(star, disc.limb)
        if channel:
            values[:, :, channel] -= values[:, :, 0]
            sectors[:, channel] -= sectors[:, 0]
    return StarTable(values.astype(np.float32), sectors)  # half the size, to stay in the CPU cache


def _one_star(star: Star, limb: Floats) -> tuple[Floats, Floats]:
    to_sky = np.linalg.inv(limb)
    nodes, weights = np.polynomial.legendre.leggauss(12)

    def intensity(mu: Floats, cos: Floats, sin: Floats) -> Floats:
        r = np.sqrt(1 - mu**2) * (1 - 1e-9)
        return checked_intensity(
            star, r * (to_sky[0, 0] * cos + to_sky[0, 1] * sin), r * to_sky[1, 1] * sin
        )

    def potential(mu: Floats, cos: Floats, sin: Floats) -> Floats:
        # In mu, the radial integral has no singularity at the limb.
        inner = mu + (1 - mu) * (nodes[:, None] + 1) / 2
        return weights / 2 @ (inner * intensity(inner, cos, sin)) / (1 + mu)

    u, v = (axis.ravel() for axis in np.meshgrid(*2 * [np.linspace(-1, 1, GRID)]))
    mu, angle = np.abs(1 - u**2 - v**2) / (1 + u**2 + v**2), np.arctan2(v, u)
    grid = mu, np.cos(angle), np.sin(angle)
    values = np.stack([potential(*grid), intensity(*grid)], axis=-1).reshape(GRID, GRID, 2)

    angle = (np.arange(ARC_STEPS) + 0.5) * 2 * np.pi / ARC_STEPS - np.pi
    wedges = potential(np.zeros(ARC_STEPS), np.cos(angle), np.sin(angle)) * 2 * np.pi / ARC_STEPS
    sectors = np.concatenate([[0], np.cumsum(wedges)])
    return values / sectors[-1], sectors / sectors[-1]
