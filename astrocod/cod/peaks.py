"""Reading the similarity map: its peaks, the first-peak rule and the error estimates."""

from collections.abc import Iterable, Sequence

import numpy as np

from .grid import Grid, Trial
from .images import filled_columns, impact_parameter

_ANOMALY = 0.5  # a peak this far above both its neighbours in similarity is one stray point
_PEAK_SIZE = (0.07, 0.2)  # in log speed and in P_y: typical of simulated bodies
_LEAD = 0.1  # of its aspect ratio, for which a first peak must stay the highest


def ranked(trials: Iterable[Trial]) -> list[Trial]:
    """Return the trials that have an LP2 frame, from the highest score down."""
    solved = [trial for trial in trials if trial.lp2 is not None]
    return sorted(solved, key=lambda trial: (-round(trial.score, 6), trial.spread))


def distinct(speed_ratio: float, height_difference: float) -> bool:
    """Return whether two points of the map are too far apart to belong to one peak."""
    return abs(np.log(speed_ratio)) > _PEAK_SIZE[0] or abs(height_difference) > _PEAK_SIZE[1]


def distinct_trials(one: Trial, other: Trial, grid: Grid) -> bool:
    """Return whether two trials on one grid are `distinct`."""
    rise = (one.point.height - other.point.height) * grid.problem.pixel
    return distinct(one.point.steps / other.point.steps, rise)


def apart(trials: Iterable[Trial], grid: Grid, count: int) -> list[Trial]:
    """Return the first ``count`` trials that lie clear of all the earlier ones returned."""
    chosen: list[Trial] = []
    for trial in trials:
        if len(chosen) < count and all(distinct_trials(trial, other, grid) for other in chosen):
            chosen.append(trial)
    return chosen


def first_peak_limit(trials: Iterable[Trial], grid: Grid, score: str) -> float:
    """Return the steps at which the paper's search stops, past its first significant peak.

    That peak is the highest so far, is not a one-point anomaly, and stays the highest for a
    further tenth of its aspect ratio. ``score`` names the trials' attribute to go by.
    """
    best: dict[float, float] = {}
    for trial in trials:
        best[trial.point.steps] = max(best.get(trial.point.steps, -np.inf), getattr(trial, score))
    steps = np.array(sorted(best))
    profile = np.array([best[each] for each in steps])
    beside = np.pad(profile, 1, constant_values=-np.inf)
    for index in map(int, np.flatnonzero(np.isfinite(profile))):
        columns = grid.problem.aspect_ratio(steps[index]) * grid.problem.rows
        limit = max(steps[index] + _LEAD * columns, steps[min(index + 2, steps.size - 1)])
        supported = max(beside[index], beside[index + 2]) > profile[index] - _ANOMALY
        if supported and profile[index] >= profile[steps <= limit].max():
            return float(limit)
    return np.inf


def error_ranges(
    best: Trial, solved: Sequence[Trial], grid: Grid, fixed: bool
) -> dict[str, tuple[float, float]]:
    """Return each quantity's range over the trials whose 1 - C is within twice that of the peak.

    This is the paper's section 6.1. Each range is widened by half a step of the grid, but a
    ``fixed`` speed is not.
    """
    problem, pixel = grid.problem, grid.problem.pixel
    close = [best, *(t for t in solved if t.similarity >= best.similarity - np.log10(2))]
    bodies = [trial.lp2 for trial in close if trial.lp2 is not None]

    def span(values: Iterable[float], step: float) -> tuple[float, float]:
        listed = list(values)
        return float(min(listed) - step / 2), float(max(listed) + step / 2)

    slow, fast = span((trial.point.steps for trial in close), 0 if fixed else 1)
    ranges = {
        "auxiliary_y": span((trial.frame.auxiliary_point[1] for trial in close), pixel),
        "aspect_ratio": (problem.aspect_ratio(slow), problem.aspect_ratio(fast)),
        "speed": (problem.speed(slow), problem.speed(fast)),
        "impact_parameter": span((impact_parameter(body, pixel) for body in bodies), pixel),
        "equivalent_radius": span((np.sqrt(b.sum() / np.pi) * pixel for b in bodies), pixel / 2),
        "width": span((b[:, filled_columns(b)].shape[1] * pixel for b in bodies), 2 * pixel),
    }
    for name in ("equivalent_radius", "width"):
        ranges[name] = max(ranges[name][0], 0), ranges[name][1]
    return ranges
