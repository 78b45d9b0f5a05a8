"""The stellar frame, and the matrix that turns an occulter's frame into a light curve."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from .._arrays import Flags, Floats, Ints
from ..disc import Disc

_LEAST_SMEAR = 0.1  # pixels; a shorter drift is lost in the error of the grid
_DRIFT_SAMPLES = 32  # instants for every two pixels of drift, far finer than the pixels themselves
_ROUNDING = 1e-9  # of the brightest pixel's light
_SAMPLES = 500  # across the disc; the limb then costs a few parts per million


def pixel_size(disc: Disc, rows: int) -> float:
    """Return the side of a pixel, in stellar radii, when the disc is ``rows`` pixels high."""
    return 2 * disc.half_height / rows


def stellar_frame(disc: Disc, rows: int) -> Floats:
    """Return the share of the star's light in each pixel of a frame that just holds the disc."""
    return stellar_frames(disc)(rows)


def stellar_frames(disc: Disc) -> Callable[[int], Floats]:
    """Return `stellar_frame` as a function of the rows. The star is sampled only once."""
    cell = pixel_size(disc, _SAMPLES)

    def edges(size: float, half: float) -> Floats:
        count = int(np.ceil(2 * half / size - 1e-6))
        return (np.arange(count + 1) - count / 2) * size

    x, y = (edges(cell, half)[:-1] for half in (disc.half_width, disc.half_height))
    light = disc.intensity(*np.meshgrid(x + cell / 2, y + cell / 2))

    def frame(rows: int) -> Floats:
        pixel = pixel_size(disc, rows)
        across, up = (
            np.diff(np.clip(edges(pixel, half)[:, None] - starts, 0, cell), axis=0)
            for starts, half in ((x, disc.half_width), (y, disc.half_height))
        )
        binned = up @ light @ across.T
        binned[binned < _ROUNDING * binned.max()] = 0
        return binned / binned.sum()

    return frame


def smeared(star: Floats, length: float) -> Floats:
    """Return the stellar frame averaged over a drift of ``length`` pixels along x.

    An exposure is the same as an instant's view of a star smeared by the body's motion.
    """
    if length < _LEAST_SMEAR:
        return star
    reach = int(np.ceil(length / 2))
    instants = _DRIFT_SAMPLES * reach
    drift = ((np.arange(instants) + 0.5) / instants - 0.5) * length
    kernel = np.clip(1 - abs(np.arange(-reach, reach + 1)[:, None] - drift), 0, 1).mean(axis=1)
    return np.array([np.convolve(row, kernel) for row in star])


@dataclass(frozen=True)
class Design:
    """The light that each pixel of an occulter's frame blocks at some steps.

    This is the transpose of the paper's A. At step 0 the frame's last column covers the star's
    first, and at the last step its first column covers the star's last. Each row of pixels is
    convolved with that row of the star, so products are quicker without the matrix.
    """

    star: Floats
    columns: int
    steps: Ints

    @classmethod
    def whole(cls, star: Floats, columns: int) -> Design:
        """Return the design for every step at which the two frames overlap."""
        return cls(star, columns, np.arange(columns + star.shape[1] - 1))

    @cached_property
    def _meeting(self) -> Ints:
        """The step at which each column of the star meets each column of the frame."""
        return np.add.outer(np.arange(self.star.shape[1]), np.arange(self.columns)[::-1])

    def blocked(self, opacity: Floats) -> Floats:
        """Return the light that a frame blocks at each step."""
        light = np.bincount(self._meeting.ravel(), (self.star.T @ opacity).ravel())
        return light[self.steps].astype(float)

    def prices(self, duals: Floats) -> Floats:
        """Return, as a frame, the sum over steps of each pixel's light times ``duals``."""
        every = np.zeros(self.columns + self.star.shape[1] - 1)
        every[self.steps] = duals
        return self.star @ every[self._meeting]

    def matrix(self, pixels: Flags) -> csr_array:
        """Return the matrix, with a row for each step and a column for each pixel flagged."""
        row, column = np.nonzero(pixels)
        padded = np.zeros((len(self.star), self.star.shape[1] + 2 * self.columns))
        padded[:, self.columns : -self.columns] = self.star
        light = padded.take(self.steps[:, None] + (row * padded.shape[1] + column + 1))
        lit = light > 0
        index = np.broadcast_to(np.arange(row.size, dtype=np.int32), lit.shape)[lit]
        starts = np.append(0, lit.sum(axis=1).cumsum()).astype(np.int32)
        return csr_array((light[lit], index, starts), shape=light.shape)
