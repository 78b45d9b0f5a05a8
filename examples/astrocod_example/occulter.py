"""An occulter plugin."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from astrocod.interfaces import LogNormal, Polygon, Uniform

ANGLES = np.radians(np.arange(8) * 45)  # tips and notches by turns, anticlockwise


@dataclass(frozen=True)
class Starshade:
    """A translucent star with four points, which no built-in kind resembles."""

    name: ClassVar = "starshade"
    priors: ClassVar = {
        "tip_radius": LogNormal(median=0.5, sigma=0.7),
        "notch": Uniform(0.15, 0.6),
        "tilt": Uniform(-45, 45),
        "optical_depth": LogNormal(median=1.5, sigma=0.7),
    }
    units: ClassVar = {"tip_radius": "stellar radii", "tilt": "deg"}

    def layers(
        self, tip_radius: np.ndarray, notch: np.ndarray, tilt: np.ndarray, optical_depth: np.ndarray
    ) -> list[Polygon]:
        """Return the opacity. Each argument is a column, with a row for each draw."""
        radius = tip_radius * np.where(np.arange(8) % 2, notch, 1)
        angle = ANGLES + np.radians(tilt)
        return [Polygon(radius * np.cos(angle), radius * np.sin(angle), optical_depth)]
