import numpy as np
import pytest

import astrocod
from astrocod import InputError
from astrocod.interfaces import Frame
from astrocod.registry import resolve

FRAME = Frame((20, 30), (1, 4, -1, 1), (2.36, 0.19))  # the nearest pixel marks are 2.35 and 0.2
X, Y = FRAME.centres[0] - 2.35, FRAME.centres[1] - 0.2
BODIES = {
    "tilted ellipse": (X + Y) ** 2 + 4 * (X - Y) ** 2 < 0.61,
    "arrow to the right": (X > -0.42) & (X + 2 * abs(Y) < 0.52),
    "arrow upwards": (Y > -0.42) & (Y + 2 * abs(X) < 0.52),
    "disc cut by the frame's top": np.hypot(X, Y) < 1.02,
    "disc off centre": np.hypot(X - 0.1, Y - 0.1) < 0.42,
    "bar to the frame's end": abs(Y) < 0.2,
}


def allows(spec, body):
    rows = resolve("constraint", spec).rows(FRAME)
    activity = rows.matrix @ body.ravel().astype(float)
    return bool(np.all((rows.lower <= activity) & (activity <= rows.upper)))


@pytest.mark.parametrize(
    ("spec", "allowed"),
    [
        ("point-symmetry", {"tilted ellipse"}),
        ("mirror-symmetry", {"arrow to the right", "bar to the frame's end"}),
        ("mirror-symmetry:axis=vertical", {"arrow upwards", "disc cut by the frame's top"}),
    ],
)
def test_a_symmetry_allows_only_the_bodies_that_have_it(spec, allowed):
    found = {name for name, body in BODIES.items() if allows(spec, body)}
    assert found == allowed


def test_the_cap_allows_only_what_is_faint_enough():
    assert allows("opacity-cap:cap=0.4", 0.4 * BODIES["tilted ellipse"])
    assert not allows("opacity-cap:cap=0.4", 0.41 * BODIES["tilted ellipse"])


@pytest.mark.parametrize(
    "spec", ["opacity-cap:cap=0", "opacity-cap:cap=2", "mirror-symmetry:axis=z"]
)
def test_bad_options_are_refused(spec):
    with pytest.raises(InputError, match="must be"):
        resolve("constraint", spec)


@pytest.mark.parametrize(("constraint", "tilt"), [("point-symmetry", 30), ("mirror-symmetry", 0)])
def test_a_symmetry_does_not_draw_the_search_to_the_edge_of_the_frame(constraint, tilt):
    star = astrocod.QuadraticLimbDarkening(0.4, 0.26)
    body = {"size": 0.4, "impact_parameter": 0.3, "tilt": tilt, "speed": 2}
    series = astrocod.simulate("ellipse", star, noise=3e-4, **body)
    constraints = ["radial-monotonicity", "convexity", constraint]
    result = astrocod.reconstruct(series, star, resolution=24, constraints=constraints)
    assert result.speed.to_value("1/d") == pytest.approx(2, rel=0.1)
    assert result.equivalent_radius == pytest.approx(0.4, abs=0.03)
