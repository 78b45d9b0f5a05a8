"""Text as people, Windows and spreadsheets save it."""

import bz2
import gzip
import lzma

import astropy.units as u
import numpy as np
import pytest
from astropy.time import Time

from astrocod import InputError, read
from astrocod.io.clean import to_curve


def text(header, *columns, sep=","):
    rows = (sep.join(map(str, row)) for row in zip(*columns, strict=True))
    return "\n".join([header, *rows]) + "\n"


@pytest.fixture
def plain(dip):
    return text("bjd,flux,flux_err", dip.jd, dip.flux, dip.error)


def european(csv):
    return csv.replace(",", ";").replace(".", ",")


def each_line(pattern):
    return lambda csv: "".join(pattern.format(line) for line in csv.splitlines())


SAVED = {
    "byte-order mark": lambda csv: csv.encode("utf-8-sig"),
    "UTF-16": lambda csv: csv.encode("utf-16"),
    "UTF-16 unmarked": lambda csv: csv.encode("utf-16-be"),
    "code page": lambda csv: ("Étoile β".replace("β", "±") + "\n" + csv).encode("cp1252"),
    "Windows": each_line("{}\r\n"),
    "old Mac": each_line("{}\r"),
    "trailing commas": each_line("{},,\n"),
    "empty first column": each_line(",{}\n"),
    "empty rows": each_line("{}\n,,\n\n"),
    "decimal commas": european,
    "declared separator": lambda csv: "sep=;\n" + european(csv),
    "thousands": lambda csv: european(csv).replace("2458", "2.458."),
    "decimal commas and spaces": lambda csv: european(csv).replace(";", " "),
    "quoted decimal commas": lambda csv: each_line('"{}"\n')(european(csv)).replace(";", '","'),
    "tabs": lambda csv: csv.replace(",", "\t"),
    "bars": lambda csv: each_line("| {} |\n")(csv.replace(",", " | ")),
    "padded": lambda csv: csv.replace(",", " ,  "),
    "lined up with tabs": lambda csv: csv.replace(",", "\t").replace("\t0.9", "\t\t0.9"),
    "header lined up with tabs": lambda csv: csv.replace(",", "\t").replace("bjd", "bjd\t"),
    "spaces in names": lambda csv: csv.replace(
        "bjd,flux,flux_err", "Time (days) Relative Flux Flux Error"
    ).replace(",", " "),
    "numbers in the title": lambda csv: "2019,10,22\n" + csv,
    "title for a header": lambda csv: (
        "WASP-12 night two\n" + csv.split("\n", 1)[1].replace(",", " ")
    ),
    "remarks": lambda csv: csv.replace(",", " ").replace("0.003\n", "0.003 # clear, 3 am\n"),
    "errors in ppm": lambda csv: csv.replace("flux_err", "err_ppm").replace("0.003\n", "3000\n"),
    "full-width digits": lambda csv: csv.replace("9.3", "\uff19\uff0e\uff13"),
    "remark in the header": lambda csv: (
        "# " + csv.replace("flux_err", "error v2").replace(",", " ")
    ),
    "capitals": str.upper,
    "title": lambda csv: "Flux of my star, 2019-10-22, night 2\nObserver,3\n\n" + csv,
    "commented header": lambda csv: "# Time and flux\n# " + csv.replace(",", " "),
    "prose for a header": lambda csv: "# Time and flux\n" + csv.split("\n", 1)[1].replace(",", " "),
    "units row": lambda csv: csv.replace("flux_err\n", "flux_err\nd,,\n---,---,---\n"),
    "footer": lambda csv: csv + "End of data\n",
    "Fortran": lambda csv: csv.replace("0.003\n", "3.0D-03\n"),
    "gzip": lambda csv: gzip.compress(csv.encode()),
    "bzip2": lambda csv: bz2.compress(csv.encode()),
    "xz": lambda csv: lzma.compress(csv.encode()),
}


@pytest.mark.parametrize("way", SAVED)
def test_every_way_of_saving_gives_the_same_curve(way, plain, write, assert_is_dip):
    assert_is_dip(read(write(SAVED[way](plain))))


@pytest.mark.parametrize(
    "header",
    [
        "Time,Flux,FluxErr",
        "t,y,dy",
        "JD,Relative Flux,Uncertainty",
        "BJD_TDB,norm_flux,e_flux",
        "HJD (d),Flux [e-/s],Flux Error [e-/s]",
        "Julian Date,Intensity,sigma",
        "",
    ],
)
def test_column_names(header, dip, write, assert_is_dip):
    assert_is_dip(read(write(text(header, dip.jd, dip.flux, dip.error))))


def test_columns_in_any_order_with_decoys(dip, write, assert_is_dip):
    header = "time_err,sky_flux,err,model_flux,exptime,flux,time"
    columns = (dip.error * 9, dip.mag, dip.error, dip.mag, [30] * 60, dip.flux, dip.jd)
    series = read(write(text(header, *columns)))
    assert_is_dip(series)
    assert series.meta["exposure_time"] == 30


@pytest.mark.parametrize("header", ["hjd mag err", "HJD Vmag e_Vmag", "JD Magnitude Error"])
def test_named_magnitudes(header, dip, write, assert_is_dip):
    assert_is_dip(read(write(text(header, dip.jd, dip.mag, dip.mag_error, sep=" "))))


def test_bare_magnitudes_must_be_declared(dip, write, assert_is_dip):
    path = write(text("", dip.jd, dip.mag, dip.mag_error, dip.flux, dip.mag, sep=" "))
    with pytest.raises(InputError, match="magnitudes=True"):
        read(path)
    assert_is_dip(read(path, magnitudes=True))


def test_two_bare_fluxes_are_not_taken_for_flux_and_error(dip, write, assert_is_dip):
    path = write(text("", dip.jd, dip.flux + 0.02, dip.flux, dip.error))
    with pytest.raises(InputError, match=r"'col2', 'col3', 'col4' with flux="):
        read(path)
    assert_is_dip(read(path, flux="3"))


def test_row_numbers_are_not_taken_for_times(dip, write, assert_is_dip):
    path = write(text("", range(60), dip.jd, dip.flux, dip.error))
    with pytest.raises(InputError, match="time="):
        read(path)
    assert_is_dip(read(path, time="col2"))


def test_two_named_fluxes_need_a_choice(dip, write, assert_is_dip):
    path = write(text("jd,raw_flux,clean_flux,error", dip.jd, dip.mag, dip.flux, dip.error))
    with pytest.raises(InputError, match=r"'raw_flux', 'clean_flux' with flux="):
        read(path)
    with pytest.raises(InputError, match="no column 'clean'"):
        read(path, flux="clean")
    assert_is_dip(read(path, flux="Clean Flux"))


def test_band_chooses_among_columns(dip, write, assert_is_dip):
    columns = (dip.jd, dip.flux, dip.error, dip.mag, dip.mag_error)
    path = write(text("jd,Bmag,e_Bmag,Vmag,e_Vmag", *columns))
    with pytest.raises(InputError, match="'Bmag', 'Vmag'"):
        read(path)
    assert_is_dip(read(path, band="V"))


@pytest.mark.parametrize(("column", "role"), [("Filter", "band"), ("source_id", "target")])
def test_bands_and_objects_are_never_mixed(column, role, dip, write, assert_is_dip):
    kinds = ["4827527233363019776", "4827527233363019777"]  # equal as floats
    path = write(text(f"jd,flux,err,{column}", dip.jd, dip.flux, dip.error, kinds * 30))
    with pytest.raises(InputError, match=f"{kinds[1]}' .30 rows.*{role}="):
        read(path)
    with pytest.raises(InputError, match=f"no {role} 'x'"):
        read(path, **{role: "x"})
    series = read(path, **{role: kinds[1]})
    assert_is_dip(series, rows=slice(1, None, 2))
    assert series.meta[role] == kinds[1]


def test_bands_are_not_mixed_without_a_header(dip, write):
    with pytest.raises(InputError, match="mix bands"):
        read(write(text("", dip.jd, dip.flux, dip.error, "VR" * 30, sep=" ")))


@pytest.mark.parametrize("row", [0, 7, 59])
@pytest.mark.parametrize(
    "bad", ["#N/A,1,1", "2458779.2,,0.003", "2458779.2,-999,1", "2458779.2,1,1,1", "n/a,n/a,1"]
)
def test_a_bad_row_is_dropped_and_noted(row, bad, plain, write, assert_is_dip):
    lines = plain.splitlines()
    lines[row + 1] = bad
    series = read(write("\n".join(lines)))
    assert_is_dip(series, rows=np.arange(60) != row)
    assert sum(note.startswith("Dropped 1 ") for note in series.meta["notes"]) == 1


def test_a_last_line_cut_short_is_not_read(plain, write, assert_is_dip):
    assert_is_dip(read(write(plain[:-11])), rows=slice(59))


def test_decimal_commas_between_commas_are_refused(plain, write):
    with pytest.raises(InputError, match="names 3 columns and its rows have 6"):
        read(write(plain.replace(".", ",")))


@pytest.mark.parametrize(
    ("name", "stated", "zero", "label"),
    [
        ("MJD", None, 2400000.5, "MJD"),
        ("time", None, 2400000.5, "MJD"),
        ("BKJD", None, 2454833, "BKJD"),
        ("Time (BTJD)", None, 2457000, "BTJD"),
        ("BJD - 2457000", None, 2457000, "BTJD"),
        ("HJD-2450000", None, 2450000, "HJD - 2450000"),
        ("HJD-2457000", None, 2457000, "HJD - 2457000"),
        ("RJD", None, 2400000, "RJD"),
        ("time", "hjd-2450000", 2450000, "HJD - 2450000"),
        ("time", "BTJD", 2457000, "BTJD"),
    ],
)
@pytest.mark.parametrize("sep", [",", " "])
def test_time_systems(name, stated, zero, label, sep, dip, write, assert_is_dip):
    numbers = np.round(dip.jd - zero, 5)
    header = sep.join([name, "flux", "err"])
    series = read(write(text(header, numbers, dip.flux, dip.error, sep=sep)), time_format=stated)
    assert_is_dip(series)
    curve = to_curve(series)
    assert curve.clock.label == label
    np.testing.assert_allclose(curve.clock.to_user(curve.time), numbers, rtol=0, atol=1e-9)
    np.testing.assert_allclose(curve.clock.to_days(numbers), curve.time, rtol=0, atol=1e-9)
    np.testing.assert_allclose(curve.clock.to_days(dip.jd), curve.time, rtol=0, atol=1e-8)


@pytest.mark.parametrize(
    ("name", "per_day"),
    [("HJD", 1), ("time_from_min", 1), ("Time (s)", 86400), ("hours", 24), ("time_min", 1440)],
)
def test_times_from_an_unstated_zero(name, per_day, dip, write, assert_is_dip):
    numbers = (dip.jd - 2458779) * per_day
    series = read(write(text(f"{name},flux,err", numbers, dip.flux, dip.error)))
    assert_is_dip(series, jd=False)
    curve = to_curve(series)
    assert not curve.clock.dated
    np.testing.assert_allclose(curve.clock.to_user(curve.time), numbers)


def test_spreadsheet_dates_are_not_taken_for_mjd(dip, write, assert_is_dip):
    path = write(text("date,flux,err", dip.jd - 2415018.5, dip.flux, dip.error))
    assert not to_curve(read(path)).clock.dated
    series = read(path, time_format="spreadsheet")
    assert_is_dip(series)
    assert series.time[0].iso.startswith("2019-10-22")


@pytest.mark.parametrize(
    ("header", "spelling", "shift"),
    [
        ("time,", "%Y-%m-%dT%H:%M:%S.%fZ,", 0),
        ("time,", "%Y-%m-%dT%H:%M:%S.%f-03:30,", -3.5),
        ("Date,", "%d.%m.%Y %H:%M:%S.%f,", 0),
        ("Date,", "%m/%d/%y %I:%M:%S.%f %p,", 0),
        ("Date,", "%d-%b-%Y %H:%M:%S.%f,", 0),
        ("Date,", '"%B %d, %Y %H:%M:%S.%f",', 0),
        ("Date,Time,", "%Y/%m/%d,%H:%M:%S.%f,", 0),
        ("date ", "%Y-%m-%d %H:%M:%S.%f ", 0),
    ],
)
def test_calendar_dates(header, spelling, shift, dip, write, assert_is_dip):
    local = Time(dip.jd + shift / 24, format="jd").datetime
    sep = header[-1]
    dates = [moment.strftime(spelling)[:-1] for moment in local]
    series = read(write(text(f"{header}flux{sep}err", dates, dip.flux, dip.error, sep=sep)))
    assert_is_dip(series)
    assert series.time.format == "isot"


def test_dates_written_as_one_number(write):
    series = read(write(text("date,flux", [20240130, 20240131, 20240201], [1, 0.9, 1])))
    assert series.time.jd.tolist() == [2460339.5, 2460340.5, 2460341.5]


def test_another_quantity_is_not_taken_for_the_flux(dip, write):
    with pytest.raises(InputError, match="flux="):
        read(write(text("jd,airmass", dip.jd, dip.flux)))


def test_day_and_month_are_not_guessed(write):
    path = write(text("date,flux", ["01/02/2024", "02/02/2024", "03/02/2024"], [1, 0.9, 1]))
    with pytest.raises(InputError, match="'dmy' or 'mdy'"):
        read(path)
    assert np.diff(read(path, time_format="dmy").time.jd).tolist() == [1, 1]
    assert np.diff(read(path, time_format="mdy").time.jd).tolist() == [31, 29]


def test_times_rounded_by_a_spreadsheet_are_refused(dip, write):
    with pytest.raises(InputError, match="more digits"):
        read(write(text("jd,flux", ["2.46E+06"] * 60, dip.flux)))


def test_a_time_format_that_contradicts_the_file_is_refused(plain, write):
    with pytest.raises(InputError, match="full Julian dates"):
        read(write(plain), time_format="mjd")
    with pytest.raises(InputError, match="Unknown time format"):
        read(write(plain), time_format="stardate")


def test_notes_say_how_the_file_was_read(plain, write):
    series = read(write(plain))
    assert series.meta["notes"] == [
        "Read as comma-separated text: time from 'bjd', brightness from 'flux', errors from "
        "'flux_err'.",
        "Times are BJD (TDB).",
    ]
    assert series["flux"].unit == u.one
