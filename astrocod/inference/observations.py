"""Each band's data, binned, with the times at which the model is needed.

Times here count dip durations from the middle of the leading band's dip. The model is evaluated on
a lattice that resolves the dip's steepest slope, and interpolated to each exposure by local cubics.
That and the binning are one sparse matrix, so the cost does not grow with the number of points.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.ndimage import gaussian_filter1d

from .._arrays import Floats, Ints
from ..events.event import Event
from ..events.noise import bin_means

FEWEST_STEPS, MOST_STEPS = 80, 1500  # of the lattice, in the part of the dip that has data
MOST_NODES = 15  # in one exposure
_DIP, _WIDENING = 0.55, 0.08  # beyond the dip, steps double every tenth of a duration or so
_SLOPE_SIGMAS = 4.0  # a slope counts only so far as it stands above this much noise


@dataclass(frozen=True)
class Band:
    """One band's bins.

    Attributes
    ----------
    time, flux, error, width
        Each bin's mean time and flux, the error of that mean, and how long it lasts.
    lost
        Roughly the share of the light that is blocked then.
    trends
        ``(bins, trends)``: the shapes that the baseline may take.
    nodes, averaging
        The times at which the model is evaluated, and the matrix that takes it to the bins.
    depth
        The leading band's.
    """

    time: Floats
    flux: Floats
    error: Floats
    width: Floats
    lost: Floats
    trends: Floats
    nodes: Floats
    averaging: sparse.csr_array
    depth: float

    @property
    def outside(self) -> np.ndarray:
        """Which bins lie outside the dip."""
        return np.abs(self.time) > 0.5


def scaled_time(time: Floats, lead: Event) -> Floats:
    """Turn days into durations from the middle of the dip."""
    return (time - (lead.start + lead.end) / 2) / lead.duration


def lattice_steps(event: Event) -> int:
    """Return the steps to a duration at which interpolation errs by much less than the noise."""
    inside = event.inside & ~event.mirrored
    time, flux, weight = (
        scaled_time(event.time[inside], event),
        event.flux[inside],
        event.error[inside] ** -2.0,
    )
    steepest = 0.0
    for bins in 2 ** np.arange(4, 13):
        total, centre, mean = bin_means(np.floor(time * bins).astype(int), weight, time, flux)
        rise = np.abs(np.diff(mean)) - _SLOPE_SIGMAS * np.sqrt(1 / total[1:] + 1 / total[:-1])
        slopes = np.sort(rise / np.maximum(np.diff(centre), 1 / bins))
        # A lone stray point makes two steep slopes.
        steepest = max(steepest, slopes[-3] / event.depth if slopes.size > 2 else 0.0)
    # The error is greatest at a contact, where it falls as the step to the power of 3/2.
    signal_to_noise = event.depth * np.sqrt(weight.sum())
    across_slope = np.clip(0.6 * signal_to_noise ** (1 / 3), 4, 16)
    covered = max(np.unique(np.floor(time * MOST_STEPS)).size / MOST_STEPS, 1 / 4)
    return int(np.clip(across_slope * steepest, FEWEST_STEPS, MOST_STEPS / covered))


def observe(event: Event, lead: Event, steps: int) -> Band:
    """Bin an event's measured points, ``steps`` to a duration."""
    measured = ~event.mirrored
    time = scaled_time(event.time[measured], lead)
    flux, weight = event.flux[measured], event.error[measured] ** -2.0
    exposure = event.exposure / lead.duration
    cell = (
        np.floor(_position(time) * steps).astype(int) if time.size > steps else np.arange(time.size)
    )
    member = np.unique(cell, return_inverse=True)[1]
    total, centre, mean, square = bin_means(member, weight, time, flux, time**2)
    binning = sparse.csr_array((weight / total[member], (member, np.arange(time.size))))
    nodes, averaging = exposures(time, exposure, steps)
    # Smoothed so much that noise shaped by it cannot copy the data's own detail.
    lost = 1 - gaussian_filter1d(mean, max(np.sum(np.abs(centre) < 0.5) / 30, 0.5))
    return Band(
        time=centre,
        flux=mean,
        error=total**-0.5,
        width=np.sqrt(12 * np.maximum(square - centre**2, 0) + exposure**2),
        lost=np.clip(lost, 0, 1),
        trends=binning @ trends(event)[measured],
        nodes=nodes,
        averaging=binning @ averaging,
        depth=float(lead.depth),
    )


def trends(event: Event) -> Floats:
    """Return the baseline's shapes at every point: a curve, a level, a slope, each covariate."""
    across = np.interp(event.time, event.time[[0, -1]], [-1, 1])
    own = [(each - each.mean()) / (each.std() or 1.0) for each in event.covariates.values()]
    return np.column_stack([1.5 * across**2 - 0.5, np.ones(across.size), across, *own])


def exposures(time: Floats, exposure: float, steps: int) -> tuple[Floats, sparse.csr_array]:
    """Return the model's times, and the matrix that averages it over each point's exposure."""
    count = min(int(1.7 + exposure * steps), MOST_NODES)
    offsets, weights = np.polynomial.legendre.leggauss(count)
    instants = (time[:, None] + exposure * offsets / 2).ravel()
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
