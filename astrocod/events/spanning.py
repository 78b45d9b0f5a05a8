"""All the light that is lost in a window, taken as one dip."""

from dataclasses import replace

import numpy as np

from ..io.curve import Curve
from .dip import Dip
from .noise import white_noise

_STRETCHES = 30  # into which the window is cut; the first and the last set the baseline
_SIGMAS = 4.0
_FAINTEST = 0.02  # of the depth


def spanning_dip(curve: Curve, dips: list[Dip]) -> Dip:
    """Return a dip that holds these, and any broad trough in which they lie."""
    first, last = min(dips, key=lambda dip: dip.start), max(dips, key=lambda dip: dip.end)
    deepest = max(dips, key=lambda dip: dip.depth)
    whole = replace(
        deepest,
        start=first.start,
        end=last.end,
        core=(first.core[0], last.core[1]),
        dimmed=sum(dip.dimmed for dip in dips),
        seen=(first.seen[0], last.seen[1]),
        significance=max(dip.significance for dip in dips),
        troughs=sum(dip.troughs for dip in dips),
    )
    count = min(_STRETCHES, curve.time.size)
    time, flux = (
        np.array([np.median(part) for part in np.array_split(each, count)])
        for each in (curve.time, curve.flux)
    )
    ends = np.array([0, -1])[[time[0] < whole.start, time[-1] > whole.end]]
    if not ends.size or flux[ends].min() <= 0:
        return whole
    baseline = np.interp(time, time[ends], flux[ends])
    loss = 1 - flux / baseline
    noise = white_noise(curve.flux) / baseline * np.sqrt(np.pi * count / curve.time.size)
    lost = np.flatnonzero(loss > np.maximum(_SIGMAS * noise, _FAINTEST * deepest.depth))
    if not lost.size:
        return whole
    # The light is back by the next stretch, which matters only if the dips do not reach so far.
    before, after = time[max(lost[0] - 1, 0)], time[min(lost[-1] + 1, count - 1)]
    start = before if time[lost[0]] < whole.start else whole.start
    end = after if time[lost[-1]] > whole.end else whole.end
    beside = (loss[time <= deepest.start][-1:], loss[time >= deepest.end][:1])
    under = max(float(np.mean(np.concatenate(beside))), 0.0)
    return replace(
        whole, start=float(start), end=float(end), depth=1 - (1 - under) * (1 - deepest.depth)
    )
