"""Results assembled from fits made by hand, so that every right answer is known."""

import dataclasses
from collections.abc import Mapping

import astropy.units as u
import numpy as np
import pytest
from astropy.time import Time, TimeDelta
from astropy.timeseries import TimeSeries

import astrocod
from astrocod.cod.fit import CodFit, Peak
from astrocod.cod.images import cropped, filled_columns
from astrocod.disc import Disc
from astrocod.events.event import Event
from astrocod.geometry import rasterise
from astrocod.io.clean import to_curve
from astrocod.outline.fit import Body, ColourTest, Group, OutlineFit
from astrocod.results.assemble import assemble

SPEED = 2.0
DAYS = np.linspace(-1.2, 1.2, 121)


def ellipse(a, b, tilt, y):
    angle = np.arange(180) * np.pi / 90
    points = (a * np.cos(angle) + 1j * b * np.sin(angle)) * np.exp(1j * np.radians(tilt))
    return np.column_stack([points.real, points.imag + y])


def outline_fit(vertices, epoch, fluxes, inadequacy):
    """Three quarters of the samples lie round the answer, and the rest round one alternative."""
    other = ellipse(0.4, 0.3, 0, 0.6)
    spread = np.linspace(-1, 1, 300)
    samples = [Body(vertices * (1 + s / 20), SPEED + s / 10, epoch, "ellipse") for s in spread]
    samples += [Body(other, 2.5, epoch, "circle")] * 100
    colour = ColourTest(np.array([1, 1.2]), np.array([0, 0.02]), 1e-9, False)
    return OutlineFit(
        groups=(
            Group(Body(vertices, SPEED, epoch, "ellipse"), 0.75, fluxes),
            Group(samples[-1], 0.25, tuple(f - 1e-4 for f in fluxes)),
        ),
        samples=tuple(samples),
        families={"ellipse": 0.75, "circle": 0.25},
        noncircularity=np.log10(3),
        positive_b=None,
        inadequacy=inadequacy,
        colour=colour if len(fluxes) > 1 else None,
    )


def cod_fit(vertices, epoch, flux, fast):
    """The body sits 0.2 to the right of the frame's origin."""
    frame = rasterise(vertices + np.array([0.2, 0]), (50, 50), (-1.0, 1.0, -1.0, 1.0))
    columns = filled_columns(frame)
    frame, extent = frame[:, columns], cropped((-1.0, 1.0, -1.0, 1.0), columns, 0.04)
    similarity = np.linspace(0.5, 2, 12).reshape(3, 4)
    similarity[0, :2] = np.nan, -np.inf
    return CodFit(
        peaks=(Peak(frame, extent, SPEED, epoch + 0.2 / SPEED, 0.99),),
        lp1=frame.round(),
        lp2=frame,
        auxiliary_point=(0.2, 0.3),
        aspect_ratio=1.0,
        grid_y=np.array([0, 0.3, 0.6]),
        grid_aspect_ratio=np.array([0.5, 0.8, 1, 1.5]),
        similarity=similarity,
        ranges={
            "auxiliary_y": (0.2, 0.4),
            "aspect_ratio": (0.9, 1.1),
            "speed": (1.94, 2.06),
            "impact_parameter": (0.32, 0.4),
            "equivalent_radius": (0.3, 0.4),
            "width": (0.8, 1.0),
        },
        predicted=np.linspace(0, 1, 12).reshape(3, 4) if fast else None,
        tolerance=0.004,
        flux=flux,
    )


def build(
    *,
    vertices=None,
    star=None,
    days=DAYS,
    time=None,
    bands=("",),
    refine=True,
    cod=True,
    inadequacy=None,
    target="Test star",
    notes=("Nothing was dropped.",),
    seed=0,
):
    vertices = ellipse(0.5, 0.25, 30, 0.3) if vertices is None else vertices
    star = star or astrocod.QuadraticLimbDarkening(0.4, 0.26, radius=1 * u.R_sun)
    coarse = np.linspace(-1.2, 1.2, 121)
    exact = astrocod.simulate(vertices, star, speed=SPEED, time=coarse)["flux"]
    model = np.interp(days, coarse, exact)
    flux = model + np.random.default_rng(1).normal(0, 1e-3, days.size)
    time = Time(59000 + days, format="mjd", scale="tdb") if time is None else time
    curve = to_curve(TimeSeries(time=time, data={"flux": flux}))
    epoch = float(curve.time[0] - days[0])
    error, mirrored = np.full(days.size, 1e-3), np.arange(days.size) < 3
    event = Event(curve.time, flux, error, mirrored, 0.0, epoch - 0.7, epoch + 0.7, epoch, 0.14)
    fluxes = (model,) * len(bands)
    return assemble(
        events=dict.fromkeys(bands, event),
        clock=curve.clock,
        discs=dict.fromkeys(bands, Disc.measure(star)),
        cod=cod_fit(vertices, epoch, model, fast=refine) if cod else None,
        outline=outline_fit(vertices, epoch, fluxes, inadequacy) if refine else None,
        target=target,
        star_descriptions=dict.fromkeys(bands, "quadratic:u1=0.4,u2=0.26"),
        options={"seed": seed, "refine": refine, "window": [58998.8, 59001.2]},
        notes=notes,
    )


@pytest.fixture(scope="session")
def make():
    return build


@pytest.fixture(scope="session")
def make_ellipse():
    return ellipse


@pytest.fixture(scope="session")
def result():
    return build()


@pytest.fixture(scope="session")
def hostile():
    return (
        "</title><script>document.title='owned'</script><img src=x onerror=alert(1)> "
        "$\\frac{a$ {0} β Pic 星 '\"&amp;\n\x1b[2J\x00\udc80 "
    )


@pytest.fixture(
    scope="session",
    params=["outline", "paper", "no cod", "bands", "bare", "folded", "hostile"],
)
def any_result(request, hostile):
    options = {
        "outline": {},
        "paper": {"refine": False},
        "no cod": {"cod": False, "inadequacy": "The light comes back in mid-event."},
        "bands": {"bands": ("I", "V")},
        "bare": {"star": astrocod.UniformDisc(), "target": None, "notes": ()},
        "folded": {"time": TimeDelta(DAYS, format="jd")},
        "hostile": {
            "target": hostile,
            "notes": (hostile, ""),
            "bands": ("_" + hostile, "é"),
            "inadequacy": hostile,
        },
    }
    return build(**options[request.param])


def same(first, second, path="result"):
    """Compare two results, or any of their parts, exactly and down to the types."""
    if isinstance(first, np.ndarray):
        assert (type(first), first.dtype) == (type(second), second.dtype), path
        assert getattr(first, "unit", None) == getattr(second, "unit", None), path
        assert not first.flags.writeable, path
        assert not second.flags.writeable, path
        np.testing.assert_array_equal(first, second, path, strict=True)
    elif dataclasses.is_dataclass(first):
        assert type(first) is type(second), path
        same(vars(first), vars(second), path)
    elif isinstance(first, Mapping):
        assert set(first) == set(second), path
        for key in first:
            same(first[key], second[key], f"{path}.{key}")
    elif isinstance(first, tuple):
        assert isinstance(second, tuple), path
        for index, pair in enumerate(zip(first, second, strict=True)):
            same(*pair, f"{path}[{index}]")
    else:
        assert first == second, path


@pytest.fixture(scope="session")
def assert_same():
    return same
