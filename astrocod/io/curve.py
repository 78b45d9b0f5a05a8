"""A light curve as plain arrays."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from .._arrays import Floats

if TYPE_CHECKING:
    from .clock import Clock

#: The entries of a curve's metadata that hold days on its clock.
TIMES_IN_META = ("flagged_times", "changes")


@dataclass(frozen=True)
class Curve:
    """One band of one object, with units, masks and bad rows gone.

    Attributes
    ----------
    time
        Days on ``clock``, finite and sorted. Times may repeat.
    flux
        Linear flux on an arbitrary positive scale, finite.
    error
        Positive, finite errors on the same scale, or `None` where the data have none.
    clock
        Turns these days into the user's own time system, and back.
    exposure
        The length of one exposure in days; 0 when unknown.
    meta
        The series' metadata. ``reading`` is a sentence on how its columns were understood, and
        ``flagged_times``, if any, are the days of cadences that a mission flagged but we kept.
        ``changes``, if any, are the days at which a column such as a meridian flip's changes.
        ``time_frame``, if known, is ``"barycentric"``, ``"heliocentric"`` or ``"observer"``, or
        ``"unstated"`` for bare Julian dates. ``unmatched_clock`` is set on a band whose frame
        could not be turned into the first band's, so that its times may be minutes out.
    notes
        What was assumed or dropped, in plain words.
    cautions
        Guesses that could change the answer grossly. They are printed above the result.
    covariates
        The user's own columns, such as airmass, to fit the baseline against; one value a point.
    exposures
        Each row's exposure in days, where they differ; ``exposure`` is then their median.
    instruments
        Each row's instrument, by name, where there are several. Their levels may differ.
    """

    time: Floats
    flux: Floats
    error: Floats | None
    clock: Clock
    exposure: float = 0.0
    meta: Mapping[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()
    covariates: Mapping[str, Floats] = field(default_factory=dict)
    exposures: Floats | None = None
    instruments: np.ndarray | None = None
