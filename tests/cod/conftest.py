import numpy as np
import pytest

import astrocod
from astrocod._parallel import Runner
from astrocod.cod.search import solve_cod
from astrocod.disc import Disc
from astrocod.events.event import Event
from astrocod.registry import resolve

STAR = astrocod.QuadraticLimbDarkening(0.4, 0.26)
PAPER = ("radial-monotonicity", "convexity")


@pytest.fixture(scope="session")
def disc():
    return Disc.measure(STAR)


@pytest.fixture(scope="session")
def transit():
    """Make the event of a circle that moves one stellar radius a day, centred on time 0."""

    def make(radius=0.5, b=0.3, *, star=STAR, time=None, noise=5e-4, exposure=0.0, **options):
        time = np.linspace(-2.5, 2.5, 300) if time is None else time
        series = astrocod.simulate(
            "circle",
            star,
            size=radius,
            impact_parameter=b,
            speed=1,
            time=time,
            noise=noise,
            exposure_time=exposure * 86400,
            **options,
        )
        flux, half = np.array(series["flux"]), np.sqrt((1 + radius) ** 2 - b**2)
        error, mirrored = np.full(time.size, noise), np.zeros(time.size, bool)
        return Event(time, flux, error, mirrored, exposure, -half, half, 0.0, 1 - flux.min())

    return make


@pytest.fixture(scope="session")
def solve(disc):
    def run(
        event,
        disc=disc,
        constraints=PAPER,
        also=(),
        backend="glop",
        workers=1,
        resolution=16,
        **options,
    ):
        return solve_cod(
            event,
            disc,
            constraints=[resolve("constraint", c) for c in (*constraints, *also)],
            backend=resolve("backend", backend),
            runner=Runner(workers),
            resolution=resolution,
            **options,
        )

    return run
