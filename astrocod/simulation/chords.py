"""Bodies with sharp edges, whose opacity changes in steps along each horizontal line.

The light that they block is summed along thin strips of the star. This shares no code with the
pixel frames and contour integrals that the reconstruction inverts, so an error in one of them
cannot hide in a test against the other.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._arrays import Flags, Floats, Ints
from ..disc import Disc
from ..errors import InputError
from .strips import BODY_STRIPS, CHUNK, Strips, crowded
from .transit import Transit

OPAQUE = 40.0  # an optical depth that lets through less light than rounding does
_CORNER = 0.05  # radians; a polygon that turns by more gets a strip's edge there
_MAX_CROSSINGS = 10**6
_LEAST_STRIPS = 100  # for each of many ellipses
_VERTICES = 512  # of an ellipse's outline


class Steps(NamedTuple):
    """Where edges cross horizontal lines."""

    line: Ints
    x: Floats
    drop: Floats  # how much the opacity falls there, towards +x


class Ellipse(NamedTuple):
    """A circle seen at an angle. ``tilt`` turns its long axis counter-clockwise, in radians."""

    radius: float
    x: float = 0.0
    y: float = 0.0
    axis_ratio: float = 1.0
    tilt: float = 0.0

    @property
    def half_height(self) -> float:
        """How far it reaches above its centre."""
        return self.radius * float(np.hypot(np.sin(self.tilt), self.axis_ratio * np.cos(self.tilt)))

    @property
    def outline(self) -> Floats:
        """Counter-clockwise vertices."""
        angle = np.arange(_VERTICES) * 2 * np.pi / _VERTICES
        points = (np.cos(angle) + 1j * self.axis_ratio * np.sin(angle)) * np.exp(1j * self.tilt)
        return self.radius * np.column_stack([points.real, points.imag]) + [self.x, self.y]

    def chords(self, y: Floats) -> Floats:
        """Return the left and right ends at heights ``y``, which are equal where it is absent."""
        level, area = (y - self.y) / self.half_height, self.radius**2 * self.axis_ratio
        lean = self.radius**2 * (1 - self.axis_ratio**2) * np.sin(2 * self.tilt) / 2
        half = area * np.sqrt(np.maximum(1 - level**2, 0))
        return self.x + (lean * np.clip(level, -1, 1) + [-half, half]) / self.half_height


class Stepped(ABC):
    """A body that is described by its steps in opacity."""

    @abstractmethod
    def steps(self, y: Floats) -> Steps:
        """Return the steps along the lines at sorted heights ``y``."""

    @abstractmethod
    def heights(self, reach: float) -> Floats:
        """Return edges of strips that resolve the body, within ``reach`` of the x axis."""

    def paint(self, edges: Floats, y: Floats) -> Floats:
        """Return the mean opacity between evenly spaced ``edges`` in x, at each height ``y``."""
        line, x, drop = self.steps(y)
        cell, part = np.divmod(
            np.clip((x - edges[0]) / (edges[1] - edges[0]), 0, edges.size - 1), 1
        )
        rises = np.zeros((y.size, edges.size + 1))
        np.add.at(rises, (line, cell.astype(int)), -drop * (1 - part))
        np.add.at(rises, (line, cell.astype(int) + 1), -drop * part)
        return np.clip(rises.cumsum(axis=1)[:, :-2], 0, 1)

    def transit(self, disc: Disc) -> Transit:
        """Return the body's passage across a star."""
        strips = Strips.of(disc, self.heights(disc.half_height))
        line, x, drop = self.steps(strips.y)

        def instant(shift: Floats) -> Floats:
            return drop @ strips.light_left_of(line, x[:, None] + shift)

        return Transit(_in_chunks(instant, x.size), strips.contacts(line, x))


@dataclass(frozen=True)
class Polygon(Stepped):
    """A counter-clockwise polygon whose edges do not cross."""

    outline: Floats
    opacity: float = 1.0

    def heights(self, reach: float) -> Floats:
        """Return heights that crowd the top and bottom, and hit every corner."""
        y = np.clip(self.outline[:, 1], -reach, reach)
        sides = (np.roll(self.outline, -1, axis=0) - self.outline) @ np.array([1, 1j])
        corner = np.abs(np.angle(sides * np.roll(sides, 1).conj())) > _CORNER
        corner |= (sides == 0) | (np.roll(sides, 1) == 0)  # a repeated vertex hides its angle
        return np.union1d(crowded(y.min(), y.max(), BODY_STRIPS), y[corner])

    def steps(self, y: Floats) -> Steps:
        """Return each crossing of an edge with a line."""
        (x0, y0), (x1, y1) = self.outline.T, np.roll(self.outline, -1, axis=0).T
        start, stop = np.searchsorted(y, np.sort([y0, y1], axis=0))
        count = stop - start
        if count.sum() > _MAX_CROSSINGS:
            raise InputError("body is too jagged to simulate. Give an outline with fewer spikes.")
        edge = np.repeat(np.arange(len(self.outline)), count)
        line = np.arange(edge.size) + (stop - np.cumsum(count))[edge]
        x = x0[edge] + (y[line] - y0[edge]) * (x1 - x0)[edge] / (y1 - y0)[edge]
        drop = np.sign(y1 - y0)[edge]

        # Along each line, a simple polygon is entered and left by turns.
        order = np.lexsort((x, line))
        line, x, drop = line[order], x[order], drop[order]
        winding = -np.cumsum(drop)[:-1]
        if (((winding < 0) | (winding > 1)) & (np.diff(x) > 1e-9)).any():
            raise InputError("body's edges cross. List its vertices in order round the outline.")
        return Steps(line, x, self.opacity * drop)


@dataclass(frozen=True)
class Ellipses(Stepped):
    """Filled ellipses whose optical depths add up. A negative one cuts a hole."""

    ellipses: tuple[Ellipse, ...]
    optical_depths: Floats
    outline: Floats

    def heights(self, reach: float) -> Floats:
        """Return heights that crowd the top and bottom of every ellipse."""
        spans = [(each.y - each.half_height, each.y + each.half_height) for each in self.ellipses]
        spans = np.clip(spans, -reach, reach).tolist()
        each = max(BODY_STRIPS // len(spans), _LEAST_STRIPS)
        whole = crowded(np.min(spans), np.max(spans), BODY_STRIPS // 2)
        return np.union1d(whole, [crowded(low, high, each) for low, high in spans])

    def steps(self, y: Floats) -> Steps:
        """Return the steps, found by adding up the optical depth from left to right."""
        left, right = np.stack([each.chords(y) for each in self.ellipses], axis=-1)
        gained = self.optical_depths * (right > left)
        x, gained = np.hstack([left, right]), np.hstack([gained, -gained])
        x, drop, present = _drops(x, gained)
        return Steps(np.nonzero(present)[0], x[present], drop[present])


@dataclass(frozen=True)
class Drifting(Ellipses):
    """Ellipses that each have their own speed, over that of the whole."""

    speeds: Floats

    def transit(self, disc: Disc) -> Transit:
        """Return their passage across a star, with the light behind several counted once."""
        strips = Strips.of(disc, self.heights(disc.half_height))
        left, right = np.stack([each.chords(strips.y) for each in self.ellipses], axis=-1)
        gained = self.optical_depths * (right > left)
        lines = np.flatnonzero(gained.any(axis=1))
        x, gained = np.hstack([left, right])[lines], np.hstack([gained, -gained])[lines]
        speeds = np.tile(self.speeds, 2)

        def instant(shift: Floats) -> Floats:
            moved, drop, _ = _drops(x[:, None] + speeds * shift[:, None], gained[:, None])
            light = strips.light_left_of(lines, moved.reshape(lines.size, -1))
            return (drop * light.reshape(drop.shape)).sum(axis=(0, 2))

        line, edge = np.nonzero(gained)
        contacts = strips.contacts(lines[line], x[line, edge], speeds[edge])
        return Transit(_in_chunks(instant, x.size), contacts)


def _drops(x: Floats, gained: Floats) -> tuple[Floats, Floats, Flags]:
    """Sort edges along the last axis. Return their x, their drops, and which are edges at all."""
    order = x.argsort(axis=-1)
    x, gained = np.take_along_axis(x, order, -1), np.take_along_axis(gained, order, -1)
    # Where edges coincide, a hole can open just before the ring that it is cut from.
    return x, np.diff(np.exp(-np.maximum(gained.cumsum(axis=-1), 0)), prepend=1), gained != 0


def _in_chunks(function: Callable[[Floats], Floats], cost: int) -> Callable[[Floats], Floats]:
    def chunked(shift: Floats) -> Floats:
        parts = np.array_split(shift, min(shift.size, 1 + shift.size * cost // CHUNK))
        return np.concatenate([function(part) for part in parts])

    return chunked
