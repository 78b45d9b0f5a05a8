"""Draws as bodies: each at the moment when its centroid crosses the star's axis."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._arrays import Floats
from ..events.event import Event
from ..forward.moments import Moments, bounds, moments
from ..forward.painting import paint
from ..forward.scene import Scene
from ..layers import Sphere
from .family import Family
from .model import Model

LENGTH = "stellar radii"


@dataclass(frozen=True)
class Bodies:
    """Rows of one family's draws. Where the star hides the sign of b, each is shown with b >= 0."""

    model: Model
    z: Floats

    @cached_property
    def _placed(self) -> tuple[Scene, Moments, Floats]:
        """The scene with its parts where they are at the epoch, its moments, and the epoch."""
        scene = self.model.scene(self.z)
        found = moments(scene)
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
        return scene, found, scene.epoch[:, 0] - found.x / scene.speed[:, 0]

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
        return np.where(below & self.model.setting.symmetric, -1.0, 1.0)

    @property
    def impact_parameter(self) -> Floats:
        """The centroid's y."""
        return self.sign * (self.scene.height[:, 0] + self.moments.y)

    @cached_property
    def extents(self) -> Floats:
        """The rows x0, x1, y0 and y1 on the sky, at the epoch."""
        x0, x1, *ends = bounds(self.scene)
        y = np.sort(self.sign * (ends + self.scene.height[:, 0]), axis=0)
        return np.array([x0 - self.moments.x, x1 - self.moments.x, *y])

    def painted(self, shape: tuple[int, int], extents: Floats, vertices: int = 256) -> Floats:
        """Return each draw's opacity within a frame on the sky, at the epoch."""
        x0, x1, *ends = np.reshape(extents, (4, -1)) + np.zeros(len(self.z))
        y = np.sort(self.sign * ends, axis=0) - self.scene.height[:, 0]
        own = np.array([x0 + self.moments.x, x1 + self.moments.x, *y])
        images = paint(self.scene, shape, own, vertices)
        return np.where(self.sign[:, None, None] > 0, images, images[:, ::-1])

    def measures(self, lead: Event) -> dict[str, Floats]:
        """Return what every kind has, with times in days."""
        area, _, _, xx, xy, yy, _ = self.moments
        spread = np.hypot(xx - yy, 2 * xy)
        return {
            "speed": self.speed / lead.duration,
            "impact_parameter": self.impact_parameter,
            "equivalent_radius": np.sqrt(area / np.pi),
            "width": self.extents[1] - self.extents[0],
            "axis_ratio": np.sqrt(np.clip((xx + yy - spread) / (xx + yy + spread), 1e-12, 1)),
            "tilt": self.sign * np.degrees(np.arctan2(2 * xy, xx - yy) / 2) * (spread > 1e-9 * xx),
            "epoch": (lead.start + lead.end) / 2 + self.epoch * lead.duration,
        }

    def parameters(self) -> dict[str, Floats]:
        """Return the family's own parameters, and the extinction exponent where it is fitted."""
        family, exponent = self.model.family, self.model.extinction_exponent(self.z)
        own = family.reported(self.z[:, self.model.own])
        own |= {"centre_y": self.scene.height[:, 0]} if family.has_centre else {}
        own |= {} if exponent is None else {"extinction_exponent": exponent[:, 0]}
        odd = [name for name in own if name == "tilt" or name.endswith("_y")]
        return own | {name: self.sign * own[name] for name in odd}

    def columns(self, lead: Event) -> dict[str, np.ndarray]:
        """Return a table of the draws."""
        family, count = self.model.family, len(self.z)
        labels = {"kind": np.full(count, family.kind), "family": np.full(count, family.name)}
        return labels | self.measures(lead) | self.parameters()


def stacked(tables: Sequence[dict[str, np.ndarray]], order: np.ndarray) -> dict[str, np.ndarray]:
    """Return the tables end to end and reordered, with NaN where one lacks a column."""
    names = dict.fromkeys(name for table in tables for name in table)
    return {
        name: np.concatenate([t.get(name, np.full(len(t["kind"]), np.nan)) for t in tables])[order]
        for name in names
    }


def units_of(families: Sequence[Family]) -> dict[str, str]:
    """Return the unit of each parameter that has one."""
    return {"centre_y": LENGTH} | {k: unit for each in families for k, unit in each.units.items()}
