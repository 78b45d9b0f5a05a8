"""Every kind of series gives the curve that the clean data give."""

import json

import astropy.units as u
import numpy as np
import pytest
from astropy.table import MaskedColumn, Table
from astropy.time import Time, TimeDelta
from astropy.timeseries import BinnedTimeSeries, TimeSeries
from astropy.utils.masked import Masked

from astrocod import InputError
from astrocod.io.clean import on_clock, to_curve
from astrocod.io.clock import Clock


@pytest.fixture
def time(dip):
    return Time(dip.jd, format="jd", scale="tdb")


@pytest.fixture
def assert_curve(dip):
    def check(curve, rows=slice(None)):
        scale = np.median(curve.flux) / np.median(dip.flux[rows])
        np.testing.assert_allclose(curve.flux / scale, dip.flux[rows], rtol=1e-6)
        np.testing.assert_allclose(curve.error / scale, dip.error[rows], rtol=1e-6)
        np.testing.assert_allclose(curve.clock.to_user(curve.time), dip.jd[rows], rtol=0, atol=1e-8)
        assert curve.time.dtype == curve.flux.dtype == curve.error.dtype == np.float64

    return check


def from_flux(flux, step=0.01):
    time = Time(2459000 + step * np.arange(len(flux)), format="jd")
    return to_curve(TimeSeries(time=time, data={"flux": flux}))


BRIGHTNESS = {
    "plain": lambda d: {"flux": d.flux, "flux_err": d.error},
    "mixed units": lambda d: {"flux": d.flux * u.Jy, "flux_err": 1e3 * d.error * u.mJy},
    "tiny": lambda d: {"flux": d.flux * 1e-18 * u.W, "flux_err": d.error * 1e-18 * u.W},
    "big-endian": lambda d: {"flux": d.flux.astype(">f4"), "flux_err": d.error.astype(">f4")},
    "by name": lambda d: {"mag": d.mag, "mag_err": d.mag_error},
    "by unit": lambda d: {"flux": d.mag * u.mag, "flux_err": d.mag_error * u.mag},
    "AB": lambda d: {"flux": d.mag * u.ABmag, "flux_err": d.mag_error * u.mag},
    "mmag": lambda d: {"flux": (d.mag - 12) * 1e3 * u.mmag, "flux_err": d.mag_error * u.mag},
    "per cent": lambda d: {"flux": 100 * d.flux * u.percent, "flux_err": d.error * u.one},
    "residual": lambda d: {"flux": d.flux - 1, "flux_err": d.error},
    "ppm": lambda d: {"flux_ppm": (d.flux - 1) * 1e6, "err": d.error * 1e6},
}


@pytest.mark.parametrize("kind", BRIGHTNESS)
def test_any_measure_of_brightness(kind, dip, time, assert_curve):
    assert_curve(to_curve(TimeSeries(time=time, data=BRIGHTNESS[kind](dip))))


def test_plain_table(dip, assert_curve):
    assert_curve(to_curve(Table({"bjd": dip.jd, "flux": dip.flux, "flux_err": dip.error})))


@pytest.mark.parametrize("unit", ["unscaled", "percent", "ppt", "ppm"])
def test_normalised_by_lightkurve(unit, dip, time, lk, assert_curve):
    curve = lk.LightCurve(time=time, flux=dip.flux * u.Jy, flux_err=dip.error * u.Jy)
    assert_curve(to_curve(curve.normalize(unit)))


def test_magnitudes_normalised_by_lightkurve_are_refused(dip, time, lk):
    curve = lk.LightCurve(time=time, flux=dip.mag * u.mag, meta={"FLUX_ORIGIN": "irm1"})
    curve["irm1"] = curve.flux
    with pytest.raises(InputError, match="without normalize"):
        to_curve(curve.normalize())


@pytest.mark.parametrize("mask", [lambda x, m: Masked(x * u.Jy, m), MaskedColumn])
def test_bad_rows_go_and_the_input_stays(mask, dip, time, assert_curve):
    rows = np.random.default_rng(1).permutation([*range(60), 20, 20])
    flux = dip.flux[rows]
    flux[rows == 1], flux[rows == 2], flux[rows == 3] = np.nan, np.inf, 0
    flux = MaskedColumn(flux, mask=rows == 4) if mask is MaskedColumn else mask(flux, rows == 4)
    series = TimeSeries(time=time[rows], data={"flux": flux, "flux_err": dip.error[rows]})
    series.time[rows == 5] = np.ma.masked
    series.meta["notes"] = ["Earlier."]
    before = series.pformat(max_lines=-1)
    curve = to_curve(series)
    assert_curve(curve, ~np.isin(np.arange(60), [1, 2, 3, 4, 5]))
    assert [note[:10] for note in curve.notes] == ["Earlier.", *(f"Dropped {n} " for n in "1321")]
    assert series.pformat(max_lines=-1) == before
    assert series.meta == {"notes": ["Earlier."]}


def test_different_values_at_one_time_are_kept_in_a_fixed_order(time):
    curves = [
        to_curve(TimeSeries(time=time[[0, 1, 1, 2]], data={"flux": [1, a, b, 1]}))
        for a, b in [(0.9, 0.8), (0.8, 0.9)]
    ]
    assert curves[0].flux.tolist() == curves[1].flux.tolist() == [1, 0.8, 0.9, 1]


def test_absent_errors(dip, time, lk, assert_curve):
    assert to_curve(lk.LightCurve(time=time, flux=dip.flux)).error is None
    assert to_curve(lk.LightCurve(time=time, flux=dip.flux, flux_err=0 * dip.flux)).error is None
    patchy = np.where(np.arange(60) % 9, dip.error, np.nan)
    assert_curve(to_curve(lk.LightCurve(time=time, flux=dip.flux, flux_err=patchy)))


@pytest.mark.parametrize("bad", [slice(0, 3), slice(10, 20), slice(30, 31), slice(58, 60)])
def test_zero_flux_cadences_are_no_eclipse(bad, dip):
    flux = dip.flux.copy()
    flux[bad] = 0
    np.testing.assert_array_equal(from_flux(flux).flux, np.delete(dip.flux, bad))


@pytest.mark.parametrize("ramp", [3, 30])
@pytest.mark.parametrize("noise", [0, 0.02])
@pytest.mark.parametrize("floor", [0, -np.inf])
def test_a_total_eclipse_survives(ramp, noise, floor):
    flux = np.clip((np.abs(np.arange(-120, 121)) - 80) / ramp, 0, 1)  # most of it is totality
    flux = np.maximum(flux + np.random.default_rng(2).normal(0, noise, flux.size), floor)
    np.testing.assert_array_equal(from_flux(flux).flux, flux)


def test_a_flux_that_happens_to_be_a_placeholder_is_kept():
    assert from_flux([100.02, 99.99, 100.01, 99.97, 100.0]).flux.size == 5


def test_residuals_with_an_offset_are_still_residuals():
    flux = np.full(400, 1e-4)
    flux[200:205] = -0.01
    np.testing.assert_allclose(from_flux(flux).flux, 1 + flux)


def test_binned_series_use_centres_and_sizes(dip, time, assert_curve):
    data = {"flux": dip.flux, "flux_err": dip.error}
    binned = BinnedTimeSeries(time_bin_start=time - 5 * u.min, time_bin_size=10 * u.min, data=data)
    curve = to_curve(binned)
    assert_curve(curve)
    assert curve.exposure == pytest.approx(10 / 1440)


def test_binning_by_lightkurve_overrides_the_header_and_flags(mission_file, tmp_path, lk):
    mission_file(quality=[0, 0, 8192] * 20).writeto(tmp_path / "lc.fits")
    curve = to_curve(lk.read(str(tmp_path / "lc.fits")).bin(time_bin_size=10 * u.min))
    assert curve.exposure == pytest.approx(10 / 1440)
    assert curve.time.size == 12
    assert (curve.meta["teff"], curve.meta["band"], curve.clock.label) == (5800, "TESS", "BTJD")
    json.dumps(curve.meta)


def test_the_users_own_flux_wins_over_the_pipelines(mission_file, tmp_path, lk):
    mission_file().writeto(tmp_path / "lc.fits")
    edited = lk.read(str(tmp_path / "lc.fits")).normalize()
    np.testing.assert_allclose(to_curve(edited).flux, edited.flux.value)


@pytest.mark.filterwarnings("ignore::astropy.units.UnitsWarning")
@pytest.mark.parametrize("mission", ["Kepler", "TESS"])
def test_astropys_mission_readers(mission, mission_file, tmp_path, dip):
    mission_file(mission, quality=[4] + [0] * 59).writeto(tmp_path / "lc.fits")
    curve = to_curve(TimeSeries.read(tmp_path / "lc.fits", format=f"{mission.lower()}.fits"))
    np.testing.assert_allclose(curve.flux, 1e4 * dip.flux[1:], rtol=1e-6)
    assert curve.meta["band"] == mission
    assert curve.exposure == pytest.approx(np.diff(curve.time)[0], rel=1e-4)


def test_folded_curves(dip, time, lk):
    plain, curve = (
        TimeSeries(time=time, data={"flux": dip.flux}),
        lk.LightCurve(time=time, flux=dip.flux),
    )
    options = {"period": 3 * u.day, "epoch_time": time[30]}
    for folded in (
        plain.fold(**options),
        curve.fold(**options),
        curve.fold(**options, normalize_phase=True),
    ):
        found = to_curve(folded)
        np.testing.assert_allclose(found.time, dip.jd - dip.jd[30], atol=1e-9)
        assert isinstance(found.clock.to_time(0.1), TimeDelta)
        assert found.clock.to_days(6 * u.hour) == 0.25
    with pytest.raises(InputError, match="normalize_phase=False"):
        to_curve(plain.fold(**options, normalize_phase=True))


def test_collections_are_levelled_and_sorted(dip, time, lk):
    parts = [
        lk.LightCurve(time=time + days * u.day, flux=scale * dip.flux, flux_err=scale * dip.error)
        for days, scale in [(5, 300), (0, 7)]
    ]
    curve = to_curve(lk.LightCurveCollection(parts))
    np.testing.assert_allclose(curve.flux * np.median(dip.flux), np.tile(dip.flux, 2))
    np.testing.assert_allclose(curve.error * np.median(dip.flux), 0.003)
    np.testing.assert_allclose(
        curve.clock.to_user(curve.time), [*dip.jd, *(dip.jd + 5)], rtol=1e-15
    )


@pytest.mark.parametrize("key", ["OBJECT", "MISSION"])
def test_collections_do_not_mix_stars_or_bands(key, dip, time, lk):
    parts = [lk.LightCurve(time=time, flux=dip.flux, meta={key: v}) for v in ("Kepler", "TESS")]
    with pytest.raises(InputError, match=r"mixes \w+: Kepler, TESS"):
        to_curve(lk.LightCurveCollection(parts))


def test_a_series_does_not_mix_bands(dip, time):
    with pytest.raises(InputError, match=r"series\[series\['filter'\] == 'V'\]"):
        to_curve(TimeSeries(time=time, data={"flux": dip.flux, "filter": ["V", "I"] * 30}))


@pytest.mark.parametrize("thing", [None, 3, [], [1.0, 2.0], np.ones(4)])
def test_other_objects_are_refused(thing):
    with pytest.raises(InputError, match="Expected a TimeSeries"):
        to_curve(thing)


@pytest.mark.parametrize(("step", "exposure"), [(1765.5, 1765.46), (120, 120), (121, 0), (300, 0)])
def test_exposure_from_a_missions_sampling(step, exposure, dip):
    curve = from_flux(dip.flux, step / 86400)
    assert curve.exposure * 86400 == pytest.approx(exposure)
    assert bool(curve.notes) == bool(exposure)


def test_stated_exposure_of_zero_is_respected(dip, time):
    time = time[0] + np.arange(60) * 2 * u.min
    series = TimeSeries(time=time, data={"flux": dip.flux}, meta={"exposure_time": 0})
    assert to_curve(series).exposure == 0


def test_microseconds_survive(dip):
    time = Time(2459000.0, 0.3 + np.arange(60) * 1e-6 / 86400, format="jd", scale="tt")
    curve = to_curve(TimeSeries(time=time, data={"flux": dip.flux}))
    np.testing.assert_allclose(np.diff(curve.time) * 86400, 1e-6, rtol=1e-4)


@pytest.mark.parametrize("form", ["jd", "mjd", "isot", "unix", "jyear", "btjd", "datetime"])
def test_clock_returns_the_users_times(form, dip, lk):
    time = Time(dip.jd, format="jd", scale="tai")
    time.format = form
    curve = to_curve(TimeSeries(time=time, data={"flux": dip.flux}))
    clock = Clock.from_dict(json.loads(json.dumps(curve.clock.to_dict())))
    back = clock.to_time(curve.time)
    assert (back.format, back.scale) == (form, "tai")
    assert np.abs((back - time).sec).max() < 1e-6
    numbers = time.jd if form in ("isot", "datetime") else time.value
    np.testing.assert_allclose(clock.to_user(curve.time), numbers, rtol=1e-14)
    for given in numbers[3], time[3], time[3].tt, time[3].isot:
        assert clock.to_days(given) == pytest.approx(curve.time[3], abs=2e-8)
    with pytest.raises(InputError, match="time axis"):
        clock.to_days("soon")


def test_another_band_is_put_on_the_lead_clock(dip, time):
    lead = to_curve(TimeSeries(time=time, data={"flux": dip.flux}))
    other = TimeSeries(time=Time(time.tai + 40 * u.day, format="mjd"), data={"flux": dip.flux})
    np.testing.assert_allclose(
        on_clock(to_curve(other), lead.clock).time, lead.time + 40, atol=1e-7
    )
    with pytest.raises(InputError, match="zero point"):
        on_clock(to_curve(Table({"time": dip.jd - 2458000, "flux": dip.flux})), lead.clock)


@pytest.mark.parametrize(("beside", "radius"), [({}, None), ({"TEFF": 5000}, 4), ({"TICID": 1}, 4)])
def test_a_radius_is_the_stars_only_beside_other_stellar_keywords(beside, radius):
    table = Table({"time": [1.0, 2, 3], "flux": [1.0, 0.9, 1]}, meta={"RADIUS": 4, **beside})
    assert to_curve(table).meta.get("stellar_radius") == radius
