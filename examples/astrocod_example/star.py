"""A star plugin."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class SpottedStar:
    """A limb-darkened star with one round, dark spot."""

    u: float = 0.6
    spot_x: float = 0.3
    spot_y: float = 0.4
    spot_radius: float = 0.2
    contrast: float = 0.5

    def intensity(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """Return the surface brightness, zero off the disc."""
        on_disc = x**2 + y**2 <= 1
        mu = np.sqrt(np.clip(1 - x**2 - y**2, 0, None))
        in_spot = np.hypot(x - self.spot_x, y - self.spot_y) < self.spot_radius
        return on_disc * (1 - self.u * (1 - mu)) * np.where(in_spot, self.contrast, 1)
