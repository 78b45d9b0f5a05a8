import numpy as np
import pytest


@pytest.fixture(scope="session")
def observe():
    """Return a maker of bands behind an even veil, each with its own times and level."""

    def observe(ratios, *, peak=0.6, share=0.0, noise=0.005, points=150, seed=0):
        random, bands = np.random.default_rng(seed), {}
        for name, ratio in ratios.items():
            days = np.sort(random.uniform(0, 100, points))
            depth = np.exp(-(((days - 40) / 9) ** 2)) + 0.6 * np.exp(-(((days - 68) / 5) ** 2))
            flux = share + (1 - share) * np.exp(-ratio * peak * depth)
            flux, level = random.normal(flux, noise), random.uniform(10, 1000)
            bands[name] = (60000 + days, level * flux, np.full(points, level * noise))
        return bands

    return observe
