"""The complete algorithm, on circles that move one stellar radius a day."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

import astrocod
from astrocod import InfeasibleError, InputError, SolverError
from astrocod.cod.constraints import Constraints
from astrocod.cod.design import stellar_frame
from astrocod.cod.grid import Grid, Point
from astrocod.cod.images import impact_parameter
from astrocod.cod.peaks import first_peak_limit
from astrocod.cod.problem import Problem
from astrocod.cod.scan import lp1_column
from astrocod.cod.solver import Solver
from astrocod.cod.steps import Blocked
from astrocod.disc import Disc
from astrocod.interfaces import Solution
from astrocod.plugins.backends.glop import Glop
from astrocod.plugins.constraints.convexity import Convexity
from astrocod.plugins.constraints.monotonicity import RadialMonotonicity


def b_of(fit):
    return impact_parameter(fit.peaks[0].opacity, 2 / fit.lp2.shape[0])


def faster_is_better(trial):
    return np.nan if trial.lp2 is None else trial.point.steps / 8


def test_a_circle_is_recovered_whatever_the_workers(transit, solve):
    event = transit()
    event = replace(event, start=event.start * 0.94)  # contact times are only estimates
    fit, threaded = (solve(event, resolution=30, workers=workers) for workers in (1, 3))
    peak = fit.peaks[0]
    assert peak.speed == pytest.approx(1, rel=0.04)
    assert b_of(fit) == pytest.approx(0.3, abs=0.1)
    assert np.mean(peak.extent[:2]) - peak.speed * peak.epoch == pytest.approx(0, abs=0.07)
    assert peak.extent[1] - peak.extent[0] == pytest.approx(peak.opacity.shape[1] * 2 / 30)
    assert peak.opacity[:, [0, -1]].any(axis=0).all()
    assert abs(fit.flux - event.flux).max() < 2 * fit.tolerance
    assert peak.speed == pytest.approx((fit.aspect_ratio + 1) * 2 / event.duration)
    row, column = np.unravel_index(np.nanargmax(fit.similarity), fit.similarity.shape)
    assert fit.grid_aspect_ratio[column] == pytest.approx(fit.aspect_ratio)
    assert fit.grid_y[row] == pytest.approx(fit.auxiliary_point[1])
    assert not any("edge" in note for note in fit.notes)
    assert fit.ranges["speed"][0] < peak.speed < fit.ranges["speed"][1]
    np.testing.assert_array_equal(threaded.lp2, fit.lp2)
    np.testing.assert_array_equal(threaded.similarity, fit.similarity)


@pytest.fixture(scope="module")
def every_point(transit, solve):
    return solve(transit(0.6), resolution=18, exhaustive=True, peak_rule="highest")


def test_the_fast_search_finds_the_exhaustive_peak(transit, solve, every_point):
    fast = solve(transit(0.6), resolution=18, peak_rule="highest")
    assert not np.isnan(every_point.similarity).any()
    assert np.isnan(fast.similarity).mean() > 0.5
    assert fast.aspect_ratio == every_point.aspect_ratio
    assert fast.auxiliary_point[1] == every_point.auxiliary_point[1]
    assert np.nanmax(fast.similarity) == pytest.approx(every_point.similarity.max())


def test_no_point_scores_above_its_ceiling(transit, disc):
    event = transit(0.6)
    problem = Problem(event, Blocked.of(event), stellar_frame(disc, 16), 2 / 16)
    sets = Constraints([RadialMonotonicity(), Convexity()])
    grid = Grid(problem, sets, Solver(Glop()), symmetric=True, central=True)
    trials = [grid.lp2_trial(t) for steps in (25, 26, 28, 32) for t in lp1_column(grid, steps)]
    room = np.array([trial.ceiling - trial.score for trial in trials])
    assert room.min() > -1e-9
    assert np.median(room) < 1


def test_the_hexagons_narrow_peak_is_found():
    """Its true peak is a ridge one step wide, beside a broad plateau of stretched bodies."""
    body = {"size": 0.7, "impact_parameter": 0.2, "speed": 1, "noise": 1e-3, "seed": 5}
    star = "quadratic:u1=0.4,u2=0.26"
    series = astrocod.simulate("hexagon", star, time=np.arange(-90, 91) * 0.04, **body)
    result = astrocod.reconstruct(series, star, resolution=50, tolerance=4e-3, refine=False)
    assert result.speed.to_value("1/d") == pytest.approx(1, abs=0.05)
    assert result.impact_parameter == pytest.approx(0.2, abs=0.1)


def test_the_back_end_takes_over_what_sifting_gives_up(transit, solve, monkeypatch):
    usual = solve(transit(), speed=1.0)
    monkeypatch.setattr("astrocod.cod.sifting._MOST_ROUNDS", 0)
    np.testing.assert_allclose(solve(transit(), speed=1.0).lp2, usual.lp2, atol=1e-5)


def test_a_chosen_back_end_solves_the_answer_again():
    class Watched:
        rows = 0

        def solve(self, program, time_limit):
            Watched.rows = max(Watched.rows, program.cost.any() * program.row_lower.size)
            return Glop().solve(program, time_limit)

    series, options = (
        astrocod.simulate("circle", speed=1, noise=1e-3),
        {"resolution": 16, "refine": False},
    )
    usual, chosen = (
        astrocod.reconstruct(series, backend=b, **options) for b in ("glop", Watched())
    )
    assert Watched.rows > usual.cod.lp2.size  # the least speed's programs have no costs
    np.testing.assert_allclose(chosen.cod.lp2, usual.cod.lp2, atol=1e-4)


def three_peaks(trial):
    """A map whose peaks are slow and low, faster and higher, and highest of all at the limb."""
    peaks = {(19, 1): 2.0, (25, 2): 2.4, (25, 6): 2.8}
    steps, height = trial.point
    return max(top - 0.3 * np.hypot(steps - s, height - h) for (s, h), top in peaks.items())


@pytest.mark.parametrize(
    ("rule", "steps", "height"), [("first", 19, 1), ("central", 25, 2), ("highest", 25, 6)]
)
def test_each_peak_rule_takes_its_own_peak(transit, solve, monkeypatch, rule, steps, height):
    monkeypatch.setattr("astrocod.cod.grid.Trial.similarity", property(three_peaks))
    fit = solve(transit(), resolution=12, exhaustive=True, peak_rule=rule, constraints=())
    assert fit.aspect_ratio == pytest.approx(steps / 12 - 1)
    assert fit.auxiliary_point[1] == pytest.approx(height / 6)


def test_rings_are_given_up_on_a_rough_frame_and_said_to_be():
    rings = {"outer_radius": 2.5, "inclination": 50, "optical_depth": [1, 0.2, 1], "tilt": 20}
    series = astrocod.simulate("rings", parameters=rings, speed=1, noise=2e-3)
    result = astrocod.reconstruct(series, "quadratic:u1=0.4,u2=0.26", refine=False)
    assert result.cod.lp2.shape[0] <= 16
    assert not result.adequate


def test_both_searches_keep_to_one_range_and_flag_a_peak_at_its_end(transit, solve, monkeypatch):
    monkeypatch.setattr("astrocod.cod.scan.SPEED_RANGE", 1.22)
    monkeypatch.setattr("astrocod.cod.grid.Trial.similarity", property(faster_is_better))
    fast, whole = (solve(transit(0.9), resolution=10, exhaustive=e) for e in (False, True))
    assert fast.aspect_ratio == whole.aspect_ratio == whole.grid_aspect_ratio[-1]
    assert all("edge of its similarity map" in " ".join(fit.notes) for fit in (fast, whole))


def test_a_given_speed_is_kept_across_a_gap_and_long_exposures(transit, solve):
    time = np.linspace(-2.5, 2.5, 300)
    event = transit(time=time[abs(time - 0.8) > 0.2], exposure=0.5)
    fit = solve(event, speed=1.0, resolution=24)
    assert fit.peaks[0].speed == pytest.approx(1)
    assert fit.similarity.shape[1] == 1
    assert b_of(fit) == pytest.approx(0.3, abs=0.12)
    assert abs(fit.flux - event.flux).max() < 2 * fit.tolerance


def test_a_grazing_body_fits_beyond_the_papers_frame(transit, solve, disc):
    event = transit(0.6, 1.25)
    fit = solve(event, speed=1.0, resolution=24)
    assert fit.aspect_ratio < 0.01
    # Only the cap from y = 0.65 to 1 crosses the star.
    y = np.linspace(0.65, 1, 1000)
    chord = np.sqrt(np.maximum(0.6**2 - (y - 1.25) ** 2, 0))
    assert b_of(fit) == pytest.approx(np.average(y, weights=chord), abs=1 / 12)  # a pixel
    assert fit.lp2[:18].max() < 1e-6  # nothing below y = 0.5
    # Little light lies behind the cap's top, so the dip fixes its area weighted by the light.
    light = stellar_frame(disc, 24).sum(axis=1)
    row_light = 12 * np.interp(y, (np.arange(24) - 11.5) / 12, light)
    expected = 2 * np.trapezoid(chord * row_light, y)
    assert light @ fit.lp2.sum(axis=1) / 12 == pytest.approx(expected, rel=0.06)
    assert abs(fit.flux - event.flux).max() < 2 * fit.tolerance


def test_a_lopsided_star_gives_the_sign_of_b(transit, solve):
    class Lopsided:
        def intensity(self, x, y):
            return (x**2 + y**2 < 1) * (1 + 1.5 * np.exp(-8 * ((x - 0.4) ** 2 + (y + 0.5) ** 2)))

    event = transit(0.4, -0.45, star=Lopsided())
    assert b_of(solve(event, Disc.measure(Lopsided()), speed=1.0)) == pytest.approx(-0.45, abs=0.15)


def test_a_grey_body_keeps_its_cap_and_its_size(transit, solve):
    fit = solve(transit(opacity=0.5), also=["opacity-cap:cap=0.5"], speed=1.0)
    assert fit.peaks[0].opacity.max() == pytest.approx(0.5)
    assert np.sqrt(fit.lp2.sum() / 0.5 / np.pi) * 2 / 16 == pytest.approx(0.5, rel=0.06)


def test_a_symmetry_holds_in_the_answer(transit, solve):
    body = solve(transit(0.5, 0.2), also=["point-symmetry"]).peaks[0].opacity
    body = body[body.max(axis=1) > 1e-6]
    np.testing.assert_allclose(body, body[::-1, ::-1], atol=1e-6)


def test_tightening_stops_at_the_last_feasible_tolerance(transit, solve):
    event = transit(noise=2e-3)
    loose, tight = (solve(event, speed=1.0, tolerance=0.02, tighten=t) for t in (False, True))
    assert loose.tolerance == pytest.approx(0.02)
    assert 2e-4 < tight.tolerance < 0.005
    assert np.std(tight.flux - event.flux) < np.std(loose.flux - event.flux)


def test_a_planet_is_said_to_be_unresolved(transit, solve):
    fit = solve(transit(0.1, 0.2, time=np.linspace(-2, 2, 60), noise=1e-4), resolution=None)
    assert fit.lp2.shape[0] < 33  # the points in the dip
    assert "too few" in fit.notes[-1]
    assert not any("loosened" in note for note in fit.notes)


def test_only_a_default_tolerance_is_loosened(transit, solve):
    event = transit()
    bumpy = replace(event, flux=event.flux + 0.04 * np.exp(-((event.time / 0.15) ** 2)))
    loose = solve(bumpy, speed=1.0)
    assert "loosened" in loose.inadequacy
    assert loose.inadequacy in loose.notes
    with pytest.raises(InfeasibleError, match=r"tolerance=0\.002.*Try a larger tolerance"):
        solve(bumpy, speed=1.0, tolerance=0.002)


def test_a_failing_back_end_is_not_taken_for_infeasibility(transit, solve):
    class Broken:
        def solve(self, program, time_limit):
            return Solution("failed", message="out of memory")

    with pytest.raises(SolverError, match="out of memory"):
        solve(transit(), backend=Broken(), recheck=True)


@pytest.mark.parametrize(
    ("options", "error", "advice"),
    [
        ({"resolution": 10_000}, InputError, "8 to 150"),
        ({"tolerance": 0.5}, InputError, "empty frame"),
        ({"speed": 1e6}, InfeasibleError, "unit"),
        ({"speed": 0.1}, InfeasibleError, "another speed"),
    ],
)
def test_hopeless_options_say_what_to_try(transit, solve, options, error, advice):
    with pytest.raises(error, match=advice):
        solve(transit(), **options)


def test_no_dip_and_too_few_points_say_what_to_try():
    flat = astrocod.simulate("circle", speed=1, opacity=0, noise=1e-3)
    with pytest.raises(astrocod.NoDipError, match="window"):
        astrocod.reconstruct(flat, refine=False)
    sparse = astrocod.simulate("circle", speed=1, time=np.arange(-30, 30, 0.8), noise=1e-4)
    with pytest.raises(astrocod.TooFewPointsError, match=r"(?i)fold|period"):
        astrocod.reconstruct(sparse, refine=False)


def test_the_first_peak_passes_over_a_spike_and_a_shoulder():
    profile = [1, 1, 1.7, 1, 1.2, 1.8, 1.7, 2.0, 1.9, 1.5, 1.4, 1.5, 2.9, 3.0, 2.9]
    trials = [SimpleNamespace(point=Point(70 + k, 0), score=s) for k, s in enumerate(profile)]
    problem = SimpleNamespace(rows=50, aspect_ratio=lambda steps: steps / 50 - 1)
    assert first_peak_limit(trials, SimpleNamespace(problem=problem), "score") == pytest.approx(
        79.7
    )
