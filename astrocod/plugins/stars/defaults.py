"""The star to assume when the user gives none."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from ..._numbers import number
from ...errors import AstrocodError, InputError
from ...interfaces import Star
from ...registry import resolve
from ._base import SOLAR_UNITS, SizedStar
from .atmosphere import AtmosphereStar
from .limb_darkening import QuadraticLimbDarkening, TabulatedLimbDarkening
from .passbands import band_name

SUN_LIKE = 0.40, 0.26  # quadratic coefficients of the Sun in broad visible light
_GUESS_UNCERTAINTY = 0.15  # about the spread of those among F, G and K stars and visible bands
_IMAGE_UNCERTAINTY = 0.02  # for the blur and the flat field of a camera
_DWARF_LOGG = 4.4  # the Sun's
_PLURALS = {"radius": "radii", "mass": "masses"}


def default_star(meta: Mapping[str, Any]) -> tuple[Star, str]:
    """Return the best star that a light curve's metadata allow, and a note that says which."""
    size, size_note = _size(meta)
    star: Star
    try:
        star, note = (_imaged if "limb_profile" in meta else _modelled)(meta, size)
    except AstrocodError as error:
        star = QuadraticLimbDarkening(*SUN_LIKE, uncertainty=_GUESS_UNCERTAINTY, **size)
        note = (
            f"Sun-like limb darkening was assumed (u1 = {SUN_LIKE[0]:.2f}, u2 = {SUN_LIKE[1]:.2f}, "
            f"each +/- {_GUESS_UNCERTAINTY}). The metadata gave nothing better: {error}"
        )
    return star, f"No star was given, so {note}{size_note}"


def sized_star(given: Any, meta: Mapping[str, Any]) -> tuple[Any, str]:
    """Give a built-in star the metadata's radius and mass where it has none of its own.

    Returns the star, or just what was given if there is nothing to add, and a note or ``""``.
    """
    if given is None or not _size(meta)[0]:
        return given, ""
    star = resolve("star", given)
    if not isinstance(star, SizedStar):
        return given, ""
    size, note = _size(meta, [name for name in SOLAR_UNITS if getattr(star, name) is None])
    return (replace(star, **size) if size else given), note.strip()


def sized_stars(given: Any, bands: Mapping[str, Any]) -> Any:
    """Apply `sized_star` to series fresh from their files, and add its notes to theirs.

    ``given`` is one star, which the first band sizes, or a mapping with one for each band.
    """

    def sized(star: Any, series: Any) -> Any:
        star, note = sized_star(star, series.meta)
        series.meta["notes"] = [*series.meta.get("notes", ()), *filter(None, [note])]
        return star

    if not isinstance(given, Mapping):
        return sized(given, next(iter(bands.values())))
    return {
        band: sized(star, bands[band]) if band in bands else star for band, star in given.items()
    }


def _imaged(meta: Mapping[str, Any], size: dict[str, Any]) -> tuple[Star, str]:
    profile = meta["limb_profile"]
    if not isinstance(profile, Mapping):
        raise InputError("limb_profile must hold mu and brightness.")
    star = TabulatedLimbDarkening(
        profile.get("mu"), profile.get("brightness"), uncertainty=_IMAGE_UNCERTAINTY, **size
    )
    return star, "its radial profile was taken from the video's clearest frame."


def _modelled(meta: Mapping[str, Any], size: dict[str, Any]) -> tuple[Star, str]:
    if meta.get("teff") is None:
        raise InputError("they hold no temperature.")
    # Only a name will do: text in a data file must not make us open another file.
    if (band := band_name(meta.get("band"))) is None:
        raise InputError("they name no known band.")
    known = {key: meta[key] for key in ("logg", "metallicity") if meta.get(key) is not None}
    star = AtmosphereStar(meta["teff"], band=band, **({"logg": _DWARF_LOGG} | known | size))
    guessed = "" if "logg" in known else ", a guess"
    return star, (
        f"its limb darkening in {band} comes from a model atmosphere for the metadata's "
        f"{star.teff:.0f} K (log g = {star.logg:.2f}{guessed}): power-2 law, c = {star.law.c:.2f}, "
        f"alpha = {star.law.alpha:.2f}, each +/- {star.uncertainty}."
    )


def _size(
    meta: Mapping[str, Any], names: Iterable[str] = SOLAR_UNITS
) -> tuple[dict[str, Any], str]:
    """Return a star's keywords for the metadata's radius and mass, and a note on each."""
    size, note = {}, ""
    for name in names:
        key, unit = f"stellar_{name}", SOLAR_UNITS[name]
        if meta.get(key) is None:
            continue
        try:
            size[name] = number(meta[key], key, unit, above=0)
        except InputError as error:
            note += f" The metadata's {name} was ignored: {error}"
            continue
        note += f" The {name}, {size[name]:.3g} solar {_PLURALS[name]}, comes from the metadata"
        try:
            sigma = number(meta.get(f"{key}_uncertainty"), "", unit, at_least=0)
        except InputError:
            note += ", with no uncertainty."
        else:
            size[f"{name}_uncertainty"] = sigma
            note += f" (+/- {sigma:.2g})."
    return size, note
