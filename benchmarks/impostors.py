"""Score the fit on fresh transits that the star or the instrument has spoilt.

astrocod gets a file, the unspotted star's limb darkening and, for repeated transits, the period.
No trouble is made by the formula that the fit has for it. Half of the cases have two troubles, and
a third are controls, whose occulter is a pair or a disc.

false_alarm  a round planet is called adequate and significantly non-circular
answered     it is an adequate circle
covered      it is answered, and the 90% interval of the radius comes within 1% of the truth
found        a control is adequate and significantly non-circular, with its kind at 5% or more
"""

import argparse
import json
import time
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from astropy.table import Table, vstack
from cases import log_uniform
from running import FIT_ALONE, each_row

import astrocod

SECOND = ("variable", "flare", "step", "spots", "smear")  # these can join any other
TROUBLES = (*SECOND, "shared", "timing", "instruments", "acceleration")
BODIES = ("circle", "circle", "circle", "circle", "pair", "disc")
SCORES = ("false_alarm", "answered", "covered", "found", "cpu_seconds")


@dataclass(frozen=True)
class Case:
    seed: int
    index: int

    @property
    def body(self):
        turn, place = divmod(self.index, len(TROUBLES))
        return BODIES[(turn + place) % len(BODIES)]

    @property
    def troubles(self):
        turn, place = divmod(self.index, len(TROUBLES))
        first = TROUBLES[place]
        # Two instruments state their exposures.
        others = [
            each for each in SECOND if first != each and (first, each) != ("instruments", "smear")
        ]
        rng = np.random.default_rng([self.seed, self.index, 1])
        return (first, str(rng.choice(others))) if turn % 2 else (first,)

    @property
    def name(self):
        return f"{'+'.join(self.troubles)}-{self.body}-{self.index}"


@dataclass(frozen=True)
class SpottedStar:
    """Spots are caps on the sphere, so they are foreshortened. Each has an umbra and a penumbra."""

    plain: object
    spots: tuple  # of x, y, angular radius and contrast

    def intensity(self, x, y):
        light, z = self.plain.intensity(x, y), np.sqrt(np.maximum(1 - x * x - y * y, 0))
        for across, up, radius, contrast in self.spots:
            cos = x * across + y * up + z * np.sqrt(1 - across**2 - up**2)
            shade = 0.6 * (cos > np.cos(radius)) + 0.4 * (cos > np.cos(radius / 2))
            light = light * (1 - contrast * shade)
        return light


def occulter(body, rng):
    if body == "circle":
        return {"radius": log_uniform(rng, 0.06, 0.2)}
    if body == "pair":
        radius = log_uniform(rng, 0.1, 0.2)
        return {
            "radius": radius,
            "second_radius": radius * rng.uniform(0.5, 0.9),
            "separation": rng.uniform(0.5, 1.1),
            "tilt": rng.choice([0, 180]) + rng.uniform(-12, 12),
        }
    return {
        "outer_radius": log_uniform(rng, 0.7, 1.5),
        "inclination": rng.uniform(55, 78),
        "tilt": rng.choice([-1, 1]) * rng.uniform(15, 50),
        "optical_depth": log_uniform(rng, 0.1, 0.6),
    }


def crossed_spots(b, rng):
    heights = np.clip(b + rng.uniform(-0.07, 0.07, rng.integers(1, 4)), -0.9, 0.9)
    return tuple(
        (rng.uniform(-0.8, 0.8) * np.sqrt(1 - y * y), y, *rng.uniform([0.05, 0.25], [0.16, 0.8]))
        for y in heights
    )


# Each of these takes times in durations from the epoch, and returns a change in depths.


def variability(t, rng):
    """A few spots that turn with the star and slowly change, or pulsations that beat."""
    if rng.random() < 1 / 2:
        period, change = log_uniform(rng, 1.5, 6), 0
        for _ in range(rng.integers(2, 5)):
            phase = 2 * np.pi * (t / (period * rng.uniform(0.97, 1.03)) + rng.random())
            mu = np.maximum(rng.uniform(-0.1, 0.3) + rng.uniform(0.5, 0.7) * np.cos(phase), 0)
            area = rng.uniform(0.3, 1) * (1 + np.sin(t / period / 4 + rng.uniform(0, 6)) / 2)
            change = change - area * mu * (0.4 + 0.6 * mu)
        size = log_uniform(rng, 0.1, 0.6)
    else:
        periods = log_uniform(rng, 0.15, 1) * rng.uniform(0.8, 1.25, rng.integers(2, 5))
        change = sum(
            rng.uniform(0.3, 1) * np.sin(2 * np.pi * (t / p + rng.random())) for p in periods
        )
        size = log_uniform(rng, 0.02, 0.15)
    return size * (change - change.mean()) / change.std()


def flares(t, rng):
    """One or two, with a linear or Gaussian rise, and a stretched or a power-law decay."""
    change = 0
    for _ in range(rng.integers(1, 3)):
        age = (t - rng.uniform(-0.7, 0.6)) / log_uniform(rng, 0.02, 0.12)
        before, after = np.maximum(-age, 0) / rng.uniform(0.1, 0.6), np.maximum(age, 0)
        rise = np.maximum(1 - before, 0) if rng.random() < 1 / 2 else np.exp(-(before**2))
        stretched = np.exp(-(after ** rng.uniform(0.6, 1.3)))
        decay = stretched if rng.random() < 1 / 2 else (1 + after / 2) ** -rng.uniform(2, 3.5)
        change = change + log_uniform(rng, 0.15, 1.2) * rise * decay
    return change


def step(t, rng):
    """A jump that may take a moment, and may partly recover."""
    age, size = t - rng.uniform(-0.6, 0.6), rng.choice([-1, 1]) * log_uniform(rng, 0.05, 0.35)
    recovery = rng.choice([0, 0.2]) * -np.expm1(-np.maximum(age, 0) / rng.uniform(0.5, 2))
    return size * np.clip(age / log_uniform(rng, 1e-4, 0.01), 0, 1) * (1 - recovery)


def weather(t, rng):
    """Noise of unit variance, from waves with a power-law spectrum."""
    frequency = np.exp(rng.uniform(np.log(0.5), np.log(25), (40, 1)))
    waves = np.sin(2 * np.pi * (frequency * t + rng.random(frequency.shape)))
    noise = (waves * frequency ** -rng.uniform(0.2, 0.7)).sum(axis=0)
    return noise / noise.std()


def make(case):
    """Return a case's table, and the truth about it."""
    rng, troubles = np.random.default_rng([case.seed, case.index]), case.troubles
    law = rng.uniform(0.2, 0.6), rng.uniform(0.1, 0.3)
    body, b, speed = occulter(case.body, rng), rng.uniform(0.1, 0.7), log_uniform(rng, 5, 30)
    star = astrocod.QuadraticLimbDarkening(*law)
    star = SpottedStar(star, crossed_spots(b, rng)) if "spots" in troubles else star
    period = 2 * np.pi * rng.uniform(8, 25) / speed if "timing" in troubles else None

    def simulate(**options):
        path = {"impact_parameter": b, "speed": speed, "period": period}
        return astrocod.simulate(case.body, star, parameters=body, **path, **options)

    clean = simulate(points=100)
    duration, depth = clean.meta["truth"]["duration"], 1 - clean["flux"].min()
    noise = depth / log_uniform(rng, 25, 150)

    # Times are in durations from the epoch.
    cadence = 1 / (rng.uniform(14, 25) if "smear" in troubles else rng.uniform(70, 160))
    exposure = cadence * (rng.uniform(0.4, 1) if "smear" in troubles else rng.uniform(0, 1))
    reach = rng.uniform(3, 4.5) if "variable" in troubles else rng.uniform(1.3, 2)
    night = np.arange(-reach, reach, cadence) + rng.uniform(0, cadence)
    t = along = night
    if period:
        starts = np.arange(rng.integers(4, 7))[:, None] * period / duration
        lags = rng.normal(0, log_uniform(rng, 0.01, 0.04), starts.shape)
        t, along = (starts + night).ravel(), (starts + night - lags).ravel()
    if "acceleration" in troubles:  # the speed changes by a tenth to a third, as near a periastron
        change = rng.choice([-1, 1]) * rng.uniform(0.1, 0.33)
        along = t + change * np.log(np.cosh(t))

    light = np.ones(t.size)
    for name, trouble in ("variable", variability), ("step", step):
        light *= 1 + depth * trouble(t, rng) if name in troubles else 1
    glow = depth * flares(t, rng) if "flare" in troubles else np.zeros(t.size)
    epoch = 2459000 + rng.uniform(0, 900)

    def observe(rows=slice(None), exposure=exposure, gain=1.0, error=noise, **columns):
        seconds = exposure * duration * 86400
        dip = np.array(simulate(time=along[rows] * duration, exposure_time=seconds)["flux"])
        flux = gain * (light[rows] * dip + glow[rows] + rng.normal(0, error, dip.size))
        table = Table({"time": epoch + t[rows] * duration, "flux": flux})
        for name, value in {"flux_err": np.mean(gain) * error, **columns}.items():
            table[name] = value
        return table

    bands = ["g", "r", "i"] if "shared" in troubles else []
    if bands:
        sky = noise * rng.uniform(1.5, 4) * weather(t, rng)
        parts = [observe(gain=1 + rng.uniform(0.7, 1.3) * sky, band=band) for band in bands]
    elif "instruments" in troubles:  # a quick camera hands over to a slow one, with some overlap
        handover, every = rng.uniform(-0.2, 0.3), int(rng.integers(3, 7))
        quick, slow = (
            np.flatnonzero(t < handover + 0.2),
            np.flatnonzero(t > handover - 0.2)[::every],
        )
        gain = 1 + rng.choice([-1, 1]) * log_uniform(rng, 0.002, 0.04)
        seconds = cadence * duration * 86400
        parts = [
            observe(quick, cadence, instrument="east", exptime=seconds),
            observe(
                slow, every * cadence, gain, noise / 2, instrument="west", exptime=every * seconds
            ),
        ]
    else:
        parts = [observe()]
    table = vstack(parts)
    table.sort("time", kind="stable")
    radius = body["radius"] if case.body == "circle" else None
    return table, {"law": law, "radius": radius, "period": period, "bands": bands}


def run(case):
    table, truth = make(case)
    star, radius = astrocod.QuadraticLimbDarkening(*truth["law"]), truth["radius"]
    row, start = {"case": case.name}, time.process_time()
    try:
        with TemporaryDirectory() as folder:
            table.write(path := Path(folder) / "curve.csv")
            data = {band: astrocod.read(path, band=band) for band in truth["bands"]}
            data = data or astrocod.read(path)
        result = astrocod.reconstruct(data, star, period=truth["period"], **FIT_ALONE)
    except astrocod.AstrocodError as error:
        row |= {"refused": str(error)[:120], "cpu_seconds": time.process_time() - start}
        return row | dict.fromkeys(SCORES[:3] if radius else ["found"], False)
    row |= {"family": result.family, "odds": result.noncircularity, "adequate": result.adequate}
    row["cpu_seconds"] = time.process_time() - start
    alarm = result.adequate and result.noncircularity > 2
    if not radius:
        return row | {"found": alarm and result.kinds.get(case.body, 0) >= 0.05}
    low, high = np.array(result.interval("equivalent_radius")) / radius
    answered = result.adequate and result.family == "circle"
    covered = answered and bool(low <= 1.01 and high >= 0.99)
    return row | {"false_alarm": alarm, "answered": answered, "covered": covered}


def means(cases, rows):
    """Return each score's mean and count, for each trouble, for one or two, and for all."""
    groups = {name: {} for name in (*TROUBLES, "one trouble", "two troubles", "all")}
    for case, row in zip(cases, rows, strict=True):
        number = "one trouble" if len(case.troubles) == 1 else "two troubles"
        for group in (*case.troubles, number, "all"):
            for score in filter(row.__contains__, SCORES):
                groups[group].setdefault(score, []).append(row[score])
    return {
        group: {score: (float(np.mean(values)), len(values)) for score, values in scores.items()}
        for group, scores in groups.items()
        if scores
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--count", type=int, default=len(TROUBLES) * len(BODIES))
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--match", default="", help="only the cases whose name holds this text")
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--json", type=Path, help="write the means here too")
    args = parser.parse_args()
    every = (Case(args.seed, index) for index in range(args.count))
    if not (chosen := [case for case in every if args.match in case.name]):
        parser.error(f"no case has {args.match!r} in its name; one is {Case(args.seed, 0).name}")
    summary = means(chosen, each_row(run, chosen, args.jobs))
    for group, scores in summary.items():
        cells = (f"{score} {mean:.2f} of {count}" for score, (mean, count) in scores.items())
        print(f"{group:14}", *cells, sep="  ")
    if args.json:
        args.json.write_text(json.dumps(summary))
