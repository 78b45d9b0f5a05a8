"""The outline stage from end to end."""

from collections.abc import Sequence

import numpy as np
from scipy.special import logsumexp, softmax

from .._arrays import Floats
from .._parallel import Runner
from ..cod.fit import Peak
from ..disc import Disc
from ..errors import InfeasibleError
from ..events.event import Event
from ..geometry import area_and_centroid, image_moments, mirrored
from . import posterior, verdicts
from .compiled import announce_compilation
from .families import CIRCLE, EPOCH, FAMILIES, Family
from .fit import Body, Group, OutlineFit
from .model import light_curve, outline
from .modes import SCOUTING_EDGES, FamilyFit, Mode, scout, settle
from .problem import Problem, pack, pack_stars, scaled_time, sharpness
from .starts import Guess
from .strays import discounted_errors

SCOUTING_BINS, FITTING_BINS = 40, 250  # to a duration
MAX_PREDICTED = 4000  # with more points than this, the model is interpolated to them


def fit_outlines(
    events: Sequence[Event],
    discs: Sequence[Disc],
    peaks: Sequence[Peak],
    *,
    runner: Runner,
    speed: float | None = None,
    seed: int = 0,
) -> OutlineFit:
    """Fit one opaque convex outline to the events of all bands.

    Parameters
    ----------
    events, discs
        Each band's data and star, the leading band first.
    peaks
        The published method's solutions, to start from. There may be none.
    runner
        Runs the jobs.
    speed
        A known speed in stellar radii per day.
    seed
        Seeds the starts and the draws.
    """
    announce_compilation(light_curve, runner.progress)
    lead, stars = events[0], pack_stars(discs)
    symmetric = all(disc.symmetric for disc in discs)
    coarse = pack(events, stars, speed, int(SCOUTING_BINS / sharpness(lead) ** 0.5), 0.05)
    coarse = coarse._replace(error=np.hypot(coarse.error, 2e-4 * lead.depth))
    problem = pack(events, stars, speed, FITTING_BINS, 0.006 * sharpness(lead))
    rng = np.random.default_rng(seed)

    guesses = [_guess_from_peak(peak, lead) for peak in peaks if peak.opacity.any()]
    found = _scout_families(coarse, guesses, symmetric, runner, rng)
    if CIRCLE not in found:
        raise InfeasibleError(
            "No outline can cross the star in the time that the dip lasts. If you gave a speed, "
            "check its unit, or leave it out."
        )

    pliant = max(found, key=lambda f: (bool(f.roughness), found[f][0].log_evidence))
    quoted = problem.error
    error = discounted_errors(problem, pliant.template(SCOUTING_EDGES), found[pliant][0].z)
    problem = problem._replace(error=error)

    def settle_family(job: tuple[Family, np.random.Generator]) -> FamilyFit:
        family, own_rng = job
        template = family.template(_edges(found[family][0], problem))
        return settle(family, template, problem, found[family], symmetric, own_rng)

    fits = runner.map(
        settle_family, list(zip(found, rng.spawn(len(found)), strict=True)), "Fitting"
    )
    candidates = posterior.weigh_modes(fits)
    groups = posterior.group(candidates, symmetric)
    samples = [
        _body(problem, fit, z, lead, symmetric)
        for fit, z in posterior.draw(candidates, problem, runner, rng)
    ]

    scores = posterior.weigh_families(fits)
    round_ = np.array([fit.family is CIRCLE for fit in fits])
    above = sum(c.weight for c in candidates if c.mode.signature.impact_parameter > 0)
    colour = verdicts.colour_test(problem, fits, symmetric, rng) if len(events) > 1 else None
    return OutlineFit(
        groups=tuple(_group(problem, best, events, symmetric) for best in groups),
        samples=tuple(samples),
        families={fit.family.name: float(p) for fit, p in zip(fits, softmax(scores), strict=True)},
        noncircularity=float((logsumexp(scores[~round_]) - logsumexp(scores[round_])) / np.log(10)),
        positive_b=None if symmetric else min(float(above), 1.0),
        inadequacy=verdicts.inadequacy(problem, groups[0], colour),
        colour=colour,
        notes=verdicts.describe_fit(
            problem, groups[0].fit, events, discs, int((error > quoted).sum())
        ),
    )


def _scout_families(
    problem: Problem,
    guesses: Sequence[Guess],
    symmetric: bool,
    runner: Runner,
    rng: np.random.Generator,
) -> dict[Family, list[Mode]]:
    """Scout the simple families, then the free-form ones, which also start from their modes."""
    found: dict[Family, list[Mode]] = {}
    leads = list(guesses)

    def scout_family(job: tuple[Family, np.random.Generator]) -> list[Mode]:
        return scout(job[0], problem, leads, symmetric, job[1])

    for free_form in (False, True):
        wave = [family for family in reversed(FAMILIES) if bool(family.roughness) == free_form]
        jobs = list(zip(wave, rng.spawn(len(wave)), strict=True))
        for family, modes in zip(wave, runner.map(scout_family, jobs, "Searching"), strict=True):
            found[family] = modes
            template = family.template(SCOUTING_EDGES)
            leads += [Guess.of(*outline(problem, template, m.z), m.z[EPOCH]) for m in modes[:3]]
    return {family: found[family] for family in reversed(FAMILIES) if found[family]}


def _guess_from_peak(peak: Peak, lead: Event) -> Guess:
    _, (x, y), moments = image_moments(peak.opacity, peak.extent)
    epoch = scaled_time(np.array(peak.epoch - x / peak.speed), lead)
    return Guess(moments, y, peak.speed * lead.duration, float(epoch))


def _edges(mode: Mode, problem: Problem) -> int:
    """Return how many edges make a polygon pass for an ellipse of this size, at this noise."""
    sliver = 0.05 * np.median(problem.error)  # the light allowed between an edge and its arc
    return int(
        np.clip(np.pi * (0.1 * mode.signature.support.max() ** 2 / sliver) ** (1 / 3), 48, 256)
    )


def _body(problem: Problem, fit: FamilyFit, z: Floats, lead: Event, symmetric: bool) -> Body:
    vertices, speed = outline(problem, fit.template, z)
    if symmetric and area_and_centroid(vertices)[1][1] < 0:
        vertices = mirrored(vertices)
    epoch = (lead.start + lead.end) / 2 + z[EPOCH] * lead.duration
    return Body(vertices, float(speed / lead.duration), float(epoch), fit.family.name)


def _group(
    problem: Problem, best: posterior.Candidate, events: Sequence[Event], symmetric: bool
) -> Group:
    fit, z = best.fit, best.mode.z
    body = _body(problem, fit, z, events[0], symmetric)
    return Group(body, best.weight, _predict(problem, fit, z, events))


def _predict(
    problem: Problem, fit: FamilyFit, z: Floats, events: Sequence[Event]
) -> tuple[Floats, ...]:
    """Return the model at every time of every band, whether or not the fit binned them."""
    times = [scaled_time(event.time, events[0]) for event in events]
    grids = [time if time.size <= MAX_PREDICTED else _thinned(time) for time in times]
    offsets, weights = np.polynomial.legendre.leggauss(max(problem.node_weights.size, 3))
    nodes = [
        grid[:, None] + event.exposure / events[0].duration * offsets / 2
        for grid, event in zip(grids, events, strict=True)
    ]
    bands = np.cumsum([0] + [grid.size for grid in grids])
    dense = problem._replace(
        time=np.concatenate(grids), bands=bands, nodes=np.vstack(nodes), node_weights=weights / 2
    )
    fluxes = np.split(light_curve(dense, fit.template, z)[0], bands[1:-1])
    return tuple(np.interp(*each) for each in zip(times, grids, fluxes, strict=True))


def _thinned(time: Floats) -> Floats:
    return np.unique(np.concatenate([time[[0, -1]], np.linspace(-1, 1, MAX_PREDICTED)]))
