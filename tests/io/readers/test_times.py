"""Units and scales in a column's name, times of day, and the keywords of the FITS standard."""

import numpy as np
import pytest
from astropy.io import fits
from astropy.table import Table
from astropy.time import Time

from astrocod import read
from astrocod.io.clean import to_curve

DAYS = np.linspace(0, 0.2, 61)
JD = 2460000.4 + DAYS  # from 21:36 on 24 February 2023, across midnight
FLUX = 1 + np.arange(61) / 1000  # it rises, so any change of order shows


@pytest.fixture
def csv(write):
    def csv(columns, order=slice(None)):
        cells = [np.asarray(column)[order] for column in (*columns.values(), FLUX)]
        rows = (",".join(map(str, row)) for row in zip(*cells, strict=True))
        return read(write("\n".join([",".join([*columns, "flux"]), *rows])))

    return csv


def assert_times(series, jd=JD):
    np.testing.assert_allclose(series.time.jd, jd, rtol=0, atol=2e-8)
    np.testing.assert_allclose(series["flux"], FLUX)


@pytest.mark.parametrize(
    ("name", "per_day"),
    [
        ("Time (ms)", 864e5),
        ("t_ms", 864e5),
        ("TimeMs", 864e5),
        ("time [µs]", 864e8),
        ("time/ks", 86.4),
        ("elapsed_seconds", 86400),
        ("timesec", 86400),
        ("time (yr)", 1 / 365.25),
    ],
)
def test_units_in_a_name(name, per_day, csv):
    assert_times(csv({name: DAYS * per_day}), DAYS)


def test_an_unknown_unit_is_a_caution(csv):
    assert "'ticks', which is no known unit" in csv({"time (ticks)": DAYS}).meta["cautions"][0]


@pytest.mark.parametrize(
    ("name", "numbers", "scale"),
    [
        ("midpointMjdTai", JD - 2400000.5, "tai"),
        ("MJD_TT", JD - 2400000.5, "tt"),
        ("time_tdb", JD, "tdb"),
        ("BJDUTC", JD, "utc"),
        ("BMJD", JD - 2400000.5, "tdb"),
        ("MJD (GPS)", JD - 2400000.5 - 19 / 86400, "tai"),
        ("HJD-2.45e6", JD - 2450000, "utc"),
        ("hours since BJD 2460000.4", DAYS * 24, "tdb"),
        ("seconds since 2023-02-24T21:36:00", DAYS * 86400, "utc"),
        ("unix_time_ms", Time(JD, format="jd").unix * 1000, "utc"),
        ("date (TAI)", Time(JD, format="jd").isot, "tai"),
    ],
)
def test_scales_and_zero_points_in_a_name(name, numbers, scale, csv):
    series = csv({name: numbers})
    assert_times(series)
    assert series.time.scale == scale


@pytest.mark.parametrize("zero", [2400000.5, 2400000, 2450000])
def test_a_truncated_date_is_dated_by_another_column(zero, csv):
    assert_times(csv({"MJD_UTC": JD - 2400000.503, "BJD_TDB": JD - zero}))
    assert not to_curve(csv({"BJD_TDB": JD - zero})).clock.dated


HOURS = (21.6 + 24 * DAYS).round(8) % 24
CLOCK = [text[11:] for text in Time(JD, format="jd").isot]
DATES = [text[:10] for text in Time(JD, format="jd").isot]


@pytest.mark.parametrize(
    "columns",
    [
        {"UT (hours)": HOURS},
        {"UT": HOURS},
        {"UTC": HOURS / 24},
        {"time (h)": HOURS},
        {"time_s": HOURS * 3600},
        {"time": CLOCK},
        {"UT": [text.replace(":", "") for text in CLOCK]},
        {"UT": [f"{int(t[:2]) + 24 * (t < '12')}{t[2:]}" for t in CLOCK]},
        {"JD": HOURS / 24},
    ],
)
def test_times_of_day_cross_midnight(columns, csv):
    assert_times(csv(columns), 0.9 + DAYS)


def test_bare_numbers_that_wrap_like_hours_are_a_caution(csv):
    assert "as hours do" in csv({"time": HOURS}).meta["cautions"][0]


@pytest.mark.parametrize(("name", "shift"), [("jd_start", -1), ("JD end", 1), ("jd_mid", 0)])
def test_starts_and_ends_of_exposures(name, shift, csv):
    seconds = np.where(np.arange(61) % 2, 30, 90)
    assert_times(csv({name: JD + shift * seconds / 2 / 86400, "exp_ms": 1000 * seconds}))
    assert_times(csv({"jd_start": JD - 0.001, "jd_mid": JD, "jd_end": JD + 0.001}))


def test_times_that_are_no_dates(csv):
    assert len(csv({"jd": np.r_[0, -999, JD[2:]]})) == 59
    assert "no readable time in 30" in csv({"jd": [*JD[:31], *["?"] * 30]}).meta["cautions"][0]


def test_sorted_times_of_day_are_one_night(csv):
    assert_times(csv({"UT": CLOCK}, np.argsort(HOURS)), 0.9 + DAYS)


@pytest.mark.parametrize("dates", [DATES, ["2023-02-24"] * 61, [20230224] * 61])
@pytest.mark.parametrize("times", [{"Time": CLOCK}, {"UT": HOURS}])
def test_a_date_beside_a_time_of_day(dates, times, csv):
    assert_times(csv({"Date": dates, **times}))


def test_times_that_run_backwards(csv):
    reset = JD - 0.099 * (np.arange(61) >= 30)
    assert "run backwards at row 31" in csv({"jd": reset}).meta["cautions"][0]
    assert "cautions" not in csv({"jd": reset, "camera": np.arange(61) >= 30}).meta
    for order in np.roll(range(61), 20), np.random.default_rng(0).permutation(61), np.s_[::-1]:
        assert "cautions" not in csv({"jd": JD}, order).meta


SECONDS = DAYS * 86400
KEYWORDS = {
    "TIMEZERO": (SECONDS, {"MJDREF": 59999, "TIMEZERO": 77760, "TIMEUNIT": "s"}),
    "split TIMEZERO": (DAYS, {"MJDREF": 59998, "TIMEZERI": 1, "TIMEZERF": 0.9, "TIMEUNIT": "d"}),
    "TIMEZERO alone": (DAYS, {"TIMEZERO": 59999.9, "TIMEUNIT": "d"}),
    "TIMEOFFS": (DAYS * 24, {"JDREF": 2460000.0, "TIMEOFFS": 9.6, "TIMEUNIT": "h"}),
    "seconds by default": (SECONDS, {"MJDREF": 59999.9}),
    "MJDREF first": (SECONDS, {"MJDREFI": 59999, "MJDREFF": 0.9, "MJDREF": 5, "JDREF": 2.45e6}),
    "half a pair": (SECONDS, {"MJDREFI": 59999, "MJDREF": 59999.9}),
    "DATEREF": (DAYS * 1440, {"DATEREF": "2023-02-24T21:36:00", "TIMEUNIT": "min"}),
    "years": (DAYS / 365.25, {"JDREFI": 2460000, "JDREFF": 0.4, "TIMEUNIT": "a"}),
    "starts": (SECONDS - 50, {"MJDREF": 59999.9, "TIMEPIXR": 0, "TIMEDEL": 100, "TIMEUNIT": "s"}),
    "ends": (JD + 0.001, {"TIMEPIXR": 1, "TIMEDEL": 0.002, "TIMEUNIT": "d"}),
    "old scale": (SECONDS, {"MJDREF": 59999.9, "TIMESYS": "TDT"}),
    "realisation": (SECONDS, {"MJDREF": 59999.9, "TIMESYS": "TT(TAI)"}),
    "the column's own": (
        np.arange(61.0) + 1,
        {"MJDREF": 59999, "TIMESYS": "UTC", "TCTYP1": "TT", "TCUNI1": "h", "TCRPX1": 1}
        | {"TCRVL1": 21.6, "TCDLT1": 0.08},
    ),
    "two parts": (np.c_[np.ones(61), DAYS - 0.1], {"MJDREF": 59999, "TIMEUNIT": "d"}),
    "text": (Time(JD, format="jd").isot, {}),
}


@pytest.mark.parametrize("case", KEYWORDS)
def test_fits_time_keywords(case, tmp_path):
    numbers, keywords = KEYWORDS[case]
    hdu = fits.table_to_hdu(Table({"TIME": numbers, "FLUX": FLUX}))
    hdu.header.update({"TIMESYS": "TT", **keywords})
    hdu.writeto(tmp_path / "lc.fits")
    series = read(tmp_path / "lc.fits")
    assert_times(series)
    assert series.time.scale == "tt"


@pytest.mark.parametrize(
    ("place", "frame"),
    [("BARYCENTER", "barycentric"), ("HELIOCENTER", "heliocentric"), ("TOPOCENTER", "observer")],
)
def test_fits_reference_positions(place, frame):
    meta = {"MJDREF": 59999.9, "TIMESYS": "TDB", "TREFPOS": place}
    assert to_curve(Table({"TIME": SECONDS, "FLUX": FLUX}, meta=meta)).meta["time_frame"] == frame
