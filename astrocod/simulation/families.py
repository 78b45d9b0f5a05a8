"""From the parameters that a result reports back to an occulter plugin's layers.

A plugin only says how its priors' values give the reported ones, so that map is inverted by least
squares. If starts far apart end in different layers, the parameters do not fix the body.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import astuple
from functools import cached_property
from itertools import islice
from typing import Any

import astropy.units as u
import numpy as np

from .._arrays import Floats
from .._numbers import numbers
from ..errors import InputError, PluginError
from ..layers import Layer, Spot, flaw
from ..registry import list_plugins, resolve

PASS_THE_RESULT = "To simulate a body that was fitted, pass the result itself as the body."
_DRAWS, _STARTS, _COMPARED = 256, 8, 3
_TOLERANCE = 1e-3  # relative, on a parameter that is to be met
_STEP = 1e-7


class Model:
    """One family of an occulter plugin. Each column of its parameters has a name of its own."""

    def __init__(self, family: Any) -> None:
        self.family, self.name = family, str(getattr(family, "name", type(family).__qualname__))
        if not (isinstance(getattr(family, "priors", None), Mapping) and family.priors):
            raise PluginError(f"The occulter {self.name!r} needs priors, a mapping from names.")
        self.sizes = [prior.size for prior in family.priors.values()]
        self.draws = np.random.default_rng(0).normal(size=(_DRAWS, sum(self.sizes)))

    @cached_property
    def own(self) -> dict[str, Floats]:
        """Draws of the values that have priors."""
        return _columns(self._values(self.draws, {}), _DRAWS)

    @cached_property
    def reported(self) -> dict[str, Floats]:
        """What a result would report of those draws."""
        return self._report(self.draws, {})

    @property
    def names(self) -> list[str]:
        """All that can be given."""
        return list(self.reported | self.own)

    def solutions(self, given: Mapping[str, float]) -> Iterator[tuple[Layer, ...]]:
        """Yield layers that have the given parameters, from one start after another."""
        from scipy.optimize import least_squares

        held = {
            name: given[name]
            for name, draws in self.own.items()
            if name in given and np.allclose(self.reported.get(name, draws), draws)
        }
        wanted = [name for name in given if name not in held]
        target = np.array([given[name] for name in wanted])
        scale = np.abs(target) + [np.median(np.abs(self.reported[n])) / 20 + 1e-12 for n in wanted]

        def misfit(z: Floats) -> Floats:
            found = self._report(z := np.atleast_2d(z), held)
            return (np.reshape([found[name] for name in wanted], (-1, len(z))).T - target) / scale

        def slopes(z: Floats) -> Floats:
            return (misfit(z + _STEP * np.eye(z.size)) - misfit(z)).T / _STEP

        for z in self.draws[np.square(misfit(self.draws)).sum(axis=1).argsort()[:_STARTS]]:
            if wanted and np.isfinite(misfit(z)).all():
                z = least_squares(lambda z: misfit(z)[0], z, slopes, gtol=1e-14, max_nfev=100).x
            if (np.abs(misfit(z)) < _TOLERANCE).all():
                yield self._layers(z[None], held)

    def _values(self, z: Floats, held: Mapping[str, float]) -> dict[str, Floats]:
        parts = np.split(z, np.cumsum(self.sizes)[:-1], axis=1)
        values = {
            name: prior._value(part)
            for (name, prior), part in zip(self.family.priors.items(), parts, strict=True)
        }
        for name, value in values.items():
            for column, label in enumerate(_labels(name, value.shape[1])):
                if label in held:
                    value[:, column] = held[label]
        return values

    def _report(self, z: Floats, held: Mapping[str, float]) -> dict[str, Floats]:
        values = self._values(z, held)
        if getattr(self.family, "parameters", None) is not None:
            values = self._call("parameters", values)
        return _columns(values, len(z))

    def _layers(self, z: Floats, held: Mapping[str, float]) -> tuple[Layer, ...]:
        layers = self._call("layers", self._values(z, held))
        listed = isinstance(layers, Sequence) and all(isinstance(each, Layer) for each in layers)
        if not listed or all(isinstance(each, Spot) for each in layers):
            raise PluginError(f"The occulter {self.name!r} must return a list of layers.")
        for layer in layers:
            sizes = (getattr(layer, name, 0) for name in ("radius", "radii", "optical_depth"))
            usable = all(np.min(each) >= 0 for each in sizes)
            if fault := flaw(layer) if usable else "gives a size or optical depth below 0":
                raise InputError(f"With these parameters, the occulter {self.name!r} {fault}.")
        return tuple(layers)

    def _call(self, method: str, values: Mapping[str, Floats]) -> Any:
        try:
            with np.errstate(all="ignore"):
                return getattr(self.family, method)(**values)
        except Exception as error:
            raise PluginError(
                f"The occulter {self.name!r} failed in {method}(): {error!r}. Check the "
                "parameters, and check the plugin with astrocod.testing.check_occulter."
            ) from error


def models_of(occulter: Any) -> list[Model]:
    """Return the families of a plugin, or those that a name stands for; none for an unknown one."""
    if isinstance(occulter, str):
        plugins = list_plugins("occulter")
        if occulter.partition(":")[0].strip() not in (plugin.name for plugin in plugins):
            families: list[Any] = []
            for plugin in plugins:
                with suppress(PluginError):  # it is broken, or needs options
                    families += _families(resolve("occulter", plugin.name))
            return [Model(each) for each in families if getattr(each, "name", None) == occulter]
    return [Model(each) for each in _families(resolve("occulter", occulter))]


def layers_of(name: str, models: Sequence[Model], given: Mapping[str, float]) -> tuple[Layer, ...]:
    """Return the layers of the one body among these families that has the given parameters."""
    if not (able := [model for model in models if set(given) <= set(model.names)]):
        nearest = max(models, key=lambda model: len(set(given) & set(model.names)))
        unknown = next(each for each in given if each not in nearest.names)
        raise InputError(
            f"{nearest.name!r} has no parameter {unknown!r}. Choose from "
            f"{', '.join(nearest.reported)}."
        )
    whole = [model for model in able if set(model.reported) <= set(given)]
    able = whole or [model for model in able if set(model.own) <= set(given)] or able
    if len(names := dict.fromkeys(model.name for model in able)) > 1:
        raise InputError(
            f"These parameters do not fix one {name!r} body. In place of {name!r}, name its "
            f"family: {', '.join(map(repr, names))}. {PASS_THE_RESULT}"
        )
    found = [each for model in able for each in islice(model.solutions(given), _COMPARED)]
    if not found:
        raise InputError(
            f"No {able[0].name!r} body that its priors allow has {given}. Check each value's "
            "range, and leave out any that follows from the others."
        )
    if not all(_same(found[0], other) for other in found[1:]):
        missing = ", ".join(each for each in able[0].reported if each not in given)
        cure = f"Give {missing} in parameters." if missing else "It has more than it reports."
        raise InputError(
            f"These parameters do not fix one {able[0].name!r} body. {cure} {PASS_THE_RESULT}"
        )
    return found[0]


def plain_values(parameters: Mapping[str, Any], models: Sequence[Model]) -> dict[str, float]:
    """Return one number for each name, with angles in degrees and lists spread over names."""
    units = {k: v for model in models for k, v in getattr(model.family, "units", {}).items()}
    found: dict[str, float] = {}
    for name, value in parameters.items():
        angle = "deg" in (units.get(name), units.get(name.rpartition("_")[0]))
        angle |= isinstance(value, u.Quantity) and name == "tilt"
        values = numbers(value, name, "deg" * angle).ravel().tolist()
        found |= zip(_labels(name, len(values)), values, strict=True)
    return found


def _families(occulter: Any) -> list[Any]:
    return list(getattr(occulter, "families", [occulter]))


def _labels(name: str, count: int) -> list[str]:
    return [name] if count == 1 else [f"{name}_{i + 1}" for i in range(count)]


def _columns(values: Mapping[str, Any], rows: int) -> dict[str, Floats]:
    found: dict[str, Floats] = {}
    for name, value in values.items():
        columns = (np.zeros((rows, 1)) + value).T
        found |= zip(_labels(name, len(columns)), columns, strict=True)
    return found


def _same(first: Sequence[Layer], second: Sequence[Layer]) -> bool:
    return [type(each) for each in first] == [type(each) for each in second] and all(
        np.shape(a) == np.shape(b) and np.allclose(a, b, rtol=10 * _TOLERANCE, atol=1e-4)
        for one, other in zip(first, second, strict=True)
        for a, b in zip(astuple(one), astuple(other), strict=True)
    )
