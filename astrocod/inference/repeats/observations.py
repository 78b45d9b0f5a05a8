"""Repeated events as each stage of the fit sees them."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..._arrays import Floats
from ..._parallel import Runner
from ...events.datasets import FEWEST_STEPS, MOST_NODES, Dataset, lattice_steps
from ...events.event import Event
from ...model.draws import Draws
from ...model.model import Model
from ...priors import Fixed, Normal
from ..likelihood.likelihood import Likelihood
from ..likelihood.noise import Noise
from ..observations import Observations
from ..problem import Problem
from ..search.modes import Modes
from ..summary.findings import Fitted, Rival
from .alignment import Alignment, Drift, EventNoise
from .campaign import Campaign
from .compression import stacks_of
from .instruments import with_noise
from .mean_cycle import MeanCycle, RepeatedSetting
from .mixed import EFFECTS
from .stack import Stack, StackedLikelihood
from .template import Template
from .timetable import timetable

_MOST_STEPS = 400  # of the lattice to a duration; a stack costs the square of this for each draw
_REPEATING = "spot", "exposure", "acceleration", "scattering"
_POOR = 2.0  # an event with so many times its instrument's noise is worth a note
_CHANGEABLE = 0.01  # of the depth: events that miss the mean dip by more are worth a caution


def observations_of(problem: Problem, runner: Runner, rng: np.random.Generator) -> Observations:
    """Align the events of a problem that has a period, and fold them for the search."""
    assert problem.period is not None
    setting, cycles = problem.setting, [each.cycle for each in problem.events]
    # The first guess is good to a small part of a duration over all the cycles.
    wide = Normal(problem.period, setting.duration / max(np.ptp(cycles), 1))
    prior = setting.priors.get("period", wide if np.ptp(cycles) else Fixed(problem.period))
    setting = replace(setting, priors={**setting.priors, "period": prior})
    if not np.ptp(cycles):
        return Observations.of(problem.events, problem.lead, setting)

    steps = _steps(problem)
    campaign = Campaign.of(problem.events, problem.channels, steps)
    setting = RepeatedSetting(
        **{each.name: getattr(setting, each.name) for each in fields(setting)}
    )
    low, middle, high = (prior._value(np.array([-1.0, 0, 1])) - problem.period) / setting.duration
    template = Template.free(campaign)
    state = Alignment(
        campaign,
        template,
        Drift(middle, (high - low) / 2),
        [EventNoise.of(Noise([each])) for each in campaign.datasets],
        scales=np.ones(len(cycles)),
        fixed=np.append(template.start, 0),
        random=np.zeros((campaign.cycles.size, 2)),
    ).settled(problem.rivals)
    return Repeats(problem.events, setting, steps, problem=problem, state=state, rng=rng)


def _steps(problem: Problem) -> int:
    """Return the lattice's steps. A fold of unequal dips has steep slopes that none of them has."""
    briefest = min(
        each.exposure if each.exposures is None else each.exposures.min() for each in problem.events
    )
    resolved = MOST_NODES * problem.lead.duration / briefest if briefest else np.inf
    return int(min(lattice_steps(problem.lead), _MOST_STEPS, max(resolved, FEWEST_STEPS)))


@dataclass(frozen=True, kw_only=True)
class Repeats(Observations):
    """Events of several cycles. The search sees their aligned fold, and the rest their stacks."""

    problem: Problem
    state: Alignment
    rng: np.random.Generator
    stacks: tuple[Stack, ...] = ()

    @cached_property
    def coarse(self) -> tuple[Dataset, ...]:
        """Each channel's fold."""
        return Observations(_folds(self.state), self.setting, self.steps).coarse

    def rivals(self, asked: Collection[str]) -> Collection[str]:
        """Return those that can be the same in every cycle. The rest are each event's noise."""
        return [name for name in asked if name in _REPEATING]

    def conditioned(self, best: Modes) -> Observations:
        """Align the events with the search's best fit, fit their noise, and stack them."""
        state, rivals = self.state, self.problem.rivals
        template = Template.of(best.model, best.minima.z[0], state.campaign.nodes)
        fixed = np.append(template.start, state.fixed[-1])
        state = replace(state, template=template, fixed=fixed).settled(rivals)
        state, found = with_noise(state, self.rng, "variability" in rivals)
        state = state.settled(rivals)
        scatters = np.array([Noise([each]).scatter for each in self.coarse])
        stacks = tuple(stacks_of(state, found, self._period, scatters))

        points = sum(each.time.size for each in self.problem.events)
        notes = [
            f"The {points} points of {state.campaign.cycles.size} cycles were fitted together, "
            "each event with its own baseline."
        ]
        if poor := int(np.sum(state.scales > _POOR)):
            notes.append(
                f"Events far noisier than the rest ({poor} in all) were given less weight."
            )
        cautions = []
        if (unlike := max(each.discrepancy for each in found)) > _CHANGEABLE:
            cautions.append(
                f"The dip changes shape from one event to the next, by over {unlike:.0%} of its "
                "depth. The occulter is that of the mean dip; window= picks one event."
            )
        return replace(
            self, state=state, stacks=stacks, notes=tuple(notes), cautions=tuple(cautions)
        )

    def likelihood(self, model: Model) -> Likelihood:
        """Return the model beside the stacks."""
        return StackedLikelihood(model, self.stacks)

    def fitted(self, modes: Modes, z: Floats) -> list[Fitted]:
        """Return the model at each event's own points, with its own time, depth and baseline."""
        state, points, mean = self.state, self._every_point, self._mean_dip(modes.model, z)
        left = state.campaign.joined("flux") - 1 + state.lost(mean)
        light, found = 1 - state.lost(mean, points), []
        for event, (rows, own) in enumerate(zip(state.campaign.rows, points.rows, strict=True)):
            baseline = points.datasets[event].trends @ state.noises[event].baseline(left[rows])
            found.append(Fitted(light[own] * (1 + baseline), light[own]))
        return found

    def repeats(self, modes: Modes, z: Floats) -> tuple[dict[str, Floats] | None, list[Any]]:
        """Return the table of events, and the scatters that the data want."""
        model, state, duration = modes.model, self.state, self.setting.duration
        table = timetable(state, self._mean_dip(model, z))
        delay = table.pop("delay") + self._mean.delay(model, z[None])[0]
        epoch = Draws(model, z[None]).measures()["epoch"]
        table["epoch"] = epoch + self._period * table["cycle"] + duration * delay
        table["epoch_err"] = duration * table.pop("delay_err")
        assert state.scatter is not None
        sizes = state.scatter.size * [duration * 86400, 1]
        each = zip(EFFECTS, state.scatter.probability, sizes, strict=True)
        return table, [
            Rival(name, float(p), np.nan, float(size)) for name, p, size in each if p > 0.5
        ]

    @property
    def _period(self) -> float:
        assert self.problem.period is not None
        return self.problem.period

    @cached_property
    def _mean(self) -> MeanCycle:
        return self.state.mean_cycle(self.state.campaign.pivot, self._period)

    @cached_property
    def _every_point(self) -> Campaign:
        return self.state.campaign.unbinned(self.events, self.steps)

    def _mean_dip(self, model: Model, z: Floats) -> Floats:
        """Return a model's light on the lattice, which is that of the mean cycle."""
        z, channels = z[None], range(len(model.setting.channels))
        scene, nodes = model.scene(z)[0], self.state.campaign.nodes
        return np.concatenate(
            [self._mean.light(model, z, scene, k, nodes)[0, :, 0] for k in channels]
        )


def _folds(state: Alignment) -> list[Event]:
    """Return each channel's bins at the mean time and depth, without their baselines."""
    campaign = state.campaign
    left = campaign.joined("flux") - 1 + state.lost(state.light)
    for event, rows in enumerate(campaign.rows):
        left[rows] -= campaign.datasets[event].trends @ state.noises[event].baseline(left[rows])
    flux = 1 - state.reading @ state.light + left
    time = campaign.joined("time") - campaign.spread(state.shifts[campaign.member])
    # A channel's usual excess is the free template's misfit, and is no fault of its data.
    usual = [np.median(state.scales[campaign.channels == k]) for k in np.unique(campaign.channels)]
    excess = np.maximum(state.scales / np.take(usual, campaign.channels), 1)
    error, width = campaign.joined("error") * campaign.spread(excess), campaign.joined("width")
    order, channel, folds = np.argsort(time), campaign.spread(campaign.channels), []
    for rows in (order[channel[order] == each] for each in range(channel.max() + 1)):
        points = time[rows], flux[rows], error[rows], np.zeros(rows.size, bool)
        dip = -0.5, 0.5, 0.0, campaign.datasets[0].depth
        folds.append(Event(*points, float(np.median(width[rows])), *dip, exposures=width[rows]))
    return folds
