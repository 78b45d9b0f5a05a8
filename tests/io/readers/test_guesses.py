"""A guess that could turn a dip over, or change its depth a hundredfold, is never only a note."""

import numpy as np
import pytest

from astrocod import InputError, prepare, read
from astrocod.io.clean import to_curve

JD = np.linspace(2460000.37, 2460000.63, 120)
DIP = 0.005 * (np.abs(JD - 2460000.5) < 0.05) + np.random.default_rng(0).normal(0, 2e-4, JD.size)


@pytest.fixture
def save(tmp_path):
    def save(values, error, header=""):
        rows = np.column_stack([JD, values, np.full(JD.size, error)])
        np.savetxt(tmp_path / "night.txt", rows, header=header, comments="")
        return tmp_path / "night.txt"

    return save


def depth(series):
    flux, inside = series["flux"].value, np.abs(JD - 2460000.5) < 0.05
    return 1 - flux[inside].mean() / flux[~inside].mean()


@pytest.mark.parametrize("level", [0.97, 0.995, 1.0, 1.02])
def test_bare_magnitudes_near_one_earn_a_caution(level, save):
    path = save(level - 2.5 * np.log10(1 - DIP), 2e-4)
    curve = to_curve(read(path))
    (caution,) = curve.cautions
    assert "upside down" in caution
    assert "'col2' was taken as flux" in curve.meta["reading"]
    assert all("--magnitudes" in text for text in (caution, curve.meta["reading"]))
    settled = read(path, magnitudes=True)
    assert depth(settled) == pytest.approx(0.005, abs=1e-4)
    assert "cautions" not in settled.meta
    assert settled.meta["reading"].endswith("taken as magnitudes.")


def test_plainly_normalised_flux_earns_none(save):
    assert to_curve(save(1 - DIP, 2e-4)).cautions == ()


@pytest.mark.parametrize(("unit", "size"), [("fraction", 1), ("percent", 1e-2), ("ppm", 1e-6)])
def test_residuals_take_the_unit_that_is_given(unit, size, save):
    series = read(save(-DIP / size, 2e-4 / size, "time flux flux_err"), flux_unit=unit)
    assert depth(series) == pytest.approx(0.005, abs=1e-4)
    np.testing.assert_allclose(series["flux_err"], 2e-4)
    assert "cautions" not in series.meta


def test_residuals_with_no_unit_are_a_caution_or_a_question(save):
    series = read(save(-100 * DIP, 0.02, "time flux flux_err"))
    for given in series, [series[:60], series[60:]], prepare.remove_outliers(series):
        (caution,) = to_curve(given).cautions
        assert "--flux-unit percent" in caution
    with pytest.raises(InputError, match="--flux-unit"):
        read(save(-1e3 * DIP, 0.2, "time flux flux_err"))


def test_millimagnitudes_with_no_unit(save):
    path = save(-2500 * np.log10(1 - 5 * DIP), 1.0, "time dmag error")
    assert "--flux-unit mmag" in read(path).meta["cautions"][0]
    series = read(path, flux_unit="mmag")
    assert depth(series) == pytest.approx(0.025, abs=5e-4)
    assert np.median(series["flux_err"].value) == pytest.approx(9.2e-4, rel=0.02)
    with pytest.raises(InputError, match="contradicts"):
        read(path, flux_unit="mmag", magnitudes=False)


def test_a_files_name_settles_bare_magnitudes_with_a_caution(save):
    path = save(-2.5 * np.log10(1 - DIP), 2e-4)
    for name in "imaging.txt", "mag_and_flux.txt":
        with pytest.raises(InputError, match="magnitudes or fluxes"):
            read(path := path.rename(path.with_name(name)))
    series = read(path.rename(path.with_name("night_mag_res.txt")))
    assert depth(series) == pytest.approx(0.005, abs=1e-4)
    assert "file's name" in series.meta["cautions"][0]
