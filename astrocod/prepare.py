"""Steps that prepare a light curve, each of which can be called alone.

Every step takes whatever `~astrocod.reconstruct` takes, leaves it untouched, and returns a new
`~astropy.timeseries.TimeSeries` of linear flux whose ``meta["notes"]`` say what was done. Times
are `~astropy.time.Time` or numbers as the file gives them; bare lengths of time are in days.
Steps that mix neighbouring rows first put several instruments on one level.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import astropy.units as u
import numpy as np
from astropy.table import Table
from astropy.timeseries import TimeSeries

from ._arrays import Floats
from ._numbers import number, numbers
from .errors import InputError, NoDipError, TooFewPointsError
from .events import folding, mirroring, smoothing, variability
from .events.levels import levelled
from .events.listing import find_dips as find_dips
from .events.outliers import isolated_outliers
from .events.rows import Points, between, divide, select
from .events.search import survey
from .events.wording import describe_outliers, when
from .io.clean import to_curve
from .io.clock import Clock
from .io.curve import Curve
from .io.readers.extract import Photometry, to_series
from .io.readers.names import is_magnitude_unit

__all__ = ["detrend", "fold", "interpolate_baseline", "mirror", "remove_outliers", "smooth"]

_MAX_STEPS = 20_000_000  # of the even grid on which smoothing is done
_MIN_CALM = 10  # points outside the dip, to show how the star varies

# The paper's choices for VVV-WIT-08 (section 7.1), in durations of the dip.
_SPAN = 6.4
_SHORTEST_PERIOD = 0.4
_SMOOTHING_SPAN = 0.1
_CORE_EDGE = (0.08, 0.12)  # from the middle: where the finer smoothing gives way to the coarser


def remove_outliers(series: Any, *, threshold: float = 5.0) -> TimeSeries:
    """Drop the points that stand alone above or below both of their neighbours.

    Slopes, steps, the tip of a V and runs of two or more points are kept, so dips are safe.

    Parameters
    ----------
    series : `~astropy.timeseries.TimeSeries`
        The light curve.
    threshold : float, optional
        How far beyond both neighbours a point must lie, in units of the local noise.
    """
    curve = to_curve(series)
    threshold = number(threshold, "threshold", above=0)
    level = levelled(curve)
    bad = isolated_outliers(level.time, level.flux, level.error, threshold)
    notes = describe_outliers(curve, curve.time[bad]) or ["Found no outliers."]
    return _series(select(curve, ~bad), _unit(series), *notes)


def fold(series: Any, period: u.Quantity | float, epoch: Any = None) -> TimeSeries:
    """Fold a light curve, so that its times run from half a period before the epoch to half after.

    The fluxes stay as they are, whereas ``reconstruct(period=...)`` normalises each cycle.

    Parameters
    ----------
    series : `~astropy.timeseries.TimeSeries`
        The light curve.
    period : `~astropy.units.Quantity` or float
        The time between events.
    epoch : `~astropy.time.Time` or float, optional
        The middle of one event. By default, that of the strongest dip in the fold.
    """
    curve, days = to_curve(series), number(period, "period", "d", above=0)
    if epoch is not None:
        centre = number(curve.clock.to_days(epoch), "epoch")
    elif found := folding.locate_folded_dip(curve, days, None):
        centre = found[0].minimum
    else:
        raise NoDipError("The fold holds no dip to centre it on. Check the period, or give epoch=.")
    note = f"Folded on {days:.10g} d round {when(curve, centre)} ({curve.clock.label})."
    curve = folding.fold_curve(curve, days, centre)
    clock = Clock(label="days from epoch", relative=True)
    return _series(replace(curve, time=curve.time - centre, clock=clock), _unit(series), note)


def interpolate_baseline(
    series: Any, *, contacts: Any = None, span: u.Quantity | float | None = None
) -> TimeSeries:
    """Replace a dip with the star's own variations, carried across it by the extended DFT.

    Parameters
    ----------
    series : `~astropy.timeseries.TimeSeries`
        The light curve.
    contacts : pair of `~astropy.time.Time` or float, optional
        The start and end of the dip. By default, those of the strongest. Other dips within the
        span are then replaced too.
    span : `~astropy.units.Quantity` or float, optional
        The length of the stretch, centred on the dip, to use and return. By default 6.4 durations.
    """
    from scipy.interpolate import CubicSpline

    curve, clear, _ = _around_dip(series, contacts, span)
    grid = variability.even_grid(curve.time[0], curve.time[-1], 0)
    star = CubicSpline(grid, _stellar_flux(select(curve, clear), grid))(curve.time)
    note = f"Replaced {np.sum(~clear)} dimmed points by extended-DFT interpolation."
    return _series(replace(curve, flux=np.where(clear, curve.flux, star)), _unit(series), note)


def detrend(
    series: Any,
    *,
    contacts: Any = None,
    span: u.Quantity | float | None = None,
    shortest_period: u.Quantity | float | None = None,
) -> TimeSeries:
    """Divide out the star's slow variations round a dip, leaving the baseline at 1.

    Sines and cosines are fitted to the flux after `interpolate_baseline`, so the dip has no say.

    Parameters
    ----------
    series, contacts, span
        As for `interpolate_baseline`. The span is also the longest period fitted.
    shortest_period : `~astropy.units.Quantity` or float, optional
        By default 0.4 of the dip's duration. It can be as short as 1/128 of the span.
    """
    from scipy.interpolate import CubicSpline

    curve, clear, duration = _around_dip(series, contacts, span)
    length = float(np.ptp(curve.time))
    harmonics = round(
        length / _days(shortest_period, "shortest_period", _SHORTEST_PERIOD * duration)
    )
    if harmonics > variability.MAX_HARMONICS:
        raise InputError(
            f"The span holds {harmonics} of the shortest period, and the limit is "
            f"{variability.MAX_HARMONICS}. Give a shorter span= or a longer shortest_period=."
        )
    grid = variability.even_grid(curve.time[0], curve.time[-1], harmonics)
    slow = variability.slow_part(_stellar_flux(select(curve, clear), grid), harmonics)
    if slow.min() <= 0:
        raise InputError(
            "The flux round the dip is not positive, so it cannot be divided out. Add the star's "
            "own flux to difference photometry."
        )
    note = f"Divided by a line and {harmonics} harmonics of {length:.6g} d, fitted round the dip."
    return _series(divide(curve, CubicSpline(grid, slow)(curve.time)), u.one, note)


def mirror(series: Any, *, contacts: Any = None, centre: Any = None) -> TimeSeries:
    """Fill the gaps in and near a dip with the points from its other side.

    The column ``mirrored`` marks the new points. They are not measurements: to keep them out of
    the fit and its errors, give `~astrocod.reconstruct` the data and ``mirror=True``.

    Parameters
    ----------
    series, contacts
        As for `interpolate_baseline`.
    centre : `~astropy.time.Time` or float, optional
        The time to reflect about. By default, that about which the dip is most symmetric.
    """
    curve = _on_one_level(series)
    start, middle, end = _dips_to_use(curve, contacts)[0]
    if centre is None:
        centre = mirroring.symmetry_centre(curve.time, curve.flux, middle, end - start)
    else:
        centre = number(curve.clock.to_days(centre), "centre")
    time, source, new = mirroring.fill_by_reflection(curve.time, centre, end - start)
    note = f"Filled gaps with {new.sum()} points reflected about {when(curve, centre)}."
    filled = _series(replace(select(curve, source), time=time), _unit(series), note)
    filled["mirrored"] = new
    return filled


def smooth(
    series: Any,
    *,
    contacts: Any = None,
    span: u.Quantity | float | None = None,
    core_span: u.Quantity | float | None = None,
) -> TimeSeries:
    """Smooth with a spline and a Savitzky-Golay filter that is finer in the middle of the dip.

    The times and errors are unchanged. This is for display and for repeating the published
    analysis: `~astrocod.reconstruct` needs unsmoothed data to judge the noise.

    Parameters
    ----------
    series, contacts
        As for `interpolate_baseline`.
    span : `~astropy.units.Quantity` or float, optional
        The filter's length. By default, a tenth of the dip's duration.
    core_span : `~astropy.units.Quantity` or float, optional
        Its length in the middle fifth of the dip. By default, half of ``span``. With the two
        equal, no dip is needed.
    """
    curve = _on_one_level(series)
    start, middle, end = 0.0, 0.0, 1.0
    if span is None or _days(span, "span", 0) != _days(core_span, "core_span", 0):
        start, middle, end = _dips_to_use(curve, contacts)[0]
    outer = _days(span, "span", _SMOOTHING_SPAN * (end - start))
    inner = _days(core_span, "core_span", outer / 2)
    if not 1 <= np.ptp(curve.time) / min(inner, outer) <= _MAX_STEPS / smoothing.STEPS_A_SPAN:
        raise InputError(
            f"A span of {min(inner, outer):.3g} d does not suit {np.ptp(curve.time):.3g} d of data:"
            " it must be shorter than they are, and over a millionth of their length."
        )
    spans = np.interp(np.abs(curve.time - middle) / (end - start), _CORE_EDGE, [inner, outer])
    flux = smoothing.smooth_flux(Points.of(curve), spans)
    note = f"Smoothed over {outer:.4g} d, and over {inner:.4g} d in the middle of the dip."
    return _series(replace(curve, flux=flux), _unit(series), note)


def _on_one_level(series: Any) -> Curve:
    curve = to_curve(series)
    if curve.instruments is None:
        return curve
    return replace(levelled(curve), notes=(*curve.notes, "Put the instruments on one level."))


def _days(length: Any, name: str, default: float) -> float:
    return default if length is None else number(length, name, "d", above=0)


def _dips_to_use(curve: Curve, contacts: Any) -> list[tuple[float, float, float]]:
    """Return the start, middle and end of the user's dip, or of all that are found."""
    if contacts is not None:
        days = numbers(curve.clock.to_days(contacts), "contacts")
        if days.shape != (2,) or days[0] >= days[1]:
            raise InputError("contacts must be two times: the dip's start, and then its end.")
        if days[1] < curve.time[0] or days[0] > curve.time[-1]:
            raise InputError(f"contacts lie outside the data. Give them in {curve.clock.label}.")
        return [(days[0], days.mean(), days[1])]
    if dips := survey(curve).dips:
        return [(dip.start, dip.minimum, dip.end) for dip in dips]
    raise NoDipError("The light curve has no significant dip. Say where it is with contacts=.")


def _around_dip(series: Any, contacts: Any, span: Any) -> tuple[Curve, Any, float]:
    """Return the span round the dip, which of its points are in no dip, and the dip's duration."""
    curve = _on_one_level(series)
    dips = _dips_to_use(curve, contacts)
    start, middle, end = dips[0]
    reach = _days(span, "span", _SPAN * (end - start)) / 2
    curve = select(curve, between(curve.time, middle - reach, middle + reach))
    clear = np.ones(curve.time.size, bool)
    for first, _, last in dips:
        clear[between(curve.time, first, last)] = False
    if np.unique(curve.time[clear]).size < _MIN_CALM:
        raise TooFewPointsError(
            f"Fewer than {_MIN_CALM} points of the span lie outside the dip, too few to show how "
            "the star varies. Give a longer span=, or skip this step."
        )
    return curve, clear, end - start


def _stellar_flux(calm: Curve, grid: Floats) -> Floats:
    calm = select(calm, ~isolated_outliers(calm.time, calm.flux, calm.error))
    return variability.stellar_flux(Points.of(calm), grid)


def _unit(series: Any) -> Any:
    has_flux = isinstance(series, Table) and "flux" in series.colnames
    unit = getattr(series["flux"], "unit", None) if has_flux else None
    return u.one if is_magnitude_unit(unit) else unit


def _series(curve: Curve, unit: Any, *notes: str) -> TimeSeries:
    meta = {**curve.meta, "notes": [*curve.notes, *notes]}
    if curve.exposure:  # it may have come from a cadence that the step has just disguised
        meta["exposure_time"] = curve.exposure * 86400
    points = curve.time, curve.flux, curve.error
    columns = curve.covariates, curve.exposures, curve.instruments
    return to_series(Photometry(*points, unit, curve.clock, meta, *columns))
