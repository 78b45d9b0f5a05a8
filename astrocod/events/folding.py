"""Repeated events laid over one another."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from .._arrays import Floats, Ints
from ..errors import InputError
from ..io.curve import Curve
from .baseline import fit_baseline
from .dip import Dip
from .event import Event
from .noise import MIN_SAMPLE
from .rows import Points, divide, select
from .search import LOW_THRESHOLD, survey
from .windows import default_window

_MIN_BASELINE = 3  # points that let a cycle be normalised by itself
_MIN_LEVELLED = 10  # points, on average, in a stretch that is divided by its own median
_MAX_CYCLES = 1e9  # beyond which a float no longer holds the phase
_ROUGHER = 3.0  # times the baseline's scatter: cycles that differ by more in the dip disagree,
_CYCLES_AGREE = 0.15  # unless by under this share of the depth, as from a slightly wrong period


def fold_times(time: Floats, period: float, epoch: float) -> tuple[Floats, Ints]:
    """Return each time moved by whole periods to lie nearest the epoch, and its cycle number."""
    if not (np.isfinite(period) and period > 0 and np.isfinite(epoch)):
        raise InputError(
            f"The period must be positive and the epoch finite, not {period}, {epoch}."
        )
    cycle = np.floor((time - epoch) / period + 0.5)
    if np.abs(cycle).max() > _MAX_CYCLES:
        raise InputError(
            "The epoch lies over a billion periods from the data. Give the period in days, and "
            "the epoch in the time system of the data."
        )
    return time - cycle * period, cycle.astype(np.int64)


def fold_curve(curve: Curve, period: float, epoch: float) -> Curve:
    """Return the curve folded round the epoch, with its fluxes as they are."""
    time, _ = fold_times(curve.time, period, epoch)
    meta = dict(curve.meta)
    if np.size(flagged := meta.get("flagged_times", ())):
        meta["flagged_times"] = np.sort(fold_times(np.asarray(flagged), period, epoch)[0])
    return select(replace(curve, time=time, meta=meta), np.argsort(time, kind="stable"))


def locate_folded_dip(
    curve: Curve, period: float, epoch: float | None
) -> tuple[Dip, tuple[float, float]] | None:
    """Return the dip in the fold and its window: the one at the epoch, or else the strongest.

    The fluxes are folded both as they are and levelled cycle by cycle. The first suits patchy data
    on one scale, and the second a star or an instrument that drifts.
    """
    middle = float(curve.time[curve.time.size // 2]) if epoch is None else epoch
    found = []
    # A second fold, half a period on, holds whole the dip that the first one cuts.
    for centre in (middle, middle + period / 2):
        for version in (curve, *_levelled(curve, period, centre)):
            fold = survey(fold_curve(version, period, centre), LOW_THRESHOLD)
            if fold.dips:
                dip = dip_at(fold.dips, epoch)
                found.append((dip, default_window(fold.curve.time, dip, fold.dips)))
        if epoch is not None and any(dip.start <= epoch <= dip.end for dip, _ in found):
            break
    if not found:
        return None
    deepest = max(dip.depth for dip, _ in found)
    return max(found, key=lambda f: (f[0].depth > deepest / 2, all(f[0].seen), f[0].significance))


def dip_at(dips: list[Dip], epoch: float | None) -> Dip:
    """Return the dip that spans the epoch, or else the strongest."""
    spanning = [dip for dip in dips if epoch is not None and dip.start <= epoch <= dip.end]
    return (spanning or dips)[0]


def normalise_cycles(
    curve: Curve, period: float, dip: Dip, window: tuple[float, float]
) -> tuple[Curve, int, int]:
    """Fold the window of every cycle, each divided by its own baseline.

    Also returns the number of cycles, and how many had no baseline and took their neighbours'.
    """
    centre = (window[0] + window[1]) / 2
    time, cycle = fold_times(curve.time, period, centre)
    rows = (time >= window[0]) & (time <= window[1])
    curve, time, cycle = select(curve, rows), time[rows], cycle[rows]
    if time.size == 0:
        return curve, 0, 0
    points = Points.of(curve)._replace(time=time)
    clear = (time < dip.start) | (time > dip.end)
    baseline = np.full(time.size, np.nan)
    cycles = _runs(cycle)
    for run in cycles:
        if clear[run].sum() >= _MIN_BASELINE:
            baseline[run] = fit_baseline(points.take(run), clear[run], dip.minimum)[0]
    known = baseline > 0
    if known.any():
        baseline = np.interp(curve.time, curve.time[known], baseline[known]).clip(min=0)
        curve = divide(curve, baseline)
    borrowed = sum(not known[run].all() for run in cycles)
    return fold_curve(curve, period, centre), len(cycles), borrowed


def _levelled(curve: Curve, period: float, epoch: float) -> list[Curve]:
    """Return the curve over the median of each cycle, then of each quarter, where well sampled."""
    versions = []
    for length in (period, period / 4):
        runs = _runs(fold_times(curve.time, length, epoch)[1])
        if 1 < len(runs) <= curve.time.size / _MIN_LEVELLED:
            times = [curve.time[run].mean() for run in runs]
            levels = np.array([np.median(curve.flux[run]) for run in runs])
            if levels.min() > 0:
                versions.append(divide(curve, np.interp(curve.time, times, levels)))
    return versions


def _runs(labels: Ints) -> list[slice]:
    edges = np.r_[0, np.flatnonzero(np.diff(labels)) + 1, labels.size]
    return [slice(*pair) for pair in pairwise(edges)]


def check_repeats(event: Event, period: float) -> None:
    """Refuse a fold whose cycles disagree in the dip, as they do when the period is wrong."""
    inside, beside = event.flux[event.inside], event.flux[~event.inside]
    if min(inside.size, beside.size) >= MIN_SAMPLE:
        rough, calm = (np.diff(flux, 2).std() / np.sqrt(6) for flux in (inside, beside))
        if rough > max(_ROUGHER * calm, _CYCLES_AGREE * event.depth):
            raise InputError(
                f"Folded on {period:.10g} d, the cycles do not agree during the dip. Check the "
                "period (twice or half of it is a common slip), or choose one dip with window=."
            )
