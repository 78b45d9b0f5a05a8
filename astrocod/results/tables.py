"""The tables of events and of systematics."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import astropy.units as u
import numpy as np

from .._arrays import Floats
from ..inference.summary.findings import Rival
from .units import STELLAR_RADII

if TYPE_CHECKING:
    from astropy.table import QTable

    from ..io.clock import Clock

EVENTS = ("epoch", "epoch_err", "depth", "depth_err", "cycle")
LIGHT = "share of the light"
# The unit of each systematic's size, where that is not a share of the star's light.
_SIZES = {
    "spot": STELLAR_RADII,
    "exposure": "s",
    "timing": "s",
    "depth": "share of the depth",
    "scattering": "albedo",
    "acceleration": "share of the speed",
}


def size_unit(name: str) -> str:
    """Return the unit of a systematic's size."""
    return _SIZES.get(name, LIGHT)


def events(columns: Mapping[str, Floats], clock: Clock) -> QTable:
    """Return ``Reconstruction.events``."""
    from astropy.table import QTable

    return QTable(
        {
            "epoch": clock.to_time(columns["epoch"].copy()),
            "epoch_err": columns["epoch_err"] * u.day,
            "depth": columns["depth"],
            "depth_err": columns["depth_err"],
            "cycle": columns["cycle"].astype(int),
        }
    )


def systematics(rivals: Sequence[Rival], clock: Clock) -> QTable:
    """Return ``Reconstruction.systematics``."""
    from astropy.table import QTable

    probability, days, size = np.reshape([each[1:] for each in rivals], (-1, 3)).T
    time = clock.to_time(np.nan_to_num(days))
    if np.isnan(days).any():
        time[np.isnan(days)] = np.ma.masked
    names = [each.name for each in rivals]
    return QTable(
        {
            "name": np.array(names, str),
            "probability": probability,
            "time": time,
            "size": size,
            "unit": np.array([size_unit(name) for name in names], str),
        }
    )
