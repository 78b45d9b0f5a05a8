"""All that a reconstruction found, as plain data. It knows nothing of files, text or figures."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import astropy.units as u
import numpy as np

from .._arrays import Extent, Floats
from ..inference.summary.findings import Rival
from . import tables
from .diffuse import Diffuse
from .intervals import LEVEL, Estimate, Table, rows_of
from .measurements import Measurements
from .parts import CodAnswer, Colour, Convergence, Goodness, Silhouette
from .star import StarImage
from .units import MEASURES, SHAPE, bare, unit_of

if TYPE_CHECKING:
    from astropy.table import QTable
    from astropy.timeseries import TimeSeries

    from ..dust.law import Extinction

CLOUD, SOLID = "cloud", "solid"  # the kinds of the linear programs' own pictures
_FEW = 20  # draws, which do not reach the ends of an interval


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Record(Silhouette):
    """The members of a `~astrocod.Reconstruction`, which documents them."""

    inadequacy: str | None
    alternatives: tuple[Silhouette, ...]
    kinds: Mapping[str, float]
    families: Mapping[str, float] | None
    noncircularity: float | None
    positive_b_probability: float | None
    probability: Floats | None
    probability_extent: Extent | None
    min_speed: u.Quantity | None
    cloud: Silhouette | None
    colour: Colour | None
    extinction: Extinction | None
    priors: Mapping[str, Mapping[str, str]]
    goodness: Goodness | None
    convergence: Convergence | None
    cod: CodAnswer | None
    notes: tuple[str, ...]
    options: Mapping[str, Any]
    target: str | None
    _cautions: tuple[str, ...]  # those that cannot be told from the other members
    _samples: Table | None  # of every kind. The answer has `_draws` only if few here are its own
    _events: Mapping[str, Floats] | None  # with times on the clock
    _systematics: tuple[Rival, ...]
    _diffuse: Diffuse | None
    _light: Floats | None  # the occulter's own part in `_flux`
    _radius_error: float | None  # of the star, as a share of it; the earlier formats lack it
    _stellar_mass: tuple[float, float] | None  # and its uncertainty, in kg
    _data: Measurements
    _star: StarImage
    _versions: Mapping[str, str]

    @property
    def adequate(self) -> bool:
        """Whether the answer explains the data."""
        return self.inadequacy is None

    @property
    def converged(self) -> bool | None:
        """Whether the sampler converged; `None` if there was none, or it kept no such record."""
        return None if self.convergence is None else self.convergence.converged

    @property
    def samples(self) -> QTable | None:
        """A new table with a row for each equally weighted posterior draw."""
        if self._samples is None:
            return None
        from astropy.table import QTable

        columns = dict(self._samples)
        if "epoch" in columns:
            columns["epoch"] = self._clock.to_user(columns["epoch"])
        units = {name: unit for name in columns if (unit := unit_of(name, self._units))}
        return QTable(columns, units=units, meta={"time_system": self._clock.label})

    @property
    def events(self) -> QTable | None:
        """A new table with a row for each event."""
        return None if self._events is None else tables.events(self._events, self._clock)

    @property
    def systematics(self) -> QTable:
        """A new table with a row for each systematic that the data want."""
        return tables.systematics(self._systematics, self._clock)

    @property
    def model(self) -> TimeSeries:
        """A new table of ``flux``, ``flux_err``, ``model``, ``residual`` and ``mirrored``.

        Fluxes are shares of the star's own light. It also has ``band`` and ``instrument``, where
        there are several.
        """
        from astropy.timeseries import TimeSeries

        data = self._data
        columns = {
            "flux": data.flux,
            "flux_err": data.error,
            "model": self._flux,
            "residual": data.flux - self._flux,
            "mirrored": data.mirrored,
        }
        if len(data.bands) > 1:
            columns["band"] = np.array(data.bands)[data.band]
        if len(data.instruments) > 1:
            columns["instrument"] = np.array(data.instruments)[data.instrument]
        return TimeSeries(time=self._clock.to_time(data.time.copy()), data=columns)

    @property
    def _period(self) -> float | None:
        """In days, if the events repeat."""
        return bare(self.parameters.get("period", self.options.get("period")))

    @property
    def _own(self) -> Table:
        """The draws of the answer's own family."""
        if self._draws is not None or self._samples is None:
            return self._draws or {}
        rows = self._samples["family"] == self.family
        if rows.sum() < _FEW:  # the earlier formats kept no others, and the first named no family
            rows = self._samples["kind"] == self.kind
        return rows_of(self._samples, rows)

    def _table(self, name: str) -> Table:
        samples = self._samples
        if samples is None or name in (*MEASURES, "axis_ratio", "epoch"):
            return samples or {}
        if name in (*self.parameters, *SHAPE) or name not in samples:
            return self._own
        # The answer lacks it, so it is of the most probable family of that kind to have it.
        having = samples["family"][(samples["kind"] == self.kind) & np.isfinite(samples[name])]
        families, counts = np.unique(having, return_counts=True)
        return (
            rows_of(samples, samples["family"] == families[counts.argmax()]) if having.size else {}
        )

    def _estimate(self, name: str, level: float = LEVEL) -> Estimate:
        value = self._value(name)
        if self.kind == CLOUD and name in ("speed", "velocity") and not np.isnan(value):
            given = self.options.get("priors") or {}
            if self.options.get("speed") is not None or {"speed", "velocity"} & set(given):
                return Estimate(value, value, value)
            least = 0.0 if self.min_speed is None else bare(self.min_speed / self.speed)
            return Estimate(value, value * min(least, 1), np.inf)
        if self._samples is None and self.kind != CLOUD and self.cod and name in self.cod.errors:
            low, high = bare(self.cod.errors[name])  # a range of frames, which holds the chosen one
            return Estimate(value, min(low, value), max(high, value))
        return super()._estimate(name, level)
