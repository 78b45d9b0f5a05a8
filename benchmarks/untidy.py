"""Score the fit on occulters that follow no formula of its own.

usage: python benchmarks/untidy.py [--count N] [--seed N] [--match TEXT] [--occulter KIND ...]

``--count 20`` is the calibration: 100 cases, each weighed against every kind.

Each case is painted on a fine grid and summed over the star's pixels, so it shares no code with
the fit, and none is drawn from a prior of the fit's. Every other case is rough: it has red noise,
a sloping baseline, a gap and stray points. The fit gets the light curve and the limb darkening.

covered        the 90% speed interval holds the truth
overconfident  called adequate, while the true speed lies over one whole width outside that interval
width          the natural log of the ratio of that interval's ends
profile        overlap of the answer's opacity with the truth's, both summed across the star's
               height and laid out by time, with centroids aligned
"""

import argparse
import re
import time
from typing import NamedTuple

import numpy as np
from astropy.time import Time
from astropy.timeseries import TimeSeries
from running import FIT_ALONE
from scipy.ndimage import gaussian_filter, map_coordinates
from scipy.signal import fftconvolve, lfilter

import astrocod

PIXEL = 0.005  # stellar radii
ACROSS = np.arange(-1 + PIXEL / 2, 1, PIXEL)
ALONG = np.arange(-9, 9, PIXEL)
X, Y = ALONG[None], ACROSS[:, None]
SHARES = ("adequate", "converged", "covered", "overconfident")


def log_uniform(rng, low, high):
    return low * (high / low) ** rng.random()


def turned(rng, x, y):
    angle = rng.uniform(0, np.pi)
    return x * np.cos(angle) + y * np.sin(angle), y * np.cos(angle) - x * np.sin(angle)


def mottling(rng):
    """Return unit noise with equal octaves of Gaussian blur, weighted by a random power."""
    shape, power = (ACROSS.size // 4, ALONG.size // 4), rng.uniform(0.2, 0.9)
    stretch, total = log_uniform(rng, 1, 3), 0
    for blur in (1.5, 3, 6, 12, 24):
        octave = gaussian_filter(rng.normal(size=shape), (blur, blur * stretch), mode="wrap")
        total = total + octave / octave.std() * blur**power
    return np.kron(total / total.std(), np.ones((4, 4)))


def clumpy(rng):
    """Return a cloud of many separate clumps, or one mottled cloud with a soft edge."""
    length, height, thickness = rng.uniform(0.6, 2), rng.uniform(0, 0.7), rng.uniform(0.2, 0.9)
    if rng.random() < 0.5:
        edge = np.hypot(X / length, (Y - height) / thickness) ** rng.uniform(1.5, 3)
        depth = np.exp(rng.uniform(0.6, 1.4) * mottling(rng) - edge)
    else:
        depth = 0
        for _ in range(rng.integers(8, 40)):
            size, x, y = log_uniform(rng, 0.06, 0.4), *rng.normal(size=2) * (length, thickness)
            squared = ((X - np.clip(x, -5, 5)) / rng.uniform(1, 2)) ** 2 + (Y - height - y) ** 2
            depth = depth + rng.exponential() * np.maximum(1 - squared / (2 * size) ** 2, 0) ** 2
    column = depth.mean(axis=0).max()
    return -np.expm1(-depth / column * log_uniform(rng, 0.04, 1.2))


def lopsided(rng):
    """Return a tilted disc with spiral arms, a ring that is heavy on one side, or a mottled one."""
    size, squash = rng.uniform(0.9, 2.2), rng.uniform(0.3, 0.8)
    a, b = turned(rng, X, Y - rng.uniform(0, 0.7))
    r, angle = np.hypot(a, b / squash) / size, np.arctan2(b / squash, a) + rng.uniform(0, 7)
    form = rng.integers(3)
    if form == 0:
        arms = np.cos(rng.integers(1, 4) * angle + rng.uniform(3, 8) * np.log(r + 0.05))
        depth = np.exp(-2.5 * r**2) * (1 + rng.uniform(0.4, 0.9) * arms)
    elif form == 1:
        depth = np.exp(rng.uniform(0.4, 1.2) * np.cos(angle) - ((r - 0.8) / 0.17) ** 2)
    else:
        depth = np.exp(0.6 * mottling(rng) - 2 * r**4)
    return -np.expm1(-depth * log_uniform(rng, 0.4, 2.5))


def swarm(rng):
    """Return two to seven comets, each with a sharp head and a tail that spreads."""
    depth, height, count = 0, rng.uniform(0, 0.5), rng.integers(2, 8)
    heads = np.cumsum(rng.uniform(0.4, 1.7, count))
    for head in heads - heads.mean() + 1:
        behind = np.maximum(head - X, 0)
        width = log_uniform(rng, 0.05, 0.15) + rng.uniform(0, 0.05) * behind
        along = behind / log_uniform(rng, 0.25, 0.9) + (np.maximum(X - head, 0) / 0.04) ** 2
        across = (Y - height - rng.normal(0, 0.2)) / width
        depth = depth + log_uniform(rng, 0.015, 0.06) / width * np.exp(-along - across**2 / 2)
    return -np.expm1(-depth)


def concave(rng):
    """Return an opaque body with lobes, a neck or a bite."""
    size, form = rng.uniform(0.25, 0.5), rng.integers(3)
    a, b = (each / size for each in turned(rng, X, Y - rng.uniform(0, 0.5)))
    if form == 0:
        lobes = rng.uniform(0.25, 0.5) * np.cos(rng.integers(3, 6) * np.arctan2(b, a))
        return np.hypot(a, b) < 1 + lobes
    if form == 1:
        other = rng.uniform(0.5, 0.8)
        return (np.hypot(a + 0.5, b / 0.8) < 0.9) | (np.hypot(a - other, b) < other)
    return (np.hypot(a, b) < 1) & (np.hypot(a - 0.9, b) > rng.uniform(0.5, 0.8))


def several(rng):
    """Return three to five spheres in file."""
    places = np.cumsum(rng.uniform(0.5, 1.4, rng.integers(3, 6)))
    spheres = [
        np.hypot(X - x, Y - rng.uniform(-0.4, 0.7)) < rng.uniform(0.07, 0.24)
        for x in places - places.mean()
    ]
    return np.any(spheres, axis=0)


KINDS = (clumpy, lopsided, swarm, concave, several)


class Case(NamedTuple):
    series: TimeSeries
    darkening: tuple[float, float]
    speed: float  # stellar radii per day
    profile: np.ndarray  # the mean opacity across the star's height, at ALONG


def case(kind, seed, number):
    """Return a case, which does not depend on what others are asked for."""
    rng = np.random.default_rng([seed, KINDS.index(kind), number])
    opacity = kind(rng).astype(float)
    u, speed = (rng.uniform(0.2, 0.55), rng.uniform(0.1, 0.3)), log_uniform(rng, 0.7, 15)
    mu = np.sqrt(np.maximum(1 - ACROSS**2 - Y**2, 0))
    star = (1 - u[0] * (1 - mu) - u[1] * (1 - mu) ** 2) * (mu > 0)
    blocked = fftconvolve(opacity, star / star.sum(), axes=1).sum(axis=0)
    shift = (np.arange(blocked.size) - (blocked.size - 1) / 2) * PIXEL

    first, last = -shift[blocked > 0.003 * blocked.max()][[-1, 0]]
    days = ((first + last) / 2 + (last - first) * np.linspace(-1, 1, 600)) / speed
    flux = 1 - np.interp(-speed * days, shift, blocked)
    error = blocked.max() / log_uniform(rng, *((300, 1500) if kind is concave else (60, 700)))
    flux += error * rng.normal(size=days.size)
    kept = np.ones(days.size, bool)
    if number % 2:
        red = lfilter([np.sqrt(1 - 0.9**2)], [1, -0.9], rng.normal(size=days.size))
        flux += error * (0.5 * red + rng.normal() * np.linspace(-1, 1, days.size))
        flux[rng.choice(days.size, 3)] += error * rng.choice([-1, 1], 3) * rng.uniform(6, 15, 3)
        kept[rng.integers(100, 480) + np.arange(20)] = False
    series = TimeSeries(
        time=Time(2459000, days[kept], format="jd", scale="tdb"),
        data={"flux": flux[kept], "flux_err": np.full(kept.sum(), error)},
    )
    return Case(series, u, speed, opacity.mean(axis=0))


def profile_overlap(truth, opacity, extent, speed):
    (rows, columns), (x0, x1, y0, y1) = opacity.shape, extent
    x = np.linspace(x0, x1, 1500)
    where = (ACROSS - y0) / (y1 - y0) * rows - 0.5, (x - x0) / (x1 - x0) * columns - 0.5
    where = np.meshgrid(*where, indexing="ij")
    found = map_coordinates(opacity.astype(float), where, order=1, mode="grid-constant").mean(0)
    days = (ALONG - np.average(ALONG, weights=truth.profile)) / truth.speed
    found = np.interp(np.average(x, weights=found) + speed * days, x, found, 0, 0)
    return np.minimum(truth.profile, found).sum() / np.maximum(truth.profile, found).sum()


def score(truth, occulter):
    star, start = astrocod.QuadraticLimbDarkening(*truth.darkening), time.process_time()
    result = astrocod.reconstruct(truth.series, star, occulter=occulter, **FIT_ALONE)
    seconds, speed = time.process_time() - start, result.speed.to_value("1/d")
    low, high = np.log(result.interval("speed", 0.9).to_value("1/d") / truth.speed)
    return result.family, {
        "cpu_seconds": seconds,
        "adequate": result.adequate,
        "converged": bool(result.converged),
        "covered": low <= 0 <= high,
        "overconfident": result.adequate and max(low, -high) > high - low,
        "width": high - low,
        "speed_error": abs(np.log(speed / truth.speed)),
        "profile": profile_overlap(truth, result.opacity, result.extent, speed),
    }


def show(name, row, note=""):
    figures = "  ".join(f"{key} {float(value):.2f}" for key, value in row.items())
    print(f"{name:11}{figures}  {note}", flush=True)


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--count", type=int, default=6, help="cases of each kind")
    parser.add_argument("--seed", type=int, default=3, help="1 and 2 were used to build the dust")
    parser.add_argument("--match", default="", help="only cases whose name holds this pattern")
    parser.add_argument("--occulter", nargs="+", help="the kinds to weigh; by default, all")
    args = parser.parse_args()
    groups = {}
    for kind in KINDS:
        for number in range(args.count):
            if not re.search(args.match, name := f"{kind.__name__}{number}"):
                continue
            try:
                family, row = score(case(kind, args.seed, number), args.occulter)
            except astrocod.AstrocodError as error:
                # A refusal counts against every share, and stays out of the medians.
                family, row = f"refused: {error}", dict.fromkeys(SHARES, False)
            show(name, row, family)
            for group in (kind.__name__, "all"):
                groups.setdefault(group, []).append(row)
    print(f"medians; shares of cases for {', '.join(SHARES)}")
    for group, rows in sorted(groups.items(), key=lambda item: item[0] == "all"):
        columns = {key: [row[key] for row in rows if key in row] for key in max(rows, key=len)}
        show(group, {k: (np.mean if k in SHARES else np.median)(v) for k, v in columns.items()})


if __name__ == "__main__":
    main()
