"""The modes of every family under one set of systematics.

The descents take the noise as white, as they only have to find the modes.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..._arrays import Floats
from ..._parallel import Runner
from ...disc import Disc
from ...family import Clues, Trial
from ...model.body import Body
from ...model.model import Model
from ..likelihood.likelihood import Likelihood
from ..likelihood.whitener import whiten
from .descent import Minima, descend
from .modes import Modes, refit
from .multistart import distinct, multistart
from .starts import guessed_starts, prior_starts, trial

# How far a family's rough log evidence may be behind the best.
HOPELESS = 16.0  # or it is dropped
_PROMISING = 8.0  # or it gets no second round of starts
_LEADING = 3.0  # or its kind's further families are not tried
_LAST_STARTS, _MOST_EFFORT = 300, 4  # that round's starts in all, and over a family's usual number
_MOST_PASSES, _PATIENCE = 8, 3
_EXPLAINED = 0.999  # a fit that leaves more of the dip's chi-squared than this is none
_POOR = 2.5  # a reduced chi-squared that calls for more searching
_NOISE = 2.0  # standard deviations of chi-squared, within which a fit leaves nothing to explain
_KEEPING_UP = 5.0  # a series ends once its chi-squared is this many times the least
_TRIALS = 3  # the modes of each family that others may start from


class Search:
    """The minima found so far, of each body with the systematics of ``like``.

    ``seed`` is a fit with those systematics, from which their variables and noise are taken.
    """

    def __init__(
        self,
        bodies: Sequence[Body],
        like: Likelihood,
        runner: Runner,
        rng: np.random.Generator,
        seed: Modes | None = None,
    ) -> None:
        self._like, self._runner, self._rng, self._seed = like, runner, rng, seed
        self._of = {body: replace(like, model=like.model.of(body)) for body in bodies}
        self._data = like.datasets[0]
        self._lost, self._noise = 1 - self._data.flux, [each.plain() for each in like.noises]
        self.found: dict[Body, Minima] = {}
        self.tried: set[Body] = set()
        self._trials: dict[Body, list[Trial]] = {}
        if seed is not None:
            self._noise = [n.plain(f.best) for n, f in zip(like.noises, seed.noise, strict=True)]
            z, model = seed.minima.z[:1], seed.model
            light = model.light(z, model.scene(z)[0], self._data.channel, self._data.nodes)
            self._lost = self._data.averaging @ light[0, :, 0]
            self._add({model.body: descend(like, self._noise, seed.minima.z, 8)})

    @property
    def poor(self) -> bool:
        """Whether nothing fits yet."""
        return self._least_chi_squared() > _POOR * self._like.bins

    def explains(self) -> bool:
        """Return whether anything fits better than no occulter at all."""
        undimmed = np.concatenate([each.flux for each in self._like.datasets])[None, :, None] - 1
        whole = float(np.sum(whiten(undimmed, self._noise) ** 2))
        return self._least_chi_squared() < _EXPLAINED * whole

    def begin(self, effort: float = 1) -> None:
        """Search the families that are always tried, and then those that are needed."""
        for bodies in _in_stages(self._that_are_tried("always")):
            self._run(bodies, effort)
        self._grow(effort)

    def finish(self) -> None:
        """Search the other families if they are called for, and the promising ones again."""
        # A long series can mimic a family that has yet to be tried, and must not stand in its way.
        usual = self._that_are_tried("always")
        leading = {body.kind for among in (usual, None) for body in self._within(_LEADING, among)}
        if self._least_chi_squared(usual) > _POOR * self._like.bins:
            leading = {body.kind for body in self._of}
        for turn in "if promising", "last":
            wanted = leading if turn == "if promising" else ()
            own = [b for b in self._that_are_tried(turn) if self.poor or b.kind in wanted]
            self._pursue(own, _PATIENCE if turn == "if promising" else 0)
            if turn == "if promising" and self.poor:
                self._run(usual)
        promising = self._within(_PROMISING)
        starts = sum(body.family.starts for body in promising)
        self._run(promising, min(_LAST_STARTS / max(starts, 1), _MOST_EFFORT))

    def best(self) -> Modes | None:
        """Return the best fit, with the noise that it leaves."""
        return next(map(self._refitted, self._within(np.inf)), None)

    def plainer(self) -> list[Modes]:
        """Return the best circle and the best family that is always tried, unless they lead.

        The leader's spare parts may be standing in for a systematic that one of these has.
        """
        order = self._within(np.inf)
        usual = [body for body in order if body.family.tried == "always"]
        bodies = dict.fromkeys([*usual[:1], *[body for body in order if body.circular][:1]])
        return [fit for body in bodies if body is not order[0] and (fit := self._refitted(body))]

    def judged(self) -> list[Modes]:
        """Return every family's modes under the noise that the best leaves.

        White noise alone would favour whichever family has the freedom to follow red noise.
        """
        if (best := self.best()) is None:
            return []
        red, limit = best.whiteners, best.minima.chi_squared[0] + 2 * HOPELESS

        def job(body: Body) -> Modes:
            z, likelihood = self.found[body].z, self._of[body]
            steps = 4 * (np.sum(likelihood.whitened(z, red) ** 2, axis=(1, 2)).min() < 3 * limit)
            minima = distinct(descend(likelihood, red, z if steps else z[:1], steps))
            return Modes(likelihood, minima, best.noise, red)

        return [m for m in self._runner.map(job, list(self.found), "Ranking") if m.minima.z.size]

    def _refitted(self, body: Body) -> Modes | None:
        noise = self._seed.noise if self._seed else ()
        return refit(self._of[body], self.found[body].z[:3], self._rng, noise, rounds=[4])

    def _pursue(self, bodies: Sequence[Body], patience: int) -> None:
        """Run these bodies' own searches, and then those of their kinds for as long as they gain.

        Each family starts from the others' fits, so one that gains may lead them to better modes.
        Some starts are random, so kinds that fit nothing get ``patience`` passes that do not gain.
        """
        kinds = {body.kind for body in bodies}
        kin = [b for b in self._that_are_tried("always", "if promising") if b.kind in kinds]

        def merit() -> float:
            return next((row[0] for row in self._ranked() if row[1].kind in kinds), -np.inf)

        before = merit()
        self._run([body for body in bodies if body.family.search], 0, costly=True)
        for done in range(_MOST_PASSES):
            self._run(kin, 0 if done else 1)
            if merit() <= before + _LEADING:
                patience -= 1
                if patience < 0 or self._least_chi_squared(kin) < _POOR * self._like.bins:
                    break
            before = merit()

    def _grow(self, effort: float) -> None:
        """Search the families that are needed, following each series for as long as it gains."""
        named, growing = {(body.kind, body.name): body for body in self._of}, set[Body]()
        before = {body: named.get((body.kind, body.family.follows or "")) for body in self._of}
        for bodies in _in_stages(self._that_are_tried("if needed")):
            wanted = [b for b in bodies if before[b] in {None, *growing} and self._needed(b)]
            self._run(wanted, effort)
            growing.update(body for body in wanted if self._gains(body, before))
        # A family may lead only because its spare part led it to a mode that the last one missed.
        led = set[Body]()
        while (order := self._within(0.0)) and order[0] not in led:
            led.add(order[0])
            if smaller := before[order[0]]:
                self._run([smaller], 0)

    def _gains(self, body: Body, before: dict[Body, Body | None]) -> bool:
        """Return whether it beats the last of its series, and keeps up with the best fit.

        While nothing fits, one step may gain nothing, which can be the search's own failing. Only
        its own kind then sets the pace, since two bodies may be a very poor likeness of seven.
        """
        order, last, poor = self._within(np.inf), before[body], self.poor
        rival = before[last] if last and poor else last
        if body not in order or rival in order[: order.index(body)]:
            return False
        pacers = (each for each in order if each.kind == body.kind or not poor)
        least = min(self.found[each].chi_squared.min() for each in pacers)
        return bool(self.found[body].chi_squared.min() < _KEEPING_UP * max(least, self._like.bins))

    def _needed(self, body: Body) -> bool:
        """Return whether its kind leads, other than by a circle, or no simpler family fits."""
        order, bins = self._within(np.inf), self._like.bins
        if all(each.circular for each in order) or (
            order[0].kind == body.kind and not order[0].circular
        ):
            return True
        simpler = (self.found[each].chi_squared.min() for each in order if each.size < body.size)
        return bool(min(simpler, default=np.inf) > bins + _NOISE * np.sqrt(2 * bins))

    def _that_are_tried(self, *turns: str) -> list[Body]:
        """Return the bodies of these turns. A family that is asked for alone has the first."""
        first = {body.kind for body in self._of if body.family.tried in ("always", "if needed")}
        return [
            body
            for body in self._of
            if body.family.tried in turns or (body.kind not in first and "if promising" in turns)
        ]

    def _within(self, margin: float, among: Sequence[Body] | None = None) -> list[Body]:
        """Return the bodies whose rough log evidence is so near the best, best first."""
        rows = [row for row in self._ranked() if among is None or row[1] in among]
        return list(dict.fromkeys(body for score, body, _ in rows if score >= rows[0][0] - margin))

    def _run(self, bodies: Sequence[Body], effort: float = 1, costly: bool = False) -> None:
        """Descend from each family's guesses, and from ``effort`` times its draws of the prior."""
        trials = [self._trials[body][rank] for _, body, rank in self._ranked() if rank < _TRIALS]
        # A long series can mimic anything, so it sets the pace only for its like.
        series = any(body.family.tried == "if needed" for body in bodies)
        pacers = None if series else self._that_are_tried("always", "if promising", "last")
        needed = max(self._least_chi_squared(pacers), self._like.bins) + 2 * HOPELESS

        def job(task: tuple[Body, np.random.Generator]) -> Minima | None:
            (body, rng), family = task, task[0].family
            likelihood, bare = self._of[body], Model(body, self._like.model.setting)
            clues = self._clues(bare, trials, rng)
            hooks = family.guesses, family.search if costly else None
            guesses = [guess for hook in hooks if hook for guess in hook(clues)]
            # With no other family to start from, one that relies on guesses needs the prior.
            starts = family.starts or (0 if guesses or body in self.found else type(family).starts)
            fresh = prior_starts(bare, self._data, self._lost, round(effort * starts), rng)
            z = np.vstack([guessed_starts(bare, guesses, rng), fresh])
            if self._seed is not None:
                z = likelihood.model.extended(z, self._seed.model, self._seed.minima.z[0])
            return multistart(likelihood, self._noise, z, self.found.get(body), needed)

        bodies = sorted(bodies, key=lambda body: -body.size * body.family.starts)
        tasks = list(zip(bodies, self._rng.spawn(len(bodies)), strict=True))
        self.tried.update(bodies)
        label = f"Searching ({', '.join(dict.fromkeys(body.kind for body in bodies))})"
        self._add(dict(zip(bodies, self._runner.map(job, tasks, label), strict=True)))

    def _add(self, found: dict[Body, Minima | None]) -> None:
        for body, minima in found.items():
            if minima is not None and minima is not self.found.get(body):
                self.found[body] = minima
                self._trials[body] = [trial(self._of[body].model, z) for z in minima.z[:_TRIALS]]

    def _clues(self, model: Model, trials: list[Trial], rng: np.random.Generator) -> Clues:
        setting, data, speed = model.setting, self._data, None
        if {"speed", "velocity"} & set(setting.priors):
            speed = model.scene(np.zeros((1, model.size)))[0].speed.item()
        star = _cells(setting.channels[data.channel].disc)
        return Clues(trials, data.time, self._lost, data.error, star, speed, model.path.folded, rng)

    def _least_chi_squared(self, among: Sequence[Body] | None = None) -> float:
        found = (each for body, each in self.found.items() if among is None or body in among)
        return min((each.chi_squared.min() for each in found), default=np.inf)

    def _ranked(self) -> list[tuple[float, Body, int]]:
        bins, scores = self._like.bins, []
        scale = max(self._least_chi_squared() / bins, 1)
        for body, minima in self.found.items():
            rough = _rough_evidence(minima, scale, bins) + self._of[body].model.log_prior
            scores += [(score, body, rank) for rank, score in enumerate(rough)]
        return sorted(scores, key=lambda row: -row[0])


def _in_stages(bodies: Sequence[Body]) -> list[list[Body]]:
    stages = sorted({body.family.stage for body in bodies})
    return [[body for body in bodies if body.family.stage == stage] for stage in stages]


def _cells(disc: Disc) -> Floats:
    """Return the x, y and share of the light of ten cells along each of ten chords."""
    latitude, along = np.meshgrid(*2 * [np.arange(-0.9, 1, 0.2)], indexing="ij")
    cos, sin = np.cos(np.pi / 2 * latitude).ravel(), np.sin(np.pi / 2 * latitude).ravel()
    x, y = np.linalg.solve(disc.limb, [along.ravel() * cos, sin])
    light = disc.intensity(x, y) * cos**2
    return np.array([x, y, light / light.sum()])


def _rough_evidence(minima: Minima, scale: float, bins: int) -> Floats:
    """Return Laplace's log evidence, with the errors widened as far as each fit needs."""
    own = np.maximum(minima.chi_squared / bins, scale)
    misfit = minima.chi_squared / own + bins * np.log(own)
    # Wider errors widen the mode in each direction that the data constrain: about half of them.
    volume = minima.log_volume + minima.z.shape[1] / 4 * np.log(own)
    return volume - (misfit + minima.cost - minima.chi_squared) / 2
