"""The light behind a moving map of opacity.

Each row of the map is linear between its columns. Integrating twice by parts makes its blocked
light a sum, over the changes in its slope, of the second integral of the star's light.
"""

import math

import numpy as np

from .._arrays import Floats
from .compiled import compiled, inlined


@inlined
def _add_light_below(profile: Floats, strips: Floats, mix: Floats, y: float, sign: float) -> None:
    count = strips.shape[1] - 1
    position = (math.asin(y) / math.pi + 0.5) * count
    strip = min(int(position), count - 1)
    share = position - strip
    for c in range(mix.size):
        low, high = sign * mix[c] * (1 - share), sign * mix[c] * share
        for k in range(profile.size):
            profile[k] += low * strips[c, strip, k] + high * strips[c, strip + 1, k]


@compiled
def haze_light(
    x: Floats,
    edges: Floats,
    shear: float,
    opacity: Floats,
    speed: Floats,
    clocks: Floats,
    mix: Floats,
    strips: Floats,
) -> Floats:
    """Return the light behind each map at each of the sorted times.

    Parameters
    ----------
    x, edges, shear
        For each map, its columns at time 0 and the edges of its rows, in limb coordinates. A row
        at the height y lies ``shear * y`` further along.
    opacity
        ``(maps, rows, columns)``.
    clocks
        Rows of times, each of which serves an equal share of the maps in turn.
    speed, mix
        For each map, its speed and how much of each channel makes up its star.
    strips
        From the `StarTable`.
    """
    (maps, rows, columns), times = opacity.shape, clocks[0]
    light = np.zeros((maps, times.size))
    steps = strips.shape[2] - 1
    once, twice = np.empty(steps + 1), np.empty(steps + 1)
    # Beyond the star the second integral is a line, so such terms are summed from their start.
    level, rate = np.empty(times.size + 1), np.empty(times.size + 1)
    for n in range(maps):
        times = clocks[n * len(clocks) // maps]
        level.fill(0.0)
        rate.fill(0.0)
        for row in range(rows):
            low, high = max(edges[n, row], -1.0), min(edges[n, row + 1], 1.0)
            if not low < high:
                continue
            once.fill(0.0)
            _add_light_below(once, strips, mix[n], high, 1.0)
            _add_light_below(once, strips, mix[n], low, -1.0)
            twice[0] = 0.0
            for k in range(steps):
                twice[k + 1] = twice[k] + (once[k] + once[k + 1]) / 2
            y = (low + high) / 2
            half = math.sqrt(1 - y * y - (high - low) ** 2 / 12)  # the root mean square chord
            scale = steps / (2 * half)
            pace, slope, enters, leaves = speed[n] * scale, 0.0, times.size, times.size
            for column in range(columns):
                following = 0.0
                if column + 1 < columns:
                    rise = opacity[n, row, column + 1] * (column + 2 < columns)
                    rise -= opacity[n, row, column] * (column > 0)
                    following = rise / (x[n, column + 1] - x[n, column])
                bend, slope = (following - slope) / scale, following
                start = (x[n, column] + shear * y + half) * scale
                while enters > 0 and start + pace * times[enters - 1] > 0:
                    enters -= 1
                while leaves > 0 and start + pace * times[leaves - 1] >= steps:
                    leaves -= 1
                for t in range(enters, leaves):
                    position = start + pace * times[np.uintp(t)]
                    at = np.uintp(min(max(int(position), 0), steps - 1))
                    share = position - at
                    mean = once[at] + share / 2 * (once[at + np.uintp(1)] - once[at])
                    light[n, np.uintp(t)] += bend * (twice[at] + share * mean)
                level[leaves] += bend * (twice[-1] + once[-1] * (start - steps))
                rate[leaves] += bend * once[-1] * pace
        passed = growth = 0.0
        for t in range(times.size):
            passed, growth = passed + level[t], growth + rate[t]
            light[n, t] += passed + growth * times[t]
    return light
