"""How the light depends on each cell of a map: the transpose of `forward.hazes.haze_light`."""

import math

import numpy as np

from ..._arrays import Floats
from ...forward.compiled import compiled
from ...forward.table import STRIP_STEPS, STRIPS, StarTable
from .model import Sheet


def response(sheet: Sheet, star: StarTable, times: Floats, weights: Floats) -> Floats:
    """Return ``(rows, columns, sums)``: each cell's part in some sums of the light that is blocked.

    ``weights`` is ``(times, sums)``, and the times are sorted. The light is linear in the opacity.
    """
    (stretch, shear), (_, squeeze) = star.limb
    x, edges, speed = stretch * sheet.x, squeeze * sheet.edges, stretch * sheet.speed
    return _response(x, edges, shear / squeeze, speed * times, weights, star.strips[0])


@compiled
def _response(
    x: Floats, edges: Floats, shear: float, travel: Floats, weights: Floats, strips: Floats
) -> Floats:
    rows, (times, sums) = edges.size - 1, weights.shape
    out, bends = np.zeros((rows, x.size, sums)), np.empty((x.size, sums))
    once, twice = np.empty(STRIP_STEPS + 1), np.zeros(STRIP_STEPS + 1)
    # Beyond the star the second integral of its light is a line, so those times are summed once.
    level, rate = np.zeros((times + 1, sums)), np.zeros((times + 1, sums))
    for t in range(times - 1, -1, -1):
        for k in range(sums):
            level[t, k] = level[t + 1, k] + weights[t, k]
            rate[t, k] = rate[t + 1, k] + weights[t, k] * travel[t]
    for row in range(rows):
        low, high = max(edges[row], -1.0), min(edges[row + 1], 1.0)
        if not low < high:
            continue
        once.fill(0.0)
        for edge, sign in ((high, 1.0), (low, -1.0)):
            place = (math.asin(edge) / math.pi + 0.5) * STRIPS
            strip = min(int(place), STRIPS - 1)
            for i in range(STRIP_STEPS + 1):
                below, above = strips[strip, i], strips[strip + 1, i]
                once[i] += sign * (below + (place - strip) * (above - below))
        for i in range(STRIP_STEPS):
            twice[i + 1] = twice[i] + (once[i] + once[i + 1]) / 2
        y = (low + high) / 2
        half = math.sqrt(1 - y * y - (high - low) ** 2 / 12)
        scale, enters, leaves = STRIP_STEPS / (2 * half), times, times
        for column in range(x.size):
            start, total = x[column] + shear * y + half, bends[column]
            while enters > 0 and start + travel[enters - 1] > 0:
                enters -= 1
            while leaves > 0 and start + travel[leaves - 1] >= 2 * half:
                leaves -= 1
            line = twice[-1] + once[-1] * (start * scale - STRIP_STEPS)
            for k in range(sums):
                total[k] = line * level[leaves, k] + once[-1] * scale * rate[leaves, k]
            for t in range(enters, leaves):
                place = (start + travel[np.uintp(t)]) * scale
                at = min(max(int(place), 0), STRIP_STEPS - 1)
                share = place - at
                value = twice[at] + share * (once[at] + share / 2 * (once[at + 1] - once[at]))
                for k in range(sums):
                    total[k] += value * weights[np.uintp(t), k]
        for c in range(1, x.size - 1):
            after, before = 1 / (scale * (x[c + 1] - x[c])), 1 / (scale * (x[c] - x[c - 1]))
            for k in range(sums):
                rise, fall = bends[c + 1, k] - bends[c, k], bends[c, k] - bends[c - 1, k]
                out[row, c, k] = after * rise - before * fall
    return out
