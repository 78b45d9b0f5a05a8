"""Putting barycentric, heliocentric and observers' times on one clock."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import astropy.units as u
import numpy as np
from astropy.time import Time

from .._arrays import Floats
from ..errors import InputError
from .clock import Clock
from .curve import TIMES_IN_META, Curve

_DATES = {"barycentric": "BJD", "heliocentric": "HJD", "observer": "JD"}
_KNOTS_A_DAY = 4  # between which the light time is linear to a millisecond


def on_one_clock(curves: Sequence[Curve]) -> list[Curve]:
    """Put curves of one star on the first one's clock, and caution where that cannot be done."""
    lead = curves[0]
    place = next(((c.meta["ra"], c.meta["dec"]) for c in curves if "dec" in c.meta), None)
    return [lead, *(_matched(curve, lead, place) for curve in curves[1:])]


def on_clock(curve: Curve, clock: Clock) -> Curve:
    """Express a curve's times as days on another clock, with no change for the light's travel."""
    own = curve.clock
    if own == clock:
        return curve
    if (own.relative, own.dated) != (clock.relative, clock.dated):
        raise InputError(
            f"Times in {own.label} cannot be matched with times in {clock.label}. Fold all the "
            "light curves or none, and give read a time_format for any file that does not state "
            "its zero point."
        )
    return replace(_retimed(curve, lambda days: clock.to_days(own.to_time(days))), clock=clock)


def system_name(curve: Curve) -> str:
    """Name a curve's kind of date and its scale, as in ``BJD_TDB``."""
    frame, scale = curve.meta.get("time_frame"), curve.clock.scale.upper()
    if frame in _DATES:
        return f"{_DATES[frame]}_{scale}"
    return f"{'Julian dates' if frame else f'{scale} times'} of an unstated kind"


def _matched(curve: Curve, lead: Curve, place: tuple[float, float] | None) -> Curve:
    own, wanted = (each.meta.get("time_frame") for each in (curve, lead))
    mine, theirs = system_name(curve), system_name(lead)
    if "unstated" in (own, wanted) and curve.clock.dated and lead.clock.dated:
        # The scale was only a guess, and to convert it would add a minute's error.
        curve = replace(curve, clock=replace(curve.clock, format="jd", scale=lead.clock.scale))
    curve = on_clock(curve, lead.clock)
    corrected = {own, wanted} & {"barycentric", "heliocentric"}
    if own == wanted or not corrected or not lead.clock.dated:
        return curve
    stated = own in _DATES and wanted in _DATES
    if stated and place:

        def move(days: Floats) -> Floats:
            local = days - _light_time(days, lead.clock, own, place)
            local = days - _light_time(local, lead.clock, own, place)
            return local + _light_time(local, lead.clock, wanted, place)

        note = (
            f"Times were turned from {mine} into {theirs}, for a star at RA {place[0]:.4f} and "
            f"Dec {place[1]:.4f} degrees."
        )
        curve = _retimed(curve, move)
        return replace(curve, meta={**curve.meta, "time_frame": wanted}, notes=(*curve.notes, note))
    gap = "8 minutes" if len(corrected) == 1 else "5 seconds"
    cure = "Give the star's position as meta['ra'] and meta['dec'], in degrees, or convert one."
    caution = f"{theirs} and {mine} are mixed, and may be up to {gap} apart. " + (
        cure if stated else "Say which kind with time_format, such as 'bjd', 'hjd' or 'jd'."
    )
    meta = {**curve.meta, "unmatched_clock": True}
    return replace(curve, meta=meta, cautions=(*curve.cautions, caution))


def _retimed(curve: Curve, move: Callable[[Floats], Floats]) -> Curve:
    moved = {key: move(np.asarray(curve.meta[key])) for key in TIMES_IN_META if key in curve.meta}
    return replace(curve, time=move(curve.time), meta={**curve.meta, **moved})


def _light_time(
    days: Floats, clock: Clock, frame: str | None, place: tuple[float, float]
) -> Floats:
    """Return the days by which light reaches the frame's origin after the Earth's centre.

    `~astropy.time.Time.light_travel_time` gives the same, but wants tables of the Earth's rotation.
    """
    from astropy.constants import c
    from astropy.coordinates import UnitSphericalRepresentation, get_body_barycentric

    if frame == "observer" or not days.size:
        return np.zeros_like(days)
    knots = np.unique(np.floor(days * _KNOTS_A_DAY))
    knots = np.union1d(knots, knots + 1) / _KNOTS_A_DAY
    time = Time(clock.origin, knots, format="jd", scale="tdb")
    earth = get_body_barycentric("earth", time, "builtin")
    if frame == "heliocentric":
        earth -= get_body_barycentric("sun", time, "builtin")
    star = UnitSphericalRepresentation(place[0] * u.deg, place[1] * u.deg)
    return np.interp(days, knots, (earth.dot(star) / c).to_value(u.day))
