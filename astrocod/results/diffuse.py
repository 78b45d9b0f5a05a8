"""What a result keeps of dust whose own picture would claim more than the data hold."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._arrays import Floats
from ..inference.summary.findings import Haziness
from .frozen import Frozen
from .intervals import LEVEL
from .maps import coarsened

_BITS = 8  # they are only drawn


@dataclass(frozen=True, eq=False)
class Diffuse(Frozen):
    """A summary of the draws. The maps have the extent of the result's ``probability``.

    Attributes
    ----------
    time
        Days on the clock.
    blocked
        The median, the low and the high of the mean opacity along the star's middle meridian.
    spread, examples
        The standard deviation of the opacity, and a few of its draws.
    """

    time: Floats
    blocked: Floats
    spread: Floats
    examples: Floats

    @classmethod
    def of(cls, found: Haziness) -> Diffuse:
        """Summarise the fit's draws."""
        blocked = np.quantile(found.blocked, [0.5, (1 - LEVEL) / 2, (1 + LEVEL) / 2], axis=0)
        examples = np.array([coarsened(each, _BITS) for each in found.examples])
        return cls(found.time, coarsened(blocked), coarsened(found.spread, _BITS), examples)
