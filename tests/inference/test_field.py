"""Free-form dust: its derivatives, its evidence against brute force, and what it recovers."""

import numpy as np
import pytest
from astropy.time import Time
from astropy.timeseries import TimeSeries
from scipy.special import logsumexp

import astrocod
from astrocod.disc import Disc
from astrocod.forward.light import blocked_light
from astrocod.forward.scene import Scene, row_edges
from astrocod.forward.table import tabulate
from astrocod.inference import engine
from astrocod.inference.field import reduction
from astrocod.inference.field.curvature import log_correction
from astrocod.inference.field.model import Sheet
from astrocod.inference.field.response import response
from astrocod.interfaces import Haze, LogNormal, Normal

STAR = astrocod.QuadraticLimbDarkening(0.4, 0.26)
SPEED = 3.0
CLUMPS = (-1.3, 0.1, 0.12, 0.9), (-0.2, -0.3, 0.2, 0.5), (0.3, 0.2, 0.08, 1.6), (1.4, 0, 0.1, 1.1)


def dip(clumps, noise, thickness=1.0, seed=0):
    """Sum Gaussian clumps, each ``(x, y, size, optical depth)``, over the star's pixels."""
    x, y = (each.ravel() for each in np.meshgrid(*2 * [np.linspace(-1, 1, 90)]))
    light, days = STAR.intensity(x, y), np.linspace(-1.8, 1.8, 200)
    along = x - SPEED * days[:, None]
    depth = sum(
        d * np.exp(-((along - a) ** 2 + (y - b) ** 2) / (2 * s**2)) for a, b, s, d in clumps
    )
    flux = np.exp(-thickness * depth) @ light / light.sum()
    flux += noise * np.random.default_rng(seed).normal(size=days.size)
    time = Time(2459000, days, format="jd", scale="tdb")
    return TimeSeries(time=time, data={"flux": flux, "flux_err": np.full(days.size, noise)})


def fitted(series, **options):
    """Return the result, and the field's sample."""
    samples, sample_field = [], engine.sample_field

    def spy(*arguments):
        samples.append(sample_field(*arguments))
        return samples[-1]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(engine, "sample_field", spy)
        result = astrocod.reconstruct(series, STAR, cod=False, workers=1, **options)
    return result, samples[0]


class Tilted:
    """An oblate star, brighter on one side."""

    def intensity(self, x, y):
        return (1 + 0.3 * x + 0.2 * y) * ((x + 0.2 * y) ** 2 + (y / 0.85) ** 2 < 1)


@pytest.mark.parametrize("star", [STAR, Tilted()])
def test_the_response_gives_the_forward_models_light(star):
    rng, table = np.random.default_rng(0), tabulate(Disc.measure(star))
    x, y = np.sort(rng.uniform(-3, 3, (1, 30))), np.linspace(-0.5, 1.2, 7)[None]
    depth, times = rng.exponential(size=(1, 7, 30)), np.sort(rng.uniform(-2, 2, 50))
    weights, one = rng.normal(size=(50, 4)), np.ones((1, 1))
    light = blocked_light(Scene((Haze(x, y, depth),), 2.5 * one, 0 * one, 0 * one), times, table)
    cells = response(Sheet(x[0], row_edges(y)[0], 2.5, *[None] * 4), table, times, weights)
    found = np.tensordot(-np.expm1(-depth[0]), cells, 2)
    np.testing.assert_allclose(found, light[0, :, 0] @ weights, atol=1e-9)


def test_the_correction_is_nearly_the_whole_hessians():
    rng, (rows, columns, sums) = np.random.default_rng(0), (4, 30, 10)
    across, along = (np.linalg.qr(rng.normal(size=(n, n)))[0] for n in (rows, columns))
    amplitudes = rng.uniform(0.7, 1.5, (rows, columns))
    derivatives, bends = 30 * rng.normal(size=(rows * columns, sums)), -rng.uniform(1, 3, 120)
    loadings = np.kron(across, along) * amplitudes.ravel()
    rough = np.eye(bends.size) + derivatives @ derivatives.T
    whole = rough - loadings.T * bends @ loadings
    exact = (np.linalg.slogdet(rough)[1] - np.linalg.slogdet(whole)[1]) / 2

    root = np.linalg.cholesky(np.eye(sums) + derivatives.T @ derivatives).T
    sheet = Sheet(None, None, 1.0, None, across, amplitudes, along)
    assert log_correction(sheet, derivatives, root, bends) == pytest.approx(exact, rel=0.1)


class Ripples:
    """A puff whose log optical depth has so few and such gentle waves that draws can sum it."""

    name, field = "ripples", "waves"
    priors = {"size": LogNormal(0.45, 0.1), "waves": Normal(0, 1, 2 * 8)}  # noqa: RUF012

    def loadings(self, size, columns=np.linspace(-1, 1, 8), **_):  # noqa: B008
        order = np.arange(columns.size)
        along = np.cos(np.pi * np.outer(np.linspace(0, 1, columns.size), order))
        return np.eye(2), np.ones((len(size), 2, 1)) * 0.2 / (1 + order), along

    def layers(self, size, waves, span=4.0, columns=np.linspace(-1, 1, 8), **_):  # noqa: B008
        _, amplitudes, along = self.loadings(size, columns)
        x = span * columns + 0 * size
        log_depth = (amplitudes * waves.reshape(amplitudes.shape)) @ along.T
        log_depth -= 1.1 + ((x / size) ** 2 / 2)[:, None]
        return [Haze(x, np.array([[-0.2, 0.2]]), np.exp(log_depth))]

    def parameters(self, size, waves):
        return {"size": size}


def test_the_evidence_is_the_likelihoods_mean_over_the_prior():
    series = dip([(0, 0, 0.45, 0.25)], noise=1e-2)
    priors = {"speed": LogNormal(SPEED, 0.15), "centre_y": 0.1}
    _, sample = fitted(series, occulter=Ripples(), priors=priors, systematics=(), draws=200)
    likelihood, rng = sample.modes.likelihood, np.random.default_rng(1)
    (noise,), z = likelihood.noises, rng.standard_normal((20_000, likelihood.size))
    h, logs = sample.modes.noise[0].proposal.draw(len(z), rng)
    logs += np.concatenate(
        [
            noise.log_likelihood(h[rows], likelihood.residuals(z[rows])[..., 0])
            for rows in np.split(np.arange(len(z)), 10)
        ]
    )
    weights = np.exp(logs - logsumexp(logs))
    assert 1 / (weights @ weights) > 50
    assert sample.log_evidence == pytest.approx(logsumexp(logs) - np.log(len(z)), abs=1)
    for column in 0, likelihood.model.field[0], likelihood.model.field[1]:
        mean, own = weights @ z[:, column], sample.weights @ sample.z[:, column]
        spread = np.sqrt(weights @ (z[:, column] - mean) ** 2)
        assert own == pytest.approx(mean, abs=0.6 * spread)
        own_spread = np.sqrt(sample.weights @ (sample.z[:, column] - own) ** 2)
        assert own_spread == pytest.approx(spread, rel=0.35)


@pytest.fixture(scope="module")
def clumps():
    """Two bands, of which the first has a glitch on a slope."""
    blue, red = dip(CLUMPS, 5e-4), dip(CLUMPS, 1e-3, thickness=0.6, seed=1)
    blue["flux"][88] += 8e-3
    return fitted({"one": blue, "two": red}, occulter="dust", systematics=())


def test_clumps_give_their_speed_despite_a_glitch(clumps):
    result, sample = clumps
    low, high = result.interval("speed", 0.98).to_value("1/d")
    assert result.kind == "dust"
    assert result.adequate
    assert result.converged
    assert 0.75 * SPEED < low < SPEED < high < 1.2 * SPEED
    assert np.count_nonzero(sample.modes.likelihood.datasets[0].error > 3e-3) == 1


def test_a_point_with_no_weight_is_noted_and_is_no_misfit(clumps):
    result, sample = clumps
    assert sum("(1 in all) were given little weight" in note for note in result.notes) == 1
    # With the glitch, the rms would be 1.8 times the noise.
    assert result.goodness.misfit * sample.modes.likelihood.datasets[0].depth < 1.25 * 5e-4


def test_a_second_band_gives_its_extinction(clumps):
    _, sample = clumps
    ratios = sample.model.shared(sample.z)["extinction_1"][:, 0]
    assert sample.weights @ ratios == pytest.approx(0.6, abs=0.06)


def test_draws_fit_the_data_and_differ_where_those_are_silent(clumps):
    _, sample = clumps
    likelihood = sample.modes.likelihood
    squares = np.mean(likelihood.whitened(sample.z, sample.modes.whiteners) ** 2, axis=(1, 2))
    assert np.median(squares) == pytest.approx(1, abs=0.3)
    assert np.quantile(squares, 0.8) < 1.6
    assert np.median(sample.z[:, sample.model.field].std(axis=0)) == pytest.approx(1, abs=0.1)


def test_a_dip_with_more_detail_than_the_map_says_so(clumps, monkeypatch):
    assert not any("more detail" in each for each in (*clumps[0].notes, *clumps[0].cautions))
    monkeypatch.setattr(reduction, "_MOST_FREEDOM", 0)
    series = dip([(0, 0, 0.45, 0.25)], noise=1e-2)
    result, _ = fitted(series, occulter=Ripples(), systematics=())
    assert any("noise of up to 0.40% of the depth" in each for each in result.notes)
    assert any("Repeat with other seeds" in each for each in result.cautions)


def test_dust_is_given_up_for_a_body_that_fits():
    series = astrocod.simulate("pair", STAR, speed=SPEED, noise=1e-4, points=200)
    result, sample = fitted(series, occulter=["pair", "dust"], systematics=())
    assert sample is None
    assert result.kinds == {"pair": pytest.approx(1), "dust": 0}


def test_what_a_field_cannot_do_is_refused():
    series = dip(CLUMPS, 1e-3)
    with pytest.raises(astrocod.InputError, match="takes no prior on tilt"):
        astrocod.reconstruct(series, STAR, occulter="dust", priors={"tilt": 10})
    with pytest.raises(astrocod.InputError, match="too many variables"):
        astrocod.posteriors(series, STAR, occulter="dust")
    for member, message in ({"field": "size"}, "Normal"), ({"field": "absent"}, "Normal"):
        with pytest.raises(astrocod.PluginError, match=message):
            astrocod.reconstruct(series, STAR, occulter=type("Bad", (Ripples,), member)())
