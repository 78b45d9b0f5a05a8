"""The example package is installed as a user would install it, but with no network."""

import json
import os
import site
import subprocess
import venv
from pathlib import Path

import pytest
from matplotlib.figure import Figure

import astrocod

EXAMPLES = Path(__file__).parents[2] / "examples"
RECONSTRUCT = """
import json, astrocod
from astrocod_example.backend import InteriorPoint

calls, solve = [], InteriorPoint.solve
InteriorPoint.solve = lambda *given: calls.append(1) or solve(*given)
star = "spotted:contrast=0.3"
series = astrocod.simulate("circle", star, size=0.4, impact_parameter=-0.3, speed=2, noise=1e-3)
result = astrocod.reconstruct(
    series, star, speed=2, resolution=12, backend="interior-point",
    constraints=["radial-monotonicity", "max-height:height=0.75"],
)
pixel = (result.extent[3] - result.extent[2]) / len(result.opacity)
found = {
    "solves": len(calls),
    "height": result.opacity.sum(axis=0).max() * pixel,
    "scatter": float(result.model["residual"].std()),
    "b": result.impact_parameter,
}
"""

WEIGH = """
import numpy as np, astrocod
from astrocod.cli import main

angle, radius = np.radians(np.arange(8) * 45 + 20), np.tile([0.8, 0.25], 4)
corners = radius[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])
series = astrocod.simulate(
    corners, "uniform", opacity=0.7, impact_parameter=0.4, speed=2, noise=1e-4, points=150
)
series.write("dip.ecsv")
line = "reconstruct dip.ecsv --star uniform --occulter starshade disc --no-cod"
assert main([*line.split(), "--output", "result.fits"]) == 0
"""

CHECK = """
import runpy, sys

tests = runpy.run_path(sys.argv[1])
found["passed"] = len([tests[name]() for name in tests if name.startswith("test_")])
print(json.dumps(found))
"""


@pytest.fixture(scope="module")
def outcome(tmp_path_factory):
    """Run those three in a fresh environment that holds the example and borrows all else."""
    folder = tmp_path_factory.mktemp("environment")
    venv.create(folder, symlinks=os.name != "nt")
    python = folder / ("Scripts" if os.name == "nt" else "bin") / "python"

    def run(*arguments):
        done = subprocess.run([python, *arguments], cwd=folder, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    packages = Path(run("-c", "import sysconfig; print(sysconfig.get_path('purelib'))").strip())
    # Unlike a bare path, addsitedir also follows the .pth file of an editable astrocod.
    lines = [f"import site; site.addsitedir({path!r})\n" for path in site.getsitepackages()]
    (packages / "borrowed.pth").write_text("".join(lines))
    offline = "--no-index", "--no-build-isolation", "--no-deps", "--disable-pip-version-check"
    run("-m", "pip", "--isolated", "install", "--no-cache-dir", *offline, EXAMPLES)
    assert (packages / "astrocod_example").is_dir()
    printed = run("-c", RECONSTRUCT + WEIGH + CHECK, EXAMPLES / "test_plugins.py")
    return json.loads(printed.splitlines()[-1]) | {"printed": printed, "folder": folder}


def test_the_example_star_constraint_and_back_end_reconstruct_by_name(outcome):
    assert outcome["solves"] > 0
    assert outcome["height"] <= 0.75 + 1e-6  # though the circle's is 0.8
    assert outcome["scatter"] < 0.01  # of a dip 0.18 deep
    assert outcome["b"] < 0  # the spot tells the sign


def test_the_example_occulter_is_fitted_weighed_and_saved_for_those_without_it(outcome):
    assert "starshade" not in {plugin.name for plugin in astrocod.list_plugins()}
    result = astrocod.Reconstruction.read(outcome["folder"] / "result.fits")
    assert str(result) in outcome["printed"]
    assert (result.kind, result.adequate) == ("starshade", True)
    assert set(result.kinds) == {"starshade", "disc"}
    assert result.kinds["starshade"] > 0.99
    assert result.parameters["tip_radius"] == pytest.approx(0.8, abs=0.02)
    assert result.interval("tilt").to_value("deg") == pytest.approx([20, 20], abs=2)
    assert result.opacity.max() == pytest.approx(0.7, abs=0.03)
    drawn = result.plot("silhouette", ax=Figure().add_subplot()).axes[0].images[-1]
    assert drawn.get_array().shape[:2] == result.opacity.shape


def test_the_example_plugins_pass_their_own_tests(outcome):
    assert outcome["passed"] == 4


def test_an_object_with_nothing_but_intensity_is_a_star():
    class Bare:
        def intensity(self, x, y):
            return (x * x + y * y < 1) * (7 - 3 * (x * x + y * y))

    series = astrocod.simulate(
        "circle", Bare(), size=0.3, impact_parameter=0.5, speed=2, noise=1e-4
    )
    result = astrocod.reconstruct(series, Bare(), speed=2, resolution=12, occulter="circle")
    assert result.equivalent_radius == pytest.approx(0.3, rel=0.01)
    assert result.impact_parameter == pytest.approx(0.5, abs=0.02)
    assert result.velocity is None
