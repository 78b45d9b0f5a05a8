"""Results assembled from fits made by hand, so that every right answer is known."""

import dataclasses
from collections.abc import Mapping

import astropy.units as u
import numpy as np
import pytest
from astropy.time import Time, TimeDelta
from astropy.timeseries import TimeSeries

import astrocod
from astrocod.cod.cloud import Cloud
from astrocod.cod.fit import CodFit, Peak
from astrocod.cod.images import cropped, filled_columns
from astrocod.disc import Disc
from astrocod.events.event import Event
from astrocod.geometry import (
    area_and_centroid,
    bounds,
    image_moments,
    pixel_centres,
    rasterise,
    second_moments,
)
from astrocod.inference.summary.findings import ColourTest, Findings, Fitted, Picture
from astrocod.io.clean import to_curve
from astrocod.results.assemble import assemble
from astrocod.results.storage import CONVERGENCE

SPEED = 2.0
DAYS = np.linspace(-1.2, 1.2, 121)


def ellipse(a, b, tilt, y):
    angle = np.arange(180) * np.pi / 90
    points = (a * np.cos(angle) + 1j * b * np.sin(angle)) * np.exp(1j * np.radians(tilt))
    return np.column_stack([points.real, points.imag + y])


def fitted(fluxes):
    return tuple(Fitted(flux, flux) for flux in fluxes)


def solid(vertices, family, weight, speed, epoch, fluxes):
    area, (_, b) = area_and_centroid(vertices)
    extent = bounds(vertices)
    measures = {"speed": speed, "epoch": epoch, "impact_parameter": b, "width": np.ptp(extent[:2])}
    measures |= {"equivalent_radius": np.sqrt(area / np.pi), **shape(second_moments(vertices))}
    opacity = rasterise(vertices, (200, 200), extent)
    elliptical = len(vertices) > 100
    return Picture(
        "solid", family, weight, opacity, extent, vertices, measures, {}, elliptical, fitted(fluxes)
    )


def shape(covariance):
    (minor, major), axes = np.linalg.eigh(covariance)
    return {
        "axis_ratio": np.sqrt(minor / major),
        "tilt": (np.degrees(np.arctan2(axes[1, 1], axes[0, 1])) + 90) % 180 - 90,
    }


def convergence(*figures):
    return dict(zip(CONVERGENCE, figures, strict=True))


def fit_of(answer, other, inadequacy=None, **changes):
    """Three quarters of the draws lie within 5% of the answer, and the rest on one alternative."""
    spread = 1 + np.linspace(-1, 1, 300) / 20
    draws = {
        label: np.repeat([getattr(answer, label), getattr(other, label)], [300, 100])
        for label in ("kind", "family")
    }
    first, second = ({**each.parameters, **each.measures} for each in (answer, other))
    for name in first | second:
        draws[name] = np.append(first.get(name, np.nan) * spread, [second.get(name, np.nan)] * 100)
    draws["epoch"] = first["epoch"] + np.append(spread - 1, np.zeros(100)) / 10
    colour = ColourTest(np.array([1, 1.2]), np.array([0, 0.02]), 1e-9, False)
    members = {
        "pictures": (answer, other),
        "draws": draws,
        "kinds": {kind: np.mean(draws["kind"] == kind) for kind in draws["kind"].tolist()},
        "families": {answer.family: 0.75, other.family: 0.25},
        "noncircularity": np.log10(3),
        "positive_b": None,
        "probability": answer.opacity,
        "probability_extent": answer.extent,
        "inadequacy": inadequacy,
        "colour": colour if len(answer.fitted) > 1 else None,
        "goodness": {
            "chi_squared": np.float64(130.2),
            "points": np.int64(121),
            "free_parameters": 6,
            "misfit": 0.004,
            "error_scale": 1.04,
            "red_noise": 2e-5,
        },
        "convergence": convergence("fast", 400, 0.02, np.True_),
    }
    return Findings(**members | changes)


def rival(epoch, fluxes):
    shifted = tuple(flux - 1e-4 for flux in fluxes)
    return solid(ellipse(0.4, 0.3, 0, 0.6), "circle", 0.25, 2.5, epoch, shifted)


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
    cloud=False,
    picture=None,
    cautions=(),
    target="Test star",
    notes=("Nothing was dropped.",),
    seed=0,
    own=None,
    other=None,
    wavelengths=None,
    **changes,
):
    vertices = ellipse(0.5, 0.25, 30, 0.3) if vertices is None else vertices
    star = star or astrocod.QuadraticLimbDarkening(0.4, 0.26, radius=1 * u.R_sun)
    coarse = np.linspace(-1.2, 1.2, 121)
    if picture is None:
        model = np.interp(
            days, coarse, astrocod.simulate(vertices, star, speed=SPEED, time=coarse)["flux"]
        )
    else:
        ((model, _),) = picture.fitted
    flux = model + np.random.default_rng(1).normal(0, 1e-3, days.size)
    time = Time(59000 + days, format="mjd", scale="tdb") if time is None else time
    curve = to_curve(TimeSeries(time=time, data={"flux": flux}))
    epoch = float(curve.time[0] - days[0])
    error, mirrored = np.full(days.size, 1e-3), np.arange(days.size) < 3
    event = Event(curve.time, flux, error, mirrored, 0.0, epoch - 0.7, epoch + 0.7, epoch, 0.14)
    events = [dataclasses.replace(event, band=band) for band in bands]
    fluxes = (model,) * len(bands)
    answer = solid(vertices, "ellipse", 0.75, SPEED, epoch, fluxes)
    if picture is not None:
        answer = dataclasses.replace(picture, measures={**picture.measures, "epoch": epoch})
    answer = dataclasses.replace(answer, **own or {})
    second = dataclasses.replace(rival(epoch, fluxes), **other or {})
    veil = np.outer([0, 1, 0.5, 0], [0.2, 0.6, 0.4, 0.1])
    return assemble(
        lead=events[0],
        period=None,
        clock=curve.clock,
        discs=dict.fromkeys(bands, Disc.measure(star)),
        cod=cod_fit(vertices, epoch, model, fast=refine) if cod else None,
        fit=fit_of(answer, second, data=events, **changes) if refine else None,
        cloud=Cloud(veil, (0, 1.2, -1, 1), 2.4, epoch + 0.2, model + 2e-4) if cloud else None,
        min_speed=1.579,
        target=target,
        star_descriptions=dict.fromkeys(bands, "quadratic:u1=0.4,u2=0.26"),
        options={"seed": seed, "refine": refine, "window": [58998.8, 59001.2]},
        notes=notes,
        cautions=cautions,
        events=events,
        wavelengths=wavelengths,
    )


def build_kind(kind, parameters=None, *, named=None, **options):
    """A result whose answer is the simulator's truth."""
    days = options.setdefault("days", np.linspace(-2.5, 2.5, 161))
    series = astrocod.simulate(kind, speed=SPEED, parameters=parameters, time=days)
    truth = series.meta["truth"]
    opacity, extent, outline = (
        np.loadtxt(truth["image"]),
        truth["extent"],
        np.array(truth["outline"]),
    )
    measures = {
        name: truth[name] for name in ("speed", "impact_parameter", "equivalent_radius", "width")
    }
    measures |= shape(image_moments(opacity, extent)[2])
    own = {k: v for k, v in truth["parameters"].items() if isinstance(v, float) and "_w" not in k}
    units = {k: "stellar radii" if k.endswith(("radius", "_y", "length")) else "" for k in own}
    units |= dict.fromkeys({"tilt", "inclination"} & set(own), "deg")
    drift = None
    if kind == "pair":
        x, y = pixel_centres(opacity.shape, extent)
        first = np.hypot(x - outline[:, 0].mean(), y - outline[:, 1].mean()) < 1.1 * own["radius"]
        drift = np.where(first, 1, own["speed_ratio"])
    picture = Picture(
        *(kind, f"plain {kind}", 0.75, opacity, extent, outline, measures, own),
        *(kind != "comet", fitted([np.array(series["flux"])]), drift),
        remarks=("Only a product is known.",),
    )
    if named is not None:  # as a plugin might call things
        own = {named: 1.5, "Size": 2.0, "size": 3.0}
        picture = dataclasses.replace(
            picture, kind=named, family=named, parameters=own, remarks=(named,)
        )
        units = {named: "deg", "Size": named, "size": "stellar radii"}
    return build(picture=picture, units=units, **{"cod": False} | options)


@pytest.fixture(scope="session")
def make_kind():
    return build_kind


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
    params=[
        "outline",
        "paper",
        "no cod",
        "bands",
        "bare",
        "folded",
        "hostile",
        "cloud",
        "pair",
        "plugin",
    ],
)
def any_result(request, hostile):
    if request.param == "pair":
        return build_kind("pair", {"speed_ratio": 1.3, "tilt": 20})
    if request.param == "plugin":
        star = astrocod.QuadraticLimbDarkening(0.4, 0.26, radius=1, mass=1, mass_uncertainty=0.1)
        return build_kind("comet", named=hostile, star=star)
    options = {
        "cloud": {"refine": False, "cod": False, "cloud": True, "bands": ("I", "V")},
        "outline": {},
        "paper": {"refine": False},
        "no cod": {"cod": False, "cloud": True, "inadequacy": "The light comes back in mid-event."},
        "bands": {"bands": ("I", "V")},
        "bare": {"star": astrocod.UniformDisc(), "target": None, "notes": ()},
        "folded": {"time": TimeDelta(DAYS, format="jd")},
        "hostile": {
            "target": hostile,
            "notes": (hostile, ""),
            "bands": ("_" + hostile, "é"),
            "inadequacy": hostile,
            "cautions": (hostile,),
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
        names = [field.name for field in dataclasses.fields(first)]  # and not what is cached
        same(*({name: getattr(each, name) for name in names} for each in (first, second)), path)
    elif isinstance(first, Mapping):
        assert set(first) == set(second), path
        for key in first:
            same(first[key], second[key], f"{path}.{key}")
    elif isinstance(first, tuple):
        assert isinstance(second, tuple), path
        for index, pair in enumerate(zip(first, second, strict=True)):
            same(*pair, f"{path}[{index}]")
    else:
        assert first == second or (first != first and second != second), path


@pytest.fixture(scope="session")
def assert_same():
    return same
