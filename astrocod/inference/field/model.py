"""A field laid along the dip.

Its columns are fixed in time. Were they fixed in space, they would slide past the dip's sharp
features as the speed changed, and make the likelihood ripple.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, cast

import numpy as np

from ..._arrays import Flags, Floats, Ints
from ...events.datasets import Dataset
from ...forward.scene import Scene, row_edges
from ...layers import Haze, Sphere
from ...model.model import PATH, Model
from ...model.path import Path

_COLUMNS, _FEWEST_COLUMNS = 7.0, 64  # the first, times the root of the number of bins in the dip
_NEAR, _FAR = 0.6, 1.5  # durations from the middle of the dip
_CLEAR = 0.3  # the share of the baseline, on each side, that the map stops short of
_CROWDED, _CROWDING = 0.75, 0.75  # this share of the columns follow this power of the light lost
# The prior of the distance covered in the dip's equivalent width, which is 1.6 for a speck on the
# star's equator. Its upper tail is heavy: a long train of clumps goes a hundred times as far.
_LEAST_TRAVEL, _TRAVEL, _TRAVEL_SPREAD, _TRAVEL_TAIL = 0.7, 2.2, 0.8, 0.6


class Sheet(NamedTuple):
    """One draw of everything but the field, in which the log optical depth is then linear."""

    x: Floats
    edges: Floats  # of the rows, on the sky
    speed: float
    mean: Floats
    across: Floats
    amplitudes: Floats
    along: Floats

    def log_depth(self, field: Floats) -> Floats:
        """Return the map for the field's variables, in a row."""
        waves = self.amplitudes * field.reshape(self.amplitudes.shape)
        return self.mean + self.across @ waves @ self.along.T


@dataclass(frozen=True, eq=False, kw_only=True)
class FieldModel(Model):
    """A model whose layers' origin crosses the star's axis at the middle of the dip.

    Attributes
    ----------
    columns
        How long before that each column does so, in durations.
    lost
        Roughly the share of the light that is lost as it does.
    equivalent_width
        The dip's area over its depth, in durations.
    freedom, strays, blur
        Once it is fitted: the effective number of its variables, the number of lone bins that it
        gave little weight, and the noise that it added in the dip, as a share of the depth.
    overfull
        Whether the data hold too much detail for the map, even with that noise.
    """

    columns: Floats
    lost: Floats
    equivalent_width: float
    freedom: float = 0.0
    strays: int = 0
    blur: float = 0.0
    overfull: bool = False

    @classmethod
    def along(cls, model: Model, datasets: Sequence[Dataset]) -> FieldModel:
        """Lay a model's field along a dip, with columns that crowd where light is lost."""
        family, haze = model.body.family, cast(Haze, model.body.typical[0])
        first, last = min(e.time[0] for e in datasets), max(e.time[-1] for e in datasets)
        time = np.linspace(-_reach(-first), _reach(last), 4000)
        lost = np.mean([np.interp(time, each.time, each.lost, 0, 0) for each in datasets], axis=0)
        lost = np.maximum(lost, 1e-4 * datasets[0].depth)
        crowded, even = lost**_CROWDING, 1 / (1 + (time / _NEAR) ** 4) + 0.1
        places = np.cumsum(_CROWDED * crowded / crowded.sum() + (1 - _CROWDED) * even / even.sum())

        bins = max(np.count_nonzero(~each.outside) for each in datasets)
        most = family.priors[str(family.field)].size // haze.optical_depth.shape[1]
        count = min(max(8 * round(_COLUMNS * np.sqrt(bins) / 8), _FEWEST_COLUMNS), most)
        times = np.interp(np.linspace(1, places[0], count), places, time)
        return cls(
            model.body,
            model.setting,
            model.systematics,
            columns=-times,
            lost=np.interp(times, time, lost),
            equivalent_width=float(np.mean(lost[np.abs(time) < 0.5]) / lost.max()),
        )

    @cached_property
    def path(self) -> Path:
        """A straight one, as an orbit bends only what is short."""
        folded = self.body.family.symmetric and not self.signed
        return Path(replace(self.setting, orbit=None), folded)

    @cached_property
    def field(self) -> Ints:
        """The columns of ``z`` that hold those of the field's variables that are in use."""
        rows, columns = self._loadings(np.zeros((1, self.size)))[1].shape[1:]
        return self._whole_field.reshape(rows, -1)[:, :columns].ravel()

    @cached_property
    def sampled(self) -> Ints:
        """The columns that shape the map: the speed's first, the height's, and the family's own."""
        own = np.setdiff1d(np.arange(self.own.start, self.own.stop), self._whole_field)
        radius = [self.names.index("stellar_radius")] if self.setting.radius is not None else []
        return np.array([0, PATH - 1, *own, *radius])

    @cached_property
    def linear(self) -> Ints:
        """The columns of the stars, the bands and the systematics, which are linearised."""
        return np.setdiff1d(np.arange(self.own.stop, self.size), self.sampled)

    def scene(self, z: Floats) -> tuple[Scene, Flags]:
        """Return the maps on their paths, all of which the prior allows."""
        speed, height, arguments = self._arguments(z)
        layers = tuple(self.body.family.layers(**arguments))
        return Scene(layers, speed, 0 * speed, height), np.ones(len(z), bool)

    def notes(self) -> Iterator[str]:
        """Yield what its fit did to the data."""
        if self.strays:
            yield (
                f"Lone points that the map would have taken for structure ({self.strays} in all) "
                "were given little weight."
            )
        if self.blur:
            yield (
                f"The dip has more detail than the map, so noise of up to {self.blur:.2%} of the "
                "depth was added to the errors in it."
            )

    def sheets(self, points: Floats) -> list[Sheet]:
        """Return a sheet for each row of values of the `sampled` variables."""
        z = np.zeros((len(points), self.size))
        z[:, self.sampled] = points
        scene, (across, amplitudes, along) = self.scene(z)[0], self._loadings(z)
        haze: Any = scene.layers[0]
        mean = np.log(np.maximum(haze.optical_depth, 1e-300))
        edges = row_edges(haze.y + scene.height)
        parts = zip(scene.filled(haze.x), edges, scene.speed[:, 0], mean, amplitudes, strict=True)
        return [Sheet(x, y, speed, log, across, own, along) for x, y, speed, log, own in parts]

    @cached_property
    def _whole_field(self) -> Ints:
        place = self.body.variables.places[str(self.body.family.field)]
        return self.own.start + np.arange(place.start, place.stop)

    def _loadings(self, z: Floats) -> Any:
        assert self.body.family.loadings is not None
        return self.body.family.loadings(**self._arguments(z)[2])

    def _arguments(self, z: Floats) -> tuple[Floats, Floats, dict[str, Floats]]:
        """Return the speed, the height, and the keywords of the family's methods."""
        speck = self.path.scene((Sphere(1e-3),), z[:, :PATH], self._radius(z))
        speed, height = speck.speed, speck.height
        if not {"speed", "velocity"} & self.setting.priors.keys():
            spread = (
                _TRAVEL_SPREAD * np.sinh(_TRAVEL_TAIL * np.clip(z[:, :1], -4, 4)) / _TRAVEL_TAIL
            )
            speed = (_LEAST_TRAVEL + _TRAVEL * np.exp(spread)) / self.equivalent_width
        limbs = self.setting.half_height * np.array([-1, 1]) - height
        frame = {"span": speed, "columns": self.columns, "limbs": limbs}
        return speed, height, self.body.values(z[:, self.own]) | frame


def _reach(data: float) -> float:
    """Return how far the map goes on one side, for data that go so far.

    Dust that covered all of the baseline could trade any even veil against its level.
    """
    return _NEAR if data < 0.5 else min(data - _CLEAR * (data - 0.5), _FAR)
