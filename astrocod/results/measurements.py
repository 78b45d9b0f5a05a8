"""The data that a result keeps."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from .._arrays import Flags, Floats
from .frozen import Frozen

if TYPE_CHECKING:
    from ..events.event import Event


@dataclass(frozen=True, eq=False, kw_only=True)
class Measurements(Frozen):
    """The data used, event after event, each sorted by time."""

    time: Floats  # days on the clock
    flux: Floats
    error: Floats
    mirrored: Flags
    band: np.ndarray  # for each row, its place in `bands`
    bands: tuple[str, ...]
    instrument: np.ndarray  # likewise
    instruments: tuple[str, ...]
    cycle: np.ndarray  # periods after the event that dates the result

    @classmethod
    def of(cls, events: Sequence[Event]) -> Measurements:
        """Put events end to end."""
        sizes = [event.time.size for event in events]
        members: dict = {
            name: np.concatenate([getattr(event, name) for event in events])
            for name in ("time", "flux", "error", "mirrored")
        }
        for name in "band", "instrument":
            labels = [getattr(event, name) for event in events]
            members[f"{name}s"] = names = tuple(dict.fromkeys(labels))
            members[name] = np.repeat([names.index(each) for each in labels], sizes).astype("i2")
        return cls(**members, cycle=np.repeat([e.cycle for e in events], sizes).astype("i4"))

    def folded(self, period: float | None) -> Floats:
        """Return each row's time, moved to the cycle that dates the result."""
        return self.time - self.cycle * (period or 0.0)
