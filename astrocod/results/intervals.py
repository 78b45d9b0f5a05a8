"""Credible intervals from a result's posterior draws."""

import warnings
from numbers import Real
from typing import Any, NamedTuple

import astropy.units as u
import numpy as np

from .._arrays import Floats
from ..errors import AstrocodWarning, InputError
from .parts import DEGREES, MEASURES, as_pair, bare
from .record import CLOUD, LABELS, Record

LEVEL = 0.9  # wherever no other is asked for
SHAPE = ("axis_ratio", "tilt")
ROUND = 0.999  # an axis ratio above this leaves the tilt to rounding errors


class Estimate(NamedTuple):
    """A value, and the ends of its credible interval.

    Attributes
    ----------
    value, low, high
        All of one type and unit.
    """

    value: Any
    low: Any
    high: Any


def interval(result: Record, name: str, level: float) -> Any:
    """Return ``Reconstruction.interval``, or say why there is none."""
    names = dict.fromkeys(
        [*MEASURES, *SHAPE, "epoch", *result.parameters, *(result._samples or ())]
    )
    if not isinstance(name, str) or name not in names or name in LABELS:
        choices = ", ".join(each for each in names if each not in LABELS)
        raise InputError(f"{name!r} has no interval. Choose from {choices}.")
    check_level(level)
    _, low, high = estimate(result, name, level)
    if np.isnan(low):
        raise InputError(_why_none(result, name))
    if result._samples is not None and not reaches(count := draws(result, name).size, level):
        warnings.warn(
            f"The {count} posterior draws of {name} do not reach the tails of a {100 * level:g}% "
            "interval, so this one is too narrow. Use a lower level, or reconstruct with more "
            "draws.",
            AstrocodWarning,
            stacklevel=3,
        )
    if name == "epoch":
        return result._clock.to_time(np.array([low, high]))
    return (low, high) * u.deg if result._units.get(name) == DEGREES else as_pair(name, low, high)


def check_level(level: Any) -> None:
    """Refuse what is not a probability."""
    if not (isinstance(level, Real) and 0 < float(level) < 1):
        raise InputError(f"level is a probability between 0 and 1, such as 0.9, not {level!r}.")


def reaches(count: int, level: float) -> bool:
    """Return whether so many draws leave one in each tail of an interval."""
    return round(count * (1 - level), 9) >= 2


def estimate(result: Record, name: str, level: float = LEVEL) -> Estimate:
    """Return a quantity's value and interval as bare numbers, with NaN for what it lacks."""
    value = _value(result, name)
    if result._samples is not None:
        return central(value, draws(result, name), level)
    if result.kind == CLOUD:
        if name not in ("speed", "velocity") or np.isnan(value):
            return Estimate(value, np.nan, np.nan)
        if result.options.get("speed") is not None:
            return Estimate(value, value, value)
        least = 0.0 if result.min_speed is None else bare(result.min_speed / result.speed)
        return Estimate(value, value * min(least, 1), np.inf)
    if result.cod is None or name not in result.cod.errors:
        return Estimate(value, np.nan, np.nan)
    low, high = bare(result.cod.errors[name])
    return Estimate(value, min(low, value), max(high, value))


def central(value: float, sample: Floats, level: float) -> Estimate:
    """Return the central interval of a sample, widened if need be to hold ``value``."""
    if not sample.size:
        return Estimate(value, np.nan, np.nan)
    low, high = np.quantile(sample, [(1 - level) / 2, (1 + level) / 2])
    return Estimate(value, float(np.fmin(low, value)), float(np.fmax(high, value)))


def draws(result: Record, name: str) -> Floats:
    """Return the draws that a quantity's interval rests on."""
    values = column(result, name)
    return values[np.isfinite(values)]


def column(result: Record, name: str) -> Floats:
    """Return a quantity in each draw, with NaN in those that do not bear on the answer's."""
    samples = result._samples
    assert samples is not None
    values = samples.get(name, np.full(samples["speed"].size, np.nan))
    if name == "tilt" and name in samples:
        if name not in result.parameters:
            # A round body is at every tilt, so it must not seem to favour one.
            aimless = (samples["axis_ratio"] > ROUND) | np.isnan(values)
            values = values.copy()
            values[aimless] = np.linspace(-90, 90, aimless.sum(), endpoint=False)
        centre = _value(result, name)
        values = centre + (values - centre + 90) % 180 - 90  # -89 deg is 2 deg from 89
    if name in result.parameters or name not in (*MEASURES, *SHAPE, "epoch"):
        values = np.where(samples["kind"] == result.kind, values, np.nan)
    return values


def _value(result: Record, name: str) -> float:
    if name in result.parameters:
        value = result.parameters[name]
    elif name in SHAPE:
        value = getattr(result.ellipse, name)
    elif name == "epoch":
        value = result._epoch
    else:
        value = getattr(result, name) if name in MEASURES else None
    return np.nan if value is None else bare(value)


def _why_none(result: Record, name: str) -> str:
    if name == "velocity" and result.velocity is None:
        return (
            "A velocity needs the star's radius: reconstruct again with a star that has one, or "
            'ask for interval("speed").'
        )
    if result._samples is None:
        return (
            f"The linear programs give no interval on {name}. Reconstruct again with refine and "
            "occulter at their defaults."
        )
    if name not in result._samples:
        return f"This result was saved without draws of {name}. Repeat the reconstruction."
    return (
        f"No posterior draw of the answer's kind, {result.kind}, has {name}. For another kind's "
        "parameters, see result.samples, or reconstruct with that kind as the occulter."
    )
