"""The table of a light curve's dips."""

import warnings
from typing import Any

import astropy.units as u
import numpy as np
from astropy.table import QTable

from .._arrays import Floats
from .._numbers import number
from ..errors import AstrocodWarning
from ..io.clean import to_curve
from .levels import levelled
from .search import THRESHOLD, Survey, survey
from .windows import default_window
from .wording import describe_glimpses


def find_dips(series: Any, *, threshold: float = THRESHOLD) -> QTable:
    """List every dip in a light curve, strongest first.

    Parameters
    ----------
    series : `~astropy.timeseries.TimeSeries`
        The light curve. Several instruments are first put on one scale.
    threshold : float, optional
        The least significance, in Gaussian sigmas.

    Returns
    -------
    `~astropy.table.QTable`
        A row for each dip, in order of depth times significance, and none if there is none:
        ``time`` of the minimum, the contacts ``start`` and ``end``, ``duration``, ``depth`` as a
        share of the baseline, ``points`` between the contacts, ``significance`` allowing for
        correlated noise and the number of trials, ``complete`` if the data cover both contacts,
        and a ``window`` for `~astrocod.reconstruct`. Times are the file's own numbers, in
        ``meta["time_system"]``.

    Warns
    -----
    AstrocodWarning
        If fadings of one or two points, which are never listed, look like further dips.
    """
    threshold = number(threshold, "threshold", at_least=0)
    found = survey(levelled(to_curve(series)), threshold)
    for caution in describe_glimpses(found):
        warnings.warn(caution, AstrocodWarning, stacklevel=2)
    return dip_table(found)


def dip_table(found: Survey) -> QTable:
    """Return what a search found as `find_dips` does."""
    curve, dips = found.curve, found.dips
    time, to_user = curve.time, curve.clock.to_user

    def column(name: str) -> Floats:
        return np.array([getattr(dip, name) for dip in dips], float)

    start, end = column("start"), column("end")
    seen = column("seen").reshape(-1, 2).all(axis=1)
    # A hair wider, so that rounding to the user's numbers loses no point at either end.
    windows = np.reshape([default_window(time, dip, dips) for dip in dips], (-1, 2))
    windows += np.outer(end - start, [-1e-5, 1e-5])
    table = QTable(meta={"time_system": curve.clock.label})
    table["time"], table["start"], table["end"] = map(to_user, (column("minimum"), start, end))
    table["duration"] = (end - start) * u.day
    table["depth"] = column("depth")
    table["points"] = np.searchsorted(time, end) - np.searchsorted(time, start)
    table["significance"] = column("significance")
    table["complete"] = seen & (start >= time[0]) & (end <= time[-1])
    table["window"] = to_user(windows)
    formats = {"duration": ".4g", "depth": ".3g", "significance": ".1f"}
    for name, spec in (dict.fromkeys(("time", "start", "end", "window"), ".5f") | formats).items():
        table[name].info.format = spec
    return table
