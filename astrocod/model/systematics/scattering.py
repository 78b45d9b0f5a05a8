"""Starlight that dust scatters forwards, which can lift the light above its baseline."""

from dataclasses import dataclass

import numpy as np

from ..._arrays import Floats
from ...forward.scene import Scene
from ...priors import Prior, Uniform
from ..body import Body
from ..setting import Setting
from .base import LightCurve, Sight, Systematic, Values

_EDGE, _SLICES = 0.7, 21  # the dust that is counted lies within so many durations of the middle


@dataclass(frozen=True, eq=False)
class Scattering(Systematic):
    """Single scattering with the phase function of Henyey & Greenstein (1941, ApJ 93, 70).

    The dip is the dust's cross-section along its orbit, blurred by the star's disc. The scattered
    light is blurred by that disc too, so it is the dip convolved with the phase function.
    """

    radian: float  # of the orbit, in durations
    name = "scattering"
    intrinsic = True
    odds: float = 1.0

    @property
    def priors(self) -> dict[str, Prior]:
        """Brogi et al. (2012, A&A 545, L5) found 0.65 and 0.87 for Kepler-1520 b."""
        return {"albedo": Uniform(0.0, 1.0), "asymmetry": Uniform(0.0, 0.95)}

    def suits(self, body: Body) -> bool:
        """Only dust scatters."""
        return body.dusty and body.family.field is None

    def wrap(self, values: Values, sight: Sight, curve: LightCurve) -> LightCurve:
        """Take the scattered light off what is blocked."""
        scene, g = sight.scene, values["asymmetry"][..., None]
        slices, step = np.linspace(-_EDGE, _EDGE, _SLICES, retstep=True)
        orbit, height = scene.speed * self.radian, np.clip(scene.height, -0.9, 0.9)
        # Each unit of area blocks 1 / pi of the light, for the length of its chord.
        areas = _rows(curve(slices)) * step * scene.speed * np.pi / (2 * np.sqrt(1 - height**2))
        strength = values["albedo"] * areas / (4 * np.pi * orbit**2)
        upright = np.sqrt(np.maximum(1 - (height / orbit) ** 2, 0.1))[..., None]

        def seen(times: Floats) -> Floats:
            cosine = upright * np.cos((np.atleast_2d(times)[..., None] - slices) / self.radian)
            base = 1 + g * g - 2 * g * cosine
            scattered = np.vecdot((1 - g * g) / (base * np.sqrt(base)), strength[:, None])
            groups = scattered.reshape(-1, sight.group, scattered.shape[1]).mT
            groups[..., 1:] -= groups[..., :1]
            return curve(times) - groups

        return seen

    def reported(self, values: Values, setting: Setting, scene: Scene) -> dict[str, Floats]:
        """Give both."""
        return {name: column[:, 0] for name, column in values.items()}

    def summary(self, values: Values, setting: Setting, scene: Scene) -> tuple[float, Floats]:
        """Give the albedo."""
        return np.nan, values["albedo"]


def _rows(light: Floats) -> Floats:
    """Return the light of each row of the scene, from each group's first and its changes."""
    whole = light + light[..., :1] * (np.arange(light.shape[2]) > 0)
    return whole.mT.reshape(-1, light.shape[1])
