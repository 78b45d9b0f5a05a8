"""Data frames, arrays and paths give the curve that the same table gives as a file."""

import astropy.units as u
import numpy as np
import pandas as pd
import pytest
from astropy.table import Table
from astropy.time import Time

import astrocod
from astrocod import InputError, read
from astrocod.io.clean import to_curve, to_curves


@pytest.fixture
def frame(dip):
    airmass = np.linspace(1.1, 2.0, dip.jd.size)
    columns = {"jd": dip.jd, "flux": dip.flux, "flux_err": dip.error, "Airmass": airmass}
    return pd.DataFrame(columns | {"observer": "Smith"})


@pytest.fixture
def path(frame, tmp_path):
    frame.to_csv(tmp_path / "night.csv", index=False)
    return tmp_path / "night.csv"


def three(frame):
    return frame[["jd", "flux", "flux_err"]].to_numpy()


def dates(frame):
    return pd.to_datetime(frame["jd"] - 2440587.5, unit="D").rename(None)


FORMS = {
    "frame": lambda f: f,
    "shuffled frame": lambda f: f.sample(frac=1, random_state=0),
    "frame indexed by time": lambda f: f.set_index("jd"),
    "frame with two indexes": lambda f: f.set_index(["observer", "jd"]),
    "frame indexed by date": lambda f: f.set_index(dates(f)).drop(columns="jd"),
    "frame in a time zone": lambda f: f.drop(columns="jd").assign(
        time=dates(f).dt.tz_localize("UTC").dt.tz_convert("Asia/Tokyo")
    ),
    "frame of nullable types": lambda f: f.convert_dtypes(),
    "frame with no names": lambda f: pd.DataFrame(three(f)),
    "record array": lambda f: f.to_records(index=False),
    "dict of arrays": lambda f: {name: f[name].to_numpy() for name in f},
    "dict of lists": lambda f: f.to_dict("list"),
    "dict of pandas series": dict,
    "dict with one error": lambda f: {"jd": f["jd"], "flux": f["flux"], "flux_err": 0.003},
    "tuple": lambda f: tuple(three(f).T),
    "tuple with units": lambda f: (Time(f["jd"], format="jd"), *(three(f).T[1:] * u.Jy)),
    "array of rows": three,
    "array of columns": lambda f: three(f).T,
    "list of rows": lambda f: three(f).tolist(),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_a_table_is_one_curve(form, frame, dip):
    ((band, curve),) = to_curves(FORMS[form](frame)).items()
    assert band == ""
    np.testing.assert_allclose(curve.clock.to_user(curve.time), dip.jd, rtol=0, atol=1e-8)
    np.testing.assert_allclose([curve.flux, curve.error], [dip.flux, dip.error])
    assert curve.cautions == ()


def test_a_mapping_of_whole_curves_is_bands(frame, path, dip):
    series = frame.set_index("jd")["flux"]
    bands = {"B": frame, "V": str(path), "R": tuple(three(frame).T), "I": dict(frame), "z": series}
    for given in bands, {"g": series, "r": series}, {"V": path}:
        curves = to_curves(given)
        assert list(curves) == list(given)
        for curve in curves.values():
            np.testing.assert_allclose(curve.flux, dip.flux)


def test_the_public_steps_take_a_frame_or_a_path(frame, path, dip):
    for given in frame, path:
        assert astrocod.find_dips(given)["time"][0] == pytest.approx(dip.jd[30], abs=0.02)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ((np.arange(5.0), np.ones(4)), "'time' has 5, 'brightness' has 4"),
        (np.ones((50, 5)), "Name them in a dict"),
        ((np.arange(50.0), np.full(50, 12.0)), "name the column 'mag'"),
        ({"a": np.ones(9), "flux": np.ones(9)}, "No column is named as a time"),
        (pd.DataFrame(np.ones((9, 2)), columns=["jd", "jd"]), "same name"),
        ("absent.csv", "absent.csv: No such file"),
    ],
)
def test_a_doubtful_table_is_refused(given, words):
    with pytest.raises(InputError, match=words):
        to_curves(given)


def test_covariates_keep_in_step_with_the_rows(frame, path):
    frame.loc[3, "flux"], frame.loc[7, "Airmass"] = np.nan, np.nan
    frame = frame.sample(frac=1, random_state=1)
    frame.to_csv(path, index=False)
    whole = frame.dropna().sort_values("jd")
    halves = [frame[frame["jd"] > 2458779.7], frame[frame["jd"] <= 2458779.7]]
    for given in frame, Table.from_pandas(frame), path, read(path, keep="airmass"), halves:
        curve = to_curve(given, ["airmass"])
        np.testing.assert_allclose(curve.covariates["airmass"], whole["Airmass"])
        np.testing.assert_allclose(curve.clock.to_user(curve.time), whole["jd"], rtol=1e-14)
        assert "Dropped 1 row with no 'airmass'." in " ".join(curve.notes)


def test_an_unusable_covariate_is_explained(frame, path):
    for given, name, words in [
        (frame, "seeing", "no column 'seeing', only 'jd'"),
        (path, "observer", "not numbers"),
        (frame, "flux", "the light curve itself"),
        (read(path), "airmass", r"keep=\['airmass'\]"),
    ]:
        with pytest.raises(InputError, match=words):
            to_curve(given, [name])


def test_flagged_cadences_are_known_on_any_clock(mission_file, tmp_path):
    quality = np.zeros(60, int)
    quality[[5, 6, 20, 40]] = 4096, 4096, 512, 4096 | 1  # stray light, an outlier, a fault
    mission_file(quality=quality).writeto(tmp_path / "a.fits")
    mission_file(start=1300.0).writeto(tmp_path / "b.fits")
    flagged, earlier = read(tmp_path / "a.fits"), read(tmp_path / "b.fits")
    expected = 1400 + np.array([5, 6]) / 720
    curves = to_curve(flagged), to_curve([earlier, flagged])
    for curve in *curves, to_curves({"b": earlier, "a": flagged})["a"]:
        assert curve.clock.to_user(curve.meta["flagged_times"]) == pytest.approx(expected, abs=1e-8)
        assert np.isin(curve.meta["flagged_times"], curve.time).all()
    assert "flagged_times" not in to_curve(flagged[10:]).meta
