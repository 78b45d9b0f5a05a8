import astropy.units as u
import numpy as np
import pytest
from astropy.constants import G

import astrocod


def sun(**uncertainties):
    return astrocod.QuadraticLimbDarkening(0.4, 0.26, radius=1, mass=1, **uncertainties)


def test_an_orbit_round_the_sun_follows_keplers_law(make_kind):
    """Two solar radii a day is 16.10 km/s; the Earth's 29.785 km/s goes with 1 au and 1 year."""
    result = make_kind("disc", {"outer_radius": 2}, star=sun())
    found, slower = result.physical(), 29.785 / 16.104
    assert found["outer_radius"].value.to_value("R_jup") == pytest.approx(19.46, abs=0.01)
    assert found["distance"].value.to_value("au") == pytest.approx(slower**2, rel=1e-3)
    assert found["period"].value.to_value("yr") == pytest.approx(slower**3, rel=1e-3)
    assert u.isclose((found["next_transit"].value - result.epoch).to("d"), found["period"].value)
    hill = found["distance"].value * np.cbrt(found["hill_mass"].value / (3 * u.M_sun))
    assert u.isclose(hill, 2 * u.R_sun)
    assert all(low <= value <= high for value, low, high in found.values())
    assert "period of a circular orbit & $6.3" in result.to_latex()


def test_intervals_carry_the_stars_uncertainties(make):
    result = make(star=sun(radius_uncertainty=0.05, mass_uncertainty=0.2))
    rng = np.random.default_rng(0)
    speed = rng.choice(result.samples["speed"].value, 10**5) / u.day
    velocity = speed * rng.normal(1, 0.05, 10**5) * u.R_sun
    period = 2 * np.pi * G * rng.normal(1, 0.2, 10**5) * u.M_sun / velocity**3
    _, *ends = result.physical()["period"]
    assert u.allclose(ends, np.quantile(period, [0.05, 0.95]), rtol=0.05)


def test_only_what_the_star_allows_is_given(make, result):
    assert list(result.physical()) == ["equivalent_radius", "width"]
    assert "hill_mass" not in make(star=sun()).physical()
    for lacking in make(star=astrocod.UniformDisc()), make(refine=False):
        with pytest.raises(astrocod.InputError, match="need the star's radius, and a fit"):
            lacking.physical()
