"""A family's modes on the full data, fitted in turn with the noise that they leave."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._arrays import Floats
from .descent import Ends, descend
from .model import Model
from .noise import Noise, Whitener
from .noise_fit import NoiseFit, fit_noise
from .scouting import distinct
from .weights import log_sum

NEGLIGIBLE = 9.0  # a mode or family whose Laplace log evidence is this far behind is not sampled


@dataclass(frozen=True)
class Modes:
    """A family's modes, best first, with each band's noise."""

    model: Model
    ends: Ends
    noise: tuple[NoiseFit, ...]
    whiteners: tuple[Whitener, ...]

    @property
    def log_evidence(self) -> float:
        """Laplace's approximation, over the modes and the noise."""
        noise = sum(fit.log_occam for fit in self.noise) + sum(w.log_norm for w in self.whiteners)
        return float(log_sum(self.ends.log_evidence) + noise)

    def baseline(self, band: int, residuals: Floats) -> Floats:
        """Return the most probable coefficients of one band's trends."""
        widths = Noise(self.model.bands[band]).trend_widths(self.noise[band].best[None])[0]
        return widths * self.whiteners[band].coefficients(residuals)


def settle(
    model: Model,
    z: Floats,
    rng: np.random.Generator,
    noise: Sequence[NoiseFit | None] | None = None,
) -> Modes | None:
    """Refit rough modes, the best of which is the first. Returns `None` if none is possible."""
    noises, fits = [Noise(band) for band in model.bands], noise or [None] * len(model.bands)
    for steps in (12, 25):
        residuals = model.residuals(z[:1], jacobian=True)
        if not all(np.isfinite(each).all() for each in residuals):
            return None
        fits = settled = tuple(
            fit_noise(each, fit[0], z[0], rng, start)
            for each, fit, start in zip(noises, residuals, fits, strict=True)
        )
        whiteners = tuple(each.fixed(fit.best) for each, fit in zip(noises, settled, strict=True))
        ends = distinct(descend(model, whiteners, z, steps))
        if not len(ends.z):
            return None
        ends = ends.take(ends.log_evidence > ends.log_evidence[0] - NEGLIGIBLE * 25 / steps)
        z = ends.z
    return Modes(model, ends, settled, whiteners)
