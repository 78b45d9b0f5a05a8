"""The check of a constraint set."""

import copy
from typing import Any

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from .._arrays import Floats
from ..cod.checks import checked_rows
from ..interfaces import (
    ConstraintRows,
    ConstraintSet,
    Frame,
)
from ..registry import resolve
from .common import check_pickles, equal, expect

_FRAMES = (
    Frame((12, 12), (-1, 1, -1, 1), (0, 0)),
    Frame((10, 17), (0, 3.4, -1, 1), (1.23, 0.37)),
    Frame((16, 5), (-0.3125, 0.3125, -1, 1), (0.3, -0.98)),
    Frame((8, 1), (0, 0.25, -1, 1), (0.125, 0.5)),
)


def check_constraint_set(constraint_set: ConstraintSet | str, *, allows: Any = None) -> None:
    """Check a constraint set on frames of several shapes.

    Its rows must be well formed, be the same each time, and leave room for some body. It must
    pickle, to reach a batch's workers.

    Parameters
    ----------
    constraint_set
        The plugin or its name.
    allows : callable, optional
        Takes a `~astrocod.interfaces.Frame` and returns opacities, shaped like it, that the
        constraints must allow.
    """
    plugin = resolve("constraint", constraint_set)
    room = 0.0
    for frame in _FRAMES:
        rows, where = checked_rows(plugin, frame), f"on a frame of shape {frame.shape}"
        same = equal(copy.deepcopy(rows), checked_rows(plugin, frame))
        expect(same, plugin, f"gives other rows when asked again {where}")
        room += _most_opacity(rows, np.zeros(frame.size), np.ones(frame.size)) or 0
        if allows is not None:
            body = np.ravel(allows(frame))
            allowed = _most_opacity(rows, body, body) is not None
            expect(allowed, plugin, f"forbids the body that it should allow {where}")
    # One frame may have no room, as when its auxiliary point is in a corner.
    expect(room > 1e-6, plugin, "allows no body at all")
    check_pickles(plugin)


def _most_opacity(rows: ConstraintRows, lower: Floats, upper: Floats) -> float | None:
    """Return the greatest total opacity that the rows allow, or `None` if they allow nothing."""
    answer = milp(
        np.append(-np.ones(lower.size), np.zeros(rows.extra_lower.size)),
        constraints=LinearConstraint(rows.matrix, rows.lower, rows.upper),
        bounds=Bounds(np.append(lower, rows.extra_lower), np.append(upper, rows.extra_upper)),
    )
    return -answer.fun if answer.success else None
