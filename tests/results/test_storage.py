import dataclasses
import os
import stat
from pathlib import Path

import numpy as np
import pytest
from astropy.io import fits
from astropy.table import Table
from astropy.wcs import WCS
from matplotlib.figure import Figure

from astrocod import InputError, Reconstruction, read
from astrocod._files import written_whole
from astrocod.results.text import summary


@pytest.fixture(scope="module")
def saved(result, tmp_path_factory):
    path = tmp_path_factory.mktemp("saved") / "body.fits"
    result.write(path)
    return path


def test_a_result_comes_back_whole(any_result, tmp_path, assert_same):
    any_result.write(tmp_path / "body.fits")
    again = Reconstruction.read(tmp_path / "body.fits")
    assert_same(again, any_result)
    assert again.to_json() == any_result.to_json()
    with fits.open(tmp_path / "body.fits", checksum=True) as hdus:
        hdus.verify("exception")


def test_version_1_is_read_for_ever():
    """The file holds a simulated ellipse in two bands. Never regenerate it."""
    old = Reconstruction.read(Path(__file__).with_name("data") / "version1.fits.gz")
    assert (old.target, old.family, old.adequate) == ("Simulated β", "ellipse", True)
    assert (old.options["seed"], len(old.notes), len(old.alternatives)) == (3, 6, 5)
    assert old.speed.to_value("1/d") == 2.0021141721037865
    assert (old.impact_parameter, old.weight) == (0.6657550839065005, 0.9594002960599171)
    assert old.interval("velocity").to_value("km/s") == pytest.approx([16.826618, 22.373259])
    assert old.epoch.jd == pytest.approx(2460000.0069192, abs=1e-7)
    assert old.ellipse.tilt.to_value("deg") == pytest.approx(28.038178)
    assert (old.opacity.shape, old.outline.shape, old.unseen.sum()) == ((155, 200), (48, 2), 844)
    assert (old.opacity.sum(), old.probability.sum()) == pytest.approx((22459.357, 5441.5463))
    assert (old.cod.lp2.shape, old.cod.speed.value) == ((16, 8), 1.9812349509392633)
    assert old.colour.p_value == 0.9232960850093708
    assert old.model["residual"].std() == pytest.approx(0.0017906462)
    assert "AMBIGUOUS: 5 other" in str(old)
    assert len(old.plot(ax=Figure().add_subplot()).axes[0].images) == 2
    assert (old.kind, old.kinds, old.parameters) == ("solid", {"solid": 1}, {})
    assert old.min_speed is old.converged is old.cloud is None
    assert old.width == np.ptp(old.outline[:, 0])
    assert len(old.samples) == 200
    with pytest.raises(InputError, match="saved without draws of tilt"):
        old.interval("tilt")


def test_version_1_is_shown_and_saved_again(tmp_path, assert_same):
    old = Reconstruction.read(Path(__file__).with_name("data") / "version1.fits.gz")
    old.write(tmp_path / "new.fits")
    assert_same(Reconstruction.read(tmp_path / "new.fits"), old)
    assert old.to_table()["kind"][0] == "solid"
    assert "ellipse" in old.to_latex()
    assert len(old.plot("corner", ax=Figure().add_subplot()).axes) == 6


@pytest.mark.parametrize("name", ["x.csv", "x.json", "x.PNG", "x.txt.gz"])
def test_a_name_that_promises_another_format_is_refused(result, tmp_path, name):
    with pytest.raises(InputError, match=r"End it in \.fits"):
        result.write(tmp_path / name)
    with pytest.raises(InputError, match=r"End it in \.html"):
        result.write_report(tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_any_text_and_any_number_come_back(result, tmp_path, assert_same):
    rng = np.random.default_rng(0)
    letters = np.array([*" " * 12, *"a\\\"'u\n\t\x7fé星😀"])
    notes = ["".join(rng.choice(letters, size)) for size in range(60, 160)] + [" " * 500]
    odd = dataclasses.replace(result, notes=notes, target="'" * 300, noncircularity=np.inf)
    odd.write(tmp_path / "β Pic.fits.gz")
    assert (tmp_path / "β Pic.fits.gz").read_bytes()[:2] == b"\x1f\x8b"
    assert_same(Reconstruction.read(str(tmp_path / "β Pic.fits.gz")), odd)


def test_plain_astropy_finds_axes_and_tables(saved, result):
    with fits.open(saved) as hdus:
        extents = {"OPACITY": result.extent, "STAR": (-1.02, 1.02) * 2, "LP2": result.cod.extent}
        for name, extent in extents.items():
            rows, columns = hdus[name].data.shape
            wcs = WCS(hdus[name].header)
            corners = wcs.pixel_to_world_values([-0.5, columns - 0.5], [-0.5, rows - 0.5])
            assert np.ravel(corners) == pytest.approx(extent)
        assert (hdus[0].header["OBJECT"], hdus[0].header["SPEED"]) == ("Test star", 2)
        assert hdus["OPACITY", 2].header["WEIGHT"] == 0.25
    data = Table.read(saved, hdu="DATA")
    np.testing.assert_allclose(data["TIME"], result.model.time.mjd, rtol=0, atol=1e-9)
    assert Table.read(saved, hdu="SAMPLES")["VELOCITY"].unit == "km/s"


def test_additions_by_a_later_release_are_passed_over(saved, result, tmp_path, assert_same):
    with fits.open(saved, disable_image_compression=True) as hdus:
        hdus.insert(1, fits.ImageHDU(np.ones((2, 2)), name="NEW"))
        hdus[0].header["NEW"] = 1
        hdus.writeto(tmp_path / "later.fits", checksum=True)
    assert_same(Reconstruction.read(tmp_path / "later.fits"), result)


def test_a_newer_format_asks_for_an_upgrade(tmp_path):
    header = fits.Header({"FORMAT": "astrocod result", "FORMATV": 4})
    fits.PrimaryHDU(header=header).writeto(tmp_path / "new.fits")
    with pytest.raises(InputError, match=r"version 4 .* Upgrade astrocod"):
        Reconstruction.read(tmp_path / "new.fits")


def test_other_files_are_named_as_such(tmp_path):
    fits.PrimaryHDU(np.ones((2, 2))).writeto(tmp_path / "image")
    for name, content in ("empty", b""), ("text", b"time,flux\n"), ("zip", b"\x1f\x8bnot"):
        (tmp_path / name).write_bytes(content)
    for path in tmp_path.iterdir():
        with pytest.raises(InputError, match="not a result saved by astrocod"):
            Reconstruction.read(path)
    for path in tmp_path, tmp_path / "absent", "a\0b":
        with pytest.raises(InputError, match="Cannot open"):
            Reconstruction.read(path)


@pytest.mark.parametrize("seed", range(12))
def test_damage_is_never_read_as_a_result(saved, tmp_path, seed):
    rng, content = np.random.default_rng(seed), bytearray(saved.read_bytes())
    place = rng.integers(2880, len(content))
    if seed % 3 == 0:
        content[place] ^= 1
    elif seed % 3 == 1:
        del content[place if seed % 2 else place - place % 2880 :]
    else:
        starts = [i for i in range(0, len(content), 80) if content[i : i + 6] == b"NAXIS2"]
        content[rng.choice(starts) + 29] ^= 1
    (tmp_path / "damaged.fits").write_bytes(content)
    with pytest.raises(InputError, match="damaged or cut short"):
        Reconstruction.read(tmp_path / "damaged.fits")


@pytest.mark.parametrize("method", ["write", "write_report"])
def test_a_file_is_replaced_only_when_asked(result, tmp_path, method):
    result = dataclasses.replace(result, cod=None, alternatives=())  # fewer figures to draw
    path, write = tmp_path / "kept", getattr(result, method)
    path.write_text("precious")
    with pytest.raises(InputError, match="overwrite=True"):
        write(path)
    assert path.read_text() == "precious"
    mode = stat.S_IMODE(path.stat().st_mode)
    write(path, overwrite=True)
    assert path.stat().st_size > 10_000
    assert stat.S_IMODE(path.stat().st_mode) == mode
    for bad, message in (tmp_path, "a folder"), (tmp_path / "no" / "f", "no folder"), (3, "name"):
        with pytest.raises(InputError, match=message):
            write(bad, overwrite=True)
    assert list(tmp_path.iterdir()) == [path]


def test_a_failed_write_leaves_the_old_file(result, tmp_path, monkeypatch):
    def fill_the_disk(self, path, **_):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(fits.HDUList, "writeto", fill_the_disk)
    path = tmp_path / "body.fits"
    path.write_text("old")
    with pytest.raises(InputError, match="No space left"):
        result.write(path, overwrite=True)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize("links", [True, False])
def test_a_file_that_appears_meanwhile_is_kept(tmp_path, monkeypatch, links):
    def refuse(*_):
        raise PermissionError

    def write(name, meanwhile):
        with written_whole(tmp_path / name, overwrite=False) as draft:
            draft.write_text("ours")
            (tmp_path / meanwhile).write_text("theirs")

    if not links:
        monkeypatch.setattr(os, "link", refuse)
    write("a", meanwhile="b")
    with pytest.raises(InputError, match="exists already"):
        write("c", meanwhile="c")
    assert [file.read_text() for file in sorted(tmp_path.iterdir())] == ["ours", "theirs", "theirs"]


@pytest.mark.parametrize("name", ["body.fits", "body.fits.gz"])
def test_a_saved_result_is_not_taken_for_a_light_curve(result, tmp_path, name):
    result.write(tmp_path / name)
    with pytest.raises(InputError, match=r"saved result.*Reconstruction\.read"):
        read(tmp_path / name)


@pytest.mark.parametrize(
    ("kind", "family", "alternatives", "parameters", "slowest", "opacity"),
    [
        ("solid", "ellipse", 0, 1, 1.9950993, 1595.2828),
        ("disc", "soft-edged disc", 0, 7, 1.9992998, 1030.6475),
        ("rings", "2 rings", 0, 6, 1.9966623, 716.85178),
        ("ringed-planet", "ringed planet", 0, 7, 1.9936456, 1177.6466),
        ("comet", "comet, tail behind", 1, 8, 2.0107067, 192.69279),
        ("pair", "pair at two speeds", 1, 6, 1.9972889, 1063.5125),
        ("cloud", None, 0, 0, 1.0944529, 35.404967),
    ],
)
def test_version_2_is_read_for_ever(
    tmp_path, assert_same, kind, family, alternatives, parameters, slowest, opacity
):
    """The files hold real fits to simulations, with pixels and draws thinned. Never remake them."""
    old = Reconstruction.read(Path(__file__).with_name("data") / f"version2-{kind}.fits.gz")
    assert (old.kind, old.family, old.adequate) == (kind, family, True)
    assert dict(old.kinds) == pytest.approx({kind: 1})
    assert (len(old.alternatives), len(old.parameters)) == (alternatives, parameters)
    assert old.interval("speed")[0].to_value("1/d") == pytest.approx(slowest)
    assert old.opacity.sum() == pytest.approx(opacity)
    assert 0 < old.min_speed < old.speed
    assert (old.cod is not None) == (kind == "solid")
    assert (old.colour is not None) == (kind == "disc")
    assert (old._drift is not None) == (kind == "pair")
    if kind != "cloud":
        assert len(old.samples) == 100
        assert {*old.parameters, "tilt", "velocity"} <= set(old.samples.colnames)
        assert old.physical()["period"].value.to_value("yr") == pytest.approx(6.3, rel=0.1)
    assert (family or "cloud") in str(old)
    assert kind in old.to_latex()
    assert old.events is old.profile is old.extinction is None
    assert len(old.systematics) == 0
    with pytest.raises(InputError, match="linear program" if kind == "cloud" else "earlier format"):
        old.predict(old.epoch)
    assert len(old.plot(ax=Figure().add_subplot()).axes[0].images) == 2
    old.write(tmp_path / "new.fits")
    assert_same(Reconstruction.read(tmp_path / "new.fits"), old)


def test_version_3_is_read_for_ever(tmp_path, assert_same):
    """The file holds a real fit to a simulated disc in two bands, with a step. Never remake it."""
    old = Reconstruction.read(Path(__file__).with_name("data") / "version3.fits.gz")
    assert (old.target, old.family, old.adequate) == ("Simulated β", "grey disc", True)
    assert old.opacity.sum() == pytest.approx(23591.850)
    assert old.interval("speed").value == pytest.approx([1.8289611, 2.0783204])
    assert old.alternatives[0].interval("speed").value == pytest.approx([1.866272, 2.0645752])
    assert old.upper_limit("outer_radius") == pytest.approx(0.5595301)
    (middle,) = old.predict(old.epoch, "I")
    assert (middle["flux"], middle["low"]) == pytest.approx((0.9322563, 0.9313368))
    (step,) = old.systematics
    assert (step["name"], step["size"]) == ("step", pytest.approx(0.011711375))
    assert old.events["depth"][0] == pytest.approx(0.10137937)
    assert old.profile["optical_depth"][0] == pytest.approx(0.9379, abs=1e-4)
    assert old.extinction.exponent == pytest.approx(1.26, abs=0.05)
    assert old.priors["grey disc"]["inclination"] == "isotropic"
    assert old.samples.colnames[-3:] == ["inner_radius", "ring_opacity", "sharpness"]
    assert "earlier format" not in summary.text(old, whole=True)
    old.write(tmp_path / "new.fits")
    assert_same(Reconstruction.read(tmp_path / "new.fits"), old)
