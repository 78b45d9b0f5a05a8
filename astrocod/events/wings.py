"""The faint start or end of a dip, followed down to its contact."""

from dataclasses import dataclass

import numpy as np

from .._arrays import Floats
from .noise import binned

_POWERS = np.array([1.5, 2.0, 2.5])  # of time, by which the loss grows: round limb to sharp corner
_WING = 0.4  # the share of the depth up to which one power law holds
_QUANTILE = 0.6  # of the contact's probability: a frame too long is harmless, one too short is not


def gap_length(count: int, span: float) -> float:
    """Return the shortest break that counts as a gap in a dip of ``count`` points."""
    return max(0.15, 3 / count) * span


@dataclass(frozen=True)
class Wing:
    """One side of a dip, with time running outwards and ``edge`` the last point seen dimmed."""

    time: Floats
    loss: Floats
    smooth: Floats
    weight: Floats
    edge: int
    depth: float

    def last_above(self, level: float) -> int:
        """Return the outermost point that has lost at least this much light."""
        return int(np.flatnonzero(self.smooth[: self.edge + 1] >= level)[-1])

    def contact(self, count: int, span: float, scatter: float, wander: float) -> float | None:
        """Extrapolate the wing to no loss; `None` if the data break off high on the slope."""
        # Noise hides both the faint part of a wing and its departure from a power law.
        inner = self.last_above(min(_WING * self.depth + 2 * scatter, 0.75 * self.depth))
        outer = min(self.edge + max(self.edge - inner, count // 6, 3) + 1, self.time.size)
        high = self.last_above(0.2 * self.depth)
        step = self.time[high + 1] - self.time[high] if high + 1 < self.time.size else np.inf
        if step > gap_length(count, span):
            return None
        part = slice(inner, outer)
        time, loss, weight = binned(
            self.time[part], self.loss[part], self.weight[part], (outer - inner) // 40
        )
        latest = self.time[self.edge] + max(self.time[self.edge] - time[0], 0.1 * span)
        latest = max(latest, self.time[min(self.edge + 1, self.time.size - 1)])
        if latest <= time[0]:
            return None
        # The power law is only an approximation, so it is held less tightly as the loss grows.
        variance = scatter**2 / weight + (0.3 * loss**2 / self.depth) ** 2 + (0.05 * loss) ** 2
        variance += (1e-4 * self.depth) ** 2
        drift = np.hypot(0.3 * wander, scatter / np.sqrt(max(count / 3, 4)))
        return _power_law_onset(time, loss, np.diag(variance) + drift**2, latest)

    def guess(self, other: "Wing", other_contact: float | None, span: float) -> float:
        """Place an unseen contact as if this wing took as long as the other one."""
        inner = self.last_above(0.2 * self.depth)
        wing = 0.25 * span
        if other_contact is not None:
            level = min(self.smooth[inner], 0.95 * self.depth)
            wing = other_contact - other.time[other.last_above(level)]
        dimmed = self.time[self.last_above(0.1 * self.depth)]
        clear = self.time[self.edge + 1] if self.edge + 1 < self.time.size else np.inf
        return float(np.clip(self.time[inner] + wing, dimmed, clear))


def _power_law_onset(time: Floats, loss: Floats, covariance: Floats, latest: float) -> float:
    """Return the time at which a loss that falls as a power of time reaches zero."""
    onsets = np.linspace(time[0], latest, 121)[1:]
    lead = np.maximum(onsets[:, None] - time, 0) / (latest - time[0])
    whiten = np.linalg.inv(np.linalg.cholesky(covariance))
    shapes, data = lead ** _POWERS[:, None, None] @ whiten.T, whiten @ loss
    chi2 = data @ data - np.maximum(shapes @ data, 0) ** 2 / np.sum(shapes**2, axis=-1)
    misfit = max(chi2.min() / time.size, 1.0)
    mass = np.cumsum(np.exp((chi2.min() - chi2) / (2 * misfit)).sum(axis=0))
    return float(onsets[np.searchsorted(mass, _QUANTILE * mass[-1])])
