"""Synthetic files like those that observers send, read and searched with no options."""

from pathlib import Path

import numpy as np
import pytest
from astropy.time import Time
from astropy.timeseries import TimeSeries

import astrocod
from astrocod.events.isolate import isolate_event
from astrocod.io.clean import to_curve

DATA = Path(__file__).parent / "data"


@pytest.mark.parametrize(
    ("name", "depth", "cut_short"),
    [
        ("ends_in_egress.csv", 0.0113, True),
        ("grazing_short_baseline.csv", 0.087, False),
        ("box_wiggle.csv", 0.0072, False),
        ("round_planet_0.txt", 0.0131, False),
        ("round_planet_1.txt", 0.0131, False),
    ],
)
def test_a_single_night_has_one_dip(name, depth, cut_short):
    series = astrocod.read(DATA / name)
    (dip,) = astrocod.find_dips(series)
    assert dip["time"] == pytest.approx(2460000.5, abs=0.2 * dip["duration"].value)
    assert dip["depth"] == pytest.approx(depth, rel=0.15)
    event = isolate_event(to_curve(series))
    assert event.time.size == len(series)
    assert any("cut short" in caution for caution in event.cautions) == cut_short


def test_a_bump_is_called_a_brightening():
    with pytest.raises(astrocod.NoDipError, match=r"brightens by 11%.*--magnitudes") as refusal:
        isolate_event(to_curve(astrocod.read(DATA / "bump.csv")))
    assert "fades" not in str(refusal.value)


def test_transits_of_three_points_keep_their_deepest():
    dips = astrocod.find_dips(astrocod.read(DATA / "two_point_transits.csv"))
    assert sorted(dips["time"]) == pytest.approx(2459000.7 + 1.27 * np.arange(10), abs=0.02)


def test_transits_of_two_points_are_mentioned_beside_those_of_three():
    flux = 1 + 0.005 * np.random.default_rng(0).normal(size=300)
    flux[[50, 51, 52, 150, 151]] -= 0.1
    time = Time(2460000, np.arange(300.0), format="jd", scale="tdb")
    with pytest.warns(astrocod.AstrocodWarning, match="1 fading of only one or two.*2460150"):
        (dip,) = astrocod.find_dips(TimeSeries(time=time, data={"flux": flux}))
    assert dip["time"] == pytest.approx(2460051, abs=1)


def test_instruments_at_different_levels_make_no_dip():
    rng = np.random.default_rng(0)
    camera = np.repeat(["a", "b", "a"], 100)
    flux = np.where(camera == "a", 1, 0.962) + 0.002 * rng.normal(size=300)
    time = Time(2460000, np.arange(300.0), format="jd", scale="tdb")
    assert len(astrocod.find_dips(TimeSeries(time=time, data={"flux": flux}))) == 1
    named = TimeSeries(time=time, data={"flux": flux, "instrument": camera})
    assert len(astrocod.find_dips(named)) == 0
