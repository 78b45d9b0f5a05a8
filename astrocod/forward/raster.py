"""A star's summed-area table, in limb coordinates."""

from collections.abc import Callable

import numpy as np

from .._arrays import Floats

Intensity = Callable[[Floats, Floats], Floats]

_JUMP = 2e-3  # a second difference, over the greatest intensity, that marks an edge
_LATTICES = (89, 55), (21, 13), (5, 3), (2, 1)  # Fibonacci lattices, by points and stride
_MOST_SAMPLES = 4_000_000
_CHUNK = 2**16


def summed_area(intensity: Intensity, size: int) -> Floats:
    """Return the light below and to the left of each corner of ``size`` by ``size`` pixels.

    A pixel on the limb has the mean of its part on the star, and the limb's light is continued
    beyond it, so that the pixels do not blur the limb.
    """

    def continued(x: Floats, y: Floats) -> Floats:
        inwards = np.maximum(x * x + y * y, 1) ** -0.5
        return intensity(x * inwards, y * inwards)

    centres = (2 * np.arange(size) + 1) / size - 1
    bands = np.array_split(centres, 1 + size * size // _CHUNK)
    image = np.vstack([continued(centres, y[:, None]) for y in bands])

    bends = np.pad(np.abs(np.diff(image, 2, axis=0)), [(1, 1), (0, 0)])
    bends[:, 1:-1] += np.abs(np.diff(image, 2, axis=1))
    on_limb = np.abs(1 - centres**2 - centres[:, None] ** 2) < 4 / size
    edges = np.flatnonzero(on_limb | (bends > _JUMP * image.max()))
    points, stride = next((p for p in _LATTICES if p[0] * edges.size < _MOST_SAMPLES), (2, 1))
    dx, dy = (2 * (np.outer([1, stride], np.arange(points)) % points) + 1 - points) / points / size
    for part in np.array_split(edges, 1 + edges.size * points // _CHUNK):
        row, column = np.divmod(part, size)
        x, y = centres[column, None] + dx, centres[row, None] + dy
        image[row, column] = np.average(continued(x, y), 1, (x * x + y * y < 1) + 1e-9)
    return np.pad(image.cumsum(axis=1).cumsum(axis=0), [(1, 0), (1, 0)])


def left_of_path(summed: Floats, x: Floats, y: Floats) -> Floats:
    """Return the light to the left of each short step of a path, negative where it goes down."""
    from scipy.ndimage import map_coordinates

    half, middle = (len(summed) - 1) / 2, (x[1:] + x[:-1]) / 2
    start, end = (
        map_coordinates(summed, [(height + 1) * half, (middle + 1) * half], order=1, mode="nearest")
        for height in (y[:-1], y[1:])
    )
    return end - start
