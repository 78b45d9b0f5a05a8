"""A result or one of its alternatives as the body: its picture, and what else it knows."""

import warnings
from collections.abc import Mapping
from itertools import combinations
from typing import Any

import numpy as np

from .._arrays import Floats
from ..errors import AstrocodError, AstrocodWarning
from ..registry import resolve
from ..results.parts import Silhouette
from .pixels import Body, Group, Pixels


def star_of(result: Silhouette) -> Any:
    """Return the star of a result's leading band, or `None` with a warning if it is not known."""
    star = getattr(result, "options", {}).get("star")
    star = next(iter(star.values())) if isinstance(star, Mapping) else star
    try:
        return resolve("star", star)
    except AstrocodError:
        why = f"The star {star:.80} cannot be remade" if star else "An alternative holds no star"
        message = f"{why}, so a Sun-like one is used. Pass the star that the fit was given."
        warnings.warn(message, AstrocodWarning, stacklevel=3)
        return None


def picture_of(result: Silhouette, rise: float) -> Body:
    """Return the picture, moved up by ``rise``, as a part for each speed that it has."""
    opacity, (x0, x1, y0, y1) = result.opacity, result.extent
    x, y = np.linspace(x0, x1, opacity.shape[1] + 1), np.linspace(y0, y1, len(opacity) + 1) + rise
    parts = {speed: Pixels.of(x, y, part) for speed, part in _parts(result).items()}
    return parts[1] if list(parts) == [1] else Group(tuple(parts.values()), tuple(parts))


def parts_may_meet(result: Silhouette) -> bool:
    """Say whether parts with different speeds share a row, so that one can pass the other."""
    rows = [part.any(axis=1) for part in _parts(result).values()]
    return any((one & other).any() for one, other in combinations(rows, 2))


def _parts(result: Silhouette) -> dict[float, Floats]:
    """Return the opacity that moves at each speed, over the whole's."""
    opacity, drift = result.opacity, result._drift
    if drift is None:
        return {1.0: opacity}
    return {speed: opacity * (drift == speed) for speed in np.unique(drift[opacity > 0]).tolist()}
