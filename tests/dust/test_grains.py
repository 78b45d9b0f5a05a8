import json
import sys
from pathlib import Path
from types import SimpleNamespace

import astropy.units as u
import numpy as np
import pytest
from matplotlib import pyplot

import astrocod
from astrocod.cli import main
from astrocod.colours import extinction
from astrocod.dust import mie

miepython = pytest.importorskip("miepython")

NM = {"g": 470, "r": 620, "z": 880, "H": 1650}
SAVED = Path(__file__).parents[1] / "results/data"


def mie_ratios(radii, counts, index):
    """Sum the cross-sections of spheres, whose radii are in microns."""
    each = [miepython.efficiencies(index, 2e3 * radii, nm)[0] for nm in NM.values()]
    depths = np.array(each) @ (counts * radii**2)
    return dict(zip(NM, depths / depths[0], strict=True))


@pytest.fixture(scope="module")
def grey(observe):
    return extinction(observe(dict.fromkeys(NM, 1)), NM)


@pytest.mark.parametrize(
    ("index", "sizes", "radii", "counts"),
    [
        (1.65 - 0.01j, 0, [0.2], np.ones_like),
        (1.31, 0.3, np.linspace(0.05, 0.9, 40), lambda a: np.exp(-(np.log(4 * a) ** 2) / 0.18) / a),
        (1.7 - 0.03j, lambda a: a**-3.5 * (a < 1) * (a > 0.1), np.linspace(0.05, 0.5, 200), None),
    ],
)
def test_the_radius_is_that_of_the_spheres(observe, index, sizes, radii, counts):
    radii = np.array(radii)
    counts = counts(radii) if counts else radii**-3.5
    effective = counts @ radii**3 / (counts @ radii**2)
    bands = observe(mie_ratios(radii, counts, index), peak=0.2, noise=0.001)
    grains = extinction(bands, NM).grains(np.conj(index), sizes)
    assert grains.adequate
    assert grains.radius.to_value(u.um) == pytest.approx(effective, rel=0.06)
    assert grains.low < effective * u.um < grains.high < 1.3 * effective * u.um


def test_the_efficiency_beyond_the_table_is_still_mies():
    x, index = np.array([0.002, 0.009, 250, 900]), 1.65 - 0.01j
    expected = miepython.efficiencies_mx(index, x)[0]
    assert mie.efficiency(x, index, mie.areas(0)) == pytest.approx(expected, rel=0.003)


def test_grey_dust_gives_a_lower_limit(grey):
    grains = grey.grains()
    assert grains.radius is None
    assert 1 * u.um < grains.low < 30 * u.um
    assert np.isinf(grains.high)
    assert str(grains).startswith("Grain radius: over ")


def test_ratios_that_no_spheres_give_are_flagged(observe):
    grains = extinction(observe({"g": 1, "r": 0.3, "z": 0.9, "H": 0.2}), NM).grains()
    assert not grains.adequate
    assert "No radius fits" in str(grains)


def test_the_mass_is_that_of_the_spheres_counted_one_by_one(observe):
    bands = observe(mie_ratios(np.array([0.2]), 1, 1.65 - 0.01j), peak=0.2, noise=0.001)
    grains = extinction(bands, NM).grains(sizes=0)
    slab = SimpleNamespace(opacity=np.full((4, 4), 1 - np.exp(-0.5)), extent=(-1, 1, 0, 2))
    slab.unseen, slab.speed, slab.velocity = np.eye(4, dtype=bool), 2 / u.d, 2 * u.R_sun / u.d
    radius = 0.2 * u.um
    for band in "g", "r":
        section = miepython.efficiencies(1.65 - 0.01j, 400, NM[band])[0] * np.pi * radius**2
        count = 0.5 * 3 * u.R_sun**2 / section
        mass = count * 4 / 3 * np.pi * radius**3 * 2000 * u.kg / u.m**3
        assert 0.85 < grains.mass(slab, density=2, band=band) / mass < 1.01
    slab.velocity = None
    with pytest.raises(astrocod.InputError, match="star has a radius"):
        grains.mass(slab)


@pytest.mark.parametrize(
    "options",
    [{"index": "glass"}, {"index": 1}, {"index": {"g": 1.5}}, {"sizes": -1}, {"sizes": np.log}],
)
def test_impossible_grains_are_refused(grey, options):
    with pytest.raises(astrocod.InputError, match=next(iter(options))):
        grey.grains(**options)


def test_without_miepython_the_error_names_the_extra(grey, monkeypatch):
    monkeypatch.setitem(sys.modules, "miepython", None)
    with pytest.raises(astrocod.InputError, match=r"astrocod\[grains\]"):
        grey.grains(index=1.234)


def test_the_command(observe, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    bands = observe({"V": 1, "I": 0.5})
    rows = [f"{t},{f},{e},{name}" for name in bands for t, f, e in zip(*bands[name], strict=True)]
    Path("dip.csv").write_text("\n".join(["mjd,flux,error,band", *rows]))
    line = ["extinction", "dip.csv", "--band", "V", "--band", "I"]
    assert main([*line, "--plot", "colours.png"]) == 0
    assert "not grey" in capsys.readouterr().out
    assert Path("colours.png").stat().st_size > 10_000
    pyplot.close()

    saved = SAVED / "version2-comet.fits.gz"
    line += ["--wavelength", "500", "--wavelength", "1um", "--index", "1.5+0.1j"]
    assert main([*line, "--mass", str(saved), "--density", "1", "--json"]) == 0
    data = json.loads(capsys.readouterr().out, parse_constant=pytest.fail)
    assert data["exponent"] == pytest.approx(1, abs=0.1)
    grains = extinction(bands, [500, 1000]).grains(1.5 + 0.1j)
    mass = grains.mass(astrocod.Reconstruction.read(saved), 1).to_value(u.kg)
    assert data["grains"]["least_mass_kg"] == pytest.approx(mass, rel=0.01)

    assert main(line[:4]) == 1
    assert "--band for each band" in capsys.readouterr().err
