"""From a whole light curve to one normalised event."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .._arrays import Flags, Floats
from ..errors import InputError, NoDipError, TooFewPointsError
from ..io.curve import Curve
from .baseline import fit_baseline
from .contacts import Fading
from .dips import (
    LOW_THRESHOLD,
    MIN_POINTS,
    THRESHOLD,
    Dip,
    default_window,
    plainest_fading,
    survey,
)
from .event import Event
from .folding import dip_at, locate_folded_dip, normalise_cycles
from .mirroring import fill_by_reflection, symmetry_centre
from .noise import relative_weights, scatter_about_curve
from .outliers import isolated_outliers
from .rows import between, divide, select
from .wording import describe_absence, describe_dip, describe_outliers, when

MIN_DIMMED = 5  # points in the dip: a circle alone has four parameters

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
    notes: list[str] = []
    if period is not None:
        curve, epoch = _fold(curve, window, period, epoch, notes)
    elif window is not None:
        curve = _cut(curve, window)
    _require_points(curve)

    whole = window is not None or period is not None
    curve, dips, dropped = survey(curve, LOW_THRESHOLD if whole else THRESHOLD)
    if not dips:
        fading = plainest_fading(curve.time, curve.flux, curve.error)
        if fading is None or window is None:
            raise NoDipError(describe_absence(curve, fading, dropped.size, whole))
        dips = [fading]  # the user has vouched for it
    dip = _choose(curve, dips, epoch, notes)
    if not whole:
        curve = select(curve, between(curve.time, *default_window(curve.time, dip, dips)))
    notes += describe_dip(curve, dip, dips, whole) + describe_outliers(curve, dropped)

    event = _normalise(curve, dip, dips, contamination, notes)
    if period is not None:
        _check_repeats(event, period)
    return _mirrored(event, curve, dip) if mirror else event


def companion_event(
    curve: Curve, lead: Event, *, period: float | None = None, contamination: float = 0.0
) -> Event:
    """Return another band's view of the ``lead`` event, over its window and with its contacts.

    ``curve`` is on the lead's clock and may be sparse: one point in the dip is enough, and the
    baseline is sought further out if the window has too little.
    """
    dip = Fading(lead.start, lead.end, lead.minimum, lead.depth, 0, (True, True))
    window = min(lead.time[0], lead.start), max(lead.time[-1], lead.end)
    if period is not None:
        curve = normalise_cycles(curve, period, dip, window)[0]
    outliers = isolated_outliers(curve.time, curve.flux, curve.error)
    dropped, curve = curve.time[outliers], select(curve, ~outliers)
    part = select(curve, between(curve.time, *window))
    if curve.time.size and _outside(part.time, [dip]).sum() < MIN_POINTS:
        low, high = default_window(curve.time, dip, [])
        part = select(curve, between(curve.time, min(window[0], low), max(window[1], high)))
    curve, clear = part, _outside(part.time, [dip])
    if clear.all() or not clear.any():
        raise TooFewPointsError(
            f"A band has no points {'inside' if clear.all() else 'outside'} the dip from "
            f"{when(curve, dip.start)} to {when(curve, dip.end)}. Leave that band out."
        )
    event = _normalise(curve, dip, [dip], contamination, describe_outliers(curve, dropped))
    return replace(event, depth=lead.depth)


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
    curve: Curve, window: Window | None, period: float, epoch: float | None, notes: list[str]
) -> tuple[Curve, float]:
    """Return the folded stretch round the dip, and the dip's time in it."""
    each_cycle = window if window is not None and 0 < window[1] - window[0] < period else None
    if each_cycle:
        epoch = (each_cycle[0] + each_cycle[1]) / 2
    elif window is not None:
        curve = _cut(curve, window)
    _require_points(curve)
    found = locate_folded_dip(curve, period, epoch)
    if found is None:
        raise NoDipError(
            f"No significant dip appears when the data are folded on {period:.10g} d. Check the "
            "period and the epoch, or leave them out to look for single dips."
        )
    dip, window = found
    if epoch is not None and not each_cycle and not dip.start <= epoch <= dip.end:
        notes.append(f"The fold has no dip at the epoch given, {when(curve, epoch)}.")
    folded, cycles, borrowed = normalise_cycles(curve, period, dip, each_cycle or window)
    notes.append(
        f"Folded {cycles} cycles of {period:.10g} d round {when(curve, dip.minimum)}, "
        f"{cycles - borrowed} of them normalised on their own baseline"
        + (f" and {borrowed}, which have none, on that of the rest." if borrowed else ".")
    )
    return folded, dip.minimum


def _choose(curve: Curve, dips: list[Dip], epoch: float | None, notes: list[str]) -> Dip:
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
    notes.append(f"The strongest dip, {sparse} points, and was passed over.")
    return usable[0]


def _normalise(
    curve: Curve, dip: Fading, dips: Sequence[Fading], contamination: float, notes: list[str]
) -> Event:
    """Divide by the baseline, then take out the light that is not the star's."""
    clear = _outside(curve.time, dips)
    if clear.any():
        weight = relative_weights(curve.error, clear.size)
        baseline, sloping = fit_baseline(curve.time, curve.flux, weight, clear, dip.minimum)
        shape = "a line" if sloping else "a constant"
        notes.append(f"The baseline is {shape}, from the points outside the dip ({clear.sum()}).")
    else:
        ends = max(clear.size // 100, 1)
        baseline = np.full(clear.size, max(curve.flux[:ends].mean(), curve.flux[-ends:].mean()))
        notes.append("No points lie outside the dip, so its brighter end is taken as the baseline.")
    if baseline.min() <= 0:
        raise InputError(
            "The flux outside the dip is not positive, so the share of light lost is unknown. "
            "Add the star's own flux to difference photometry."
        )
    curve = divide(curve, baseline)
    error = curve.error
    if error is None:
        calm = select(curve, clear) if clear.sum() >= 30 else curve
        error = np.full(clear.size, scatter_about_curve(calm.time, calm.flux))
        notes.append(f"With no errors given, the scatter of {100 * error[0]:.2g}% a point is used.")
    star = 1 - contamination
    if contamination:
        notes.append(f"Took out {100 * contamination:.3g}% of the baseline as other stars' light.")
    flux = (curve.flux - contamination) / star
    if contamination and dip.depth / star > 1.02 + 3 * np.median(error) / star:
        raise InputError(
            f"The dip is {100 * dip.depth:.3g}% deep, so other light cannot be "
            f"{100 * contamination:.3g}% of the baseline. Lower contamination=."
        )
    return Event(
        time=curve.time,
        flux=flux,
        error=error / star,
        mirrored=np.zeros(clear.size, bool),
        exposure=curve.exposure,
        start=dip.start,
        end=dip.end,
        minimum=dip.minimum,
        depth=min(dip.depth / star, 1.0),
        notes=tuple(notes),
    )


def _mirrored(event: Event, curve: Curve, dip: Dip) -> Event:
    centre = symmetry_centre(event.time, event.flux, event.minimum, event.duration)
    time, source, mirrored = fill_by_reflection(event.time, centre, event.duration)
    note = f"Filled gaps with {mirrored.sum()} points reflected about {when(curve, centre)}."
    return replace(
        event,
        time=time,
        flux=event.flux[source],
        error=event.error[source],
        mirrored=mirrored,
        start=2 * centre - event.end if dip.seen == (False, True) else event.start,
        end=2 * centre - event.start if dip.seen == (True, False) else event.end,
        minimum=centre,
        notes=(*event.notes, note),
    )


def _check_repeats(event: Event, period: float) -> None:
    """Refuse a fold whose cycles disagree in the dip, as they do when the period is wrong."""
    inside, outside = event.flux[event.inside], event.flux[~event.inside]
    if min(inside.size, outside.size) >= 30:
        rough, calm = (np.diff(flux, 2).std() / np.sqrt(6) for flux in (inside, outside))
        if rough > max(3 * calm, 0.15 * event.depth):
            raise InputError(
                f"Folded on {period:.10g} d, the cycles do not agree during the dip. Check the "
                "period (twice or half of it is a common slip), or choose one dip with window=."
            )


def _outside(time: Floats, dips: Sequence[Fading]) -> Flags:
    clear = np.ones(time.size, bool)
    for dip in dips:
        clear[between(time, dip.start, dip.end)] = False
    return clear
