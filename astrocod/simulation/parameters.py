"""Each kind's own parameters: their defaults, units and limits."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from .._numbers import number, numbers
from ..errors import InputError

MAX_RINGS = 100


class Parameter(NamedTuple):
    """A number, or a list of numbers if the default is one. Lengths are in stellar radii."""

    default: float | tuple[float, ...]
    low: float = -np.inf
    high: float = np.inf
    unit: str = ""
    is_length: bool = False

    def checked(self, value: Any, name: str) -> Any:
        """Return ``value`` as plain numbers in the parameter's unit."""
        if not isinstance(self.default, tuple):
            return number(value, name, self.unit, at_least=self.low, at_most=self.high)
        values = np.atleast_1d(numbers(value, name))
        if values.ndim > 1 or not 0 < values.size <= MAX_RINGS:
            raise InputError(f"{name} must be a list of 1 to {MAX_RINGS} numbers.")
        return [number(each, name, at_least=self.low, at_most=self.high) for each in values]


class Choice(NamedTuple):
    """One of a few words. The first is the default."""

    words: tuple[str, ...]
    is_length: bool = False

    @property
    def default(self) -> str:
        """The first word."""
        return self.words[0]

    def checked(self, value: Any, name: str) -> str:
        """Return ``value`` if it is one of the words."""
        if not isinstance(value, str) or value not in self.words:
            raise InputError(f"{name} must be {' or '.join(map(repr, self.words))}, not {value!r}.")
        return value


def _length(default: float, low: float = 1e-4) -> Parameter:
    return Parameter(default, low, 1e3, is_length=True)


def _depth(default: float | tuple[float, ...]) -> Parameter:
    return Parameter(default, 0, 1e3)


_PLACE = {"tilt": Parameter(0, unit="deg"), "centre_y": Parameter(0, -1e4, 1e4)}
_INCLINED = {"inclination": Parameter(65, 0, 89.9, "deg"), **_PLACE}
DUST = {
    "extinction_exponent": Parameter(0, -10, 10),
    "reference_wavelength": Parameter(550, 10, 1e7, "nm"),
}
PARAMETERS: dict[str, Mapping[str, Parameter | Choice]] = {
    "disc": {
        "outer_radius": _length(1.2),
        "optical_depth": _depth(0.8),
        "softness": Parameter(0, 0, 1),
        "fading": Parameter(0, 0, 20),
        **_INCLINED,
        **DUST,
    },
    "rings": {
        "outer_radius": _length(3),
        "inner_edges": Parameter((0.25, 0.5, 0.75), 0, 1),
        "optical_depth": _depth((1.5, 0, 0.7)),
        **_INCLINED,
        **DUST,
    },
    "ringed-planet": {
        "planet_radius": _length(0.12),
        "inner_radius": _length(0.18, low=0),
        "outer_radius": _length(0.28),
        "optical_depth": _depth(1),
        **_INCLINED,
        **DUST,
    },
    "comet": {
        "head_radius": _length(0.08, low=1e-3),
        "tail_length": _length(0.8),
        "tail": Choice(("behind", "ahead")),
        "widening": Parameter(0, 0, 1),
        "optical_depth": _depth(0.3),
        **_PLACE,
        **DUST,
    },
    "pair": {
        "radius": _length(0.2),
        "second_radius": _length(0.12),
        "separation": _length(0.8, low=0),
        "speed_ratio": Parameter(1, 0.1, 10),
        **_PLACE,
    },
}


def checked_parameters(kind: str, given: Mapping[str, Any]) -> dict[str, Any]:
    """Return all of a kind's parameters as plain values, with defaults for those not given."""
    known = PARAMETERS[kind]
    if unknown := [name for name in given if name not in known]:
        raise InputError(
            f"{kind!r} has no parameter {unknown[0]!r}. Choose from {', '.join(known)}."
        )
    return {name: each.checked(given.get(name, each.default), name) for name, each in known.items()}


def scaled(kind: str, values: Mapping[str, Any], factor: float) -> dict[str, Any]:
    """Return the parameters of the same body, ``factor`` times as large."""
    lengths = [name for name, each in PARAMETERS[kind].items() if each.is_length]
    return {**values, **{name: values[name] * factor for name in lengths}}
