import numpy as np
import pytest

import astrocod
from astrocod.plugins.stars.passbands import band_name


@pytest.mark.parametrize(
    ("given", "name"),
    [
        *zip(("up", "gp", "rp", "ip", "zs", "r'"), "ugrizr", strict=True),
        *(("RP", "Gaia_RP"), ("gaia rp", "Gaia_RP"), ("BP", "Gaia_BP"), ("G", "Gaia_G")),
        *(("c", "ATLAS_c"), ("o", "ATLAS_o"), ("ATLAS-O", "ATLAS_o"), ("C", None), ("O", None)),
    ],
)
def test_names_mean_what_observatories_mean_by_them(given, name):
    assert band_name(given) == name


def test_the_half_power_edges_of_cheops():
    band = astrocod.passband("CHEOPS")
    halves = np.interp([417, 835], band.spectral_axis.value, band.flux.value)
    assert halves == pytest.approx(0.5)
