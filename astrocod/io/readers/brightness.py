"""Magnitudes, residuals and placeholders to linear flux."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

import astropy.units as u
import numpy as np
from astropy.stats import mad_std

from ..._arrays import Flags, Floats
from ...errors import InputError
from . import names
from .sheet import count, floats_of

# What surveys write for no measurement, or for the error of an upper limit.
_NO_DETECTION = (9.99, 9.999, 99.9, 99.99, 99.999, 999.0, 999.9, 999.99, 999.999, 9999.0, 99999.0)
_PLACEHOLDERS = (29.999, -99.0, -32768.0, *(-code for code in _NO_DETECTION))
_PARTS = {"ppm": 1e-6, "ppt": 1e-3, "percent": 1e-2, "%": 1e-2, "fraction": 1.0}
_PREFIXES = {"": 1.0, "m": 1e-3, "milli": 1e-3, "u": 1e-6, "\u00b5": 1e-6, "n": 1e-9}
_FAINTEST_CODE = 25  # mag
_FAINTEST_SEEN = 35  # mag, beyond the deepest images yet taken
_NEAR_ONE = 0.05  # relative flux strays this far with a trend; a magnitude seldom falls so near
# A point is as good as dark within this much noise of zero, but always below the first of these
# shares of the star's light, and never above the second.
_DARK_SIGMAS, _DARK_SHARES = 4, (0.02, 0.5)
_STRETCHES = 20  # enough that one lies in the baseline of a night that has little
_NORMALISED_TO = 0.002  # how close to 1 dividing by a baseline or a median brings the baseline


def said_to_be_magnitudes(name: str, unit: Any) -> bool | None:
    """Decide between magnitudes and flux by the unit, then the name; `None` if neither says."""
    if names.is_magnitude_unit(unit) or names.stem(name) == names.DIFFERENTIAL:
        return True
    kind = names.measure(name)
    if kind in ("mag", "flux"):
        return kind == "mag"
    return False if str(unit or "") or relative_unit(name, unit) else None


def exceed_magnitudes(values: Floats) -> bool:
    """Whether values are too large to be the magnitudes of anything yet seen."""
    return bool(np.percentile(values, 90) > _FAINTEST_SEEN)


def are_near_one(values: Floats) -> bool:
    """Whether the middle or the top of the values lies near 1, as in relative flux."""
    return bool(np.any(np.abs(np.percentile(values, [50, 90, 98]) - 1) < _NEAR_ONE))


def look_normalised(values: Floats) -> bool:
    """Whether values, sorted by time, rest at just 1 and do not rise more than they fall.

    Differential magnitudes come so close to 1 only by chance, and rise in a dip.
    """
    stretches = np.array_split(values, int(np.clip(values.size // 5, 1, _STRETCHES)))
    levels = np.array([np.median(stretch) for stretch in stretches])
    margin = _NORMALISED_TO + 3 * _scatter(values) / np.sqrt(stretches[0].size)
    low, high = sorted(levels[[0, -1]])
    at_one = min(abs(high - 1), abs(np.median(values) - 1)) < margin
    return bool(at_one and levels.max() - low <= high - levels.min() + margin)


def errors_in_unit_of(columns: Mapping[str, Any], name: str, flux_name: str) -> Floats:
    """Return a column of errors as numbers in the brightness' own unit."""
    column, flux = columns[name], columns[flux_name]
    values = floats_of(column)
    own, wanted = getattr(column, "unit", None), getattr(flux, "unit", None)
    if part := relative_unit(name, own):  # a share of the star's light
        light = np.nan_to_num(floats_of(flux))
        if scale := relative_unit(flux_name, wanted):
            return values * part / scale
        level = np.median(light)
        about_zero = is_residual(light, flux_name, wanted) or names.measure(flux_name) == "mag"
        return values * part * (1 if about_zero or abs(level - 1) < _NEAR_ONE else level)
    size = _size_in(name) if own is None else None
    if size and "jy" in name.lower():
        return values * size / (_size_in(f"{flux_name} {wanted or ''}") or size)
    if size and (size != 1 or re.search(r"[(\[]mag|err\w*\W?_mag$", name.lower())):
        return values * size / magnitude_scale(flux_name, flux)
    if isinstance(wanted, u.MagUnit):
        wanted = u.mag
    if isinstance(own, u.UnitBase) and isinstance(wanted, u.UnitBase) and own != wanted:
        if own.is_equivalent(wanted):
            return values * own.to(wanted)
        if u.one not in (own, wanted) and names.key(own) != names.key(wanted):
            raise InputError(
                f"The brightness is in {wanted} and its errors in {own}. Convert the errors, or "
                "choose another column for them."
            )
    return values


def placeholders(values: Floats, errors: Floats | None) -> Flags:
    """Find the rows in which a survey wrote -99 or 99.99 for want of a measurement."""
    found = np.zeros(values.size, bool)
    for column, marks in ((values, _PLACEHOLDERS + _NO_DETECTION), (errors, _NO_DETECTION)):
        if column is None:
            continue
        marked = np.isin(np.round(column, 3), marks)
        rest = column[~marked & np.isfinite(column)]
        if marked.any() and rest.size:
            # A flux in per cent may really be 99.99, and a residual in ppm -99.
            low, high = np.percentile(rest, [1, 99])
            margin = 3 * (high - low) + 0.1 * abs(high)
            found |= marked & ((column < low - margin) | (column > high + margin))
    return found


def repeated_extremes(values: Floats) -> Flags:
    """Find a value that recurs exactly, far outside noisy data, and so is a code of some kind."""
    found = np.zeros(values.size, bool)
    for extreme in values.min(), values.max():
        marked = values == extreme
        rest = values[~marked]
        if marked.sum() > 1 and np.unique(rest).size > 10:
            apart = np.abs(rest - extreme).min()
            found |= marked & (apart > max(np.ptp(rest), 0.25 * abs(np.median(rest)), 0.9))
    return found


def impossible_magnitudes(values: Floats, errors: Floats | None) -> Flags:
    """Find magnitudes beyond any telescope or far beyond this one, and limits' negative errors."""
    found = (np.abs(values) > 50) | (values >= max(_FAINTEST_CODE, np.median(values) + 10))
    return found if errors is None or np.median(errors) <= 0 else found | (errors < 0)


def magnitude_scale(name: str, column: Any) -> float:
    """Return the size of a column's unit in magnitudes."""
    said = {names.key(getattr(column, "unit", "")), *names.words(name)}
    return 1e-3 if any(re.fullmatch("m(illi)?mag(nitude)?s?", word) for word in said) else 1.0


def _size_in(text: str) -> float | None:
    """Return the size of the magnitudes or janskys that a name gives last, if it gives any."""
    found = re.findall(r"(?<![a-z])(?:(m|milli|)mags?|([mun\u00b5]?)jy)(?![a-z])", text.lower())
    return _PREFIXES["".join(found[-1])] if found else None


def from_magnitudes(
    values: Floats, errors: Floats | None, notes: list[str]
) -> tuple[Floats, Floats | None]:
    """Turn magnitudes into flux relative to their median."""
    reference = float(np.median(values))
    notes.append(f"Magnitudes were turned into flux, with {reference:.4g} mag as 1.")
    flux = 10 ** (-0.4 * (values - reference))
    return flux, None if errors is None else 0.4 * np.log(10) * flux * errors


def is_residual(values: Floats, name: str, unit: Any) -> bool:
    """Whether flux, sorted by time, has its baseline at zero, as a total eclipse does not."""
    low, middle, high = np.percentile(values, [2, 50, 98])
    if part := relative_unit(name, unit):
        return bool(high * part < 0.5)
    far_below = values < -high
    sinks = np.any(far_below[2:] & far_below[1:-1] & far_below[:-2])  # no real flux stays there
    return bool(high <= 0 or sinks or (low < -high / 3 and middle < (high - low) / 8))


def false_zeros(flux: Floats) -> Flags:
    """Find exact zeros that mark bad cadences, in flux sorted by time.

    A run of zeros is an eclipse if the light fades into it or out of it: the point beside it is
    within the noise of zero, or falling fast enough to get there.
    """
    zero = flux == 0
    lit = flux[~zero]
    if not zero.any() or lit.size < 3:
        return np.zeros_like(zero)
    level = np.percentile(lit, 90)
    floor = np.clip(_DARK_SIGMAS * _scatter(lit), *(share * level for share in _DARK_SHARES))
    edges = np.diff(zero.astype(np.int8), prepend=0, append=0)
    starts, stops = np.flatnonzero(edges == 1), np.flatnonzero(edges == -1)
    padded = np.pad(flux, 2, constant_values=np.nan)
    fades = np.zeros(starts.size, bool)
    for near, far in ((padded[starts + 1], padded[starts]), (padded[stops + 2], padded[stops + 3])):
        fades |= (near < floor) | (near <= 3 * (far - near))
    zero[zero] = np.repeat(~fades, stops - starts)
    return zero


def usable_errors(errors: Floats | None, notes: list[str]) -> Floats | None:
    """Fill in a few missing errors, or give up on a column that is mostly without."""
    if errors is None:
        return None
    missing = ~(errors > 0)
    if missing.mean() > 0.5:
        if not np.isnan(errors).all():  # lightkurve's way of saying that there are none
            notes.append("Most errors are missing or not positive, so all are ignored.")
        return None
    if missing.any():
        notes.append(f"Gave the median error to {count(missing.sum())} with no positive error.")
        return np.where(missing, np.median(errors[~missing]), errors)
    return errors


def _scatter(values: Floats) -> float:
    """Return the white noise, from the differences between neighbours."""
    return float(mad_std(np.diff(values)) / np.sqrt(2)) if values.size > 1 else 0.0


def relative_unit(name: str, unit: Any) -> float | None:
    """Return the fraction that a relative unit such as ppm stands for."""
    if isinstance(unit, u.UnitBase) and unit != u.one and unit.is_equivalent(u.one):
        return float(unit.to(u.one))
    said = [str(unit).lower(), *names.words(name), *(["%"] if "%" in name else [])]
    return next((_PARTS[word] for word in said if word in _PARTS), None)
