import numpy as np
import pytest

from astrocod.events.event import Event
from astrocod.events.scatter import with_own_scatter

TIME = np.linspace(-1, 1, 4001)
LOST = 0.1 * np.maximum(1 - 4 * TIME**2, 0) ** 2


def event(noise, quoted):
    flux = 1 - LOST + noise * np.random.default_rng(0).normal(size=TIME.size)
    return Event(TIME, flux, quoted + 0 * TIME, TIME > 9, 0.0, -0.5, 0.5, 0.0, 0.1)


def test_scatter_that_grows_with_the_dip_widens_its_errors():
    noise = np.hypot(1e-3, 0.2 * LOST)
    error, deep = with_own_scatter(event(noise, 1e-3)).error, LOST > 0.03
    assert np.median(error[deep] / noise[deep]) == pytest.approx(1, abs=0.2)
    assert (error[LOST == 0] == 1e-3).all()


@pytest.mark.parametrize(("noise", "quoted"), [(1e-3, 1e-3), (1e-3, 1e-4), (1e-10, 1e-10)])
def test_even_noise_and_a_smooth_bend_leave_the_errors(noise, quoted):
    error = with_own_scatter(event(noise, quoted)).error
    assert np.mean(error != quoted) < 0.01
