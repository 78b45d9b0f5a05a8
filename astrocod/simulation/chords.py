"""The light that a polygon blocks, summed along thin horizontal strips of the star.

This shares no code with the pixel frames and contour integrals that the reconstruction inverts,
so an error in one of them cannot hide in a test against the other.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._arrays import Floats, Ints
from ..disc import Disc
from ..errors import InputError

_STAR_STRIPS, _BODY_STRIPS, _CELLS = 400, 800, 400
_DIRECT = 2000  # more positions than this are interpolated
_TOLERANCE = 3e-7  # of the interpolation
_CHUNK = 2**15  # values worked on at once, to stay in the cache
_NODES = -np.cos(np.linspace(0, np.pi, _CELLS + 1))  # crowded at the limb, where the light changes


@dataclass(frozen=True)
class Chords:
    """Where a polygon's edges cross each strip, and the star's light along that strip.

    Positions are in units that make each strip run from -1 to 1 across the star.
    """

    position: Floats  # of each crossing, before the body is shifted
    stretch: Floats  # the change in position for a shift of one stellar radius
    sign: Floats  # +1 at the right end of a chord, -1 at the left
    first_cell: Ints  # the start of the crossing's strip in the two tables
    intercept: Floats  # the share of the star's light to the left of a position is linear in a cell
    slope: Floats
    contacts: tuple[float, float]  # the shifts between which light can be blocked

    @classmethod
    def through(cls, vertices: Floats, disc: Disc) -> Chords:
        """Slice a counter-clockwise simple polygon and the star behind it."""
        edges = _strip_edges(vertices, disc.half_height)
        y = (edges[1:] + edges[:-1]) / 2
        (a, b), (_, c) = disc.limb
        middle, half = -b * y / a, np.sqrt(np.maximum(1 - (c * y) ** 2, 1e-30)) / a

        slope = np.empty((y.size, _CELLS))
        for rows in np.array_split(np.arange(y.size), slope.size // _CHUNK):
            x = middle[rows, None] + half[rows, None] * (_NODES[1:] + _NODES[:-1]) / 2
            slope[rows] = disc.intensity(x, y[rows, None])
        slope *= (half * np.diff(edges))[:, None]
        slope /= slope.sum(axis=0) @ np.diff(_NODES)
        intercept = np.cumsum(slope * np.diff(_NODES), axis=1) - slope * _NODES[1:]

        strip, x, sign = _crossings(vertices, y)
        position, stretch = (x - middle[strip]) / half[strip], 1 / half[strip]
        contacts = (0.0, 0.0)
        if strip.size:
            contacts = ((-1 - position) / stretch).min(), ((1 - position) / stretch).max()
        return cls(
            position, stretch, sign, strip * _CELLS, intercept.ravel(), slope.ravel(), contacts
        )

    def blocked(self, shift: Floats, smear: float = 0.0) -> Floats:
        """Return the share of light blocked at each shift along x, averaged over ``smear``."""
        first, last = self.contacts
        smear = smear if smear > 1e-7 else 0.0  # any less has no effect but rounding
        near = (shift > first - smear / 2) & (shift < last + smear / 2) & (last > first)
        blocked = np.zeros(shift.size)
        if near.any():
            direct = smear == 0 and near.sum() <= _DIRECT
            blocked[near] = self._sum(shift[near]) if direct else self._smooth(shift[near], smear)
        return np.clip(blocked, 0, 1)

    def _sum(self, shift: Floats) -> Floats:
        sums = []
        for part in np.array_split(shift, 1 + shift.size * self.sign.size // _CHUNK):
            at = np.clip(self.position[:, None] + self.stretch[:, None] * part, -1, 1)
            cell = np.minimum((np.arccos(-at) * (_CELLS / np.pi)).astype(int), _CELLS - 1)
            cell += self.first_cell[:, None]
            sums.append(self.sign @ (self.intercept[cell] + self.slope[cell] * at))
        return np.concatenate(sums)

    def _smooth(self, shift: Floats, smear: float) -> Floats:
        """Interpolate in a table that is refined wherever it mispredicts a midpoint."""
        from scipy.interpolate import PchipInterpolator

        nodes = np.linspace(*self.contacts, 257)
        curve = PchipInterpolator(nodes, values := self._sum(nodes))
        step = (nodes[1] - nodes[0]) / 2
        trial = nodes[:-1] + step
        while trial.size and step > 1e-7:
            exact = self._sum(trial)
            missed = trial[np.abs(curve(trial) - exact) > _TOLERANCE]
            nodes, order = np.unique(np.append(nodes, trial), return_index=True)
            curve = PchipInterpolator(nodes, values := np.append(values, exact)[order])
            step /= 2
            trial = np.append(missed - step, missed + step)
        if smear == 0:
            return curve(shift)
        ends = np.clip([shift - smear / 2, shift + smear / 2], *self.contacts)
        before, after = curve.antiderivative()(ends)
        return (after - before) / smear


def _strip_edges(vertices: Floats, reach: float) -> Floats:
    """Return heights that crowd the poles of the star and of the body, and hit every corner."""
    low, high = np.clip([vertices[:, 1].min(), vertices[:, 1].max()], -reach, reach)
    sides = (np.roll(vertices, -1, axis=0) - vertices) @ np.array([1, 1j])
    corner = np.abs(np.angle(sides * np.roll(sides, 1).conj())) > 0.05
    corner |= (sides == 0) | (np.roll(sides, 1) == 0)  # a repeated vertex hides its angle
    star = reach * np.cos(np.linspace(0, np.pi, _STAR_STRIPS + 1))
    body = low + (high - low) * np.sin(np.linspace(0, np.pi / 2, _BODY_STRIPS + 1)) ** 2
    heights = np.concatenate([star[(star < low) | (star > high)], body, vertices[corner, 1]])
    return np.unique(np.clip(heights, -reach, reach))


def _crossings(vertices: Floats, y: Floats) -> tuple[Ints, Floats, Floats]:
    """Return the strip, x and sign of each crossing of an edge with a strip's centre line."""
    (x0, y0), (x1, y1) = vertices.T, np.roll(vertices, -1, axis=0).T
    start, stop = np.searchsorted(y, np.sort([y0, y1], axis=0))
    count = stop - start
    if count.sum() > 10**6:
        raise InputError("body is too jagged to simulate. Give an outline with fewer spikes.")
    edge = np.repeat(np.arange(len(vertices)), count)
    strip = np.arange(edge.size) + (stop - np.cumsum(count))[edge]
    x = x0[edge] + (y[strip] - y0[edge]) * (x1 - x0)[edge] / (y1 - y0)[edge]
    sign = np.sign(y1 - y0)[edge]

    # Along each strip, a simple polygon is entered and left by turns.
    order = np.lexsort((x, strip))
    strip, x, sign = strip[order], x[order], sign[order]
    winding = -np.cumsum(sign)[:-1]
    if (((winding < 0) | (winding > 1)) & (np.diff(x) > 1e-9)).any():
        raise InputError("body's edges cross. List its vertices in order round the outline.")
    return strip, x, sign
