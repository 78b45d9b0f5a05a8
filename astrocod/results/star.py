"""What a result remembers of the star, so that it needs no plugin."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._arrays import Extent, Floats
from ..disc import Disc
from ..geometry import pixel_centres
from .frozen import Frozen
from .maps import coarsened

_PIXELS = 256
_STEPS = 500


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
        return cls(coarsened(image / image.max()), extent, disc.symmetric)

    def transit(self, opacity: Floats, extent: Extent) -> tuple[Floats, Floats]:
        """Return a body's shifts along x from contact to contact, and the light left at each."""
        from scipy.ndimage import map_coordinates

        (rows, columns), (x0, x1, y0, y1) = self.intensity.shape, self.extent
        shifts = np.linspace(x0 - extent[1], x1 - extent[0], _STEPS)
        running = np.pad(self.intensity.cumsum(axis=1), [(0, 0), (1, 0)]) / self.intensity.sum()
        # Summed by parts along x, only the places where the opacity changes count.
        steps = np.diff(opacity, axis=1, prepend=0, append=0)
        row, edge = np.nonzero(np.abs(steps) > 1e-9)
        height = (extent[3] - extent[2]) / opacity.shape[0]
        x = np.linspace(*extent[:2], opacity.shape[1] + 1)[edge]
        y = extent[2] + (row + 0.5) * height
        places = np.broadcast_arrays(
            (y - y0) / (y1 - y0) * rows - 0.5, (x + shifts[:, None] - x0) / (x1 - x0) * columns
        )
        light = map_coordinates(running, places, order=1, mode="nearest")
        return shifts, 1 + light @ steps[row, edge] * height * rows / (y1 - y0)
