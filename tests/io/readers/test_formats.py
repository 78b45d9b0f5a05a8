"""Table formats, mission products and survey exports, in files that copy their layouts."""

import astropy.units as u
import numpy as np
import pytest
from astropy.io import fits
from astropy.table import Table
from astropy.time import Time
from astropy.timeseries import TimeSeries

from astrocod import InputError, read
from astrocod.io.clean import to_curve

ALL_BUT_FIRST = slice(1, None)


def first(bad, good=0):
    return [bad] + [good] * 59


@pytest.fixture
def save(tmp_path):
    def save(columns, form, **options):
        path = tmp_path / "misleading.txt"
        Table(columns).write(path, format=form, overwrite=True, **options)
        return path

    return save


@pytest.mark.parametrize(
    ("form", "kind"),
    [
        ("ascii.ecsv", "ECSV"),
        ("ascii.ipac", "IPAC"),
        ("ascii.mrt", "CDS"),
        ("votable", "VOTable"),
        ("fits", "FITS"),
        ("ascii.fixed_width", "bar-separated"),
        ("ascii.fixed_width_two_line", "space-separated"),
    ],
)
def test_formats_are_known_by_content(form, kind, dip, save, assert_is_dip):
    columns = {"HJD": dip.jd * u.d, "Vmag": dip.mag * u.mag, "e_Vmag": dip.mag_error * u.mag}
    series = read(save(columns, form))
    assert_is_dip(series)
    assert series.meta["notes"][0].startswith(f"Read as {kind}")


def test_cds_table_beside_its_readme(dip, write, assert_is_dip):
    rule = "-" * 80
    write(
        f"Byte-by-byte Description of file: stars.dat\n{rule}\n{rule}\n{rule}\n"
        f"Byte-by-byte Description of file: lc*.dat\n{rule}\n"
        f"   Bytes Format Units   Label     Explanations\n{rule}\n"
        "   1- 10  F10.5 d       Time      Date of observation (HJD-2450000)\n"
        "  11- 20  F10.7 mag     V         Johnson V\n"
        f"  21- 26  F6.4  mmag  e_V         Its error\n{rule}\n",
        "ReadMe",
    )
    rows = zip(dip.jd - 2450000, dip.mag, dip.mag_error * 1e3, strict=True)
    path = write("".join(f"{t:10.5f}{m:10.7f}{e:6.4f}\n" for t, m, e in rows), "lc1.dat")
    series = read(path)
    np.testing.assert_allclose(series["flux_err"] / series["flux"], dip.error / dip.flux, rtol=1e-4)
    series.remove_column("flux_err")
    assert_is_dip(series, errors=False)


@pytest.mark.parametrize("form", ["ascii.ecsv", "fits", "ascii.csv"])
def test_a_time_series_saved_by_astropy(form, dip, tmp_path, assert_is_dip):
    time = Time(dip.jd, format="jd", scale="tdb")
    saved = TimeSeries(time=time, data={"flux": dip.flux * u.mJy, "flux_err": dip.error * u.mJy})
    saved.write(tmp_path / "saved", format=form)
    assert_is_dip(read(tmp_path / "saved"))


@pytest.mark.parametrize(("mission", "form"), [("Kepler", "bkjd"), ("TESS", "btjd")])
def test_mission_files_agree_with_lightkurve(mission, form, mission_file, tmp_path, lk):
    flags = np.zeros(60, int)
    flags[[3, 4, 5]] = 4, 32, 8
    mission_file(mission, quality=flags).writeto(tmp_path / "lc.fits")
    ours, theirs = read(tmp_path / "lc.fits"), lk.read(str(tmp_path / "lc.fits"))
    assert (ours.time.format, ours.time.scale, len(ours)) == (form, "tdb", 57)
    assert np.abs((ours.time - theirs.time).sec).max() < 1e-6
    assert (ours["flux"] == theirs.flux).all()
    assert (ours["flux_err"] == theirs.flux_err).all()
    star = {"teff": 5800, "logg": 4.3, "metallicity": -0.1, "stellar_radius": 1.27, "band": mission}
    assert star.items() <= ours.meta.items()
    assert ours.meta["exposure_time"] == pytest.approx(np.diff(ours.time.jd)[0] * 86400, rel=1e-5)


def test_a_dip_flagged_as_an_outlier_is_kept(mission_file, tmp_path):
    mission_file(quality=np.where(np.arange(60) == 30, 512, 0)).writeto(tmp_path / "lc.fits")
    assert len(read(tmp_path / "lc.fits")) == 60


def test_notes_say_whether_crowding_is_corrected(mission_file, tmp_path):
    mission_file().writeto(tmp_path / "lc.fits")
    assert "already taken out" in read(tmp_path / "lc.fits").meta["notes"][-1]
    assert "contamination=0.2000" in read(tmp_path / "lc.fits", flux="sap_flux").meta["notes"][-1]


def test_a_csv_saved_by_lightkurve(mission_file, tmp_path, lk, dip):
    hdus = mission_file("Kepler", quality=8192)
    hdus[1].header["TDISP6"] = "B16.16"
    hdus.writeto(tmp_path / "lc.fits")
    lk.read(str(tmp_path / "lc.fits")).normalize().to_csv(tmp_path / "lc.csv")
    flux = read(tmp_path / "lc.csv")["flux"]
    np.testing.assert_allclose(flux, dip.flux / np.median(dip.flux), rtol=1e-6)


def test_a_read_series_survives_ecsv(mission_file, tmp_path):
    mission_file().writeto(tmp_path / "lc.fits")
    series = read(tmp_path / "lc.fits")
    series.write(tmp_path / "lc.ecsv")
    before, after = to_curve(series), to_curve(read(tmp_path / "lc.ecsv"))
    assert (after.clock, after.meta) == (before.clock, before.meta)
    np.testing.assert_allclose(after.time, before.time, rtol=0, atol=1e-10)


def test_fits_times_in_seconds_from_a_reference(dip, tmp_path, assert_is_dip):
    table = Table(
        {"TIME": (dip.jd - 2458000.5) * 86400 * u.s, "RATE": dip.flux, "ERROR": dip.error}
    )
    table.meta.update(MJDREFI=58000, MJDREFF=0.0, TIMESYS="TT", TIMEUNIT="s", TIMEDEL=100.0)
    table.write(tmp_path / "lc.fits")
    series = read(tmp_path / "lc.fits")
    assert_is_dip(series)
    assert (series.time.scale, series.meta["exposure_time"]) == ("tt", 100)


def community(d):
    flat, tess, k2 = np.ones(60), d.jd - 2457000, d.jd - 2454833
    return {
        "QLP": {
            "TIME": tess,
            "SAP_FLUX": d.flux,
            "KSPSAP_FLUX": flat,
            "KSPSAP_FLUX_ERR": d.error,
            "QUALITY": first(4),
        },
        "eleanor": {
            "TIME": tess,
            "RAW_FLUX": d.flux + 0.01,
            "CORR_FLUX": d.flux,
            "PCA_FLUX": flat,
            "FLUX_ERR": d.error,
            "QUALITY": first(32),
        },
        "TASOC": {
            "TIME": tess,
            "FLUX_RAW": d.flux,
            "FLUX_RAW_ERR": d.error,
            "FLUX_CORR": flat,
            "FLUX_CORR_ERR": flat,
            "QUALITY": np.full(60, 32),
            "PIXEL_QUALITY": first(32),
        },
        "TGLC": {
            "time": tess,
            "psf_flux": flat,
            "aperture_flux": d.flux,
            "cal_psf_flux": flat,
            "TESS_flags": [0] * 60,
            "TGLC_flags": first(1),
        },
        "PATHOS": {
            "TIME": tess,
            "PSF_FLUX_COR": d.flux,
            "AP4_FLUX_COR": flat,
            "DQUALITY": first(8),
        },
        "CDIPS": {
            "TMID_UTC": d.jd - 0.003,
            "TMID_BJD": d.jd,
            "IRM1": d.mag * u.mag,
            "IRE1": d.mag_error * u.mag,
            "IRQ1": first("X", "G"),
            "TFA1": flat * u.mag,
        },
        "EVEREST": {
            "CADN": range(60),
            "TIME": k2,
            "FLUX": d.flux,
            "FCOR": flat,
            "FRAW": flat,
            "FRAW_ERR": d.error,
            "QUALITY": first(2**20, 2**24),
        },
        "K2SFF": {"T": k2, "FRAW": flat, "FCOR": d.flux, "ARCLENGTH": flat, "MOVING": first(1)},
    }


@pytest.mark.parametrize(
    "name", ["QLP", "eleanor", "TASOC", "TGLC", "PATHOS", "CDIPS", "EVEREST", "K2SFF"]
)
def test_community_products(name, dip, save, assert_is_dip):
    series = read(save(community(dip)[name], "fits"))
    assert_is_dip(series, rows=ALL_BUT_FIRST, errors=name not in ("TGLC", "PATHOS", "K2SFF"))
    assert name in series.meta["notes"][0]
    assert series.meta["band"] == ("Kepler" if name in ("EVEREST", "K2SFF") else "TESS")


def surveys(d):
    """Exports whose first row is bad, in the survey's own way of saying so."""
    ones, gaia = np.ones(60), d.jd - 2455197.5
    return {
        "ASAS-SN": {
            "HJD": d.jd,
            "UT Date": ["2019-10-22.8"] * 60,
            "Camera": ["be", "bf"] * 30,
            "FWHM": ones,
            "Limit": 17 * ones,
            "mag": [">17.0", *d.mag[1:]],
            "mag_err": [99.99, *d.mag_error[1:]],
            "flux(mJy)": d.flux,
            "flux_err": [99.99, *d.error[1:]],
            "Filter": ["V"] * 60,
        },
        "ASAS-SN 2": {
            "JD": d.jd,
            "Flux": d.flux,
            "Flux Error": d.error,
            "Mag": d.mag,
            "Mag Error": d.mag_error,
            "Limit": ones,
            "FWHM": ones,
            "Filter": ["V"] * 60,
            "Quality": first("B", "G"),
        },
        "ZTF": {
            "oid": [767103400060298] * 60,
            "mjd": d.jd - 2400000.503,
            "hjd": d.jd,
            "mag": d.mag,
            "magerr": d.mag_error,
            "catflags": first(32768),
            "filtercode": ["zg"] * 60,
            "limitmag": ones,
            "magzp": ones,
        },
        "ATLAS": {
            "###MJD": d.jd - 2400000.5 - 15 / 86400,  # the start of 30 s
            "m": d.mag,
            "dm": d.mag_error,
            "uJy": 1e4 * d.flux,
            "duJy": 1e4 * d.error,
            "F": ["o"] * 60,
            "err": first(1),
            "chi/N": ones,
            "mag5sig": 19 * ones,
        },
        "AAVSO": {
            "JD": d.jd,
            "Magnitude": ["<13.1", *d.mag[1:]],
            "Uncertainty": d.mag_error,
            "HQuncertainty": [""] * 60,
            "Band": ["V"] * 60,
            "Observer Code": ["ABC"] * 60,
            "Comments": ["cold, clear"] * 60,
            "Cmag": ones,
            "HJD": first("2458779.3", ""),
            "Star Name": ["ALF ORI", "BETELGEUSE"] * 30,
        },
        "Gaia": {
            "source_id": [4827527233363019776] * 60,
            "transit_id": range(60),
            "band": ["G"] * 60,
            "time": gaia,
            "mag": d.mag,
            "flux": d.flux,
            "flux_error": d.error,
            "flux_over_error": ones,
            "rejected_by_photometry": first("true", "false"),
            "rejected_by_variability": d.flux < 0.9,
        },
        "AstroImageJ": {
            " ": range(60),
            "Label": [f"frame {i}.fits" for i in range(60)],
            "J.D.-2400000": d.jd - 2400000.003,
            "JD_UTC": d.jd - 0.003,
            "BJD_TDB": d.jd,
            "rel_flux_T1": ["NaN", *d.flux[1:]],
            "rel_flux_C2": ones,
            "rel_flux_err_T1": d.error,
            "rel_flux_err_C2": ones,
            "Source-Sky_T1": ones,
        },
    }


@pytest.mark.parametrize(
    "name", ["ASAS-SN", "ASAS-SN 2", "ZTF", "ATLAS", "AAVSO", "Gaia", "AstroImageJ"]
)
def test_survey_exports(name, dip, save, assert_is_dip):
    form = {"ATLAS": "ascii.basic", "AstroImageJ": "ascii.tab"}.get(name, "ascii.csv")
    series = read(save(surveys(dip)[name], form))
    assert_is_dip(series, rows=ALL_BUT_FIRST)
    assert f"({name.split()[0]})" in series.meta["notes"][0]


def test_everest_needs_no_fcor_and_its_outliers_are_not_doubted(dip, save, assert_is_dip):
    columns = community(dip)["EVEREST"]
    del columns["FCOR"]
    series = read(save(columns, "fits"))
    assert_is_dip(series, rows=ALL_BUT_FIRST)
    assert "flagged_times" not in series.meta


@pytest.mark.parametrize(("flag", "length"), [(1, 58), (2, 58), (4, 59)])
def test_tasocs_own_flags(flag, length, dip, save):
    columns = {**community(dip)["TASOC"], "QUALITY": first(flag)[::-1]}
    assert len(read(save(columns, "fits"))) == length


def test_aavsos_older_flag_for_a_discrepant_row(dip, save):
    columns = {**surveys(dip)["AAVSO"], "Validation Flag": first("D", "G")[::-1]}
    assert len(read(save(columns, "ascii.csv"))) == 58


def test_an_aavso_download_is_known_without_its_header(dip, tmp_path):
    rows = [
        f"{jd:.5f},{mag:.4f},0.01,,V,{'ABC' if k % 2 else 'XY01'},,12,14,chart {k % 3},,0,1.2,"
        f"{'D' if k == 7 else 'Z'},,,,EPS AUR,,STD,,,"
        for k, (jd, mag) in enumerate(zip(dip.jd, dip.mag, strict=True))
    ]
    (path := tmp_path / "star.phot").write_text("\n".join(rows))
    series = read(path)
    assert set(series["instrument"]) == {"ABC", "XY01"}
    assert series.meta["band"] == "V"
    expected = np.delete(10 ** (-0.4 * dip.mag), 7)
    np.testing.assert_allclose(series["flux"] / series["flux"][0], expected / expected[0], 2e-4)


def test_lightkurves_label_on_cdips_times_is_mended(dip, lk):
    curve = to_curve(lk.LightCurve(time=Time(dip.jd, format="btjd"), flux=dip.flux))
    np.testing.assert_allclose(curve.clock.to_time(curve.time).jd, dip.jd, rtol=0, atol=1e-8)


def test_atlas_difference_photometry_is_refused(dip, save):
    columns = {**surveys(dip)["ATLAS"], "uJy": 1e4 * (dip.flux - 1)}
    columns["m"] = np.sign(columns["uJy"]) * (23.9 - 2.5 * np.log10(np.abs(columns["uJy"])))
    for flux in None, "m":
        with pytest.raises(InputError, match="difference flux"):
            read(save(columns, "ascii.basic"), flux=flux)
    with pytest.raises(InputError, match="difference flux"):  # faint enough to pass for magnitudes
        read(save({**columns, "uJy": columns["uJy"] / 100}, "ascii.basic"))


def test_gaia_with_columns_for_each_band(dip, save, assert_is_dip):
    time, ones = dip.jd - 2455197.5, np.ones(60)
    columns = {"g_transit_time": time - 1, "g_transit_flux": ones, "g_transit_flux_error": ones}
    columns |= {"bp_obs_time": time, "bp_flux": dip.flux, "bp_flux_error": dip.error}
    path = save(columns, "votable")
    with pytest.raises(InputError, match="'G' and 'BP'"):
        read(path)
    series = read(path, band="bp")
    assert_is_dip(series)
    assert (series.time.scale, series.meta["band"]) == ("tcb", "BP")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"GIF89a\0\0", "read_video"),
        (b"\xd0\xcf\x11\xe0", "Save it as .xlsx or CSV"),
        (b"<!DOCTYPE html><p>404", "web page"),
        (b"time,flux\n", "No rows of numbers"),
        (b"phase,flux\n0.1,1\n0.2,1\n", "multiplied by the period"),
        (b'<VOTABLE><STREAM href="data.bin"/></VOTABLE>', "another address"),
    ],
)
def test_other_files_are_named_for_what_they_are(content, message, write):
    with pytest.raises(InputError, match=f"curve.dat: .*{message}"):
        read(write(content))


def test_missing_files_images_and_pixel_files(tmp_path, save):
    with pytest.raises(InputError, match="No such file"):
        read(tmp_path / "absent.csv")
    fits.writeto(tmp_path / "image.fits", np.zeros((3, 3)))
    with pytest.raises(InputError, match="no table"):
        read(tmp_path / "image.fits")
    with pytest.raises(InputError, match="target pixel file"):
        read(save({"TIME": [1.0, 2.0], "FLUX": np.ones((2, 3, 3))}, "fits"))
