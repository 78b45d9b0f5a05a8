"""One family's likelihood and prior, for any sampler."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import ndtri

from ..._arrays import Floats
from ...errors import InputError
from ...model.draws import Draws
from ..weights import log_standard_normal
from .likelihood import Likelihood

if TYPE_CHECKING:
    from astropy.table import Table

_CHUNK = 512  # points at a time, which keeps the work in the CPU's cache


class Posterior:
    """The likelihood and prior of one family of occulters, as `~astrocod.reconstruct` uses them.

    A point is a vector of `ndim` variables, each with a standard normal prior. Every method takes
    one point, or an array with a row for each. Get these objects from `~astrocod.posteriors`.

    Attributes
    ----------
    kind, family : str
        As in a result.
    prior_probability : float
        The family's share of the prior, among the kinds that were asked for.
    names : tuple of str
        What each variable sets.
    ndim : int
        The number of variables.
    start : numpy.ndarray
        The best point that the search found, from which a chain may start.
    """

    kind: str
    family: str
    prior_probability: float
    names: tuple[str, ...]
    ndim: int
    start: Floats

    def __init__(self, likelihood: Likelihood, start: Floats | None = None) -> None:
        self._likelihood, model, noises = likelihood, likelihood.model, likelihood.noises
        self.kind, self.family = model.body.kind, model.body.name
        self.prior_probability = model.body.weight
        ends = [""] if len(noises) == 1 else [f"_{k}" for k in range(len(noises))]
        own = (name + end for noise, end in zip(noises, ends, strict=True) for name in noise.names)
        self.names = (*model.names, *own)
        self.ndim = len(self.names)
        start = np.empty(0) if start is None else start
        self.start = np.pad(start, (0, self.ndim - start.size))

    def __repr__(self) -> str:
        return f"<Posterior of {self.family!r}, in {self.ndim} variables>"

    def log_likelihood(self, x: Any) -> Any:
        """Return the log likelihood, normalised, with the baseline integrated out."""
        points = self._points(x)
        parts = [
            self._log_likelihood(points[at : at + _CHUNK]) for at in range(0, len(points), _CHUNK)
        ]
        return np.concatenate(parts).reshape(np.shape(x)[:-1])[()]

    def log_prior(self, x: Any) -> Any:
        """Return the log of the prior's density."""
        return log_standard_normal(self._points(x)).reshape(np.shape(x)[:-1])[()]

    def log_probability(self, x: Any) -> Any:
        """Return the sum of the two, as emcee takes it."""
        return self.log_prior(x) + self.log_likelihood(x)

    def prior_transform(self, cube: Any) -> Floats:
        """Map the unit cube to the prior, as nested samplers take it."""
        return ndtri(cube)

    def describe(self, x: Any) -> Table:
        """Return a row of measures and parameters for each point, like a result's ``samples``.

        The columns are bare numbers: speeds are in stellar radii per day, and the epoch is in days
        from the middle of the dip.
        """
        from astropy.table import Table

        model = self._likelihood.model
        draws = Draws(model, self._points(x)[:, : model.size])
        return Table(draws.columns() | {"epoch": draws.epoch * model.setting.duration})

    def _points(self, x: Any) -> Floats:
        if np.shape(x)[-1:] != (self.ndim,):
            raise InputError(
                f"A point of {self.family!r} has {self.ndim} variables, but these have the shape "
                f"{np.shape(x)}. Give one point, or a row for each."
            )
        return np.asarray(x, float).reshape(-1, self.ndim)

    def _log_likelihood(self, points: Floats) -> Floats:
        model, noises = self._likelihood.model, self._likelihood.noises
        ends = model.size + np.cumsum([0, *(len(noise.names) for noise in noises[:-1])])
        z, *h = np.split(points, ends, axis=1)
        raw = self._likelihood.residuals(z)[..., 0]
        with np.errstate(all="ignore"):
            logs = [n.log_likelihood(own, raw[:, n.rows]) for n, own in zip(noises, h, strict=True)]
        # What the prior does not allow has no likelihood, so the rest makes up for it here.
        return np.sum(logs, axis=0) + model.log_prior - np.log(model.weight)
