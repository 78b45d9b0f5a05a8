"""A star's rotation or pulsation, as a quasi-periodic Gaussian process that multiplies its light.

It is two damped oscillators, at a period and at half of it: the rotation kernel of Foreman-Mackey
et al. (2017, AJ 154, 220). Its variables are the last columns of ``h``.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._arrays import Floats

NAMES = ("rotation_size", "rotation_period", "rotation_quality", "rotation_harmonic")
_SHORTEST, _USUAL, _SPREAD = 0.2, 2.0, 1.2  # the period, in durations: a floor plus a log-normal


class Oscillator(NamedTuple):
    """Columns of its standard deviation, angular frequency and rate of decay."""

    size: Floats
    frequency: Floats
    decay: Floats

    def covariance(self, lags: Floats) -> Floats:
        """Return the covariance at these lags."""
        turn = self.frequency * np.abs(lags)
        wave = np.cos(turn) + self.decay / self.frequency * np.sin(turn)
        return self.size**2 * np.exp(-self.decay * np.abs(lags)) * wave


def oscillators(h: Floats, scatter: float) -> list[Oscillator]:
    """Return the two. The prior on their size is centred on the baseline's ``scatter``."""
    size, period, quality, harmonic = h[:, -len(NAMES) :].T[..., None]
    size, frequency = scatter * np.exp(size), 2 * np.pi / _period(period)
    decay = frequency / (1 + 30 * np.exp(2 * quality))
    second = Oscillator(size * 0.3 * np.exp(1.2 * harmonic), 2 * frequency, 2 * decay)
    return [Oscillator(size, frequency, decay), second]


def terms(
    modes: Sequence[Oscillator], time: Floats, steps: Floats, width: Floats, light: Floats
) -> list[Sequence[Floats]]:
    """Return them as `kernels.innovations` takes them, dimmed, and averaged over each bin."""
    found: list[Sequence[Floats]] = []
    for size, frequency, decay in modes:
        size = size * light * np.sinc(frequency * width / (2 * np.pi))
        cos, sin = size * np.cos(frequency * time), size * np.sin(frequency * time)
        kept, lean = np.exp(-decay * steps), decay / frequency
        found += [(kept, cos + lean * sin, cos), (kept, sin - lean * cos, sin)]
    return found


def likely_period(time: Floats, flux: Floats) -> float:
    """Return the variable of the period at which a line and two harmonics fit best."""
    grid = np.linspace(-2.5, 2.0, 300)
    if time.size < 10:
        return 0.0
    turn = 2 * np.pi * time / _period(grid)[:, None]
    waves = [wave(k * turn) for wave in (np.cos, np.sin) for k in (1, 2)]
    design = np.stack([*waves, 1 + 0 * turn, time + 0 * turn], axis=2)
    # The harmonic is held back, or twice the true period would do as well.
    ridge = np.diag([1e-3, 0.1, 1e-3, 0.1, 1e-3, 1e-3]) * time.size
    pull = design.mT @ (flux - flux.mean())
    gain = np.vecdot(pull, np.linalg.solve(design.mT @ design + ridge, pull[..., None])[..., 0])
    left = np.maximum(np.var(flux) * time.size - gain, 1e-300)
    return float(grid[np.argmin(time.size * np.log(left) + grid**2)])


def _period(variable: Floats) -> Floats:
    return _SHORTEST + _USUAL * np.exp(_SPREAD * variable)
