"""Time a ringed planet's light curve of 1000 points, against pyppluss and squishyplanet.

squishyplanet's rings are opaque, so the ring is opaque for all three. It is skipped if it is not
installed. astrocod is timed on one curve, and on a hundred at once, which is how the fit asks.
"""

import timeit
from importlib.util import find_spec

import numpy as np

import astrocod
from astrocod.disc import Disc
from astrocod.forward.light import blocked_light
from astrocod.forward.scene import Scene
from astrocod.forward.table import tabulate
from astrocod.layers import Rings, Sphere

U1, U2, RADIUS, INNER, OUTER, B, INCLINATION = 0.4, 0.26, 0.1, 0.15, 0.25, 0.3, np.radians(70)
X = np.linspace(-1.3, 1.3, 1000)


def ours(count):
    star = tabulate(Disc.measure(astrocod.QuadraticLimbDarkening(U1, U2)))
    ring = Rings(np.array([[INNER, OUTER]]), np.array([[0, np.inf]]), np.cos(INCLINATION))
    ones = np.ones((count, 1))
    scene = Scene((ring, Sphere(RADIUS)), ones, 0 * ones, B * ones)
    return lambda: 1 - blocked_light(scene, X, star)[0, :, 0]


def pyppluss():
    np.NaN = np.nan  # noqa: NPY201
    from pyppluss.segment_models import LC_ringed

    radii, b = np.outer([RADIUS, INNER, OUTER], np.ones(X.size)), np.full(X.size, B)
    law = 0, U1 + 2 * U2, 0, -U2
    return lambda: LC_ringed(*radii, X, b, INCLINATION, 0, 1, *law, n_center=20, n_gress=20)


def squishyplanet():
    import jax

    jax.config.update("jax_enable_x64", True)
    from squishyplanet import RingedSystem

    distance = 1e4  # so that the path is straight
    system = RingedSystem(
        times=np.arcsin(X / distance) / (2 * np.pi),
        t0=0.0,
        period=1.0,
        a=distance,
        i=np.arccos(B / distance),
        r=RADIUS,
        tidally_locked=False,
        ld_u_coeffs=np.array([U1, U2]),
        ring_inner_r=INNER,
        ring_outer_r=OUTER,
        ring_obliq=np.pi / 2 - INCLINATION,
        ring_prec=np.pi / 2,
    )
    return lambda: np.asarray(system.lightcurve())


def seconds(curve):
    curve()
    return min(timeit.repeat(curve, number=1, repeat=7))


if __name__ == "__main__":
    flux, alone, together = ours(1)(), seconds(ours(1)), seconds(ours(100)) / 100
    print(f"astrocod: {alone * 1e3:.2f} ms alone, {together * 1e3:.2f} ms each among a hundred")
    for peer in pyppluss, squishyplanet:
        if find_spec(peer.__name__):
            curve = peer()
            taken, error = seconds(curve), np.abs(curve() - flux).max()
            print(
                f"{peer.__name__}: {taken * 1e3:.1f} ms, {taken / alone:.0f} and "
                f"{taken / together:.0f} times as long; differs by {error * 1e6:.1f} ppm"
            )
