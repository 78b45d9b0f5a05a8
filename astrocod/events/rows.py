"""Taking and scaling the rows of a curve."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._arrays import Flags, Floats, Ints
from ..io.curve import Curve
from .noise import bin_means, relative_weights

Rows = slice | Flags | Ints


class Points(NamedTuple):
    """Sorted times, fluxes and relative weights: all that the search needs of a curve."""

    time: Floats
    flux: Floats
    weight: Floats

    @classmethod
    def of(cls, curve: Curve) -> "Points":
        """Take them from a curve."""
        return cls(curve.time, curve.flux, relative_weights(curve.error, curve.time.size))

    def take(self, rows: Rows) -> "Points":
        """Return some of the points."""
        return Points(self.time[rows], self.flux[rows], self.weight[rows])

    def binned(self, bins: Ints) -> "Points":
        """Return a point for each bin, with the bin's total weight."""
        weight, time, flux = bin_means(bins, self.weight, self.time - self.time[0], self.flux)
        return Points(time + self.time[0], flux, weight)

    def gridded(self, step: float) -> "Points":
        """Return a point for each ``step`` of time that has data."""
        return self.binned(((self.time - self.time[0]) // step).astype(np.int64))


def between(time: Floats, start: float, end: float) -> slice:
    """Return the slice of sorted times from ``start`` to ``end``, both included."""
    return slice(int(np.searchsorted(time, start)), int(np.searchsorted(time, end, "right")))


def select(curve: Curve, rows: Rows) -> Curve:
    """Return some rows of a curve."""
    return replace(
        curve,
        time=curve.time[rows],
        flux=curve.flux[rows],
        error=None if curve.error is None else curve.error[rows],
        covariates={name: column[rows] for name, column in curve.covariates.items()},
        exposures=None if curve.exposures is None else curve.exposures[rows],
        instruments=None if curve.instruments is None else curve.instruments[rows],
    )


def divide(curve: Curve, baseline: Floats) -> Curve:
    """Return the curve in units of a baseline."""
    error = None if curve.error is None else curve.error / baseline
    return replace(curve, flux=curve.flux / baseline, error=error)
