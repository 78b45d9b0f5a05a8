"""A table's column of brightness to linear flux, with a word on how it was read."""

from __future__ import annotations

import re
from typing import Any, NamedTuple

import astropy.units as u
import numpy as np

from ..._arrays import Floats, Ints
from ...errors import InputError
from . import brightness, metadata, names
from .columns import Roles
from .sheet import Choices, Rows, Sheet, floats_of, option

_UNITS = {
    **dict.fromkeys(("percent", "%"), u.percent),
    "fraction": u.one,
    "ppt": u.Unit(1e-3),
    "ppm": u.Unit(1e-6),
    "mag": u.mag,
    "mmag": u.mmag,
    **dict.fromkeys(("dex", "log10"), u.dex),
    "ln": u.Unit(u.dex / np.log(10)),
}
_LOGARITHM = re.compile(r"\b(ln|log ?e\b|lg|log ?10|dex|log)(\b|(?=flux|count|rate))")
_WILDEST_SCATTER = 0.7  # mag from point to point; no photometry that shows a dip is so noisy


class Light(NamedTuple):
    """Linear flux and its errors in ``unit``, and a sentence on what the columns were taken for."""

    flux: Floats
    error: Floats | None
    unit: Any
    reading: str

    def take(self, rows: Ints) -> Light:
        """Return some of the rows."""
        error = None if self.error is None else self.error[rows]
        return self._replace(flux=self.flux[rows], error=error)


def read_light(sheet: Sheet, roles: Roles, choices: Choices, days: Floats, rows: Rows) -> Light:
    """Read the columns of brightness and error, dropping and sorting rows on the way."""
    flux, error, unit, taken_as = _linear(sheet, roles, choices, days, rows)
    reading = f"Time was read from {roles.time!r}, and {roles.flux!r} was taken as {taken_as}."
    before = sheet.meta.get("reading")
    if roles.flux == "flux" and isinstance(before, str) and choices.magnitudes is None:
        reading = before  # the first reading is the one that could be wrong
    crowding = metadata.crowding(sheet.meta, roles.flux)
    return Light(_uncrowded(flux, *crowding, choices.uncrowd, rows.notes), error, unit, reading)


def _linear(sheet: Sheet, roles: Roles, choices: Choices, days: Floats, rows: Rows) -> Light:
    name, error = roles.flux, roles.error
    column, stated = sheet.columns[name], _stated_unit(choices)
    if stated is not None:
        column = floats_of(column) * stated
    values, unit = floats_of(column), getattr(column, "unit", None)
    if roles.background:
        values -= floats_of(sheet.columns[roles.background])
    errors = None
    if error:
        pair = {error: sheet.columns[error], name: column}
        errors = brightness.errors_in_unit_of(pair, error, name)

    def current() -> tuple[Floats, Floats | None]:
        return values[rows.index], None if errors is None else errors[rows.index]

    def usable() -> tuple[Floats, Floats | None]:
        kept, spread = current()
        return kept, brightness.usable_errors(spread, rows.notes)

    rows.drop(np.isnan(current()[0]), f"where {name!r} is masked, empty, a limit or not a number")
    rows.drop(brightness.placeholders(*current()), "with a placeholder such as 99.99 or -999")
    rows.sort(days, values)
    if not choices.magnitudes and (dex := _dex(name, unit, stated, rows)):
        kept, spread = usable()
        flux = 10 ** np.clip(dex * (kept - np.median(kept)), -90, 90)
        rows.notes.append(f"Column {name!r} holds logarithms, which were turned into flux.")
        if (
            spread is not None
            and "flux" in names.key(error)
            and _logarithm(name)
            and not _logarithm(error)
        ):
            spread = spread * 10 ** np.clip(-dex * np.median(kept), -90, 90)  # it is linear
        elif spread is not None:
            spread = dex * np.log(10) * flux * spread
        return Light(flux, spread, None, "the logarithm of the flux")
    magnitudes = choices.magnitudes if stated is None else stated.is_equivalent(u.mag)
    if magnitudes is None:
        said = [brightness.said_to_be_magnitudes(name, unit), sheet.stated.magnitudes]
        # A heading is about the file's main column, whatever that is called.
        said = [*(said[::-1] if choices.flux is None else said), roles.magnitudes]
        magnitudes = next((answer for answer in said if answer is not None), None)
    if magnitudes is None and not sheet.named and _named_magnitudes(choices, current()[0]):
        magnitudes = True
        rows.cautions.append(
            f"Column {name!r} was taken as magnitudes only because the file's name says so. If it "
            "holds fluxes, the light curve is upside down: give magnitudes=False (--no-magnitudes)."
        )
    if magnitudes:
        scale = brightness.magnitude_scale(name, column)
        values, errors = values * scale, None if errors is None else errors * scale
        rows.drop(
            brightness.impossible_magnitudes(*current()), "with an impossible magnitude or error"
        )
        rows.drop(brightness.repeated_extremes(current()[0]), "with a code for no measurement")
        kept = current()[0]
        if kept.min() < -10 and kept.max() > 10:  # ATLAS gives a negative flux a negative magnitude
            raise _difference_error(sheet, name)
        rows.drop((kept == 0) & (np.percentile(np.abs(kept), 50) > 5), "with a magnitude of 0")
        if unit is None and scale == 1 and _are_too_wild(current()[0]):
            rows.cautions.append(
                f"Column {name!r} was taken as magnitudes, and scatters too widely for those. If "
                f"it is in millimagnitudes, {_cure_for_unit(sheet, 'mmag')}."
            )
        return Light(*brightness.from_magnitudes(*usable(), rows.notes), None, "magnitudes")

    doubt = "" if magnitudes is False else _guess_flux(sheet, name, current()[0], rows)
    kept = current()[0]
    coded = brightness.repeated_extremes(kept) & (kept < 0) & (np.median(kept) > 0.5)
    rows.drop(coded, "with a code for no measurement")
    lit = current()[0][current()[0] != 0]
    if not lit.size:
        raise InputError(f"Column {name!r} is zero throughout. Choose another for the flux.")
    if not brightness.is_residual(lit, name, unit):
        rows.drop(brightness.false_zeros(current()[0]), "where the flux jumps to exactly zero")
        return Light(*usable(), unit, f"flux{doubt}")
    part = 1.0 if stated is u.one else brightness.relative_unit(name, unit)
    if part is None:
        part = _guess_fractions(sheet, name, unit, current()[0], rows)
    rows.notes.append(f"The flux scatters about zero, so it is taken as 1 + {part:g} x {name!r}.")
    kept, spread = usable()
    spread = None if spread is None else part * spread
    return Light(
        1 + part * kept, spread, None, f"changes of flux, in units of {part:g} of the star"
    )


def _stated_unit(choices: Choices) -> u.UnitBase | None:
    given = choices.flux_unit
    if given is None:
        return None
    unit = _UNITS.get(str(given).strip().lower().replace(" ", ""))
    if unit is None and isinstance(given, u.UnitBase):
        unit = next((known for known in _UNITS.values() if known == given), None)
    if unit is None:
        raise InputError(f"{option('flux_unit')} is one of {', '.join(_UNITS)}; not {given!r:.40}.")
    if choices.magnitudes not in (None, unit in (u.mag, u.mmag)):
        raise InputError(f"{option('flux_unit')} contradicts {option('magnitudes')}. Give one.")
    return unit


def _logarithm(name: str | None) -> re.Match[str] | None:
    return _LOGARITHM.search(" ".join(names.words(name or "")))


def _dex(name: str, unit: Any, stated: u.UnitBase | None, rows: Rows) -> float | None:
    """Return the powers of ten in one unit of a column of logarithms; `None` for any other."""
    if isinstance(unit, u.DexUnit) or names.key(unit) == "dex":
        return 1.0
    if stated is not None:
        return float(stated.to(u.dex)) if stated == _UNITS["ln"] else None
    found = _logarithm(name)
    if found is None or names.measure(name) == "mag":
        return None
    if found[1] == "log":
        rows.cautions.append(
            f"Column {name!r} was taken as logarithms to base 10. If they are natural ones, every "
            f"dip is too deep: give {option('flux_unit')} as 'ln'. To confirm base 10, give 'dex'."
        )
    return 1 / np.log(10) if found[1] in ("ln", "loge", "log e") else 1.0


def _named_magnitudes(choices: Choices, values: Floats) -> bool:
    """Return whether the file's name settles values that could as well be fluxes or magnitudes."""
    words = set(re.findall("[a-z]+", choices.file_name.lower()))
    named = "flux" not in words and bool(words & {"mag", "mags", "magnitude", "magnitudes"})
    return named and not (brightness.exceed_magnitudes(values) or brightness.are_near_one(values))


def _guess_flux(sheet: Sheet, name: str, values: Floats, rows: Rows) -> str:
    """Take unlabelled values for flux where magnitudes are unlikely; return any doubt in words."""
    if brightness.exceed_magnitudes(values):
        return ""
    cure = "give magnitudes=True (--magnitudes)" if sheet.kind else "name the column 'mag'"
    if not brightness.are_near_one(values):
        other = "magnitudes=False (--no-magnitudes)" if sheet.kind else "'flux'"
        raise InputError(
            f"Column {name!r}, with values near {np.median(values):.4g}, could hold magnitudes or "
            f"fluxes, and the wrong guess would turn a dip upside down. To say which, {cure} or "
            f"{other}."
        )
    if not brightness.look_normalised(values):
        rows.cautions.append(
            f"Column {name!r} was taken as flux only because its values are near 1. If it holds "
            f"magnitudes, the light curve is upside down: {cure}."
        )
    return f", since its values are near 1; if it holds magnitudes, {cure}"


def _guess_fractions(sheet: Sheet, name: str, unit: Any, values: Floats, rows: Rows) -> float:
    """Take residuals with no unit for fractions of the star's light, if they could be that."""
    low, middle, high = np.percentile(values, [0.1, 50, 98])
    physical = str(unit or "") or "jy" in names.key(name)
    # No dip takes more than all the light, give or take the noise.
    if physical or not (low > -1.2 and middle > -0.9 and high < 0.5):
        raise _difference_error(sheet, name)
    rows.cautions.append(
        f"Column {name!r} scatters about zero and has no unit, so it was taken as fractions of "
        f"the star's light, which makes its lowest point {-values.min():.2%} deep. If it is in per "
        f"cent, every dip is a hundred times too deep: {_cure_for_unit(sheet, 'percent')}. The "
        "other units are fraction, ppt and ppm."
    )
    return 1.0


def _difference_error(sheet: Sheet, name: str) -> InputError:
    return InputError(
        f"Column {name!r} is negative or scatters about zero, so it is difference flux, as "
        "difference photometry gives, and the depth of a dip is unknown. Add the star's own flux "
        "to it, or ask the survey for photometry of its reduced images. If it is in percent, ppt, "
        f"ppm or mag, say so: for the first, {_cure_for_unit(sheet, 'percent')}."
    )


def _uncrowded(flux: Floats, share: float, present: bool, remove: bool, notes: list[str]) -> Floats:
    """Say whether neighbours' light is out of the flux, so that it comes out exactly once."""
    if present and not remove:
        notes.append(f"SAP flux holds neighbours' light; contamination={share:.4f} takes it out.")
    elif share:
        notes.append(
            f"Neighbours' light ({share:.1%}, from CROWDSAP) is already taken out; give "
            "contamination only for light that the mission's catalogue misses."
        )
    return flux - share * np.median(flux) if present and remove else flux


def _are_too_wild(magnitudes: Floats) -> bool:
    return magnitudes.size > 20 and bool(np.median(np.abs(np.diff(magnitudes))) > _WILDEST_SCATTER)


def _cure_for_unit(sheet: Sheet, unit: str) -> str:
    if sheet.kind:
        return f"give flux_unit={unit!r} (--flux-unit {unit})"
    return f"give the column that unit, or end its name in '_{unit}'"
