import astropy.units as u
import batman
import numpy as np
import pytest
from astropy.time import Time
from astropy.timeseries import TimeSeries
from scipy.linalg import block_diag, null_space
from scipy.stats import multivariate_normal

import astrocod
from astrocod.inference.repeats.mixed import Equations

LIMB = 0.4, 0.25
STAR = astrocod.QuadraticLimbDarkening(*LIMB)
PERIOD, EPOCH, NOISE = 3.0, 2460000.0, 2e-4
NIGHT = np.linspace(-0.16, 0.16, 90)


def loss(days, radius=0.1, exposure=0.0):
    p = batman.TransitParams()
    p.t0, p.per, p.rp, p.a, p.inc, p.ecc, p.w = 0, PERIOD, radius, 9.0, 88, 0, 90
    p.u, p.limb_dark = LIMB, "quadratic"
    smear = {"supersample_factor": 31, "exp_time": exposure} if exposure else {}
    return 1 - batman.TransitModel(p, np.array(days, float), **smear).light_curve(p)


def series(days, flux, seed=0, noise=NOISE, **columns):
    flux = flux + noise * np.random.default_rng(seed).normal(size=days.size)
    data = {"flux": flux, "flux_err": np.full(days.size, noise), **columns}
    return TimeSeries(time=Time(EPOCH, days, format="jd", scale="tdb"), data=data)


def transits(cycles, delays=0.0, factors=1.0, radius=0.1):
    cycles, delays, factors = np.broadcast_arrays(cycles, delays, factors)
    days = np.concatenate([PERIOD * each + NIGHT + each % 7 * 5e-4 for each in cycles])
    lost = loss(days - np.repeat(delays, NIGHT.size), radius)
    return days, 1 - np.repeat(factors, NIGHT.size) * lost


def fit(data, **options):
    options = {"period": PERIOD, "occulter": "circle", "cod": False, "workers": 1} | options
    return astrocod.reconstruct(data, STAR, **options)


def holds(result, name, truth, widths=2.0):
    """Whether the truth is within so many half-widths of the 90% interval from its middle."""
    low, high = (u.Quantity(each).value for each in result.interval(name))
    return abs(truth - (low + high) / 2) < widths * (high - low) / 2


@pytest.mark.parametrize("scatter", [(0.0, 0.0), (0.7, 0.0), (0.4, 1.5)])
def test_the_mixed_model_against_one_dense_gaussian(scatter):
    rng, scatter = np.random.default_rng(0), np.array(scatter)
    random, fixed = rng.normal(size=(4, 6, 2)), rng.normal(size=(4, 6, 4))
    equations = Equations(random.mT @ random, random.mT @ fixed, (fixed.mT @ fixed).sum(axis=0))
    own = np.einsum("cii->ci", equations.own)
    means = np.vstack([np.ravel(own / (1 + own * scatter**2) * row) for row in np.eye(2)])
    free = null_space(means) * np.tile(scatter, 4)[:, None]
    design, data = (
        np.hstack([block_diag(*random), np.vstack(fixed[..., :3])]),
        fixed[..., 3].ravel(),
    )
    prior = block_diag(free @ free.T, np.eye(3))
    covariance = design @ prior @ design.T + np.eye(24)

    expected = multivariate_normal(cov=covariance).logpdf(data) + 12 * np.log(2 * np.pi)
    assert equations.log_evidence(scatter) == pytest.approx(expected, abs=1e-4)
    gain, solution = prior @ design.T @ np.linalg.inv(covariance), equations.solve(scatter)
    assert np.append(solution.random, solution.fixed) == pytest.approx(gain @ data, abs=1e-5)
    sums = np.hstack([np.kron(np.eye(4), [1, 2]), np.ones((4, 3))])
    variance = np.diag(sums @ (prior - gain @ design @ prior) @ sums.T)
    assert solution.variance(np.array([1, 2]), np.ones(3)) == pytest.approx(variance, rel=1e-4)


def test_each_event_has_its_own_time_and_depth():
    rng, cycles = np.random.default_rng(1), np.array([0, 1, 2, 4, 5, 8, 9, 13])
    delays, factors = rng.normal(0, 0.004, 8), rng.normal(1, 0.2, 8)
    days, flux = transits(cycles, delays, factors)
    seen = (days < 15.01) | (days > 16)  # one is partial
    result = fit(series(days[seen], flux[seen] * (1 + 0.002 * days[seen])), period=3.0005)
    events = result.events

    assert result.adequate
    assert set(result.systematics["name"]) == {"timing", "depth"}
    late = events["epoch"].jd - EPOCH - PERIOD * cycles - delays
    assert np.abs(late / events["epoch_err"].to_value(u.day)).max() < 4
    assert np.median(events["epoch_err"]) < 25 * u.s
    deep = events["depth"] - factors * loss([0])
    assert np.abs(deep / events["depth_err"]).max() < 4
    assert np.median(events["depth_err"]) < 1.5e-4
    # The period is known only as well as the scatter of the times allows.
    half_width = 1.645 * delays.std() / (cycles.std() * np.sqrt(8))
    assert np.ptp(result.interval("period").value) / 2 == pytest.approx(half_width, rel=0.6)
    assert holds(result, "period", PERIOD)


def test_steady_events_are_worth_as_much_as_one_with_less_noise():
    result = fit(series(*transits(np.arange(9))))
    one = fit(series(*transits([0]), noise=NOISE / 3), period=None, orbital_period=None)
    assert not len(result.systematics)
    assert holds(result, "equivalent_radius", 0.1)
    assert holds(result, "speed", 2 * np.pi * 9 / PERIOD)
    widths = [np.ptp(each.interval("equivalent_radius")) for each in (result, one)]
    assert 0.5 < widths[0] / widths[1] < 2
    later = NIGHT + 40 * PERIOD
    predicted = result.predict(Time(EPOCH, later, format="jd", scale="tdb"))["flux"]
    assert 1 - np.asarray(predicted) == pytest.approx(loss(later), abs=1e-3)


def test_unequal_depths_do_not_let_a_circle_pass_for_a_comet():
    days = transits([0, 1, 2])[0]
    comet = astrocod.simulate("comet", STAR, speed=45, time=days, period=PERIOD)
    flux = 1 - np.repeat([0.5, 1.0, 1.5], NIGHT.size) * (1 - np.asarray(comet["flux"]))
    assert not fit(series(days, flux, noise=1e-4), systematics=["depth", "timing"]).adequate


def test_rows_of_two_cadences_far_apart():
    slow = np.ravel(PERIOD * np.arange(6)[:, None] + np.arange(-0.2, 0.2, 1 / 48))
    fast = 200 * PERIOD + np.arange(-0.2, 0.2, 1 / 720)
    flux = 1 - np.r_[loss(slow, exposure=1 / 48), loss(fast, exposure=1 / 720)]
    exposures = np.repeat([1800.0, 120.0], [slow.size, fast.size])
    result = fit(series(np.r_[slow, fast], flux, exptime=exposures * u.s))
    assert result.adequate
    assert holds(result, "equivalent_radius", 0.1)
    assert holds(result, "speed", 2 * np.pi * 9 / PERIOD)


def test_bands_share_each_cycles_depth_so_a_colour_still_shows():
    factors = [0.6, 1.3, 0.9, 1.2]
    blue, red = (transits(np.arange(4), 0, np.multiply(factors, k)) for k in (1, 0.85))
    result = fit({"B": series(*blue), "I": series(*red, seed=1)}, systematics=["depth"])
    assert len(result.events) == 4
    assert "differs between bands" in result.inadequacy


def test_a_survey_with_one_point_a_night():
    days = np.arange(900) + np.random.default_rng(2).uniform(-0.3, 0.3, 900)
    days = np.sort(days * 1.013)
    result = fit(series(days, 1 - loss(days, 0.2) * (np.cos(2 * np.pi * days / PERIOD) > 0)))
    assert result.equivalent_radius == pytest.approx(0.2, abs=0.002)
    assert holds(result, "period", PERIOD)


def test_a_fixed_period_and_no_scatter_are_obeyed():
    data = series(*transits(np.arange(4), factors=[0.9, 1.1, 1, 1]))
    result = fit(data, priors={"period": PERIOD}, systematics=())
    assert result.parameters["period"] == PERIOD * u.day
    assert not len(result.systematics)
    assert result.events["depth"] == pytest.approx(loss([0]) * [0.9, 1.1, 1, 1], rel=0.03)
