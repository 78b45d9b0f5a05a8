"""From a stretch of light curve to its one dip."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._arrays import Flags, Floats
from ..errors import InputError, NoDipError, TooFewPointsError
from ..io.curve import Curve
from . import wording
from .dip import Dip
from .event import Event
from .folding import dip_at
from .rows import between, select
from .search import LOW_THRESHOLD, THRESHOLD, survey
from .spanning import spanning_dip
from .windows import Window, default_window, is_rival
from .wording import Remarks, when

MIN_DIMMED = 5  # points in the dip: a circle alone has four parameters


@dataclass(frozen=True)
class Found:
    """A dip, the points round it, and the other dips whose points were cut out."""

    curve: Curve
    dip: Dip
    others: Sequence[Dip]

    def keeps(self, time: Floats) -> Flags:
        """Flag the times that belong to no other dip."""
        keep = np.ones(time.size, bool)
        for other in self.others:
            keep &= (time < other.start) | (time > other.end)
        return keep | ((time >= self.dip.start) & (time <= self.dip.end))


def find_event(
    curve: Curve, remarks: Remarks, windowed: bool, epoch: float | None, isolate: bool
) -> Found:
    """Find the dip in a curve that the user has ``windowed``, or that is folded round ``epoch``."""
    require_points(curve)
    chosen = windowed or epoch is not None
    seen = survey(curve, LOW_THRESHOLD if chosen else THRESHOLD)
    curve, dips = seen.curve, seen.dips
    if not dips:
        if not windowed or seen.plain_candidate is None:
            if epoch is not None:
                raise NoDipError("The fold holds no clear dip. Check the period and the epoch.")
            raise NoDipError(wording.describe_absence(seen, chosen))
        dips = [seen.plain_candidate]  # the user has vouched for it
    if not isolate:
        dips = [spanning_dip(curve, dips)]
    dip = _choose(curve, dips, epoch, remarks)
    if isolate and not chosen:
        curve = select(curve, between(curve.time, *default_window(curve.time, dip, dips)))
    found = _without_others(curve, dip, dips, remarks)
    remarks.notes += wording.describe_dip(found.curve, dip, 1 if chosen else len(dips))
    if epoch is None:  # a fold's outliers are not those of the events that are fitted
        remarks.notes += wording.describe_outliers(found.curve, seen.outliers)
    remarks.cautions += wording.doubts(found.curve, dip)
    return found


def isolate_event(curve: Curve, *, contamination: float = 0.0, **options: Any) -> Event:
    """Return the lead event of one curve. The options are those of `select_events`."""
    from .selection import select_events

    return select_events({"": curve}, contamination={"": contamination}, **options).lead


def cut_window(curve: Curve, window: Window) -> Curve:
    """Return the points in a window, which must hold some."""
    part = select(curve, between(curve.time, *window))
    if part.time.size == 0:
        raise InputError(
            f"The window from {when(curve, window[0])} to {when(curve, window[1])} holds no data, "
            f"which run from {when(curve, curve.time[0])} to {when(curve, curve.time[-1])} "
            f"({curve.clock.label}). Give its start and then its end, in that time system."
        )
    return part


def require_points(curve: Curve) -> None:
    """Refuse a curve that is too short to give a shape."""
    if curve.time.size < MIN_DIMMED + 2:
        raise TooFewPointsError(
            f"There are only {curve.time.size} points, and a shape needs {MIN_DIMMED} in the dip "
            "and some baseline. Give more data, or a wider window=."
        )


def _choose(curve: Curve, dips: list[Dip], epoch: float | None, remarks: Remarks) -> Dip:
    dip = dip_at(dips, epoch)
    if dip.dimmed >= MIN_DIMMED:
        return dip
    sparse = f"at {when(curve, dip.minimum)}, {100 * dip.depth:.3g}% deep, has only {dip.dimmed}"
    usable = [other for other in dips if other.dimmed >= MIN_DIMMED and all(other.seen)]
    if not usable:
        cure = ", if the dip repeats, give period=" if epoch is None else " check the period"
        raise TooFewPointsError(
            f"The dip {sparse} points, and a shape needs at least {MIN_DIMMED}. Use data of a "
            f"shorter cadence or{cure}."
        )
    remarks.notes.append(f"The strongest dip, {sparse} points, and was passed over.")
    return usable[0]


def _without_others(curve: Curve, dip: Dip, dips: Sequence[Dip], remarks: Remarks) -> Found:
    """Cut out the points of other dips, which would pass for the baseline."""
    time = curve.time
    others = [each for each in dips if each is not dip and each.end >= time[0]]
    found = Found(curve, dip, [each for each in others if each.start <= time[-1]])
    keep = found.keeps(time)
    if cut := [
        each for each in found.others if not keep[between(time, each.start, each.end)].all()
    ]:
        serious = any(is_rival(other, dip) for other in cut)
        message = wording.describe_others(curve, cut, int(np.sum(~keep)))
        (remarks.cautions if serious else remarks.notes).append(message)
    return replace(found, curve=select(curve, keep))
