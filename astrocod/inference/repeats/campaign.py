"""Every event's bins end to end, and the one lattice from which their model is read."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ..._arrays import Floats, Ints, end_to_end
from ...events.datasets import Dataset, exposures, observe
from ...events.event import Event

_MARGIN = 0.5  # durations: the lattice reaches so far beyond the data, which may be moved
# An event with fewer points than these, in all and outside the dip, would lose them to a baseline
# of its own. It has its instrument's.
_SPARSE = 6, 3


@dataclass(frozen=True, eq=False)
class Campaign:
    """Times are in durations, from where the first guess at the period puts each dip's middle.

    Attributes
    ----------
    datasets
        One for each event.
    cycles, member
        The number of each cycle that was seen, and each event's place among them.
    nodes
        The lattice.
    """

    datasets: tuple[Dataset, ...]
    cycles: Ints
    member: Ints
    nodes: Floats

    @classmethod
    def of(cls, events: Sequence[Event], channels: Sequence[int], steps: int) -> Campaign:
        """Bin the events, ``steps`` to a duration."""
        datasets = []
        for event, channel in zip(events, channels, strict=True):
            data = observe(event, steps, channel)
            if event.time.size < _SPARSE[0] and (~event.inside).sum() < _SPARSE[1]:
                data = replace(data, trends=0 * data.trends)
            datasets.append(data)
        ends = np.ravel([each.nodes[[0, -1]] for each in datasets])
        first, last = np.arcsinh([ends.min() - _MARGIN, ends.max() + _MARGIN])
        dense = np.sinh(np.linspace(first, last, 50 * steps))
        nodes = exposures(dense, 0 * dense, steps)[0]
        cycles, member = np.unique([each.cycle for each in events], return_inverse=True)
        return cls(tuple(datasets), cycles, member, nodes)

    def unbinned(self, events: Sequence[Event], steps: int) -> Campaign:
        """Return the same, with a bin for each point."""
        datasets = (
            data
            if data.time.size == event.time.size
            else observe(event, steps, data.channel, False)
            for data, event in zip(self.datasets, events, strict=True)
        )
        return replace(self, datasets=tuple(datasets))

    @cached_property
    def rows(self) -> list[slice]:
        """Where each event's bins lie."""
        return end_to_end(each.time.size for each in self.datasets)

    @cached_property
    def channels(self) -> Ints:
        """Each event's."""
        return np.array([each.channel for each in self.datasets])

    @cached_property
    def weights(self) -> Floats:
        """Each event's weight in the dip."""
        return np.array([np.sum(each.error[~each.outside] ** -2.0) for each in self.datasets])

    @cached_property
    def pivot(self) -> float:
        """The mean cycle, whose time a change of period leaves as it is."""
        return float(np.average(self.cycles[self.member], weights=self.weights))

    def joined(self, name: str) -> Floats:
        """Return a column of all the bins."""
        return np.concatenate([getattr(each, name) for each in self.datasets])

    def spread(self, values: np.ndarray) -> np.ndarray:
        """Give each event's value to each of its bins."""
        return np.repeat(values, [each.time.size for each in self.datasets], axis=0)

    def reading(self, shifts: Floats) -> sparse.csr_array:
        """Return the matrix from every channel's lattice to the bins, with each cycle so late."""
        averaging, times, event = self._instants
        return averaging @ self._interpolation(times, event, shifts)

    def sampling(self, shifts: Floats) -> sparse.csr_array:
        """Return the same, were each bin an instant."""
        event = self.spread(np.arange(len(self.datasets)))
        return self._interpolation(self.joined("time"), event, shifts)

    def _interpolation(self, times: Floats, event: Ints, shifts: Floats) -> sparse.csr_array:
        size, times = self.nodes.size, times - shifts[self.member[event]]
        times = np.clip(times, self.nodes[0], self.nodes[-1])
        near = np.clip(np.searchsorted(self.nodes, times) - 2, 0, size - 4)[:, None] + np.arange(4)
        at, weights = self.nodes[near], np.ones(near.shape)
        for other in range(1, 4):  # Lagrange's cubic
            rest = np.roll(at, other, axis=1)
            weights *= (times[:, None] - rest) / (at - rest)
        columns = near + size * self.channels[event, None]
        shape = times.size, size * (self.channels.max() + 1)
        starts = np.arange(0, near.size + 1, 4)
        return sparse.csr_array((weights.ravel(), columns.ravel(), starts), shape)

    @cached_property
    def _instants(self) -> tuple[sparse.csr_array, Floats, Ints]:
        counts = [each.nodes.size for each in self.datasets]
        averaging = sparse.csr_array(sparse.block_diag([each.averaging for each in self.datasets]))
        return averaging, self.joined("nodes"), np.repeat(np.arange(len(counts)), counts)
