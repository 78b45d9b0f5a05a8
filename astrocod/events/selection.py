"""From each band's light curve to the events that are fitted."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from .._arrays import Flags, Ints
from ..errors import AstrocodError, InputError, NoDipError, TooFewPointsError
from ..io.curve import Curve
from . import wording
from .boxes import MIN_POINTS
from .ephemeris import find_ephemeris
from .event import Event
from .isolate import Found, cut_window, find_event
from .levels import levelled, rows_by_instrument, with_errors
from .mirroring import mirrored_event
from .normalise import normalise, without_contamination
from .outliers import isolated_outliers
from .rows import between, select
from .visits import Visits
from .windows import Window, default_window, outside
from .wording import Remarks, when

_FAINTEST = 0.05  # of one band's depth: the least that another's is taken to be


@dataclass(frozen=True)
class Selection:
    """What is taken from the light curves.

    Attributes
    ----------
    lead
        The first band's dip, with its instruments levelled and merged, and folded if there is a
        period. It serves the linear programs, and sets the contacts and the depth.
    events
        One for each band, instrument and cycle, in that order, at their true times and with no
        mirrored points. Cycle 0 is the lead's, and may have no data. An event has points in the
        dip, unless it serves as baseline for others of its instrument that have none.
    period
        The guess, refined enough to fold on.
    notes, cautions
        Each curve's own, and then what was done to it. They name their band if there are several.
    """

    lead: Event
    events: tuple[Event, ...]
    period: float | None
    notes: tuple[str, ...]
    cautions: tuple[str, ...]


def select_events(
    curves: Mapping[str, Curve],
    *,
    window: Window | None = None,
    period: float | None = None,
    epoch: float | None = None,
    contamination: Mapping[str, float] | None = None,
    mirror: bool = False,
    isolate: bool = True,
    fixed_period: bool = False,
) -> Selection:
    """Find the dip in the first band, and return what every instrument saw of it in every cycle.

    Parameters
    ----------
    curves
        By band, on one clock.
    window
        The stretch to search and to use, in days on that clock. With a period, a window shorter
        than one cycle is taken from every cycle. Default: round the strongest dip.
    period, epoch
        A guess at the period, and the middle of one event, which is found from the data if absent.
    contamination
        The share of each band's baseline that is not the star's light.
    mirror
        Fill the lead's gaps by reflection about the minimum.
    isolate
        If false, all the dips in the window are one event.
    fixed_period
        Take the period as exact.

    Raises
    ------
    NoDipError, TooFewPointsError
        If there is no significant dip, or too little of it to give a shape.
    InputError
        If the dip does not repeat on that period.
    """
    if period is None and epoch is not None:
        raise InputError("epoch= needs period=. To choose one dip among several, give window=.")
    first, remarks = next(iter(curves)), {band: Remarks() for band in curves}
    others = dict.fromkeys(curves, 0.0) | dict(contamination or {})
    data = {
        band: _prepared(curve, period is not None, remarks[band]) for band, curve in curves.items()
    }
    visits = None
    if period is not None:
        repeats = find_ephemeris(
            data, window, period, epoch, remarks, fixed=fixed_period, whole=not isolate
        )
        period, visits = repeats.period, repeats.visits
        fold, epoch = repeats.fold(first), repeats.dip.minimum
        found = find_event(fold, remarks[first], window is not None, epoch, isolate)
    else:
        found = _in_any_band(data, window, isolate, remarks)
    plain = normalise(found.curve, found.dip, others[first], remarks[first])
    lead = mirrored_event(plain, found.curve, found.dip) if mirror else plain
    remarks[first].notes += lead.notes[len(plain.notes) :]

    events: list[Event] = []
    for band, curve in data.items():
        if visits is not None:
            own = visits[band].take(found.keeps(visits[band].folded))
            _require_both(curve, band, found, outside(np.sort(own.folded), [found.dip]))
            whole = without_contamination(own.curve, found.dip, others[band])
            parts = _visits_that_count(own, found)
        else:
            part = found.curve if band == first else _companion(curve, band, found, remarks[band])
            whole = plain
            if band != first:
                whole = normalise(part, found.dip, others[band], remarks[band])
            parts = _instruments_that_count(part, found, remarks[band])
        for (instrument, cycle), rows in parts:
            labelled = replace(whole, band=band, instrument=instrument, cycle=cycle)
            events.append(_part(labelled, rows, lead, cycle * (period or 0.0)))

    def gathered(kind: str) -> tuple[str, ...]:
        return tuple(
            f"{band}: {text}" if len(curves) > 1 else text
            for band, curve in curves.items()
            for text in (*getattr(curve, kind), *getattr(remarks[band], kind))
        )

    lead = replace(lead, band=first)
    return Selection(lead, tuple(events), period, gathered("notes"), gathered("cautions"))


def _prepared(curve: Curve, repeats: bool, remarks: Remarks) -> Curve:
    """Level the instruments, and give errors to points that must be weighed against others."""
    count = len(rows_by_instrument(curve))
    if count > 1:
        remarks.notes.append(f"Each of the {count} instruments has its own level and noise.")
    if curve.error is None and (repeats or count > 1):
        remarks.notes.append("With no errors given, the scatter from point to point is used.")
        curve = with_errors(curve)
    return levelled(curve)


def _in_any_band(
    curves: Mapping[str, Curve],
    window: Window | None,
    isolate: bool,
    remarks: Mapping[str, Remarks],
) -> Found:
    """Return the first band's view of its own dip or, if it shows none, of another band's."""
    (first, curve), *rest = curves.items()
    windowed, said = window is not None, remarks[first]
    try:
        return find_event(
            curve if window is None else cut_window(curve, window), said, windowed, None, isolate
        )
    except NoDipError:
        for band, other in rest:
            with suppress(AstrocodError):
                other, own = other if window is None else cut_window(other, window), Remarks()
                found = find_event(other, own, windowed, None, isolate)
                part = _companion(curve, first, found, own)
                said.notes += [
                    f"This band alone shows no dip, which was found in {band}.",
                    *own.notes,
                ]
                said.cautions += own.cautions
                return replace(found, curve=part, dip=replace(found.dip, depth=_depth(part, found)))
        raise


def _depth(curve: Curve, found: Found) -> float:
    """Return the greatest share of light that a band loses in a dip that was found in another."""
    from scipy.ndimage import median_filter

    clear = outside(curve.time, [found.dip])
    level = np.median(curve.flux[clear]) if clear.any() else curve.flux.max()
    least = median_filter(curve.flux[~clear], int(np.sum(~clear)) // 20 * 2 + 1).min()
    return float(np.clip(1 - least / level, _FAINTEST * found.dip.depth, 1))


def _companion(curve: Curve, band: str, found: Found, remarks: Remarks) -> Curve:
    """Return another band's points in the first one's window, or further out if those are few."""
    dip, time = found.dip, found.curve.time
    window = min(time[0], dip.start), max(time[-1], dip.end)
    outliers = isolated_outliers(curve.time, curve.flux, curve.error)
    dropped, curve = curve.time[outliers], select(curve, ~outliers & found.keeps(curve.time))
    part = select(curve, between(curve.time, *window))
    if curve.time.size and outside(part.time, [dip]).sum() < MIN_POINTS:
        low, high = default_window(curve.time, dip, [])
        part = select(curve, between(curve.time, min(window[0], low), max(window[1], high)))
    _require_both(curve, band, found, outside(part.time, [dip]))
    remarks.notes += wording.describe_outliers(part, dropped)
    remarks.cautions += wording.flagged(part, dip)
    return part


def _require_both(curve: Curve, band: str, found: Found, clear: Flags) -> None:
    if clear.all() or not (clear.any() or outside(found.curve.time, [found.dip]).sum() == 0):
        raise TooFewPointsError(
            f"The band {band!r} has no points {'inside' if clear.all() else 'outside'} the dip "
            f"from {when(curve, found.dip.start)} to {when(curve, found.dip.end)}. Leave that band "
            "out, or check any period."
        )


def _visits_that_count(visits: Visits, found: Found) -> Iterator[tuple[tuple[str, int], Ints]]:
    inside = np.abs(visits.phase(found.dip)) < 0.5
    seen = {key for key, rows in visits.rows.items() if inside[rows].any()}
    needy = {key[0] for key in seen if visits.borrowed[visits.rows[key][0]]}
    return ((key, rows) for key, rows in visits.rows.items() if key in seen or key[0] in needy)


def _instruments_that_count(
    curve: Curve, found: Found, remarks: Remarks
) -> Iterator[tuple[tuple[str, int], Ints]]:
    clear = outside(curve.time, [found.dip])
    for instrument, rows in rows_by_instrument(curve).items():
        if clear[rows].all():
            remarks.notes.append(f"Left out {instrument!r}, which has no points in the dip.")
        else:
            yield (instrument, 0), rows


def _part(whole: Event, rows: Ints, lead: Event, later: float) -> Event:
    """Return some rows of an event, with the lead's dip moved so many days later."""
    time, exposure = whole.time[rows], whole.exposure
    exposures = None if whole.exposures is None else whole.exposures[rows]
    if exposures is not None:
        exposure = float(np.median(exposures))
    return replace(
        whole,
        time=time,
        flux=whole.flux[rows],
        error=whole.error[rows],
        mirrored=whole.mirrored[rows],
        covariates={name: column[rows] for name, column in whole.covariates.items()},
        exposure=exposure,
        exposures=exposures if exposures is not None and np.ptp(exposures) else None,
        changes=tuple(each for each in whole.changes if time[0] < each <= time[-1]),
        start=lead.start + later,
        end=lead.end + later,
        minimum=lead.minimum + later,
        depth=lead.depth,
        notes=(),
        cautions=(),
    )
