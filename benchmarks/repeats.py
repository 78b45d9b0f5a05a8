"""Calibration and cost of the joint fit of repeated events.

    python benchmarks/repeats.py calibration [--trials 60] [--seed 1]
    python benchmarks/repeats.py scaling [--events 100 300 1000]

`calibration` counts how often 90% intervals hold the truth. Each trial is 4 to 12 transits of an
ellipse, from the simulator, which shares no code with the fit. The period is given slightly wrong,
the noise is partly red, each night has its own baseline, and some nights see part of the transit.
The times vary in half of the trials, and so do the depths. `scaling` fits batman's transits.
"""

import argparse
import resource
import time

import astropy.units as u
import batman
import numpy as np
from astropy.time import Time
from astropy.timeseries import TimeSeries
from scipy.signal import lfilter

import astrocod
from astrocod.interfaces import Uniform

LIMB = 0.4, 0.25
STAR = astrocod.QuadraticLimbDarkening(*LIMB)
EPOCH = 2460000.0
SIGMAS = 1.645  # half of a 90% interval


def series(days, flux, noise):
    times = Time(EPOCH, days, format="jd", scale="tdb")
    return TimeSeries(time=times, data={"flux": flux, "flux_err": np.full(days.size, noise)})


def trial(rng):
    """Return whether each interval holds the truth, and whether each scatter was judged rightly."""
    count, period, speed = rng.integers(4, 13), rng.uniform(3, 12), rng.uniform(10, 20)
    size, flattening, duration = rng.uniform(0.1, 0.2), rng.uniform(0, 0.3), 2.2 / speed
    varies = dict(zip(("timing", "depth"), rng.random(2) < 0.5, strict=True))
    delays = varies["timing"] * rng.normal(0, rng.uniform(0.01, 0.04) * duration, count)
    factors = 1 + varies["depth"] * rng.normal(0, rng.uniform(0.03, 0.2), count)
    cycles = np.sort(rng.choice(3 * count, count, replace=False))

    grid = np.linspace(-duration, duration, 2001)
    body = {"size": size, "axis_ratio": 1 - flattening, "tilt": rng.uniform(-90, 90)}
    path = {"speed": speed, "impact_parameter": rng.uniform(0, 0.7), "period": period}
    loss = 1 - np.asarray(astrocod.simulate("ellipse", STAR, time=grid, **body, **path)["flux"])
    noise, days, flux = loss.max() / 10 ** rng.uniform(1.3, 2.2), [], []
    for cycle, delay, factor in zip(cycles, delays, factors, strict=True):
        end = 0.1 if rng.random() < 0.2 else 1.4
        night = duration * (np.arange(-1.4, end, 0.02) + rng.uniform(0, 0.02))
        red = lfilter([0.3 * np.sqrt(1 - 0.8**2)], [1, -0.8], rng.normal(size=night.size))
        light = 1 - factor * np.interp(night - delay, grid, loss)
        light += noise * (rng.normal(size=night.size) + red)
        days.append(cycle * period + night)
        flux.append(light * rng.normal(1, 0.01) * (1 + rng.normal(0, noise) * night / duration))

    result = astrocod.reconstruct(
        series(np.concatenate(days), np.concatenate(flux), noise),
        STAR,
        period=period + rng.normal(0, 0.005 * duration),
        occulter="ellipse",
        priors={"flattening": Uniform(0, 0.5)},
        cod=False,
        workers=1,
    )

    def holds(name, truth):
        low, high = (u.Quantity(each).value for each in result.interval(name))
        return [low <= truth <= high]

    events = result.events
    seen = events["epoch"].jd - EPOCH
    row = np.searchsorted(cycles, np.round(seen / period))
    late = np.abs(seen - cycles[row] * period - delays[row]) / events["epoch_err"].to_value(u.day)
    deep = np.abs(events["depth"] - factors[row] * loss.max()) / events["depth_err"]
    wanted = {each["name"] for each in result.systematics if each["probability"] > 0.5}
    return {
        "period": holds("period", period),
        "flattening": holds("flattening", flattening),
        "times": list(late < SIGMAS),
        "depths": list(deep < SIGMAS),
        "adequate": [result.adequate],
    } | {
        f"{name} scatter {'found' if real else 'imagined'}": [name in wanted]
        for name, real in varies.items()
    }


def calibration(trials, seed):
    tally = {}
    for number in range(trials):
        try:
            outcome = {"answered": [True]} | trial(np.random.default_rng([seed, number]))
        except astrocod.AstrocodError as error:
            print(f"trial {number}: {error}")
            outcome = {"answered": [False]}
        print(number, {name: f"{sum(v)}/{len(v)}" for name, v in outcome.items()}, flush=True)
        for name, values in outcome.items():
            tally.setdefault(name, []).extend(values)
    for name, values in sorted(tally.items()):
        print(f"{name:24} {sum(values):4} of {len(values):4}  {np.mean(values):.0%}")


def planet(count, rng):
    """Return so many transits, of 60 points each, whose times and depths vary."""
    p = batman.TransitParams()
    p.t0, p.per, p.rp, p.a, p.inc, p.ecc, p.w = 0, 3.0, 0.1, 9.0, 88, 0, 90
    p.u, p.limb_dark = LIMB, "quadratic"
    night = np.linspace(-0.2, 0.2, 60) + rng.uniform(-0.004, 0.004, (count, 1))
    moved = night - rng.normal(0, 0.002, (count, 1))
    loss = 1 - batman.TransitModel(p, moved.ravel()).light_curve(p).reshape(count, -1)
    flux = 1 - loss * rng.normal(1, 0.1, (count, 1)) + rng.normal(0, 1e-3, loss.shape)
    return series((night + p.per * np.arange(count)[:, None]).ravel(), flux.ravel(), 1e-3)


def scaling(counts, seed):
    rng = np.random.default_rng(seed)
    astrocod.reconstruct(planet(3, rng), STAR, period=3, cod=False, workers=1)  # loads the kernels
    print("events  points  CPU s  peak MB  family  radius")
    for count in counts:
        data, start = planet(count, rng), time.process_time()
        result = astrocod.reconstruct(data, STAR, period=3, cod=False, workers=1)
        seconds = time.process_time() - start
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(
            f"{count:6} {len(data):7} {seconds:6.1f} {peak:8.0f}  {result.family}  "
            f"{result.equivalent_radius:.4f}"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("what", choices=["calibration", "scaling"])
    parser.add_argument("--trials", type=int, default=60)
    parser.add_argument("--events", type=int, nargs="+", default=[100, 300, 1000])
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    if args.what == "calibration":
        calibration(args.trials, args.seed)
    else:
        scaling(args.events, args.seed)
