"""A curve cut into visits: what one instrument saw of one cycle."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._arrays import Flags, Floats, Ints
from ..errors import InputError
from ..io.curve import Curve
from .baseline import fit_baseline
from .dip import Dip
from .levels import rows_by_instrument
from .period import profile
from .rows import Points, divide, select

MIN_BASELINE = 3  # points that let a visit be normalised by itself
_MAX_CYCLES = 1e9  # beyond which a float no longer holds the phase


def fold_times(time: Floats, period: float, epoch: float) -> tuple[Floats, Ints]:
    """Return each time moved by whole periods to lie nearest the epoch, and its cycle number."""
    if not (np.isfinite(period) and period > 0 and np.isfinite(epoch)):
        raise InputError(
            f"The period must be positive and the epoch finite, not {period}, {epoch}."
        )
    cycle = np.floor((time - epoch) / period + 0.5)
    if np.abs(cycle).max(initial=0) > _MAX_CYCLES:
        raise InputError(
            "The epoch lies over a billion periods from the data. Give the period in days, and "
            "the epoch in the time system of the data."
        )
    return time - cycle * period, cycle.astype(np.int64)


@dataclass(frozen=True)
class Visits:
    """One band's points round every cycle's dip.

    Attributes
    ----------
    curve
        The points, at their true times.
    folded, cycle
        Each one's time in the fold, and how many periods later it truly is.
    borrowed
        Which belong to visits that had no baseline of their own.
    """

    curve: Curve
    folded: Floats
    cycle: Ints
    borrowed: Flags

    @classmethod
    def cut(cls, curve: Curve, period: float, dip: Dip, window: tuple[float, float]) -> "Visits":
        """Take the window of every cycle, and divide each visit by its own baseline."""
        folded, cycle = fold_times(curve.time, period, (window[0] + window[1]) / 2)
        whole = cls(curve, folded, cycle, np.zeros(cycle.size, bool))
        return whole.take((folded >= window[0]) & (folded <= window[1]))._normalised(dip)

    def take(self, rows: Flags) -> "Visits":
        """Return some of the points."""
        curve = select(self.curve, rows)
        return Visits(curve, self.folded[rows], self.cycle[rows], self.borrowed[rows])

    @cached_property
    def rows(self) -> dict[tuple[str, int], Ints]:
        """Each visit's rows, by instrument and cycle."""
        return {
            (instrument, int(self.cycle[rows[0]])): rows
            for instrument, own in rows_by_instrument(self.curve).items()
            for rows in np.split(own, 1 + np.flatnonzero(np.diff(self.cycle[own])))
            if rows.size
        }

    def phase(self, dip: Dip) -> Floats:
        """Return each point's time in durations from the middle of its dip."""
        return (self.folded - (dip.start + dip.end) / 2) / dip.duration

    def _normalised(self, dip: Dip) -> "Visits":
        time, phase = self.curve.time, self.phase(dip)
        points = Points.of(self.curve)._replace(time=self.folded) if time.size else None
        clear, baseline = np.abs(phase) > 0.5, np.zeros(time.size)
        for rows in self.rows.values():
            if points and clear[rows].sum() >= MIN_BASELINE:
                baseline[rows] = fit_baseline(points.take(rows), clear[rows], dip.minimum)[0]
        borrowed, flux = ~(baseline > 0), self.curve.flux
        instruments = rows_by_instrument(self.curve).values()
        for rows in instruments:
            if (own := rows[~borrowed[rows]]).size:
                baseline[rows] = np.interp(time[rows], time[own], baseline[own])
            elif clear[rows].any():
                baseline[rows] = np.median(flux[rows][clear[rows]])
        if not (known := baseline > 0).any():
            return replace(self, borrowed=borrowed)
        # An instrument that saw nothing but the dip is matched to the others' view of it.
        if points and not known.all():
            others = profile(phase[known], flux[known] / baseline[known], points.weight[known])
            for rows in (rows for rows in instruments if not known[rows[0]]):
                ratio = flux[rows].sum() / np.interp(phase[rows], *others).sum()
                baseline[rows] = ratio if ratio > 0 else np.median(baseline[known])
        return replace(self, curve=divide(self.curve, baseline), borrowed=borrowed)
