"""From aligned events to stacks.

The data are linear in the light at the lattice's nodes. So once the baselines, the noise and the
random effects are integrated out, their normal equations hold all that they say of it, and any
square root of those serves as data in their place.
"""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import block_diag

from ..._arrays import Floats, Ints
from ..likelihood.noise import DISCREPANCY_TIME_SCALE, DISCREPANCY_WHITE
from .alignment import Alignment
from .instruments import Instrument
from .mixed import Equations
from .stack import SWELLS, Stack, View

_TRENDS = 3
_SWELL_TIME_SCALE = 0.3  # durations
_WINDOW = 0.52  # durations from the middle, within which the model may miss
_FAINTEST = 0.05  # in errors: a row is dropped if a change as large as the dip moves it less


def stacks_of(
    state: Alignment, instruments: Sequence[Instrument], period: float, scatters: Floats
) -> list[Stack]:
    """Return a stack for each channel, or one for all if random effects tie them together.

    ``scatters`` say how far the baseline of each channel's fold strays.
    """
    assert state.scatter is not None
    channels = np.arange(len(instruments))
    sets = [channels] if state.scatter.adopted.any() else channels[:, None]
    return [
        _stack(state, each, instruments[each[0]], period, scatters[each].min()) for each in sets
    ]


def _stack(
    state: Alignment, channels: Ints, instrument: Instrument, period: float, scatter: float
) -> Stack:
    assert state.scatter is not None
    campaign, size = state.campaign, state.campaign.nodes.size
    events = np.flatnonzero(np.isin(campaign.channels, channels))
    weights, depth = campaign.weights[events], campaign.datasets[0].depth
    cycle = float(np.average(campaign.cycles[campaign.member[events]], weights=weights))
    used = np.unique(np.concatenate([state.reading[campaign.rows[e]].indices for e in events]))
    inner = used[np.abs(campaign.nodes[used % size]) < _WINDOW]
    equations = _equations(state, events, channels, used, inner, cycle)
    gram = equations.marginal(state.scatter.adopted)[0]

    # The rows span the light, the trends and the drift, each in a unit that it hardly exceeds.
    count = len(gram) - inner.size - 1
    units = np.append(np.full(count - 1, depth), state.prior.width)
    values, vectors = np.linalg.eigh(gram[:count, :count] * np.outer(units, units))
    kept = values > max(_FAINTEST**2, 1e-13 * values[-1])
    design = (vectors[:, kept] / np.sqrt(values[kept]) * units[:, None]).T @ gram[:count]
    ends = [used.size, count - 1, count, -1]
    light, trends, stretching, misfit, data = np.split(design, ends, axis=1)
    data = data[:, 0] + light @ state.light[used] + stretching[:, 0] * state.drift

    members = [np.flatnonzero(used // size == channel) for channel in channels]
    times = [campaign.nodes[used[each] % size] for each in members]
    covariance = block_diag(*(_discrepancy(each[np.abs(each) < _WINDOW]) for each in times))
    variances, turn = np.linalg.eigh(misfit @ covariance @ misfit.T)
    later = state.drift * (cycle - campaign.pivot)
    error = np.sqrt(np.sum(np.abs(campaign.nodes) < 0.5) * channels.size / weights.sum())
    turn = error * turn.T
    views = zip(channels, times, members, strict=True)
    return Stack(
        flux=turn @ data,
        error=np.full(data.size, error),
        views=tuple(View(int(k), nodes + later, turn @ light[:, own]) for k, nodes, own in views),
        mean=state.mean_cycle(cycle, period),
        stretching=turn @ stretching[:, 0],
        trends=turn @ np.hstack([trends, light @ _swells(np.concatenate(times))]),
        discrepancy=(error * depth) ** 2 * variances.clip(min=0),
        time=times[0],
        lost=state.light[used[members[0]]].clip(0, 1),
        depth=depth,
        scatter=float(scatter),
        instrument=instrument,
    )


def _equations(
    state: Alignment, events: Ints, channels: Ints, used: Ints, inner: Ints, cycle: float
) -> Equations:
    """Return the normal equations of some events.

    The columns are the light at the ``used`` nodes, each channel's trends, the drift, a misfit at
    the ``inner`` nodes, and the data. The misfit is not smeared by the exposure, as it may be the
    photometry's own.
    """
    campaign, sampling = state.campaign, state.campaign.sampling(state.shifts)
    cycles, member = np.unique(campaign.member[events], return_inverse=True)
    drift = used.size + _TRENDS * channels.size
    size = drift + inner.size + 2
    own, cross = np.zeros((cycles.size, 2, 2)), np.zeros((cycles.size, 2, size))
    gram, left = np.zeros((size, size)), np.clip(1 - state.reading @ state.light, 0, 1)
    reach = max(np.abs(campaign.datasets[event].time).max() for event in events)
    for event, at in zip(events, member, strict=True):
        data, rows = campaign.datasets[event], campaign.rows[event]
        reading, instants, across = state.reading[rows], sampling[rows], data.time / reach
        nodes, near = np.unique(reading.indices), np.intersect1d(instants.indices, inner)
        shapes = np.hstack([reading.toarray()[:, nodes], instants.toarray()[:, near]])
        random, loss, shapes = state.whitened(event, shapes)
        trends = np.column_stack([1.5 * across**2 - 0.5, np.ones(across.size), across])
        trends = state.noises[event].whitener((trends * left[rows, None])[None])[0]
        stretching = random[:, 0] * (campaign.cycles[cycles[at]] - cycle)
        columns = np.column_stack([shapes, trends / state.scales[event], stretching, loss])

        first = used.size + _TRENDS * int(np.searchsorted(channels, data.channel))
        places = np.r_[np.searchsorted(used, nodes), drift + 1 + np.searchsorted(inner, near)]
        places = np.r_[places, first : first + _TRENDS, drift, size - 1]
        own[at] += random.T @ random
        cross[at][:, places] += random.T @ columns
        gram[np.ix_(places, places)] += columns.T @ columns
    return Equations(own, cross, gram)


def _swells(time: Floats) -> Floats:
    """Return the slowest cosines of a damped random walk of size 1."""
    order = np.arange(1, SWELLS + 1) * np.pi / np.ptp(time)
    sizes = 1 / np.hypot(1, order * _SWELL_TIME_SCALE)
    return np.cos(np.outer(time - time.min(), order)) * sizes / np.sqrt(sizes @ sizes / 2)


def _discrepancy(time: Floats) -> Floats:
    """Return the covariance that `Noise` gives a model discrepancy of 1."""
    window = np.sqrt(1 - (time / _WINDOW) ** 2)
    walk = np.exp(-np.abs(time[:, None] - time) / DISCREPANCY_TIME_SCALE)
    return np.outer(window, window) * (walk + DISCREPANCY_WHITE**2 * np.eye(time.size))
