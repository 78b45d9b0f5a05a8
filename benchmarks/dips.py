"""How often the dip search is fooled or misses, and how its cost grows with the data.

python benchmarks/dips.py [nights] [walks] [noise] [varying] [trends] [faint] [cost]
    [--trials 200] [--seed 0]
"""

import argparse
import resource
import sys
import time
from collections import Counter

import numpy as np
from astropy.time import Time
from astropy.timeseries import TimeSeries
from scipy.ndimage import gaussian_filter1d
from scipy.signal import lfilter

import astrocod

NOISES = ("white", "heavy-tailed", "autoregressive", "smooth", "sinusoid")
SOLIDS = ("circle", "grazing", "ellipse", "triangle", "rock")
BODIES = (*SOLIDS, "disc", "rings", "ringed-planet", "comet", "pair")
COVERAGES = ("ample baseline", "short baseline", "no baseline", "ends in egress")


def find(days, flux):
    times = Time(2460000, days, format="jd", scale="tdb")
    return astrocod.find_dips(TimeSeries(time=times, data={"flux": flux}))


def profiles(rng, each=3):
    """Each body's loss of light, 1 at its deepest, on even steps over which it exceeds 1%."""
    made = []
    for body in BODIES * each:
        shape = {"impact_parameter": rng.uniform(0, 0.7), "tilt": rng.uniform(-40, 40)}
        if body in SOLIDS:
            shape["size"] = 0.05 * 12 ** rng.random()
        if body == "grazing":
            shape["impact_parameter"] = 1 + shape["size"] * rng.uniform(-0.5, 0.5)
        name, seed = body.replace("grazing", "circle"), int(rng.integers(1000))
        loss = 1 - np.array(astrocod.simulate(name, speed=2, seed=seed, **shape)["flux"])
        dimmed = np.flatnonzero(loss > 0.01 * loss.max())
        made.append((body, np.r_[0, loss[dimmed[0] : dimmed[-1] + 1] / loss.max(), 0]))
    return made


def night(rng):
    """Return the days, flux and white noise of 60 to 600 points in 3 to 8 hours, with no dip.

    The white noise is 0.05% to 1%, and grows with airmass. A trend in airmass (which stays under
    2.5) and a slope, of either sign, each span up to 3 times that. Red noise adds 0.2 to 0.8 of it,
    with a time scale of 5 to 40 minutes.
    """
    size, hours = int(60 * 10 ** rng.random()), rng.uniform(3, 8)
    airmass = np.array([-1.0])
    while not 1 <= airmass.min() <= airmass.max() < 2.5:
        angle = np.radians(15 * (np.linspace(-0.5, 0.5, size) * hours + rng.uniform(-3, 3)))
        site, star = np.radians([rng.uniform(20, 55), rng.uniform(-10, 70)])
        airmass = 1 / (np.sin(site) * np.sin(star) + np.cos(site) * np.cos(star) * np.cos(angle))
    memory = np.exp(-60 * hours / size / rng.uniform(5, 40))
    red = lfilter([np.sqrt(1 - memory**2)], [1, -memory], rng.normal(size=3 * size))[-size:]
    wobble = rng.uniform(-3, 3) * (airmass - airmass.mean()) / np.ptp(airmass)
    wobble += rng.uniform(-3, 3) * np.linspace(-0.5, 0.5, size) + rng.uniform(0.2, 0.8) * red
    sigma = 5e-4 * 20 ** rng.random()
    white = np.sqrt(airmass / airmass.mean()) * rng.normal(size=size)
    return np.linspace(0, hours / 24, size), 1 + sigma * (wobble + white), sigma


def night_with_dip(rng, loss, coverage):
    """Return a night with a dip 5 to 20 times its noise, that ratio, and the dip's contacts."""
    days, flux, sigma = night(rng)
    phase = np.linspace(0, 1, loss.size)
    if coverage == "ends in egress":  # when 30% to 80% of the light has come back
        before, after = rng.uniform(0.05, 0.6), phase[loss > rng.uniform(0.2, 0.7)][-1] - 1
    else:
        low, high = {"ample": (0.3, 1.5), "short": (0.05, 0.3), "no": (0, 0.05)}[
            coverage.split()[0]
        ]
        before, after = rng.uniform(low, high, 2)
    seen, ratio = np.linspace(-before, 1 + after, days.size), 5 * 4 ** rng.random()
    duration = np.ptp(days) / np.ptp(seen)
    flux = flux * (1 - ratio * sigma * np.interp(seen, phase, loss))
    return days, flux, ratio, (before * duration, (1 + before) * duration)


def nights(trials, rng):
    """A dip counts as found if the strongest one listed holds the true one's deepest point."""
    bodies, tried, found = profiles(rng), Counter(), Counter()
    for trial in range(2 * trials):
        (body, loss), coverage = bodies[rng.integers(len(bodies))], COVERAGES[trial % 4]
        days, flux, ratio, (start, end) = night_with_dip(rng, loss, coverage)
        deepest = 2460000 + start + (end - start) * np.argmax(loss) / (loss.size - 1)
        hit = any(dip["start"] < deepest < dip["end"] for dip in find(days, flux)[:1])
        for group in ("all", coverage, body, "5 to 7 sigma" if ratio < 7 else "7 to 20 sigma"):
            tried[group] += 1
            found[group] += hit
    for group in ("all", *COVERAGES, "5 to 7 sigma", "7 to 20 sigma", *BODIES):
        print(f"{group:15} found {found[group]} of {tried[group]}")
    fooled = sum(len(find(*night(rng)[:2])) > 0 for _ in range(2 * trials))
    print(f"{'empty nights':15} a false dip in {fooled} of {2 * trials}")


def variable_star(kind, rng):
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
    return days, 1 + 1e-4 * (white + extra)


def false_dips(kind, trials, rng):
    fooled = sum(len(find(*variable_star(kind, rng))) > 0 for _ in range(trials))
    print(f"{kind:15} a false dip in {fooled} of {trials}")


def walks(trials, rng):
    """Random walks come closest to dips, so they get the most trials."""
    false_dips("random walk", trials, rng)


def noise(trials, rng):
    for kind in NOISES:
        false_dips(kind, trials // 5, rng)


def contacts(label, cases):
    """Count the strongest dips that hold the middle, and whose contacts err by under a quarter."""
    tried = found = right = 0
    for days, flux, start, end in cases:
        tried += 1
        for dip in find(days, flux)[:1]:
            early, late = dip["start"] - 2460000, dip["end"] - 2460000
            found += early < (start + end) / 2 < late
            right += max(abs(early - start), abs(late - end)) < (end - start) / 4
    print(f"{label:15} found {found} of {tried}, {right} with right contacts")


def varying(trials, rng):
    """A solid's dip, 20 to 500 times the noise, on a star that varies as two sinusoids.

    The larger has an amplitude of 0.1 to 1 depths, and a period of 1.5 to 8 durations.
    """
    losses = [loss for body, loss in profiles(rng) if body in SOLIDS]

    def case():
        days, loss = (
            np.linspace(-rng.uniform(1, 3), rng.uniform(2, 4), 600),
            rng.integers(len(losses)),
        )
        dip = 0.01 * np.interp(days, np.linspace(0, 1, losses[loss].size), losses[loss])
        cycles = np.outer(days / rng.uniform(1.5, 8), [1, rng.uniform(1.3, 2.2)]) + rng.random(2)
        star = 0.01 * 0.1 ** rng.random() * np.sin(2 * np.pi * cycles) @ [1, rng.uniform(0, 0.5)]
        noise = 5e-4 * 0.04 ** rng.random() * rng.normal(size=days.size)
        return days, (1 + star) * (1 - dip) + noise, 0, 1

    contacts("varying star", (case() for _ in range(trials // 4)))


def trends(trials, rng):
    """A box 0.7% deep, over half of 1500 points with 0.3% white and 0.05% to 0.15% red noise.

    The second set of nights brightens by 0.3% to 1.2% from shortly before the egress.
    """
    days = np.linspace(0, 0.35, 1500)

    def case(rising):
        middle, memory = rng.uniform(0.145, 0.205), np.exp(-1 / rng.uniform(15, 120))
        loss = np.clip((0.5 - np.abs(days - middle) / 0.17) / rng.uniform(0.03, 0.12), 0, 1)
        red = lfilter([np.sqrt(1 - memory**2)], [1, -memory], rng.normal(size=4500))[-1500:]
        flux = 1 - 0.007 * loss + 0.003 * rng.normal(size=1500) + rng.uniform(5e-4, 15e-4) * red
        rise = np.clip((days - 0.22) / 0.13, 0, None) ** rng.choice([1, 2])
        return (
            days,
            flux + rising * rng.uniform(0.003, 0.012) * rise,
            middle - 0.085,
            middle + 0.085,
        )

    for label, rising in ("level night", 0), ("rising night", 1):
        contacts(label, (case(rising) for _ in range(trials // 4)))


def faint(trials, rng):
    """Dips on a long baseline, at a given signal-to-noise ratio for the whole dip.

    The length found, over that in which 1% of the depth is lost, is given at its 10th, 50th and
    90th percentiles.
    """
    bodies, days = profiles(rng), np.linspace(-6, 6, 1500)
    for ratio in (10, 30, 300):
        lengths = []
        for trial in range(trials // 5):
            loss, duration = bodies[trial % len(bodies)][1], rng.uniform(0.5, 2)
            loss = 0.01 * np.interp(days, np.linspace(0, duration, loss.size), loss)
            flux = 1 - loss + np.linalg.norm(loss) / ratio * rng.normal(size=days.size)
            lengths += list(find(days, flux)["duration"].value[:1] / duration)
        spread = ", ".join(f"{value:.2f}" for value in np.percentile(lengths, [10, 50, 90]))
        print(f"S/N {ratio:3}: found {len(lengths)} of {trials // 5}; length/truth {spread}")


def cost(points, rng):
    """One transit in 600 points; then a spotted star with a transit every 10,000 points."""
    series = astrocod.simulate("circle", speed=5, noise=1e-3, points=600)
    astrocod.find_dips(series)  # pays for the imports
    start = time.process_time()
    print(f"      600 points: {len(astrocod.find_dips(series))} dip in", end=" ")
    print(f"{time.process_time() - start:.2f} s of CPU")
    for size in (points // 10, points):
        index = np.arange(size)
        flux = 1 + 1e-3 * np.sin(index / 3000) + rng.normal(0, 1e-3, size)
        flux -= 0.02 * np.clip(1 - ((index % 10_000 - 5000) / 100) ** 2, 0, 1)
        start = time.process_time()
        found = len(find(index / 720, flux))
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        print(
            f"{size:9,} points: {found} dips in {time.process_time() - start:.1f} s of CPU, "
            f"peak {peak / (1e6 if sys.platform == 'darwin' else 1e3):.0f} MB"
        )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (nights, walks, noise, varying, trends, faint, cost)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", default=list(parts), help=", ".join(parts))
    parser.add_argument("--trials", type=int, default=200)
    parser.add_argument("--points", type=int, default=2_000_000)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    for name in args.parts:
        parts[name](
            args.points if name == "cost" else args.trials, np.random.default_rng(args.seed)
        )
