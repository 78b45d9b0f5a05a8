"""The passage of a body on a circular orbit, whose path is an ellipse on the sky."""

from collections.abc import Callable

import numpy as np

from .._arrays import Floats
from ..errors import InputError
from .transit import Transit

_RISE = 1e-3  # stellar radii between the straight paths, which leaves errors of about a ppm
_MOST_PATHS = 48


def orbital_transit(raised: Callable[[float], Transit], distance: float, b: float) -> Transit:
    """Return the passage, as a function of the length travelled along the orbit.

    ``raised(dy)`` is the straight passage ``dy`` above the impact parameter ``b``. The body keeps
    its orientation on the sky, so its light on the curved path lies between those of a few such.
    """
    level = raised(0.0)
    reach = max(map(abs, level.contacts))
    drop = b * (np.sqrt(1 - min(reach / distance, 1) ** 2) - 1)
    # Nearer the star's axis the chord is longer, and the path falls further before it leaves.
    while True:
        reach = max(reach, *map(abs, raised(drop).contacts)) if drop else reach
        if max(reach, abs(b)) >= distance:
            raise InputError(
                f"This period and speed give an orbit of radius {distance:.3g} stellar radii, on "
                "which the body never clears the star. Raise either."
            )
        lowest = b * (np.sqrt(1 - (reach / distance) ** 2) - 1)
        if abs(lowest - drop) < _RISE / 100:
            break
        drop = lowest
    steps = min(int(np.ceil(abs(drop) / _RISE)), _MOST_PATHS)
    paths = [level, *(raised(drop * step / steps) for step in range(1, steps + 1))]

    def instant(travelled: Floats) -> Floats:
        x, dy = distance * np.sin(travelled / distance), b * (np.cos(travelled / distance) - 1)
        place = np.minimum(dy / drop, 1) * steps if steps else 0 * x
        blocked = np.zeros(x.size)
        for step, path in enumerate(paths):
            near = (share := 1 - np.abs(place - step)) > 0
            blocked[near] += share[near] * path.blocked(x[near])
        return blocked

    spans = [distance * np.arcsin(np.clip(np.divide(p.contacts, distance), -1, 1)) for p in paths]
    return Transit.spanning(instant, spans)
