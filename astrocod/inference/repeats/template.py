"""The dip against which each cycle is measured, and the ways in which it may change."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._arrays import Floats
from ...events.period import profile
from ...model.model import Model
from ..likelihood.likelihood import STEP
from ..likelihood.noise import DISCREPANCY_TIME_SCALE
from .campaign import Campaign

RIPPLES = 24  # sines, for whatever the template misses in every cycle alike
_DIP = 0.55  # durations from the middle
_CHANNEL_DEPTH = 0.3  # the prior width of each channel's depth, with no model to give it
_THICKNESSES = np.geomspace(1 / 32, 32, 41)  # factors on the optical depth
_MOST_VARIABLES = 80  # of a model that is differenced


@dataclass(frozen=True, eq=False)
class Template:
    """The light that is blocked at each channel's nodes, end to end.

    Attributes
    ----------
    light, jacobian, z
        It is ``light + jacobian @ (x - z)``, where ``x`` has a standard normal prior.
    thicker
        For dust, ``(thicknesses, nodes)``: the light with all optical depths scaled.
    """

    nodes: Floats
    light: Floats
    jacobian: Floats
    z: Floats
    thicker: Floats | None = None

    @classmethod
    def free(cls, campaign: Campaign) -> Template:
        """Return a sum of ripples through the fold."""
        time, flux, error = map(campaign.joined, ("time", "flux", "error"))
        nodes, count = campaign.nodes, campaign.channels.max() + 1
        line, ripples = np.interp(nodes, *profile(time, 1 - flux, error**-2.0)), _ripples(nodes)
        light = ripples @ np.linalg.lstsq(ripples, line)[0]
        depths = np.kron(np.eye(count), _CHANNEL_DEPTH * light[:, None])
        return cls(nodes, np.tile(light, count), depths.astype(float), np.zeros(count))

    @classmethod
    def of(cls, model: Model, z: Floats, nodes: Floats) -> Template:
        """Return a model, linearised about a point."""
        channels = range(len(model.setting.channels))

        def light(rows: Floats, group: int = 1, **options: Floats) -> Floats:
            scene = model.scene(rows)[0]
            each = [model.light(rows, scene, k, nodes, group, **options) for k in channels]
            return np.nan_to_num(np.concatenate(each, axis=1))

        free = z.size * (z.size <= _MOST_VARIABLES)
        with np.errstate(all="ignore"):
            found = light(z + STEP * np.eye(free + 1, z.size, -1), free + 1)[0]
            thicker = None
            if model.body.dusty:
                rows = np.tile(z, (_THICKNESSES.size, 1))
                thicker = light(rows, thickness=_THICKNESSES[:, None])[..., 0]
        return cls(nodes, found[:, 0], found[:, 1:] / STEP, z[:free], thicker)

    @cached_property
    def columns(self) -> Floats:
        """The `jacobian`, and then ripples whose sum is as large as the dip."""
        depths = self.light.reshape(-1, self.nodes.size).max(axis=1, keepdims=True)
        return np.hstack([self.jacobian, np.kron(depths, _ripples(self.nodes))])

    @cached_property
    def start(self) -> Floats:
        """The coefficients of the `columns` that give `light`."""
        return np.pad(self.z, (0, RIPPLES))

    def at(self, x: Floats) -> Floats:
        """Return the light for other coefficients."""
        return self.light + self.columns @ (x - self.start)

    def slope(self, light: Floats) -> Floats:
        """Return the rate at which some light changes with time."""
        from scipy.interpolate import CubicSpline

        spline = CubicSpline(self.nodes, light.reshape(-1, self.nodes.size), axis=1)
        return spline(self.nodes, 1).ravel()

    def reshaping(self, factors: Floats) -> Floats:
        """Return ``(factors, nodes)``: how dust that takes so much more light changes its dip.

        This is what is left once the factor itself is taken out, so it is 0 for an opaque body.
        """
        if self.thicker is None:
            return np.zeros((factors.size, self.light.size))
        weights = self.light * np.resize(np.gradient(self.nodes), self.light.size)
        depths = np.maximum.accumulate(self.thicker @ weights / (self.light @ weights))
        shapes = self.thicker / depths[:, None] - self.light
        place = np.interp(factors, depths, np.arange(depths.size))
        below = np.minimum(place.astype(int), depths.size - 2)
        share = (place - below)[:, None]
        return factors[:, None] * ((1 - share) * shapes[below] + share * shapes[below + 1])


def _ripples(nodes: Floats) -> Floats:
    """Return sines across the dip, with the spectrum of a model discrepancy of 1."""
    order = np.arange(1, RIPPLES + 1) * np.pi / (2 * _DIP)
    sizes = 1 / np.hypot(1, order * DISCREPANCY_TIME_SCALE)
    sines = np.sin(np.outer(np.clip(nodes, -_DIP, _DIP) + _DIP, order))
    return sines * sizes / np.sqrt(sizes @ sizes / 2)
