import json
import pickle

import astropy.units as u
import numpy as np
import pytest
from astropy.table import Table
from matplotlib import pyplot
from scipy.interpolate import make_smoothing_spline

from astrocod import InputError, NoDipError, TooFewPointsError
from astrocod.colours import extinction
from astrocod.dust.law import Extinction
from astrocod.dust.spline import Spline

NM = {"blue": 450, "green": 600, "red": 900}
RATIOS = {name: (nm / 450) ** -1.5 for name, nm in NM.items()}


@pytest.fixture(scope="module")
def found(observe):
    return extinction(observe(RATIOS), NM)


def test_the_spline_is_scipys_and_its_variances_are_the_dense_ones():
    random = np.random.default_rng(0)
    time = np.arange(40) + random.uniform(0, 0.3, 40)
    values = random.normal(np.sin(time / 5), 0.1)
    spline = Spline(time, 0.1)
    weights = np.append(np.ones(40), np.full(spline.size - 2, 30.0))
    factor, rows = spline.factor(weights), spline.rows.toarray()
    smooth = rows[:40] @ spline.solve(factor, np.pad(values, (0, spline.size - 2)))
    assert smooth == pytest.approx(make_smoothing_spline(time, values, lam=30)(time), abs=0.003)
    dense = np.diag(rows @ np.linalg.solve(rows.T * weights @ rows, rows.T))
    assert spline.variances(factor) == pytest.approx(dense, rel=1e-5)


def test_bands_at_different_times_and_levels_give_their_ratios(found):
    assert found.ratios == pytest.approx(RATIOS, abs=0.025)
    low, high = found.interval("exponent")
    assert 1.3 < low < 1.5 < high < 1.9
    assert found.interval("red", 0.5)[0] > found.interval("red")[0]
    assert not found.grey
    assert not found.cautions


def test_noise_in_both_bands_does_not_flatten_the_slope(observe):
    """Least squares of one band on the other would give about 0.3."""
    ratios = {"V": 1, "I": 0.5}
    each = (observe(ratios, peak=0.03, noise=0.008, points=400, seed=seed) for seed in range(12))
    results = [extinction(bands) for bands in each]
    assert np.mean([one.ratios["I"] for one in results]) == pytest.approx(0.5, abs=0.05)
    assert sum(low < 0.5 < high for low, high in (one.interval("I") for one in results)) >= 8


def test_a_deep_dip_shows_the_light_that_is_never_dimmed(observe):
    found = extinction(observe(RATIOS, peak=3, share=0.12, noise=0.002), NM)
    assert found.undimmed == pytest.approx(0.12, abs=0.02)
    assert found.exponent == pytest.approx(1.5, abs=0.15)


def test_a_red_neighbour_is_taken_out(observe):
    bands = observe({"V": 1, "I": 1}, peak=0.1, noise=0.001)
    time, flux, error = bands["I"]
    bands["I"] = time, flux + np.median(flux[:20]), error
    assert not extinction(bands).grey
    assert extinction(bands, contamination={"I": 0.5}).ratios["I"] == pytest.approx(1, abs=0.04)


def test_outliers_and_missing_errors_change_little(observe):
    bands = {name: (time, flux) for name, (time, flux, _) in observe(RATIOS).items()}
    bands["red"][1][[20, 58, 61]] *= 1.3
    assert extinction(bands, NM).ratios == pytest.approx(RATIOS, abs=0.03)


def test_a_change_of_instrument_is_not_a_colour(observe):
    bands = observe(RATIOS)
    time, flux, error = bands["red"]
    gain = np.where(time > 60085, 1.3, 1)
    columns = {"mjd": time, "flux": gain * flux, "error": gain * error}
    bands["red"] = Table(columns | {"instrument": np.where(gain > 1, "new", "old")})
    assert extinction(bands, NM).ratios == pytest.approx(RATIOS, abs=0.025)


def test_a_planet_is_grey_in_transits_at_different_epochs():
    batman = pytest.importorskip("batman")
    orbit, random, bands = batman.TransitParams(), np.random.default_rng(0), {}
    vars(orbit).update(t0=60000, per=4, rp=0.12, a=12, inc=88.5, ecc=0, w=90, limb_dark="quadratic")
    for cycle, (name, orbit.u) in enumerate({"g": (0.6, 0.2), "z": (0.25, 0.3)}.items()):
        time = 60000 + 4 * cycle + np.linspace(-0.15, 0.15, 300)
        bands[name] = time, random.normal(batman.TransitModel(orbit, time).light_curve(orbit), 1e-4)
    with pytest.raises(InputError, match=r"'z' do not overlap.*give its period"):
        extinction(bands)
    found = extinction(bands, period=96 * u.hour)
    assert found.grey
    assert found.interval("exponent")[0] < 0 < found.exponent < 0.2


def test_wavelengths_come_from_names_or_from_the_user(observe):
    bands = observe({"V": 1, "mine": 0.5})
    found = extinction(bands, {"mine": 1.09 * u.um})
    assert found.wavelengths["V"].to_value(u.nm) == pytest.approx(545)
    assert found.exponent == pytest.approx(1, abs=0.1)
    assert extinction(bands, [0.545, 1.09] * u.um).exponent == pytest.approx(found.exponent)


def test_a_band_without_the_dip_is_a_caution_or_cannot_lead(observe):
    bands = observe({"V": 1, "K": 0})
    assert str(extinction(bands)).startswith("Caution: No optical depth is measured in K")
    with pytest.raises(NoDipError, match="Put 'V' first"):
        extinction({"K": bands["K"], "V": bands["V"]})


def test_what_cannot_be_measured_is_refused_with_its_cure(observe, found):
    v, i = observe({"V": 1, "I": 0.5}).values()
    seasons = tuple(np.concatenate([a, a + 400 * (n == 0)]) for n, a in enumerate(v))
    flat, crowd = (v[0], np.ones(150)), np.arange(110_000.0)
    for error, words, bands, options in [
        (InputError, "two bands or more", v, {}),
        (InputError, "two bands or more", {"V": v}, {}),
        (InputError, "'x' is unknown. Give it", {"V": v, "x": i}, {}),
        (InputError, "one wavelength", {"V": v, "I": i}, {"wavelength": [500, 500]}),
        (InputError, "once for each", {"V": v, "I": i}, {"wavelength": 500 * u.nm}),
        (InputError, "by the names", {"V": v, "I": i}, {"wavelength": {"R": 650}}),
        (InputError, "at least 10 nm", {"V": v, "I": i}, {"wavelength": [0.55, 0.8]}),
        (InputError, "at most", {"V": v, "I": i}, {"contamination": 4}),
        (InputError, "period must be above", {"V": v, "I": i}, {"period": 0}),
        (InputError, "do not overlap", {"V": seasons, "I": (i[0] + 200, *i[1:])}, {}),
        (InputError, "Bin the data", dict.fromkeys("VI", (crowd, crowd + 1e6)), {}),
        (TooFewPointsError, "Leave it out", {"V": v, "I": tuple(a[:4] for a in i)}, {}),
        (NoDipError, "share no dimming", observe({"V": 0, "I": 0}), {}),
        (NoDipError, "share no dimming", {"V": flat, "I": flat}, {}),
    ]:
        with pytest.raises(error, match=words):
            extinction(bands, **options)
    with pytest.raises(InputError, match="Choose from blue"):
        found.interval("radius")
    with pytest.raises(InputError, match="level"):
        found.interval("exponent", 90)


def test_it_survives_json_and_pickle_and_stays_small(found):
    text = json.dumps(found._to_dict(), allow_nan=False)
    for copy in Extinction._from_dict(json.loads(text)), pickle.loads(pickle.dumps(found)):
        assert copy == found
        assert copy.interval("exponent") == found.interval("exponent")
    assert max(len(text), len(pickle.dumps(found))) < 5000


def test_the_plot_shows_the_reddening_and_names_stay_text(observe):
    names = ["_blue", r"$\nonsense$"]
    figure = extinction(observe(dict(zip(names, [1, 0.4], strict=True))), [450, 900]).plot()
    figure.canvas.draw()
    (ax,) = figure.axes
    assert [text.get_text() for text in ax.get_legend().get_texts()] == names
    slope = np.polyfit(*ax.containers[1].lines[0].get_data(), 1)[0]
    assert slope == pytest.approx(0.4 - 1, abs=0.03)
    pyplot.close(figure)
