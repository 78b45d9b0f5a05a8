"""From a whole light curve to one normalised event."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..errors import InputError, NoDipError, TooFewPointsError
from ..io.curve import Curve
from . import wording
from .boxes import MIN_POINTS
from .dip import Dip
from .event import Event
from .folding import check_repeats, dip_at, fold_times, locate_folded_dip, normalise_cycles
from .mirroring import mirrored_event
from .normalise import normalise
from .outliers import isolated_outliers
from .rows import between, select
from .search import LOW_THRESHOLD, THRESHOLD, survey
from .windows import default_window, is_rival, outside
from .wording import Remarks, when

MIN_DIMMED = 5  # points in the dip: a circle alone has four parameters

_FAR_EPOCH = 1000.0  # days from the data; the zeros of the usual day counts differ by more

Window = tuple[float, float]


def isolate_event(
    curve: Curve,
    *,
    window: Window | None = None,
    period: float | None = None,
    epoch: float | None = None,
    contamination: float = 0.0,
    mirror: bool = False,
) -> Event:
    """Find the dip in a curve, and return it normalised with the baseline round it.

    Parameters
    ----------
    curve
        The light curve. Its own notes are not repeated in the event's.
    window
        The stretch to search and to use, in days on the curve's clock. With a period, a window
        shorter than one cycle is taken from every cycle. Default: round the strongest dip.
    period, epoch
        Fold on this period, round this time. The epoch is found from the data if absent.
    contamination
        The share of the baseline's light that is not the star's.
    mirror
        Fill gaps by reflection about the minimum.

    Raises
    ------
    NoDipError, TooFewPointsError
        If there is no significant dip, or too little of it to give a shape.
    """
    if period is None and epoch is not None:
        raise InputError("epoch= needs period=. To choose one dip among several, give window=.")
    remarks = Remarks()
    if period is not None:
        curve, epoch = _fold(curve, window, period, epoch, remarks)
    elif window is not None:
        curve = _cut(curve, window)
    _require_points(curve)

    chosen = window is not None or period is not None
    found = survey(curve, LOW_THRESHOLD if chosen else THRESHOLD)
    curve, dips = found.curve, found.dips
    if not dips:
        if window is None or found.plain_candidate is None:
            raise NoDipError(wording.describe_absence(found, chosen))
        dips = [found.plain_candidate]  # the user has vouched for it
    dip = _choose(curve, dips, epoch, remarks)
    if not chosen:
        curve = select(curve, between(curve.time, *default_window(curve.time, dip, dips)))
    curve = _without_others(curve, dip, dips, remarks)
    remarks.notes += wording.describe_dip(curve, dip, 1 if chosen else len(dips))
    remarks.notes += wording.describe_outliers(curve, found.outliers)
    remarks.cautions += wording.doubts(curve, dip)

    event = normalise(curve, dip, contamination, remarks)
    if period is not None:
        check_repeats(event, period)
    return mirrored_event(event, curve, dip) if mirror else event


def companion_event(
    curve: Curve, lead: Event, *, period: float | None = None, contamination: float = 0.0
) -> Event:
    """Return another band's view of the ``lead`` event, over its window and with its contacts.

    ``curve`` is on the lead's clock and may be sparse: one point in the dip is enough, and the
    baseline is sought further out if the window has too little.
    """
    dip = Dip(
        lead.start, lead.end, lead.minimum, lead.depth, (lead.start, lead.end), 0, (True, True)
    )
    window = min(lead.time[0], lead.start), max(lead.time[-1], lead.end)
    if period is not None:
        curve = normalise_cycles(curve, period, dip, window)[0]
    outliers = isolated_outliers(curve.time, curve.flux, curve.error)
    dropped, curve = curve.time[outliers], select(curve, ~outliers)
    part = select(curve, between(curve.time, *window))
    if curve.time.size and outside(part.time, [dip]).sum() < MIN_POINTS:
        low, high = default_window(curve.time, dip, [])
        part = select(curve, between(curve.time, min(window[0], low), max(window[1], high)))
    curve, clear = part, outside(part.time, [dip])
    if clear.all() or not clear.any():
        raise TooFewPointsError(
            f"A band has no points {'inside' if clear.all() else 'outside'} the dip from "
            f"{when(curve, dip.start)} to {when(curve, dip.end)}. Leave that band out."
        )
    remarks = Remarks(wording.describe_outliers(curve, dropped), wording.flagged(curve, dip))
    return replace(normalise(curve, dip, contamination, remarks), depth=lead.depth)


def _cut(curve: Curve, window: Window) -> Curve:
    part = select(curve, between(curve.time, *window))
    if part.time.size == 0:
        raise InputError(
            f"The window from {when(curve, window[0])} to {when(curve, window[1])} holds no data, "
            f"which run from {when(curve, curve.time[0])} to {when(curve, curve.time[-1])} "
            f"({curve.clock.label}). Give its start and then its end, in that time system."
        )
    return part


def _require_points(curve: Curve) -> None:
    if curve.time.size < MIN_DIMMED + 2:
        raise TooFewPointsError(
            f"There are only {curve.time.size} points, and a shape needs {MIN_DIMMED} in the dip "
            "and some baseline. Give more data, or a wider window=."
        )


def _fold(
    curve: Curve, window: Window | None, period: float, epoch: float | None, remarks: Remarks
) -> tuple[Curve, float]:
    """Return the folded stretch round the dip, and the dip's time in it."""
    each_cycle = window if window is not None and 0 < window[1] - window[0] < period else None
    if each_cycle:
        epoch = (each_cycle[0] + each_cycle[1]) / 2
    elif window is not None:
        curve = _cut(curve, window)
    _require_points(curve)
    if (
        epoch is not None
        and (away := max(curve.time[0] - epoch, epoch - curve.time[-1])) > _FAR_EPOCH
    ):
        remarks.cautions.append(
            f"The epoch, {when(curve, epoch)}, lies {away:,.0f} days from the data when it is read "
            f"as {curve.clock.label}. If it is in another time system, the wrong dip may be "
            "folded. The result is dated within the data."
        )
        shift = epoch - float(fold_times(np.array([epoch]), period, np.median(curve.time))[0][0])
        epoch -= shift
        each_cycle = each_cycle and (each_cycle[0] - shift, each_cycle[1] - shift)
    found = locate_folded_dip(curve, period, epoch)
    if found is None:
        raise NoDipError(
            f"No significant dip appears when the data are folded on {period:.10g} d. Check the "
            "period and the epoch, or leave them out to look for single dips. "
            + wording.reading(curve)
        )
    dip, window = found
    if epoch is not None and not each_cycle and not dip.start <= epoch <= dip.end:
        remarks.cautions.append(
            f"The fold has no dip at the epoch given, so the one {abs(dip.minimum - epoch):.3g} d "
            "from it was used."
        )
    folded, cycles, borrowed = normalise_cycles(curve, period, dip, each_cycle or window)
    remarks.notes.append(
        f"Folded {cycles} cycles of {period:.10g} d round {when(curve, dip.minimum)}, "
        f"{cycles - borrowed} of them normalised on their own baseline"
        + (f" and {borrowed}, which have none, on that of the rest." if borrowed else ".")
    )
    return folded, dip.minimum


def _choose(curve: Curve, dips: list[Dip], epoch: float | None, remarks: Remarks) -> Dip:
    dip = dip_at(dips, epoch)
    if dip.dimmed >= MIN_DIMMED:
        return dip
    sparse = f"at {when(curve, dip.minimum)}, {100 * dip.depth:.3g}% deep, has only {dip.dimmed}"
    usable = [other for other in dips if other.dimmed >= MIN_DIMMED and all(other.seen)]
    if not usable:
        raise TooFewPointsError(
            f"The dip {sparse} points, and a shape needs at least {MIN_DIMMED}. Use data of a "
            "shorter cadence or, if the dip repeats, fold it with period=."
        )
    remarks.notes.append(f"The strongest dip, {sparse} points, and was passed over.")
    return usable[0]


def _without_others(curve: Curve, dip: Dip, dips: Sequence[Dip], remarks: Remarks) -> Curve:
    """Return the curve without the points of other dips, which would pass for its baseline."""
    others = [other for other in dips if other is not dip]
    keep = outside(curve.time, others) | ~outside(curve.time, [dip])
    if cut := [
        other for other in others if not keep[between(curve.time, other.start, other.end)].all()
    ]:
        serious = any(is_rival(other, dip) for other in cut)
        message = wording.describe_others(curve, cut, int(np.sum(~keep)))
        (remarks.cautions if serious else remarks.notes).append(message)
    return select(curve, keep)
