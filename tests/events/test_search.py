import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import astrocod
from astrocod.events.glimpses import glimpses
from astrocod.events.isolate import isolate_event
from astrocod.events.rows import select
from astrocod.events.search import survey
from astrocod.events.wording import describe_absence
from astrocod.io.clean import to_curve

TIME = np.linspace(-4, 5, 900)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("radius", "impact"), [(0.1, 0.3), (0.5, 1.05)])
@pytest.mark.parametrize(("first", "last"), [(-0.9, 0.45), (-0.56, 0.56), (-0.46, 1.0)])
def test_a_night_with_little_baseline(transit, curve, first, last, radius, impact, seed):
    time = np.linspace(first, last, 200)
    flux = transit(time, radius, impact)
    depth = 1 - flux.min()
    (dip,) = survey(curve(time, flux * (1 + 0.1 * depth * time), depth / 10, seed)).dips
    assert dip.minimum == pytest.approx(0, abs=0.1)
    assert dip.depth == pytest.approx(depth, rel=0.2)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("extinction", [-3e-3, 3e-3])
def test_a_trend_in_airmass_is_no_dip(curve, extinction, seed):
    angle = np.linspace(-1, 0.6 + 0.2 * seed, 300)
    assert not survey(curve(angle / 6, 1 + extinction / np.cos(angle), 1e-3, seed)).dips


def test_a_quarter_at_another_level_is_no_dip(curve):
    time = np.r_[0:500, 540:1040, 1080:1580].astype(float)
    levels = np.repeat([1, 0.99, 1.002], 500)
    assert not survey(curve(time, levels, 3e-4)).dips


@pytest.mark.parametrize(
    ("lag", "radius"), [(0.7, 0.25), (1.2, 0.25), (1.7, 0.25), (0.7, 0.1), (1.2, 0.1)]
)
def test_close_troughs_are_one_event(transit, curve, lag, radius):
    (dip,) = survey(curve(TIME, transit(TIME) + transit(TIME - lag, radius) - 1, 5e-4)).dips
    assert (dip.start, dip.end) == pytest.approx((-0.5, lag + 0.5), abs=0.08)


@pytest.mark.parametrize(("lag", "radius"), [(2.6, 0.25), (2.6, 0.1), (1.7, 0.1)])
def test_troughs_far_apart_or_unlike_are_two_events(transit, curve, lag, radius):
    dips = survey(curve(TIME, transit(TIME) + transit(TIME - lag, radius) - 1, 5e-4)).dips
    ends = [(dip.start, dip.end) for dip in dips]
    np.testing.assert_allclose(ends, [(-0.5, 0.5), (lag - 0.5, lag + 0.5)], atol=0.08)


def test_close_eclipses_that_recur_stay_apart(transit, curve):
    time = np.arange(-0.95, 14.25, 0.01)
    dips = survey(curve(time, transit((time + 0.95) % 1.9 - 0.95), 5e-4)).dips
    assert sorted(dip.minimum for dip in dips) == pytest.approx(1.9 * np.arange(8), abs=0.03)


@pytest.mark.parametrize("kind", ["disc", "rings", "ringed-planet", "comet", "pair"])
def test_an_event_spans_faint_wings_and_tails(kind):
    exact = to_curve(astrocod.simulate(kind, speed=3, points=600))
    loss = 1 - exact.flux
    noisy = astrocod.simulate(kind, speed=3, points=600, noise=loss.max() / 100)
    event = isolate_event(to_curve(noisy))
    assert loss[(exact.time < event.start) | (exact.time > event.end)].max() < 0.01 * loss.max()
    assert event.duration < 1.15 * np.ptp(exact.time[loss > 1e-4 * loss.max()])
    assert not event.cautions


@pytest.mark.parametrize("kind", ["comet", "pair"])
@pytest.mark.parametrize("opening", [0.1, 0.3, 0.5, 0.7])
def test_an_event_carries_on_past_a_gap(kind, opening):
    exact = to_curve(astrocod.simulate(kind, speed=3, points=600))
    loss = 1 - exact.flux
    first, last = np.flatnonzero(loss > 0.01 * loss.max())[[0, -1]]
    phase = (np.arange(loss.size) - first) / (last - first)
    noisy = to_curve(astrocod.simulate(kind, speed=3, points=600, noise=loss.max() / 300))
    event = isolate_event(select(noisy, (phase < opening) | (phase > opening + 0.15)))
    assert event.start < exact.time[first] < exact.time[last] < event.end


@pytest.mark.parametrize("seed", range(3))
def test_a_tail_as_long_as_the_dip_is_not_taken_for_a_slope(transit, curve, seed):
    tail = 0.003 * np.interp(TIME, [0, 0.4, 1.6], [0, 1, 0])
    dip = survey(curve(TIME, transit(TIME, 0.1) - tail, 1e-4, seed)).dips[0]
    assert (dip.start, dip.end) == pytest.approx((-0.5, 1.6), abs=0.2)


@pytest.mark.parametrize("seed", range(3))
def test_a_deep_eclipse_seen_only_by_night_is_not_two_jumps(curve, seed):
    rng = np.random.default_rng(seed)
    nights = np.flatnonzero(rng.random(200) < 0.6)
    time = (nights[:, None] + np.linspace(0, 0.25, 12)).ravel()
    rings = np.interp(time, np.linspace(75, 125, 15), np.r_[0, rng.uniform(0.2, 0.9, 13), 0])
    dip = survey(curve(time, (1 - rings) * (1 + 0.02 * np.sin(2 * time)), 0.005, seed)).dips[0]
    assert (dip.start, dip.end) == pytest.approx((75, 125), abs=8)


@pytest.mark.parametrize(("period", "phase"), [(2.3, 0.1), (3.1, 0.75), (4.5, 0.5), (7, 0.8)])
def test_a_star_that_varies_as_much_as_the_dip(transit, curve, period, phase):
    time = np.linspace(-3.2, 4, 600)
    flux, angle = transit(time, 0.12), 2 * np.pi * (time / period + phase)
    depth = 1 - flux.min()
    star = 1 + depth * (0.5 * np.sin(angle) + 0.15 * np.sin(1.7 * angle))
    (dip,) = survey(curve(time, flux * star, depth / 150)).dips
    assert (dip.start, dip.end) == pytest.approx((-0.5, 0.5), abs=0.08)
    assert dip.depth == pytest.approx(depth, rel=0.2)
    assert not survey(curve(time, star, depth / 150)).dips


@pytest.mark.parametrize("seed", range(3))
def test_a_faint_box_whose_egress_runs_into_a_rising_trend(curve, seed):
    time = np.linspace(0, 0.35, 1500)
    flux = 1 - 0.007 * np.interp(time, [0.09, 0.1, 0.25, 0.26], [0, 1, 1, 0])
    flux += 0.009 * np.clip((time - 0.2) / 0.15, 0, None) ** 2
    (dip,) = survey(curve(time, flux, 0.003, seed)).dips
    assert (dip.start, dip.end) == pytest.approx((0.09, 0.26), abs=0.035)


def test_a_long_ragged_shoulder_is_not_taken_for_baseline(transit, curve):
    time = np.linspace(-2.2, 4.2, 600)
    flux = transit(time, 0.2) + sum(transit(time - lag, 0.1) - 1 for lag in (0.5, 0.9, 1.4, 1.8))
    (dip,) = survey(curve(time, flux, 4e-4)).dips
    assert (dip.start, dip.end) == pytest.approx((-0.5, 2.3), abs=0.2)


def test_long_smooth_wings_are_not_taken_for_the_star(curve):
    time = np.linspace(-10, 8, 900)
    dip = survey(curve(time, 1 - 0.15 / (1 + (time / 0.35) ** 2) ** 0.8, 5e-5)).dips[0]
    assert dip.start < -3
    assert dip.end > 3


def test_lone_faint_points_are_mentioned_only_if_they_keep_time(curve):
    time, flux = np.arange(600.0), np.ones(600)
    for index, count in ((np.arange(40, 600, 61), 10), ([40, 95, 230, 300, 470, 580], 0)):
        found = survey(curve(time, flux - 0.1 * np.isin(time, index), 0.005))
        assert (len(found.dips), found.glimpses.size) == (0, count)
        assert ("even intervals" in describe_absence(found, False)) == bool(count)


def test_the_search_keeps_blas_to_one_thread(transit, curve, monkeypatch):
    threads, eigh = set(), np.linalg.eigh

    def counted(matrix):
        threads.update([] if threads else [pool["num_threads"] for pool in threadpool_info()])
        return eigh(matrix)

    monkeypatch.setattr(np.linalg, "eigh", counted)
    with threadpool_limits(2):
        survey(curve(TIME, transit(TIME), 1e-3))
    assert threads == {1}


def test_the_troughs_of_a_fast_pulsator_are_not_mentioned(curve):
    time = np.arange(130.0)
    assert glimpses(curve(time, 1 + 0.01 * np.sin(time / 3.5), 1e-4), []).size == 0
