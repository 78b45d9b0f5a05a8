"""Whatever is wrong with the input, the only error is an AstrocodError."""

import contextlib
import io

import astropy.units as u
import numpy as np
import pytest
from PIL import Image

import astrocod
from astrocod.disc import Disc
from astrocod.registry import resolve

JUNK = [
    None,
    -1,
    0,
    1e-300,
    1e300,
    np.nan,
    np.inf,
    "x",
    [],
    [1, 2],
    {},
    1j,
    3 * u.kg,
    True,
    object(),
]
SPECS = [
    "quadratic:u1=0.6,u2=0.15,radius=30solRad,uncertainty=[0.1,0.2]",
    "tabulated:mu=[0,0.5,1],brightness=[1,2,3]",
    "gravity-darkened:rotation=90km/s,mass=2,radius=2,inclination=60,obliquity=9,band=600nm,"
    "polar_temperature=8000,u1=0.3,u2=0.2",
]
ROTATOR = {"rotation": 0.5, "inclination": 60, "obliquity": 9, "polar_temperature": 8000}
Y, X = np.mgrid[-15:16, -15:16] / 11
FRAMES = [200.0 * (np.hypot(X, Y) < 1) * (np.hypot(X - at, Y) > 0.4) for at in (-2, -1, 0, 1)]
CALLS = [
    (astrocod.Power2LimbDarkening, {"c": 0.5, "alpha": 0.5}, "radius uncertainty"),
    (astrocod.TabulatedLimbDarkening, {"mu": [0, 1], "brightness": [1, 2]}, "file uncertainty"),
    (astrocod.GravityDarkenedStar, ROTATOR | {"band": "V", "u1": 0, "u2": 0}, "beta mass"),
    (astrocod.ImageStar, {"image": FRAMES[0]}, "symmetry direction"),
    (astrocod.read_video, {"video": FRAMES, "frame_rate": 1}, "time threshold"),
    (astrocod.passband, {"name": "V"}, ""),
    (
        astrocod.simulate,
        {"body": "triangle", "speed": 1, "correlated_noise": 1e-3, "time": [0, 0.1]},
        "star size axis_ratio tilt impact_parameter epoch exposure_time correlation_time seed",
    ),
]


@pytest.mark.parametrize(("function", "good", "others"), CALLS)
def test_junk_for_any_one_option(function, good, others):
    function(**good)
    for name in [*good, *others.split()]:
        for junk in JUNK:
            with contextlib.suppress(astrocod.AstrocodError):
                made = function(**good | {name: junk})
                if isinstance(made, astrocod.interfaces.Star):
                    assert np.isfinite(made.intensity(X, Y)).all(), (name, junk)
                elif hasattr(made, "colnames"):
                    assert np.isfinite(made["flux"]).all(), (name, junk)


@pytest.mark.parametrize("spec", SPECS)
def test_mistyped_text(spec):
    random, made = np.random.default_rng(0), 0
    for _ in range(150):
        at, typed = random.integers(len(spec)), random.choice(list("=,:[]()'\" -.e09/"))
        with contextlib.suppress(astrocod.AstrocodError):
            Disc.measure(resolve("star", spec[:at] + typed + spec[at + random.integers(3) :]))
            made += 1
    assert 0 < made < 150


def test_a_damaged_video(tmp_path):
    first, *rest = (Image.fromarray(np.uint8(frame)) for frame in FRAMES)
    first.save(buffer := io.BytesIO(), "gif", save_all=True, append_images=rest, duration=50)
    random, read = np.random.default_rng(0), 0
    for _ in range(30):
        data = np.frombuffer(buffer.getvalue(), np.uint8).copy()
        data[random.integers(10, data.size, 2)] = random.integers(0, 8, 2)
        data.tofile(tmp_path / "damaged.gif")
        with contextlib.suppress(astrocod.AstrocodError):
            assert np.isfinite(astrocod.read_video(tmp_path / "damaged.gif")["flux"]).all()
            read += 1
    assert 0 < read < 30
