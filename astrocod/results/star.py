"""What a result remembers of the star, so that it needs no plugin."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._arrays import Extent, Floats
from ..disc import Disc
from ..geometry import pixel_centres
from .frozen import Frozen
from .maps import coarsened, rebinned

_PIXELS, _BITS = 256, 7  # it is only drawn
# The grid of a transit, which is only drawn: its rows, and its steps across the narrower and the
# wider of the star and the picture.
_ROWS, _STEPS, _MOST_STEPS = 96, 150, 5000


@dataclass(frozen=True, eq=False)
class StarImage(Frozen):
    """The star's intensity, 1 at its brightest, and whether it is up-down symmetric."""

    intensity: Floats
    extent: Extent
    symmetric: bool

    @classmethod
    def of(cls, disc: Disc) -> StarImage:
        """Take the picture, with a dark margin round the limb."""
        x, y = 1.02 * disc.half_width, 1.02 * disc.half_height
        extent = (-x, x, -y, y)
        fine = disc.intensity(*pixel_centres((2 * _PIXELS, 2 * _PIXELS), extent))
        image = fine.reshape(_PIXELS, 2, _PIXELS, 2).mean(axis=(1, 3))
        return cls(coarsened(image / image.max(), _BITS), extent, disc.symmetric)

    def transit(self, opacity: Floats, extent: Extent) -> tuple[Floats, Floats]:
        """Return a picture's shifts along x from contact to contact, and the light lost at each.

        That is the cross-correlation of the picture with the star, summed over rows.
        """
        from scipy.signal import fftconvolve

        low, high = max(extent[2], self.extent[2]), min(extent[3], self.extent[3])
        if low >= high:
            return np.zeros(1), np.zeros(1)
        y = np.linspace(low, high, _ROWS + 1)
        narrow, wide = sorted(e[1] - e[0] for e in (extent, self.extent))
        step = max(narrow / _STEPS, wide / _MOST_STEPS)
        body, star = (
            rebinned(image, e, np.arange(e[0], e[1] + step, step), y)
            for image, e in ((opacity, extent), (self.intensity, self.extent))
        )
        overlap = np.pad(fftconvolve(star, body[:, ::-1], axes=1).sum(axis=0), 1)
        x0, x1, y0, y1 = self.extent
        shifts = x0 - extent[0] + step * (np.arange(overlap.size) - body.shape[1])
        light = self.intensity.mean() * (x1 - x0) * (y1 - y0)
        return shifts, overlap * step * (y[1] - y[0]) / light
