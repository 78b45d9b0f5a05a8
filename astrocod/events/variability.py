"""The star's own variations, carried across a dip and fitted with sines and cosines."""

import numpy as np

from .._arrays import Floats
from .noise import point_scatter
from .rows import Points

MAX_HARMONICS = 128  # the extended DFT costs the cube of this
_CELLS_A_CYCLE = 6  # of the fastest harmonic: three times the least that would carry it
_ITERATIONS = 15  # a fixed number, so that the cost is known
_OVERSAMPLING = 4  # frequencies for each one that a plain DFT resolves


def extended_dft(time: Floats, values: Floats, noise: Floats, nyquist: float, at: Floats) -> Floats:
    """Interpolate gapped data to the times ``at`` by the extended DFT (Liepins, arXiv:1303.2033).

    The power spectrum gives the data's covariance, and the covariance gives the filter that best
    measures each frequency; the two are iterated. ``noise`` is each value's white variance.
    """
    origin, length = time[0], np.ptp(np.r_[time, at])
    frequency = np.arange(0.5, _OVERSAMPLING * length * nyquist) / (_OVERSAMPLING * length)
    waves = np.exp(2j * np.pi * np.outer(time - origin, frequency))
    power = np.full(frequency.size, values.var() / frequency.size)
    for _ in range(_ITERATIONS):
        covariance = ((waves * power) @ waves.conj().T).real + np.diag(noise + 1e-9 * power.sum())
        filters = np.linalg.inv(covariance) @ waves.conj()
        response = values @ filters
        transform = power * response
        power = 2 * np.abs(response / np.sum(filters * waves, axis=0).real) ** 2 / _OVERSAMPLING
    return (np.exp(2j * np.pi * np.outer(at - origin, frequency)) @ transform).real


def stellar_flux(points: Points, grid: Floats) -> Floats:
    """Return the flux on an even ``grid``, through the gaps in these out-of-dip points."""
    step = float(grid[1] - grid[0])
    scatter = point_scatter(points.flux)
    time, flux, weight = points.gridded(step)
    line = np.polynomial.Polynomial.fit(time, flux, min(time.size - 1, 1))
    return line(grid) + extended_dft(time, flux - line(time), scatter**2 / weight, 0.5 / step, grid)


def even_grid(start: float, end: float, harmonics: int) -> Floats:
    """Return times close enough together to carry that many cycles."""
    return np.linspace(start, end, max(_CELLS_A_CYCLE * harmonics, 128) + 1)


def slow_part(flux: Floats, harmonics: int) -> Floats:
    """Return the least-squares fit of a line and the first harmonics to evenly spaced fluxes."""
    phase = np.linspace(0, 2 * np.pi, flux.size)
    angles = np.outer(phase, np.arange(1, harmonics + 1))
    # The line spares the harmonics from having to join the two ends.
    design = np.hstack([np.vander(phase, 2), np.sin(angles), np.cos(angles)])
    return design @ np.linalg.lstsq(design, flux)[0]
