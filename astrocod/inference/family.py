"""An occulter plugin, checked and divided into the families that are weighed."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, NamedTuple

import numpy as np

from .._arrays import Floats
from ..errors import InputError, PluginError
from ..forward.moments import Moments
from ..layers import Haze, Layer, Spot, flaw
from ..priors import Prior
from .fit import MEASURES

WEIGHT = 0.08  # a kind's prior weight, unless it states its own
_TAKEN = {*MEASURES, "kind", "family", "velocity", "centre_y"} - {"axis_ratio", "tilt"}


class Path(NamedTuple):
    """Where an occulter's origin goes. Times are in durations."""

    speed: float
    epoch: float
    height: float


class Solution(NamedTuple):
    """A local best fit of some family, from which others may start. Times are in durations."""

    family: Family
    values: Mapping[str, Floats]
    layers: tuple[Layer, ...]
    moments: Moments
    speed: float
    epoch: float
    height: float


# A start: a path, or a solution on one, and values for some of the family's own parameters.
Guess = tuple[Path | Solution, Mapping[str, Any]]


@dataclass(frozen=True, eq=False, kw_only=True)
class Family:
    """One parametric model of an occulter.

    Attributes
    ----------
    name, priors, layers, weight, parameters, units, remarks
        As in `~astrocod.interfaces.Occulter`. Families of one name are reported as one.
    kind
        The name of the plugin that it belongs to.
    circular
        Whether the occulter is one opaque circle, the null hypothesis.
    has_centre
        Whether the height of the layers' origin is reported, as ``centre_y``.
    starts
        How many draws from the prior it takes to find the modes.
    guesses
        Takes the solutions found so far, best first, and a generator. Returns further starts.
    scout
        Takes the leading band, the setting and a generator, and returns starts from a costly search
        of its own. Only elaborate ones have it.
    wave
        The families of one wave are searched after all those of earlier waves.
    elaborate
        1 for a family that is tried only when its kind leads or nothing fits, and 2 for one so
        costly that it is tried only when nothing fits even then.
    """

    name: str
    priors: Mapping[str, Prior]
    layers: Callable[..., Sequence[Layer]]
    weight: float = 1.0
    parameters: Callable[..., Mapping[str, Any]] | None = None
    units: Mapping[str, str] = field(default_factory=dict)
    remarks: Sequence[str] = ()
    kind: str = ""
    circular: bool = False
    has_centre: bool = True
    starts: int = 48
    guesses: Callable[[Sequence[Solution], np.random.Generator], Iterable[Guess]] | None = None
    scout: Callable[..., Iterable[Guess]] | None = None
    wave: int = 0
    elaborate: int = 0

    @property
    def size(self) -> int:
        """The number of its own parameters."""
        return sum(prior.size for prior in self.priors.values())

    def places(self) -> Iterable[tuple[str, Prior, slice]]:
        """Yield each parameter's name, its prior and its columns."""
        at = 0
        for name, prior in self.priors.items():
            yield name, prior, slice(at, at := at + prior.size)

    def values(self, z: Floats) -> dict[str, Floats]:
        """Return the parameters that rows of standard normal variables stand for."""
        return {name: prior._value(z[:, place]) for name, prior, place in self.places()}

    def build(self, z: Floats) -> tuple[Layer, ...]:
        """Return the layers for rows of standard normal variables."""
        try:
            return tuple(self.layers(**self.values(z)))
        except Exception as error:
            raise PluginError(
                f"The occulter {self.name!r} failed in layers(): {error!r}. That method takes "
                "each prior's name as a keyword, with an array of shape (draws, size), and "
                "returns a list of layers."
            ) from error

    def reported(self, z: Floats) -> dict[str, Floats]:
        """Return the parameters that users see, one value a row."""
        values: Mapping[str, Any] = self.values(z)
        if self.parameters is not None:
            values = self.parameters(**values)
        columns = {name: np.zeros((len(z), 1)) + value for name, value in values.items()}
        return {
            f"{name}_{i + 1}" if value.shape[1] > 1 else name: column
            for name, value in columns.items()
            for i, column in enumerate(value.T)
        }


def families_of(occulters: Sequence[Any]) -> list[Family]:
    """Return every family of the occulters, checked, with its prior probability as its weight."""
    names = [getattr(occulter, "name", None) for occulter in occulters]
    for occulter, name in zip(occulters, names, strict=True):
        if not isinstance(name, str) or not name:
            raise PluginError(f"The occulter {type(occulter).__qualname__} needs a name, as text.")
        if names.count(name) > 1:
            raise InputError(f"occulter names {name!r} twice. Give each kind once.")
    shares = _shares(occulters, WEIGHT)
    families = []
    for occulter, share in zip(occulters, shares, strict=True):
        parts = list(getattr(occulter, "families", [occulter]))
        for part, within in zip(parts, _shares(parts, 1.0), strict=True):
            families.append(replace(_checked(part), kind=occulter.name, weight=share * within))
    return families


def _shares(parts: Sequence[Any], default: float) -> Floats:
    weights = [getattr(part, "weight", default) for part in parts]
    if not parts or not all(isinstance(w, int | float) and 0 < w < np.inf for w in weights):
        raise PluginError(f"An occulter's weights are {weights}. Each must be a positive number.")
    return np.divide(weights, sum(weights))


def _checked(part: Any) -> Family:
    name, priors = getattr(part, "name", None), getattr(part, "priors", None)

    def expect(holds: Any, fault: str) -> None:
        if not holds:
            raise PluginError(f"The occulter {name or type(part).__qualname__!r} {fault}.")

    expect(isinstance(name, str) and hasattr(part, "layers"), "needs a name and a layers() method")
    expect(
        isinstance(priors, Mapping)
        and priors
        and all(isinstance(p, Prior) for p in priors.values()),
        "needs priors: a mapping from names to those of astrocod.interfaces, such as Normal",
    )
    public = ("name", "priors", "layers", "parameters", "units", "remarks")
    family = part
    if not isinstance(part, Family):
        family = Family(**{key: getattr(part, key) for key in public if hasattr(part, key)})

    draws = 5  # unlike any likely number of columns
    z = np.random.default_rng(0).normal(size=(draws, family.size))
    layers = family.build(z)
    expect(
        layers and all(isinstance(each, Layer) for each in layers), "must return a list of layers"
    )
    expect(not isinstance(layers[0], Spot), "starts with a Spot, but the first layer sets the path")
    for layer in layers:
        for each in fields(layer):
            value, where = getattr(layer, each.name), f"{type(layer).__name__}.{each.name}"
            axes = 3 if isinstance(layer, Haze) and each.name == "optical_depth" else 2
            shaped = np.ndim(value) < 2 or (np.ndim(value) == axes and len(value) in (1, draws))
            expect(
                shaped, f"gives {where} the shape {np.shape(value)}; it needs a row for each draw"
            )
            expect(not np.isnan(value).any(), f"gives NaN for {where}")
            if each.name in ("radius", "radii", "optical_depth"):
                expect(np.min(value) >= 0, f"gives a negative {where}")
        expect(not (fault := flaw(layer)), str(fault))
    try:
        reported = family.reported(z)
    except Exception as error:
        raise PluginError(
            f"The occulter {name!r} failed in parameters(): {error!r}. That method takes the same "
            "keywords as layers(), and returns a mapping from names to arrays of the same kind."
        ) from error
    taken = sorted(_TAKEN & set(reported))
    expect(not taken, f"reports {taken}, which the fit does for every kind. Choose other names")
    expect(not isinstance(family.remarks, str), "must give its remarks as a list of sentences")
    unknown = set(family.units.values()) - {"stellar radii", "deg", ""}
    expect(not unknown, f"has the units {unknown}. Use 'stellar radii' or 'deg'")
    return family
