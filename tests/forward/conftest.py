from functools import cache, cached_property

import astropy.units as u
import numpy as np
import pytest

import astrocod
from astrocod.disc import Disc
from astrocod.forward.light import blocked_light
from astrocod.forward.scene import Scene
from astrocod.forward.table import tabulate
from astrocod.layers import Haze, Polygon, Rings, Sphere, Spot


def photographed():
    """A star that is brighter on one side, and has no formula."""
    y, x = (np.indices((161, 161)) - 80) / 70
    mu = np.sqrt(np.clip(1 - x * x - y * y, 0, None))
    image = (mu > 0) * (0.45 + 0.55 * mu) * (1 + 0.2 * y - 0.1 * x)
    return astrocod.ImageStar(image, symmetry="none")


STARS = {
    "sun": lambda: astrocod.QuadraticLimbDarkening(0.4, 0.26, uncertainty=0.1),
    "uniform": astrocod.UniformDisc,
    "power2": lambda: astrocod.Power2LimbDarkening(0.7, 0.6),
    "rotator": lambda: astrocod.GravityDarkenedStar(
        rotation=0.65,
        inclination=70,
        obliquity=35,
        polar_temperature=8000,
        band=600 * u.nm,
        u1=0.3,
        u2=0.2,
        beta_uncertainty=0.05,
    ),
    "image": photographed,
}
_X, _Y = np.linspace(-0.9, 0.5, 15)[None], np.linspace(-0.25, 0.25, 11)[None]
_HAZE = np.exp(-((_X + 0.1) ** 2) / 0.1 - (_Y.T - 0.03) ** 2 / 0.02)[None]
_ARROW = np.array([[0.5, -0.4, -0.1, -0.3]]), np.array([[0.1, 0.4, 0.05, -0.35]])
# Each takes a column of numbers near 1, and changes every field with it.
BODIES = {
    "sphere": lambda s: [Sphere(0.3 * s, 0.1 * s, -0.05 * s)],
    "spheres that meet": lambda s: [Sphere(0.3 * s), Sphere(0.2 / s, 0.3 * s, 0.2 * s, 1.3 * s)],
    "ellipse": lambda s: [Rings(1.4 * s, np.inf, 0.3 / s, 50 * s)],
    "rings": lambda s: [Rings(s * [0.5, 0.9, 1.2, 1.9], s * [0, 1.5, 0.1, 0.7], 0.4 * s, -25 * s)],
    "graded": lambda s: [
        Rings(s * np.arange(1, 9) / 8, s / np.arange(1, 9), 0.6 * s, 20 * s, True)
    ],
    "ringed sphere": lambda s: [
        Rings(s * [0.3, 0.6], s * [0, 1], 0.3 * s, 20 * s),
        Sphere(0.2 / s),
    ],
    "concave polygon": lambda s: [Polygon(_ARROW[0] * s, _ARROW[1] * s * s, 1.2 * s)],
    "haze": lambda s: [Haze(_X * s, _Y / s, _HAZE * s[..., None])],
    "spot": lambda s: [Sphere(0.2 * s), Spot(0.15 / s, 0.3 * s, 0.1 * s, 0.5 * s)],
}


class Sky:
    """A star, and the light that layers take from it."""

    def __init__(self, name):
        self.star = STARS[name]()
        self.table = tabulate(Disc.measure(self.star))

    @cached_property
    def varied(self):
        return tabulate(Disc.measure(self.star.variations()[-1]))

    def blocked(self, scene, times, **options):
        light = blocked_light(scene, np.asarray(times, float), self.table, **options)
        return light if options.get("group") else light[..., 0]


@pytest.fixture(scope="session")
def sky():
    return cache(Sky)


@pytest.fixture(scope="session")
def on_path():
    def on_path(layers, speed=1.0, epoch=0.0, height=0.0):
        path = np.broadcast_arrays(*(np.reshape(each, (-1, 1)) for each in (speed, epoch, height)))
        return Scene(tuple(layers), *(each.astype(float) for each in path))

    return on_path


@pytest.fixture(params=BODIES)
def body(request, on_path):
    """Return a function from a few numbers near 1 to a scene with a draw for each."""

    def scene(*scales):
        s = np.array(scales, float)[:, None]
        return on_path(BODIES[request.param](s), s, 0.1 * s, 0.35 * s)

    scene.name = request.param
    return scene
