"""From the best trial of a search to the answer that is reported."""

from collections.abc import Sequence

import numpy as np

from .._arrays import Floats
from .fit import CodFit, Peak
from .flip import least_perimeter
from .grid import POOR_SIMILARITY, Grid, Trial
from .images import cropped, filled_columns, impact_parameter
from .peaks import apart, error_ranges
from .survey import Survey

_MOST_PEAKS = 6  # to report
_RULED_OUT_SHOWN = 3  # infeasible speeds kept on the map, to show where it begins
_STRETCHED = 1.2  # times the slowest feasible speed; compact bodies peak below this
_LAST_SPEEDS = 0.97  # of the fastest searched; a peak above this may lie beyond the map
_RESOLVED = 8  # pixels across; a smaller body has a size but no shape


def answer(best: Trial, grid: Grid, survey: Survey, fixed: bool, notes: Sequence[str]) -> CodFit:
    """Gather the fit round ``best``, a trial of ``grid``; ``fixed`` says the speed was given."""
    assert best.lp2 is not None
    problem, notes = grid.problem, list(notes)
    columns = filled_columns(best.lp2)
    extent = cropped(best.frame.extent, columns, problem.pixel)
    opacity = lp2 = best.lp2[:, columns]
    # A flip could break any constraint set that does not say otherwise.
    if grid.symmetric and all(getattr(c, "allows_flips", False) for c in grid.constraints.sets):
        opacity = least_perimeter(lp2, extent)
    if opacity is not lp2:
        notes.append(
            "Part of COD's frame was flipped about the star's axis, which leaves its light curve "
            "the same and gives the least perimeter."
        )
    opacity = _upright(opacity, grid)
    inadequacy = None
    if survey.solved()[0].similarity < POOR_SIMILARITY:
        inadequacy = (
            "COD's two frames have a correlation under 0.9 at the peak, so its shape is not to be "
            "trusted. The dip may not come from one opaque, convex body."
        )
        notes.append(inadequacy)
    if not fixed and _on_the_edge(best, survey):
        notes.append(
            "COD's peak lies on the edge of its similarity map, where a stretched version of the "
            "body can score higher than the body itself. Compare it with peak_rule='first'."
        )
    across = 2 * np.sqrt(opacity.sum() / problem.opacity / np.pi)
    if across < _RESOLVED:
        notes.append(
            f"The body is about {across:.0f} pixels across in COD's frame of {problem.rows} rows: "
            "too few for that frame to show its shape, or to fix its speed and impact parameter."
        )

    ranges = error_ranges(best, survey.solved(), grid, fixed)
    b, half = impact_parameter(opacity, problem.pixel), problem.pixel / 2
    low, high = ranges["impact_parameter"]
    low, high = min(low, b - half), max(high, b + half)
    ranges["impact_parameter"] = (max(low, 0) if grid.symmetric else low), high

    speed = problem.speed(best.point.steps)
    first = Peak(opacity, extent, speed, problem.epoch, best.correlation)
    steps = _axis(survey, fixed)
    return CodFit(
        peaks=(first, *_other_peaks(survey)),
        lp1=best.lp1[:, columns],
        lp2=lp2,
        auxiliary_point=best.frame.auxiliary_point,
        aspect_ratio=problem.aspect_ratio(best.point.steps),
        grid_y=np.array(grid.heights) * problem.pixel,
        grid_aspect_ratio=np.array([problem.aspect_ratio(each) for each in steps]),
        similarity=_similarity(survey, steps),
        ranges=ranges,
        tolerance=float(np.median(grid.crossing(best.point.steps).margin) * problem.star.max()),
        flux=problem.light_curve(best.lp2, speed),
        notes=tuple(notes),
        inadequacy=inadequacy,
        predicted=None if survey.exhaustive else _predicted(survey, steps),
    )


def _on_the_edge(best: Trial, survey: Survey) -> bool:
    """Whether a body runs along the limb, or is as fast as any searched, with slower ones about."""
    steps, height = best.point
    stretched = steps > _STRETCHED * min(point.steps for point in survey.trials)
    return stretched and (
        steps > _LAST_SPEEDS * survey.fastest or abs(height) >= survey.grid.heights[-2]
    )


def _upright(opacity: Floats, grid: Grid) -> Floats:
    """Return the mirror image with b >= 0, where the star cannot tell the two apart."""
    return opacity[::-1] if grid.symmetric and impact_parameter(opacity, 1) < -1e-9 else opacity


def _other_peaks(survey: Survey) -> list[Peak]:
    """Return the peaks clear of the first."""
    problem, peaks = survey.grid.problem, []
    for trial in apart(survey.solved(), survey.grid, _MOST_PEAKS)[1:]:
        assert trial.lp2 is not None
        columns = filled_columns(trial.lp2)
        opacity = _upright(trial.lp2[:, columns], survey.grid)
        extent = cropped(trial.frame.extent, columns, problem.pixel)
        speed = problem.speed(trial.point.steps)
        peaks.append(Peak(opacity, extent, speed, problem.epoch, trial.correlation))
    return peaks


def _axis(survey: Survey, fixed: bool) -> Floats:
    """Return the steps that the map spans: all that were searched, and a few ruled out."""
    steps = [point.steps for point in survey.trials]
    if fixed:
        return np.array(steps[:1], dtype=float)
    return np.arange(max(min(steps) - _RULED_OUT_SHOWN, 2), max(steps) + 1, dtype=float)


def _similarity(survey: Survey, steps: Floats) -> Floats:
    heights = survey.grid.heights
    similarity = np.full((len(heights), steps.size), np.nan)
    similarity[:, np.isin(steps, list(survey.ruled_out))] = -np.inf
    for point, trial in survey.trials.items():
        similarity[heights.index(point.height), steps == point.steps] = trial.similarity
    return similarity


def _predicted(survey: Survey, steps: Floats) -> Floats:
    """Return the prediction nearest to each point of the map, within the range searched."""
    along, up = np.array(list(survey.trials)).T
    values = np.array([trial.predicted for trial in survey.trials.values()])
    across = (steps[:, None] - along) ** 2
    nearest = [(across + (height - up) ** 2).argmin(axis=1) for height in survey.grid.heights]
    return np.where(steps >= along.min(), values[np.array(nearest)], np.nan)
