"""From plain arrays in several bands to their `Extinction`."""

from collections.abc import Mapping, Sequence

import numpy as np

from .._arrays import Floats
from ..errors import InputError, NoDipError, TooFewPointsError
from ..events.noise import bin_means, point_scatter
from .law import Extinction
from .overlap import MIN_POINTS, Band, folded, overlapping
from .regression import Regression, regress, transmission

MAX_BANDS, MAX_POINTS = 20, 200_000
_BRIGHT = 0.9  # the quantile of a band's flux that is its first level
_SIGNAL, _DIMMED = 7.0, 3.0  # in sigma: of the shared curve, and of one band's part in it
_PRECISION = 1e-7  # the least error that is believed
_BINS = 20  # of depth, for the figure


def measure(
    bands: Mapping[str, tuple[Floats, Floats, Floats | None]],
    wavelengths: Sequence[float],
    *,
    period: float | None = None,
    contamination: Sequence[float] | None = None,
    notes: Sequence[str] = (),
    cautions: Sequence[str] = (),
) -> Extinction:
    """Measure the extinction law, or raise an `AstrocodError` that says why there is none.

    Parameters
    ----------
    bands
        Each band's finite times in days on one clock, linear fluxes, and positive errors or `None`.
    wavelengths
        In nm, in the order of the bands.
    period
        In days, to fold on.
    contamination
        The share of each band's light that is known not to be the star's.
    notes, cautions
        What the caller has assumed, and guessed.
    """
    check_size({name: each[0] for name, each in bands.items()})
    if len(set(wavelengths)) < 2:
        raise InputError("The bands all have one wavelength. Give each its own, or add another.")
    blends = dict(zip(bands, contamination or [0.0] * len(bands), strict=True))
    given = {name: _normalised(name, *each, blends[name]) for name, each in bands.items()}
    used = overlapping(folded(given, period) if period else given)
    check_size({name: band.time for name, band in used.items()})
    fit = regress(list(used.values()))

    names, depths = list(used), fit.mean[:-1]
    faint = depths < _DIMMED * np.sqrt(np.diag(fit.covariance)[:-1])
    if not fit.signal > _SIGNAL or faint.all():
        raise NoDipError(
            "Where the bands overlap, they share no dimming that stands above their noise. Give "
            "bands that cover the same dip, or the period of one that repeats."
        )
    if faint[0]:
        raise NoDipError(
            f"No optical depth is measured in the first band, {names[0]!r}, which the ratios are "
            f"over. Put {names[faint.argmin()]!r} first."
        )
    notes, cautions = [*notes, *[f"Folded on {period} d."] * bool(period)], [*cautions]
    for name, unseen in zip(names, faint, strict=True):
        if lost := given[name].time.size - used[name].time.size:
            notes.append(f"Left out {lost} of the points of {name}, far from any other band's.")
        if unseen:
            cautions.append(
                f"No optical depth is measured in {name}. Check that the dip is real; if so, the "
                "exponent may lie beyond its interval."
            )
    if not fit.settled:
        cautions.append("The fit did not settle: the bands may not follow one curve. See the plot.")
    faintest = transmission(np.array(fit.curve.min()), depths.max(), fit.mean[-1])
    return Extinction(
        _bands=tuple(names),
        _wavelengths=tuple(map(float, wavelengths)),
        _mean=tuple(fit.mean.tolist()),
        _covariance=tuple(map(tuple, fit.covariance.tolist())),
        _deepest=float(-np.log(np.clip(faintest, 0.01, 1 - 1e-9))),
        _points=tuple(_binned(fit, index) for index in range(len(names))),
        notes=tuple(notes),
        cautions=tuple(cautions),
    )


def check_size(times: Mapping[str, Floats]) -> None:
    """Refuse too few or too many bands or points."""
    if len(times) < 2:
        raise InputError(
            'A colour needs two bands or more. Give a mapping such as {"V": v, "I": i}; for the '
            "command, give several files, or --band for each band of one file."
        )
    if len(times) > MAX_BANDS or sum(time.size for time in times.values()) > MAX_POINTS:
        raise InputError(
            f"The limits are {MAX_BANDS} bands and {MAX_POINTS:,} points in all. Bin the data in "
            "wavelength or in time, or cut them down to the dips."
        )
    for name, time in times.items():
        if np.unique(time).size < MIN_POINTS:
            raise TooFewPointsError(
                f"The band {name!r} has fewer than {MIN_POINTS} times to compare with the others'. "
                "Leave it out, or give more of it."
            )


def _normalised(name: str, time: Floats, flux: Floats, error: Floats | None, blend: float) -> Band:
    """Return the star's own light, over its level when bright."""
    level = np.quantile(flux, _BRIGHT)
    if level <= 0:
        raise InputError(
            f"The flux of {name!r} is not positive. Add the star's own to difference photometry."
        )
    if error is None:
        error = np.full(flux.size, point_scatter(flux[time.argsort(kind="stable")]))
    own = level * (1 - blend)
    return Band(time, (flux - level * blend) / own, np.maximum(error / own, _PRECISION))


def _binned(fit: Regression, index: int) -> tuple[tuple[float, ...], ...]:
    """Return one band's shared curve, flux and error, as means in bins of the first."""
    own = fit.band == index
    curve, low = fit.expected[own].clip(fit.curve.min(), fit.curve.max()), fit.curve.min()
    bins = np.rint((curve - low) / np.ptp(fit.curve) * (_BINS - 1)).astype(np.int64)
    weight, *means = bin_means(bins, fit.error[own] ** -2, fit.expected[own], fit.flux[own])
    return tuple(tuple(each.round(9).tolist()) for each in (*means, weight**-0.5))
