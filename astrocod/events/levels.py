"""Several instruments put on one scale, so that a change of instrument is not taken for a dip.

Each is first divided by its own bright level. That is wrong for one that saw only the dip, so
where instruments overlap or meet, the step between them is measured and overrules it.
"""

from dataclasses import replace

import numpy as np
from astropy.stats import mad_std

from .._arrays import Flags, Floats, Ints
from ..io.curve import Curve
from .noise import MIN_SAMPLE, point_scatter, scatter_about_curve
from .rows import between, divide

_STRETCHES = 30  # into which an instrument's points are cut, to find the brightest
_BRIGHT = 0.9  # the quantile of those that is surely out of the dip, and under any flare
_SIDE = 8  # points on each side of a change of instrument, through which a line is drawn
_MOST_CHANGES = 200  # at which the step is measured; more would only cost time
_SIGMAS = 3.0


def levelled(curve: Curve) -> Curve:
    """Return the curve with every instrument on the scale of the one that has the most points."""
    members = list(rows_by_instrument(curve).values())
    if len(members) < 2:
        return curve
    level = np.ones(curve.time.size)
    for rows in members:
        level[rows] = bright_level(curve.flux[rows])
    if level.min() <= 0:  # difference photometry, which has no scale
        return curve
    for group in _join(curve, members, level):
        level[group] *= bright_level(curve.flux[group] / level[group])
    return divide(curve, level / level[max(members, key=len)[0]])


def with_errors(curve: Curve) -> Curve:
    """Return the curve with each instrument's scatter for its errors."""
    error = np.empty(curve.time.size)
    members = sorted(rows_by_instrument(curve).values(), key=len, reverse=True)
    relative = 0.0
    for rows in members:
        level = abs(float(np.median(curve.flux[rows]))) or 1.0
        if rows.size >= MIN_SAMPLE // 3 or not relative:  # or it takes the last one's
            relative = scatter_about_curve(curve.time[rows], curve.flux[rows]) / level
        error[rows] = relative * level
    return replace(curve, error=error)


def rows_by_instrument(curve: Curve) -> dict[str, Ints]:
    """Return each instrument's rows, in the order in which they begin. A lone one has no name."""
    if curve.instruments is None:
        return {"": np.arange(curve.time.size)}
    names, member, counts = np.unique(curve.instruments, return_inverse=True, return_counts=True)
    rows = np.split(np.argsort(member, kind="stable"), np.cumsum(counts)[:-1])
    return dict(sorted(zip(map(str, names), rows, strict=False), key=lambda each: each[1][0]))


def bright_level(flux: Floats) -> float:
    """Return the flux outside any dip, though the dip may hold most of the points."""
    stretches = np.array_split(flux, min(_STRETCHES, flux.size))
    medians = np.array([np.median(each) for each in stretches])
    noise = point_scatter(flux) * np.sqrt(np.pi / 2 / stretches[-1].size)
    bright = medians >= np.quantile(medians, _BRIGHT) - _SIGMAS * noise
    return float(np.median(flux[np.repeat(bright, [each.size for each in stretches])]))


def _join(curve: Curve, members: list[Ints], level: Floats) -> list[Ints]:
    """Match each instrument's ``level`` to those before it. Return the rows of each such chain."""
    placed = np.zeros(curve.time.size, bool)
    chains: list[list[Ints]] = []
    correction = 1.0
    for rows in members:
        span = between(curve.time, curve.time[rows[0]], curve.time[rows[-1]])
        near = np.arange(max(span.start - _SIDE, 0), min(span.stop + _SIDE, placed.size))
        near = np.union1d(near[placed[near]], rows)
        step = _step(curve.time[near], curve.flux[near] / level[near], ~placed[near])
        if step is None:
            chains.append([])
            correction = 1.0
        elif abs(step[0] - correction) > _SIGMAS * step[1]:
            correction = step[0]
        level[rows] *= correction
        chains[-1].append(rows)
        placed[rows] = True
    return [np.sort(np.concatenate(chain)) for chain in chains]


def _step(time: Floats, flux: Floats, new: Flags) -> tuple[float, float] | None:
    """Return the ratio of the ``new`` points to the rest and its error, if the two ever meet."""
    changes = 1 + np.flatnonzero(np.diff(new))
    changes = changes[np.unique(changes // (2 * _SIDE), return_index=True)[1]]
    steps = []
    for change in changes[:: changes.size // _MOST_CHANGES + 1]:
        block = slice(max(change - _SIDE, 0), change + _SIDE)
        lag, light = time[block] - time[change], flux[block]
        gap, span = time[change] - time[change - 1], np.ptp(lag)
        if lag.size < _SIDE or 3 * gap >= span or light.min() <= 0:
            continue
        design = np.column_stack([new[block], np.vander(lag / span, 2)])
        inverse = np.linalg.pinv(design)
        solution = inverse @ np.log(light)
        scatter = np.linalg.norm(np.log(light) - design @ solution) / np.sqrt(lag.size - 3)
        steps.append((solution[0], scatter * np.linalg.norm(inverse[0])))
    if not steps:
        return None
    size, error = np.transpose(steps)
    ratio = float(np.exp(np.median(size)))
    return ratio, ratio * max(np.median(error), mad_std(size)) / np.sqrt(size.size)
