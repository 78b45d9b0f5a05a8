"""Sizes in physical units, and the circular orbit that has the fitted speed."""

import astropy.units as u
import numpy as np
from astropy.constants import G

from .._arrays import Floats
from ..errors import InputError
from .intervals import Estimate, central, check_level, column
from .parts import STELLAR_RADII, bare
from .record import Record

_DAY = 86400.0  # seconds
_G = G.to_value("km3 / (kg s2)")
# Irrational steps, whose multiples fill an interval evenly and do not keep time with each other.
RADIUS_STEP, MASS_STEP = (np.sqrt(5) - 1) / 2, np.sqrt(2) - 1
_ORBIT = {"period": (u.s, u.day), "distance": (u.km, u.au), "hill_mass": (u.kg, u.M_jup)}


def physical(result: Record, level: float) -> dict[str, Estimate]:
    """Return ``Reconstruction.physical``."""
    check_level(level)
    samples = result._samples
    if result.velocity is None or samples is None:
        raise InputError(
            "Physical quantities need the star's radius, and a fit with posterior draws. "
            "Reconstruct again with a star that has a radius, and with refine and occulter at "
            "their defaults."
        )
    sizes = [name for name in result.parameters if result._units.get(name) == STELLAR_RADII]
    best = {name: bare(getattr(result, name)) for name in ("speed", "velocity")}
    best |= {"equivalent_radius": result.equivalent_radius, "width": result.width}
    best |= {name: result.parameters[name] for name in sizes} | {"epoch": result._epoch}
    mass = masses = None
    if result._stellar_mass is not None:
        mass, error = result._stellar_mass
        masses = mass * scatter(samples["speed"], error / mass, MASS_STEP, 0.5)
    values = _derived(best, mass)
    drawn = _derived({name: column(result, name) for name in best}, masses)

    found = {}
    for name, value in values.items():
        numbers = np.array(central(value, drawn[name][np.isfinite(drawn[name])], level))
        if name == "next_transit":
            if np.isfinite(numbers).all():
                found[name] = Estimate(*map(result._clock.to_time, numbers))
        else:
            unit, shown = _ORBIT.get(name, (u.km, u.km))
            found[name] = Estimate(*(numbers * unit).to(shown))
    return found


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


def _derived(given: dict, mass: float | Floats | None) -> dict:
    """Return sizes in km and the orbit in km, kg and s, for one body or for arrays of draws."""
    velocity, epoch = given["velocity"], given["epoch"]
    km = velocity / given["speed"] * _DAY  # the star's radius
    found = {k: v * km for k, v in given.items() if k not in ("speed", "velocity", "epoch")}
    if mass is not None:
        distance = _G * mass / velocity**2  # for a body much lighter than the star
        period = 2 * np.pi * distance / velocity
        found |= {"period": period, "distance": distance, "next_transit": epoch + period / _DAY}
        if "outer_radius" in found:  # Hill's radius is distance * (m / 3 M) ** (1 / 3)
            found["hill_mass"] = 3 * mass * (found["outer_radius"] / distance) ** 3
    return found
