"""Damaged and oversized input gives a sound curve or an AstrocodError, and nothing else."""

import gzip
import io
import os
from pathlib import Path

import astropy.units as u
import numpy as np
import pytest
from astropy.table import Table
from astropy.time import Time
from astropy.timeseries import TimeSeries

from astrocod import AstrocodError, InputError, read
from astrocod.io.clean import to_curve
from astrocod.io.readers import packing, sheet

TRIALS = int(os.environ.get("ASTROCOD_TRIALS", 100))
SCRAPS = [b",", b";", b"\t", b" ", b"\n", b'"', b"#", b"|", b"-", b".", b"e99", b"nan", b"\0", b"9"]
SCRAPS += [b"\xff", b"e308", b"2020-13-45", b"time", b"band", b"(", b"99999999999999999999", b":"]
ODD = [np.nan, np.inf, -np.inf, 0.0, -1.0, 1e300, -1e300, 1e-320, 99.99, 1e90]


def assert_sound_or_refused(make):
    try:
        curve = to_curve(make())
    except AstrocodError:
        return False
    assert curve.time.size == curve.flux.size > 0
    assert np.isfinite(curve.time).all()
    assert np.isfinite(curve.flux).all()
    assert (np.diff(curve.time) >= 0).all()
    assert curve.error is None or (np.isfinite(curve.error) & (curve.error > 0)).all()
    assert np.isfinite(curve.clock.to_user(curve.time)).all()
    return True


def damaged(content, rng):
    content = bytearray(content)
    for _ in range(rng.choice([1, 1, 3, 30])):
        at = int(len(content) * rng.random() ** 2)  # headers matter most
        scrap = SCRAPS[rng.integers(len(SCRAPS))]
        match rng.integers(6):
            case 0:
                del content[at : at + rng.integers(1, 40)]
            case 1:
                content[at:at] = scrap
            case 2:
                content[at : at + 1] = rng.bytes(1)
            case 3 if rng.random() < 0.3:
                del content[at:]
            case _:
                content[at : at + len(scrap)] = scrap
    return bytes(content)


@pytest.fixture
def sample(dip, mission_file, tmp_path):
    def sample(form):
        path = tmp_path / "sample"
        table = Table({"mjd": dip.jd - 2400000.5, "mag": dip.mag * u.mag, "err": dip.mag_error})
        if form == "mission":
            mission_file().writeto(buffer := io.BytesIO())
            return buffer.getvalue()
        if "." in form and not form.startswith("ascii"):
            return (Path(__file__).with_name("data") / form).read_bytes()
        if form == "gzip":
            return gzip.compress(sample("ascii.csv"))
        if form in ("dates", "series"):
            time = Time(Time(dip.jd, format="jd"), format="iso")
            table = TimeSeries(time=time, data={"flux": dip.flux, "band": ["V"] * 60})
            form = "ascii.csv" if form == "dates" else "ascii.ecsv"
        if form == "ascii.no_header":
            table["mag"] = dip.flux
        table[::6].write(path, format=form)
        return path.read_bytes()

    return sample


FORMS = ["ascii.csv", "ascii.no_header", "ascii.ecsv", "ascii.ipac", "ascii.mrt", "votable"]
FORMS += ["jd.xlsx", "jd.zip", "aavso_exoplanet.txt", "muniwin.txt", "ztf_alerts.csv"]


@pytest.mark.parametrize("form", [*FORMS, "mission", "gzip", "dates", "series"])
def test_damaged_files(form, sample, write):
    content, rng = sample(form), np.random.default_rng(list(form.encode()))
    assert assert_sound_or_refused(lambda: read(write(content)))
    for _ in range(TRIALS):
        assert_sound_or_refused(lambda: read(write(damaged(content, rng))))


def test_an_absurd_count_in_a_fits_header(sample, write):
    card = b"NAXIS   = " + b"0".rjust(20)
    with pytest.raises(InputError, match="damaged"):
        read(write(sample("mission").replace(card, card[:10] + b"9" * 20)))


def test_damaged_columns(dip):
    rng = np.random.default_rng(3)
    outcomes = set()
    for _ in range(5 * TRIALS):
        size = rng.choice([0, 1, 2, 3, 60])
        columns = [column[:size].copy() for column in (dip.jd, dip.flux, dip.error)]
        for column in columns:
            column[rng.random(size) < rng.choice([0, 0.1, 0.6, 1])] = rng.choice(ODD)
        names = [
            rng.choice(["time", "mjd", "year", "date"]),
            rng.choice(["flux", "mag", "y"]),
            "err",
        ]
        units = [rng.choice(["", "", "", "s", "mag", "%", "Jy", "dex"]) for _ in columns]
        table = Table(columns, names=names, units=units)
        outcomes.add(assert_sound_or_refused(lambda table=table: table))
    assert outcomes == {True, False}


@pytest.mark.parametrize(
    "name", ["time", "flux", "error", "band", "target", "time_format", "flux_unit", "table", "keep"]
)
@pytest.mark.parametrize(
    "value", ["", 0, 2, "(", 1.5, ["a"], "unix", "dmy", "mjd", "jd-2499999999"]
)
def test_odd_options(name, value, sample, write):
    assert_sound_or_refused(lambda: read(write(sample("ascii.csv")), **{name: value}))


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(packing.MAX_BYTES + 1)
    with pytest.raises(InputError, match="limit of 500 MB"):
        read(tmp_path / "huge.csv")


def test_the_size_limit_holds_after_unpacking(write, monkeypatch):
    monkeypatch.setattr(packing, "MAX_BYTES", 10**6)
    with pytest.raises(InputError, match="limit of 1 MB"):
        read(write(gzip.compress(b"1 1\n" * 10**6)))


def test_too_many_rows_are_refused(write):
    with pytest.raises(InputError, match="limit is 5,000,000"):
        read(write(b"1 1\n" * (sheet.MAX_POINTS + 20_000)))
    column = np.broadcast_to(1.0, sheet.MAX_POINTS + 1)
    with pytest.raises(InputError, match="limit is 5,000,000"):
        to_curve(Table({"time": column, "flux": column}, copy=False))
