"""Fresh random transits, for the benchmarks that need many."""

import numpy as np
from scipy.spatial import ConvexHull

import astrocod

ANGLE = np.arange(256) * 2 * np.pi / 256
CIRCLE = np.column_stack([np.cos(ANGLE), np.sin(ANGLE)])

# No family of the outline fit holds these, and the potato need not even be convex.
OUTSIDERS = ("rock", "potato", "stadium", "half disc", "rounded box")
KINDS = ("circle", "ellipse", "polygon", "circle", "ellipse", "rock", *OUTSIDERS)


def outline(kind, rng):
    if kind in ("circle", "ellipse"):
        return CIRCLE
    if kind == "polygon":
        corners = rng.integers(3, 6)
        angle = (np.arange(corners) + rng.uniform(-0.25, 0.25, corners)) * 2 * np.pi / corners
        return np.column_stack([np.cos(angle), np.sin(angle)])
    if kind == "rock":
        points = rng.uniform(-1, 1, (rng.integers(20, 70), 2))
        points = points[np.hypot(*points.T) < 1]
        return points[ConvexHull(points).vertices]
    if kind == "potato":
        orders = np.arange(3, 9)[:, None]
        waves = np.cos(orders * ANGLE + rng.uniform(0, 2 * np.pi, orders.shape))
        return (
            CIRCLE * (1 + (rng.normal(0, 0.35, orders.shape) / orders**2 * waves).sum(0))[:, None]
        )
    if kind == "stadium":
        return CIRCLE + np.sign(CIRCLE + 1e-9) * [rng.uniform(0.2, 0.8), 0]
    if kind == "half disc":
        return CIRCLE[CIRCLE[:, 1] > rng.uniform(-0.7, 0)]
    return np.sign(CIRCLE) * np.abs(CIRCLE) ** rng.uniform(0.5, 0.8)


def case(seed):
    """Return a series, its star and its traits. The truth is in ``series.meta["truth"]``."""
    rng = np.random.default_rng([seed, 2022])
    kind = KINDS[seed % len(KINDS)]
    size = np.exp(rng.uniform(np.log(0.08), np.log(1.5)))
    star = astrocod.QuadraticLimbDarkening(rng.uniform(0.25, 0.6), rng.uniform(0.1, 0.3))
    noise = min(size**2, 0.6) / np.exp(rng.uniform(np.log(30), np.log(2000)))
    correlated, understated = rng.random() < 1 / 3, rng.random() < 1 / 4
    stretched = kind in ("ellipse", "polygon", "rock", "potato", "rounded box")
    speed = np.exp(rng.uniform(np.log(0.2), np.log(20)))
    series = astrocod.simulate(
        outline(kind, rng),
        star,
        size=size,
        axis_ratio=rng.uniform(0.4, 0.95) if stretched else None,
        tilt=rng.uniform(0, 360),
        impact_parameter=rng.uniform(0, 0.85 + size / 3),
        speed=speed,
        points=int(rng.integers(80, 400)),
        noise=noise,
        correlated_noise=noise * rng.uniform(0.4, 1.2) * correlated,
        correlation_time=rng.uniform(0.05, 0.5) / speed,
        seed=seed,
    )
    series["flux_err"] /= 1.5 if understated else 1
    return series, star, {"kind": kind, "correlated": correlated, "outsider": kind in OUTSIDERS}
