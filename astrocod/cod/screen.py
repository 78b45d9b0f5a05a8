"""An occulter of any shape and opacity, as a screen of pixels that slides across the star."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from .._arrays import Floats, Ints
from ..disc import Disc

_TABLE = (192, 256)  # strips and columns; both crowd the limb, which slow occulters hug
_PHASES = 4  # places within a column at which the light curve is worked out
_MOST_INSTANTS = 64  # in one exposure; it bounds the memory when one smears over many columns
_NEGLIGIBLE = 1e-9  # of the largest coefficient; smaller ones are rounding, and trouble solvers


@dataclass(frozen=True)
class Light:
    """The share of a star's light that lies below each ``y`` and to the left of each ``x``."""

    x: Floats
    y: Floats
    cumulative: Floats
    symmetric: bool

    @classmethod
    def of(cls, disc: Disc) -> Light:
        """Tabulate a star."""
        y = -disc.half_height * np.cos(np.linspace(0, np.pi, _TABLE[0] + 1))
        x = np.linspace(-disc.half_width, disc.half_width, _TABLE[1] + 1)
        light = disc.intensity((x[1:] + x[:-1]) / 2, (y[1:] + y[:-1])[:, None] / 2)
        cumulative = np.pad(light * np.diff(y)[:, None], (1, 0)).cumsum(axis=0).cumsum(axis=1)
        return cls(x, y, cumulative / cumulative[-1, -1], disc.symmetric)

    def rows(self, heights: Floats) -> Floats:
        """Return the light to the left of each ``x`` in the rows between these heights.

        On a symmetric star each row stands for its mirror image too, which blocks the same light.
        """
        place = np.interp(heights, self.y, np.arange(self.y.size))
        below = np.minimum(place.astype(int), self.y.size - 2)
        part = (place - below)[:, None]
        table = (1 - part) * self.cumulative[below] + part * self.cumulative[below + 1]
        return np.diff(table, axis=0) * (2 if self.symmetric else 1)


@dataclass(frozen=True)
class Screen:
    """Pixels that move one column in each ``step`` of days.

    Column ``j`` is centred on the star at the time ``origin - j * step``, so that x rises with j.
    ``kernel`` holds the light that a pixel of each row blocks, in an exposure, from ``reach`` steps
    before that time to as many after it.
    """

    origin: float
    step: float
    kernel: Floats
    reach: int

    @classmethod
    def of(
        cls,
        light: Light,
        heights: Floats,
        speed: float,
        origin: float,
        step: float,
        exposure: float,
    ) -> Screen:
        """Return the screen whose rows lie between ``heights``."""
        width, smear = speed * step, speed * exposure
        reach = int(np.ceil((light.x[-1] + smear / 2) / width + 0.5))
        centre = np.arange(-reach * _PHASES, reach * _PHASES + 1) * width / _PHASES
        instants = int(
            np.clip(np.ceil(_PHASES * smear / min(width, light.x[-1])), 1, _MOST_INSTANTS)
        )
        at = centre[:, None] + smear * ((np.arange(instants) + 0.5) / instants - 0.5)
        kernel = [
            np.interp(at + width / 2, light.x, row) - np.interp(at - width / 2, light.x, row)
            for row in light.rows(heights)
        ]
        return cls(origin, step, np.mean(kernel, axis=2), reach)

    def bins(self, time: Floats) -> Ints:
        """Return the step nearest to each time, counted from the origin."""
        return np.rint((time - self.origin) / self.step).astype(int)

    def design(self, time: Floats, weight: Floats, columns: range) -> csr_array:
        """Return the light that each pixel blocks, as a weighted mean in each bin that has points.

        The pixels are those of ``columns``, row by row.
        """
        bins = self.bins(time)
        filled, member = np.unique(bins, return_inverse=True)
        phase, part = np.divmod(((time - self.origin) / self.step - bins + 0.5) * _PHASES, 1)
        shares = np.zeros((filled.size, _PHASES + 2))
        np.add.at(shares, (member, phase.astype(int)), weight * (1 - part))
        np.add.at(shares, (member, phase.astype(int) + 1), weight * part)
        shares /= shares.sum(axis=1, keepdims=True)

        lags = np.arange(-self.reach, self.reach + 1)
        kernel = np.pad(self.kernel, [(0, 0), (_PHASES // 2, _PHASES // 2 + 1)])
        samples = kernel[:, np.add.outer((lags + self.reach) * _PHASES, np.arange(_PHASES + 2))]
        values = np.tensordot(shares, samples, axes=(1, 2))  # by bin, row and lag
        column = (lags - filled[:, None] - columns.start)[:, None]
        used = (values > _NEGLIGIBLE * values.max()) & (column >= 0) & (column < len(columns))
        pixel = column + len(columns) * np.arange(len(kernel))[:, None]
        return csr_array(
            (values[used], pixel[used], np.append(0, used.sum(axis=(1, 2)).cumsum())),
            shape=(filled.size, len(kernel) * len(columns)),
        )

    def blocked(self, time: Floats, opacity: Floats, columns: range) -> Floats:
        """Return the share of the light that these opacities block at each time."""
        spaced = np.zeros((len(opacity), (len(columns) - 1) * _PHASES + 1))
        spaced[:, ::_PHASES] = opacity[:, ::-1]
        curve = np.sum([np.convolve(*pair) for pair in zip(spaced, self.kernel, strict=True)], 0)
        steps = np.arange(curve.size) / _PHASES - self.reach - columns[-1]
        return np.interp(time, self.origin + steps * self.step, curve, left=0, right=0)
