"""Synthetic files like those that observers send, read and searched with no options."""

from pathlib import Path

import pytest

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
