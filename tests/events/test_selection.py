from dataclasses import replace

import numpy as np
import pytest

from astrocod import AstrocodError, InputError
from astrocod.events.selection import select_events

PERIOD = 10.0


@pytest.fixture
def repeats(transit, curve):
    """Transits one day long, each with its own depth factor and delay."""

    def make(time, radius=0.1, noise=5e-4, factors=1.0, delays=0.0, seed=0):
        cycle = np.round(time / PERIOD).astype(int)
        factor, delay = (np.resize(each, cycle.max() + 1)[cycle] for each in (factors, delays))
        loss = 1 - transit(time - PERIOD * cycle - delay, radius)
        return curve(time, 1 - factor * loss, noise, seed)

    return make


def cycles(count, step=0.047):
    return np.arange(-4, PERIOD * count - 6, step)


def test_each_cycle_is_an_event_at_its_true_time(repeats, transit):
    time = cycles(6)
    time = time[(np.abs(time - 20) > 3) & ((time < 40.1) | (time > 44))]  # one lost, one partial
    found = select_events({"V": repeats(time)}, period=PERIOD, epoch=10.0)
    assert [event.cycle for event in found.events] == [-1, 0, 2, 3, 4]
    for event in found.events:
        middle = PERIOD * (event.cycle + 1)
        assert (event.start + event.end) / 2 == pytest.approx(middle, abs=0.05)
        assert event.flux == pytest.approx(transit(event.time - middle, 0.1), abs=2.5e-3)
        assert event.band == "V"
    assert not found.cautions


@pytest.mark.parametrize(("count", "guess"), [(8, 10.004), (8, 9.87), (150, 10.01)])
def test_a_rough_period_is_refined(repeats, count, guess):
    found = select_events({"": repeats(cycles(count, 0.09))}, period=guess)
    assert abs(found.period - PERIOD) * count < 0.06
    assert found.lead.duration < 1.3


def test_a_fixed_period_is_kept(repeats):
    assert select_events({"": repeats(cycles(8))}, period=10.01, fixed_period=True).period == 10.01


def test_bands_that_each_saw_one_far_cycle_keep_the_alias_nearest_the_guess(repeats):
    night = np.linspace(-1.5, 1.5, 200)
    bands = {band: repeats(night + PERIOD * n, seed=n) for band, n in {"a": 0, "b": 200}.items()}
    found = select_events(bands, period=10.006)
    assert found.period == pytest.approx(PERIOD, abs=1e-4)
    assert [(event.band, event.cycle) for event in found.events] == [("a", 0), ("b", 200)]


@pytest.mark.parametrize("spots", [0, 0.01])
def test_a_dip_that_shows_only_in_the_sum(repeats, spots):
    data = repeats(cycles(100, 0.11), radius=0.022, noise=1e-3)
    data = replace(data, flux=data.flux * (1 + spots * np.sin(data.time / 4.7)))
    found = select_events({"": data}, period=PERIOD)
    assert (found.lead.minimum + 5) % PERIOD - 5 == pytest.approx(0, abs=0.4)
    assert len(found.events) == 100


@pytest.mark.parametrize("seed", range(2))
def test_changing_depths_and_times_are_not_a_wrong_period(repeats, seed):
    rng = np.random.default_rng(seed)
    factors, delays = rng.uniform(-0.3, 2, 12).clip(min=0), rng.normal(0, 0.04, 12)
    data = repeats(cycles(12), noise=2e-4, factors=factors, delays=delays)
    found = select_events({"": data}, period=PERIOD)
    assert len(found.events) == 12
    assert not found.cautions


@pytest.mark.parametrize(("guess", "true"), [(5.0, "period=10"), (10 / 3, "period=10")])
def test_a_fraction_of_the_period_is_refused_with_the_cure(repeats, guess, true):
    with pytest.raises(InputError, match=true):
        select_events({"": repeats(cycles(6))}, period=guess)


@pytest.mark.parametrize("guess", [7.31, 11.0])
def test_a_period_at_which_nothing_repeats_is_refused(repeats, guess):
    with pytest.raises(AstrocodError, match=r"[Cc]heck the period|Try period"):
        select_events({"": repeats(cycles(8))}, period=guess)


def test_a_multiple_of_the_period_is_a_caution(repeats):
    found = select_events({"": repeats(cycles(9))}, period=30.0)
    assert any("An equal dip comes every 10" in each for each in found.cautions)


def test_a_binary_on_half_its_period_is_a_caution(repeats):
    found = select_events({"": repeats(cycles(8), factors=[1, 0.6])}, period=PERIOD)
    assert any("period=20" in each for each in found.cautions)


@pytest.mark.parametrize("period", [None, PERIOD])
def test_instruments_keep_their_own_noise_and_exposures(repeats, transit, period):
    time = cycles(3 if period else 1, 0.01)
    second = np.arange(time.size) % 2 == 1
    noise = np.where(second, 1e-3, 1e-4)
    data = repeats(time, noise=noise)
    data = replace(
        data,
        flux=data.flux * (1 + second),
        instruments=np.where(second, "south", "north"),
        exposures=np.where(second, 2e-3, 1e-3),
        meta={"changes": [0.3, 4.9]},
    )
    found = select_events({"": data}, period=period, epoch=period and 0.0, contamination={"": 0.5})
    north, south = sorted((e for e in found.events if e.cycle == 0), key=lambda e: e.instrument)
    assert (north.instrument, north.exposure, south.exposure) == ("north", 1e-3, 2e-3)
    assert north.changes == (0.3,)
    assert [north.error[0], south.error[0]] == pytest.approx([2e-4, 2e-3], rel=0.25)
    assert 1 - north.flux == pytest.approx(2 - 2 * transit(north.time, 0.1), abs=1e-3)


def test_without_isolation_the_window_is_one_event(transit, curve):
    time = np.linspace(-10, 10, 1500)
    flux = transit(time) * transit(time - 4, 0.1) * transit(time / 14, 0.08)
    found = select_events({"": curve(time, flux, 1e-4)}, window=(-10, 10), isolate=False)
    assert found.events[0].time.size == time.size
    assert [found.lead.start, found.lead.end] == pytest.approx([-7, 7], abs=0.8)
    assert found.lead.depth == pytest.approx(1 - flux.min(), rel=0.02)
    assert found.events[0].flux == pytest.approx(flux, abs=6e-4)


def test_a_dip_that_the_first_band_cannot_show_is_sought_in_the_next(transit, curve):
    time, sparse = np.linspace(-3, 3, 400), np.array([-2.2, -1.6, -1.0, -0.1, 0.1, 1.0, 1.5, 2.2])
    bands = {"V": curve(sparse, transit(sparse, 0.2), 1e-3), "I": curve(time, transit(time), 1e-3)}
    found = select_events(bands)
    assert found.lead.time == pytest.approx(sparse)
    assert found.lead.duration == pytest.approx(1, abs=0.06)
    assert found.lead.depth == pytest.approx(1 - transit([0], 0.2)[0], rel=0.1)
    assert any("found in I" in note for note in found.notes)
