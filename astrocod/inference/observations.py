"""The data as each stage of the fit sees them."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from .._arrays import Floats
from ..events.datasets import Dataset, lattice_steps, observe
from ..events.event import Event
from ..events.scatter import with_own_scatter
from ..model.model import Model
from ..model.setting import Setting
from .likelihood import rotation
from .likelihood.likelihood import Likelihood
from .search.conditioning import conditioned
from .search.modes import Modes
from .summary.findings import Fitted

_FEWEST_SEARCH_STEPS = 48  # to a duration. The search has half the lattice's steps, or these


@dataclass(frozen=True)
class Observations:
    """One event, as each channel saw it.

    Attributes
    ----------
    events
        One for each channel of the setting.
    steps
        Of the lattice, to a duration.
    datasets
        The full bins, once they are `conditioned`.
    notes, cautions
        What that did to them.
    """

    events: Sequence[Event]
    setting: Setting
    steps: int
    datasets: tuple[Dataset, ...] = ()
    notes: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()

    @classmethod
    def of(cls, events: Sequence[Event], lead: Event, setting: Setting) -> Observations:
        """Choose a lattice that resolves the leading band's dip."""
        return cls(events, setting, lattice_steps(lead))

    @cached_property
    def coarse(self) -> tuple[Dataset, ...]:
        """The bins that the search uses."""
        return self._binned(max(self.steps // 2, _FEWEST_SEARCH_STEPS))

    def rivals(self, asked: Collection[str]) -> Collection[str]:
        """Return those of the systematics ``asked`` for that the search is to try."""
        return asked

    def conditioned(self, best: Modes) -> Observations:
        """Return the observations with their full bins, given the search's best fit."""
        plain = self._binned(self.steps)
        datasets, notes = conditioned(Likelihood(best.model, plain), best), []
        if strays := sum((a.error != b.error).sum() for a, b in zip(plain, datasets, strict=True)):
            notes.append(
                f"Lone points far from any model ({strays} in all) were given little weight."
            )
        pairs = zip(self._weighed, self.events, strict=True)
        if (most := max(np.max(wide.error / own.error) for wide, own in pairs)) > 1:
            notes.append(
                f"Points in the dip scatter up to {most:.1f} times as much as the rest, and were "
                "weighted so. If unlike events were folded, give them unfolded, with period=."
            )
        points = sum(int((~event.mirrored).sum()) for event in self.events)
        if points > (bins := sum(each.time.size for each in datasets)):
            notes.append(
                f"The fit averaged the {points} points, and its model alike, in {bins} bins."
            )
        return replace(self, datasets=datasets, notes=(*self.notes, *notes))

    def likelihood(self, model: Model) -> Likelihood:
        """Return the model beside the full bins."""
        return Likelihood(model, self.datasets)

    def fitted(self, modes: Modes, z: Floats) -> list[Fitted]:
        """Return one point's model at each event's own times, on its most probable baseline."""
        model, z, found = modes.model, z[None], []
        scene = model.scene(z)[0]
        for data, baseline in zip(self._points, self._baselines(modes, z), strict=True):
            light = 1 - data.averaging @ model.light(z, scene, data.channel, data.nodes)[0, :, 0]
            added = (e.flux(values, replace(data, light=light)) for e, values in model.effects(z))
            flux = light * (1 + baseline) + sum(each[0] for each in added if each is not None)
            found.append(Fitted(flux, light))
        return found

    def repeats(self, modes: Modes, z: Floats) -> tuple[dict[str, Floats] | None, list[Any]]:
        """Return the table of events and the systematics that only repeated events can have."""
        return None, []

    @cached_property
    def _weighed(self) -> list[Event]:
        return [with_own_scatter(event, self.steps) for event in self.events]

    def _binned(self, steps: int) -> tuple[Dataset, ...]:
        return tuple(observe(event, steps, channel) for channel, event in enumerate(self._weighed))

    @cached_property
    def _points(self) -> list[Dataset]:
        every = (replace(each, mirrored=np.zeros_like(each.mirrored)) for each in self.events)
        return [observe(each, 2 * self.steps, k, binned=False) for k, each in enumerate(every)]

    def _baselines(self, modes: Modes, z: Floats) -> list[Floats]:
        """Return each event's trends and the star's variations, as shares of the light."""
        residuals, found = modes.likelihood.residuals(z)[0, :, 0], []
        parts = zip(modes.likelihood.noises, modes.noise, modes.whiteners, strict=True)
        for noise, fit, whitener in parts:
            own, h = residuals[noise.rows], fit.best[None]
            coefficients = noise.trend_widths(h)[0] * whitener.coefficients(own)
            ends = np.cumsum([data.trends.shape[1] for data in noise.datasets[:-1]], dtype=int)
            grid = np.linspace(noise.time[0] - 0.1, noise.time[-1] + 0.1, 1000)
            star = np.zeros(grid.size)
            if noise.variable:
                root = whitener(np.eye(own.size)[None])[0]
                weights = noise.light * (root.T @ (root @ own))
                for mode in rotation.oscillators(h, noise.scatter):
                    seen = np.sinc(mode.frequency[0] * noise.width / (2 * np.pi))
                    star += mode.covariance(grid[:, None] - noise.time) @ (seen * weights)
            for data, part in zip(noise.datasets, np.split(coefficients, ends), strict=True):
                points = self._points[data.channel]
                found.append(points.trends @ part + np.interp(points.time, grid, star))
        return found
