"""Each cycle's delay and depth, by Gauss-Newton steps on the mixed model."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..._arrays import Floats
from ..likelihood.noise import Noise
from ..likelihood.whitener import Whitener
from .campaign import Campaign
from .mean_cycle import MeanCycle
from .mixed import Equations, Scatter
from .template import RIPPLES, Template

_RIPPLE_SIZES = 1e-4, 1e-3, 3e-3, 0.01, 0.03, 0.1  # of the depth; the evidence chooses
_MOST_STEPS = 8
_SETTLED, _UNSETTLED = 0.3, 3.0  # of an effect's own error; a longer step may change the scatters
_LONGEST_STEP = 0.05  # durations, beyond which a dip is far from linear in its time
_PRIOR_POINTS = 20  # how many of an event's bins its instrument's noise is worth


class Drift(NamedTuple):
    """The prior of the period's excess over its first guess, in durations."""

    mean: float
    width: float


class EventNoise(NamedTuple):
    """One event's noise, and the prior widths of its baseline's coefficients."""

    whitener: Whitener
    widths: Floats

    @classmethod
    def of(cls, noise: Noise, h: Floats | None = None) -> EventNoise:
        """Fix the noise at ``h``, or else take it for white."""
        if h is None:
            return cls(noise.plain(), noise.trend_widths(np.zeros((1, len(noise.names))))[0])
        return cls(noise.fixed(h), noise.trend_widths(h[None])[0])

    def baseline(self, residuals: Floats) -> Floats:
        """Return the most probable coefficients of the trends."""
        return self.widths * self.whitener.coefficients(residuals)


@dataclass(frozen=True, eq=False)
class Alignment:
    """The present estimate, about which the model is linearised.

    Attributes
    ----------
    noises, scales
        Each event's noise, and a further factor on it.
    fixed, ripples
        The template's coefficients and then the drift's, and the prior width of the ripples'.
    random
        ``(cycles, 2)``: each one's delay, and its depth over the mean, less 1.
    """

    campaign: Campaign
    template: Template
    prior: Drift
    noises: Sequence[EventNoise]
    scales: Floats
    fixed: Floats
    random: Floats
    ripples: float = 0.01
    scatter: Scatter | None = None

    @property
    def drift(self) -> float:
        """How much later each cycle comes than the first guess at the period has it."""
        return self.prior.mean + self.prior.width * float(self.fixed[-1])

    @cached_property
    def shifts(self) -> Floats:
        """How late each cycle is in all."""
        return self.drift * (self.campaign.cycles - self.campaign.pivot) + self.random[:, 0]

    @cached_property
    def light(self) -> Floats:
        """The mean dip."""
        return self.template.at(self.fixed[:-1])

    @cached_property
    def reading(self) -> sparse.csr_array:
        """The matrix from the lattice to the bins."""
        return self.campaign.reading(self.shifts)

    def lost(self, light: Floats, campaign: Campaign | None = None) -> Floats:
        """Return what each bin loses, at its cycle's time and depth, if this is the mean dip."""
        reading = self.reading if campaign is None else campaign.reading(self.shifts)
        campaign = campaign or self.campaign
        cycle, factors = campaign.spread(campaign.member), 1 + self.random[:, 1]
        lost = factors[cycle] * (reading @ light)
        if self.template.thicker is not None:
            row = np.repeat(np.arange(cycle.size), np.diff(reading.indptr))
            change = self.template.reshaping(factors)[cycle[row], reading.indices]
            lost += np.bincount(row, reading.data * change, cycle.size)
        return lost

    @cached_property
    def _raw(self) -> Floats:
        """Each bin's response to the delay and the depth, and its loss beyond the mean dip's."""
        # Were the depth's column the refitted dip, it could supply a shape that the model lacks.
        campaign, mean = self.campaign, self.reading @ self.template.light
        delay, excess = campaign.spread(self.random[campaign.member]).T
        timing = -(1 + excess) * (self.reading @ self.template.slope(self.light))
        left = 1 - campaign.joined("flux") - self.lost(self.light)
        return np.column_stack([timing, mean, left + timing * delay + mean * excess])

    def raw(self, event: int) -> tuple[Floats, Floats]:
        """Return an event's response to its two effects, and the loss that they are to explain."""
        columns = self._raw[self.campaign.rows[event]]
        return columns[:, :2], columns[:, 2]

    def whitened(self, event: int, shapes: Floats) -> tuple[Floats, Floats, Floats]:
        """Return `raw` whitened, and the event's response to changes of the mean dip.

        A deep event shows a change of shape the more, but not a change of the mean depth: weighing
        that by depths that come from the same data would bias it.
        """
        columns = np.hstack([self._raw[self.campaign.rows[event]], shapes])
        columns = self.noises[event].whitener(columns[None])[0] / self.scales[event]
        depth, shapes = columns[:, 1], columns[:, 3:]
        along = np.outer(depth, depth @ shapes) / (depth @ depth + 1e-300)
        excess = self.random[self.campaign.member[event], 1]
        return columns[:, :2], columns[:, 2], shapes + excess * (shapes - along)

    @cached_property
    def columns(self) -> list[tuple[Floats, Floats]]:
        """Each event's random columns, and its fixed ones followed by the data, all whitened."""
        campaign, shapes, found = self.campaign, self.reading @ self.template.columns, []
        for event, rows in enumerate(campaign.rows):
            random, data, fixed = self.whitened(event, shapes[rows])
            lever = campaign.cycles[campaign.member[event]] - campaign.pivot
            fixed = np.hstack([fixed, random[:, :1] * lever * self.prior.width])
            found.append((random.copy(), np.column_stack([fixed, data + fixed @ self.fixed])))
        return found

    @cached_property
    def equations(self) -> Equations:
        """The mixed model, with ripples as large as the dip."""
        count, size = self.campaign.cycles.size, self.fixed.size + 1
        own, cross, gram = (
            np.zeros((count, 2, 2)),
            np.zeros((count, 2, size)),
            np.zeros((size,) * 2),
        )
        for cycle, (random, fixed) in zip(self.campaign.member, self.columns, strict=True):
            own[cycle] += random.T @ random
            cross[cycle] += random.T @ fixed
            gram += fixed.T @ fixed
        return Equations(own, cross, gram)

    def mean_cycle(self, cycle: float, period: float) -> MeanCycle:
        """Return how the occulter gives the mean dip of the cycles round this one."""
        assert self.scatter is not None
        return MeanCycle(cycle, period, *self.equations.mean_scatter(self.scatter.adopted))

    def widths(self, ripples: float | None = None) -> Floats:
        """Return the prior width of each fixed effect."""
        return np.r_[np.ones(self.template.z.size), np.full(RIPPLES, ripples or self.ripples), 1]

    def settled(self, effects: Collection[str]) -> Alignment:
        """Step until no cycle's time or depth moves."""
        state, moved = self, np.inf
        for _ in range(_MOST_STEPS):
            state, moved = state._step(effects if moved > _UNSETTLED else None)
            if moved < _SETTLED:
                break
        return state

    def _step(self, effects: Collection[str] | None) -> tuple[Alignment, float]:
        """Take one step, and say how far it went. Without ``effects``, the scatters are kept."""
        equations = self.equations
        scatter = (
            self.scatter if effects is None else equations.scaled(self.widths()).weigh(effects)
        )
        assert scatter is not None
        ripples = max(
            _RIPPLE_SIZES,
            key=lambda size: equations.scaled(self.widths(size)).log_evidence(scatter.adopted),
        )
        solution = equations.scaled(self.widths(ripples)).solve(scatter.adopted)
        fixed, random = solution.fixed * self.widths(ripples), solution.random

        # Each event's variance is moderated towards its instrument's (Smyth 2004, Stat. Appl.
        # Genet. Mol. Biol. 3, 3), so a poor night, a flare or a second body costs it its weight.
        scales = np.empty(self.scales.size)
        for event, (own, common) in enumerate(self.columns):
            left = (
                common[:, -1] - common[:, :-1] @ fixed - own @ random[self.campaign.member[event]]
            )
            squares = self.scales[event] ** 2 * (left @ left)
            scales[event] = np.sqrt(max((squares + _PRIOR_POINTS) / (left.size + _PRIOR_POINTS), 1))

        state = replace(
            self, scales=scales, fixed=fixed, random=random, ripples=ripples, scatter=scatter
        )
        delays = state.shifts - self.shifts
        random = random - np.outer(delays - delays.clip(-_LONGEST_STEP, _LONGEST_STEP), [1, 0])
        change = np.column_stack([delays, random[:, 1] - self.random[:, 1]])
        moved = np.sqrt(np.einsum("ci,cij,cj->c", change, equations.own, change).max())
        moved = max(moved, 3 * np.abs(np.log(scales / self.scales)).max())
        return replace(state, random=random), float(moved)
