"""From standard normal variables to the light that is blocked."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from .._arrays import Flags, Floats
from ..family import Guess
from ..forward.light import blocked_light
from ..forward.scene import Scene, scaled_light
from ..layers import Sphere
from . import path
from .body import Body, is_odd
from .setting import Setting
from .systematics.base import LightCurve, Sight, Systematic, Values
from .variables import Variables

PATH = len(path.NAMES)
_PROBES = 2048  # draws of the prior, to find how much of it is allowed


@dataclass(frozen=True, eq=False)
class Model:
    """One hypothesis: a body, seen with some systematics.

    Each row of ``z`` holds the variables of the path, of the body, of the setting, and then of each
    systematic. Every one has a standard normal prior.
    """

    body: Body
    setting: Setting
    systematics: tuple[Systematic, ...] = ()

    @cached_property
    def signed(self) -> bool:
        """Whether the star or some prior tells up from down."""
        told = self.body.handed or any(map(is_odd, self.setting.priors))
        return told or not self.setting.symmetric

    @cached_property
    def path(self) -> path.Path:
        """The map from the first three variables."""
        folded = self.body.family.symmetric and not self.signed
        return path.Path(self.setting, folded, folded and self.body.family.one_sided)

    @cached_property
    def own(self) -> slice:
        """The columns of the body's variables."""
        return slice(PATH, PATH + self.body.size)

    @cached_property
    def parts(self) -> list[tuple[Variables, slice]]:
        """The setting's variables and their columns, and then each systematic's."""
        priors = [self.setting.shared_priors(self.body.dusty)]
        parts, at = [], self.own.stop
        for each in map(Variables, priors + [each.priors for each in self.systematics]):
            parts.append((each, slice(at, at := at + each.size)))
        return parts

    @cached_property
    def names(self) -> list[str]:
        """What each column stands for."""
        later = (name for variables, _ in self.parts for name in variables.names)
        return [*path.NAMES, *self.body.variables.names, *later]

    @property
    def size(self) -> int:
        """The number of columns."""
        return self.parts[-1][1].stop

    @property
    def weight(self) -> float:
        """The prior probability, against that of all the bodies with no systematics."""
        return self.body.weight * float(np.prod([each.odds for each in self.systematics]))

    @cached_property
    def log_prior(self) -> float:
        """The log of `weight`, with the prior scaled up to make up for what it does not allow."""
        share = 1.0
        if self.body.derived is not None or len(self.body.typical) > 1:
            z = np.random.default_rng(0).standard_normal((_PROBES, self.size))
            with np.errstate(all="ignore"):
                share = max(self.scene(z)[1].mean(), 1 / _PROBES)
        return float(np.log(self.weight / share))

    def of(self, body: Body) -> Model:
        """Return the model of another body, with those of the systematics that it can have."""
        kept = tuple(each for each in self.systematics if each.suits(body))
        return replace(self, body=body, systematics=kept)

    def extended(self, z: Floats, other: Model, point: Floats) -> Floats:
        """Add to rows that lack them the systematics' variables, from a point of another model."""
        places = dict(zip(other.systematics, other.parts[1:], strict=True))
        return np.hstack(
            [z, *(np.tile(point[places[e][1]], (len(z), 1)) for e in self.systematics)]
        )

    def shared(self, z: Floats) -> Values:
        """Return the parameters of the setting."""
        variables, columns = self.parts[0]
        return variables.values(z[:, columns])

    def effects(self, z: Floats) -> Iterator[tuple[Systematic, Values]]:
        """Yield each systematic, with its parameters."""
        for each, (variables, columns) in zip(self.systematics, self.parts[1:], strict=True):
            yield each, variables.values(z[:, columns])

    def scene(self, z: Floats) -> tuple[Scene, Flags]:
        """Return the bodies on their paths, and which rows the prior allows.

        It rules out a sphere's companion that misses the star, which no data could speak against.
        """
        layers, allowed = self.body.build(z[:, self.own])
        scene = self.path.scene(layers, z[:, :PATH], self._radius(z))
        for layer in layers[1:] if isinstance(layers[0], Sphere) else ():
            if isinstance(layer, Sphere):
                clearance = np.abs(scene.height + layer.y) - layer.radius
                allowed &= clearance[:, 0] <= self.setting.half_height
        return scene, allowed

    def placed(self, z: Floats, guesses: list[Guess]) -> Floats:
        """Return each row of ``z`` changed to match its guess, as nearly as the priors allow."""
        z, variables = z.copy(), self.body.variables
        for row, guess in zip(z, guesses, strict=True):
            row[self.own] = variables.set(row[self.own], guess.values)
        paths = np.array([[each.speed, each.epoch, each.height] for each in guesses]).T[..., None]
        scene = Scene(self.body.build(z[:, self.own])[0], *paths)
        z[:, :PATH] = self.path.variables(scene, self._radius(z))
        return z

    def light(
        self, z: Floats, scene: Scene, channel: int, times: Floats, group: int = 1, **options: Any
    ) -> Floats:
        """Return the share of the light that is blocked, as `forward.light.blocked_light` does.

        The options are ``thickness``, a column of factors on every optical depth, and ``bare``,
        which leaves out what the star and the instrument add.
        """
        own, shared = self.setting.channels[channel], self.shared(z)
        effects = [e for e in self.effects(z) if e[0].intrinsic or not options.get("bare")]
        mix = shared.get(f"star_{channel}")
        mix = None if mix is None else np.hstack([np.ones((len(z), 1)), mix])
        extinction = self.extinction_of(shared, channel) * options.get("thickness", 1.0)
        sight = Sight(scene, own, mix, extinction, group)

        def seen(times: Floats) -> Floats:
            for each, values in effects:
                times = each.warp(values, scene, times)
            times = self.path.bent(scene, times)
            light = blocked_light(
                scene, times, own.table, mix=mix, extinction=extinction, group=group
            )
            for each, values in effects:
                light = each.shade(values, sight, times, light)
            return light

        curve: LightCurve = seen
        for each, values in effects:
            curve = each.wrap(values, sight, curve)
        lag = shared.get(f"lag_{own.band}")
        light = curve(times if lag is None else times + lag)
        depth = shared.get(f"colour_{own.band}", shared.get(f"depth_{channel}"))
        return light if depth is None else scaled_light(light, depth)

    def extinction_of(self, shared: Values, channel: int) -> Any:
        """Return a channel's optical depths over the first band's."""
        band = self.setting.channels[channel].band
        if "extinction_exponent" in shared and self.setting.wavelengths:
            return self.setting.wavelengths[band] ** -shared["extinction_exponent"]
        return shared.get(f"extinction_{band}", 1.0)

    def _radius(self, z: Floats) -> Any:
        return 1.0 if self.setting.radius is None else self.shared(z)["stellar_radius"]
