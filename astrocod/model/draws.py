"""Draws as a result reports them: each at the moment when its centroid crosses the star's axis."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._arrays import Floats
from ..forward.moments import Moments, bounds, moments
from ..forward.painting import paint
from ..forward.scene import Scene
from ..layers import Sphere
from .body import Body, is_odd, shape_of
from .model import Model

LENGTH = "stellar radii"


@dataclass(frozen=True)
class Draws:
    """Rows of one model's variables. Where nothing tells up from down, each is shown at b >= 0."""

    model: Model
    z: Floats

    @cached_property
    def _placed(self) -> tuple[Scene, Moments, Floats]:
        """The scene with its parts where they are at the epoch, its moments, and the epoch."""
        scene = self.model.scene(self.z)[0]
        found = moments(scene)
        epoch = scene.epoch[:, 0] - found.x / found.speed / scene.speed[:, 0]
        if any(np.any(getattr(layer, "speed", 1.0) != 1) for layer in scene.layers):
            travel = -(found.x / found.speed)[:, None]
            layers = tuple(
                replace(each, x=each.x + (each.speed - 1) * travel)
                if isinstance(each, Sphere)
                else each
                for each in scene.layers
            )
            scene = replace(scene, layers=layers)
            found = moments(scene)
        return scene, found, epoch

    @property
    def scene(self) -> Scene:
        """The layers as they lie at the epoch."""
        return self._placed[0]

    @property
    def moments(self) -> Moments:
        """Of the opacity at the epoch, from the layers' origin."""
        return self._placed[1]

    @property
    def epoch(self) -> Floats:
        """In durations from the middle of the dip."""
        return self._placed[2]

    @property
    def speed(self) -> Floats:
        """That of the first layer, in stellar radii per duration."""
        return self.scene.speed[:, 0]

    @cached_property
    def sign(self) -> Floats:
        """Is -1 for a draw that is shown upside down, and 1 for the others."""
        below = self.scene.height[:, 0] + self.moments.y < 0
        return np.where(below & (not self.model.signed), -1.0, 1.0)

    @cached_property
    def extents(self) -> Floats:
        """The rows x0, x1, y0 and y1 on the sky, at the epoch."""
        x0, x1, *ends = bounds(self.scene)
        y = np.sort(self.sign * (ends + self.scene.height[:, 0]), axis=0)
        return np.array([x0 - self.moments.x, x1 - self.moments.x, *y])

    def frames(self, extents: Floats) -> Floats:
        """Turn a frame on the sky into one about each draw's own origin, the right way up."""
        x0, x1, *ends = np.reshape(extents, (4, -1)) + np.zeros(len(self.z))
        y = np.sort(self.sign * ends, axis=0) - self.scene.height[:, 0]
        return np.array([x0 + self.moments.x, x1 + self.moments.x, *y])

    def painted(self, shape: tuple[int, int], extents: Floats, vertices: int = 256) -> Floats:
        """Return each draw's opacity within a frame on the sky, at the epoch."""
        images = paint(self.scene, shape, self.frames(extents), vertices)
        return np.where(self.sign[:, None, None] > 0, images, images[:, ::-1])

    def measures(self) -> dict[str, Floats]:
        """Return what every kind has, with times in days."""
        setting, shape = self.model.setting, shape_of(self.scene, self.moments)
        found = {"speed": self.speed / setting.duration}
        if setting.radius is not None:
            found["velocity"] = found["speed"] * self.model.shared(self.z)["stellar_radius"][:, 0]
        found["impact_parameter"] = self.sign * (self.scene.height[:, 0] + self.moments.y)
        found |= shape | {"tilt": self.sign * shape["tilt"]}
        return found | {"epoch": setting.middle + self.epoch * setting.duration}

    def parameters(self) -> dict[str, Floats]:
        """Return the family's own parameters, and those of the rest that are reported."""
        body, shared = self.model.body, self.model.shared(self.z)
        own = body.reported(self.z[:, self.model.own])
        own |= {} if body.family.centred else {"centre_y": self.scene.height[:, 0]}
        own |= {k: shared[k][:, 0] for k in ("extinction_exponent", "period") if k in shared}
        for each, values in self.model.effects(self.z):
            own |= each.reported(values, self.model.setting, self.scene)
        return own | {name: self.sign * own[name] for name in own if is_odd(name)}

    def columns(self) -> dict[str, np.ndarray]:
        """Return a table of the draws."""
        body, count = self.model.body, len(self.z)
        labels = {"kind": np.full(count, body.kind), "family": np.full(count, body.name)}
        return labels | self.measures() | self.parameters()


def stacked(tables: Sequence[dict[str, np.ndarray]]) -> dict[str, np.ndarray]:
    """Return the tables end to end, with NaN where one lacks a column."""
    names = dict.fromkeys(name for table in tables for name in table)
    return {
        name: np.concatenate([t.get(name, np.full(len(t["kind"]), np.nan)) for t in tables])
        for name in names
    }


def units_of(bodies: Sequence[Body]) -> dict[str, str]:
    """Return the unit of each parameter that has one."""
    spots = [f"spot_{name}{end}" for name in ("radius", "x", "y") for end in ("", "_2", "_3")]
    own = {name: unit for each in bodies for name, unit in each.family.units.items()}
    return dict.fromkeys(["centre_y", *spots], LENGTH) | {"period": "d"} | own
