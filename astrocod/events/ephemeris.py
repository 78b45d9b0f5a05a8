"""From a guess at the period to every band's visits, checked and without their outliers."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..errors import NoDipError
from ..io.curve import Curve
from . import wording
from .agreement import Fold, check_between, check_repeats
from .dip import Dip
from .folding import fold_curve, locate_folded_dip, with_spread
from .isolate import cut_window, require_points
from .levels import rows_by_instrument
from .outliers import isolated_outliers
from .period import search_near, sharpened
from .rows import between, select
from .visits import Visits, fold_times
from .windows import Window
from .wording import Remarks, when

_MOST_ROUNDS, _SETTLED = 6, 0.2  # of sharpening, until it moves no visit by so many durations
_FAR_EPOCH = 1000.0  # days from the data; the zeros of the usual day counts differ by more


@dataclass(frozen=True)
class Ephemeris:
    """A period, the dip and its window in cycle 0, and each band's visits."""

    period: float
    dip: Dip
    window: Window
    visits: Mapping[str, Visits]

    def fold(self, band: str) -> Curve:
        """Return one band's visits laid over one another, with errors that cover their spread."""
        fold = fold_curve(self.visits[band].curve, self.period, sum(self.window) / 2)
        return with_spread(fold, self.dip)


def find_ephemeris(
    curves: Mapping[str, Curve],
    window: Window | None,
    guess: float,
    epoch: float | None,
    remarks: Mapping[str, Remarks],
    *,
    fixed: bool = False,
    whole: bool = False,
) -> Ephemeris:
    """Find the dip in the first band's fold, on the period that suits all the bands.

    The curves must have errors. If ``whole``, the window is by default the whole cycle.
    """
    first = next(iter(curves))
    said, each_cycle = remarks[first], None
    if window is not None and 0 < window[1] - window[0] < guess:
        each_cycle, epoch = window, sum(window) / 2
    elif window is not None:
        cut_window(curves[first], window)
        curves = {band: select(c, between(c.time, *window)) for band, c in curves.items()}
    curve = curves[first]
    require_points(curve)
    fold_times(curve.time, guess, curve.time[0] if epoch is None else epoch)  # checks them
    box = search_near([each for each in curves.values() if each.time.size], guess, fixed)
    period = box.period if box else guess
    if epoch is not None and (shift := _into_data(curve, guess, epoch, said)):
        epoch += shift
        each_cycle = each_cycle and (each_cycle[0] + shift, each_cycle[1] + shift)

    found = locate_folded_dip(curve, period, epoch, box)
    if found is None:
        raise NoDipError(
            f"No significant dip appears when the data are folded on {guess:.10g} d. Check the "
            "period and the epoch, or leave them out to look for single dips. "
            + wording.reading(curve)
        )
    dip, window = found
    if epoch is not None and not each_cycle and not dip.start <= epoch <= dip.end:
        said.cautions.append(
            f"The fold has no dip at the epoch given, so the one {abs(dip.minimum - epoch):.3g} d "
            "from it was used."
        )
    if whole:
        window = dip.minimum - period / 2, dip.minimum + period / 2
    window = each_cycle or window
    visits = {band: Visits.cut(each, period, dip, window) for band, each in curves.items()}
    for _ in range(0 if fixed else _MOST_ROUNDS):
        fold = Fold.of([*visits.values()], dip)
        drift, pivot = sharpened(fold.phase, fold.cycle, fold.loss, fold.weight)
        if not (change := drift * dip.duration):
            break
        period, dip = period + change, _moved(dip, -pivot * change)
        window = window[0] - pivot * change, window[1] - pivot * change
        visits = {band: Visits.cut(each, period, dip, window) for band, each in curves.items()}
        if abs(drift) * np.ptp(fold.cycle) < _SETTLED:
            break

    visits = _checked(visits, dip, period, remarks)
    said.cautions += check_between(curve, dip, period)
    own = visits[first]
    cycles, borrowed = np.unique(own.cycle).size, np.setdiff1d(own.cycle, own.cycle[~own.borrowed])
    said.notes.append(
        f"Took {cycles} cycles of {period:.10g} d"
        + (f", refined from {guess:.10g} d," if period != guess else "")
        + f" round {when(curve, dip.minimum)}, "
        f"{cycles - borrowed.size} of them normalised on their own baseline"
        + (f" and {borrowed.size}, which have none, on that of the rest." if borrowed.size else ".")
    )
    return Ephemeris(float(period), dip, window, visits)


def _into_data(curve: Curve, period: float, epoch: float, remarks: Remarks) -> float:
    """Return the whole periods that bring a far epoch among the data, with a caution."""
    if (away := max(curve.time[0] - epoch, epoch - curve.time[-1])) <= _FAR_EPOCH:
        return 0.0
    remarks.cautions.append(
        f"The epoch, {when(curve, epoch)}, lies {away:,.0f} days from the data when it is read "
        f"as {curve.clock.label}. If it is in another time system, the wrong dip may be "
        "folded. The result is dated within the data."
    )
    return float(fold_times(np.array(epoch), period, float(np.median(curve.time)))[0]) - epoch


def _moved(dip: Dip, days: float) -> Dip:
    times = {name: getattr(dip, name) + days for name in ("start", "end", "minimum")}
    return replace(dip, core=(dip.core[0] + days, dip.core[1] + days), **times)


def _checked(
    visits: Mapping[str, Visits], dip: Dip, period: float, remarks: Mapping[str, Remarks]
) -> dict[str, Visits]:
    """Refuse visits that disagree, and drop their outliers."""
    fold = Fold.of([*visits.values()], dip)
    if not fold.phase.size:
        return dict(visits)
    shape, fitted = fold.matched()
    remarks[next(iter(visits))].cautions += check_repeats(fold, shape, fitted, period)
    kept, ends = {}, np.cumsum([each.cycle.size for each in visits.values()])
    for (band, each), loss in zip(visits.items(), np.split(fitted, ends[:-1]), strict=True):
        stray = np.zeros(loss.size, bool)
        for rows in rows_by_instrument(each.curve).values():
            own = select(each.curve, rows)
            # A brief dip stands alone too, but not once the mean dip is taken out.
            alone = (
                isolated_outliers(own.time, own.flux + k * loss[rows], own.error) for k in (0, 1)
            )
            stray[rows] = np.logical_and(*alone)
        if stray.any():
            remarks[band].notes += wording.describe_outliers(each.curve, each.curve.time[stray])
        kept[band] = each.take(~stray)
    return kept
