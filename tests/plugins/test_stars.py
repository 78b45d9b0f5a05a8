import dataclasses
import sys

import astropy.units as u
import ligrad
import meidem
import numpy as np
import pytest
from astropy import constants
from astropy.modeling.models import BlackBody
from specutils import Spectrum

import astrocod
from astrocod import InputError
from astrocod.disc import Disc
from astrocod.plugins.stars.defaults import default_star, sized_star
from astrocod.registry import describe, resolve
from astrocod.testing import check_star

ROTATOR = "inclination=60,obliquity=40,polar_temperature=8000,band=TESS,u1=0.3,u2=0.2"
SPECS = [
    "uniform:radius=7000km,radius_uncertainty=0.001",
    "linear:u=1,uncertainty=0.3",
    "quadratic:u1=0.6,u2=0.4,radius=30,uncertainty=[0.1,0.5]",
    "power2:c=1,alpha=0.1,uncertainty=0.4",
    "four-parameter:c1=0.5,c2=-0.2,c3=0.8,c4=-0.1,uncertainty=0.2",
    "tabulated:mu=[1,0,0.5],brightness=[2,0,1.5],uncertainty=0.1",
    f"gravity-darkened:rotation=0.9,{ROTATOR},uncertainty=0.1,beta_uncertainty=0.05",
    f"gravity-darkened:rotation=93.1km/s,mass=2,radius=2.4,{ROTATOR}",
    "atmosphere:teff=5778,logg=4.44,band=TESS,radius=1",
]
R = np.linspace(0, 0.999, 50)


def rotator(**changes):
    return dataclasses.replace(
        resolve("star", f"gravity-darkened:rotation=0.6,{ROTATOR}"), **changes
    )


@pytest.mark.parametrize("spec", SPECS)
def test_stars_keep_the_contract_and_their_description_makes_them_again(spec):
    star = resolve("star", spec)
    check_star(star)
    assert resolve("star", describe(star)) == star
    assert len({star, resolve("star", spec)}) == 1
    with pytest.raises(dataclasses.FrozenInstanceError):
        star.radius = 1


def test_each_variation_moves_one_coefficient_by_one_sigma():
    first, second = astrocod.QuadraticLimbDarkening(0.6, 0.4, uncertainty=(0.1, 0.3)).variations()
    assert (first.u1, first.u2, second.u1, second.u2) == pytest.approx((0.5, 0.4, 0.6, 0.1))
    assert astrocod.QuadraticLimbDarkening(0.6, 0.4).variations() == ()


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("linear:u=1.2", "negative"),
        ("quadratic:u1=3,u2=-2", "negative"),
        ("quadratic:u1=nan,u2=0", "finite"),
        ("quadratic:u1=dark,u2=0", "numeric"),
        ("quadratic:u1=0.3,u2=0,uncertainty=[1,2,3]", "each of the 2"),
        ("power2:c=0.5,alpha=0", "alpha"),
        ("uniform:radius=-1", "above 0"),
        ("uniform:radius=3kg", "solRad"),
        ("uniform:radius_uncertainty=1", "needs a radius"),
        ("tabulated", "either"),
        ("tabulated:mu=[0,0.5],brightness=[1,2]", "reach the centre"),
        ("tabulated:mu=[0,1,1],brightness=[1,2,3]", "different values"),
        ("tabulated:file=absent.txt", "Cannot read"),
        (f"gravity-darkened:rotation=93,{ROTATOR}", "break-up"),
        (f"gravity-darkened:rotation=1d,{ROTATOR}", "mass and radius"),
        ("atmosphere:teff=2500,logg=5,band=TESS", "3500"),
        ("atmosphere:teff=40000,logg=1,band=TESS", "No model atmosphere"),
        ("atmosphere:teff=5000,logg=4,band=Spitzer", "Kepler"),
        ("atmosphere:teff=5000,logg=4,band=8um", "outside"),
    ],
)
def test_unphysical_stars_are_refused(spec, message):
    with pytest.raises(InputError, match=message):
        resolve("star", spec)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("# a model\n0 0.4\n\n1\t1.0  # centre\n", "utf-8"),
        ('"mu","I"\r\n0, 0.4\r\n1,1\r\n', "utf-8-sig"),
        ("mu;I\n0;0,4\n1;1\n;\n", "utf-16"),
    ],
)
def test_a_profile_is_read_from_a_file(tmp_path, text, encoding):
    (path := tmp_path / "limb, 1.txt").write_text(text, encoding=encoding)
    star, linear = resolve("star", f"tabulated:file='{path}'"), astrocod.LinearLimbDarkening(0.6)
    assert star.intensity(R, 0 * R) == pytest.approx(linear.intensity(R, 0 * R))


@pytest.mark.parametrize("text", ["0 1 2\n1 1 2\n", "0 0.4\n0.5 oops\n1 1\n", "words\n"])
def test_no_line_of_a_profile_is_dropped_silently(tmp_path, text):
    (path := tmp_path / "limb.txt").write_text(text)
    with pytest.raises(InputError, match="two numbers"):
        astrocod.TabulatedLimbDarkening(file=path)


@pytest.mark.parametrize(
    ("spin", "inclination", "obliquity", "b"),
    [(0.3, 90, 0, 0.3), (0.5, 60, 40, -0.45), (0.7, 125, -100, 0.6)],
)
def test_gravity_darkening_agrees_with_ligrad(spin, inclination, obliquity, b):
    mass, period, k = 2.0, 3000.0, 0.1  # so long a period makes the path straight
    polar = 2 / (2 + spin**2)
    mean_radius = 2.0 * polar ** (1 / 3)  # ligrad's unit, for an equatorial radius of 2
    orbit = np.cbrt(constants.GM_sun * mass * (period * u.d / (2 * np.pi)) ** 2) / (2 * u.R_sun)
    speed = 2 * np.pi * float(orbit) / period
    time = np.linspace(-1.2, 1.2, 41) / speed
    latitudes = ligrad.spheroid(1, polar, 100_000)[3]
    _, temperature = ligrad.gravity_darkening(1, 8000, 0.22, spin, 6e-7, 1, polar, latitudes)
    expected = ligrad.gd_transit_model(
        *(time, period, mass, mean_radius, 0.8, 0.22, obliquity, inclination, spin, 0.3, 0.2),
        *(0, np.degrees(np.arccos(-b / float(orbit))), 90, 0, 0, k * 2 / mean_radius, 6e-7),
        st_grid=100_000,
        pl_grid=40,
    )
    angles = {"inclination": inclination, "obliquity": obliquity}
    star = rotator(
        rotation=spin, polar_temperature=temperature, beta=0.22, band=600 * u.nm, **angles
    )
    flux = astrocod.simulate("circle", star, size=k, impact_parameter=b, speed=speed, time=time)
    assert np.abs(flux["flux"] - expected).max() < 30e-6


def test_a_rotator_has_an_elliptical_limb_and_is_symmetric_only_when_upright():
    upright = Disc.measure(rotator(inclination=90, obliquity=0))
    assert (upright.half_width, upright.half_height) == pytest.approx((1, 2 / 2.36))
    assert upright.symmetric
    assert not Disc.measure(rotator(obliquity=0)).symmetric


def test_rotation_can_be_a_period_or_a_projected_speed():
    critical = np.sqrt(constants.GM_sun * 2 / (3 * u.R_sun))
    for rotation in (2 * np.pi * 3 * u.R_sun / (0.6 * critical), 0.6 * critical * np.sqrt(3) / 2):
        star = rotator(rotation=rotation, mass=2 * u.M_sun, radius=3)
        assert star.oblateness == pytest.approx(rotator().oblateness)


@pytest.mark.parametrize("unit", [u.nm, u.AA, u.Hz])
def test_a_spectrum_weights_the_photons_of_each_wavelength(unit):
    wavelength, response = np.linspace(400, 900, 200) * u.nm, np.linspace(0.2, 1, 200)
    band = Spectrum(spectral_axis=wavelength.to(unit, u.spectral()), flux=response * u.one)
    star = rotator(band=band, inclination=0, u1=0, u2=0)
    gravity = (1 - 0.6**2) * (2 / 2.36) ** 2  # at the equator, over the pole's

    def photons(temperature):
        spectrum = BlackBody(temperature * u.K)(wavelength) / wavelength
        return np.trapezoid((spectrum * response).value)

    pole, equator = star.intensity(np.array([0, 1 - 1e-12]), np.zeros(2))
    assert equator / pole == pytest.approx(photons(8000 * gravity**0.25) / photons(8000), rel=1e-4)


def test_built_in_passbands_say_that_they_are_approximate(tmp_path):
    band = astrocod.passband("tess")
    assert isinstance(band, Spectrum)
    assert band.meta == {"name": "TESS (approximate)", "approximate": True}
    np.savetxt(tmp_path / "band.txt", np.column_stack([band.spectral_axis.value, band.flux.value]))
    for same in (band, tmp_path / "band.txt"):
        assert rotator(band=same).intensity(R, 0) == pytest.approx(rotator().intensity(R, 0))
    assert astrocod.passband("R").meta != astrocod.passband("r").meta
    with pytest.raises(InputError, match="Kepler"):
        astrocod.passband("Hubble")


def test_an_atmosphere_matches_an_independent_grid_and_any_passband():
    star = astrocod.AtmosphereStar(5778 * u.K, 4.44, "TESS")
    other = meidem.get_ld_coefficients(5778, 4.44, 0, "TESS", grid="claret2017", mod="P")  # PHOENIX
    mixed = astrocod.AtmosphereStar(5778, 4.44, astrocod.passband("TESS"))
    profile = star.intensity(R, 0)
    independent = astrocod.QuadraticLimbDarkening(*other["coefficients"]).intensity(R, 0)
    assert independent[R < 0.95] == pytest.approx(profile[R < 0.95], abs=0.04)
    assert mixed.intensity(R, 0) == pytest.approx(profile, abs=0.01)


def test_the_default_star_comes_from_the_metadata():
    meta = {"teff": 4400, "logg": 4.6, "band": "TESS", "stellar_radius": 0.7}
    star, note = default_star(meta | {"stellar_radius_uncertainty": 0.05})
    assert star == astrocod.AtmosphereStar(4400, 4.6, "TESS", radius=0.7, radius_uncertainty=0.05)
    assert "4400 K" in note
    assert "a guess" in default_star({"teff": 4400, "band": "TESS"})[1]


@pytest.mark.parametrize(
    ("meta", "reason"),
    [
        ({}, "no temperature"),
        ({"teff": 5000, "band": __file__}, "no known band"),
        ({"teff": 3000, "band": "TESS"}, "3500"),
        ({"teff": 5000, "band": "TESS"}, "astrocod[atmospheres]"),
        ({"stellar_radius": 0}, "radius was ignored"),
    ],
)
def test_the_default_star_falls_back_to_an_uncertain_sun_and_says_why(meta, reason, monkeypatch):
    monkeypatch.setitem(sys.modules, "meidem", None)
    star, note = default_star(meta)
    assert star == astrocod.QuadraticLimbDarkening(0.4, 0.26, uncertainty=0.15)
    assert "Sun-like" in note
    assert reason in note


def test_a_mass_comes_from_the_options_or_the_metadata():
    star = resolve("star", "linear:u=0.5,radius=2,mass=3e30kg,mass_uncertainty=0.1")
    assert star.mass.to_value(u.M_sun) == pytest.approx(1.5087, abs=1e-4)
    assert star.mass_uncertainty == 0.1 * u.M_sun
    assert resolve("star", describe(star)) == star
    meta = {"stellar_radius": 1.2, "stellar_mass": 1.1, "stellar_mass_uncertainty": 0.05}
    for sized, note in default_star(meta), sized_star("uniform", meta):
        assert (sized.radius, sized.mass) == (1.2 * u.R_sun, 1.1 * u.M_sun)
        assert "1.1 solar masses, comes from the metadata (+/- 0.05)" in note
    assert sized_star(star, meta) == (star, "")
    with pytest.raises(InputError, match="needs a mass"):
        astrocod.UniformDisc(mass_uncertainty=0.1)
