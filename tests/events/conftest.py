import batman
import numpy as np
import pytest

from astrocod.io.clock import Clock
from astrocod.io.curve import Curve


@pytest.fixture
def transit():
    """batman's light curve of a circle, with first and last contact at -0.5 and 0.5."""

    def flux(time, radius=0.3, impact=0.2):
        p = batman.TransitParams()
        p.t0, p.per, p.rp, p.ecc, p.w = 0, 1e4, radius, 0, 90
        p.a = p.per / np.pi * np.sqrt((1 + radius) ** 2 - impact**2)
        p.inc = np.degrees(np.arccos(impact / p.a))
        p.u, p.limb_dark = [0.4, 0.25], "quadratic"
        return batman.TransitModel(p, np.array(time, float)).light_curve(p)

    return flux


@pytest.fixture
def curve():
    """A curve with seeded white noise, whose day 0 the user calls 5000."""

    def make(time, flux, noise=0.0, seed=0):
        flux = flux + noise * np.random.default_rng(seed).normal(size=len(time))
        return Curve(np.asarray(time, float), flux, None, Clock(origin=5000.0))

    return make
