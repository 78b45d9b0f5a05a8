import pytest

import astrocod
from astrocod.disc import Disc
from astrocod.events.isolate import isolate_event
from astrocod.io.clean import to_curve
from astrocod.outline.problem import pack, pack_stars


@pytest.fixture(scope="session")
def event_of():
    return lambda series: isolate_event(to_curve(series))


@pytest.fixture(scope="session")
def problem(event_of):
    """Two bands with long exposures, one with uncertain limb darkening and a free depth."""
    stars = [
        astrocod.QuadraticLimbDarkening(0.5, 0.2, uncertainty=0.1),
        astrocod.LinearLimbDarkening(0.3),
    ]
    events = [
        event_of(
            astrocod.simulate(
                "ellipse", star, size=0.5, speed=4, points=70, noise=1e-3, exposure_time=900
            )
        )
        for star in stars
    ]
    packed = pack(events, pack_stars([Disc.measure(star) for star in stars]), None, 100, 0.01)
    packed.spreads[1, 2] = 0.1
    return packed
