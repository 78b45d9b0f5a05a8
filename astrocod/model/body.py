"""One family of occulters, with the user's priors in force."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from .._arrays import Floats
from ..errors import InputError, PluginError
from ..family import Family
from ..forward.moments import Moments, bounds, moments
from ..forward.scene import Scene
from ..layers import Layer, Sphere
from ..priors import Distribution, Fixed, Prior, within
from .derived import Derived
from .variables import Variables, numbered

SHAPE = ("equivalent_radius", "width", "axis_ratio", "tilt")  # what every body has
_PROBES = 512  # draws of the prior, to learn what depends on what


@dataclass(frozen=True, eq=False)
class Body:
    """A map from standard normal variables to layers, and to the parameters that are reported.

    Attributes
    ----------
    kind, weight
        The name of the family's plugin, and the family's prior probability.
    given
        The user's priors that bear on it.
    replaced, derived
        Those of them that are on the family's own variables, and those on what follows from them.
    """

    family: Family
    kind: str
    weight: float = 1.0
    given: Mapping[str, Prior] = field(default_factory=dict)
    replaced: Mapping[str, Prior] = field(default_factory=dict)
    derived: Derived | None = None

    @property
    def name(self) -> str:
        """The family's."""
        return self.family.name

    @cached_property
    def variables(self) -> Variables:
        """The family's own."""
        return Variables({**self.family.priors, **self.replaced}, self.family.polar)

    @property
    def size(self) -> int:
        """The number of variables."""
        return self.variables.size

    def probes(self, count: int = _PROBES) -> Floats:
        """Return the same draws of the prior every time."""
        return np.random.default_rng(0).standard_normal((count, self.size))

    @cached_property
    def typical(self) -> tuple[Layer, ...]:
        """The layers of one draw, which show what every draw is made of."""
        return self._layers(self._one_draw)

    @property
    def circular(self) -> bool:
        """Whether it is one opaque circle, the null hypothesis."""
        return len(self.typical) == 1 and isinstance(self.typical[0], Sphere)

    @cached_property
    def dusty(self) -> bool:
        """Whether light gets through some layer."""
        return any(np.isfinite(getattr(e, "optical_depth", np.inf)).any() for e in self.typical)

    @cached_property
    def handed(self) -> bool:
        """Whether the prior of some reported parameter would change were the body upside down."""
        if self.family.symmetric and not any(map(is_odd, self.given)):
            return False
        values = self._measured(
            self.values(self.probes()), ["tilt"] if "tilt" in self.given else []
        )
        odd = [np.nan_to_num(column) for name, column in values.items() if is_odd(name)]
        return any(abs(each.mean()) > 5 * each.std() / np.sqrt(_PROBES) + 1e-9 for each in odd)

    def values(self, z: Floats) -> dict[str, Floats]:
        """Return the family's arguments. They are NaN where no draw meets the user's priors."""
        if self.derived is None:
            return self.variables.values(z)
        return self.variables.of_scores(self.derived.solve(self.variables.scores(z), self._derive))

    def build(self, z: Floats) -> tuple[tuple[Layer, ...], np.ndarray]:
        """Return the layers, and which rows the prior allows. The others' layers mean nothing."""
        values = self.values(z)
        allowed: Any = np.ones(len(z), bool)
        if self.derived is not None:
            allowed = np.isfinite(np.hstack(list(values.values()))).all(axis=1)
            spare = self._one_draw
            values = {k: np.where(allowed[:, None], v, spare[k]) for k, v in values.items()}
        return self._layers(values), allowed

    def reported(self, z: Floats) -> dict[str, Floats]:
        """Return the parameters that users see, one value a row."""
        return self._measured(self.values(z), [])

    def with_priors(self, priors: Mapping[str, Prior]) -> Body | None:
        """Return the body under those of the priors that it has, or `None` if they exclude it."""
        values = self.values(self.probes())
        drawn = self._measured(values, [name for name in SHAPE if name in priors])
        given = {name: prior for name, prior in priors.items() if name in drawn}
        if self.circular:  # it is at every tilt
            given.pop("tilt", None)
        replaced, others = {}, {}
        for name, prior in given.items():
            if name in values and np.array_equal(values[name], drawn[name][:, None]):
                replaced[name] = self._within_reason(name, prior)
            elif np.ptp(drawn[name]) > 1e-6:
                others[name] = within(prior, 0 if drawn[name].min() > 0 else -np.inf, np.inf)
            elif not _allows(prior, drawn[name][0]):
                return None
        body = replace(self, given=given, replaced=replaced)
        if not others or self.family.field:
            return None if others else body
        scores = body.variables.scores(self.probes())
        free = [at.start for n, at in body.variables.places.items() if n not in replaced]
        derived = Derived.plan(others, scores, free, body._derive)
        body = replace(body, derived=derived)
        return body if derived and body.build(self.probes())[1].any() else None

    @cached_property
    def _one_draw(self) -> dict[str, Floats]:
        return self.variables.values(self.probes(1))

    def _within_reason(self, name: str, prior: Prior) -> Prior:
        """Cut a prior to the values that the family's own shows to make sense."""
        own = self.family.priors[name]
        low, high = own._quantile(np.array([0.0, 1.0]))
        if not isinstance(own, Distribution):  # whose ends are a choice, though their sign is not
            low, high = 0.0 if low >= 0 else -np.inf, np.inf
        if (cut := within(prior, low, high)) is None:
            raise InputError(
                f"The prior on {name}, {prior}, has no overlap with what {self.name!r} allows, "
                f"which is from {low:g} to {high:g}. Check it, and its unit."
            )
        return cut

    def _derive(self, scores: Floats, names: list[str]) -> Floats:
        found = self._measured(self.variables.of_scores(scores), names)
        return np.column_stack([found[name] for name in names])

    def _measured(self, values: Mapping[str, Any], wanted: list[str]) -> dict[str, Floats]:
        """Return what is reported, with any measures of shape that are ``wanted``."""
        rows = np.zeros((len(next(iter(values.values()))), 1))
        own = values if self.family.parameters is None else self.family.parameters(**values)
        columns = {name: rows + value for name, value in own.items()}
        found = {
            each: column
            for name, value in columns.items()
            for each, column in zip(numbered(name, value.shape[1]), value.T, strict=True)
        }
        if set(wanted) - set(found):
            found = shape_of(Scene(self._layers(values), rows + 1, rows, rows)) | found
        return found

    def _layers(self, values: Mapping[str, Floats]) -> tuple[Layer, ...]:
        try:
            return tuple(self.family.layers(**values))
        except Exception as error:
            raise PluginError(
                f"The occulter {self.name!r} failed in layers(): {error!r}. That method takes "
                "each prior's name as a keyword, with an array of shape (draws, size), and "
                "returns a list of layers."
            ) from error


def shape_of(scene: Scene, known: Moments | None = None) -> dict[str, Floats]:
    """Return each of `SHAPE`. The axis ratio and tilt are those of the opacity's second moments."""
    (area, _, _, xx, xy, yy, _), (x0, x1, _, _) = known or moments(scene), bounds(scene)
    spread = np.hypot(xx - yy, 2 * xy)
    return {
        "equivalent_radius": np.sqrt(area / np.pi),
        "width": x1 - x0,
        "axis_ratio": np.sqrt(np.clip((xx + yy - spread) / (xx + yy + spread), 1e-12, 1)),
        "tilt": np.degrees(np.arctan2(2 * xy, xx - yy) / 2) * (spread > 1e-9 * xx),
    }


def is_odd(name: str) -> bool:
    """Return whether a parameter changes sign when the body is turned upside down."""
    return bool(re.fullmatch(r"tilt|impact_parameter|.*_y(_\d+)?", name))


def _allows(prior: Prior, value: float) -> bool:
    ends = prior._quantile(np.array([1e-3, 1 - 1e-3]))
    slack = 1e-6 if isinstance(prior, Fixed) else 2e-3 * np.ptp(ends)
    return bool(ends[0] - slack <= value <= ends[1] + slack)
