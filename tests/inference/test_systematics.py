"""The marks of the star and the instrument are named, and never drawn as shape."""

import numpy as np
import pytest

import astrocod

SUN = astrocod.QuadraticLimbDarkening(0.4, 0.26)
PLANET = {"size": 0.12, "impact_parameter": 0.4, "speed": 8, "noise": 2e-4}
DAYS = np.linspace(-0.5, 0.5, 300)
# The shapes that a wrong model goes to, without the costly ones.
KINDS = ["circle", "ellipse", "pair", "1 ring"]


def transit(body="circle", star=SUN, days=DAYS, **options):
    return astrocod.simulate(body, star, time=days, **PLANET | options)


def fit(series, **options):
    return astrocod.reconstruct(series, SUN, **{"cod": False, "occulter": KINDS} | options)


def row(found, name):
    (own,) = found.systematics[found.systematics["name"] == name]
    return own


def flare(days, peak=0.04):
    """A Gaussian rise and a power law's decay, which are not the fit's."""
    since = (days - peak) / 0.012
    return 6e-3 * np.where(since < 0, np.exp(-((3 * since) ** 2)), (1 + np.abs(since) / 3) ** -3)


TROUBLES = {
    "flare": lambda flux: flux + flare(DAYS),
    "step": lambda flux: flux * (1 + 3e-3 * (DAYS > 0.05)),
    "variability": lambda flux: flux * (1 + 4e-3 * np.sin(13 * DAYS) + 1e-3 * np.cos(27 * DAYS)),
}


def assert_round(found, name):
    assert (found.family, found.adequate) == ("circle", True)
    assert found.noncircularity < 1
    assert found.equivalent_radius == pytest.approx(0.12, rel=0.03)
    assert row(found, name)["probability"] > 0.9


@pytest.mark.parametrize("name", TROUBLES)
def test_a_round_planet_stays_round(name):
    series = transit()
    series["flux"] = TROUBLES[name](series["flux"])
    found = fit(series, occulter=KINDS[:3])
    assert_round(found, name)
    assert found.model["residual"].std() < 1.3 * PLANET["noise"]
    assert found.min_speed < found.speed


def test_without_the_rivals_a_flare_is_not_a_round_planet():
    series = transit()
    series["flux"] = TROUBLES["flare"](series["flux"])
    found = fit(series, systematics=())
    assert not len(found.systematics)
    assert found.model["residual"].std() > 1.5 * PLANET["noise"]


def test_two_spots_are_found():
    class Spotted:
        def intensity(self, x, y):
            spots = (np.hypot(x - 0.4, y - 0.4) < 0.1) + (np.hypot(x + 0.3, y - 0.35) < 0.09)
            return SUN.intensity(x, y) * (1 - 0.4 * spots)

    found = fit(transit(star=Spotted()), occulter=["circle", "ellipse"])
    assert (found.family, found.adequate) == ("circle", True)
    places = sorted(found.parameters[name] for name in found.parameters if "spot_x" in name)
    assert places == pytest.approx([-0.3, 0.4], abs=0.06)


def test_an_exposure_that_was_not_stated_is_found():
    series = transit(days=np.arange(-30, 31) / 55, exposure_time=1500, noise=1e-5)
    del series.meta["exposure_time"]
    assert_round(fit(series), "exposure")


def test_a_change_of_speed_is_not_a_shape():
    series = transit(days=DAYS + 0.15 * DAYS**2, size=0.12, noise=1e-5)
    series = DAYS, series["flux"], series["flux_err"]
    assert_round(fit(series), "acceleration")


def test_noise_that_bands_share_counts_once():
    rng, days = np.random.default_rng(0), DAYS[::2]
    shared = np.convolve(rng.normal(0, 2.5e-4, days.size), np.ones(4), "same")
    bands = {name: transit(days=days, seed=seed, noise=1e-4) for seed, name in enumerate("ab")}
    for series in bands.values():
        series["flux"] += shared
    found = fit(bands, systematics=["common-mode"], occulter=["circle", "ellipse"])
    assert_round(found, "common-mode")
    assert found.colour.achromatic


def test_a_real_pair_on_a_flaring_star_is_still_found():
    layout = {"radius": 0.12, "second_radius": 0.08, "separation": 0.8, "tilt": 0, "centre_y": 0.4}
    series = astrocod.simulate("pair", SUN, parameters=layout, speed=8, noise=2e-4, time=DAYS)
    series["flux"] += flare(DAYS)
    found = fit(series)
    assert (found.kind, found.adequate) == ("pair", True)
    assert found.noncircularity > 4
    assert found.parameters["second_radius"] == pytest.approx(0.08, rel=0.1)
    assert row(found, "flare")["probability"] > 0.9


def test_a_deep_dip_in_the_baseline_is_not_passed_off_as_noise():
    from astrocod.events.event import Event
    from astrocod.inference.summary.findings import Fitted
    from astrocod.inference.summary.verdicts import dip_beside

    rng, error = np.random.default_rng(0), np.full(DAYS.size, 1e-4)
    fitted = Fitted(np.ones(DAYS.size), np.ones(DAYS.size))
    walk = np.convolve(rng.normal(0, 1e-4, DAYS.size), np.ones(10), "same")
    for depth in 0, 5e-3:
        flux = 1 + walk + rng.normal(0, error) - depth * np.exp(-(((DAYS - 0.3) / 0.02) ** 2))
        event = Event(DAYS, flux, error, error < 0, 0.0, -0.1, 0.1, 0.0, 0.02)
        assert dip_beside(event, fitted) == pytest.approx(depth, rel=0.25)


def test_an_unknown_systematic_is_refused_with_those_that_exist():
    with pytest.raises(astrocod.InputError, match="'flare'"):
        fit(transit(), systematics=["flares"])


def test_side_dips_are_not_taken_for_variability_on_a_star_that_is_quiet_elsewhere():
    days = np.linspace(-4, 4, 2000)
    series = transit(days=days, noise=3e-5)
    series["flux"] -= 3e-3 * np.exp(-(((np.abs(days) - 0.36) / 0.12) ** 2))
    window = series.time[870], series.time[1130]
    found = fit(series, window=window, occulter="circle")
    assert "isolate=False" in found.inadequacy
    assert "variability" not in found.systematics["name"]


@pytest.mark.parametrize("seed", [0, 1])
def test_a_noisy_total_eclipse_is_not_put_down_to_the_baseline(seed):
    seconds = np.arange(600) * 0.08
    flux = np.where(abs(seconds - 25) < 5.5, 0.04, 1) + np.random.default_rng(seed).normal(
        0, 0.1, 600
    )
    found = fit({"time": seconds / 86400, "flux": flux}, occulter="circle")
    assert found.adequate
    assert found.goodness.misfit < 0.15
