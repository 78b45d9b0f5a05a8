"""Whether the cycles of a fold agree, as they do not when the period is wrong.

Each visit may have its own depth, and be a little early or late. What a wrong period gives is
cycles that lack the dip, or have another one.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._arrays import Floats, Ints
from ..errors import InputError
from ..io.curve import Curve
from .dip import Dip
from .period import box_depths, profile
from .visits import Visits

_SHIFTS = np.linspace(-0.12, 0.12, 13)  # in durations: how early or late a visit may be
_SIGMAS = 5.0
_ABSENT = 0.2  # of the depth elsewhere: a cycle with less lacks the dip
_MOST_MULTIPLE = 12  # of the period given, that is tried as the true one
_FEWEST_SHOWING = 0.25  # of the cycles
_UNLIKE = 0.35  # of the dip's root mean square: visits that miss it by more are of different dips
_EQUAL = 0.1  # of the depth: dips that differ by less may be the same one
_CURE = "Check the period, or choose one dip with window= and no period."


class Fold(NamedTuple):
    """Every band's points: time in durations from the dip's middle, and the light lost then."""

    phase: Floats
    cycle: Ints
    loss: Floats
    weight: Floats
    visit: Ints

    @classmethod
    def of(cls, bands: Sequence[Visits], dip: Dip) -> "Fold":
        """Join the bands, end to end."""
        parts, count = [], 0
        for each in bands:
            assert each.curve.error is not None
            visit = np.empty(each.cycle.size, int)
            for rows in each.rows.values():
                visit[rows], count = count, count + 1
            loss, weight = 1 - each.curve.flux, each.curve.error**-2.0
            parts.append((each.phase(dip), each.cycle, loss, weight, visit))
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def matched(self) -> tuple[Floats, Floats]:
        """Return the mean dip at each point, moved to suit its visit, and then scaled to it too."""
        phase, _, loss, weight, visit = self
        knots, heights = profile(phase, loss, weight)
        heights = np.where(np.abs(knots) < 0.55, heights, 0)

        def fit(shift: Floats | float) -> tuple[Floats, Floats, Floats]:
            shape = np.interp(phase - shift, knots, heights)
            overlap = np.bincount(visit, weight * shape * loss)
            factor = overlap / (np.bincount(visit, weight * shape**2) + 1)
            return shape, factor, factor.clip(min=0) * overlap

        gains = np.array([fit(shift)[2] for shift in _SHIFTS])
        # A visit that hardly shows the dip stays where it is, or it would be moved on to noise.
        moved = gains.max(axis=0) - gains[_SHIFTS.size // 2] > _SIGMAS**2
        shape, factor, _ = fit((moved * _SHIFTS[gains.argmax(axis=0)])[visit])
        return shape, shape * factor[visit]


def check_repeats(fold: Fold, shape: Floats, fitted: Floats, period: float) -> list[str]:
    """Refuse a fold whose cycles disagree, and return a caution if they alternate in depth."""
    phase, cycle, loss, weight, _ = fold
    inside, squares = np.abs(phase) < 0.5, weight * (loss - fitted) ** 2
    cycles, member = np.unique(cycle, return_inverse=True)
    power = np.bincount(member, weight * shape**2)
    if (seen := power > 1e-3 * np.median(power[power > 0]) if power.any() else power > 0).sum() < 2:
        return []
    noise = float(squares[~inside].mean()) if (~inside).any() else 1.0
    depth = np.bincount(member, weight * shape * loss)[seen] / power[seen]
    cycles, variance = cycles[seen], noise / power[seen]
    start = f"Folded on {period:.10g} d, the cycles do not agree during the dip"

    cautions = []
    for multiple in range(2, _MOST_MULTIPLE + 1):
        residue = cycles % multiple
        if np.ptp(residue) == 0:
            continue
        strongest = residue == np.bincount(residue, depth / variance).argmax()
        if strongest.all():
            continue
        (high, a), (low, b) = (_mean(depth[s], variance[s]) for s in (strongest, ~strongest))
        if high - low < _SIGMAS * np.hypot(a, b):
            continue
        if low < _ABSENT * high:
            if strongest.sum() == 1:
                raise InputError(f"{start}: only one of {cycles.size} shows it. {_CURE}")
            raise InputError(
                f"{start}: only one in {multiple} shows it. Try period={multiple * period:.10g}."
            )
        if multiple == 2 and low < (1 - _EQUAL) * high and min(np.bincount(residue)) > 1:
            cautions.append(
                f"Alternate dips differ in depth, by {1 - low / high:.0%}, as a binary's two "
                f"eclipses do. If so, give period={2 * period:.10g} and the epoch of one."
            )

    error = np.sqrt(variance)
    if (showing := depth > _SIGMAS * error).any():
        usual = np.median(depth[showing])
        lacking = (depth < _ABSENT * usual) & (usual - depth > _SIGMAS * error)
        if lacking.mean() > 1 - _FEWEST_SHOWING:
            raise InputError(f"{start}: {lacking.sum()} of {cycles.size} lack it. {_CURE}")
    excess = squares[inside].sum() - noise * (inside.sum() + _SIGMAS * np.sqrt(2 * inside.sum()))
    if excess > _UNLIKE**2 * np.sum(weight * fitted**2) and excess > noise * inside.sum():
        raise InputError(f"{start}, in time or in shape. {_CURE}")
    return cautions


def check_between(curve: Curve, dip: Dip, period: float) -> list[str]:
    """Return a caution if the same dip also comes at even steps between the cycles."""
    cycles = np.unique(np.rint((curve.time - dip.minimum) / period))
    centres = (dip.core[0] + dip.core[1]) / 2 + period * np.union1d(cycles - 1, cycles)

    def depth(share: float) -> tuple[float, float]:
        depths, precision = box_depths(curve, centres + share * period, dip.core[1] - dip.core[0])
        seen = precision > 0
        return _mean(depths[seen], 1 / precision[seen]) if seen.any() else (0.0, np.inf)

    own, own_error = depth(0)
    for parts in (6, 5, 4, 3, 2):
        if period / parts > dip.duration and all(
            other > _SIGMAS * error and abs(other - own) < _EQUAL * own + 2 * (error + own_error)
            for other, error in map(depth, np.arange(1, parts) / parts)
        ):
            return [
                f"An equal dip comes every {period / parts:.10g} d, so the period is probably "
                f"that, and not {period:.10g} d. The dips between were left out, and the orbit is "
                "wrong unless they are a twin's."
            ]
    return []


def _mean(values: Floats, variances: Floats) -> tuple[float, float]:
    """Return a mean and its error, with the scatter of DerSimonian & Laird (1986) allowed for."""
    weight = 1 / variances
    excess = weight @ (values - np.average(values, weights=weight)) ** 2 - (values.size - 1)
    if values.size > 1 and (room := weight.sum() - weight @ weight / weight.sum()) > 0:
        weight = 1 / (variances + max(excess / room, 0))
    return float(np.average(values, weights=weight)), float(weight.sum() ** -0.5)
