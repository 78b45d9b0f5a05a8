"""Fresh random transits, for the benchmarks that need many."""

import numpy as np
from scipy.spatial import ConvexHull

import astrocod

ANGLE = np.arange(256) * 2 * np.pi / 256
CIRCLE = np.column_stack([np.cos(ANGLE), np.sin(ANGLE)])

# No family of the fit holds these, and the potato need not even be convex.
OUTSIDERS = ("rock", "potato", "stadium", "half disc", "rounded box")
KINDS = ("circle", "ellipse", "polygon", "circle", "ellipse", "rock", *OUTSIDERS)
OCCULTERS = ("solid", "disc", "rings", "ringed-planet", "comet", "pair")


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


def log_uniform(rng, low, high):
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def off_centre(rng, median, sigma):
    """Return a value a half to one and a half widths to either side of a log-normal prior's median.

    The cases then scatter as widely as the fit's priors, but none lies at their medians.
    """
    return float(median * np.exp(sigma * rng.choice([-1, 1]) * rng.uniform(0.5, 1.5)))


def misstated(star, rng, sigma=0.1):
    """Return a star whose limb darkening is wrong by about its stated uncertainty."""
    while sum(law := rng.normal([star.u1, star.u2], sigma)) > 1:  # the limb cannot be negative
        pass
    return astrocod.QuadraticLimbDarkening(*law, uncertainty=sigma)


def random_body(kind, rng):
    """Return a family's name, and the arguments of `astrocod.simulate` for one of its members."""
    tilt = rng.uniform(-60, 60)
    if kind == "solid":
        family, size = KINDS[rng.integers(len(KINDS))], log_uniform(rng, 0.05, 0.9)
        stretched = family in ("ellipse", "polygon", "rock", "potato", "rounded box")
        return family, {
            "body": outline(family, rng),
            "size": size,
            "axis_ratio": rng.uniform(0.4, 0.95) if stretched else None,
            "tilt": rng.uniform(0, 360),
            "impact_parameter": rng.uniform(0, 0.85),
        }
    if kind == "disc":
        family = ("grey", "soft-edged", "fading")[rng.integers(3)]
        values = {
            "outer_radius": off_centre(rng, 1.2, 1),
            "inclination": rng.uniform(30, 82),
            "optical_depth": off_centre(rng, 0.8, 1) * (2 if family == "fading" else 1),
            "softness": rng.uniform(0.15, 0.7) * (family == "soft-edged"),
            "fading": rng.uniform(1.5, 5) * (family == "fading"),
        }
    elif kind == "rings":
        count = int(rng.integers(1, 5))
        family, hole = f"{count} rings", rng.uniform(0.12, 0.5)
        widths = rng.uniform(0.4, 1.6, 2 * count - 1)  # of rings and gaps by turns
        depths = np.array([off_centre(rng, 0.7, 0.9) for _ in widths])
        depths[1::2] = 0
        values = {
            "outer_radius": off_centre(rng, 2.5, 1),
            "inclination": rng.uniform(30, 80),
            "inner_edges": hole + (1 - hole) * (widths.cumsum() - widths) / widths.sum(),
            "optical_depth": depths,
        }
    elif kind == "ringed-planet":
        family, radius = kind, off_centre(rng, 0.11, 0.6)
        inner = radius * (1 + off_centre(rng, 0.4, 0.6))
        values = {
            "planet_radius": radius,
            "inner_radius": inner,
            "outer_radius": inner + radius * off_centre(rng, 0.8, 0.6),
            "inclination": rng.uniform(30, 80),
            "optical_depth": off_centre(rng, 0.9, 0.9),
        }
    elif kind == "comet":
        side, tilt = "ahead" if rng.random() < 1 / 4 else "behind", 0
        family = f"tail {side}"
        values = {
            "head_radius": off_centre(rng, 0.08, 0.9),
            "tail_length": off_centre(rng, 0.8, 0.8),
            "tail": side,
            "widening": rng.uniform(0.02, 0.15) * (rng.random() < 1 / 2),
            "optical_depth": off_centre(rng, 0.1, 1.8),
        }
    else:
        radius, differ = off_centre(rng, 0.17, 0.9), rng.random() < 1 / 3
        family = "two speeds" if differ else "one speed"
        offset = complex(rng.choice([-1, 1]) * rng.uniform(radius, 1.6), rng.uniform(-0.35, 0.25))
        tilt = np.angle(offset, deg=True)
        values = {
            "radius": radius,
            "second_radius": radius * rng.uniform(0.35, 1),
            "separation": abs(offset),
            "speed_ratio": rng.uniform(0.8, 1.25) if differ else 1,
        }
    reach = 0.7 + 0.1 * values.get("outer_radius", 0)
    values |= {"tilt": tilt, "centre_y": rng.uniform(0, reach)}
    return family, {"body": kind, "parameters": values}


def occulter_case(seed, kind=None, star=None, exposed=False, real_noise=None):
    """Return a series, its star and its traits, for a random occulter of any of the six kinds.

    The depth is 30 to 1000 times the white noise, and there are 150 to 600 points. Half of the
    cases have correlated noise, and a third lose 3% to 12% of the dip to a gap. With ``exposed``,
    each point is the mean over the whole time between points. ``real_noise`` takes a count and a
    generator, and returns noise of unit point-to-point scatter to use in place of the simulator's.
    """
    kind = kind or OCCULTERS[seed % len(OCCULTERS)]
    rng = np.random.default_rng([seed, OCCULTERS.index(kind), 2026])
    drawn = astrocod.QuadraticLimbDarkening(rng.uniform(0.2, 0.6), rng.uniform(0.1, 0.3))
    star, speed = star or drawn, log_uniform(rng, 0.3, 15)
    family, body = random_body(kind, rng)
    body |= {"star": star, "speed": speed}

    # The window is set by the part of the dip that can be seen, which a faint tail outlasts.
    preview = astrocod.simulate(**body, points=200)
    days, dip = preview.time.jd - preview.meta["truth"]["epoch"], 1 - np.array(preview["flux"])
    start, end = days[dip > 0.003 * dip.max()][[0, -1]]
    before, after = rng.uniform(0.25, 0.6, 2) * (end - start)
    points, gap = int(rng.integers(150, 601)), rng.random() < 1 / 3
    length = rng.uniform(0.03, 0.12) * (end - start) * gap
    opening = rng.uniform(start, end - length)
    time, cadence = np.linspace(start - before, end + after - length, points, retstep=True)
    time += length * (time > opening)

    depth_to_noise, correlated = log_uniform(rng, 30, 1000), rng.random() < 1 / 2
    noise = dip.max() / depth_to_noise
    series = astrocod.simulate(
        **body,
        time=time,
        exposure_time=86400 * cadence * exposed,
        noise=0 if real_noise else noise,
        correlated_noise=noise * rng.uniform(0.4, 1.2) * (correlated and not real_noise),
        correlation_time=rng.uniform(0.02, 0.15) * (end - start),
        seed=seed,
    )
    if real_noise:
        series["flux"] += noise * real_noise(points, rng)
        series["flux_err"] = np.full(points, noise)
    traits = {"kind": kind, "family": family, "correlated": correlated, "gap": gap}
    return series, star, traits | {"depth_to_noise": depth_to_noise}
