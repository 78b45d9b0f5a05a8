"""What changes the dip's own shape: starspots, a long exposure and a changing speed."""

from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from ..._arrays import Floats
from ...disc import Disc
from ...forward.light import blocked_light
from ...forward.scene import Scene, envelope, scaled_light
from ...forward.table import StarTable, tabulate
from ...layers import Layer, Rings, Sphere, Spot
from ...priors import LogNormal, Normal, Prior, Uniform
from ..body import Body
from ..setting import Setting
from .base import LightCurve, Sight, Systematic, Values

_INSTANTS = 150, 7  # at which an exposure is sampled: to a duration, and at most
_gauss = cache(np.polynomial.legendre.leggauss)


@dataclass(frozen=True, eq=False)
class Starspot(Systematic):
    """A round dark spot, which lies wholly on the star and somewhere on the body's path."""

    number: int
    given: tuple[tuple[str, Prior], ...] = ()  # the user's priors
    name = "spot"
    odds: float = 0.25

    @property
    def priors(self) -> dict[str, Prior]:
        """The offset runs from -1 to 1 over the heights at which the body crosses it."""
        return {
            "spot_radius": LogNormal(0.08, 0.5),
            "spot_x": Uniform(-1.0, 1.0),
            "spot_offset": Uniform(-1.0, 1.0),
            "spot_contrast": Uniform(0.05, 0.8),
        } | dict(self.given)

    def suits(self, body: Body) -> bool:
        """Dust has freedom enough of its own."""
        return not body.dusty

    def shade(self, values: Values, sight: Sight, times: Floats, light: Floats) -> Floats:
        """Find how much of the spot is hidden, by taking it for a small uniform star."""
        scene, (radius, x, y) = sight.scene, self._place(values, sight.scene)
        layers = tuple(_seen_from(e, x, radius) for e in scene.layers if not isinstance(e, Spot))
        epoch = scene.epoch + x / scene.speed
        small = Scene(layers, scene.speed / radius, epoch, (scene.height - y) / radius)
        hidden = blocked_light(
            small, times, _flat(), extinction=sight.extinction, group=sight.group
        )
        disc = sight.channel.disc
        brightness = disc.intensity(np.nan_to_num(x), np.nan_to_num(y)) / disc.light
        lacking = values["spot_contrast"] * np.pi * radius**2 * brightness
        return scaled_light(light - scaled_light(hidden, lacking), 1 / (1 - lacking))

    def reported(self, values: Values, setting: Setting, scene: Scene) -> dict[str, Floats]:
        """Give the second spot's names the ending ``_2``."""
        radius, x, y = self._place(values, scene)
        own = {"radius": radius, "x": x, "y": y - scene.height, "contrast": values["spot_contrast"]}
        end = f"_{self.number}" * (self.number > 1)
        return {f"spot_{k}{end}": v[:, 0] for k, v in own.items()}

    def summary(self, values: Values, setting: Setting, scene: Scene) -> tuple[Any, Any]:
        """Give when it is crossed, and its radius."""
        radius, x, _ = self._place(values, scene)
        return scene.epoch + x / scene.speed, radius

    def _place(self, values: Values, scene: Scene) -> tuple[Floats, Floats, Floats]:
        radius = np.minimum(values["spot_radius"], 0.5)
        reach, edge = np.sqrt(envelope(scene.layers[0])[2]) + radius, 1 - radius
        low, high = (np.clip(scene.height + side * reach, -edge, edge) for side in (-1, 1))
        y = (low + high + values["spot_offset"] * (high - low)) / 2
        chord = 1.0 if "spot_x" in dict(self.given) else np.sqrt(np.maximum(edge**2 - y**2, 1e-6))
        return radius, values["spot_x"] * chord, y


def _seen_from(layer: Layer, x: Floats, radius: Floats) -> Layer:
    """Return a layer in units of a spot's radius, for an epoch at which its origin is at ``x``."""
    if isinstance(layer, Rings):
        return replace(layer, radii=layer.radii / radius)
    if isinstance(layer, Sphere):
        ahead = layer.x + (layer.speed - 1) * x
        return Sphere(layer.radius / radius, ahead / radius, layer.y / radius, layer.speed)
    return replace(layer, x=layer.x / radius, y=layer.y / radius)


class _Flat:
    def intensity(self, x: Floats, y: Floats) -> Floats:
        return (x * x + y * y <= 1).astype(float)


@cache
def _flat() -> StarTable:
    return tabulate(Disc.measure(_Flat()))


@dataclass(frozen=True, eq=False)
class Exposure(Systematic):
    """An exposure that was not stated, as a share of the cadence."""

    name = "exposure"
    odds: float = 0.5

    @property
    def priors(self) -> dict[str, Prior]:
        """Most cameras are open for most of the time, so the square of the share is uniform."""
        return {"exposure": Uniform(0.0, 1.0)}

    def wrap(self, values: Values, sight: Sight, curve: LightCurve) -> LightCurve:
        """Average over the exposure by Gauss's rule."""
        if not sight.channel.cadence:
            return curve
        half = np.sqrt(values["exposure"]) * sight.channel.cadence / 2
        places, weights = _gauss(min(2 + int(_INSTANTS[0] * sight.channel.cadence), _INSTANTS[1]))
        return lambda times: np.tensordot(weights / 2, [curve(times + half * u) for u in places], 1)

    def summary(self, values: Values, setting: Setting, scene: Scene) -> tuple[Any, Any]:
        """Give the longest, in seconds."""
        cadence = max(each.cadence for each in setting.channels)
        return np.nan, np.sqrt(values["exposure"]) * cadence * setting.duration * 86400


@dataclass(frozen=True, eq=False)
class Acceleration(Systematic):
    """A speed that changes during the dip, steadily and with a curve."""

    name = "acceleration"
    intrinsic = True
    odds: float = 0.05

    @property
    def priors(self) -> dict[str, Prior]:
        """The terms of the speed's change, in the first two powers of the time in durations.

        They are kept small, as a large change would hide the lopsided dip of a real shape.
        """
        return {"speed_change": Normal(0.0, 0.03, 2)}

    def warp(self, values: Values, scene: Scene, times: Floats) -> Floats:
        """Hold the speed steady beyond a duration from the epoch."""
        first, second = values["speed_change"].T[..., None]
        since = times - scene.epoch
        near = np.clip(since, -1, 1)
        gained = first * near**2 / 2 + second * near**3 / 3
        return times + gained + (first * near + second * near**2) * (since - near)

    def summary(self, values: Values, setting: Setting, scene: Scene) -> tuple[Any, Any]:
        """Give the share by which the speed grows in one duration."""
        return np.nan, values["speed_change"][:, :1]
