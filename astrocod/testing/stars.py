"""The check of a star plugin."""

import numpy as np

from ..disc import Disc
from ..interfaces import Star
from ..registry import resolve
from .common import check_pickles, expect


def check_star(star: Star | str) -> None:
    """Check a star.

    Its intensity must be finite, not negative, and zero beyond a limb near radius 1. It must
    depend on position alone, for arrays of any shape. Any radius must be a length, and any
    variations must be stars with the same limb. It must pickle, to reach a batch's workers.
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
