"""The forward model, the constraints and the solvers, against independent code."""

from dataclasses import replace

import batman
import numpy as np
import pytest
from scipy.optimize import nnls
from scipy.signal import savgol_filter
from scipy.sparse import csr_array

from astrocod import PluginError, SolverError
from astrocod.cod.checks import checked_rows, checked_solution
from astrocod.cod.constraints import Constraints
from astrocod.cod.design import stellar_frame
from astrocod.cod.lp2 import estimate_lp2, solve_lp2, violation
from astrocod.cod.problem import Problem, constrained
from astrocod.cod.sifting import relaxations, sift
from astrocod.cod.solver import Solver
from astrocod.cod.steps import Blocked
from astrocod.disc import Disc
from astrocod.geometry import rasterise
from astrocod.interfaces import ConstraintRows, Frame, LinearProgram, Solution
from astrocod.plugins.backends.glop import Glop
from astrocod.plugins.backends.highs import Highs
from astrocod.plugins.constraints.convexity import Convexity, FineConvexity
from astrocod.plugins.constraints.monotonicity import RadialMonotonicity
from astrocod.plugins.constraints.symmetry import MirrorSymmetry

PAPER_DIRECTIONS = [(0, 1), (1, 0), (1, 1), (1, -1)]
FRAME = Frame((9, 11), (-1.1, 1.1, -0.9, 0.9), (0.13, 0.27))
TINY = LinearProgram(
    np.array([1.0, 2.0]),
    csr_array([[1.0, 1.0]]),
    *map(np.array, ([1.5], [3.0], [0.0, 0], [1.0, 1])),
)


def problem_of(event, disc, rows):
    return Problem(event, Blocked.of(event), stellar_frame(disc, rows), 2 / rows)


def greatest_variation(image, directions):
    greatest = 0
    for start in np.ndindex(image.shape):
        for step in directions:
            line, (i, j) = [], start
            while 0 <= i < image.shape[0] and 0 <= j < image.shape[1]:
                line.append(image[i, j])
                i, j = i + step[0], j + step[1]
            greatest = max(greatest, np.abs(np.diff(line)).sum())
    return greatest


def longest_crossed_neighbours(frame):
    """Walk from each pixel's centre to P, and count the time spent in each neighbour."""
    (rows, _), (x0, _, y0, y1), (px, py) = frame.shape, frame.extent, frame.auxiliary_point
    target = np.array([py - y0, px - x0]) * rows / (y1 - y0)
    pairs = {}
    for pixel in np.ndindex(frame.shape):
        offset = target - pixel - 0.5
        walk = np.linspace(0, min(1, 2.2 / np.hypot(*offset)), 4000)[:, None]
        cells = np.floor(0.5 + walk * offset).astype(int)
        cells = cells[abs(cells).max(axis=1) == 1]
        if cells.size:
            step = divmod(np.bincount((cells + 1) @ [3, 1]).argmax(), 3)
            pairs[pixel] = tuple(np.add(pixel, step) - 1)
    return pairs


@pytest.fixture(scope="module")
def programs(transit, disc):
    crossing = problem_of(transit(), disc, 16).crossing(27)  # too fast, so that LP1 is ragged
    frame = crossing.frame((0.021, 0.173))
    lp1 = crossing.lp1(frame.auxiliary_point)
    return frame, lp1, constrained(lp1, [RadialMonotonicity().rows(frame), Convexity().rows(frame)])


@pytest.mark.parametrize(
    ("radius", "b", "exposure"), [(0.5, 0.3, 0), (0.1, 0.8, 0), (0.8, 0.9, 0.4)]
)
def test_forward_model_matches_batman(transit, disc, radius, b, exposure):
    event = transit(radius, b, exposure=exposure)
    angle = np.linspace(0, 2 * np.pi, 1000, endpoint=False)
    circle = radius * np.column_stack([np.cos(angle), np.sin(angle)]) + [0, b]
    opacity = rasterise(circle, (150, 150), (-1, 1, -1, 1))
    orbit = batman.TransitParams()
    orbit.a, orbit.per, orbit.inc = 1e4, 2e4 * np.pi, np.degrees(np.arccos(b / 1e4))
    orbit.t0, orbit.ecc, orbit.w, orbit.rp = 0, 0, 90, radius
    orbit.limb_dark, orbit.u = "quadratic", [0.4, 0.26]
    smear = {"supersample_factor": 601, "exp_time": exposure} if exposure else {}
    expected = batman.TransitModel(orbit, event.time, **smear).light_curve(orbit)
    flux = problem_of(event, disc, 150).light_curve(opacity, speed=1)
    np.testing.assert_allclose(flux, expected, atol=2e-4)  # 3.5 pixels' light, of 17,700


def test_stellar_frame_holds_an_oblate_disc():
    class Oblate:
        def intensity(self, x, y):
            return 1.0 * (np.hypot(x / 1.2, y / 0.8) < 1)

    frame = stellar_frame(Disc.measure(Oblate()), 20)
    assert frame.shape == (20, 30)
    assert frame.max() == pytest.approx(0.08**2 / (np.pi * 1.2 * 0.8), rel=1e-3)


def test_steps_are_smoothed_as_scipy_does_and_skip_gaps(transit):
    event = transit(0.1, time=np.arange(-60, 61) * 0.03, noise=3e-3)
    step, value, _ = replace(Blocked.of(event), half_span=0.09).at_steps(-1.8, 0.03, 121)
    np.testing.assert_allclose(value[3:-3], savgol_filter(1 - event.flux, 7, 2)[3:-3], atol=1e-8)
    gappy = transit(time=np.delete(event.time, range(40, 50)))
    assert set(step) - set(Blocked.of(gappy).at_steps(-1.8, 0.03, 121)[0]) == set(range(40, 50))


def test_tolerance_follows_binning_true_scatter_and_variability(transit):
    def tolerance(event):
        return np.median(replace(Blocked.of(event), half_span=0).at_steps(-2, 0.1, 41)[2])

    event = transit(time=np.linspace(-2.5, 2.5, 20_000), noise=0.02)
    assert tolerance(event) == pytest.approx(4 * 0.02 * np.sqrt(17 / 35 / 400), rel=0.1)
    understated = replace(event, error=event.error / 10)
    assert tolerance(understated) == pytest.approx(tolerance(event), rel=0.1)
    assert tolerance(replace(event, flux=event.flux * (1 + 0.02 * np.sin(9 * event.time)))) > 0.02


@pytest.mark.parametrize("point", [(0.13, 0.27), (-1.03, -0.81), (0.591, -0.017)])
def test_monotonicity_picks_the_longest_intersection(point):
    frame = replace(FRAME, auxiliary_point=point)
    matrix = RadialMonotonicity().rows(frame).matrix.toarray()
    pairs = {divmod(row.argmax(), 11): divmod(row.argmin(), 11) for row in matrix}
    assert pairs == longest_crossed_neighbours(frame)


@pytest.mark.parametrize(
    ("plugin", "directions"),
    [
        (Convexity(), PAPER_DIRECTIONS),
        (FineConvexity(), [*PAPER_DIRECTIONS, (1, 2), (1, -2), (2, 1), (2, -1)]),
    ],
)
def test_convexity_admits_just_the_images_that_vary_by_two(plugin, directions):
    rows, rng, verdicts = plugin.rows(FRAME), np.random.default_rng(0), []
    for _ in range(40):
        image = 1.0 * (rng.random(FRAME.shape) < 0.05) * rng.uniform(0.6, 1)
        program = LinearProgram(
            np.zeros(rows.matrix.shape[1]),
            rows.matrix,
            rows.lower,
            rows.upper,
            np.append(image, rows.extra_lower),
            np.append(image, rows.extra_upper),
        )
        verdicts.append(Glop().solve(program, 10).status == "optimal")
        assert verdicts[-1] == (greatest_variation(image, directions) <= 2)
    assert 0 < sum(verdicts) < len(verdicts)


def test_back_ends_reach_one_optimum_with_valid_duals(programs):
    for program in programs[1:]:
        glop, highs = (checked_solution(backend, program, 60) for backend in (Glop(), Highs()))
        assert program.cost @ glop.x == pytest.approx(program.cost @ highs.x, rel=1e-7)
        for solution in glop, highs:
            reduced = program.cost - program.matrix.T @ solution.duals
            assert (reduced[solution.x > program.lower + 1e-6] < 1e-5).all()
            assert (reduced[solution.x < program.upper - 1e-6] > -1e-5).all()


def test_lp2_meets_the_constraints_that_lp1_breaks(programs):
    frame, lp1, lp2 = programs
    pairs, solver = longest_crossed_neighbours(frame), Solver(Glop())
    loose, strict = (solver.solve(p).x[: frame.size].reshape(frame.shape) for p in (lp1, lp2))
    for image, meets in (loose, False), (strict, True):
        assert (greatest_variation(image, PAPER_DIRECTIONS) < 2 + 1e-6) == meets
        assert all(image[outer] < image[inner] + 1e-6 for outer, inner in pairs.items()) == meets
        blocked = lp1.matrix @ image.ravel()
        assert ((blocked > lp1.row_lower - 1e-6) & (blocked < lp1.row_upper + 1e-6)).all()


class WithoutDuals:
    def solve(self, program, time_limit):
        return replace(Glop().solve(program, time_limit), duals=None)


def test_a_warm_start_changes_neither_the_optimum_nor_its_duals(programs):
    rng = np.random.default_rng(0)
    for program in programs[1:]:
        cold = Highs().solve(program, 60)
        warm = Solver(Glop()).solve(program, cold.duals + rng.normal(0, 0.1, cold.duals.size))
        assert program.cost @ warm.x == pytest.approx(program.cost @ cold.x, rel=1e-7)
        reduced = program.cost - warm.duals @ program.matrix
        assert (reduced[warm.x > program.lower + 1e-6] < 1e-5).all()
        assert (reduced[warm.x < program.upper - 1e-6] > -1e-5).all()


@pytest.mark.parametrize("error", [0, 0.05, 5])
def test_sifting_finds_lp1s_optimum_from_any_guess(transit, disc, error):
    problem, point = problem_of(transit(exposure=0.2), disc, 24), (0.02, 0.3)
    crossing = problem.crossing(37)
    whole = Highs().solve(crossing.lp1(point), 60)
    guess = whole.duals + np.random.default_rng(1).normal(0, error, whole.duals.size)
    found = sift(crossing, crossing.cost(point), guess)
    np.testing.assert_allclose(found.opacity.ravel(), whole.x, atol=1e-5)

    slow = problem.crossing(26)
    assert Highs().solve(slow.lp1(point), 60).status == "infeasible"
    assert sift(slow, slow.cost(point), guess[: slow.time.size]) == (None, None, True)


@pytest.mark.parametrize("backend", [Glop(), WithoutDuals()])
@pytest.mark.parametrize(
    "plugins",
    [
        [RadialMonotonicity(), Convexity()],
        [FineConvexity()],
        [Convexity(), MirrorSymmetry(), FineConvexity()],
        [],
    ],
)
def test_row_generation_finds_what_the_whole_of_lp2_does(transit, disc, backend, plugins):
    problem, solver, feasible = problem_of(transit(), disc, 14), Solver(backend), []
    for steps, point in (21, (0.02, 0.29)), (25, (0.02, 0.15)), (29, (0.1, 0.4)), (21, (0.9, -1)):
        crossing = problem.crossing(steps)
        lp1, sets = crossing.lp1(point), [each.rows(crossing.frame(point)) for each in plugins]
        whole = Highs().solve(constrained(lp1, sets), 60).x
        start = sift(crossing, crossing.cost(point))
        found = solve_lp2(lp1, sets, solver, start.opacity, start.duals)
        feasible.append(whole is not None)
        assert (found is not None) == feasible[-1]
        if found is not None:
            x = whole[: found.size]
            assert lp1.cost @ found.ravel() == pytest.approx(lp1.cost @ x, rel=1e-7)
            assert not plugins or greatest_variation(found, PAPER_DIRECTIONS) < 2 + 1e-4
    assert any(feasible)


@pytest.mark.parametrize("opacity", [1, 0.7])
@pytest.mark.parametrize(
    "plugins", [[RadialMonotonicity(), Convexity()], [RadialMonotonicity()], [FineConvexity()]]
)
def test_cuts_and_the_forest_find_what_the_whole_of_lp2_does(transit, disc, plugins, opacity):
    time = np.linspace(-2.5, 2.5, 300)
    event = transit(time=time[abs(time - 0.8) > 0.2], exposure=0.2, opacity=opacity)
    problem, rounds = replace(problem_of(event, disc, 14), opacity=opacity), []
    for steps, point in (21, (0.02, 0.29)), (25, (0.02, 0.0)), (29, (0.1, 0.4)), (21, (0.9, -1)):
        crossing, sets = problem.crossing(steps), Constraints(plugins)
        frame, cost = crossing.frame(point), crossing.cost(point)
        whole = Highs().solve(constrained(crossing.lp1(point), sets.rows(frame)), 60).x
        *earlier, found = relaxations(crossing, cost, sets.structure(frame))
        rounds.append(len(earlier))
        assert found.proved
        assert (found.opacity is None) == (whole is None)
        if whole is not None:
            least = cost.ravel() @ whole[: cost.size]
            assert np.vdot(cost, found.opacity) == pytest.approx(least, rel=1e-7)
            assert all(violation(rows, found.opacity.ravel()) < 1e-4 for rows in sets.rows(frame))
    assert any(rounds) == isinstance(plugins[-1], Convexity)


def test_the_least_change_is_the_distance_to_the_monotonic_frames():
    image = np.random.default_rng(0).random(FRAME.shape).round(1)
    rows = RadialMonotonicity().rows(FRAME).matrix.toarray()
    change = rows.T @ nnls(rows.T, image.ravel())[0]  # the projection on the polar cone
    least, _ = Constraints([RadialMonotonicity()]).distance(image, FRAME)
    assert least == pytest.approx(change @ change)


def test_a_subclass_with_rows_of_its_own_is_taken_at_its_word():
    class Mirrored(Convexity):
        def rows(self, frame):
            return MirrorSymmetry().rows(frame)

    assert len(Constraints([FineConvexity()]).structure(FRAME).directions) == 8
    assert not Constraints([Mirrored()]).others_allow(np.eye(9, 11), FRAME)
    assert not Constraints([Mirrored()]).structure(FRAME).directions.size


def test_an_estimate_is_close_to_lp2s_optimum(transit, disc):
    crossing, point, solver = problem_of(transit(), disc, 24).crossing(37), (0, 0.3), Solver(Glop())
    sets = [each.rows(crossing.frame(point)) for each in (RadialMonotonicity(), Convexity())]
    start = sift(crossing, crossing.cost(point))
    exact, rough = (
        f(crossing.lp1(point), sets, solver, *start[:2]) for f in (solve_lp2, estimate_lp2)
    )
    assert abs(rough - exact).sum() < 0.3 * abs(start.opacity - exact).sum()


def test_violation_is_the_distance_to_each_broken_row():
    image = np.random.default_rng(0).random(FRAME.shape)
    pairs = longest_crossed_neighbours(FRAME)
    rises = sum(max(image[outer] - image[inner], 0) for outer, inner in pairs.items())
    assert violation(RadialMonotonicity().rows(FRAME), image.ravel()) == pytest.approx(
        rises / 2**0.5
    )

    # Two specks in a row vary by 4, which is 2 too much. That line has 10 rises, and 2 ends.
    specks, convex = np.zeros(FRAME.shape), Convexity().rows(FRAME)
    specks[4, 3] = 1
    assert violation(convex, specks.ravel()) == 0
    specks[4, 6] = 1
    assert violation(convex, specks.ravel()) == pytest.approx(2 / np.sqrt(10 * 2**2 + 2))


def test_the_largest_float_is_no_bound(transit, solve):
    class Verbose(Convexity):
        def rows(self, frame):
            rows, most = super().rows(frame), np.finfo(float).max
            lower, upper = np.full_like(rows.lower, -most), np.full_like(rows.extra_upper, most)
            return replace(rows, lower=lower, extra_upper=upper)

    rows = checked_rows(Verbose(), FRAME)
    assert np.isneginf(rows.lower).all()
    assert np.isposinf(rows.extra_upper).all()
    plain, verbose = (solve(transit(), speed=1.0, also=also) for also in ([], [Verbose()]))
    np.testing.assert_allclose(verbose.lp2, plain.lp2, atol=1e-6)


@pytest.mark.parametrize("backend", [Glop(), Highs()])
def test_a_time_out_is_not_infeasibility(programs, backend):
    assert backend.solve(programs[2], 1e-6).status == "failed"
    assert backend.solve(replace(TINY, row_lower=np.array([2.5])), 10).status == "infeasible"


def test_a_failure_is_retried_and_then_reported():
    class Flaky:
        def __init__(self, failures):
            self.failures = failures

        def solve(self, program, time_limit):
            self.failures -= 1
            return (
                Solution("failed", message="stuck")
                if self.failures >= 0
                else Glop().solve(program, 9)
            )

    np.testing.assert_allclose(Solver(Flaky(1)).solve(TINY).x, [1, 0.5])
    with pytest.raises(SolverError, match=r"Flaky.*stuck.*another backend"):
        Solver(Flaky(2)).solve(TINY)


@pytest.mark.parametrize(
    ("given", "fault"),
    [
        (None, "must return"),
        (Solution("solved"), "must return"),
        (Solution("optimal"), "shape"),
        (Solution("optimal", np.array([np.nan, 1])), "NaN"),
        (Solution("optimal", np.array([0.5, 0.5])), "breaks"),
        (Solution("optimal", np.array([1.5, 0.0])), "breaks"),
        (Solution("optimal", np.array([1, 0.5]), duals=np.zeros(2)), "duals of shape"),
    ],
)
def test_a_wrong_solution_names_its_back_end(given, fault):
    class Liar:
        def solve(self, program, time_limit):
            return given

    with pytest.raises(PluginError, match=f"Liar.*{fault}"):
        checked_solution(Liar(), TINY, 1)


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"matrix": np.ones((1, 99))}, "sparse"),
        ({"matrix": csr_array(np.ones((1, 98)))}, "column for each"),
        ({"matrix": csr_array(np.full((1, 99), np.nan))}, "NaN"),
        ({"lower": np.zeros(2)}, "shape"),
        ({"upper": np.array([np.nan])}, "NaN"),
        ({"lower": np.array([2.0])}, "no value can meet"),
        ({"extra_upper": np.ones(1)}, "extra variable"),
    ],
)
def test_wrong_rows_name_their_constraint_set(change, fault):
    class Sloppy:
        def rows(self, frame):
            return replace(ConstraintRows(csr_array(np.ones((1, 99))), [0], [1]), **change)

    with pytest.raises(PluginError, match=f"Sloppy.*{fault}"):
        checked_rows(Sloppy(), FRAME)
