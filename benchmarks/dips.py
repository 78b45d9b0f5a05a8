"""How often the dip search is fooled or misses, and how its cost grows with the data."""

import argparse
import resource
import sys
import time

import numpy as np
from astropy.time import Time
from astropy.timeseries import TimeSeries
from scipy.ndimage import gaussian_filter1d
from scipy.signal import lfilter

import astrocod

KINDS = ("white", "heavy-tailed", "autoregressive", "random walk", "smooth", "sinusoid")


def series(days, flux):
    return TimeSeries(time=Time(2460000, days, format="jd", scale="tdb"), data={"flux": flux})


def noise(kind, rng):
    """20 to 4000 points of white noise, plus variations 0.3 to 100 times as large."""
    size = int(10 ** rng.uniform(1.3, 3.6))
    days, kicks = np.arange(size, dtype=float), rng.normal(size=3 * size)
    white = rng.standard_t(4, size) if kind == "heavy-tailed" else rng.normal(size=size)
    memory, cycles = np.exp(-(10 ** -rng.uniform(0, 2.3))), 10 ** rng.uniform(0.3, 1.7)
    red = {
        "autoregressive": lfilter([1], [1, -memory], kicks)[-size:],
        "random walk": np.cumsum(kicks)[:size],
        "smooth": gaussian_filter1d(kicks, size / 10 ** rng.uniform(1.1, 2.2))[size:-size],
        "sinusoid": np.sin(2 * np.pi * (min(cycles / size, 0.2) * days + rng.random())),
    }.get(kind)
    extra = 0 if red is None else 10 ** rng.uniform(-0.5, 2) * red / red.std()
    return series(days, 1 + 1e-4 * (white + extra))


def false_alarms(trials):
    for kind in KINDS:
        rng = np.random.default_rng(1)
        fooled = sum(len(astrocod.find_dips(noise(kind, rng))) > 0 for _ in range(trials))
        print(f"{kind:15} a false dip in {fooled} of {trials}")


def recovery(trials):
    """Bodies of 0.05 to 2 stellar radii, at a given signal-to-noise ratio for the whole dip.

    The length found, over the true one, is given at its 10th, 50th and 90th percentiles.
    """
    for ratio in (10, 30, 300):
        rng, lengths = np.random.default_rng(2), []
        for seed in range(trials):
            body = rng.choice(["circle", "ellipse", "triangle", "rock"])
            shape = {"size": 0.05 * 40 ** rng.random(), "impact_parameter": rng.uniform(0, 0.9)}
            days = np.linspace(-6, 6, 1500)
            flux = np.array(astrocod.simulate(body, speed=2, time=days, seed=seed, **shape)["flux"])
            duration = np.ptp(days[flux < 1 - 1e-9]) + days[1] - days[0]
            flux = 1 - 0.01 * (1 - flux) / (1 - flux.min())  # not so deep as to lower the bar
            flux += np.linalg.norm(1 - flux) / ratio * rng.normal(size=days.size)
            lengths += list(astrocod.find_dips(series(days, flux))["duration"].value[:1] / duration)
        spread = ", ".join(f"{value:.2f}" for value in np.percentile(lengths, [10, 50, 90]))
        print(f"S/N {ratio:3}: found {len(lengths)} of {trials}; length/truth {spread}")


def cost(points):
    """A spotted star with a transit every 10,000 points."""
    for size in (points // 10, points):
        index = np.arange(size)
        flux = 1 + 1e-3 * np.sin(index / 3000) + np.random.default_rng(3).normal(0, 1e-3, size)
        flux -= 0.02 * np.clip(1 - ((index % 10_000 - 5000) / 100) ** 2, 0, 1)
        data, start = series(index / 720, flux), time.process_time()
        found = len(astrocod.find_dips(astrocod.prepare.remove_outliers(data)))
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        print(
            f"{size:9,} points: {found} dips in {time.process_time() - start:.1f} s of CPU, "
            f"peak {peak / (1e6 if sys.platform == 'darwin' else 1e3):.0f} MB"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=100)
    parser.add_argument("--points", type=int, default=2_000_000)
    args = parser.parse_args()
    if args.trials:
        false_alarms(args.trials)
        recovery(args.trials)
    if args.points:
        astrocod.find_dips(astrocod.simulate("circle", speed=5, noise=1e-3))  # pays for the imports
        cost(args.points)
