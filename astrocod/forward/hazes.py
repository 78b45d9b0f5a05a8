"""The light behind a moving map of opacity, and its analytic derivatives.

Each row of the map is linear between its columns. Integrating twice by parts makes its blocked
light a sum, over the changes in its slope, of the second integral of the star's light. Beyond the
star that integral is a line, so each such term is entered once, at the time when it begins.
"""

import math

import numpy as np

from .._arrays import Floats
from .compiled import compiled, inlined, looped

_ONCE, _TWICE = range(2)  # the rows of a chord: the star's light, integrated along it
_BEND, _START = range(2)  # of a row's terms: the change in slope, and its place on the chord
_CURVE, _LEVEL, _RATE = range(3)  # of a sum of terms: those on the star, and the lines beyond it


@inlined
def _on_star(y: float) -> float:
    return min(max(y, -1.0), 1.0)


@inlined
def _is_steady(values: Floats) -> bool:
    steady = True
    for value in values:
        steady &= value == values[0]
    return steady


@inlined
def _latitude(y: float, strips: Floats) -> float:
    """Return a height's place among the strips."""
    return (math.asin(y) / math.pi + 0.5) * (strips.shape[1] - 1)


@looped
def _add_strips(
    chord: Floats, strips: Floats, place: float, own: float, slope: float, mix: Floats
) -> None:
    """Add multiples of the light below a place among the strips, and of its derivative."""
    strip = min(int(place), strips.shape[1] - 2)
    above = own * (place - strip) + slope
    for c in range(mix.size):
        low, high = mix[c] * (own - above), mix[c] * above
        for k in range(chord.shape[1] if mix[c] else 0):
            chord[_ONCE, k] += low * strips[c, strip, k] + high * strips[c, strip + 1, k]


@looped
def _integrate(chord: Floats) -> None:
    """Fill in a chord's second integral from its first."""
    twice = 0.0
    for k in range(chord.shape[1] - 1):
        twice += (chord[_ONCE, k] + chord[_ONCE, k + 1]) / 2
        chord[_TWICE, k + 1] = twice


@looped
def _between(chord: Floats, strips: Floats, bottom: float, top: float, mix: Floats) -> None:
    """Fill in the chord that lies between two places among the strips."""
    chord.fill(0.0)
    _add_strips(chord, strips, top, 1.0, 0.0, mix)
    _add_strips(chord, strips, bottom, -1.0, 0.0, mix)
    _integrate(chord)


@looped
def _at_edge(chord: Floats, strips: Floats, place: float, sign: float, mix: Floats) -> None:
    """Fill in its derivative by the place of its upper edge or, with a sign of -1, its lower."""
    chord.fill(0.0)
    _add_strips(chord, strips, place, 0.0, sign, mix)
    _integrate(chord)


@looped
def _terms(
    x: Floats, opacity: Floats, low: float, high: float, shear: float, steps: int, terms: Floats
) -> float:
    """Fill in a row's terms at time 0, and return the steps of its chord to a stellar radius."""
    y = (low + high) / 2
    half = math.sqrt(1 - y * y - (high - low) ** 2 / 12)  # the root mean square chord
    scale, slope = steps / (2 * half), 0.0
    for column in range(x.size):
        following = 0.0
        if column + 1 < x.size:
            rise = opacity[column + 1] * (column + 2 < x.size) - opacity[column] * (column > 0)
            following = rise / (scale * (x[column + 1] - x[column]))
        terms[_BEND, column], slope = following - slope, following
        terms[_START, column] = (x[column] + shear * y + half) * scale
    return scale


@inlined
def _first_past(start: float, pace: float, times: Floats, latest: int) -> int:
    """Return the first time at which a term is past 0, given that it is so by the ``latest``."""
    while latest > 0 and start + pace * times[latest - 1] > 0:
        latest -= 1
    return latest


@looped
def _add_terms(
    chord: Floats, terms: Floats, paces: Floats, times: Floats, seen: Floats, sums: Floats
) -> None:
    """Add the light that a row takes from a chord to ``sums[0]``, and its changes to the rest.

    ``terms[0]`` and ``paces[0]`` are the row's own, and any further ones are small changes to
    those. ``seen`` is room for both integrals at each time.
    """
    steps, enters, leaves, pace = chord.shape[1] - 1, times.size, times.size, paces[0]
    whole = chord[_ONCE, steps]
    for column in range(terms.shape[2]):
        bend, start = terms[0, _BEND, column], terms[0, _START, column]
        enters = _first_past(start, pace, times, enters)
        leaves = _first_past(start - steps, pace, times, leaves)
        during, once, twice = times[enters:leaves], seen[_ONCE], seen[_TWICE]
        for t in range(during.size):
            position = start + pace * during[t]
            at = np.uintp(min(max(int(position), 0), steps - 1))
            share, before = position - at, chord[_ONCE, at]
            rise = share * (chord[_ONCE, at + np.uintp(1)] - before)
            once[t], twice[t] = before + rise, chord[_TWICE, at] + share * (before + rise / 2)
        beyond = chord[_TWICE, steps] + whole * (start - steps)
        for g in range(len(terms)):
            size, curve = terms[g, _BEND, column], sums[g, _CURVE, enters:]
            shift, drift = (bend * terms[g, _START, column], bend * paces[g]) if g else (0.0, 0.0)
            if size or shift or drift:
                for t in range(during.size):
                    curve[t] += size * twice[t] + (shift + drift * during[t]) * once[t]
                sums[g, _LEVEL, leaves] += size * beyond + shift * whole
                sums[g, _RATE, leaves] += (size * pace + drift) * whole


@looped
def _total(sums: Floats, times: Floats) -> None:
    """Add the lines of a sum to its curve."""
    level = rate = 0.0
    for t in range(times.size):
        level, rate = level + sums[_LEVEL, t], rate + sums[_RATE, t]
        sums[_CURVE, t] += level + rate * times[t]


@compiled
def haze_light(
    out: Floats,
    x: Floats,
    edges: Floats,
    shear: float,
    opacity: Floats,
    speed: Floats,
    clocks: Floats,
    mix: Floats,
    strips: Floats,
) -> None:
    """Add to ``out`` the light behind each draw's map, and its changes.

    Parameters
    ----------
    out, clocks
        As for `ellipses.ellipse_light`.
    x, edges, shear
        ``(draws, group, ...)``: the columns at time 0 and the edges of the rows, in limb
        coordinates. A row at the height y lies ``shear * y`` further along.
    opacity
        ``(draws, group, rows, columns)``.
    speed, mix
        ``(draws, group, ...)``: the speed, and how much of each channel makes up the star.
    strips
        From the `StarTable`.
    """
    (draws, group, rows, columns), count = opacity.shape, clocks.shape[1]
    channels, steps = mix.shape[2], strips.shape[2] - 1
    chord, terms, paces = np.zeros((2, steps + 1)), np.empty((group, 2, columns)), np.empty(group)
    sums, part = np.empty((group, 3, count + 1)), np.empty((1, 3, count + 1))
    # The chord itself changes with its lower and upper edges, and with each channel's share.
    pushes, alone, seen = np.zeros((2 + channels, group)), np.eye(channels), np.empty((2, count))

    for n in range(draws):
        times, own = clocks[min(n, len(clocks) - 1)], mix[n, 0]
        sums.fill(0.0)
        for row in range(rows):
            if not max(edges[n, 0, row], -1.0) < min(edges[n, 0, row + 1], 1.0):
                continue
            for g in range(group):
                low, high = _on_star(edges[n, g, row]), _on_star(edges[n, g, row + 1])
                scale = _terms(x[n, g], opacity[n, g, row], low, high, shear, steps, terms[g])
                paces[g] = speed[n, g] * scale
                pushes[0, g], pushes[1, g] = _latitude(low, strips), _latitude(high, strips)
                for c in range(channels):
                    pushes[2 + c, g] = mix[n, g, c]
            bottom, top = pushes[0, 0], pushes[1, 0]
            for g in range(1, group):
                paces[g] -= paces[0]
                for column in range(columns):
                    terms[g, _BEND, column] -= terms[0, _BEND, column]
                    terms[g, _START, column] -= terms[0, _START, column]
            _between(chord, strips, bottom, top, own)
            _add_terms(chord, terms, paces, times, seen, sums)

            for k, push in enumerate(pushes):
                if _is_steady(push):
                    continue
                if k < 2:
                    _at_edge(chord, strips, push[0], 2.0 * k - 1, own)
                else:
                    _between(chord, strips, bottom, top, alone[k - 2])
                part.fill(0.0)
                _add_terms(chord, terms[:1], paces, times, seen, part)
                _total(part[0], times)
                for g in range(1, group):
                    change, curve = push[g] - push[0], sums[g, _CURVE]
                    for t in range(count if change else 0):
                        curve[t] += change * part[0, _CURVE, t]
        for g in range(group):
            _total(sums[g], times)
            for t in range(count):
                out[n, t, g] += sums[g, _CURVE, t]
