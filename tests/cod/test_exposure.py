from dataclasses import replace

import numpy as np
import pytest

from astrocod import InputError
from astrocod.cod.cloud import plainest_cloud
from astrocod.cod.least_speed import least_speed
from astrocod.events.exposure import check_exposure, exposure_doubts
from astrocod.io.clock import Clock
from astrocod.io.curve import Curve
from astrocod.registry import resolve


def test_an_exposure_far_longer_than_the_dip_is_refused(transit, disc, solve):
    event, backend = transit(), resolve("backend", "glop")
    check_exposure(replace(event, exposure=event.duration))
    event = replace(event, exposure=3 * event.duration)
    for program in least_speed, plainest_cloud, lambda event, *_: solve(event):
        with pytest.raises(InputError, match=r"briefer than an exposure.*exposure_time="):
            program(event, disc, backend)


def test_exposures_that_overlap_are_doubted():
    curve = Curve(np.arange(40) / 1440, np.ones(40), None, Clock(origin=0.0), exposure=1 / 1440)
    assert not exposure_doubts(curve)
    slow = replace(curve, exposure=4 / 1440)
    assert "240 s are assumed, but the points are 60 s apart" in exposure_doubts(slow)[0]
    assert not exposure_doubts(replace(slow, instruments=np.tile(list("abcd"), 10)))
