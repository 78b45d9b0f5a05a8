"""The modes of one family: finding them, and weighing them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .._arrays import Floats
from .families import Family, Template
from .likeness import Signature, distances
from .model import light_curve, outline
from .narrowing import log_narrowing
from .noise import PER_BAND, Filter, log_evidence, make_filter, sample_noise, white_filter
from .problem import Problem
from .solver import descend
from .starts import Guess, parameters, random_guess, random_member

SCOUTING_EDGES = 24
MAX_MODES = 12  # for each family
_SAME = 0.25  # outlines closer than this, on the scale of `distances`, are one mode


@dataclass(frozen=True)
class Mode:
    """A local maximum of the posterior. Its evidence is given the family and the noise."""

    z: Floats
    log_evidence: float
    signature: Signature


@dataclass(frozen=True)
class FamilyFit:
    """A family's modes, best first, and the noise that it leaves.

    ``noise_chain`` holds posterior draws of the noise parameters, and adding ``noise_occam`` to
    a mode's log evidence marginalises over them.
    """

    family: Family
    template: Template
    modes: tuple[Mode, ...]
    noise: Filter
    noise_chain: Floats
    noise_occam: float

    @property
    def log_evidence(self) -> float:
        """The evidence for the family, over all its modes and the noise."""
        modes = np.logaddexp.reduce([mode.log_evidence for mode in self.modes])
        return float(modes + self.noise_occam + np.log(self.family.copies))


def scout(
    family: Family,
    problem: Problem,
    guesses: Sequence[Guess],
    symmetric: bool,
    rng: np.random.Generator,
) -> list[Mode]:
    """Descend from the guesses and from random starts, dropping hopeless ones in rounds."""
    template, noise = family.template(SCOUTING_EDGES), white_filter(problem.error)
    randoms = [random_guess(family, problem.depth, symmetric, rng) for _ in range(family.starts)]
    points = [
        parameters(guess, problem, template, random_member(family, template, rng))
        for guess in [*guesses, *randoms]
    ]
    still = np.zeros(points[0].size + problem.time.size)
    for steps in (12, 30):
        ends = [descend(problem, template, noise, z, still, steps, 0.03) for z in points]
        ends = sorted((end for end in ends if np.isfinite(end[1])), key=lambda end: end[1])
        points = [z for z, _ in ends[: max(len(ends) // 2, MAX_MODES)]]
    # Where the family cannot fit, the errors are too small to rank its modes by.
    stretch = max(1.0, ends[0][1] / problem.time.size) ** 0.5 if ends else 1.0
    return _weigh(points, problem, template, white_filter(stretch * problem.error), symmetric)


def settle(
    family: Family,
    template: Template,
    problem: Problem,
    modes: Sequence[Mode],
    symmetric: bool,
    rng: np.random.Generator,
) -> FamilyFit:
    """Fit the modes and the noise in turn, on the full data."""
    h = np.zeros((problem.bands.size - 1) * PER_BAND)
    noise = white_filter(problem.error)
    modes = _polish(modes[:1], problem, template, noise, symmetric) + list(modes[1:])
    # Few points leave the noise uncertain, and make a longer chain cheap.
    longest = int(np.clip(50_000 / problem.time.size, 120, 600))
    for sweeps, margin in ((40, 30.0), (longest, 14.0)):
        chain, scores = _noise_chain(problem, template, modes[0].z, h, sweeps, rng)
        h = chain[scores.argmax()]
        noise = make_filter(problem, h)
        modes = _polish(modes, problem, template, noise, symmetric)
        modes = [mode for mode in modes if mode.log_evidence > modes[0].log_evidence - margin]

    def corrected(mode: Mode) -> Mode:
        twin = symmetric and distances(mode.signature, [mode.signature.mirrored()], False) > _SAME
        change = log_narrowing(problem, template, noise, mode.z) + np.log(2 if twin else 1)
        return replace(mode, log_evidence=mode.log_evidence + change)

    modes = sorted(map(corrected, modes), key=lambda mode: -mode.log_evidence)
    # The chain's spread gives the volume of the noise parameters' posterior, taken as Gaussian.
    spread = np.linalg.slogdet(np.cov(chain.T) + 1e-4 * np.eye(h.size))[1] / 2
    occam = scores.mean() - scores.max() - h @ h / 2 + h.size / 2 + spread
    return FamilyFit(family, template, tuple(modes), noise, chain, float(occam))


def _noise_chain(
    problem: Problem,
    template: Template,
    z: Floats,
    h: Floats,
    sweeps: int,
    rng: np.random.Generator,
) -> tuple[Floats, Floats]:
    """Sample the noise parameters from ``h`` on, and again if the chain was still climbing."""
    flux, jacobian = light_curve(problem, template, z)
    size = sweeps, h.size
    for _ in range(4):
        draws = np.dstack([rng.normal(size=size), rng.exponential(size=size)])
        chain, scores = sample_noise(problem, flux, jacobian, z, h, draws)
        chain, scores = chain[sweeps // 4 :], scores[sweeps // 4 :]
        if np.ptp(scores) < 10 + h.size:
            break
        h = chain[scores.argmax()]
    return chain, scores


def _polish(
    modes: Sequence[Mode], problem: Problem, template: Template, noise: Filter, symmetric: bool
) -> list[Mode]:
    still = np.zeros(modes[0].z.size + problem.time.size)
    points = [descend(problem, template, noise, mode.z, still, 50, 0.01)[0] for mode in modes]
    return _weigh(points, problem, template, noise, symmetric)


def _weigh(
    points: Sequence[Floats], problem: Problem, template: Template, noise: Filter, symmetric: bool
) -> list[Mode]:
    """Return the distinct modes among the ends of descents, best first."""
    modes = []
    for z in points:
        evidence = log_evidence(problem, *light_curve(problem, template, z), z, noise)
        if np.isfinite(evidence):
            modes.append(Mode(z, evidence, Signature.of(*outline(problem, template, z))))
    distinct: list[Mode] = []
    for mode in sorted(modes, key=lambda mode: -mode.log_evidence):
        known = [other.signature for other in distinct]
        if len(known) < MAX_MODES and (distances(mode.signature, known, symmetric) > _SAME).all():
            distinct.append(mode)
    return distinct
