"""The light that a body blocks as it moves, at an instant or through an exposure."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from .._arrays import Floats

_DIRECT = 2000  # more positions than this are interpolated
_FIRST_NODES = 257  # of the table, before it is refined
_TOLERANCE = 3e-7  # of the interpolation, as a share of the star's light
_NEGLIGIBLE = 1e-7  # stellar radii; a smaller step has no effect but rounding


@dataclass(frozen=True)
class Transit:
    """One body's passage across one star, as a function of its shift along x."""

    instant: Callable[[Floats], Floats]  # the share of the light blocked at each shift
    contacts: tuple[float, float]  # the shifts between which light can be blocked

    @classmethod
    def spanning(cls, instant: Callable[[Floats], Floats], contacts: Sequence[Floats]) -> Transit:
        """Make a passage that lasts through several others, some of which may miss the star."""
        spans = [each for each in contacts if each[0] < each[1]] or [np.zeros(2)]
        return cls(instant, (float(np.min(spans)), float(np.max(spans))))

    def blocked(self, shift: Floats, smear: float = 0.0) -> Floats:
        """Return the share of light blocked at each shift, averaged over a length ``smear``."""
        first, last = self.contacts
        smear = smear if smear > _NEGLIGIBLE else 0.0
        near = (shift > first - smear / 2) & (shift < last + smear / 2) & (last > first)
        blocked = np.zeros(shift.size)
        if smear == 0 and 0 < near.sum() <= _DIRECT:
            blocked[near] = self.instant(shift[near])
        elif near.any():
            blocked[near] = self._interpolated(shift[near], smear)
        return np.clip(blocked, 0, 1)

    def _interpolated(self, shift: Floats, smear: float) -> Floats:
        """Interpolate in a table that is refined wherever it mispredicts a midpoint."""
        from scipy.interpolate import PchipInterpolator

        nodes = np.linspace(*self.contacts, _FIRST_NODES)
        curve = PchipInterpolator(nodes, values := self.instant(nodes))
        step = (nodes[1] - nodes[0]) / 2
        trial = nodes[:-1] + step
        while trial.size and step > _NEGLIGIBLE:
            exact = self.instant(trial)
            missed = trial[np.abs(curve(trial) - exact) > _TOLERANCE]
            nodes, order = np.unique(np.append(nodes, trial), return_index=True)
            curve = PchipInterpolator(nodes, values := np.append(values, exact)[order])
            step /= 2
            trial = np.append(missed - step, missed + step)
        if smear == 0:
            return curve(shift)
        ends = np.clip([shift - smear / 2, shift + smear / 2], *self.contacts)
        before, after = curve.antiderivative()(ends)
        return (after - before) / smear
