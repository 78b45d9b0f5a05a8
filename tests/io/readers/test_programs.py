"""What observers' programs and surveys write. The numbers in data/ are synthetic."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from astropy.io import fits
from astropy.table import Table

from astrocod import InputError, read
from astrocod.io.clean import to_curve

DATA = Path(__file__).with_name("data")


def transit(series):
    """Return the depth at JD 2460000.5, and the typical error, as shares of the baseline."""
    away, flux = np.abs(series.time.jd - 2460000.5), series["flux"].value
    level = np.median(flux[away > 0.09])
    return 1 - flux[away < 0.012].mean() / level, np.median(series["flux_err"].value) / level


def dips(series):
    """Return the greatest depth, and how many runs of points are over 20% deep."""
    flux = series["flux"].value / np.percentile(series["flux"].value, 75)
    return 1 - flux.min(), np.sum(np.diff(flux < 0.8, prepend=False)) // 2


@pytest.mark.parametrize(
    ("name", "label", "meta"),
    [
        ("siril_near1.dat", "JD", {}),
        ("siril_fraction.dat", "JD - 2460000", {}),
        ("muniwin.txt", "HJD", {"band": "R"}),
        ("muniwin_short.txt", "HJD", {"band": "R"}),
        ("aavso_exoplanet.txt", "BJD", {"band": "V", "target": "Test-1", "exposure_time": 150}),
        ("cheops.fits", "BJD", {"band": "CHEOPS", "teff": 6000, "exposure_time": 180}),
        ("superwasp.fits", "seconds from HJD 2453005.5", {}),
    ],
)
def test_a_transit_needs_no_options(name, label, meta):
    series = read(DATA / name)
    depth, error = transit(series)
    assert (depth, error) == (pytest.approx(0.0113, abs=6e-4), pytest.approx(6e-4, rel=0.1))
    assert series.time.jd[0] == pytest.approx(2460000.37, abs=1e-5)
    assert (to_curve(series).clock.label, series.time.scale == "tdb") == (label, label == "BJD")
    assert meta.items() <= series.meta.items()
    assert "cautions" not in series.meta


@pytest.mark.parametrize(
    ("name", "options", "note"),
    [
        ("aavso_2025.csv", {"band": "V"}, "4 rows flagged as bad in 'fainterthan'"),
        ("aavso_extended_noheader.txt", {"band": "V"}, "Times are HJD"),
        ("atlas_no_solution.txt", {}, "2 rows flagged as bad in 'mag5sig'"),
        ("ztf_alerts.csv", {"band": "g"}, "plus or minus"),
        ("ztf_irsa_two_fields.csv", {"target": "all"}, "joined as one star"),
        ("ztf_irsa_two_fields.csv", {"target": [686103400067717, "1681109100012345"]}, "joined"),
    ],
)
def test_a_survey_shows_one_dip_half_deep(name, options, note):
    series = read(DATA / name, **options)
    assert dips(series) == (pytest.approx(0.5, abs=0.02), 1)
    assert note in " ".join(series.meta["notes"])


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("aavso_extended_noheader.txt", "mix bands: column 'FILT' holds 'V'"),
        ("ztf_irsa_two_fields.csv", "'all' joins them"),
        ("float32_jd.fits", "11 in 200 rows, so they have probably been rounded"),
    ],
)
def test_a_doubt_is_a_question(name, words):
    with pytest.raises(InputError, match=words):
        read(DATA / name)


def test_per_cent_residuals():
    depth = 1 - np.percentile(read(DATA / "percent_bare.csv", flux_unit="%")["flux"].value, 10)
    assert depth == pytest.approx(0.0056, abs=4e-4)  # a radius of 0.07, on a darkened star


def test_the_exoplanet_report_in_its_other_forms(write):
    text = (DATA / "aavso_exoplanet.txt").read_text()
    flux = read(DATA / "aavso_exoplanet.txt")["flux"].value
    heading, names, body = text.partition("#DATE,DIFF,ERR,DETREND_1\n")
    priors = "#PRIORS=Period=3.5 day,Rp/R*=0.1,a/R*=9,inc=88\n"
    unnamed = read(write(heading + priors + body), keep="airmass")
    assert (unnamed["flux"].value == flux).all()
    assert unnamed["airmass"][0] == 1.453
    assert (read(write(text.replace(",", "!")))["flux"].value == flux).all()

    rows = np.loadtxt(DATA / "aavso_exoplanet.txt", delimiter=",")
    body = "".join(f"{t},{1 - 2.5 * np.log10(f)},{e},na\n" for t, f, e, _ in rows)
    series = read(write(heading.replace("Rnflux", "Dmag") + names + body))
    np.testing.assert_allclose(series["flux"], flux / np.median(flux), rtol=1e-6)
    with pytest.raises(InputError, match="changes part of the way down"):
        read(write(text + text.replace("FILTER=V", "FILTER=R")))


def test_the_extended_report_in_its_other_forms(write):
    heading = "#TYPE=Extended\n#DELIM=comma\n#DATE=EXCEL\n"
    row = "XX CYG,01/02/2023 {},{},0.01,V,NO,{},105,10.5,na,na,1.5,na,X1,na\n".format
    rows = row("01:00:00 a.m", "12.0", "STD"), row("1:00:00 p.m.", "12.753", "DIF")
    series = read(write("".join([heading, *rows, row("11:00:00 pm", "<13.0", "STD")])))
    assert list(series.time.isot) == ["2023-01-02T01:00:00.000", "2023-01-02T13:00:00.000"]
    assert series["flux"].value[1] / series["flux"].value[0] == pytest.approx(0.5, abs=1e-3)
    assert series.meta["target"] == "XX CYG"
    assert "mixes 'DIF', 'STD'" in series.meta["cautions"][0]


def test_a_remark_does_not_make_a_file_a_report(write):
    series = read(write("# Type: visual\n60000 12.0 0.1\n60003 12.1 0.1\n"), magnitudes=True)
    assert list(series.time.mjd) == [60000, 60003]


def test_muniwins_other_columns(write):
    lines = (DATA / "muniwin.txt").read_text().replace("0.00060 -0.7", "0.00600 -0.7")
    depth, error = transit(read(write(lines), flux="V-K"))
    assert (depth, error) == (pytest.approx(0.0113, abs=6e-4), pytest.approx(0.0055, rel=0.02))
    series = read(write("JD JDHEL V-C s1\nJD: geocentric\n2460000.1 2460000.104 1.0 0.01\n"))
    assert series.time.jd[0] == pytest.approx(2460000.104, abs=1e-6)


HOPS = """Planet: Test-1b
Time format: JD_UTC
Time stamp: Exposure start
Flux format: Flux
Filter: R
Exposure time in seconds: 120.0
"""


@pytest.mark.parametrize("exported", [True, False])
def test_hops_gives_flux_at_the_start_of_each_exposure(exported, dip, write, assert_is_dip):
    columns = dip.jd - 60 / 86400, 0.35 * dip.flux, 0.35 * dip.error
    rows = "".join(" ".join(map(str, row)) + "\n" for row in zip(*columns, strict=True))
    if exported:
        heading = [*HOPS.splitlines(), "Time                   Flux            Flux uncertainty"]
        path = write("".join(f"#{line}\n" for line in heading) + rows)
    else:
        write(HOPS, "ExoClock_info.txt")
        path = write(rows, "PHOTOMETRY_APERTURE.txt")
    series = read(path)
    assert_is_dip(series)
    assert {"target": "Test-1b", "band": "R", "exposure_time": 120}.items() <= series.meta.items()


def test_cheops_events_are_dropped(tmp_path):
    with fits.open(DATA / "cheops.fits") as hdus:
        hdus[1].data["EVENT"][:3] = 100, 1, 10
        hdus.writeto(tmp_path / "visit.fits")
        assert len(read(tmp_path / "visit.fits")) == len(hdus[1].data) - 2


def test_tglcs_exposure_is_not_its_timedel(tmp_path):
    assert read(DATA / "tglc_timedel.fits").meta["exposure_time"] == 1800
    with fits.open(DATA / "tglc_timedel.fits") as hdus:
        del hdus[1].header["XPTIME"]
        hdus.writeto(tmp_path / "bare.fits")
    assert read(tmp_path / "bare.fits").meta["exposure_time"] == pytest.approx(1800)


def test_alerts_are_added_to_their_reference(write):
    # A difference 0.7526 mag fainter than the reference is half of its light.
    rows = "1,15.7526,0.02,t,15,0.1", "2,15.7526,0.02,f,15,0.1", "3,,,,,", "4,16,0.02,t,12,9"
    series = read(write("\n".join(["mjd,magpsf,sigmapsf,isdiffpos,magnr,distnr", *rows])))
    assert series["flux"].to_value("uJy") / 3630.8 == pytest.approx([1.5, 0.5], rel=1e-3)
    assert series["flux_err"].to_value("uJy") / 3630.8 == pytest.approx([0.00921] * 2, rel=1e-3)
    assert series.time.jd == pytest.approx(np.array([1, 2]) + 15 / 86400, abs=1e-9)
    with pytest.raises(InputError, match="Export 'isdiffpos' and 'magnr'"):
        read(write("mjd,fid,magpsf,sigmapsf\n1,1,16,0.1\n2,1,17,0.1"))


@pytest.mark.parametrize(("column", "mark"), [("upper_limit", "1"), ("l_Vmag", ">")])
def test_any_flag_for_a_limit_drops_its_row(column, mark, write):
    text = f"mjd,Vmag,{column}\n60000,12.0,0\n60001,13.0,{mark}\n60002,12.0,0\n"
    assert list(read(write(text)).time.mjd) == [60000, 60002]


def test_stars_at_different_places_are_not_joined(write):
    rows = "1,60000,12,10.0,20.0", "2,60001,12,10.0,20.01"
    with pytest.raises(InputError, match="36 arcsec apart"):
        read(write("\n".join(["oid,mjd,mag,ra,dec", *rows])), target="all")


@pytest.mark.parametrize("index", [True, False])
@pytest.mark.parametrize("width", [2, 3])
def test_pandas_numbers_are_neither_times_nor_data(index, width, dip, tmp_path, assert_is_dip):
    frame = pd.DataFrame(np.column_stack([dip.jd, dip.flux, dip.error])[:, :width])
    frame.sample(frac=1, random_state=0).to_csv(tmp_path / "frame.csv", index=index)
    assert_is_dip(read(tmp_path / "frame.csv"), errors=width == 3)


def test_a_first_row_of_zero_and_one_is_data(write):
    assert len(read(write("0,1\n0.1,0.99\n0.2,0.98\n0.3,1"))) == 4


@pytest.mark.parametrize("title", ["", "My star\nsep=,\n"])
def test_a_frame_saved_with_no_names_has_the_numbers_of_its_source(title, write):
    found = read(write(title + (DATA / "pandas_noheader.csv").read_text()))
    truth = read(DATA / "jd.csv")
    assert (found.time == truth.time).all()
    np.testing.assert_allclose(15000 * found["flux"], truth["flux"])


def test_times_in_32_bits_are_judged_by_their_spacing():
    def curve(minutes):
        mjd = 60000 + np.arange(200) * minutes / 1440  # 32 bits hold these to 5.6 minutes
        flux = np.random.default_rng(0).normal(1, 0.01, 200)
        return to_curve(Table({"mjd": mjd.astype(np.float32), "flux": flux}))

    assert curve(1440).cautions == ()
    assert "32-bit" in curve(10).cautions[0]
    with pytest.raises(InputError, match="rounded"):
        curve(2)


def video(start, bracket="[{}]"):
    """Return frames' numbers and times at 25 a second, and a signal that drops by 80% at 4 s."""
    frames = np.arange(200)
    stamps = (np.datetime64(f"2023-02-24T{start}") + frames * np.timedelta64(40, "ms")).astype(str)
    signal = 1000 - 800 * (np.abs(frames - 100) <= 20) + np.random.default_rng(0).normal(0, 9, 200)
    return zip(frames, (bracket.format(s[11:]) for s in stamps), signal.round(2), strict=True)


def occultation(series):
    """Return the depth, and the seconds from the first frame to the middle."""
    flux = series["flux"].value / np.median(series["flux"].value)
    seconds = (series.time - series.time[0]).sec
    assert (len(series), series.meta["exposure_time"]) == (200, pytest.approx(0.04))
    return pytest.approx((1 - flux[flux < 0.5].mean(), seconds[flux < 0.5].mean()), abs=0.005)


TANGRA = """Tangra v3.7
Measurments of 2 objects
C:\\video\\event.ser

Reversed Gamma, Colour, Measured Band, Signal Method, First Frame, Last Frame, Timestamp
1.00,no,Red,AperturePhotometry,0,199,embedded

Object, Type, Aperture, Tolerance, FWHM, Measured, StartingX, StartingY, Fixed
1,GuidingStar,6.00,,3.1,yes,50.0,70.0,no
2,OccultedStar,6.00,2.00,3.0,yes,100.0,100.0,no

"""


@pytest.mark.parametrize("start", ["02:00:00", "23:59:56"])
@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("FrameNo,Time (UT),Signal (1), Background (1),Signal (2), Background (2)", "9,4,{1},400"),
        ("FrameNo,Time (UT),SignalMinusBackground (1),SignalMinusBackground (2)", "9,{0}"),
        ("BinNo,Time (UT),Binned Measurment (1),Binned Measurment (2)", "9,{0}"),
    ],
)
def test_tangra_gives_the_occulted_star_less_its_background(start, header, row, write):
    rows = "".join(f"{n},{t},{row.format(s, s + 400)}\n" for n, t, s in video(start))
    series = read(write(f"{TANGRA}{header}\n{rows}"))
    assert occultation(series) == (0.8, 4)
    curve = to_curve(series)
    assert curve.clock.to_user(curve.time[0]) == pytest.approx(7200 if start < "03" else 86396)


@pytest.mark.parametrize(
    ("heading", "row"),
    [
        ("# date at frame 0: 2023-02-24\nFrameNum,timeInfo,signal-star", "{0}"),
        (
            "# date at frame 0: 2023-02-24\nFrameNum,timeInfo,signal-a,signal-target,appsum-a",
            "900,{0},9",
        ),
        ("# PYOTE 5\n#  # date at frame 0: 2023-02-24\nFrameNum,timeInfo,primaryData,LC2", "{0},9"),
    ],
)
def test_pymovie_and_pyote_cross_midnight(heading, row, write):
    rows = "".join(f"{n},{t},{row.format(s)}\n" for n, t, s in video("23:59:56"))
    series = read(write(f"{heading}\n{rows}"))
    assert occultation(series) == (0.8, 4)
    assert series.time[100].isot == "2023-02-25T00:00:00.000"


def test_asas_blocks_each_order_their_apertures(write):
    text = """#dataset= 1
#     HJD      MAG_1  MAG_0    MER_1 MER_0 GRADE FRAME
   2000.5  12.000 10.000  0.090 0.030  A 1
#dataset= 2
#     HJD      MAG_0  MAG_1    MER_0 MER_1 GRADE FRAME
   2001.5  10.000 12.000  0.030 0.090  B 2
   2002.5  29.999 12.000  0.030 0.090  C 3
   2003.5  10.900 12.000  0.030 0.090  D 4
   2004.5  10.753 12.753  0.030 0.090  A 5
"""
    series = read(write(text), flux="MAG_0")
    assert list(series.time.jd) == [2452000.5, 2452001.5, 2452004.5]
    assert series["flux"].value == pytest.approx([1, 1, 0.5], abs=1e-3)
    assert (series["flux_err"] / series["flux"]).value == pytest.approx(0.0276, abs=1e-4)
