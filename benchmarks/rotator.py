"""What a gravity-darkened star does to a reconstruction.

`sign` finds the sign of b in simulated transits of tilted fast rotators. `wasp189` reconstructs
WASP-189 b on a plain star and on gravity-darkened ones; its folder must hold wasp189_tess_s51.dat
(TESS sector 51: BJD, flux, error).
"""

import argparse
from pathlib import Path

import astropy.units as u
import numpy as np

import astrocod

WASP_189_ORBIT = {"period": 2.7240338, "window": (2459699.917, 2459700.417)}


def random_transit(seed):
    random = np.random.default_rng(seed)
    star = astrocod.GravityDarkenedStar(
        rotation=random.uniform(0.3, 0.7),
        inclination=random.uniform(30, 75),
        # Near 90 degrees the star is up-down symmetric, and no method could find the sign.
        obliquity=random.uniform(-70, 70) + random.choice([0, 180]),
        polar_temperature=8500,
        band="TESS",
        u1=0.25,
        u2=0.25,
    )
    series = astrocod.simulate(
        ("circle", "ellipse", "rock")[seed % 3],
        star,
        size=random.uniform(0.08, 0.3),
        tilt=random.uniform(0, 180),
        impact_parameter=random.uniform(0.15, 0.65) * (-1) ** seed,
        speed=10,
        noise=2e-4,
        seed=seed,
    )
    return series, star


def sign(args):
    right = 0
    for seed in range(args.cases):
        series, star = random_transit(seed)
        b, result = (
            series.meta["truth"]["impact_parameter"],
            astrocod.reconstruct(series, star, cod=False),
        )
        right += b * result.impact_parameter > 0
        print(
            f"case {seed:2}: true b {b:+.3f}, found {result.impact_parameter:+.3f}, "
            f"P(b > 0) {result.positive_b_probability:.3f}",
            flush=True,
        )
    print(f"The sign of b is right in {right} of {args.cases} cases.")


def wasp189_stars(tip):
    """The temperature, v sin i and obliquity are those of Anderson et al. (2018), arXiv:1809.04897;
    the mass and radius those of the Open Exoplanet Catalogue. Spectra do not say which pole is
    tipped towards us, so try both."""
    r = np.linspace(0, 1, 200)
    slant, model = 1 - np.sqrt(1 - r**2), astrocod.AtmosphereStar(8000, 4.0, "TESS")
    u1, u2 = np.linalg.lstsq(np.column_stack([slant, slant**2]), 1 - model.intensity(r, 0))[0]
    limb = {"u1": u1, "u2": u2, "uncertainty": 0.1, "radius": 2.33}
    stars = {"plain star": astrocod.QuadraticLimbDarkening(**limb)}
    for inclination in (90 + tip, 90 - tip):
        stars[f"rotator, inclination {inclination:g}°"] = astrocod.GravityDarkenedStar(
            rotation=100 * u.km / u.s,
            mass=1.887,
            inclination=inclination,
            obliquity=89.3,
            polar_temperature=8000,
            band="TESS",
            beta_uncertainty=0.03,
            **limb,
        )
    return stars


def wasp189(args):
    series = astrocod.read(args.folder / "wasp189_tess_s51.dat")
    results = {}
    for name, star in wasp189_stars(args.tip).items():
        results[name] = result = astrocod.reconstruct(series, star, cod=False, **WASP_189_ORBIT)
        hours, residual = binned_residuals(result)
        print(
            f"{name}: {result.family}, log10 odds against a circle {result.noncircularity:.1f}, "
            f"radius {result.equivalent_radius:.4f}, |b| {abs(result.impact_parameter):.2f}, "
            f"speed {result.speed.value:.2f}, "
            f"binned residuals in transit {residual[abs(hours) < 2.1].std():.0f} ppm",
            flush=True,
        )
        print("   ", ", ".join(f"{kind} {share:.0%}" for kind, share in result.kinds.items()))
    if args.figure:
        draw(results, args.figure)


def binned_residuals(result, count=20):
    """Hours from mid-transit, and the mean residual of each run of points in ppm."""
    model, period = result.model, result.parameters["period"].to_value("h")
    hours = ((model.time - result.epoch).to_value("h") + period / 2) % period - period / 2
    rows = np.argsort(hours)[: len(model) // count * count].reshape(-1, count)
    return hours[rows].mean(axis=1), 1e6 * np.array(model["residual"])[rows].mean(axis=1)


def draw(results, path):
    import matplotlib.pyplot as plt

    figure, axes = plt.subplots(
        1, len(results), figsize=(9, 2.7), sharey=True, layout="constrained"
    )
    for ax, (name, result) in zip(axes, results.items(), strict=True):
        ax.axhline(0, color="0.7")
        ax.plot(*binned_residuals(result), ".", color="black", markersize=4)
        ax.set(title=name, xlabel="hours from mid-transit")
    axes[0].set_ylabel("residual (ppm)")
    figure.savefig(path, dpi=90)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    commands = parser.add_subparsers(required=True)
    simulated, real = commands.add_parser("sign"), commands.add_parser("wasp189")
    simulated.add_argument("--cases", type=int, default=20)
    simulated.set_defaults(run=sign)
    real.add_argument("folder", type=Path)
    real.add_argument(
        "--tip", type=float, default=15, help="assumed degrees of the pole towards us"
    )
    real.add_argument("--figure", type=Path, help="save the residuals here")
    real.set_defaults(run=wasp189)
    args = parser.parse_args()
    args.run(args)


if __name__ == "__main__":
    main()
