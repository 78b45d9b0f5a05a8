"""Draws of the occulter's own light curve, from which a result predicts."""

from collections.abc import Sequence

import numpy as np

from ..._arrays import Floats
from ...model.draws import Draws
from .findings import Curves

_NODES, _TRIAL_NODES, _TRIAL_DRAWS = 320, 1600, 4
_WING = 24


def curves(draws: Sequence[Draws]) -> Curves:
    """Return the light that each draw blocks, at times that resolve them all."""
    setting = draws[0].model.setting
    reach = setting.half_width * np.array([[-1], [1]])
    contacts = np.hstack([d.epoch + (reach - d.extents[1::-1]) / d.speed for d in draws])
    first, last = np.quantile(contacts[0], 0.01), np.quantile(contacts[1], 0.99)
    # The margin is for arcs, for faint tails and for bodies at speeds of their own.
    trial = np.linspace(1.5 * first - 0.5 * last, 1.5 * last - 0.5 * first, _TRIAL_NODES)
    some = [Draws(d.model, d.z[:: 1 + len(d.z) // _TRIAL_DRAWS]) for d in draws]
    weights = np.hstack(
        [np.full(len(s.z), len(d.z) / len(s.z)) for s, d in zip(some, draws, strict=True)]
    )
    # Linear interpolation errs alike everywhere if nodes crowd as the root of the curvature.
    bends = weights @ np.sqrt(np.abs(np.diff(_lost(some, 0, trial), 2)))
    density = np.pad(np.convolve(bends, np.ones(5), "same") + bends.mean() + 1e-300, 1, "edge")
    places = np.cumsum(density)
    times = np.interp(np.linspace(places[0], places[-1], _NODES), places, trial)
    if setting.orbit and any(e.name == "scattering" for d in draws for e in d.model.systematics):
        times = _round_the_orbit(times, setting.orbit / setting.duration)

    labels = {each.label: index for index, each in reversed(list(enumerate(setting.channels)))}
    periods = [each.model.shared(each.z).get("period") for each in draws]
    return Curves(
        time=setting.middle + times * setting.duration,
        lost={k: _lost(draws, labels[k], times) for k in sorted(labels, key=labels.__getitem__)},
        period=None if periods[0] is None else np.vstack(periods)[:, 0],  # type: ignore[arg-type]
    )


def _round_the_orbit(times: Floats, period: float) -> Floats:
    """Add times out to half a period each way, as scattered light is seen far from the dip."""
    middle, half = (times[0] + times[-1]) / 2, np.ptp(times) / 2
    wing = np.geomspace(half, period / 2, _WING + 1)[1:] if half < period / 2 else np.empty(0)
    return np.hstack([middle - wing[::-1], times, middle + wing])


def _lost(draws: Sequence[Draws], channel: int, times: Floats) -> Floats:
    scenes = ((each, each.model.scene(each.z)[0]) for each in draws)
    return np.vstack([d.model.light(d.z, s, channel, times, bare=True)[..., 0] for d, s in scenes])
