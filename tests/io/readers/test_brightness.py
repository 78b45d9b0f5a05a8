"""Logarithms, signs in the fields, codes for no measurement, and bands by any name."""

import numpy as np
import pytest

from astrocod import InputError, read


@pytest.fixture
def table(dip, write):
    def table(header, row, *columns):
        rows = (row.format(*cells) for cells in zip(dip.jd, *columns, strict=True))
        return write("\n".join([header, *rows]))

    return table


@pytest.mark.parametrize(
    ("name", "base", "options"),
    [
        ("log10_flux", 10, {}),
        ("lg(Flux)", 10, {}),
        ("flux [dex]", 10, {}),
        ("lnflux", np.e, {}),
        ("log_flux", np.e, {"flux_unit": "ln"}),
        ("log_flux", 10, {"flux_unit": "dex"}),
    ],
)
@pytest.mark.parametrize("level", [1e-14, 1, 5000])
def test_logarithms(name, base, options, level, dip, table, assert_is_dip):
    columns = np.log(level * dip.flux) / np.log(base), dip.error / dip.flux / np.log(base)
    series = read(table(f"jd,{name},err", "{},{},{}", *columns), **options)
    assert_is_dip(series)
    assert "cautions" not in series.meta


def test_a_logarithm_of_no_stated_base_is_a_caution(dip, table, assert_is_dip):
    series = read(table("jd,logFlux", "{},{}", np.log10(dip.flux)))
    assert_is_dip(series, errors=False)
    assert "base 10" in series.meta["cautions"][0]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("jd,mag", "{},{} ± {}"),
        ("jd mag", "{} {} +/- {}"),
        ("jd\tmag ± err", "{}\t{}±{}"),
        ("jd;mag", "{};{} $\\pm$ {}"),
        ("jd,mag,±", "{},{},{}"),
        ("jd,mag,+/-", "{},{},{}"),
    ],
)
def test_errors_after_a_plus_or_minus(header, row, dip, table, assert_is_dip):
    assert_is_dip(read(table(header, row, dip.mag, dip.mag_error)))


@pytest.mark.parametrize("row", ["{},{}%,{}%", "{},{} %,{} %"])
@pytest.mark.parametrize("baseline", [0, 100])
def test_per_cent_signs(row, baseline, dip, table, assert_is_dip):
    flux = 100 * (dip.flux - 1) + baseline
    assert_is_dip(read(table("jd,flux,err", row, flux, 100 * dip.error)))


@pytest.mark.parametrize(
    ("name", "code"),
    [("mag", 29.999), ("mag", 30), ("mag", 25), ("mag", -1), ("flux", -1), ("flux", 9999)],
)
def test_codes_for_no_measurement(name, code, dip, table, assert_is_dip):
    coded = np.isin(np.arange(60), [5, 6, 7, 50])
    values = np.where(coded, code, getattr(dip, name))
    assert_is_dip(read(table(f"jd,{name}", "{},{}", values)), rows=~coded, errors=False)


@pytest.mark.parametrize(
    ("name", "bands"), [("Filtre", "VI"), ("kleur", "BV"), ("pb", ["SDSS g", "SDSS r"])]
)
def test_bands_are_known_by_their_names(name, bands, dip, table, assert_is_dip):
    path = table(f"jd,flux,err,{name}", "{},{},{},{}", dip.flux, dip.error, [*bands] * 30)
    with pytest.raises(InputError, match="mix bands"):
        read(path)
    assert_is_dip(read(path, band=bands[0]), rows=slice(0, None, 2))


def test_a_negative_error_marks_a_limit(dip, table, assert_is_dip):
    limit = np.arange(60) % 20 == 3
    columns = np.where(limit, 7 + dip.mag, dip.mag), np.where(limit, -1, dip.mag_error)
    assert_is_dip(read(table("jd,mag,err", "{},{},{}", *columns)), rows=~limit)


UNITS = {
    "flux (mJy),err (uJy)": lambda d: (d.flux, 1e3 * d.error),
    "flux_mJy,flux_err_uJy": lambda d: (d.flux, 1e3 * d.error),
    "millimag,err": lambda d: (1e3 * (d.mag - 12), 1e3 * d.mag_error),
    "mag (mmag),mag_err": lambda d: (1e3 * (d.mag - 12), 1e3 * d.mag_error),
    "mag (mmag),err (mag)": lambda d: (1e3 * (d.mag - 12), d.mag_error),
    "mag,err_mmag": lambda d: (d.mag, 1e3 * d.mag_error),
    "log10_flux,flux_err": lambda d: (np.log10(500 * d.flux), 500 * d.error),
}


@pytest.mark.parametrize("header", UNITS)
def test_errors_in_units_of_their_own(header, dip, table, assert_is_dip):
    assert_is_dip(read(table(f"jd,{header}", "{},{},{}", *UNITS[header](dip))))


def test_each_column_may_have_its_own_decimal_mark(dip, table, assert_is_dip):
    errors = [str(error).replace(".", ",") for error in dip.error]
    assert_is_dip(read(table("jd;flux;err", "{};{};{}", dip.flux, errors)))
