"""Sampling a family that has a field, from end to end."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..._arrays import Floats
from ...model.body import Body
from ...model.model import Model
from ..likelihood.likelihood import REACH
from ..sampling.mixture import Sample
from ..search.descent import Minima
from ..search.modes import NEGLIGIBLE, Modes
from ..weights import log_sum, normalised, resample
from .laplace import Laplace
from .model import FieldModel
from .population import Population, Proposal
from .reduction import Reduction

DRAWS, MOST_DRAWS = 80, 500  # effective ones: by default, and whatever is asked
_ROUND, _EXPLORING = 112, 6  # draws in a round; and the rounds that only look for the modes
# After so many rounds the noise is fitted again; and each systematic is tried the other way.
_REFITS, _SWITCHES = (1, 3, 6, 12), (3, 6)
_AFRESH = 7  # rounds that must be left for the draws to be started again
_PATIENCE, _KEPT = 36, 2.5  # draws tried, and draws returned, for each effective one wanted
_CHANGED = 2.0  # in the log evidence. A refit that changes it more starts the draws afresh
_WITHIN, _SAY = 25.0, 300.0  # how far behind the best a draw gives a start, and a say in a refit
_HOPEFUL = 2  # the round from which the best draw must be near a rival that fits
# A first few draws are given up if all are so far behind a body that fits. The best of all is
# seldom 15 above theirs, and the evidence is some 5 below that.
_GLANCE, _OUT_OF_REACH = 40, 15.0
_NOISE_ERROR = 0.3  # in the log evidence, from integrating over the noise at one point


def sample_field(
    body: Body,
    tidy: Modes,
    rng: np.random.Generator,
    needed: float = -np.inf,
    wanted: int | None = None,
) -> Sample | None:
    """Return weighted draws of a body that has a field, or `None` if it is hopeless.

    Parameters
    ----------
    body, rng
        The family, and the source of random numbers.
    tidy
        The best fit without a field, whose data and setting are used. The field takes those of its
        systematics that it too has need of, and may give less weight to further lone points.
    needed
        The log posterior that it has to come near, or be given up.
    wanted
        The number of effective draws, up to `MOST_DRAWS`.
    """
    run, wanted = _Run(body, tidy, rng), min(wanted or DRAWS, MOST_DRAWS)
    fits = bool(np.isfinite(needed)) and _leaves_nothing(tidy)
    if fits and run.glance(tidy) < needed - _OUT_OF_REACH:
        return None
    rounds = max(_PATIENCE * wanted // _ROUND, _EXPLORING + _AFRESH)
    for done in range(rounds):
        if done in _REFITS and done < rounds - _AFRESH and run.population.points.size:
            run.refit(switching=done in _SWITCHES)
        run.extend(exploring=done < _EXPLORING)
        # The evidence is the likelihood's mean over the prior, so it is below the greatest.
        best = run.population.log_likelihood.max() + run.data.model.log_prior
        if done >= (_HOPEFUL if fits else _EXPLORING) and best < needed - NEGLIGIBLE * (
            done < _EXPLORING
        ):
            return None
        enough = done >= _EXPLORING and run.population.effective_draws >= wanted
        if enough and (done >= rounds - _AFRESH or not run.refit()):
            break
    return run.sample(round(_KEPT * wanted))


class _Run:
    """The draws so far, each with its most probable map, and the data that they were weighed on."""

    def __init__(self, body: Body, tidy: Modes, rng: np.random.Generator) -> None:
        given, z, self._rng = tidy.model, tidy.minima.z[0], rng
        pairs = zip(given.systematics, given.parts[1:], strict=True)
        self._offered = {each: z[at] for each, (_, at) in pairs if each.suits(body)}
        noises = tuple(each for each in self._offered if not each.priors)
        self._model = FieldModel.along(Model(body, given.setting, noises), tidy.likelihood.datasets)
        likelihood, start = replace(tidy.likelihood, model=self._model), np.zeros(self._model.size)
        data = Reduction.rough(likelihood, start, [fit.best for fit in tidy.noise])
        self.population = Population(Proposal.spread(self._model.sampled.size))
        self._maps: list[Floats] = []
        # The starts are kept apart, as they outlive a refit.
        self._starts = self.population.proposal.centres
        self._start_maps = [self._plain_map(each) for each in self._starts]
        self.data = data.informed(self._starts, self._start_maps)

    def glance(self, tidy: Modes) -> float:
        """Return the best log posterior of a few draws, under the noise that a body leaves."""
        data = replace(self.data, whiteners=tidy.whiteners, noise=tidy.noise)
        data, log_prior = data.informed(self._starts, self._start_maps), self._model.log_prior
        found = self._weighed(data, _GLANCE, tidy.log_posterior - log_prior - _OUT_OF_REACH)[1]
        return float(found.max()) + log_prior

    def extend(self, exploring: bool) -> None:
        """Weigh a round of draws."""
        population = self.population
        best = population.log_likelihood.max(initial=-np.inf)
        points, found, maps = self._weighed(self.data, _ROUND, best)
        self._maps += maps
        population.add(points, found, exploring)
        likelihood = population.log_likelihood
        good = np.flatnonzero(likelihood >= min(np.median(likelihood), likelihood.max() - _WITHIN))
        self._starts, self._start_maps = population.points[good], [self._maps[k] for k in good]

    def refit(self, switching: bool = False) -> bool:
        """Fit the noise to the best draws. If that makes a difference, start afresh and say so."""
        old, population = self.data, self.population
        behind = population.log_likelihood.max() - population.log_likelihood[population.leaders]
        rows, near = population.leaders[behind < _SAY], max(int(np.sum(behind < _WITHIN)), 1)
        points, maps = _inside(population.points[rows]), [self._maps[each] for each in rows]
        sheets = self._model.sheets(points)

        def best(data: Reduction) -> float:
            fits = (Laplace(s, data.sums).weigh(m)[0] for s, m in zip(sheets, maps, strict=True))
            return max(fits) + data.model.log_prior

        def recentred(data: Reduction) -> Reduction:
            return data.about(points[0], maps[0]).informed(points[:near], maps[:near])

        data = old.refitted(points, maps, near, self._rng)
        forced = not old.noise or data.blur > old.blur
        if not forced:  # a fit of the noise is random, so the old one may be the better
            data = max(recentred(old), data, key=best)
        for offer in self._offered.items() if switching else ():
            other = data.switched(*offer)
            other = (
                recentred(other) if other.noise else other.refitted(points, maps, near, self._rng)
            )
            data = max(data, other, key=best)
        gain = best(data) - population.log_likelihood.max() - old.model.log_prior
        alike = np.array_equal(data.strays > 0, old.strays > 0) and data.model is old.model
        if forced or not alike or abs(gain) > _CHANGED:
            self.data, self.population, self._maps = data, Population(population.proposal), []
        return self.data is not old

    def sample(self, count: int) -> Sample | None:
        """Return so many of the draws, each with a field that is drawn from its own posterior."""
        population, sums = self.population, self.data.sums
        rows = resample(normalised(population.log_weights), count, self._rng)
        speeds = population.points[rows, 0]
        low, high = np.quantile(speeds, [0.4, 0.6], method="nearest")
        central = rows[(speeds >= low) & (speeds <= high)]
        row = central[population.log_posterior[central].argmax()]
        point, log_depth = _inside(population.points[[row]]), self._maps[row]
        data = self.data.about(point[0], log_depth)
        shown = self._point(row, Laplace(self._model.sheets(point)[0], data.sums).mode(log_depth))
        log_evidence = float(log_sum(population.log_weights))
        if not np.isfinite(data.likelihood.residuals(shown[None])).all():
            return None

        (rows, counts), z = np.unique(rows, return_counts=True), []
        sheets = self._model.sheets(_inside(population.points[rows]))
        for row, sheet in zip(rows, sheets, strict=True):
            z.append(self._point(row, Laplace(sheet, sums).draw(self._maps[row], self._rng)))

        chi_squared = np.sum(
            data.likelihood.whitened(shown[None], data.whiteners) ** 2, axis=(1, 2)
        )
        cost = chi_squared + shown @ shown
        data = data.with_noise(log_depth, self._rng)
        # This makes the modes' own evidence the sampled one.
        volume = log_evidence - data.log_rest + data.log_odds + cost / 2
        minima = Minima(shown[None], cost, chi_squared, volume)
        model = replace(
            data.model,
            freedom=data.freedom + data.model.sampled.size,
            strays=int(np.count_nonzero(data.strays)),
            blur=data.blur,
            overfull=data.overfull,
        )
        return Sample(
            Modes(replace(data.likelihood, model=model), minima, data.noise, data.whiteners),
            np.array(z),
            log_evidence + np.log(counts / count),
            evidence_error=_NOISE_ERROR,
            representative=shown,
        )

    def _weighed(
        self, data: Reduction, count: int, best: float
    ) -> tuple[Floats, Floats, list[Floats]]:
        """Return new draws, their log likelihoods and maps. Each starts from a good one nearby."""
        proposal, found, maps = self.population.proposal, [], []
        points = proposal.draw(count, self._rng)
        widths = np.sqrt(proposal.shares @ np.sum(proposal.scales**2, axis=2))
        for point, sheet in zip(points, self._model.sheets(_inside(points)), strict=True):
            nearest = np.argmin(np.sum(((self._starts - point) / widths) ** 2, axis=1))
            own, log_depth = Laplace(sheet, data.sums).weigh(self._start_maps[nearest], best)
            best = max(best, own)
            found.append(own)
            maps.append(log_depth)
        return points, np.array(found), maps

    def _plain_map(self, point: Floats) -> Floats:
        """Return the prior's map, with each column scaled to block what is lost as it passes."""
        sheet, model = self._model.sheets(point[None])[0], self._model
        heights = np.log(np.diff(sheet.edges) / (2 * model.setting.half_height))[:, None]
        return sheet.mean - log_sum(sheet.mean + heights, axis=0) + np.log(model.lost)

    def _point(self, row: int, variables: Floats) -> Floats:
        model, z = self.data.model, np.zeros(self.data.model.size)
        z[model.sampled] = _inside(self.population.points[row])
        z[np.append(model.field, model.linear)] = variables
        return np.clip(z, 0.01 - REACH, REACH - 0.01)


def _leaves_nothing(tidy: Modes) -> bool:
    """Return whether a fit's discrepancy is within twice the errors, so that its noise is real."""
    pairs = zip(tidy.likelihood.noises, tidy.noise, strict=True)
    return all(n.discrepancy(fit.best)[0] * n.depth < 2 * np.median(n.error) for n, fit in pairs)


def _inside(points: Floats) -> Floats:
    """Keep the proposal's far tails, which have no weight, from making absurd maps."""
    return np.clip(points, -5, 5)
