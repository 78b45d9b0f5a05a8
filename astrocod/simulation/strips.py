"""A star cut into thin horizontal strips, with a table of the light along each."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._arrays import Floats, Ints
from ..disc import Disc

CHUNK = 2**15  # values worked on at once, to stay in the cache
# With these counts a circle's transit is within 5 ppm of batman's.
_STAR_STRIPS, BODY_STRIPS, _CELLS = 400, 800, 400
# A star whose light jumps, as at a spot's edge, gets more cells, and several samples in each.
_JUMP, _SHARP_CELLS, _SHARP_SAMPLES = 0.005, 2000, 3


def crowded(low: float, high: float, strips: int) -> Floats:
    """Return edges that crowd both ends, where a round body's chords change fastest."""
    return low + (high - low) * np.sin(np.linspace(0, np.pi / 2, strips + 1)) ** 2


def middles(edges: Floats) -> Floats:
    """Return the centres of the cells between these edges."""
    return (edges[1:] + edges[:-1]) / 2


@dataclass(frozen=True)
class Strips:
    """Each strip's height and chord, and the share of the star's light along it."""

    y: Floats
    middle: Floats  # of the star's chord
    half: Floats  # half of its length
    intercept: Floats  # within a cell, the light to the left of a point is linear
    slope: Floats

    @classmethod
    def of(cls, disc: Disc, heights: Floats) -> Strips:
        """Cut the star at a body's chosen ``heights``, and more coarsely above and below them."""
        reach = disc.half_height
        own = crowded(-reach, reach, _STAR_STRIPS)
        own = own[(own < heights.min()) | (own > heights.max())]
        edges = np.unique(np.clip(np.append(own, heights), -reach, reach))
        y = middles(edges)
        (a, b), (_, c) = disc.limb
        middle, half = -b * y / a, np.sqrt(np.maximum(1 - (c * y) ** 2, 1e-30)) / a

        def light(cells: int, samples: int) -> Floats:
            along, found = middles(crowded(-1, 1, cells * samples)), np.empty((y.size, cells))
            for rows in np.array_split(np.arange(y.size), found.size * samples // CHUNK):
                values = disc.intensity(
                    middle[rows, None] + half[rows, None] * along, y[rows, None]
                )
                found[rows] = values.reshape(-1, cells, samples).mean(axis=2)
            return found

        slope = light(_CELLS, 1)
        if np.abs(np.diff(slope, 2))[:, 5:-5].max() > _JUMP * slope.max():
            slope = light(_SHARP_CELLS, _SHARP_SAMPLES)
        nodes = crowded(-1, 1, slope.shape[1])  # at the limb, where the light changes
        slope *= (half * np.diff(edges))[:, None]
        slope /= slope.sum(axis=0) @ np.diff(nodes)
        intercept = np.cumsum(slope * np.diff(nodes), axis=1) - slope * nodes[1:]
        return cls(y, middle, half, intercept.ravel(), slope.ravel())

    def light_left_of(self, strip: Ints, x: Floats) -> Floats:
        """Return the share of the star's light in each ``strip`` to the left of its row of x."""
        at = np.clip((x - self.middle[strip, None]) / self.half[strip, None], -1, 1)
        cells = self.slope.size // self.y.size
        cell = np.minimum((np.arccos(-at) * (cells / np.pi)).astype(int), cells - 1)
        cell += cells * strip[:, None]
        return self.intercept[cell] + self.slope[cell] * at

    def contacts(self, strip: Ints, x: Floats, rate: Floats | float = 1.0) -> tuple[float, float]:
        """Return the first and last shift when a point at ``x + rate * shift`` is on the star."""
        if not strip.size:
            return 0.0, 0.0
        gap, half = self.middle[strip] - x, self.half[strip]
        return float(((gap - half) / rate).min()), float(((gap + half) / rate).max())
