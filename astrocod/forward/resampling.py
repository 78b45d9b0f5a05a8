"""A haze on a grid of pixels, each of which keeps the opacity that it holds."""

import numpy as np

from .._arrays import Floats
from .compiled import compiled, looped


@looped
def _add_row(x: Floats, opacity: Floats, height: float, pixels: Floats) -> None:
    """Add to each pixel its part of a row that is linear between columns, and 0 at its ends."""
    for k in range(x.size - 1):
        first, last = opacity[k] * (k > 0), opacity[k + 1] * (k + 2 < x.size)
        low, high = max(x[k], 0.0), min(x[k + 1], pixels.size)
        if not low < high:
            continue
        slope = (last - first) / (x[k + 1] - x[k])
        for pixel in range(int(low), int(np.ceil(high))):
            start, end = max(low, pixel), min(high, pixel + 1)
            pixels[pixel] += height * (end - start) * (first + slope * ((start + end) / 2 - x[k]))


@looped
def _slopes(edges: Floats, below: Floats, slopes: Floats) -> None:
    """Find those of a cubic that rises wherever ``below`` does (Fritsch & Butland 1984)."""
    last = edges.size - 1
    for k in range(last + 1):
        at = min(max(k, 1), last - 1)
        down, up = edges[at] - edges[at - 1], edges[at + 1] - edges[at]
        for c in range(below.shape[1]):
            lower = (below[at, c] - below[at - 1, c]) / down
            upper = (below[at + 1, c] - below[at, c]) / up
            if k == 0:
                slope = lower + (lower - upper) * down / (down + up)
            elif k == last:
                slope = upper + (upper - lower) * up / (down + up)
            else:
                mean = (2 * up + down) * upper + (up + 2 * down) * lower
                slope = 3 * (down + up) * lower * upper / (mean + 1e-300)
            slopes[k, c] = max(slope, 0.0)


@compiled
def resampled(x: Floats, edges: Floats, opacity: Floats, rows: int, columns: int) -> Floats:
    """Return each draw's image, given its columns and the edges of its rows in pixels.

    The opacity below each height is interpolated by monotone cubics, so rows show no steps.
    """
    images, count = np.zeros((len(x), rows, columns)), edges.shape[1]
    below, slopes = np.zeros((count, columns)), np.zeros((count, columns))
    for n in range(len(x)):
        own = edges[n]
        for k in range(1, count):
            below[k] = below[k - 1]
            _add_row(x[n], opacity[n, k - 1], own[k] - own[k - 1], below[k])
        _slopes(own, below, slopes)
        for k in range(count - 1):
            low, high, height = max(own[k], 0.0), min(own[k + 1], rows), own[k + 1] - own[k]
            if not low < high:
                continue
            for row in range(int(low), int(np.ceil(high))):
                a, b = (max(low, row) - own[k]) / height, (min(high, row + 1) - own[k]) / height
                once, twice, thrice = b - a, b * b - a * a, b**3 - a**3
                rise = 3 * twice - 2 * thrice  # how much each of Hermite's cubics grows
                first, last = height * (once - 2 * twice + thrice), height * (thrice - twice)
                for c in range(columns):
                    part = rise * (below[k + 1, c] - below[k, c])
                    images[n, row, c] += part + first * slopes[k, c] + last * slopes[k + 1, c]
    return images
