"""A model beside its data."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._arrays import Floats, end_to_end
from ...events.datasets import Dataset
from ...forward.scene import Scene
from ...model.model import Model
from .kernels import residuals_of
from .noise import Noise
from .whitener import Whitener, whiten

REACH = 7.0  # prior widths, beyond which the prior is taken to be 0
STEP = 1e-6  # the map to the layers is cheap and smooth, so it is differenced


@dataclass(frozen=True, eq=False)
class Likelihood:
    """One model, fitted to the bins of every dataset end to end."""

    model: Model
    datasets: tuple[Dataset, ...]

    @property
    def size(self) -> int:
        """The number of the model's variables."""
        return self.model.size

    @cached_property
    def rows(self) -> list[slice]:
        """Where each dataset's bins lie."""
        return end_to_end(each.flux.size for each in self.datasets)

    @property
    def bins(self) -> int:
        """The number of bins."""
        return self.rows[-1].stop

    @cached_property
    def noises(self) -> tuple[Noise, ...]:
        """The independent parts of the noise, whose log likelihoods add."""
        names = {each.name for each in self.model.systematics}
        if "common-mode" in names:
            return (Noise(self.datasets, 0, "variability" in names),)
        pairs = zip(self.datasets, self.rows, strict=True)
        return tuple(Noise([data], rows.start, "variability" in names) for data, rows in pairs)

    def residuals(self, z: Floats, jacobian: bool = False) -> Floats:
        """Return ``(draws, bins, 1 + columns)``: the data less the model, and its derivatives.

        They are NaN where the prior is 0.
        """
        lost, group = ~(np.abs(z).max(axis=1) < REACH), 1 + z.shape[1] * jacobian
        z = np.where(lost[:, None], 0.0, z)
        z = nudged(z) if jacobian else z
        with np.errstate(all="ignore"):
            scene, allowed = self.model.scene(z)
            found = [self._of(data, z, scene, group) for data in self.datasets]
        residuals = found[0] if len(found) == 1 else np.concatenate(found, axis=1)
        if lost.any() or not allowed.all():
            residuals[lost | ~allowed.reshape(-1, group).all(axis=1)] = np.nan
        return residuals

    def whitened(self, z: Floats, whiteners: Sequence[Whitener], jacobian: bool = False) -> Floats:
        """Return the `residuals`, made independent and standard normal."""
        return whiten(self.residuals(z, jacobian), whiteners)

    def _of(self, data: Dataset, z: Floats, scene: Scene, group: int) -> Floats:
        """Return one dataset's residuals. The rows come in groups: a draw, and it nudged."""
        light = self.model.light(z, scene, data.channel, data.nodes, group)
        matrix = data.averaging
        starts, nodes = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64)
        residuals = residuals_of(starts, nodes, matrix.data, light, data.flux, STEP)
        self._less_systematics(residuals, z[::group], data)
        return residuals

    def _less_systematics(self, residuals: Floats, z: Floats, data: Dataset) -> None:
        """Take out the flux that each adds, differencing it by its own variables alone."""
        jacobian = residuals.shape[2] > 1
        for each, (variables, at) in zip(self.model.systematics, self.model.parts[1:], strict=True):
            own = nudged(z[:, at]) if jacobian and variables.size else z[:, at]
            if (flux := each.flux(variables.values(own), data)) is not None:
                flux = flux.reshape(len(z), -1, flux.shape[1]).mT
                residuals[..., 0] -= flux[..., 0]
                if jacobian:
                    residuals[..., 1:][..., at] -= (flux[..., 1:] - flux[..., :1]) / STEP


def nudged(z: Floats) -> Floats:
    """Follow each row by copies with each variable in turn changed a little."""
    count, size = z.shape
    rows = z.repeat(size + 1, axis=0)
    rows.reshape(count, (size + 1) * size)[:, size :: size + 1] += STEP
    return rows
