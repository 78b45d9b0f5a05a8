"""The check of a star plugin."""

import warnings
from dataclasses import replace

import numpy as np

from .._arrays import Floats
from ..disc import Disc
from ..errors import AstrocodWarning
from ..forward.scene import Scene
from ..interfaces import Star
from ..layers import Sphere
from ..registry import resolve
from .common import check_pickles, expect

_CIRCLES = 120
_STAR_POINTS, _BODY_POINTS = 400_000, 50_000  # a sharp edge then costs a sum about 0.03%


def check_star(star: Star | str) -> None:
    """Check a star.

    Its intensity must be finite, not negative, and zero beyond a limb near radius 1. It must
    depend on position alone, for arrays of any shape. Any radius must be a length, and any
    variations must be stars with the same limb. It must pickle, to reach a batch's workers.

    The light that the fit finds behind circles of radius 0.05 and 0.1 must agree with a plain sum
    over points, to 0.1% of the dip's depth. That fails for detail finer than about 0.004 radii.
    """
    plugin = resolve("star", star)
    disc = Disc.measure(plugin)
    reach = max(disc.half_width, disc.half_height)
    expect(0.7 < reach < 1.3, plugin, f"reaches {reach:.2g} from its centre, and not about 1")

    x, y = np.random.default_rng(0).uniform(-1.5, 1.5, (2, 600))
    values = disc.intensity(x, y)
    near = np.argsort(np.hypot(x - 0.5, y))[:24]
    for part in (slice(None), near, near.reshape(2, 3, 4), near[:1]):
        same = np.allclose(disc.intensity(x[part], y[part]), values[part], rtol=1e-9, atol=0)
        expect(same, plugin, "gives a point another intensity when asked again, or among others")
    far = disc.intensity(np.array([3.0, -10, 0, 1e3]), np.array([0.0, 2, -30, 1e3]))
    expect(not far.any(), plugin, "shines far from its disc, where it must be zero")

    for variation in disc.variations:
        same = np.allclose(Disc.measure(variation).limb, disc.limb, atol=1e-6)
        expect(same, plugin, "has a variation with another limb")
    check_pickles(plugin)
    error = _integration_error(disc)
    fault = (
        f"cannot be integrated to 0.1% of a dip's depth: the error reaches {error:.2%}. Blur its "
        "finest features"
    )
    expect(error < 1e-3, plugin, fault)


def _integration_error(disc: Disc) -> float:
    """Return the greatest error of a small circle's dip, as a share of its depth."""
    from ..forward.light import blocked_light  # numba is slow to import
    from ..forward.table import tabulate

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", AstrocodWarning)  # it is raised as an error instead
        table = tabulate(replace(disc, variations=()))

    def intensity(points: np.ndarray) -> Floats:
        return disc.intensity(points.real, points.imag)

    across, up = np.linalg.inv(disc.limb).T @ [1, 1j]
    star = (unit := _sunflower(_STAR_POINTS)).real * across + unit.imag * up
    light = intensity(star)
    total = light.mean() / np.linalg.det(disc.limb)  # over pi

    # Half the circles lie anywhere, and half have their edges where the light changes fastest.
    random, radius = np.random.default_rng(0), np.resize([0.05, 0.05, 0.1, 0.1], _CIRCLES)
    change = np.abs(intensity(0.995 * star) - light) + 1e-9 * light.max()
    centre = random.choice(star, _CIRCLES)
    centre[::2] = random.choice(star, _CIRCLES // 2, p=change**2 / np.sum(change**2))
    centre += radius * np.exp(2j * np.pi * random.random(_CIRCLES))
    centre = centre.real + 1j * np.clip(centre.imag, *np.array([-0.97, 0.97]) * disc.half_height)

    # Each circle is at its place at time 0, and crosses the whole star.
    r, x, y = radius[:, None], centre.real[:, None], centre.imag[:, None]
    dips = blocked_light(Scene((Sphere(r),), 0 * r + 1, -x, y), np.linspace(-2, 2, 81), table)
    depth, errors = np.maximum(dips.max(axis=(1, 2)), radius**2 / 4), np.ones(_CIRCLES)
    for points, circles in (_BODY_POINTS, _CIRCLES), (16 * _BODY_POINTS, 4):  # the worst, again
        body = _sunflower(points)
        for i in errors.argsort()[-circles:]:
            expected = radius[i] ** 2 * intensity(centre[i] + radius[i] * body).mean() / total
            errors[i] = abs(dips[i, 40, 0] - expected) / depth[i]
    return max(table.error, errors.max())


def _sunflower(count: int) -> np.ndarray:
    """Return points spread evenly over the unit disc, as complex numbers (Vogel 1979)."""
    n = np.arange(count) + 0.5
    return np.sqrt(n / count) * np.exp(1j * np.pi * (3 - np.sqrt(5)) * n)
