import importlib

import astropy.units as u
import numpy as np
import pytest
from PIL import Image
from scipy import stats

import astrocod
from astrocod.batch import keys as module
from astrocod.batch.job import Job
from astrocod.batch.keys import job_key


def key(**options):
    return job_key(Job("KIC 1", {}, options))


def test_keys_tell_apart_whatever_could_change_a_result():
    def keys():
        stars = [astrocod.QuadraticLimbDarkening(0.4, u2) for u2 in (0.2, 0.3)]
        images = [np.pad(np.full((60, 60), level), 20) for level in (1.0, 2.0)]
        choices = [{}, {"seed": 1}, {"period": 1 * u.day}, {"period": 1 * u.hour}]
        choices += [{"star": star} for star in stars + images]
        return [job_key(Job("KIC 1", {}, options)) for options in choices]

    assert keys() == keys()
    assert len(set(keys())) == 8


def test_a_changed_image_changes_the_key(tmp_path):
    radius = np.hypot(*np.mgrid[-40:41, -40:41]) / 30
    found = []
    for darkening in 0, 0, 60:
        disc = (radius < 1) * (200 - darkening * radius**2).clip(0)
        Image.fromarray(disc.astype(np.uint8)).save(tmp_path / "sun.png")
        found.append(key(star=astrocod.ImageStar(tmp_path / "sun.png")))
    assert found[0] == found[1] != found[2]


class Plugin:
    def __init__(self, file):
        self.settings = {"files": [file], "owner": self}


@pytest.mark.parametrize(
    "option",
    [
        lambda path: astrocod.GravityDarkenedStar(
            rotation=0, inclination=0, obliquity=0, polar_temperature=8e3, band=path, u1=0, u2=0
        ),
        lambda path: [Plugin(str(path))],
        lambda path: f"some-plugin:table='{path}'",
    ],
)
def test_a_file_that_any_option_names_is_in_the_key(option, tmp_path):
    found = []
    for red in 600, 600, 900:
        (tmp_path / "band.txt").write_text(f"400 1\n{red} 1\n")
        found.append(key(any_option=option(tmp_path / "band.txt")))
    assert found[0] == found[1] != found[2]


def test_a_plugins_code_is_in_the_key(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    found = []
    for level in 1, 2:
        (tmp_path / "edited_plugin.py").write_text(f"class Star:\n    level = {level}\n")
        module._code.cache_clear()  # as in a new run
        found.append(key(star=importlib.import_module("edited_plugin").Star()))
    assert found[0] != found[1]


def test_the_cache_is_not_in_the_key(tmp_path):
    assert job_key(Job("KIC 1", {"cache": tmp_path}, {})) == key()
    assert job_key(Job("KIC 1", {"sector": 1}, {})) != key()


def test_a_scipy_prior_has_one_key_whatever_its_random_state():
    def key(prior):
        return job_key(Job("star", {}, {"priors": {"tilt": prior}}))

    first, again = stats.norm(20, 5), stats.norm(20, 5)
    again.random_state = 1
    histograms = [stats.rv_histogram((counts, [0, 1, 2]))() for counts in ([1, 2], [2, 1])]
    others = stats.norm(20, 6), stats.uniform(20, 5), *histograms
    assert key(first) == key(again)
    assert len({key(first), *map(key, others)}) == 5
