"""The data as they are drawn: by band and instrument, and folded if the events repeat."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from ..._arrays import Flags, Floats
from ...io.clock import Clock
from ..record import Record
from .style import literal

MOST = 12  # panels; beyond this a band's instruments share one, and further bands are left out
_HOURS_BELOW = 2.0  # days


class Channel(NamedTuple):
    """The rows of the data that share a panel."""

    name: str
    rows: Flags


def channels(result: Record) -> list[Channel]:
    """Return each instrument in each band, the leading one first."""
    data = result._data
    pairs = np.column_stack([data.band, data.instrument])
    if pooled := len(np.unique(pairs, axis=0)) > MOST:
        pairs[:, 1] = 0
    found = []
    for band, instrument in np.unique(pairs, axis=0):
        names = data.bands[band], data.instruments[instrument] * (not pooled)
        rows = (pairs == (band, instrument)).all(axis=1)
        found.append(Channel(", ".join(dict.fromkeys(filter(None, names))), rows))
    return found


def repeats(result: Record) -> bool:
    """Return whether the data hold more than one cycle."""
    return bool(np.ptp(result._data.cycle))


def days(result: Record) -> Floats:
    """Return each row's time, folded on the period, less its event's delay if the times vary."""
    data, events = result._data, result._events
    folded = data.folded(result._period)
    scatter = next((each.size / 86400 for each in result._systematics if each.name == "timing"), 0)
    if events is None or not repeats(result) or not scatter:
        return folded
    late = events["epoch"] - result._epoch - events["cycle"] * (result._period or 0)
    # A time that is poorly measured is drawn towards the ephemeris, or it would blur the fold.
    late = np.nan_to_num(late * scatter**2 / (scatter**2 + events["epoch_err"] ** 2))
    order = events["cycle"].argsort()
    return folded - np.interp(data.cycle, events["cycle"][order], late[order])


def without_baseline(result: Record) -> tuple[Floats, Floats]:
    """Return the data and the model, less the baseline and all else that is not the occulter's."""
    light = result._flux if result._light is None else result._light
    return result._data.flux - np.nan_to_num(result._flux - light), light


class TimeAxis:
    """The user's own times, less a round number where they would make long labels."""

    def __init__(self, clock: Clock, days: Floats) -> None:
        self.clock = clock
        first, last = self.clock.to_user(np.array([days.min(), days.max()]))
        self.offset, self.label = 0, self.clock.label
        if (first > 2000 * (last - first) > 0 and first >= 100) or first > 1e5:
            step = 10 ** max(int(np.ceil(np.log10(max(last - first, 1)))), 0)
            self.offset = int(first // step) * step
            name = f"({self.label})" if " " in self.label else self.label
            self.label = f"{name} - {self.offset}"

    def __call__(self, days: Floats) -> Floats:
        """Return where on the axis these days fall."""
        return self.clock.to_user(days) - self.offset

    def apply(self, ax: Axes) -> None:
        """Label ``ax``."""
        ax.xaxis.label.set(**literal(self.label))
        ax.ticklabel_format(useOffset=False)
        ax.locator_params("x", nbins=5)


class PhaseAxis(TimeAxis):
    """The time from each event's own epoch."""

    def __init__(self, epoch: float, days: Floats) -> None:
        self.epoch, hours = epoch, np.ptp(days) < _HOURS_BELOW
        self.scale, self.label = 24**hours, f"{'hours' if hours else 'days'} from each epoch"

    def __call__(self, days: Floats) -> Floats:
        """Return where on the axis these folded days fall."""
        return (days - self.epoch) * self.scale


def axis_of(result: Record) -> TimeAxis:
    """Return the axis for `days`."""
    if repeats(result):
        return PhaseAxis(result._epoch, days(result))
    return TimeAxis(result._clock, days(result))
