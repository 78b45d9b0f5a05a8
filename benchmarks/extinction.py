"""Do the intervals of the extinction exponent and of the grain radius hold the truth?

    python benchmarks/extinction.py [--cases 250] [--real FOLDER]

Each case is a field of dust on a grid of pixels, drawn across a limb-darkened star and seen in g, r
and z at different moments. Its opacities come straight from miepython. With --real, it measures
ASASSN-21qj, a solar eclipse and WASP-107 b instead.
"""

import argparse
import time
from pathlib import Path

import miepython
import numpy as np
from astropy.table import Table
from scipy.ndimage import gaussian_filter
from scipy.signal import fftconvolve

from astrocod.colours import extinction
from astrocod.errors import AstrocodError

WAVELENGTHS = {"g": 470.0, "r": 620.0, "z": 880.0}
DARKENING = {"g": (0.62, 0.17), "r": (0.42, 0.27), "z": (0.27, 0.28)}  # quadratic, like the Sun's
PIXELS, LENGTH = 12, 40  # to a stellar radius; of the field, in stellar radii
GRID = np.geomspace(0.003, 60, 500)  # size parameters


def opacities(radius, efficiency):
    """Return each band's optical depth, for a log-normal of this effective radius in microns."""
    found = []
    for nm in WAVELENGTHS.values():
        sizes = GRID * nm / 2e3 / np.pi
        count = np.exp(-(np.log(sizes / (radius * np.exp(-2.5 * 0.5**2))) ** 2) / 2 / 0.5**2)
        found.append(np.average(efficiency, weights=count * sizes**2))
    return np.array(found) / found[0]


def field(kind, random):
    """Return a map of optical depth, on any scale."""
    y, x = (np.mgrid[: 2 * PIXELS, : LENGTH * PIXELS] + 0.5) / PIXELS
    if kind == "clumps":  # of every size from half the star's up
        count = random.integers(5, 25)
        places = random.uniform([5, -1], [LENGTH - 5, 3], (count, 2))
        widths = np.exp(random.uniform(np.log(0.5), np.log(3), count))
        return sum(
            random.exponential() * np.exp(-((x - a) ** 2 + (y - b) ** 2) / 2 / width**2)
            for (a, b), width in zip(places, widths, strict=True)
        )
    if kind == "knot":  # one, smaller than the star
        width, height = random.uniform(0.25, 0.5), random.uniform(0.2, 1.8)
        return np.exp(-((x - LENGTH / 2) ** 2 / 9 + (y - height) ** 2) / 2 / width**2)
    noise = random.standard_normal((12 * PIXELS, x.shape[1]))
    noise = gaussian_filter(noise, PIXELS * np.exp(random.uniform(-0.7, 0.7)), mode="wrap")
    rows = noise[: 2 * PIXELS] if kind == "turbulent" else noise[[0] * 2 * PIXELS]
    return np.exp(0.8 * rows / noise.std()) * np.exp(-(((x - LENGTH / 2) / 12) ** 4))


def observe(kind, ratios, random):
    y, x = (np.mgrid[-PIXELS:PIXELS, -PIXELS:PIXELS] + 0.5) / PIXELS
    on, limb = x**2 + y**2 < 1, 1 - np.sqrt(np.maximum(1 - x**2 - y**2, 0))
    depth = field(kind, random)
    peak = np.exp(random.uniform(np.log(0.05), np.log(1.5)))
    depth *= peak / fftconvolve(depth, on / on.sum(), "valid").max()
    share = random.uniform(0, 0.15) * (random.random() < 0.5)
    noise = (1 - np.exp(-peak)) / np.exp(random.uniform(np.log(10), np.log(100)))
    bands = {}
    for (name, (u1, u2)), ratio in zip(DARKENING.items(), ratios, strict=True):
        star = on * (1 - u1 * limb - u2 * limb**2)
        light = fftconvolve(np.exp(-ratio * depth), star / star.sum(), "valid")[0]
        days = np.sort(random.uniform(0, 100, random.integers(60, 300)))
        flux = share + (1 - share) * np.interp(days, np.linspace(0, 100, light.size), light)
        error = noise * random.uniform(0.7, 1.4) * random.uniform(0.7, 1.4, days.size)
        flux += random.normal(0, error * random.uniform(1, 1.5))  # the quoted errors are too small
        level = random.uniform(100, 1000)
        bands[name] = (60000 + days, level * flux, level * error)
    return bands


def calibrate(cases, first):
    efficiency = miepython.efficiencies_mx(1.65 - 0.01j, GRID)[0]
    print("dust       exponent held  radius held  median error  width  refused  seconds")
    for number, kind in enumerate(("veil", "turbulent", "clumps", "knot")):
        rows = []
        for seed in range(first, first + cases):
            random = np.random.default_rng([seed, number])
            radius = np.exp(random.uniform(np.log(0.05), np.log(0.6)))
            ratios = opacities(radius, efficiency)
            truth = -np.polyfit(np.log(list(WAVELENGTHS.values())), np.log(ratios), 1)[0]
            bands, start = observe(kind, ratios, random), time.process_time()
            try:
                found = extinction(bands, WAVELENGTHS)
            except AstrocodError:
                continue
            low, high = found.interval("exponent")
            seconds = time.process_time() - start
            sized = any(a <= radius <= b for a, b in found.grains().ranges.value)
            rows.append((low <= truth <= high, sized, found.exponent - truth, high - low, seconds))
        held, (error, width, seconds) = np.mean(rows, axis=0), np.median(rows, axis=0)[2:]
        print(
            f"{kind:10} {held[0]:13.1%} {held[1]:12.1%} {error:+13.2f} {width:6.2f} "
            f"{cases - len(rows):8} {seconds:8.2f}",
            flush=True,
        )


def real(folder):
    def by_band(name, clock, bands):
        table = Table.read(folder / name)
        return {band: table[table["band"] == band][clock, "flux", "error"] for band in bands}

    dusty = by_band("asassn21qj_6band_from_figure.csv", "mjd", "VIrico")
    yield "ASASSN-21qj", extinction(dusty)
    yield "ASASSN-21qj, V and I", extinction({band: dusty[band] for band in "VI"})
    table = Table.read(folder / "solar_eclipse_2024.csv")
    channels = {f"f{n}": (table["mjd"], table[f"f{n}"]) for n in range(1, 9)}
    yield "Solar eclipse", extinction(channels, [415, 445, 480, 515, 555, 590, 630, 680])
    nm = {"tess_a": 790, "tess_b": 790, "niriss_0.85-2.8um": 1500, "nircam_2.45-4.0um": 3200}
    nm |= {"nirspec_2.8-3.7um": 3250, "nircam_3.9-5.0um": 4400, "miri_5-10.5um": 7000}
    transits = by_band("wasp107_7transits.csv", "bjd", nm)
    yield "WASP-107 b", extinction(transits, nm, period=5.721489)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=250)
    parser.add_argument("--first", type=int, default=20_000, help="seed; lower ones tuned the fit")
    parser.add_argument("--real", type=Path, metavar="FOLDER")
    args = parser.parse_args()
    if args.real:
        for name, found in real(args.real):
            print(name, found, found.grains(), "", sep="\n")
    else:
        calibrate(args.cases, args.first)
