"""From the occulter to the mean dip of the cycles that were seen.

The occulter is the mean of all its cycles, and a few of them may be late or deep by chance. Two
more variables say by how much, which widens the intervals of its epoch and its size.
"""

from dataclasses import dataclass

import numpy as np

from ..._arrays import Floats
from ...forward.scene import Scene, scaled_light
from ...model.model import Model
from ...model.setting import Setting
from ...priors import Normal, Prior


@dataclass(frozen=True, eq=False)
class RepeatedSetting(Setting):
    """A setting with those variables."""

    def shared_priors(self, dusty: bool) -> dict[str, Prior]:
        """Return the priors of all that is no part of a body."""
        chance = {"mean_delay": Normal(0.0, 1.0), "mean_depth": Normal(0.0, 1.0)}
        return super().shared_priors(dusty) | chance


@dataclass(frozen=True)
class MeanCycle:
    """Times are in durations, from where the first guess at the ``period`` puts this ``cycle``."""

    cycle: float
    period: float
    delay_scatter: float
    depth_scatter: float

    def drift(self, model: Model, z: Floats) -> Floats:
        """Return each row's period less the first guess."""
        return (model.shared(z)["period"] - self.period) / model.setting.duration

    def delay(self, model: Model, z: Floats) -> Floats:
        """Return how much later each row's mean dip is than its dip of cycle 0."""
        chance = self.delay_scatter * model.shared(z)["mean_delay"]
        return self.cycle * self.drift(model, z) + chance

    def light(
        self, model: Model, z: Floats, scene: Scene, channel: int, times: Floats, group: int = 1
    ) -> Floats:
        """Return the mean dip, as `Model.light` does a single one."""
        light = model.light(z, scene, channel, times - self.delay(model, z), group)
        return scaled_light(light, np.exp(self.depth_scatter * model.shared(z)["mean_depth"]))
