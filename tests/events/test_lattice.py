"""The steps at which the model is evaluated."""

from types import SimpleNamespace

import numpy as np

from astrocod.events.datasets import FEWEST_STEPS, lattice_steps


def trapezium(ingress, noise, quoted):
    rng = np.random.default_rng(0)
    time = np.sort(rng.uniform(-0.5, 0.5, 3000))
    flux = 1 - 0.5 * np.minimum((0.5 - np.abs(time)) / ingress, 1)
    return SimpleNamespace(
        time=time,
        flux=flux + noise * rng.standard_t(4, time.size),
        error=np.full(time.size, quoted),
        inside=np.ones(time.size, bool),
        mirrored=np.zeros(time.size, bool),
        start=-0.5,
        end=0.5,
        duration=1.0,
        depth=0.5,
    )


def test_scatter_beyond_the_errors_is_not_taken_for_steep_slopes():
    assert lattice_steps(trapezium(0.25, 0.02, 0.003)) < 2 * FEWEST_STEPS


def test_a_quick_ingress_is_resolved():
    assert lattice_steps(trapezium(0.01, 0.002, 0.003)) > 10 / 0.01
