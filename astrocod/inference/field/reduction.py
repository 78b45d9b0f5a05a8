"""The data as a field sees them: with their noise fitted, and cut down to what a field can change.

Of many bins, only a few dozen weighted sums depend on the field by more than their noise. They are
the likelihood-informed subspace of Cui et al. (2014, Inverse Problems 30, 114015).
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..._arrays import Floats
from ...model.systematics.base import Systematic
from ..likelihood.likelihood import REACH, Likelihood
from ..likelihood.noise_fit import NoiseFit, fit_noise
from ..likelihood.whitener import Covariance, Whitener, whiten
from .laplace import Laplace, Sums, View
from .model import FieldModel
from .strays import Linear, strays, transposed, widened

_INFORMED = 0.03  # the least variance of a sum that is kept, over its noise's
# A map that must match more numbers than this has few ways to, far apart, and its speed is then set
# by the accidents of its grid. So the least of the blurs that keeps it to so many is added.
_MOST_FREEDOM, _BLURS = 60, np.array([0, 5e-4, 1e-3, 2e-3, 4e-3])
_NUDGE = 1e-5
_CARE = 3  # times the usual draws of the noise


@dataclass(frozen=True)
class Reduction:
    """The likelihood with its noise fixed, about one point ``z``.

    Attributes
    ----------
    given
        The likelihood that every family has.
    strays, log_odds
        The variance that is added to each bin, which is 0 but for strays, and their prior odds.
    noise
        A fit for each of the whiteners, or none before the first.
    basis
        Orthonormal columns, among the whitened bins. If `None`, all are kept.
    blur
        What the map is not asked to resolve, as a share of the depth. It is further white noise.
    freedom
        The number of things that the best map measures: the trace of its hat matrix.
    """

    given: Likelihood
    z: Floats
    strays: Floats
    whiteners: tuple[Whitener, ...]
    noise: tuple[NoiseFit, ...] = ()
    log_odds: float = 0.0
    basis: Floats | None = None
    blur: float = 0.0
    freedom: float = 0.0

    @classmethod
    def rough(cls, given: Likelihood, z: Floats, noise: Sequence[Floats | None]) -> Reduction:
        """Return one with white noise, apart from what any systematic adds at ``noise``."""
        plain = tuple(each.plain(h) for each, h in zip(given.noises, noise, strict=True))
        return cls(given, z, np.zeros(given.bins), plain)

    def switched(self, systematic: Systematic, start: Floats) -> Reduction:
        """Return one without a systematic or, if it has none such, with it at ``start``."""
        old = self.model
        parts = {e: self.z[at] for e, (_, at) in zip(old.systematics, old.parts[1:], strict=True)}
        if parts.pop(systematic, None) is None:
            parts[systematic] = start
        given = replace(self.given, model=replace(old, systematics=tuple(parts)))
        z = np.concatenate([self.z[: old.parts[0][1].stop], *parts.values()])
        if [each.names for each in given.noises] == [each.names for each in self.given.noises]:
            return replace(self, given=given, z=z)
        return replace(Reduction.rough(given, z, [None] * len(given.noises)), blur=self.blur)

    @property
    def model(self) -> FieldModel:
        """The model."""
        assert isinstance(self.given.model, FieldModel)
        return self.given.model

    @property
    def overfull(self) -> bool:
        """Whether no blur was enough."""
        return bool(self.blur == _BLURS[-1] and self.freedom > _MOST_FREEDOM)

    @cached_property
    def likelihood(self) -> Likelihood:
        """The likelihood with no weight on the strays."""
        return widened(self.given, self.strays)

    @cached_property
    def log_rest(self) -> float:
        """The terms of the log evidence that no residual changes."""
        occam = sum(fit.log_occam for fit in self.noise)
        return sum(each.log_norm for each in self.whiteners) + occam + self.log_odds

    @cached_property
    def bins(self) -> Sums:
        """The bins themselves, with all but the field linearised about ``z``."""
        model, given, views = self.model, self.given, []
        shared = model.shared(self.z[None])
        for data, rows in zip(given.datasets, given.rows, strict=True):
            for view in data.views:
                weights = np.zeros((view.nodes.size, given.bins))
                weights[:, rows] = view.averaging.T.toarray()
                extinction = float(np.ravel(model.extinction_of(shared, view.channel))[0])
                star = model.setting.channels[view.channel].table
                views.append(View(star, extinction, view.nodes, weights))
        nudged = np.tile(self.z, (1 + model.linear.size, 1))
        nudged[1 + np.arange(model.linear.size), model.linear] += _NUDGE
        residuals = given.residuals(nudged)[..., 0]
        linear = (residuals[1:] - residuals[0]) / _NUDGE
        sheet = model.sheets(self.z[None, model.sampled])[0]
        field = Laplace(sheet, Sums(views, residuals[0], linear))
        light = field.light(field.map_of(self.z[model.field]))
        return Sums(views, light - residuals[0] + self.z[model.linear] @ linear, linear)

    @cached_property
    def sums(self) -> Sums:
        """The whitened sums."""
        bins, basis = self.bins, np.eye(self.given.bins) if self.basis is None else self.basis
        weights = transposed(self.whiteners, basis)[0]
        values, every = bins.values @ weights, self._whitened(bins.values[:, None])
        views = [each._replace(weights=each.weights @ weights) for each in bins.views]
        log_norm = self.log_rest - (np.sum(every**2) - values @ values) / 2
        return Sums(views, values, bins.linear @ weights, float(log_norm))

    def informed(self, points: Floats, maps: Sequence[Floats]) -> Reduction:
        """Return one that keeps only the sums that the fields about some maps can change."""
        return self._informed(self._linearised(points, maps))

    def about(self, point: Floats, log_depth: Floats) -> Reduction:
        """Return one that is linearised about a draw's best fit."""
        model, field = self.model, Laplace(self.model.sheets(point[None])[0], self.sums)
        z, variables = self.z.copy(), field.step(log_depth, self.sums.values).variables
        z[np.concatenate([model.sampled, model.field, model.linear])] = [*point, *variables]
        return replace(self, z=np.clip(z, 0.1 - REACH, REACH - 0.1))

    def with_noise(self, log_depth: Floats, rng: np.random.Generator) -> Reduction:
        """Return one with more draws of the noise, about the map at ``z``, for the verdicts."""
        (fit,) = self._linearised(self.z[None, self.model.sampled], [log_depth])
        pairs = zip(self._noise(fit, rng, _CARE), self.noise, strict=True)
        noise = (replace(old, draws=new.draws, weights=new.weights) for new, old in pairs)
        return replace(self, noise=tuple(noise))

    def refitted(
        self, points: Floats, maps: Sequence[Floats], near: int, rng: np.random.Generator
    ) -> Reduction:
        """Return one about the first map, with the noise and the strays that the best leaves.

        The sums are those that the first ``near`` maps inform, and the best.
        """
        new = self.about(points[0], maps[0])
        fits = new._linearised(points, maps)
        noise = new._noise(fits[0], rng)
        best, variances, log_odds = strays(fits, _whiteners(self.given, noise, self.blur))
        if not np.array_equal(variances > 0, self.strays > 0):
            new = replace(new, strays=variances, log_odds=log_odds, noise=noise)
            noise = new._noise(fits[best], rng)
        for blur in _BLURS[self.blur <= _BLURS]:
            new = replace(new, blur=blur, whiteners=_whiteners(new.likelihood, noise, blur))
            if (freedom := new._freedom(fits[best])) <= _MOST_FREEDOM:
                break
        return replace(new, noise=noise, freedom=freedom)._informed(fits[: max(near, best + 1)])

    def _linearised(self, points: Floats, maps: Sequence[Floats]) -> list[Linear]:
        error, fits = np.concatenate([each.error for each in self.given.datasets])[:, None], []
        for sheet, log_depth in zip(self.model.sheets(points), maps, strict=True):
            light, derivatives, _ = Laplace(sheet, self.bins).linearised(log_depth)
            fits.append(Linear(self.bins.values - light, error * _principal(derivatives.T / error)))
        return fits

    def _noise(
        self, fit: Linear, rng: np.random.Generator, effort: int = 1
    ) -> tuple[NoiseFit, ...]:
        noises, columns, origin = self.likelihood.noises, np.column_stack(fit), 0 * fit.columns[0]
        starts = zip(noises, self.noise or [None] * len(noises), strict=True)
        return tuple(fit_noise(n, columns[n.rows], origin, rng, at, effort) for n, at in starts)

    def _informed(self, fits: Sequence[Linear]) -> Reduction:
        columns = self._whitened(np.hstack([each.columns for each in fits])) / np.sqrt(len(fits))
        axes = _principal(columns)
        return replace(self, basis=axes / np.linalg.norm(axes, axis=0))

    def _freedom(self, fit: Linear) -> float:
        squares = np.linalg.svd(self._whitened(fit.columns), compute_uv=False) ** 2
        return float(np.sum(squares / (1 + squares)))

    def _whitened(self, columns: Floats) -> Floats:
        return whiten(np.array(columns[None]), self.whiteners)[0]


def _whiteners(like: Likelihood, fits: Sequence[NoiseFit], blur: float) -> tuple[Whitener, ...]:
    found = []
    for noise, fit in zip(like.noises, fits, strict=True):
        terms, white = noise.covariance(fit.best[None])
        covariance = Covariance(terms, white + blur**2 * noise.depth * noise.lost)
        trends = noise.trends * noise.trend_widths(fit.best[None])
        found.append(Whitener.of(noise.rows, covariance, trends))
    return tuple(found)


def _principal(columns: Floats) -> Floats:
    """Return a few orthogonal columns with nearly the same ``columns @ columns.T``."""
    tall = len(columns) > columns.shape[1]
    squares, axes = np.linalg.eigh(columns.T @ columns if tall else columns @ columns.T)
    kept = squares >= min(max(_INFORMED, 1e-14 * squares[-1]), squares[-1])
    return columns @ axes[:, kept] if tall else axes[:, kept] * np.sqrt(squares[kept])
