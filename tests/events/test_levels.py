from dataclasses import replace

import numpy as np
import pytest

from astrocod.events.levels import levelled

TIME = np.linspace(-2, 2, 800)
ROW = np.arange(TIME.size)
LAYOUTS = {
    "interleaved": ROW % 3,
    "in turn": ROW // 300,
    "partly overlapping": np.where(np.abs(TIME - 0.2) < 0.3, ROW % 2, TIME > 0.2),
    "one sees only the dip": (np.abs(TIME) < 0.3) & (ROW % 2 == 0),
    "one takes over for the dip": np.digitize(TIME, [-0.25, 0.25]),
    "one is sparse": ROW % 40 == 0,
}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("layout", LAYOUTS)
def test_instruments_are_put_on_one_scale(transit, curve, layout, seed):
    which = LAYOUTS[layout].astype(int)
    data = curve(TIME, transit(TIME), 5e-4, seed)
    scale = np.array([1.0, 1.04, 250.0])[which]
    mixed = replace(data, flux=data.flux * scale, instruments=np.array(list("abc"))[which])
    ratio = levelled(mixed).flux / data.flux
    assert np.ptp(ratio) / ratio.mean() < 2e-3


def test_nights_apart_keep_their_dips(transit, curve):
    phase = np.r_[np.linspace(-0.6, 0.1, 200), np.linspace(-0.55, 0.7, 200)]
    night = np.repeat([0, 1], 200)
    data = curve(phase + 9 * night, transit(phase), 5e-4)
    mixed = replace(data, flux=data.flux * (1 + night), instruments=night.astype(str))
    assert levelled(mixed).flux == pytest.approx(data.flux, abs=6e-4)


def test_one_instrument_is_left_alone(transit, curve):
    data = curve(TIME, transit(TIME), 5e-4)
    assert levelled(data) is data
