"""One event at one resolution, and the two linear programs that it gives at each speed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from .._arrays import Extent, Floats
from ..events.event import Event
from ..interfaces import ConstraintRows, Frame, LinearProgram
from .design import Design, smeared
from .solver import ROUNDING
from .steps import Blocked

CONTACT_MARGIN = 0.05  # of the duration, at each end, since contact times are estimates
GRID_ERROR = 0.5  # of the brightest pixel's light: an edge lies up to half a pixel from its place
_MOST_GRID_ERROR = 0.1  # of the depth, so that a body of a few pixels is still seen
# Of the depth, as the paper's 4000 ppm is for Phobos. With less, LP1 spends specks on matching
# every wiggle, and the true peak of the similarity map narrows until the grid steps over it.
LEAST_TOLERANCE = 0.012
# Stellar radii added to P_y in the costs. Without it a pixel and its mirror image cost the same at
# P_y = 0, and the similarity there would depend on the solver's choice.
_TIE_BREAK = 1e-4


@dataclass(frozen=True)
class Crossing:
    """An occulter's frame at one speed, with the light curve that it must give.

    The rows are in units of the brightest pixel's light, as solvers like coefficients near 1.
    """

    speed: float
    extent: Extent
    ceiling: Floats  # each pixel's highest opacity
    weights: Floats  # the paper's W, for each row
    time: Floats  # of each step that has data
    design: Design
    blocked: Floats
    margin: Floats

    def frame(self, point: tuple[float, float]) -> Frame:
        """Return the frame with its auxiliary point."""
        return Frame((self.ceiling.shape[0], self.ceiling.shape[1]), self.extent, point)

    def cost(self, point: tuple[float, float]) -> Floats:
        """Return, as a frame, each pixel's weighted distance from the auxiliary point."""
        x, y = self._centres
        distance = np.sqrt((x - point[0]) ** 2 + (y - point[1] - _TIE_BREAK) ** 2)
        return self.weights[:, None] * y.size * distance

    @cached_property
    def can_block_enough(self) -> bool:
        """Whether there are data, and a frame that is all opaque blocks as much as they ask."""
        most = self.design.blocked(self.ceiling)
        return bool(most.size and (most >= self.blocked - self.margin - ROUNDING).all())

    @cached_property
    def bounds(self) -> Floats:
        """The least and most light at every step from the first with data to the last."""
        place = self.design.steps - self.design.steps[0]
        bounds = np.repeat([[-np.inf], [np.inf]], place[-1] + 1, axis=1)
        bounds[:, place] = self.blocked - self.margin, self.blocked + self.margin
        return bounds

    def lp1(self, point: tuple[float, float]) -> LinearProgram:
        """Return LP1: the paper's equations 3 to 5."""
        return LinearProgram(
            self.cost(point).ravel(),
            self._matrix,
            self.blocked - self.margin,
            self.blocked + self.margin,
            np.zeros(self.ceiling.size),
            self.ceiling.ravel(),
        )

    @cached_property
    def _centres(self) -> tuple[Floats, Floats]:
        x, y = self.frame((0, 0)).centres
        return x[:1].copy(), y[:, :1].copy()

    @cached_property
    def _matrix(self) -> csr_array:
        usable = self.ceiling > 0
        part = self.design.matrix(usable)
        index = np.flatnonzero(usable).astype(part.indices.dtype)[part.indices]
        return csr_array((part.data, index, part.indptr), shape=(self.time.size, usable.size))


@dataclass(frozen=True)
class Problem:
    """An event and its star, on pixels of one size.

    Attributes
    ----------
    star, pixel
        The stellar frame, and the side of its pixels in stellar radii.
    tolerance
        One tolerance for every step, or `None` for tolerances from the data.
    factor
        Multiplies the tolerances.
    opacity
        The highest opacity of any pixel.
    """

    event: Event
    blocked: Blocked
    star: Floats
    pixel: float
    tolerance: float | None = None
    factor: float = 1.0
    opacity: float = 1.0

    @property
    def rows(self) -> int:
        """The paper's Ny."""
        return self.star.shape[0]

    @property
    def epoch(self) -> float:
        """The time at which the two frames' centres meet."""
        return (self.event.start + self.event.end) / 2

    @property
    def grid_error(self) -> float:
        """The light that pixels misplace where the body's edge crosses the star's limb."""
        return float(min(GRID_ERROR * self.star.max(), _MOST_GRID_ERROR * self.event.depth))

    def speed(self, steps: float) -> float:
        """Return the speed at which the event lasts so many steps: the paper's equation 1."""
        return steps * self.pixel / self.event.duration

    def aspect_ratio(self, steps: float) -> float:
        """Return the paper's Nx / Ny for an event of so many steps."""
        return (steps - self.star.shape[1]) / self.rows

    def crossing(self, steps: float) -> Crossing:
        """Return the frame and its light-curve constraints for an event of so many steps."""
        spacing = self.event.duration / steps
        ceiling = self._ceiling(round(steps) + 2 * round(CONTACT_MARGIN * steps) + 2)
        light, unit = self.star.sum(axis=1), self.star.max()
        star = smeared(self.star, self.event.exposure / spacing) / unit
        design = Design.whole(star, ceiling.shape[1])
        count = design.steps.size
        first = self.epoch - (count - 1) / 2 * spacing
        seen, blocked, margin = self.blocked.at_steps(first, spacing, count)
        below = above = np.full(seen.size, self.tolerance)
        if self.tolerance is None:
            # The optimum blocks as little as it may, so room below the wings would shorten the dip.
            below, above = (
                np.hypot(margin, np.maximum(self.grid_error, LEAST_TOLERANCE * light))
                for light in (blocked, self.event.depth)
            )
        blocked, margin = blocked + self.factor * (above - below) / 2, (above + below) / 2

        # Beyond the contacts no pixel is on the star, so the baseline there constrains nothing.
        used = design.blocked(ceiling)[seen] > 0
        half_height, half_width = np.array(ceiling.shape) * self.pixel / 2
        return Crossing(
            self.speed(steps),
            (float(-half_width), float(half_width), float(-half_height), float(half_height)),
            ceiling,
            light / light.max(),
            first + spacing * seen[used],
            replace(design, steps=seen[used]),
            blocked[used] / unit,
            self.factor * margin[used] / unit,
        )

    def light_curve(self, opacity: Floats, speed: float) -> Floats:
        """Return the flux at the event's times behind a frame centred on x = 0."""
        spacing = self.pixel / speed
        design = Design.whole(smeared(self.star, self.event.exposure / spacing), opacity.shape[1])
        blocked = np.pad(design.blocked(opacity), 1)
        times = self.epoch + (np.arange(blocked.size) - (blocked.size - 1) / 2) * spacing
        return 1 - np.interp(self.event.time, times, blocked)

    def _ceiling(self, steps: int) -> Floats:
        """Allow only the pixels that cross the star within so many steps.

        Away from the star's axis the chord is shorter, so these rows reach further along x than
        the paper's frame. Without them a grazing body would not fit.
        """
        lit, width = self.star > 0, self.star.shape[1]
        chord = np.arange(width) - (width - 1) / 2
        left = np.where(lit, chord, -np.inf).max(axis=1, keepdims=True) - steps / 2
        right = np.where(lit, chord, np.inf).min(axis=1, keepdims=True) + steps / 2
        x = np.arange(steps + width % 2) - (steps + width % 2 - 1) / 2
        allowed = (x > left) & (x < right) & lit.any(axis=1, keepdims=True)
        spare = min(allowed.any(axis=0).argmax(), allowed.any(axis=0)[::-1].argmax())
        return self.opacity * allowed[:, spare : x.size - spare]


def constrained(lp1: LinearProgram, sets: Sequence[ConstraintRows]) -> LinearProgram:
    """Return LP2: LP1 with each constraint set's rows, and its extra variables after the pixels."""
    pixels = total = lp1.cost.size
    blocks = [lp1.matrix, *(rows.matrix for rows in sets)]
    indices = [blocks[0].indices]
    for rows in sets:
        own = rows.matrix.indices
        indices.append(np.where(own < pixels, own, own + (total - pixels)))
        total += rows.extra_lower.size
    lengths = np.concatenate([np.diff(block.indptr) for block in blocks])
    data = np.concatenate([block.data for block in blocks])
    return LinearProgram(
        np.pad(lp1.cost, (0, total - pixels)),
        csr_array(
            (data, np.concatenate(indices), np.append(0, lengths.cumsum())),
            shape=(lengths.size, total),
        ),
        np.concatenate([lp1.row_lower, *(rows.lower for rows in sets)]),
        np.concatenate([lp1.row_upper, *(rows.upper for rows in sets)]),
        np.concatenate([lp1.lower, *(rows.extra_lower for rows in sets)]),
        np.concatenate([lp1.upper, *(rows.extra_upper for rows in sets)]),
    )
