"""Sizes in physical units, and the circular orbit that has the fitted speed."""

from typing import Any

import astropy.units as u
import numpy as np
from astropy.constants import G

from .._arrays import Floats
from ..errors import InputError
from .intervals import Estimate, Table, central, check_level
from .record import Record
from .units import STELLAR_RADII

_DAY = 86400.0  # seconds
_G = G.to_value("km3 / (kg s2)")
# Irrational steps, whose multiples fill an interval evenly and do not keep time with each other.
RADIUS_STEP, MASS_STEP = (np.sqrt(5) - 1) / 2, np.sqrt(2) - 1
_ORBIT = {"period": (u.day, u.day), "distance": (u.km, u.au), "hill_mass": (u.kg, u.M_jup)}


def physical(result: Record, level: float) -> dict[str, Estimate]:
    """Return ``Reconstruction.physical``."""
    check_level(level)
    if result.velocity is None or result._samples is None:
        raise InputError(
            "Physical quantities need the star's radius, and a fit with posterior draws. "
            "Reconstruct again with a star that has a radius, and with refine and occulter at "
            "their defaults."
        )
    sizes = [name for name in result.parameters if result._units.get(name) == STELLAR_RADII]
    names = ["speed", "velocity", "epoch", "equivalent_radius", "width", *sizes]
    names += ["period"] * ("period" in result.parameters)
    period = known_period(result)
    mass, error = result._stellar_mass or (None, 0.0)
    values = _derived({name: result._value(name) for name in names}, mass, period)

    def drawn(table: Table) -> dict:
        masses = mass and mass * scatter(table["speed"], error / mass, MASS_STEP, 0.5)
        return _derived({name: result._column(name, table) for name in names}, masses, period)

    pooled, own = drawn(result._samples), drawn(result._own)
    found = {}
    for name, value in values.items():
        draws = (own if name in (*result.parameters, "hill_mass") else pooled)[name]
        numbers = np.array(central(value, draws, level)) * (1 if result.adequate else np.nan)
        if name == "next_transit":
            if np.isfinite(numbers).all():
                found[name] = Estimate(*map(result._clock.to_time, numbers))
        else:
            unit, shown = _ORBIT.get(name, (u.km, u.km))
            found[name] = Estimate(*(numbers * unit).to(shown))
    return found


def known_period(result: Record) -> float | None:
    """Return the orbit's period in days, if it was measured or given."""
    return result._period or result.options.get("orbital_period")


def scatter(order: Floats, error: float, step: float, start: float) -> Floats:
    """Return a factor for each draw, from a normal distribution round 1 that is cut off at 0.

    Irrational steps through its quantiles, as ``order`` rises, add far less noise to an interval
    than independent draws would: a Kronecker sequence, as in quasi-Monte Carlo integration.
    """
    from scipy.special import ndtr, ndtri

    if not error:
        return np.ones(order.size)
    quantile = (start + order.argsort(kind="stable").argsort() * step) % 1
    return 1 - error * ndtri(quantile * ndtr(1 / error))


def _derived(given: dict, mass: float | Floats | None, period: Any) -> dict:
    """Return sizes in km and the orbit in km, kg and days, for one body or for arrays of draws."""
    speed, velocity, epoch = (given.pop(name) for name in ("speed", "velocity", "epoch"))
    period = None if period is None else given.pop("period", period + 0 * speed)
    found = {name: size * velocity / speed * _DAY for name, size in given.items()}
    if mass is None:
        return found
    # Both are for a body much lighter than the star.
    if period is None:
        distance = _G * mass / velocity**2
        period = 2 * np.pi * distance / velocity / _DAY
    else:
        distance = np.cbrt(_G * mass * (period * _DAY / (2 * np.pi)) ** 2)
    found |= {"period": period, "distance": distance, "next_transit": epoch + period}
    if "outer_radius" in found:  # Hill's radius is distance * (m / 3 M) ** (1 / 3)
        found["hill_mass"] = 3 * mass * (found["outer_radius"] / distance) ** 3
    return found
