"""The star to assume when the user gives none."""

from collections.abc import Mapping
from typing import Any

from ..._numbers import number
from ...errors import AstrocodError, InputError
from ...interfaces import Star
from .atmosphere import AtmosphereStar
from .limb_darkening import QuadraticLimbDarkening, TabulatedLimbDarkening
from .passbands import band_name

SUN_LIKE = 0.40, 0.26  # quadratic coefficients of the Sun in broad visible light
_GUESS_UNCERTAINTY = 0.15
_IMAGE_UNCERTAINTY = 0.02
_DWARF_LOGG = 4.4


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


def _size(meta: Mapping[str, Any]) -> tuple[dict[str, Any], str]:
    if meta.get("stellar_radius") is None:
        return {}, ""
    try:
        radius = number(meta["stellar_radius"], "stellar_radius", "solRad", above=0)
    except InputError as error:
        return {}, f" The metadata's radius was ignored: {error}"
    note = f" The radius, {radius:.3g} solar radii, comes from the metadata"
    try:
        sigma = number(meta.get("stellar_radius_uncertainty"), "", "solRad", at_least=0)
    except InputError:
        return {"radius": radius}, f"{note}, with no uncertainty."
    return {"radius": radius, "radius_uncertainty": sigma}, f"{note} (+/- {sigma:.2g})."
