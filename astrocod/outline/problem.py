"""Events and stars, packed for the compiled fit.

Times here count dip durations from the middle of the leading band's dip.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from .._arrays import Floats, Ints
from ..disc import Disc
from ..events.event import Event
from ..events.noise import bin_means
from .table import tabulate

# Each band's own parameters follow the outline's. The star's variations come last.
LEVEL, SLOPE, COLOUR, VARIATIONS = range(4)

MAX_NODES = 9
MAX_WANDER = 0.08  # of the star's light


class Stars(NamedTuple):
    """Each band's `StarTable` and `Disc.limb`, stacked, and the greatest half-height."""

    values: Floats
    sectors: Floats
    limbs: Floats
    height: float


class Problem(NamedTuple):
    """Data of every band, end to end, with what the model needs beside the parameters."""

    time: Floats
    flux: Floats
    error: Floats
    lost: Floats  # roughly the share of light blocked, with which variability fades
    bands: Ints  # where each band starts, and where the last ends
    nodes: Floats  # (points, k): the times over which the model is averaged for each point
    node_weights: Floats
    spreads: Floats  # (bands, 3): the prior widths of LEVEL, SLOPE and COLOUR
    max_wander: Floats  # the most correlated noise that each band's baseline leaves room for
    depth: float
    known_speed: float  # stellar radii per duration; 0 when it is to be fitted
    stars: Stars


def pack_stars(discs: Sequence[Disc]) -> Stars:
    """Tabulate each band's star."""
    channels = 1 + max(len(disc.variations) for disc in discs)
    values, sectors = zip(*(tabulate(disc, channels) for disc in discs), strict=True)
    limbs = np.stack([disc.limb for disc in discs])
    return Stars(np.stack(values), np.stack(sectors), limbs, max(d.half_height for d in discs))


def scaled_time(time: Floats, lead: Event) -> Floats:
    """Turn days into durations from the middle of the dip."""
    return (time - (lead.start + lead.end) / 2) / lead.duration


def sharpness(event: Event) -> float:
    """Return how much finer than usual time must be stepped, as a small body's ingress is short."""
    return min(1.0, 0.15 + 1.5 * event.depth**0.5)


def pack(
    events: Sequence[Event], stars: Stars, speed: float | None, bins: int, blur: float
) -> Problem:
    """Pack the measured points of each band.

    Parameters
    ----------
    events, stars
        Each band's data and star. The first band sets the time scale.
    speed
        A known speed in stellar radii per day, or `None`.
    bins
        A band with over twice this many points is averaged in bins, this many to a duration. The
        model is averaged over the same bins.
    blur
        One evaluation of the model may stand for this long, in durations, or for longer where
        the noise hides the difference.
    """
    lead = events[0]
    bands = [_binned(event, lead, bins) for event in events]
    time, flux, error, width = np.hstack(bands)
    near = np.abs(time) < 0.6
    blur = max(blur, sharpness(lead) * np.sqrt(np.median(error) / lead.depth) / 5)
    count = np.clip(np.ceil(np.max(width[near], initial=0) / blur), 1, MAX_NODES)
    offsets, weights = np.polynomial.legendre.leggauss(int(count))
    # The events are normalised already, so these only have to be wide beside that step's error.
    slack = [0.05 * lead.depth + 3 * np.median(band[2]) for band in bands]
    return Problem(
        time=time,
        flux=flux,
        # No model is exact, and a fit that believed so could not take a step.
        error=np.hypot(error, 1e-6 + 2e-5 * lead.depth),
        lost=np.hstack([_roughly_lost(band) for band in bands]),
        bands=np.cumsum([0] + [band.shape[1] for band in bands]),
        nodes=time[:, None] + width[:, None] * offsets / 2,
        node_weights=weights / 2,
        spreads=np.outer(slack, [1.0, 1.0, 0.0]),
        max_wander=np.array([_max_wander(band, lead.depth) for band in bands]),
        depth=float(lead.depth),
        known_speed=0.0 if speed is None else float(speed * lead.duration),
        stars=stars,
    )


def _roughly_lost(band: Floats) -> Floats:
    """Smooth the dip so much that noise shaped by it cannot copy the data's own detail."""
    time, flux, *_ = band
    return np.clip(1 - gaussian_filter1d(flux, max(np.sum(np.abs(time) < 0.5) / 30, 0.5)), 0, 1)


def _max_wander(band: Floats, depth: float) -> float:
    """Without this limit, slow noise could stand in for a dip that no outline fits."""
    time, flux, error, _ = band
    baseline = flux[np.abs(time) > 0.5]
    scatter = np.sqrt(np.mean((baseline - 1) ** 2)) if baseline.size >= 5 else 0.02 * depth
    return float(min(3 * max(scatter, error.mean()), MAX_WANDER))


def _binned(event: Event, lead: Event, bins: int) -> Floats:
    """Return the rows time, flux, error, and the width of the box that each point averages."""
    measured = ~event.mirrored
    time = scaled_time(event.time[measured], lead)
    flux, error = event.flux[measured], event.error[measured]
    exposure = event.exposure / lead.duration
    if time.size <= 2 * bins:
        return np.array([time, flux, error, np.full(time.size, exposure)])

    # The baseline is smooth, so its bins widen with distance from the dip.
    inner = np.clip(time, -0.55, 0.55)
    position = inner + 0.08 * np.arcsinh((time - inner) / 0.08)
    cell = np.floor(position * bins).astype(int)
    weight, centre, flux, square = bin_means(cell, error**-2.0, time, flux, time**2)
    width = np.sqrt(12 * np.maximum(square - centre**2, 0) + exposure**2)
    return np.array([centre, flux, weight**-0.5, width])
