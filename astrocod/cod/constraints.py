"""LP2's constraint sets, split into those whose structure `sift` can use, and the others."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .._arrays import Floats
from ..interfaces import ConstraintRows, ConstraintSet, Frame
from .checks import SLACK, checked_rows
from .lp2 import excess, violation
from .sifting import MOST_VARIATION, Structure

# The squared change to a frame that mends one unit of excess variation. A pixel lies on four
# lines and varies twice on each, so it is about an eighth.
_PER_VARIATION = 0.125


@dataclass(frozen=True)
class Constraints:
    """The constraint sets of one search."""

    sets: Sequence[ConstraintSet]

    @cached_property
    def _ordering(self) -> list[Any]:
        return [each for each in self.sets if _describes(each, "parent_pixels")][:1]

    @cached_property
    def _lined(self) -> list[Any]:
        return [each for each in self.sets if _describes(each, "line_directions")]

    @cached_property
    def _others(self) -> list[ConstraintSet]:
        known = [*self._ordering, *self._lined]
        return [each for each in self.sets if not any(each is other for other in known)]

    def rows(self, frame: Frame) -> list[ConstraintRows]:
        """Return the rows of every set."""
        return [checked_rows(each, frame) for each in self.sets]

    def structure(self, frame: Frame) -> Structure:
        """Return all that `sift` can impose. It leaves out the other sets."""
        directions = sorted({step for each in self._lined for step in each.line_directions})
        return Structure(
            self._ordering[0].parent_pixels(frame) if self._ordering else np.full(frame.size, -1),
            np.array(directions, int).reshape(-1, 2),
        )

    def others_allow(self, image: Floats, frame: Frame) -> bool:
        """Return whether an image is known to meet the sets that `structure` leaves out."""
        sets = (checked_rows(each, frame) for each in self._others)
        return all(abs(excess(rows, image.ravel())).max(initial=0) < SLACK for rows in sets)

    def distance(self, image: Floats, frame: Frame) -> tuple[float, float]:
        """Return the least squared change that makes an image meet the sets, and the likely one."""
        from . import kernels  # numba is slow to import

        (parent, directions), pixels = self.structure(frame), image.ravel()
        order = kernels.parents_first(parent, np.ones(frame.size, bool))
        least = kernels.disorder(pixels, parent, order)
        variation = kernels.variations(image, directions, MOST_VARIATION)[2].sum()
        rest = sum(violation(checked_rows(each, frame), pixels) for each in self._others)
        return least, least + _PER_VARIATION * variation + rest

    def opacity_ceiling(self) -> float:
        """Return the highest opacity that the sets' one-pixel rows leave to any pixel."""
        frame = Frame((16, 16), (-1, 1, -1, 1), (0, 0))
        ceiling = np.ones(frame.size)
        for rows in (checked_rows(each, frame) for each in self._others):
            single = np.flatnonzero(np.diff(rows.matrix.indptr) == 1)
            entry = rows.matrix.indptr[single]
            pixel, scale = rows.matrix.indices[entry], rows.matrix.data[entry]
            bound = np.where(scale > 0, rows.upper[single], rows.lower[single])
            caps = (pixel < frame.size) & (scale != 0)
            np.minimum.at(ceiling, pixel[caps], bound[caps] / scale[caps])
        return float(max(ceiling.max(), 0))


def _describes(constraint_set: ConstraintSet, member: str) -> bool:
    """Return whether a set's rows follow from this member, as those of a subclass need not."""
    owner = next((kind for kind in type(constraint_set).__mro__ if "rows" in vars(kind)), object)
    return member in vars(owner)
