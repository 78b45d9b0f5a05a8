"""Phrases for what was fitted with the occulter, and for what follows from it."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from ...errors import InputError
from ...inference.summary.findings import SIGNIFICANT, Rival
from .. import limits, tables
from ..physical import known_period
from ..record import Record
from . import assumptions, quantities
from .rounding import light, percent, rounded, rounded_up

Rows = list[tuple[str, ...]]

_SYSTEMATICS = {
    "variability": "the star varies by {} rms",
    "flare": "a flare of {}",
    "step": "a step of {}",
    "spot": "a starspot {} in radius, crossed",
    "exposure": "exposures of {}",
    "timing": "the events' times scatter by {}",
    "depth": "the events' depths scatter by {}",
    "common-mode": "the bands share noise of {}",
    "acceleration": "the speed changes by {} during the dip",
    "scattering": "the dust scatters light forwards, with an albedo of {}",
}


def found(result: Record) -> Rows:
    """Return the systematics and the repeated events."""
    rows: Rows = []
    if result._systematics:
        rows.append(("systematics", "; ".join(_rival(result, r) for r in result._systematics)))
    if result.adequate and result._events is not None and result._events["depth"].size > 1:
        depths, cycles = result._events["depth"], result._events["cycle"]
        least, usual, most = map(light, np.nanquantile(depths, [0, 0.5, 1]))
        spread = f" (from {least} to {most})" * (least != most)
        span = f"{depths.size:,} in {np.ptp(cycles) + 1:,.0f} cycles"
        rows.append(("events", f"{span}, with a median depth of {usual}{spread}"))
    return rows


def events(result: Record) -> Rows:
    """Return a table of the repeated events, with their standard deviations."""
    if not result.adequate or (own := result._events) is None or own["depth"].size < 2:
        return []
    clock = result._clock
    epochs, errors = clock.to_user(own["epoch"]), own["epoch_err"] / clock.step
    columns = own["cycle"], epochs, errors, 100 * own["depth"], 100 * own["depth_err"]
    head: Rows = [("cycle", f"epoch ({clock.label})", "depth (%)")]
    return head + [
        (f"{cycle:.0f}", _plus_or_minus(*row[:2]), _plus_or_minus(*row[2:]))
        for cycle, *row in zip(*columns, strict=True)
    ]


def upper_limits(result: Record, asked: Sequence[str] = ()) -> Rows:
    """Return the limits that were asked for, and the usual ones while a circle stands."""
    rows: Rows = [_limit(result, name) for name in asked]
    if result.adequate and (result.noncircularity or 0) <= SIGNIFICANT:
        for name, family in limits.USUAL.items():
            with suppress(InputError):
                if name not in asked and result.family in (family, "circle"):
                    rows.append(_limit(result, name))
    return rows


def orbit(result: Record) -> Rows:
    """Return the body's orbit, where the star's radius and mass give it."""
    found = {row.name: row.phrase for row in quantities.physical_rows(result)}
    if not (distance := found.get("its distance")):
        return []
    words = f"at {distance}, by Kepler's third law"
    if known_period(result) is None:
        words = f"if circular, {found['period of a circular orbit']} at {distance}"
    if again := found.get("its next transit"):
        words += f"; the next transit is then at {again}"
    if mass := found.get("least mass to hold the disc"):
        words += f". To hold the disc takes at least {mass}"
    if result._stellar_mass and not result._stellar_mass[1]:
        words += ". The star's mass is taken as exact"
    return [("orbit", words)]


def _limit(result: Record, name: str) -> tuple[str, str]:
    family, limit = limits.find(result, name, limits.LEVEL)
    unit = quantities.unit_words(result, name)
    return "upper limit", (
        f"{name.replace('_', ' ')} under {f'{rounded_up(limit)} {unit}'.strip()} at "
        f"{limits.LEVEL:.0%}, for the family {family!r}. Priors: "
        f"{assumptions.priors(result, family, name)}. Noise: {assumptions.noise(result)}"
    )


def _rival(result: Record, rival: Rival) -> str:
    unit = tables.size_unit(rival.name)
    size = f"{rounded(rival.size, digits=2)} {unit}".removesuffix(" albedo")
    if unit.startswith("share") and np.isfinite(rival.size):
        size = (
            light(rival.size) if unit == tables.LIGHT else f"{rounded(100 * rival.size, digits=2)}%"
        )
    words = _SYSTEMATICS[rival.name].format(size) if rival.name in _SYSTEMATICS else rival.name
    if np.isfinite(rival.time):
        words += f" at {quantities.moment(result, rival.time)}"
    return f"{words} (probability {percent(rival.probability)})"


def _plus_or_minus(value: float, error: float) -> str:
    return f"{rounded(value, error, 15)} +/- {rounded(error, error)}"
