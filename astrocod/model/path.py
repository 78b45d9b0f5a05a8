"""The body's way across the star: where its variables put it, and how an orbit bends it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from .._arrays import Floats
from ..forward.moments import moments
from ..forward.scene import Scene, envelope
from ..layers import Layer
from .setting import Setting

NAMES = "duration", "epoch", "path"
DURATION_SPREAD = 1.0  # in ln(duration), round the dip's own
EPOCH_SPREAD = 0.5  # durations
_WIDEST_ARC = 0.9  # the sine of the angle from conjunction up to which an orbit is followed


@dataclass(frozen=True)
class Path:
    """A map from three standard normal variables to the speed, the epoch and the height.

    Where the user gives none, the priors are on what the data fix best: the transit's duration, its
    middle, and the height as a share of the greatest that touches the star. With ``folded``, the
    heights below the star's centre are left to their mirror images. With ``on_axis``, the height is
    0 unless the user gives one.
    """

    setting: Setting
    folded: bool
    on_axis: bool = False

    def scene(self, layers: tuple[Layer, ...], z: Floats, radius: Any) -> Scene:
        """Put the layers on their paths. ``radius`` is the star's, where a velocity is given."""
        priors, (duration, epoch, height) = self.setting.priors, z.T[..., None]
        x, y = self._centroid(layers, len(z))
        top, lean, chord = self._track(layers[0])
        if self._height:
            height = priors[self._height]._value(height) - y
            share = np.clip(height / top, -0.999, 0.999)
        else:
            share = ndtr(height) if self.folded else 2 * ndtr(height) - 1
            share *= not self.on_axis
            height = share * top
        if self._speed:
            speed = priors[self._speed]._value(duration) / radius * self.setting.duration
        else:
            speed = chord * np.sqrt(1 - share**2) * np.exp(-DURATION_SPREAD * duration)
        if "epoch" in priors:
            days = priors["epoch"]._value(epoch) - self.setting.middle
            return Scene(layers, speed, days / self.setting.duration + x / speed, height)
        return Scene(layers, speed, EPOCH_SPREAD * epoch - lean * share / speed, height)

    def variables(self, scene: Scene, radius: Any) -> Floats:
        """Undo `scene`, as nearly as the priors allow."""
        setting, priors, speed = self.setting, self.setting.priors, scene.speed
        x, y = self._centroid(scene.layers, len(scene))
        top, lean, chord = self._track(scene.layers[0])
        share = np.clip(scene.height / top, 0.02 if self.folded else -0.995, 0.995)
        share = share * (not self.on_axis or bool(self._height))
        duration = np.log(chord * np.sqrt(1 - share**2) / speed) / DURATION_SPREAD
        epoch = (scene.epoch + lean * share / speed) / EPOCH_SPREAD
        height = ndtri(share if self.folded and not self.on_axis else (share + 1) / 2)
        if self._speed:
            duration = priors[self._speed]._standard(speed * radius / setting.duration)
        if "epoch" in priors:
            days = setting.middle + (scene.epoch - x / speed) * setting.duration
            epoch = priors["epoch"]._standard(days)
        if self._height:
            height = priors[self._height]._standard(scene.height + y)
        return np.clip(np.hstack([duration, epoch, height]), -5, 5)

    def bent(self, scene: Scene, times: Floats) -> Floats:
        """Return when a straight path would reach the places that the orbit does at ``times``.

        On a circular orbit of radius a, the distance from the star's centre is that of a straight
        path at ``x = sqrt(a**2 - b**2) sin(phase)``. Once the body's middle is off the star, the
        rest of it follows in a straight line, as a tail does.
        """
        if self.setting.orbit is None:
            return times
        radian = self.setting.orbit / self.setting.duration / (2 * np.pi)
        orbit, phase = scene.speed * radian, (times - scene.epoch) / radian
        reach = self.setting.half_width + np.minimum(np.sqrt(envelope(scene.layers[0])[2]), 1)
        last = np.arcsin(np.minimum(reach / orbit, _WIDEST_ARC))
        inside = np.clip(phase, -last, last)
        travel = np.sin(inside) + np.cos(last) * (phase - inside)
        return scene.epoch + radian * travel * np.sqrt(
            np.maximum(1 - (scene.height / orbit) ** 2, 0.1)
        )

    @cached_property
    def _speed(self) -> str | None:
        return next((n for n in ("speed", "velocity") if n in self.setting.priors), None)

    @cached_property
    def _height(self) -> str | None:
        return next((n for n in ("impact_parameter", "centre_y") if n in self.setting.priors), None)

    def _centroid(self, layers: tuple[Layer, ...], rows: int) -> tuple[Any, Any]:
        """Return how far the origin is from what the user's epoch and height are of."""
        if "epoch" not in self.setting.priors and self._height != "impact_parameter":
            return 0.0, 0.0
        found = moments(Scene(layers, *np.ones((3, rows, 1))))
        return (found.x / found.speed)[:, None], found.y[:, None] * (self._height != "centre_y")

    def _track(self, layer: Layer) -> tuple[Floats, Floats, Floats]:
        """Take the places where the first layer touches the star for an ellipse.

        Returns its top, the x of that, and the length of its chord through the middle.
        """
        xx, xy, yy = envelope(layer)
        side, top = self.setting.half_width + np.sqrt(xx), self.setting.half_height + np.sqrt(yy)
        lean = xy / top
        return top, lean, 2 * np.sqrt(side**2 - lean**2)
