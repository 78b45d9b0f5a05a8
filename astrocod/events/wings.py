"""A dip's contacts, by extrapolating each wing to no loss of light."""

from dataclasses import dataclass

import numpy as np

from .._arrays import Floats
from .dip import CORE
from .flanks import MIN_FLANK
from .rows import Points

MARGIN = 0.005  # of the duration, for the very start of a wing, fainter than any power law

_WING = 0.4  # of the depth: one power law holds up to here,
_WING_SIGMAS = 15.0  # and nothing is gained by following it above this many times the noise
_POWERS = np.array([1.5, 2.0, 2.5])  # of time, by which the loss grows: round limb to sharp corner
_POWER_LAW_ERROR = 0.05  # of the loss
_WING_BINS = 40  # more would only cost time
_QUANTILE = 0.6  # of a contact's probability: a frame too long is harmless, one too short is not
_GAP = 0.15  # of the dip's length: a longer break can hide a whole ingress,
_GAP_STEPS = 3  # if it is also this many mean steps long


@dataclass(frozen=True)
class Wing:
    """One side of a dip of ``count`` points over ``span`` days, with time running outwards.

    The fluxes of ``points`` are losses. ``edge`` is the last point that seems dimmed, and ``sure``
    the last that is dimmed beyond doubt.
    """

    points: Points
    smooth: Floats
    edge: int
    sure: int
    count: int
    span: float
    depth: float
    scatter: float
    allowance: float

    def last_above(self, level: float) -> int:
        """Return the outermost point that has lost at least this much light."""
        return int(np.flatnonzero(self.smooth[: self.edge + 1] >= level)[-1])

    def time_after(self, index: int) -> float:
        """Return the time of the next point outwards, if there is one."""
        return self.points.time[index + 1] if index + 1 < self.smooth.size else np.inf

    def contact(self) -> float | None:
        """Extrapolate the wing to no loss; `None` if the data break off high on the slope."""
        time, core = self.points.time, self.last_above(CORE * self.depth)
        if self.time_after(core) - time[core] > max(_GAP, _GAP_STEPS / self.count) * self.span:
            return None
        # Noise hides a wing's departure from a power law, so a noisy one is followed higher.
        top = min(_WING * self.depth + 2 * self.scatter, (1 - CORE) * self.depth)
        inner = self.last_above(min(top, max(_WING_SIGMAS * self.scatter, 10 * self.allowance)))
        inner = max(min(inner, self.edge - 1), 0)
        length = max(time[self.edge] - time[inner], _GAP * self.span)
        latest = max(time[self.edge] + length, time[min(self.edge + 1, time.size - 1)])
        stop = max(int(np.searchsorted(time, latest)), self.edge + MIN_FLANK)
        wing = self.points.take(slice(inner, stop))
        wing = wing.binned(np.arange(wing.time.size) * _WING_BINS // wing.time.size)
        if latest - wing.time[0] <= MARGIN * self.span:  # as when many points share one time
            return None
        variance = self.scatter**2 / wing.weight + (_POWER_LAW_ERROR * wing.flux) ** 2
        variance += (_POWER_LAW_ERROR * self.allowance) ** 2
        covariance = np.diag(variance) + (self.allowance / 2) ** 2  # the baseline's own error
        return max(_power_law_onset(wing, covariance, latest), float(time[self.sure]))

    def guess(self, other: "Wing", other_contact: float | None) -> float:
        """Place an unseen contact as if this wing took as long as the other one."""
        time, inner = self.points.time, self.last_above(CORE * self.depth)
        length = _GAP * self.span
        if other_contact is not None:
            level = min(self.smooth[inner], (1 - CORE / 4) * self.depth)
            length = other_contact - other.points.time[other.last_above(level)]
        return float(np.clip(time[inner] + length, time[self.sure], self.time_after(self.edge)))


def _power_law_onset(wing: Points, covariance: Floats, latest: float) -> float:
    """Return the time at which a loss that falls as a power of time reaches zero."""
    time = wing.time
    onsets = np.linspace(time[0], latest, 3 * _WING_BINS + 1)[1:]
    lead = np.maximum(onsets[:, None] - time, 0) / (latest - time[0])
    whiten = np.linalg.inv(np.linalg.cholesky(covariance))
    shapes, data = lead ** _POWERS[:, None, None] @ whiten.T, whiten @ wing.flux
    chi2 = data @ data - np.maximum(shapes @ data, 0) ** 2 / np.sum(shapes**2, axis=-1)
    misfit = max(chi2.min() / time.size, 1.0)
    mass = np.cumsum(np.exp((chi2.min() - chi2) / (2 * misfit)).sum(axis=0))
    return float(onsets[np.searchsorted(mass, _QUANTILE * mass[-1])])
