"""The ways in which a systematic can act."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, ClassVar, NamedTuple

from ..._arrays import Floats
from ...events.datasets import Dataset
from ...forward.scene import Scene
from ...priors import Prior
from ..body import Body
from ..setting import Channel, Setting

Values = Mapping[str, Floats]  # a column for each parameter
LightCurve = Callable[[Floats], Floats]  # from times to `forward.light.blocked_light`


class Sight(NamedTuple):
    """The arguments with which a channel's blocked light was found."""

    scene: Scene
    channel: Channel
    mix: Floats | None
    extinction: Any
    group: int


class Systematic:
    """One effect, with its own priors. Each way of acting does nothing until it is overridden.

    Attributes
    ----------
    name
        As users give it.
    odds
        The prior odds that the data have it.
    intrinsic
        Whether it belongs to the occulter, and so to a prediction.
    """

    name: ClassVar[str]
    intrinsic: ClassVar[bool] = False
    odds: float

    @property
    def priors(self) -> dict[str, Prior]:
        """Of its parameters. Those of a kind of noise are the likelihood's."""
        return {}

    def suits(self, body: Body) -> bool:
        """Return whether such a body may have it."""
        return True

    def warp(self, values: Values, scene: Scene, times: Floats) -> Floats:
        """Return when a steady body would be where this one is."""
        return times

    def shade(self, values: Values, sight: Sight, times: Floats, light: Floats) -> Floats:
        """Return the blocked light, changed."""
        return light

    def wrap(self, values: Values, sight: Sight, curve: LightCurve) -> LightCurve:
        """Return the light curve as it is recorded."""
        return curve

    def flux(self, values: Values, data: Dataset) -> Floats | None:
        """Return what it adds to each bin, in a row for each draw."""
        return None

    def reported(self, values: Values, setting: Setting, scene: Scene) -> dict[str, Floats]:
        """Return what it adds to a result's parameters."""
        return {}

    def summary(self, values: Values, setting: Setting, scene: Scene) -> tuple[Any, Any]:
        """Return its time in durations and its size, or NaN for what it lacks."""
        return float("nan"), float("nan")
