"""From a family's standard normal variables to its scene and its residuals.

Each row of ``z`` holds the path, then the family's own parameters, then those of the star and the
bands. Every one has a standard normal prior.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from .._arrays import Floats
from ..forward.light import blocked_light
from ..forward.scene import Scene, envelope
from ..forward.table import StarTable
from ..layers import Layer, Sphere
from .family import Family
from .kalman import average
from .noise import Whitener
from .observations import Band

DURATION, EPOCH, HEIGHT, PATH = range(4)
DURATION_SPREAD = 1.0  # in ln(duration), round the dip's own
EPOCH_SPREAD = 0.5  # durations
# Grey rubble has an exponent of 0, and the finest dust one of 4.
EXPONENT_MEAN, EXPONENT_SPREAD = 1.0, 1.5
EXTINCTION_SPREAD = 0.7  # in the log, for each further band when wavelengths are unknown
REACH = 7.0  # prior widths, beyond which the prior is taken to be 0
_STEP = 1e-6  # the map to the layers is cheap and smooth, so it is differenced


@dataclass(frozen=True)
class Setting:
    """What every family is fitted with, apart from the data.

    Attributes
    ----------
    stars
        Each band's.
    half_width, half_height, symmetric
        How far the stars' light reaches, and whether all are their own up-down mirror images.
    speed, speed_spread
        A known speed in stellar radii per duration, or `None`, and its relative uncertainty.
    depth_spreads
        Each band's relative uncertainty of depth, which an uncertain contamination gives it.
    wavelengths
        Each band's over the first's, or `None` where they are not all known.
    grey
        Whether dust is taken to dim every band alike.
    """

    stars: tuple[StarTable, ...]
    half_width: float
    half_height: float
    symmetric: bool
    speed: float | None
    speed_spread: float
    depth_spreads: tuple[float, ...]
    wavelengths: tuple[float, ...] | None
    grey: bool = False


@dataclass(frozen=True, eq=False)
class Model:
    """One family, fitted to each band's bins."""

    family: Family
    setting: Setting
    bands: tuple[Band, ...]

    def on(self, bands: Sequence[Band]) -> Model:
        """Return the same model of other bins."""
        return replace(self, bands=tuple(bands))

    @cached_property
    def own(self) -> slice:
        """The columns of the family's own parameters."""
        return slice(PATH, PATH + self.family.size)

    @cached_property
    def dusty(self) -> bool:
        """Whether light gets through some layer."""
        layers = self.family.build(np.zeros((1, self.family.size)))
        return any(np.isfinite(getattr(each, "optical_depth", np.inf)).any() for each in layers)

    @cached_property
    def names(self) -> list[str]:
        """What each column stands for."""
        setting, names = self.setting, ["duration", "epoch", "path"]
        for name, prior, _ in self.family.places():
            names += [name] if prior.size == 1 else [f"{name}_{i + 1}" for i in range(prior.size)]
        if self.dusty and len(setting.stars) > 1 and not setting.grey:
            further = [f"extinction_{band}" for band in range(1, len(setting.stars))]
            names += ["extinction_exponent"] if setting.wavelengths else further
        for band, (star, spread) in enumerate(
            zip(setting.stars, setting.depth_spreads, strict=True)
        ):
            names += [f"star_{band}_{channel}" for channel in range(1, len(star.sectors))]
            names += [f"depth_{band}"] if spread else []
        return names

    @property
    def size(self) -> int:
        """The number of columns."""
        return len(self.names)

    def column(self, z: Floats, name: str) -> Floats | None:
        """Return a column that follows the family's own, or `None` if the model has no such."""
        later = self.names[self.own.stop :]
        return z[:, [self.own.stop + later.index(name)]] if name in later else None

    def scene(self, z: Floats) -> Scene:
        """Return the occulters on their paths."""
        layers, setting = self.family.build(z[:, self.own]), self.setting
        # The height is uniform over the paths that touch the star, less any mirror images.
        share = ndtr(z[:, HEIGHT:PATH])
        share = share if setting.symmetric else 2 * share - 1
        top, lean, length = self._track(layers[0], share)
        if setting.speed is None:
            # The data fix the duration far better than the speed, so it is the better variable.
            speed = length * np.exp(-DURATION_SPREAD * z[:, DURATION:EPOCH])
        else:
            speed = setting.speed * np.exp(setting.speed_spread * z[:, DURATION:EPOCH])
        epoch = EPOCH_SPREAD * z[:, EPOCH:HEIGHT] - lean * share / speed
        return Scene(layers, speed, epoch, share * top)

    def placed(self, z: Floats, speed: Floats, epoch: Floats, height: Floats) -> Floats:
        """Return ``z`` with its path set to the given columns, as nearly as the prior allows."""
        layer, setting = self.family.build(z[:, self.own])[0], self.setting
        share = height / self._track(layer, 0 * height)[0]
        share = np.clip(share, 0.02 if setting.symmetric else -0.995, 0.995)
        _, lean, length = self._track(layer, share)
        duration = np.log(length / speed) / DURATION_SPREAD * (setting.speed is None)
        path = duration, (epoch + lean * share / speed) / EPOCH_SPREAD
        height = ndtri(share if setting.symmetric else (share + 1) / 2)
        return np.hstack([*path, height, z[:, PATH:]])

    def _track(self, layer: Layer, share: Floats) -> tuple[Floats, Floats, Floats]:
        """Take the places where the first layer touches the star for an ellipse.

        Returns its top, the x of that, and the length of its chord at ``share`` of the way up.
        """
        xx, xy, yy = envelope(layer)
        side, top = self.setting.half_width + np.sqrt(xx), self.setting.half_height + np.sqrt(yy)
        lean = xy / top
        return top, lean, 2 * np.sqrt((side**2 - lean**2) * (1 - share**2))

    def extinction_exponent(self, z: Floats) -> Floats | None:
        """Return the exponent of optical depth's fall with wavelength, where it is fitted."""
        column = self.column(z, "extinction_exponent")
        return None if column is None else EXPONENT_MEAN + EXPONENT_SPREAD * column

    def extinction(self, z: Floats, band: int) -> Floats | float:
        """Return a band's optical depths over the first band's."""
        exponent, free = self.extinction_exponent(z), self.column(z, f"extinction_{band}")
        if exponent is not None and self.setting.wavelengths:
            return self.setting.wavelengths[band] ** -exponent
        return 1.0 if free is None else np.exp(EXTINCTION_SPREAD * free)

    def light(self, z: Floats, scene: Scene, band: int, times: Floats, group: int = 1) -> Floats:
        """Return one band's `blocked_light`."""
        star, mix = self.setting.stars[band], None
        if len(star.sectors) > 1:
            variations = [self.column(z, f"star_{band}_{c}") for c in range(1, len(star.sectors))]
            mix = np.hstack([np.ones((len(z), 1)), *variations])  # type: ignore[list-item]
        extinction = self.extinction(z, band)
        light = blocked_light(scene, times, star, mix=mix, extinction=extinction, group=group)
        if (depth := self.column(z, f"depth_{band}")) is not None:
            factor = (1 + self.setting.depth_spreads[band] * depth).reshape(-1, 1, group)
            light = light * factor[..., :1] + light[..., :1] * (factor - factor[..., :1])
        return light

    def residuals(self, z: Floats, jacobian: bool = False) -> list[Floats]:
        """Return ``(draws, bins, 1 + columns)`` for each band: data less model, and derivatives.

        They are NaN where the prior is 0: beyond its reach, and where a sphere's companion misses
        the star.
        """
        lost = ~(np.abs(z).max(axis=1) < REACH)
        z, group = np.where(lost[:, None], 0.0, z), 1 + z.shape[1] * jacobian
        if jacobian:
            z = (z[:, None] + _STEP * np.eye(group, group - 1, -1)).reshape(-1, group - 1)
        scales = np.append(1.0, np.full(group - 1, 1 / _STEP))
        found = []
        with np.errstate(all="ignore"):
            scene = self.scene(z)
            for layer in scene.layers[1:] if isinstance(scene.layers[0], Sphere) else ():
                if isinstance(layer, Sphere):
                    clearance = np.abs(scene.height + layer.y) - layer.radius
                    lost |= clearance[::group, 0] > self.setting.half_height
            for index, band in enumerate(self.bands):
                light, matrix = self.light(z, scene, index, band.nodes, group), band.averaging
                starts, nodes = (each.astype(np.int64) for each in (matrix.indptr, matrix.indices))
                residuals = average(starts, nodes, matrix.data, light, scales)
                residuals[..., 0] += band.flux - 1
                residuals[lost] = np.nan
                found.append(residuals)
        return found

    def whitened(self, z: Floats, noise: Sequence[Whitener], jacobian: bool = False) -> Floats:
        """Return the residuals of all the bands end to end, whitened."""
        return whiten(self.residuals(z, jacobian), noise)


def whiten(residuals: Sequence[Floats], noise: Sequence[Whitener]) -> Floats:
    """Whiten each band's residuals in place, and join them."""
    each = [whitener(part) for whitener, part in zip(noise, residuals, strict=True)]
    return each[0] if len(each) == 1 else np.concatenate(each, axis=1)
