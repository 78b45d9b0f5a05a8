"""Each row's exposure and instrument, states that change, and clocks that differ."""

import astropy.units as u
import numpy as np
import pytest
from astropy.coordinates import EarthLocation, SkyCoord
from astropy.table import Table
from astropy.time import Time
from astropy.timeseries import BinnedTimeSeries
from astropy.utils import iers

import astrocod
from astrocod import InputError, prepare
from astrocod.io.clean import to_curve, to_curves

ROW = np.arange(300)
JD = 2458000.35 + ROW / 1000
IN_DIP = np.abs(ROW - 150) < 30


def night(offset=0.0, seed=0, time="BJD_TDB", **columns):
    flux = 1 - 0.01 * IN_DIP + offset + np.random.default_rng(seed).normal(0, 5e-4, ROW.size)
    return Table({time: JD, "flux": flux, **columns})


@pytest.fixture
def saved(tmp_path):
    def save(table):
        table.write(tmp_path / "night.csv", overwrite=True)
        return tmp_path / "night.csv"

    return save


@pytest.mark.parametrize("name", ["instrument", "Camera", "visit", "Telescope", "Observer Code"])
def test_instruments_and_exposures_survive_every_step(name, saved):
    who, seconds = np.where(ROW % 2, "north", "south"), np.where(ROW % 2, 20.0, 60.0)
    table = night(0.02 * (ROW % 2), **{name: who, "exptime": seconds})
    series = astrocod.read(saved(table))
    for given in table, series, prepare.smooth(series, span=0.01, core_span=0.01):
        curve = to_curve(given)
        assert curve.instruments.tolist() == who.tolist()
        np.testing.assert_allclose(curve.exposures * 86400, seconds)
        assert curve.exposure * 86400 == pytest.approx(40)
        assert sum("2 instruments" in note for note in curve.notes) == 1
    np.testing.assert_allclose(series["flux"], table["flux"])
    assert "instrument" not in astrocod.read(saved(table), instrument=False).colnames


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("block", [1, 20])
def test_any_column_whose_groups_differ_in_brightness_names_instruments(block, seed):
    group = ROW // block % 2
    curve = to_curve(night(0.02 * group, seed, quelle=group + 7))
    assert curve.instruments.tolist() == [str(n + 7) for n in group]
    level = to_curve(night(0, seed, quelle=group + 7))
    assert (level.instruments, level.cautions) == (None, ())


def test_groups_that_do_not_overlap_are_asked_about(saved):
    path = saved(night(0.003 * (ROW > 220), setup=np.where(ROW > 220, "b", "a")))
    series = astrocod.read(path)
    assert "instrument" not in series.colnames
    assert "'setup' splits the rows" in series.meta["cautions"][0]
    answered = astrocod.read(path, instrument="setup")
    assert set(answered["instrument"]) == {"a", "b"}
    assert "cautions" not in answered.meta


@pytest.mark.parametrize("name", ["in_transit", "marked"])
def test_a_column_that_marks_the_dips_is_no_instrument(name):
    marks = ROW % 30 < 3
    assert to_curve(night(-0.1 * marks, **{name: marks.astype(int)})).instruments is None


def test_a_slip_in_an_instruments_name_makes_no_other():
    who = np.array(["North.", *["south", "north"] * 149, "south"])
    assert set(to_curve(night(camera=who)).instruments) == {"north", "south"}


def test_a_number_for_each_exposure_is_no_instrument():
    assert to_curve(night(visit=ROW)).instruments is None


def test_a_meridian_flip_is_a_change(saved):
    series = astrocod.read(saved(night(0.004 * (ROW > 164), Meridian_Flip=1.0 * (ROW > 164))))
    curve = to_curve(series)
    assert (curve.instruments, curve.cautions) == (None, ())
    assert curve.clock.to_user(curve.meta["changes"]) == pytest.approx([2458000.5145], abs=1e-8)


def test_bins_of_different_sizes():
    size = np.where(ROW < 100, 30.0, 80.0) * u.s
    binned = BinnedTimeSeries(
        time_bin_start=Time(JD, format="jd"), time_bin_size=size, data={"flux": night()["flux"]}
    )
    np.testing.assert_allclose(to_curve(binned).exposures, size.to_value(u.day))


def test_a_collection_of_missions_and_cadences(lk):
    def part(days, mission, seconds, name, dec=40.0):
        meta = {"MISSION": mission, "exposure_time": seconds, "OBJECT": name, "ra": 9, "dec": dec}
        time = Time(JD + days, format="jd", scale="tdb")
        return lk.LightCurve(time=time, flux=night()["flux"].value, meta=meta)

    parts = [part(0, "Kepler", 60, "KIC 1"), *(part(s, "TESS", s, "TIC 2") for s in (20, 120))]
    curves = to_curves(lk.LightCurveCollection(parts))
    assert list(curves) == ["Kepler", "TESS"]
    assert curves["Kepler"].instruments is curves["Kepler"].exposures is None
    assert curves["TESS"].instruments.tolist() == ["20 s"] * 300 + ["120 s"] * 300
    np.testing.assert_allclose(curves["TESS"].exposures * 86400, np.repeat([20, 120], 300))
    with pytest.raises(InputError, match="different places"):
        to_curves([parts[0], part(9, "TESS", 20, "TIC 3", dec=41.0)])


@pytest.mark.parametrize("order", ["BJ", "JB", "HB", "JH"])
def test_clocks_are_matched_where_the_position_is_known(order):
    star = SkyCoord("19h07m14s", "+09d18m59s")
    time = Time(JD, format="jd", location=EarthLocation.from_geocentric(0, 0, 0, u.m))
    with iers.conf.set_temp("auto_download", False), iers.conf.set_temp("auto_max_age", None):
        dates = {
            "B": ("BJD_TDB", (time.tdb + time.light_travel_time(star)).jd),
            "H": ("HJD", (time + time.light_travel_time(star, "heliocentric")).jd),
            "J": ("JD_UTC", JD),
        }
    bands = {key: Table({dates[key][0]: dates[key][1], "flux": night()["flux"]}) for key in order}
    bands[order[1]].meta.update(RA="19:07:14", DEC="+09:18:59")
    first, second = to_curves(bands).values()
    np.testing.assert_allclose(second.time, first.time, rtol=0, atol=0.01 / 86400)
    assert not second.cautions
    assert "unmatched_clock" not in second.meta


def test_clocks_that_cannot_be_matched_get_a_caution(saved):
    first, second = to_curves(
        {"V": night(), "I": astrocod.read(saved(night(time="JD_UTC")))}
    ).values()
    assert "BJD_TDB and JD_UTC are mixed, and may be up to 8 minutes" in second.cautions[0]
    assert second.meta["unmatched_clock"]
    assert "unmatched_clock" not in first.meta


def test_bare_julian_dates_are_not_moved_by_a_guessed_scale():
    first, second = to_curves({"V": night(), "I": night(time="time")}).values()
    np.testing.assert_allclose(second.time, first.time, rtol=0, atol=1e-9)
    assert "unstated kind" in second.cautions[0]


@pytest.mark.parametrize("length", [1500, 3500])
def test_alternating_groups_are_seen_in_a_long_table(length):
    group = np.arange(length) % 2
    flux = np.random.default_rng(0).normal(1 + 0.02 * group, 0.001)
    table = Table({"time": np.arange(length) / 1e3, "flux": flux, "arm": group})
    assert set(to_curve(table).instruments) == {"0", "1"}


def test_smoothing_does_not_mix_instruments_levels():
    table = night(0.02 * (ROW % 2), camera=ROW % 2)
    table["flux"][40] += 0.01  # between the two levels
    assert len(prepare.remove_outliers(table)) == 299
    flux = prepare.smooth(table, span=0.01, core_span=0.01)["flux"].value
    assert np.median(flux[:100]) == pytest.approx(1, abs=5e-4)
