"""Bodies given as pictures, and bodies of several parts."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._arrays import Floats
from ..disc import Disc
from ..errors import InputError
from .chords import Ellipses, Polygon
from .graded import Diffuse
from .transit import Transit


@dataclass(frozen=True)
class Pixels(Diffuse):
    """Cells of even ``opacity`` between the edges ``x`` and ``y``. The outline is their hull."""

    x: Floats
    y: Floats
    opacity: Floats

    @classmethod
    def of(cls, x: Floats, y: Floats, opacity: Floats) -> Pixels:
        """Make the body, with row 0 of ``opacity`` lowest."""
        from scipy.spatial import ConvexHull

        filled = opacity > 0
        if not (rows := np.flatnonzero(filled.any(axis=1))).size:
            raise InputError("The body is wholly transparent. Give it an optical_depth above 0.")
        ends = x[filled[rows].argmax(axis=1)], x[::-1][filled[rows, ::-1].argmax(axis=1)]
        corners = np.vstack([np.column_stack([end, y[rows + up]]) for end in ends for up in (0, 1)])
        return cls(corners[ConvexHull(corners).vertices], x, y, opacity)

    def heights(self, reach: float) -> Floats:
        """Return edges of strips that each lie within one row."""
        return np.union1d(super().heights(reach), np.clip(self.y, -reach, reach))

    def paint(self, edges: Floats, y: Floats) -> Floats:
        """Return the mean opacity between evenly spaced ``edges`` in x, at each height ``y``."""
        totals = np.pad(np.cumsum(self.opacity * np.diff(self.x), axis=1), [(1, 1), (1, 0)])
        rows, row = np.unique(np.searchsorted(self.y, y), return_inverse=True)
        means = np.diff([np.interp(edges, self.x, total) for total in totals[rows]])
        return means[row] / (edges[1] - edges[0])


@dataclass(frozen=True)
class Group:
    """Parts that never hide one another, each with its speed over the whole's."""

    parts: tuple[Polygon | Ellipses | Diffuse, ...]
    speeds: tuple[float, ...]

    @property
    def outline(self) -> Floats:
        """That of the first part."""
        return self.parts[0].outline

    def heights(self, reach: float) -> Floats:
        """Return edges of strips that resolve every part."""
        return np.unique(np.concatenate([part.heights(reach) for part in self.parts]))

    def paint(self, edges: Floats, y: Floats) -> Floats:
        """Return the mean opacity between evenly spaced ``edges`` in x, at each height ``y``."""
        return np.sum([part.paint(edges, y) for part in self.parts], axis=0)

    def transit(self, disc: Disc) -> Transit:
        """Return the sum of the parts' passages across a star."""
        each = [
            (part.transit(disc), speed) for part, speed in zip(self.parts, self.speeds, strict=True)
        ]

        def instant(shift: Floats) -> Floats:
            return np.sum([transit.blocked(speed * shift) for transit, speed in each], axis=0)

        return Transit.spanning(instant, [np.divide(one.contacts, speed) for one, speed in each])


Body = Polygon | Ellipses | Diffuse | Group
