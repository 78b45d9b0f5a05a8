import astropy.units as u
import numpy as np
import pytest
from astropy.time import Time
from astropy.timeseries import TimeSeries
from scipy.signal import savgol_filter

from astrocod import InputError, NoDipError, TooFewPointsError, find_dips, prepare
from astrocod.events.isolate import isolate_event
from astrocod.io.clean import to_curve

MJD = 59000
TIME = np.linspace(-4, 4, 1601)
SPOTS = 1 + 0.01 * np.sin(7 * TIME) + 0.006 * np.cos(3.1 * TIME + 1)


def series(flux, noise=0.0, time=TIME):
    flux = flux + noise * np.random.default_rng(0).normal(size=time.size)
    return TimeSeries(time=Time(MJD, time, format="mjd", scale="tdb"), data={"flux": flux * u.Jy})


def days(prepared):
    return prepared.time.mjd - MJD


def test_every_dip_is_listed_with_a_window_that_isolates_it(transit):
    data = series(transit(TIME + 2, 0.1) * transit(TIME, 0.3) * transit(2 * TIME - 5, 0.2), 2e-4)
    dips = find_dips(data)
    assert list(dips["time"] - MJD) == pytest.approx([0, 2.5, -2], abs=0.03)
    assert dips["duration"].to_value(u.day) == pytest.approx([1.01, 0.51, 1.02], abs=0.03)
    assert dips["complete"].all()
    assert dips.meta["time_system"] == "MJD"
    curve = to_curve(data)
    for dip in dips:
        event = isolate_event(curve, window=curve.clock.to_days(dip["window"]))
        assert event.depth == pytest.approx(dip["depth"], rel=0.02)
        assert event.inside.sum() == pytest.approx(dip["points"], abs=4)


def test_eclipses_that_fill_a_third_of_the_time(transit):
    time = np.linspace(-1.5, 28.5, 3000)
    assert len(find_dips(series(transit((time + 1.5) % 3 - 1.5), 1e-3, time))) == 10


@pytest.mark.parametrize("sag", [0.02, 0.04, 0.08])
def test_a_sagging_baseline_does_not_list_the_same_dip_twice(transit, sag):
    time = np.linspace(-10, 10, 4000)
    flux = transit(time) * (1 - 0.1 * sag * ((time > -7) & (time < 0)))
    dips = find_dips(series(flux, 1e-3, time))
    assert np.sum((dips["start"] < MJD) & (dips["end"] > MJD)) == 1


def test_no_dip_gives_an_empty_table_with_the_same_columns():
    dips = find_dips(series(np.ones(TIME.size), 1e-3))
    assert dips["window"].shape == (0, 2)


@pytest.mark.parametrize("noise", [0, 1e-4])
def test_outlier_removal_spares_tips_steps_and_short_dips(noise):
    flux = 1 - np.clip(0.5 - 20 * np.abs(TIME), 0, 1)
    flux[200:300] = flux[500:502] = 0.5
    flux[[250, 1200, 1400]] += [0.01, -0.3, 0.01]
    data = series(flux, noise)
    cleaned = prepare.remove_outliers(data)
    assert days(cleaned) == pytest.approx(np.delete(TIME, [250, 1200, 1400]), abs=1e-8)
    assert cleaned["flux"].unit == u.Jy
    assert "Dropped 3 outliers" in cleaned.meta["notes"][-1]
    assert len(data) == TIME.size
    assert not data.meta


def test_the_extended_dft_carries_spots_across_the_dip(transit):
    data = series(SPOTS * transit(TIME), 3e-4)
    filled = prepare.interpolate_baseline(data, contacts=(MJD - 0.5, MJD + 0.5), span=9 * u.day)
    hidden = np.abs(TIME) < 0.5
    assert filled["flux"].value[hidden] == pytest.approx(SPOTS[hidden], abs=3e-4)
    assert (filled["flux"] == data["flux"])[np.abs(TIME) > 0.51].all()


def test_detrending_leaves_the_dip_alone(transit):
    flat = prepare.detrend(series(SPOTS * transit(TIME, 0.5), 1e-4))
    assert flat["flux"].unit == u.one
    assert np.std(flat["flux"].value - transit(days(flat), 0.5)) < 4e-4


def test_mirroring_fills_a_gap(transit):
    time = TIME[(TIME < 0.2) | (TIME > 0.7)]
    filled = prepare.mirror(series(transit(time - 0.013, 0.8), 1e-4, time))
    assert filled["mirrored"].sum() == pytest.approx(100, abs=3)
    assert filled["flux"].value == pytest.approx(transit(days(filled) - 0.013, 0.8), abs=3e-3)


def test_smoothing_is_scipys_filter_with_each_span_in_its_place(transit):
    data = series(transit(TIME, 0.8), 3e-3)
    smooth = prepare.smooth(data, span=0.24, core_span=0.06)["flux"].value
    for length, where in (49, np.abs(TIME) > 0.15), (13, np.abs(TIME) < 0.07):
        expected = savgol_filter(data["flux"].value, length, 2)
        assert np.std((smooth - expected)[where]) < 4e-4


@pytest.mark.parametrize("epoch", [None, MJD + 0.3, Time(MJD + 0.3, format="mjd", scale="tdb")])
def test_folding(transit, epoch):
    time = np.arange(0, 30, 0.037)
    folded = prepare.fold(series(transit((time + 1.7) % 4 - 2), 1e-4, time), 96 * u.hour, epoch)
    phase = folded.time.to_value(u.day)
    assert phase[[0, -1]] == pytest.approx([-2, 2], abs=0.02)
    assert folded["flux"].value == pytest.approx(transit(phase), abs=4e-3)


@pytest.mark.parametrize(
    ("step", "options", "error"),
    [
        (prepare.detrend, {}, NoDipError),
        (prepare.fold, {"period": 2}, NoDipError),
        (prepare.fold, {"period": 2 * u.m}, InputError),
        (prepare.mirror, {"contacts": (MJD + 1, MJD)}, InputError),
        (prepare.mirror, {"contacts": (1, 2)}, InputError),
        (prepare.detrend, {"contacts": (MJD, MJD + 1), "span": 1}, TooFewPointsError),
        (prepare.detrend, {"contacts": (MJD, MJD + 1), "shortest_period": 1e-3}, InputError),
        (prepare.smooth, {"span": 1e-9, "core_span": 1e-9}, InputError),
    ],
)
def test_refusals(step, options, error):
    with pytest.raises(error):
        step(series(np.ones(TIME.size), 1e-3), **options)
