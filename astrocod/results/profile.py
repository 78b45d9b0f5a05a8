"""The optical depth of a disc or of rings, against radius."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from .._arrays import Floats
from .frozen import Frozen
from .intervals import LEVEL

if TYPE_CHECKING:
    from astropy.table import QTable

_RADII = 256  # at which the band is kept


@dataclass(frozen=True, eq=False)
class Profile(Frozen):
    """A summary of the draws. Each triple of rows is the median, the low and the high.

    Attributes
    ----------
    zones
        Three triples, of each zone's inner edge, outer edge and optical depth.
    band
        A row of radii, and the triple of the optical depth at those fixed radii.
    """

    zones: Floats
    band: Floats

    @classmethod
    def of(cls, drawn: Mapping[str, Floats]) -> Profile:
        """Summarise the ``profile`` of a fit's picture."""
        outer, depths = drawn["radii"], drawn["optical_depth"]
        inner = np.pad(outer[:, :-1], [(0, 0), (1, 0)])
        radii = np.linspace(0, 1.05 * np.quantile(outer[:, -1], (1 + LEVEL) / 2), _RADII)
        padded = np.pad(depths, [(0, 0), (0, 1)])
        fixed = [row[edges.searchsorted(radii)] for edges, row in zip(outer, padded, strict=True)]
        zones = np.vstack([_triple(each) for each in (inner, outer, depths)])
        band = np.vstack([radii, _triple(np.array(fixed))])
        return cls(*(each.astype(np.float32).astype(float) for each in (zones, band)))

    def table(self) -> QTable:
        """Return a row for each zone."""
        from astropy.table import QTable

        names = "inner_radius", "outer_radius", "optical_depth"
        labels = [name + end for name in names for end in ("", "_low", "_high")]
        columns = dict(zip(labels, self.zones, strict=True))
        middle = (columns["inner_radius"] + columns["outer_radius"]) / 2
        table = QTable({"radius": middle} | columns, meta={"level": LEVEL})
        for column in table.itercols():
            column.format = ".4g"
        return table


def _triple(draws: Floats) -> Floats:
    # Not interpolated, as an opaque zone's optical depth is infinite.
    shares = [0.5, (1 - LEVEL) / 2, (1 + LEVEL) / 2]
    return np.quantile(draws, shares, axis=0, method="nearest")
