"""All that a reconstruction found, as plain data. It knows nothing of files, text or figures."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import astropy.units as u
import numpy as np

from .._arrays import Extent, Floats
from .parts import (
    DEGREES,
    UNITS,
    CodAnswer,
    Colour,
    Convergence,
    Goodness,
    Measurements,
    Silhouette,
)
from .star import StarImage

if TYPE_CHECKING:
    from astropy.table import QTable
    from astropy.timeseries import TimeSeries

CLOUD, SOLID = "cloud", "solid"  # the kinds of the linear programs' own pictures
LABELS = ("kind", "family")  # the columns of the draws that hold text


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
    goodness: Goodness | None
    convergence: Convergence | None
    cod: CodAnswer | None
    notes: tuple[str, ...]
    options: Mapping[str, Any]
    target: str | None
    _cautions: tuple[str, ...]  # those that cannot be told from the other members
    _samples: Mapping[str, np.ndarray] | None  # the posterior draws, with epochs on the clock
    _units: Mapping[str, str]  # of the parameters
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
        units = {name: u.deg for name, unit in self._units.items() if unit == DEGREES} | UNITS
        units = {name: unit for name, unit in units.items() if name in columns}
        return QTable(columns, units=units, meta={"time_system": self._clock.label})

    @property
    def model(self) -> TimeSeries:
        """A new table of ``flux``, ``flux_err``, ``model``, ``residual`` and ``mirrored``.

        Fluxes are shares of the star's own light. With several bands, it also has ``band``.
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
        return TimeSeries(time=self._clock.to_time(data.time.copy()), data=columns)

    @property
    def _leading(self) -> Silhouette:
        """The picture to show first: the cloud, if no kind explains the data."""
        return self if self.adequate or self.cloud is None else self.cloud
