"""Many events as one short list of independent numbers, and the likelihood of those."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ..._arrays import Floats
from ...forward.scene import Scene
from ..likelihood.likelihood import STEP, Likelihood
from ..likelihood.noise import MODEL_ERROR, RED_OVER_SCATTER, Noise
from ..likelihood.whitener import Covariance, Whitener
from .instruments import Instrument
from .mean_cycle import MeanCycle

_CHUNK = 512  # scenes at a time, as each has times of its own
SWELLS = 20  # slow waves in the baseline


@dataclass(frozen=True, eq=False)
class View:
    """The times at which one channel's light is needed, and the matrix from that to the rows."""

    channel: int
    nodes: Floats
    matrix: Floats

    @property
    def averaging(self) -> sparse.csr_array:
        """The matrix, as a `Dataset` has it."""
        return sparse.csr_array(self.matrix)


@dataclass(frozen=True, eq=False)
class Stack:
    """All that some events say of their mean dip, as independent weighted sums of the light lost.

    Attributes
    ----------
    flux, error
        The sums. They are scaled to have the error that one bin of the fold would.
    mean
        Gives the light for the `views`.
    stretching
        How the sums change with the period's excess over the first guess, in durations.
    trends
        Their response to a baseline that is the same in every cycle: each channel's curve, level
        and slope, and then `SWELLS`, as from a phase curve.
    discrepancy
        Their variance from a model discrepancy as large as the dip, which is independent too.
    time, lost
        The first channel's mean dip, roughly.
    scatter
        How far the baseline of the fold strays from 1.
    """

    flux: Floats
    error: Floats
    views: tuple[View, ...]
    mean: MeanCycle
    stretching: Floats
    trends: Floats
    discrepancy: Floats
    time: Floats
    lost: Floats
    depth: float
    scatter: float
    instrument: Instrument

    @property
    def outside(self) -> np.ndarray:
        """Which of the times lie outside the dip."""
        return np.abs(self.time) > 0.5


@dataclass(frozen=True, eq=False)
class StackedLikelihood(Likelihood):
    """One model, fitted to stacks."""

    datasets: tuple[Stack, ...]  # type: ignore[assignment]

    @cached_property
    def noises(self) -> tuple[Noise, ...]:
        """Each stack's."""
        return tuple(map(StackNoise, self.datasets, self.rows))

    def residuals(self, z: Floats, jacobian: bool = False) -> Floats:
        """Return what `Likelihood.residuals` does."""
        step = max(_CHUNK // (1 + z.shape[1] * jacobian), 1)
        starts = range(0, max(len(z), 1), step)
        whole = super().residuals
        return np.concatenate([whole(z[at : at + step], jacobian) for at in starts])

    def _of(self, data: Stack, z: Floats, scene: Scene, group: int) -> Floats:  # type: ignore[override]
        changes = self.datasets[0].mean.drift(self.model, z).reshape(-1, 1, group).copy()
        changes[..., 1:] -= changes[..., :1]
        residuals = data.stretching[:, None] * changes
        for view in data.views:
            light = data.mean.light(self.model, z, scene, view.channel, view.nodes, group)
            residuals += np.tensordot(light, view.matrix, (1, 1)).mT
        residuals[..., 0] -= data.flux
        residuals[..., 1:] /= STEP
        return residuals


class StackNoise(Noise):
    """What is the same in every cycle, and so does not average away: a misfit, and a baseline."""

    def __init__(self, stack: Stack, rows: slice) -> None:
        self.stack, self.rows, self.variable = stack, rows, False
        self.names = "error_scale", "discrepancy", "curvature", "swell"
        self.depth, self.trends, self.error = stack.depth, stack.trends, stack.error
        self.scatter, self._scales = stack.scatter, [0]
        self.lost = np.minimum(stack.discrepancy / stack.depth, stack.depth)  # roughly, in each sum
        self._curves = np.arange(0, stack.trends.shape[1] - SWELLS, 3)

    def error_scale(self, h: Floats) -> Floats:
        """Return the factor on the errors of single points."""
        return self.stack.instrument.error_scale + 0 * h[..., :1]

    def red_noise(self, h: Floats, name: str = "red_noise") -> Floats:
        """Return the red noise of single events."""
        return self.stack.instrument.red_noise + 0 * h[..., :1]

    def trend_widths(self, h: Floats) -> Floats:
        """Return the prior widths. That of the swells is a single event's for its red noise."""
        widths, size = super().trend_widths(h), 0.1 * np.exp(2 * self._column(h, "swell"))
        most = RED_OVER_SCATTER[0] * self.scatter / self.error[0]
        widths[:, -SWELLS:] = self.error[0] * size / np.hypot(1, size / most)
        return widths

    def covariance(self, h: Floats) -> Covariance:
        """Return the noise, which is diagonal."""
        misfit = self.discrepancy(h) ** 2 + (MODEL_ERROR[0] / self.depth + MODEL_ERROR[1]) ** 2
        return Covariance.of(
            [], (super().error_scale(h) * self.error) ** 2 + misfit * self.stack.discrepancy
        )

    def plain(self, h: Floats | None = None, rough: bool = True) -> Whitener:
        """Return noise that excuses next to no misfit."""
        return self.fixed(np.zeros(len(self.names)))
