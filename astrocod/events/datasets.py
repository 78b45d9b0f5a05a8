"""One event from one instrument, binned, with the times at which the model is needed.

Times here count dip durations from the middle of the dip. The model is evaluated on a lattice that
resolves the dip's steepest slope, and interpolated to each exposure by local cubics. That and the
binning are one sparse matrix, so the cost does not grow with the number of points.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .._arrays import Floats, Ints
from .event import Event
from .noise import bin_means

if TYPE_CHECKING:
    from scipy import sparse

FEWEST_STEPS, MOST_STEPS = 80, 1500  # of the lattice, in the part of the dip that has data
MOST_NODES = 15  # in one exposure
_DIP, _WIDENING = 0.55, 0.08  # beyond the dip, steps double every tenth of a duration or so
_BASELINE_BINS, _BASELINE = 10, 4.0  # to a duration and for so many, to show what the star does
_SLOPE_SIGMAS = 4.0  # a slope counts only so far as it stands above this much noise


@dataclass(frozen=True, eq=False)
class Dataset:
    """The bins of one event, as one channel saw it.

    Attributes
    ----------
    time, flux, error, width
        Each bin's mean time and flux, the error of that mean, and how long it lasts.
    lost
        Roughly the share of the light that is blocked then, from the data.
    light
        The share that is left, which whatever multiplies the star's light is scaled by.
    trends
        ``(bins, trends)``: the shapes that the baseline may take.
    nodes, averaging
        The times at which the model is evaluated, and the matrix that takes it to the bins.
    depth
        The leading band's.
    channel
        Its instrument's place in the model's setting.
    changes
        The times at which a column of the file changes.
    points
        The times and fluxes that were binned.
    member, quoted
        The bin of each of those, and each bin's error before any was widened.
    """

    time: Floats
    flux: Floats
    error: Floats
    width: Floats
    lost: Floats
    light: Floats
    trends: Floats
    nodes: Floats
    averaging: sparse.csr_array
    depth: float
    channel: int = 0
    changes: tuple[float, ...] = ()
    points: tuple[Floats, Floats] | None = None
    member: Ints | None = None
    quoted: Floats | None = None

    @property
    def views(self) -> tuple[Dataset, ...]:
        """Its channels, of which it has one where a stack of events may have several."""
        return (self,)

    @property
    def weightless(self) -> Ints:
        """The places of those `points` whose bins were found to stray, and lost their weight."""
        if self.member is None or self.quoted is None:
            return np.empty(0, int)
        return np.flatnonzero((self.error > self.quoted)[self.member])

    @property
    def outside(self) -> np.ndarray:
        """Which bins lie outside the dip."""
        return np.abs(self.time) > 0.5


def scaled_time(time: Any, event: Event) -> Floats:
    """Turn days into durations from the middle of an event's dip."""
    return (time - (event.start + event.end) / 2) / event.duration


def lattice_steps(event: Event) -> int:
    """Return the steps to a duration at which interpolation errs by much less than the noise."""
    from scipy.ndimage import median_filter

    inside = event.inside & ~event.mirrored
    time, flux, weight = (
        scaled_time(event.time[inside], event),
        event.flux[inside],
        event.error[inside] ** -2.0,
    )
    steepest = 0.0
    for bins in 2 ** np.arange(4, 13):
        total, centre, mean = bin_means(np.floor(time * bins).astype(int), weight, time, flux)
        # A running median keeps every edge, so what it takes out is noise, whatever the errors say.
        scatter = np.quantile(np.abs(mean - median_filter(mean, 5)), 0.9) / 1.645
        variance, steps = np.maximum(1 / total, scatter**2), np.diff(median_filter(mean, 3))
        rise = np.abs(steps) - _SLOPE_SIGMAS * np.sqrt(variance[1:] + variance[:-1])
        slopes = np.sort(rise / np.maximum(np.diff(centre), 1 / bins))
        # A short run of stray points makes two steep slopes.
        steepest = max(steepest, slopes[-3] / event.depth if slopes.size > 2 else 0.0)
    # The error is greatest at a contact, where it falls as the step to the power of 3/2.
    signal_to_noise = event.depth * np.sqrt(weight.sum())
    across_slope = np.clip(0.6 * signal_to_noise ** (1 / 3), 4, 16)
    covered = max(np.unique(np.floor(time * MOST_STEPS)).size / MOST_STEPS, 1 / 4)
    return int(np.clip(across_slope * steepest, FEWEST_STEPS, MOST_STEPS / covered))


def observe(event: Event, steps: int, channel: int = 0, binned: bool = True) -> Dataset:
    """Return an event's measured points, in ``steps`` bins to a duration if they are more."""
    from scipy import sparse
    from scipy.ndimage import gaussian_filter1d

    measured = ~event.mirrored
    time = scaled_time(event.time[measured], event)
    flux, weight = event.flux[measured], event.error[measured] ** -2.0
    exposure = event.exposure if event.exposures is None else event.exposures[measured]
    exposure = exposure / event.duration + np.zeros(time.size)
    beyond = np.clip(time - np.clip(time, -_DIP, _DIP), -_BASELINE, _BASELINE)
    cell = np.floor(_position(time) * steps + beyond * _BASELINE_BINS).astype(int)
    cell = cell if binned and time.size > steps else np.arange(time.size)
    member = np.unique(cell, return_inverse=True)[1]
    total, centre, mean, square, blur = bin_means(member, weight, time, flux, time**2, exposure**2)
    binning = sparse.csr_array((weight / total[member], (member, np.arange(time.size))))
    nodes, averaging = exposures(time, exposure, steps)
    # Smoothed so much that noise shaped by it cannot copy the data's own detail.
    blurring = np.clip(np.sum(np.abs(centre) < 0.5), 15, MOST_STEPS) / 30
    light = np.clip(gaussian_filter1d(mean, blurring), 0, 1)
    return Dataset(
        time=centre,
        flux=mean,
        error=total**-0.5,
        width=np.sqrt(12 * np.maximum(square - centre**2, 0) + blur),
        lost=1 - light,
        light=np.where(np.abs(centre) < 0.5, light, 1.0),
        trends=binning @ trends(event)[measured],
        nodes=nodes,
        averaging=binning @ averaging,
        depth=float(event.depth),
        channel=channel,
        changes=tuple(scaled_time(np.array(event.changes), event)),
        points=(time, flux),
        member=member,
        quoted=total**-0.5,
    )


def trends(event: Event) -> Floats:
    """Return the baseline's shapes at every point: a curve, a level, a slope, each covariate."""
    across = np.interp(event.time, event.time[[0, -1]], [-1, 1])
    own = [(each - each.mean()) / (each.std() or 1.0) for each in event.covariates.values()]
    return np.column_stack([1.5 * across**2 - 0.5, np.ones(across.size), across, *own])


def exposures(time: Floats, exposure: Floats, steps: int) -> tuple[Floats, sparse.csr_array]:
    """Return the model's times, and the matrix that averages it over each point's exposure."""
    from scipy import sparse

    count = min(int(1.7 + exposure.max() * steps), MOST_NODES)
    offsets, weights = np.polynomial.legendre.leggauss(count)
    instants = (time[:, None] + exposure[:, None] * offsets / 2).ravel()
    point, share = np.repeat(np.arange(time.size), count), np.tile(weights / 2, time.size)

    position = _position(instants) * steps
    below = np.floor(position).astype(int)
    lattice = np.unique(np.unique(below)[:, None] + np.arange(-1, 3))
    if instants.size <= lattice.size:
        nodes, place = np.unique(instants, return_inverse=True)
        return nodes, sparse.csr_array((share, (point, place)))
    u = position - below
    lagrange = [
        -u * (u - 1) * (u - 2) / 6,
        (u + 1) * (u - 1) * (u - 2) / 2,
        -(u + 1) * u * (u - 2) / 2,
        (u + 1) * u * (u - 1) / 6,
    ]
    column: Ints = np.searchsorted(lattice, below) + np.arange(-1, 3)[:, None]
    matrix = sparse.csr_array((np.ravel(share * lagrange), (np.tile(point, 4), column.ravel())))
    inner = np.clip(lattice / steps, -_DIP, _DIP)
    return inner + _WIDENING * np.sinh((lattice / steps - inner) / _WIDENING), matrix


def _position(time: Floats) -> Floats:
    inner = np.clip(time, -_DIP, _DIP)
    return inner + _WIDENING * np.arcsinh((time - inner) / _WIDENING)
