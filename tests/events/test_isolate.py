import re
from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import lfilter

import astrocod
from astrocod import InputError, NoDipError, TooFewPointsError
from astrocod.events.isolate import isolate_event
from astrocod.events.selection import select_events
from astrocod.io.clean import to_curve

TIME = np.linspace(-4, 4, 1601)


def noted(event, words):
    return any(words in note for note in event.notes)


def cautioned(event, words):
    return any(words in caution for caution in event.cautions)


@pytest.mark.parametrize(
    ("radius", "impact"), [(0.03, 0.1), (0.12, 0.8), (0.5, 0.3), (0.5, 1.3), (2, 0.2), (7, 7.1)]
)
def test_contacts_and_depth_from_a_small_planet_to_a_total_eclipse(transit, curve, radius, impact):
    flux = transit(TIME, radius, impact)
    depth = 1 - flux.min()
    event = isolate_event(curve(TIME, 250 * flux, 250 * depth / 200))
    assert -0.53 < event.start < -0.495
    assert 0.495 < event.end < 0.53
    assert event.minimum == pytest.approx(0, abs=0.02)
    assert event.depth == pytest.approx(depth, rel=0.02)
    assert event.time[[0, -1]] == pytest.approx([-2.5, 2.5], abs=0.1)
    assert event.flux[~event.inside].mean() == pytest.approx(1, abs=depth / 1000)
    assert np.median(event.error) == pytest.approx(depth / 200, rel=0.2)


@pytest.mark.parametrize("body", ["triangle", "rectangle", "rock", "ellipse"])
def test_contacts_of_bodies_with_corners(body):
    shape = {"size": 0.5, "speed": 3, "tilt": 25, "impact_parameter": 0.2}
    exact = to_curve(astrocod.simulate(body, points=4000, **shape))
    dimmed = exact.time[exact.flux < 1 - 1e-8]
    event = isolate_event(to_curve(astrocod.simulate(body, noise=3e-4, **shape)))
    assert event.duration / np.ptp(dimmed) == pytest.approx(1.01, abs=0.03)


@pytest.mark.parametrize(("points", "reach"), [(12, 0.7), (33, 0.5), (300, 0.52), (300_000, 1)])
def test_few_points_many_points_and_next_to_no_baseline(transit, curve, points, reach):
    time = np.linspace(-reach, reach, points)
    event = isolate_event(curve(time, 9 * transit(time, 0.5), 2e-3))
    assert event.duration == pytest.approx(1.04, abs=0.08)
    assert event.flux == pytest.approx(transit(event.time, 0.5), abs=2e-3)


@pytest.mark.parametrize(
    ("seed", "kind"),
    [*enumerate(["sine", "red", "walk", "step"]), *enumerate(["white", "flare", "glitch", "sine"])],
)
def test_no_dip_in_noise_or_variability(curve, kind, seed):
    """benchmarks/dips.py counts false dips over many seeds."""
    time, kicks = np.arange(600.0), np.random.default_rng(seed + 100).normal(size=600)
    signal = {
        "white": 0 * time,
        "red": lfilter([3], [1, -0.9], kicks),
        "walk": np.cumsum(kicks),
        "sine": 30 * np.sin(time / (8 + 10 * seed) + seed),
        "step": 20.0 * (time > 200 + 50 * seed),
        "flare": 50 * np.exp(-np.abs(time - 300) / 8) * (time >= 300),
        "glitch": -40.0 * np.isin(time, [100, 300, 301]),
    }[kind]
    with pytest.raises(NoDipError, match="no dip"):
        isolate_event(curve(time, 1 + 1e-4 * signal, 1e-4, seed))


@pytest.mark.parametrize("seed", range(5))
def test_a_dip_barely_deeper_than_the_noise(transit, curve, seed):
    event = isolate_event(curve(TIME, transit(TIME, 0.1), 0.008, seed))
    assert 0.85 < event.duration < 1.8
    assert event.minimum == pytest.approx(0, abs=0.25)


@pytest.mark.parametrize("radian", [2, 3])
def test_a_transit_in_the_trough_of_a_spotted_star_is_not_the_trough(transit, curve, radian):
    time = np.linspace(-20, 20, 3000)
    flux = transit(time, 0.1) * (1 + 0.01 * np.sin(time / radian - 0.2))
    assert isolate_event(curve(time, flux, 1e-4)).duration == pytest.approx(1, abs=0.1)


def test_a_transit_on_a_spotted_star(transit, curve):
    time = np.linspace(-20, 20, 3000)
    event = isolate_event(curve(time, transit(time, 0.1) * (1 + 0.01 * np.sin(time / 3)), 1e-4))
    assert noted(event, "a line")
    assert event.flux == pytest.approx(transit(event.time, 0.1), abs=5e-4)


@pytest.mark.parametrize("period", [11, 17])
def test_a_transit_in_a_trough_as_deep_as_itself(transit, curve, period):
    time = np.linspace(-15, 15, 1500)
    spots = 1 - 0.005 * np.cos(2 * np.pi * time / period)
    assert isolate_event(curve(time, transit(time, 0.1) * spots, 3e-4)).duration < 1.3


def test_uneven_steps_in_the_dip_are_not_taken_for_noise(transit, curve):
    time = np.cumsum(np.random.default_rng(0).choice([1, 2, 3], 60)) / 115 - 0.55
    event = isolate_event(curve(time, transit(time, 1.0), 5e-4))
    assert event.error == pytest.approx(5e-4, rel=0.5)


def test_four_points_are_too_few(transit, curve):
    time = np.arange(-40, 40, 0.25) + 0.125
    with pytest.raises(TooFewPointsError, match=r"at 5000.*only 4 points.*period="):
        isolate_event(curve(time, transit(time), 1e-4))


def test_a_gap_over_first_contact_and_mirroring(transit, curve):
    time = TIME[(TIME < -0.7) | (TIME > -0.2)]
    data = curve(time, transit(time, 0.9), 1e-3)
    plain, filled = isolate_event(data), isolate_event(data, mirror=True)
    assert plain.start == pytest.approx(-0.5, abs=0.03)
    assert noted(plain, "First contact falls in a gap")
    assert not plain.mirrored.any()
    assert filled.time[~filled.mirrored] == pytest.approx(plain.time)
    assert np.diff(filled.time).max() < 0.02
    assert filled.flux == pytest.approx(transit(filled.time, 0.9), abs=6e-3)


def test_a_series_that_ends_in_the_dip(transit, curve):
    time = TIME[TIME < 0.15]
    event = isolate_event(curve(time, transit(time, 0.7), 1e-3))
    assert event.end == pytest.approx(0.5, abs=0.05)
    assert cautioned(event, "cut short: the data end before the star recovers")
    assert event.flux[~event.inside].mean() == pytest.approx(1, abs=1e-3)


def test_the_window_stops_short_of_a_neighbour_and_can_choose_it(transit, curve):
    data = curve(TIME, transit(TIME) * transit(TIME - 2.5, 0.2), 3e-4)
    strongest, chosen = isolate_event(data), isolate_event(data, window=(0.6, 4))
    assert 1.7 < strongest.time[-1] < 2
    assert noted(strongest, "one of 2 dips")
    assert not strongest.cautions
    assert chosen.minimum == pytest.approx(2.5, abs=0.03)
    assert chosen.time == pytest.approx(TIME[TIME >= 0.6])
    with pytest.raises(NoDipError):
        isolate_event(data, window=(-4, -1))


@pytest.mark.parametrize(("radius", "window"), [(0.2, (-4, 4)), (0.07, None)])
def test_another_dip_is_cut_out_of_the_baseline_and_announced(transit, curve, radius, window):
    data = curve(TIME, transit(TIME) * transit(2 * TIME - 4.2, radius), 1e-4)
    event = isolate_event(data, window=window)
    assert event.time[-1] > 2.4
    assert event.flux == pytest.approx(transit(event.time), abs=5e-4)
    assert (cautioned if window else noted)(event, "points of another dip, at 5002.")


def test_contamination_is_taken_out(transit, curve):
    data = curve(TIME, 0.7 * transit(TIME, 0.8) + 0.3, 1e-5)
    event = isolate_event(replace(data, error=np.full(TIME.size, 7e-5)), contamination=0.3)
    assert event.flux == pytest.approx(transit(event.time, 0.8), abs=1e-4)
    assert event.error == pytest.approx(1e-4, rel=1e-3)
    with pytest.raises(InputError, match="Lower contamination"):
        isolate_event(data, contamination=0.7)


def test_outliers_in_and_out_of_the_dip_are_dropped_and_noted(transit, curve):
    flux = transit(TIME)
    flux[[600, 601, 800]] += [-0.02, -0.02, 0.02]
    event = isolate_event(curve(TIME, flux, 3e-4))
    assert noted(event, "Dropped 3 outliers, at 4999, 4999.005, 5000.")
    assert event.flux == pytest.approx(transit(event.time), abs=1.5e-3)


@pytest.mark.parametrize("epoch", [14.0, None])
def test_folding_normalises_each_cycle(transit, curve, epoch):
    time = np.arange(-3, 59, 0.043)
    cycle = np.round(time / 7)
    phase = time - 7 * cycle
    drift = (1 + 0.02 * np.cos(cycle)) * (1 + 0.002 * np.sin(cycle) * phase)
    event = isolate_event(curve(time, transit(phase) * drift, 2e-4), period=7, epoch=epoch)
    centre = 7 * round(event.minimum / 7) if epoch is None else epoch
    assert noted(event, "Took 9 cycles")
    assert event.flux == pytest.approx(transit(event.time - centre), abs=1e-3)


def test_folding_joins_visits_that_each_saw_a_part(transit, curve):
    phases = [np.linspace(-1.2, -0.1, 90), np.linspace(-0.2, 0.2, 40), np.linspace(0.1, 1.2, 90)]
    time = np.concatenate([phase + 30 * n for n, phase in enumerate(phases)])
    event = isolate_event(
        curve(time, 5 * transit(np.concatenate(phases)), 1e-3), period=30, epoch=0
    )
    assert noted(event, "1, which have none")
    assert event.flux == pytest.approx(transit(event.time), abs=1e-3)


def test_half_the_true_period_is_refused(transit, curve):
    time = np.arange(-3, 40, 0.013)
    with pytest.raises(InputError, match="cycles do not agree"):
        isolate_event(curve(time, transit((time + 5) % 10 - 5), 2e-4), period=5, epoch=0)


def test_a_sparse_band_borrows_the_contacts(transit, curve):
    first = curve(TIME, transit(TIME), 1e-4)
    time = np.array([-3.9, -3.0, -2.2, -0.1, 0.3, 2.5, 3.5])
    lead, other = select_events({"V": first, "I": curve(time, 40 * transit(time))}).events
    assert (other.start, other.end) == (lead.start, lead.end)
    assert other.flux == pytest.approx(transit(time))
    with pytest.raises(TooFewPointsError, match="no points inside"):
        select_events({"V": first, "I": curve(time[:3], np.ones(3))})


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"window": (10, 20)}, "from 4996 to 5004"),
        ({"epoch": 0.0}, "needs period"),
        ({"period": -1.0}, "positive"),
    ],
)
def test_bad_options(transit, curve, options, words):
    with pytest.raises(InputError, match=words):
        isolate_event(curve(TIME, transit(TIME), 1e-4), **options)


@pytest.mark.parametrize("seed", range(30))
def test_awkward_data_give_a_sound_event_or_our_own_error(transit, curve, seed):
    rng = np.random.default_rng(seed)
    time = np.sort(rng.uniform(-1, 1, int(10 ** rng.uniform(0, 2.5))) * rng.uniform(0.3, 3))
    time = time.round(rng.choice([0, 1, 8]))
    flux = transit(time, rng.uniform(0.1, 3)) + rng.choice([0, 1e-3, 0.3]) * rng.normal(
        size=time.size
    )
    flux = (flux.round(rng.choice([0, 2, 8])) - rng.choice([0, 0, 0, 1])) * 10.0 ** rng.integers(
        -18, 9
    )
    options = rng.choice([{}, {"mirror": True}, {"period": 1.7}, {"window": (-0.6, 0.4)}])
    try:
        event = isolate_event(curve(time, flux), **options)
    except astrocod.AstrocodError:
        return
    assert np.isfinite([event.flux, event.error]).all()
    assert (event.error > 0).all()
    assert (np.diff(event.time) >= 0).all()
    assert event.start < event.minimum < event.end
    assert 0 < event.depth <= 1


@pytest.mark.parametrize("options", [{}, {"mirror": True}, {"period": 8.0}, {"window": (-2, 2)}])
def test_covariates_stay_with_their_points(transit, curve, options):
    time = np.arange(-4, 12, 0.01)
    time = time[np.abs((time + 4) % 8 - 4.3) > 0.1]
    flux = transit((time + 4) % 8 - 4)
    flux[350] += 0.05  # an outlier
    data = replace(curve(time, flux, 1e-4), covariates={"truth": flux})
    event = isolate_event(data, **options)
    assert event.mirrored.any() == ("mirror" in options)
    assert event.covariates["truth"] == pytest.approx(event.flux, abs=6e-4)
    for each in select_events({"V": data, "I": data}, **options).events:
        assert each.covariates["truth"] == pytest.approx(each.flux, abs=6e-4)


@pytest.mark.parametrize(("cycles", "far"), [(-30, False), (-1000, True)])
def test_an_epoch_far_from_the_data_is_a_caution(transit, curve, cycles, far):
    time = np.arange(-3, 24, 0.04)
    data = curve(time, transit((time + 3.5) % 7 - 3.5), 2e-4)
    event = isolate_event(data, period=7, epoch=7.0 * cycles)
    assert cautioned(event, "6,997 days from the data") == far
    assert event.minimum == pytest.approx(7 if far else 7 * cycles, abs=0.02)


def test_contamination_that_makes_fluxes_negative_is_a_caution(transit, curve):
    data = curve(TIME, 0.03 + 0.97 * transit(TIME, 2), 1e-4)
    assert not isolate_event(data, contamination=0.02).cautions
    assert cautioned(isolate_event(data, contamination=0.04), "fluxes negative")


@pytest.mark.parametrize("period", [None, 5.0])
@pytest.mark.parametrize("centre", [0, 1.5])
def test_a_dip_in_flagged_cadences_is_a_caution(transit, curve, centre, period):
    time = np.arange(-2, 13, 0.02)
    meta = {"flagged_times": time[np.abs((time - centre + 2.5) % 5 - 2.5) < 0.4]}
    data = replace(curve(time, transit((time + 2.5) % 5 - 2.5), 2e-4), meta=meta)
    assert cautioned(isolate_event(data, period=period), "flagged cadences") == (centre == 0)


@pytest.mark.parametrize("reach", [0.7, 4])
@pytest.mark.parametrize(
    ("taken_as", "flag"), [("flux", "--magnitudes"), ("magnitudes", "--no-magnitudes")]
)
def test_a_brightening_is_named_with_its_likely_cause(transit, curve, reach, taken_as, flag):
    time, reading = np.linspace(-reach, reach, 200), f"Column 2 was taken as {taken_as}."
    data = replace(curve(time, 2 - transit(time, 0.1), 5e-4), meta={"reading": reading})
    for window in None, (-reach, reach):
        with pytest.raises(NoDipError, match=rf"{reading}.*brightens by 1\.\d% from 4999.*{flag}"):
            isolate_event(data, window=window)


def test_the_window_that_a_refusal_offers_goes_ahead(curve):
    time = np.arange(600.0)
    data = curve(time, 1 + 1e-3 * np.cumsum(np.random.default_rng(101).normal(size=600)), 1e-4)
    with pytest.raises(NoDipError, match="strongest candidate fades") as refusal:
        isolate_event(data)
    window = re.search(r"--window (\S+) (\S+)\)", str(refusal.value)).groups()
    event = isolate_event(data, window=data.clock.to_days(np.array(window, float)))
    assert cautioned(event, "marginal")
