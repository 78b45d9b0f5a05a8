"""From a whole light curve to one normalised event."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..errors import InputError, NoDipError, TooFewPointsError
from ..io.curve import Curve
from . import wording
from .baseline import fit_baseline
from .boxes import MIN_POINTS
from .contacts import Dip
from .dips import LOW_THRESHOLD, THRESHOLD, default_window, is_rival, outside, survey
from .event import Event
from .folding import dip_at, fold_times, locate_folded_dip, normalise_cycles
from .mirroring import fill_by_reflection, symmetry_centre
from .noise import scatter_about_curve
from .outliers import isolated_outliers
from .rows import Points, between, divide, select
from .wording import when

MIN_DIMMED = 5  # points in the dip: a circle alone has four parameters

_MIN_SAMPLE = 30  # points, to measure a scatter to about 15%
_FAR_EPOCH = 1000.0  # days from the data; the zeros of the usual day counts differ by more
_TOTAL = 1.02  # the greatest depth believed, before noise: a total eclipse, normalised to 2%
_SIGMAS = 3.0  # by which a depth or a scatter must be too large before it is refused
_CYCLES_AGREE = 0.15  # of the depth: scatter from a slightly wrong period that is still tolerated

Window = tuple[float, float]


@dataclass
class _Remarks:
    notes: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)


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
    remarks = _Remarks()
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

    event = _normalise(curve, dip, contamination, remarks)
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
    remarks = _Remarks(wording.describe_outliers(curve, dropped), wording.flagged(curve, dip))
    return replace(_normalise(curve, dip, contamination, remarks), depth=lead.depth)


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
    curve: Curve, window: Window | None, period: float, epoch: float | None, remarks: _Remarks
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


def _choose(curve: Curve, dips: list[Dip], epoch: float | None, remarks: _Remarks) -> Dip:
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


def _without_others(curve: Curve, dip: Dip, dips: Sequence[Dip], remarks: _Remarks) -> Curve:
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


def _normalise(curve: Curve, dip: Dip, contamination: float, remarks: _Remarks) -> Event:
    """Divide by a first baseline, then take out the light that is not the star's."""
    clear, notes = outside(curve.time, [dip]), remarks.notes
    if clear.any():
        baseline, sloping = fit_baseline(Points.of(curve), clear, dip.minimum)
        level = "a line through" if sloping else "the level of"
        notes.append(
            f"The flux was first divided by {level} the points outside the dip ({clear.sum()})."
        )
    else:
        ends = max(clear.size // 100, 1)
        baseline = np.full(clear.size, max(curve.flux[:ends].mean(), curve.flux[-ends:].mean()))
        notes.append(
            "No points lie outside the dip, so the flux was first divided by its brighter end."
        )
    if baseline.min() <= 0:
        raise InputError(
            "The flux outside the dip is not positive, so the share of light lost is unknown. "
            "Add the star's own flux to difference photometry."
        )
    curve = divide(curve, baseline)
    error = curve.error
    if error is None:
        calm = select(curve, clear) if clear.sum() >= _MIN_SAMPLE else curve
        error = np.full(clear.size, scatter_about_curve(calm.time, calm.flux))
        notes.append(f"With no errors given, the scatter of {100 * error[0]:.2g}% a point is used.")
    star = 1 - contamination
    if contamination:
        notes.append(f"Took out {100 * contamination:.3g}% of the baseline as other stars' light.")
    flux = (curve.flux - contamination) / star
    if contamination and dip.depth / star > _TOTAL + _SIGMAS * np.median(error) / star:
        raise InputError(
            f"The dip is {100 * dip.depth:.3g}% deep, so other light cannot be "
            f"{100 * contamination:.3g}% of the baseline. Lower contamination=."
        )
    if negative := int(np.sum((flux < 0) & (curve.flux >= 0))):
        remarks.cautions.append(
            f"contamination={contamination:g} makes {negative} of the fluxes negative, down to "
            f"{100 * flux.min():.2g}% of the star's light. Unless that is noise in a total "
            "eclipse, lower it."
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
        cautions=tuple(remarks.cautions),
        covariates=curve.covariates,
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
        covariates={name: column[source] for name, column in event.covariates.items()},
        start=2 * centre - event.end if dip.seen == (False, True) else event.start,
        end=2 * centre - event.start if dip.seen == (True, False) else event.end,
        minimum=centre,
        notes=(*event.notes, note),
    )


def _check_repeats(event: Event, period: float) -> None:
    """Refuse a fold whose cycles disagree in the dip, as they do when the period is wrong."""
    inside, beside = event.flux[event.inside], event.flux[~event.inside]
    if min(inside.size, beside.size) >= _MIN_SAMPLE:
        rough, calm = (np.diff(flux, 2).std() / np.sqrt(6) for flux in (inside, beside))
        if rough > max(_SIGMAS * calm, _CYCLES_AGREE * event.depth):
            raise InputError(
                f"Folded on {period:.10g} d, the cycles do not agree during the dip. Check the "
                "period (twice or half of it is a common slip), or choose one dip with window=."
            )
