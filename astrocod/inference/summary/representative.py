"""The one body that stands for a solution: a good fit whose numbers lie inside their intervals."""

from collections.abc import Mapping

import numpy as np

from ..._arrays import Floats
from ...model.draws import Draws
from ..sampling.mixture import Sample
from ..search.descent import descend
from .findings import MEASURES
from .grouping import Group

_TAIL = 0.05  # a reported value lies inside the central 90% of its draws
_MARGIN = 0.07  # and a body is sought that does so with room to spare
_COMPARED = 60  # draws
_ROUND = 0.999  # an axis ratio above this is a circle's, which is at the end of any interval

Table = Mapping[str, np.ndarray]


def representative(group: Group, reference: Table) -> tuple[Sample, Floats]:
    """Return a good fit that looks like the group's draws, and is central in ``reference``.

    One draw alone has random detail wherever the data are silent. Their mean has none, so the fit
    is pulled towards it. Only if no such fit is central is the most central draw taken.
    """
    sample, z = max(group.parts, key=lambda part: len(part[1]))
    model, some = sample.model, z[:: 1 + len(z) // _COMPARED]
    like = group.window.looks([Draws(model, some)])
    central = some[like.distance(like).mean(axis=1).argmin()]
    if sample.representative is not None:  # it is of one mode, which need not be this group's
        speeds, own = Draws(model, z).speed, Draws(model, sample.representative[None]).speed[0]
        return sample, sample.representative if speeds.min() <= own <= speeds.max() else central
    centres, starts = np.array([z.mean(axis=0), 0 * central, central]), np.tile(central, (3, 1))
    fits = descend(sample.modes.likelihood, sample.modes.whiteners, starts, 8, centre=centres).z
    fits = fits[group.window.looks([Draws(model, fits)]).distance(like).mean(axis=1).argsort()]
    points = np.vstack([fits, z])
    depths = np.array(list(_depths(Draws(model, points).columns(), reference).values()))
    depths = depths.reshape(-1, len(points))
    # What no body of this family can meet must not decide among them.
    depth = depths[depths.max(axis=1) >= _MARGIN].min(axis=0, initial=0.5)
    central_fits = np.flatnonzero(depth[: len(fits)] >= _MARGIN)
    return sample, points[central_fits[0] if central_fits.size else depth.argmax()]


def outliers(values: Mapping[str, float], reference: Table) -> dict[str, float]:
    """Return the median of each quantity whose value would lie outside its interval."""
    depths = _depths({name: np.array([value]) for name, value in values.items()}, reference)
    far = [name for name, depth in depths.items() if depth[0] < _TAIL + 0.002]
    return {name: float(np.nanmedian(reference[name])) for name in far if name != "tilt"}


def reference_for(family: str, own: Table, pooled: Table) -> Table:
    """Return the draws that the answer's intervals rest on.

    A measure means the same in every family. A parameter need not, so it has its own family's
    draws: those in the pooled table or, where they are few, the solution's own.
    """
    rows = pooled["family"] == family
    parameters = own if rows.sum() < 100 else {k: pooled[k][rows] for k in own if k in pooled}
    shared = [name for name in (*MEASURES, "velocity") if name in pooled and name != "tilt"]
    return {**parameters, **{name: pooled[name] for name in shared}}


def _depths(columns: Table, reference: Table) -> dict[str, Floats]:
    """Return the share of the draws that lie beyond each value, on the side with fewer."""
    depths = {}
    for name, values in columns.items():
        if values.dtype.kind != "f" or name not in reference:
            continue
        drawn = np.sort(reference[name][np.isfinite(reference[name])])
        aimless = name in ("tilt", "axis_ratio") and np.all(columns["axis_ratio"] > _ROUND)
        if drawn.size and not aimless and drawn[-1] - drawn[0] > 1e-9 * np.abs(drawn).max() + 1e-12:
            below = np.searchsorted(drawn, values, "right")
            depths[name] = (
                np.minimum(below, drawn.size - np.searchsorted(drawn, values)) / drawn.size
            )
    return depths
