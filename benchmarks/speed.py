"""Time `reconstruct` against the paper's search done literally, and time the imports.

The baseline has 50 rows, every Nx from 12 to 1.1 times the true one and 26 values of P_y. At each
point it solves LP1 twice and LP2 once, from cold, with SciPy's HiGHS; it moves on as soon as LP1
proves infeasible. It is timed on a random sample of points and scaled up, and then divided by
the number of cores, as if it shared them perfectly.
"""

import argparse
import json
import resource
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import astropy.units as u
import numpy as np
from astropy.time import Time
from astropy.timeseries import TimeSeries

import astrocod
from astrocod._parallel import usable_cores
from astrocod.cod.design import stellar_frame
from astrocod.cod.images import geometric_median
from astrocod.cod.problem import Problem, constrained
from astrocod.cod.steps import Blocked
from astrocod.disc import Disc
from astrocod.events.isolate import isolate_event
from astrocod.io.clean import to_curve
from astrocod.options import PAPER_CONSTRAINTS
from astrocod.registry import resolve

ROWS, HEIGHTS = 50, np.linspace(0, 1, 26)
TIME_LIMIT = 20.0  # seconds a solve; stopping there can only understate the baseline


def cases(args):
    """Yield each case's name, series, star, true speed and options."""
    truths = json.loads((args.blind / "truth.json").read_text())
    for name in args.cases:
        t, flux, error = np.loadtxt(args.blind / f"{name}.csv", delimiter=",", skiprows=1).T
        times = Time(t, format="jd", scale="tdb")
        series = TimeSeries(time=times, data={"flux": flux, "flux_err": error})
        star = astrocod.QuadraticLimbDarkening(*truths[name]["u"])
        yield name, series, star, truths[name]["speed"], {}
    if args.real:
        series = astrocod.read(args.real / "vvv_wit_08_ogle_I.dat", magnitudes=True)
        speed = (5 * u.km / u.s / (30 * u.R_sun)).to_value("1/d")  # the paper's
        star = astrocod.QuadraticLimbDarkening(0.6, 0.15)
        yield "VVV-WIT-08", series, star, speed, {"mirror": True}


def literal_point(problem, columns, height):
    """Do the baseline's work at one grid point, on the paper's Nx by Ny frame."""
    highs, crossing = resolve("backend", "highs"), problem.crossing(columns + ROWS)
    spare = (crossing.ceiling.shape[1] - columns) // 2
    kept = crossing.frame((0, 0)).index[:, spare : spare + columns]
    half = columns * problem.pixel / 2
    steps = crossing.design.steps - (crossing.ceiling.shape[1] - columns - spare)
    seen = (steps >= 0) & (steps < columns + crossing.design.star.shape[1] - 1)
    crossing = replace(
        crossing,
        extent=(-half, half, -1, 1),
        ceiling=np.ones(kept.shape),
        design=replace(crossing.design, columns=columns, steps=steps[seen]),
        **{name: getattr(crossing, name)[seen] for name in ("time", "blocked", "margin")},
    )
    x = 0.0
    for _ in range(2):
        frame, lp1 = crossing.frame((x, height)), crossing.lp1((x, height))
        if (solution := highs.solve(lp1, TIME_LIMIT)).x is None:
            return
        x = geometric_median(solution.x.reshape(frame.shape), frame)[0]
    sets = [resolve("constraint", name).rows(frame) for name in PAPER_CONSTRAINTS]
    highs.solve(constrained(lp1, sets), TIME_LIMIT)


def baseline(series, star, speed, options, samples, rng):
    """Return the literal search's estimated seconds on all the cores."""
    event = isolate_event(to_curve(series), **options)
    problem = Problem(event, Blocked.of(event), stellar_frame(Disc.measure(star), ROWS), 2 / ROWS)
    columns = np.arange(12, int(1.1 * (speed / problem.speed(1) - ROWS)) + 1)
    # One random point from each stretch of Nx, as the cost climbs steeply with it.
    total = 0.0
    for stretch in np.array_split(columns, min(samples, columns.size)):
        start = time.process_time()
        literal_point(problem, int(rng.choice(stretch)), rng.choice(HEIGHTS))
        total += (time.process_time() - start) * stretch.size * HEIGHTS.size
    return total / usable_cores()


def seconds(job, *args, **options):
    start = time.perf_counter()
    job(*args, **options)
    return time.perf_counter() - start


def start_up(*command):
    """Return the least of five times taken by a fresh Python."""
    run = [sys.executable, *command]
    return min(seconds(subprocess.run, run, check=True, capture_output=True) for _ in range(5))


def peak_gigabytes():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        1e9 if sys.platform == "darwin" else 1e6
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("blind", type=Path, help="a folder of NAME.csv files with truth.json")
    parser.add_argument("--real", type=Path, help="a folder that holds vvv_wit_08_ogle_I.dat")
    parser.add_argument("--cases", nargs="*", default=["body0", "ellipse0", "polygon1", "rock4"])
    parser.add_argument("--samples", type=int, default=12, help="baseline points timed a case")
    args = parser.parse_args()

    astrocod.reconstruct(astrocod.simulate("circle", speed=1, noise=1e-3), resolution=12)  # warm up
    listed = list(cases(args))
    ours = [
        [seconds(astrocod.reconstruct, series, star, refine=r, **options) for r in (False, True)]
        for _, series, star, _, options in listed
    ]
    memory = peak_gigabytes()  # before the baseline adds its own

    print(f"Seconds on {usable_cores()} cores; the baseline is scaled from {args.samples} points.")
    print(f"{'':12}{'baseline':>10}{'refine=False':>14}{'ratio':>7}{'default':>9}{'ratio':>7}")
    ratios, rng = [], np.random.default_rng(0)
    for (name, *case), (paper, full) in zip(listed, ours, strict=True):
        slow = baseline(*case, args.samples, rng)
        ratios.append((slow / paper, slow / full))
        row = f"{name:12}{slow:10.0f}{paper:14.1f}{slow / paper:7.0f}{full:9.1f}{slow / full:7.0f}"
        print(row, flush=True)
    paper, full = np.median(ratios, axis=0)
    print(f"median ratio, refine=False: {paper:.0f} (target 100, goal 1000)")
    print(f"median ratio, default: {full:.0f} (target 50)")
    print(f"peak memory: {memory:.2f} GB (target under 1)")
    package, astropy = (start_up("-c", f"import {m}") for m in ("astrocod", "astropy.timeseries"))
    print(f"import astrocod over import astropy.timeseries: {package / astropy:.2f} (target 1.3)")
    help_time = start_up("-c", "from astrocod.cli import main; main()", "--help")
    print(f"astrocod --help: {help_time:.2f} s")


if __name__ == "__main__":
    main()
