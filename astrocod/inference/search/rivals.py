"""Adding systematics to a fit where its residuals point, by stepwise selection.

A matched filter, with the occulter linearised and free to adjust, says where each might lie. Those
that would explain enough are fitted, and the evidence decides.
"""

from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from ..._arrays import Floats
from ...events.datasets import Dataset
from ...events.rows import between
from ...model.systematics.base import Systematic
from ...model.systematics.brightness import CommonMode, Flare, Step, Variability
from ...model.systematics.crossing import Acceleration, Exposure, Starspot
from ...model.systematics.scattering import Scattering
from ...model.variables import Variables
from ..likelihood.likelihood import Likelihood
from ..likelihood.whitener import whiten
from ..weights import log_sum
from .conditioning import is_lone
from .modes import Modes, refit
from .multistart import multistart

MOST = {"spot": 3, "flare": 3, "step": 2}  # and one of each of the others
_MOST_IN_ALL = 5
_LEAST_GAIN, _LEAST_SHARE = 10.0, 0.1  # in chi-squared, and of what it exceeds the bins by
_HEADWAY = 0.2  # a fit is given up once a systematic makes up less of its distance from the lead
_NEAR = 3.0  # in the log: a fit that is so little worse than the one it came from is kept
_BASELINE = 12, 0.5  # the bins and the durations of it from which variability can be learned
_SMEARING = 0.01  # durations: a shorter exposure changes nothing

Proposal = tuple[Systematic, Floats]  # and rows of its variables to start from


def with_rivals(
    base: Modes, allowed: Collection[str], lead: float, rng: np.random.Generator
) -> list[Modes]:
    """Return the fits with further systematics that are worth keeping.

    ``lead`` is the best log posterior of any hypothesis so far.
    """
    kept: list[Modes] = []
    base = _pruned(base, kept, rng)
    while len(base.model.systematics) < _MOST_IN_ALL:
        scan, had = _Scan(base), [each.name for each in base.model.systematics]
        names = [n for n in _PROPOSERS if n in allowed and had.count(n) < MOST.get(n, 1)]
        fits = [fit for n in names for each in _PROPOSERS[n](scan) if (fit := scan.fit(each, rng))]
        kept += [fit for fit in fits if fit.log_posterior > base.log_posterior - _NEAR]
        best = max(fits, key=lambda fit: fit.log_posterior, default=base)
        if best.log_posterior - base.log_posterior <= max(
            _HEADWAY * (lead - base.log_posterior), 0
        ):
            break
        base = _pruned(best, kept, rng, spare=best.model.systematics[-1])
        if isinstance(best.model.systematics[-1], Variability):
            break  # the body was found under the wrong noise, and must be sought again
    return kept


def _pruned(
    base: Modes, kept: list[Modes], rng: np.random.Generator, spare: Systematic | None = None
) -> Modes:
    """Drop each systematic that the fit is now better without, and keep the fits worth keeping."""
    for old in (each for each in base.model.systematics[::-1] if each is not spare):
        model = replace(
            base.model, systematics=tuple(e for e in base.model.systematics if e is not old)
        )
        z = model.extended(
            base.minima.z[:1, : model.parts[0][1].stop], base.model, base.minima.z[0]
        )
        fit = refit(replace(base.likelihood, model=model), z, rng, base.noise, rounds=[8, 4])
        if fit and fit.log_posterior > base.log_posterior - _NEAR:
            kept.append(fit)
            base = max(base, fit, key=lambda each: each.log_posterior)
    return base


class _Scan:
    """The residuals of one fit, under noise that excuses no misfit."""

    def __init__(self, base: Modes) -> None:
        self.base, self.model, self.z = base, base.model, base.minima.z[0]
        self.datasets, self.depth = base.likelihood.datasets, base.likelihood.datasets[0].depth
        pairs = zip(base.likelihood.noises, base.noise, strict=True)
        self._noise = [noise.plain(fit.best) for noise, fit in pairs]
        fit = base.likelihood.residuals(self.z[None], jacobian=True)
        self.residuals = fit[0, :, 0].copy()
        fit = whiten(fit, self._noise)[0]
        self._basis, sizes, _ = np.linalg.svd(fit[:, 1:], full_matrices=False)
        self._shrink = 1 - 1 / np.hypot(1, sizes)
        self._left = self._projected((fit[:, 0] - fit[:, 1:] @ self.z)[None])[0]
        # A lone stray point is no flare or spot, and will lose its weight.
        far = self._left**2 > _LEAST_GAIN
        self._left[far & is_lone(self._left)] = 0.0

    @cached_property
    def enough(self) -> float:
        """The gain in chi-squared that makes a systematic worth fitting."""
        return max(_LEAST_GAIN, _LEAST_SHARE * (self._left @ self._left - self._left.size))

    def match(self, fluxes: Floats, signed: bool = False) -> tuple[Floats, Floats]:
        """Return the best multiple of each row of added flux, and the chi-squared that it gains."""
        rows = self._projected(whiten(np.nan_to_num(fluxes)[..., None], self._noise)[..., 0])
        pull = rows @ self._left if signed else np.maximum(rows @ self._left, 0)
        size = pull / (np.vecdot(rows, rows) + 0.1)
        return size, size * pull

    def grid(self, new: Systematic, size: str, **values: Floats) -> Iterator[Proposal]:
        """Yield the best few of a grid of values, with the parameter ``size`` scaled to fit."""
        variables = Variables(new.priors)
        columns = dict(zip(values, map(np.ravel, np.meshgrid(*values.values())), strict=True))
        own = np.zeros((len(columns[size]), variables.size))
        for name, column in columns.items():
            own[:, variables.places[name].start] = new.priors[name]._standard(column)
        added = [new.flux(variables.values(own), data) for data in self.datasets]
        if simple := [each for each in added if each is not None]:
            fluxes = np.hstack(simple)
        else:
            fluxes = self.residuals - self._with(new).residuals(self._points(own))[..., 0]
        factors, gains = self.match(fluxes)
        scaled = new.priors[size]._standard(factors * columns[size])
        own[:, variables.places[size].start] = np.clip(scaled, -3, 3)
        if gains.max() > self.enough:
            yield new, own[np.argsort(-gains)[:4]]

    def fit(self, proposal: Proposal, rng: np.random.Generator) -> Modes | None:
        """Fit the occulter and the noise again, with one more systematic."""
        likelihood, z = self._with(proposal[0]), self._points(proposal[1])
        others = self.base.minima.z[1:3]
        z = np.vstack([z, np.hstack([others, np.tile(proposal[1][0], (len(others), 1))])])
        if proposal[0].priors:
            minima = multistart(likelihood, self._noise, z)
            return minima and refit(likelihood, minima.z[:3], rng, self.base.noise, rounds=[6])
        return refit(likelihood, z, rng, rounds=[8, 8])

    def _with(self, new: Systematic) -> Likelihood:
        model = replace(self.model, systematics=(*self.model.systematics, new))
        return replace(self.base.likelihood, model=model)

    def _points(self, own: Floats) -> Floats:
        return np.hstack([np.tile(self.z, (len(own), 1)), own])

    def _projected(self, rows: Floats) -> Floats:
        """Take out of whitened rows what the fit's own variables could explain."""
        return rows - (rows @ self._basis * self._shrink) @ self._basis.T


def _flares(scan: _Scan) -> Iterator[Proposal]:
    times = np.unique(np.concatenate([data.time for data in scan.datasets]))
    bands = tuple(each.band for each in scan.model.setting.channels)
    flare = Flare((times[0] - 0.1, times[-1] + 0.01), scan.depth, bands)
    grid = {"flare_time": times[:: 1 + times.size // 300], "flare_decay": np.array([0.015, 0.06])}
    return scan.grid(flare, "flare_peak", flare_peak=np.array([scan.depth]), **grid)


def _steps(scan: _Scan) -> Iterator[Proposal]:
    """Try each dataset's every time. Half of the prior is on those at which a column changes."""
    found = []
    for data, rows in zip(scan.datasets, scan.base.likelihood.rows, strict=True):
        places = np.arange(0.5, data.time.size - 1, max(data.time.size / 1000, 0.25))
        times = np.append(data.changes, np.interp(places, np.arange(data.time.size), data.time))
        fluxes = np.zeros((times.size, scan.residuals.size))
        fluxes[:, rows] = 0.3 * scan.depth * Step.shapes(data, times[:, None])
        sizes, gains = scan.match(fluxes, signed=True)
        hinted = np.arange(times.size) < len(data.changes)
        logs = gains / 2 + np.log(np.where(hinted, 10 / max(hinted.sum(), 1), 1 / times.size))
        if times.size and gains[best := logs.argmax()] > scan.enough:
            odds = Step.odds * np.exp(log_sum(logs) - gains[best] / 2)
            time = times[best] if hinted[best] else _gap_of_step(data, times[best])
            step = Step(time, scan.depth, data.channel, float(odds))
            found.append((gains[best], (step, np.clip([[sizes[best]]], -5, 5))))
    return (proposal for _, proposal in sorted(found, key=lambda each: -each[0])[:1])


def _gap_of_step(data: Dataset, near: float) -> float:
    """Return the gap between two points, within a bin or two, at which a step fits best."""
    bins = np.clip(
        np.searchsorted(data.time, near) + np.array([-4, -2, 1, 3]), 0, data.time.size - 1
    )
    time, flux = data.points or (data.time, data.flux)
    local = between(time, *data.time[bins[[0, 3]]])
    time, flux = (each[local][:: 1 + (local.stop - local.start) // 300] for each in (time, flux))
    gaps = (time[1:] + time[:-1]) / 2
    gaps = gaps[between(gaps, *data.time[bins[1:3]])]
    if time.size < 8 or not gaps.size:
        return near
    smooth = np.linalg.qr(np.vander(time - near, 3))[0]
    steps = (time > gaps[:, None]).astype(float)
    steps -= steps @ smooth @ smooth.T
    return float(gaps[np.argmax((steps @ flux) ** 2 / (np.vecdot(steps, steps) + 1e-9))])


def _spots(scan: _Scan) -> Iterator[Proposal]:
    taken = {each.number for each in scan.model.systematics if isinstance(each, Starspot)}
    number = min({1, 2, 3} - taken)
    given = tuple(each for each in scan.model.setting.priors.items() if "spot_" in each[0])
    grid = {"spot_x": np.linspace(-0.95, 0.95, 25), "spot_radius": np.array([0.05, 0.12])}
    spot = Starspot(number, given if number == 1 else ())
    if spot.suits(scan.model.body):
        yield from scan.grid(spot, "spot_contrast", spot_contrast=np.array([0.3]), **grid)


def _acceleration(scan: _Scan) -> Iterator[Proposal]:
    if scan.model.setting.orbit is None:
        yield from scan.grid(Acceleration(), "speed_change", speed_change=np.array([-0.03, 0.03]))


def _scattering(scan: _Scan) -> Iterator[Proposal]:
    setting = scan.model.setting
    new = Scattering((setting.orbit or 0) / setting.duration / (2 * np.pi))
    if setting.orbit and new.suits(scan.model.body):
        grid = {"albedo": np.array([0.5]), "asymmetry": np.array([0.5, 0.7, 0.85])}
        yield from scan.grid(new, "albedo", **grid)


def _exposure(scan: _Scan) -> Iterator[Proposal]:
    if max(each.cadence for each in scan.model.setting.channels) > _SMEARING:
        yield Exposure(), np.array([[-0.7], [1.2]])


def _variability(scan: _Scan) -> Iterator[Proposal]:
    """Propose it if the baseline, from which it is learned, varies more than from bin to bin.

    The residuals would not do, as variations could then cancel a wrong model's wings.
    """
    for data in scan.datasets:
        bins, (time, flux) = data.flux[data.outside], data.points or (data.time, data.flux)
        if bins.size < _BASELINE[0] or np.ptp(data.time) - 1 < _BASELINE[1]:
            continue
        # A quick pulsation looks white in the bins, and shows only in the points.
        if any(np.var(e) > 1.5 * np.var(np.diff(e)) for e in (bins, flux[np.abs(time) > 0.5])):
            return iter([(Variability(), np.empty((1, 0)))])
    return iter([])


def _common_mode(scan: _Scan) -> Iterator[Proposal]:
    spans = sorted((data.time[0], data.time[-1]) for data in scan.datasets)
    if len(spans) > 1 and spans[1][0] < spans[0][1] and "period" not in scan.model.setting.priors:
        yield CommonMode(), np.empty((1, 0))


_PROPOSERS: dict[str, Callable[[_Scan], Iterator[Proposal]]] = {
    "variability": _variability,
    "common-mode": _common_mode,
    "flare": _flares,
    "step": _steps,
    "spot": _spots,
    "exposure": _exposure,
    "acceleration": _acceleration,
    "scattering": _scattering,
}
