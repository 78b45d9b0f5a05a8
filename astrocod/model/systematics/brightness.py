"""Light that comes or goes without an occulter: flares, steps and two kinds of noise."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._arrays import Floats
from ...events.datasets import Dataset
from ...forward.scene import Scene
from ...priors import LogNormal, Normal, Prior, Uniform
from ..setting import Setting
from .base import Systematic, Values

# The share and the rate of the slow decay, with the fast one's rate as 1 (Davenport et al. 2014,
# ApJ 797, 122). Real flares scatter about these, so the share is fitted.
_SLOW_SHARE, _SLOW_RATE = Uniform(0.0, 0.6), 0.174


@dataclass(frozen=True, eq=False)
class Flare(Systematic):
    """A quick rise and a fast and a slow exponential decay, each of fitted length.

    It may peak at any time in ``span``. It has one shape in all the bands, and a size in each.
    """

    span: tuple[float, float]
    depth: float
    bands: tuple[int, ...]  # of each channel
    name = "flare"
    odds: float = 0.05

    @property
    def priors(self) -> dict[str, Prior]:
        """The decay is in durations, and the rise is a share of it."""
        priors: dict[str, Prior] = {
            "flare_time": Uniform(*self.span),
            "flare_peak": LogNormal(0.3 * self.depth, 1.5),
            "flare_decay": LogNormal(0.05, 1.0),
            "flare_rise": LogNormal(0.25, 0.8),
            "flare_slow": _SLOW_SHARE,
        }
        further = max(self.bands)
        return priors | ({"flare_colour": LogNormal(1.0, 0.7, further)} if further else {})

    def flux(self, values: Values, data: Dataset) -> Floats:
        """Average the flare over each bin, by its integral."""
        half = np.maximum(data.width, 1e-4) / 2
        since = (
            np.array([[data.time - half], [data.time + half]]) - values["flare_time"]
        ) / values["flare_decay"]
        rise, slow, after = values["flare_rise"], values["flare_slow"], np.maximum(since, 0)
        total = rise * np.exp(np.minimum(since, 0) / rise) - (1 - slow) * np.expm1(-after)
        total -= slow / _SLOW_RATE * np.expm1(-_SLOW_RATE * after)
        band = self.bands[data.channel]
        peak = values["flare_peak"] * (values["flare_colour"][:, [band - 1]] if band else 1)
        return peak * values["flare_decay"] * (total[1] - total[0]) / (2 * half)

    def summary(self, values: Values, setting: Setting, scene: Scene) -> tuple[Any, Any]:
        """Give the peak, as a share of the star's light."""
        return values["flare_time"], values["flare_peak"]


@dataclass(frozen=True, eq=False)
class Step(Systematic):
    """A change in the gain of one channel at one time. Its odds allow for that time's choice."""

    time: float
    depth: float
    channel: int
    name = "step"
    odds: float = 0.05

    @property
    def priors(self) -> dict[str, Prior]:
        """It is a share of the light."""
        return {"step": Normal(0.0, 0.3 * self.depth)}

    def flux(self, values: Values, data: Dataset) -> Floats | None:
        """Lower what is before it by half, and raise what is after."""
        return (
            values["step"] * self.shapes(data, self.time) if data.channel == self.channel else None
        )

    @staticmethod
    def shapes(data: Dataset, times: Any) -> Floats:
        """Return a unit step at each of a column of times."""
        after = np.clip((data.time - times) / np.maximum(data.width, 1e-9) + 0.5, 0, 1)
        return (after - 0.5) * data.light

    def summary(self, values: Values, setting: Setting, scene: Scene) -> tuple[Any, Any]:
        """Give the rise."""
        return self.time, values["step"]


@dataclass(frozen=True, eq=False)
class Variability(Systematic):
    """The star's rotation or pulsation, which the likelihood takes as a Gaussian process."""

    name = "variability"
    odds: float = 0.1


@dataclass(frozen=True, eq=False)
class CommonMode(Systematic):
    """Noise that simultaneous bands share, so that the likelihood takes them as one series."""

    name = "common-mode"
    odds: float = 0.5
