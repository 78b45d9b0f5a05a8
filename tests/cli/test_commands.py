import inspect
import json
import shlex
import subprocess
import sys
import warnings
from pathlib import Path

import astropy.units as u
import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image

import astrocod
import astrocod.io.archive.mast
import astrocod.pipeline
import astrocod.results.figures.animation
from astrocod.cli import main
from astrocod.cli.command import SUBCOMMANDS


@pytest.fixture(scope="module")
def rows():
    series = astrocod.simulate("circle", speed=2, noise=1e-3, points=200)
    return np.column_stack([series.time.mjd, series["flux"], series["flux_err"]])


@pytest.fixture(scope="module")
def result():
    return astrocod.Reconstruction.read(Path(__file__).parents[1] / "results/data/version1.fits.gz")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, rows):
    """Work in an empty folder that holds one light curve."""
    monkeypatch.chdir(tmp_path)
    np.savetxt("dip.csv", rows, delimiter=",", header="mjd,flux,flux_err", comments="")


@pytest.fixture
def run(capsys):
    def run(line, status=0):
        assert main(shlex.split(line)) == status
        out, err = capsys.readouterr()
        if status:
            assert (out, err.count("\n")) == ("", 1)
            assert err.startswith("astrocod: error: ")
            return err
        return json.loads(out, parse_constant=pytest.fail) if "--json" in line else out

    return run


@pytest.fixture
def calls(monkeypatch, result):
    """What reconstruct was given. A noisy stand-in answers at once."""
    seen, signature = [], inspect.signature(astrocod.pipeline.reconstruct)

    def reconstruct(*arguments, **options):
        print("chatter from a plugin")
        seen.append(signature.bind(*arguments, **options).arguments)
        return result

    monkeypatch.setattr(astrocod.pipeline, "reconstruct", reconstruct)
    return seen


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "astrocod", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert all(name in done.stdout for name in SUBCOMMANDS)
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "argparse" in imported
    assert not imported & {"numpy", "astropy", "matplotlib", "scipy", "PIL", "tqdm"}


@pytest.mark.parametrize(
    ("name", "function"),
    [("reconstruct", "reconstruct"), ("reconstruct", "read"), ("fetch", "fetch")],
)
def test_every_option_has_its_flag(capsys, name, function):
    with pytest.raises(SystemExit, match="0"):
        main([name, "--help"])
    flags = capsys.readouterr().out.replace("--no-", "--").replace(",", " ").split()
    for option in list(inspect.signature(getattr(astrocod, function)).parameters)[1:]:
        if option == "keep":  # the command keeps the columns that its other flags name
            continue
        assert f"--{option.replace('priors', 'prior').replace('_', '-')}" in flags


def test_the_demo_recovers_its_body(run):
    Path("astrocod-demo.png").write_text("from an earlier run")
    printed = run("demo disc --json")
    truth, found = printed["truth"], printed["result"]
    assert found["speed"] == pytest.approx(truth["speed"], rel=0.05)
    assert found["equivalent_radius"] == pytest.approx(truth["equivalent_radius"], rel=0.03)
    with Image.open("astrocod-demo.png") as image:
        assert image.width > 1000


def test_a_simulation_is_recovered_by_the_line_that_it_suggests(run):
    printed = run("simulate circle --size 0.5 --speed 20km/s --stellar-radius 1 -o 'a b.ecsv'")
    line = printed.partition("Recover it with: astrocod ")[2]
    found = run(f"{line} --no-refine --resolution 24 --output body.fits --json")
    assert found["velocity"] == pytest.approx(20, rel=0.1)
    assert run("inspect body.fits --json") == found
    assert "NO OUTLINE FIT" in run("inspect body.fits")


def test_vertices_are_simulated(run):
    truth = run("simulate '0,0 0.6,0 0,0.3' --json")["truth"]
    assert truth["equivalent_radius"] == pytest.approx(np.sqrt(0.09 / np.pi))


def test_flags_become_options(run, calls):
    run(
        "reconstruct dip.csv --window -0.5 2023-02-25 --period 3 --epoch 1.5 --mirror --no-refine "
        "--contamination 0.04 --exposure-time 2min --limb-darkening 0.6 -0.1 --stellar-radius 30 "
        "--constraints convexity opacity-cap:cap=0.5 --backend highs --seed 4 --json"
    )
    assert len(calls[0].pop("series")) == 200
    assert calls[0] == {
        "star": "quadratic:u1=0.6,u2=-0.1,radius=30.0",
        "window": (-0.5, "2023-02-25"),
        "period": 3,
        "epoch": 1.5,
        "contamination": 0.04,
        "mirror": True,
        "exposure_time": 2 * u.min,
        "tighten": False,
        "constraints": ["convexity", "opacity-cap:cap=0.5"],
        "backend": "highs",
        "refine": False,
        "seed": 4,
    }


def test_flags_say_what_is_known_of_the_occulter(run, monkeypatch, result):
    seen = {}
    monkeypatch.setattr(
        astrocod.pipeline, "reconstruct", lambda _, **given: seen.update(given) or result
    )
    Path("other.csv").write_text(Path("dip.csv").read_text())
    run(
        "reconstruct dip.csv other.csv --occulter disc,rings pair --speed 3 --speed-uncertainty "
        "2km/s --sampler nested --no-cod --draws 3000 --contamination-uncertainty 0.01 "
        "--wavelength 550 --wavelength 1.6um --orbital-period 2yr --stellar-density 1.4 "
        "--star uniform --stellar-mass 0.8 --stellar-radius 0.7"
    )
    assert seen == {
        **{"mirror": False, "tighten": False, "refine": True},
        "occulter": ["disc", "rings", "pair"],
        "speed": 3,
        "speed_uncertainty": 2 * u.km / u.s,
        "sampler": "nested",
        "cod": False,
        "draws": 3000,
        "contamination_uncertainty": 0.01,
        "wavelength": {"dip": 550, "other": 1.6 * u.um},
        "orbital_period": 2 * u.yr,
        "stellar_density": 1.4,
        "star": "uniform:radius=0.7,mass=0.8",
    }


def test_a_radius_alone_goes_to_the_default_star(run, calls):
    run("reconstruct dip.csv --stellar-radius 2 --stellar-mass 3")
    assert calls[0]["series"].meta["stellar_mass"] == 3
    assert "star" not in calls[0]
    assert calls[0]["series"].meta["stellar_radius"] == 2


def test_a_named_star_takes_what_it_lacks_from_the_file(run, calls):
    series = astrocod.read("dip.csv")
    series.meta.update(stellar_radius=2.0, stellar_radius_uncertainty=0.1, stellar_mass=1.5)
    series.write("sized.ecsv")
    run("reconstruct sized.ecsv --star linear:u=0.5")
    run("reconstruct sized.ecsv --limb-darkening 0.4 0.2 --stellar-radius 3")
    taken, given = (call["star"] for call in calls)
    assert taken == astrocod.LinearLimbDarkening(0.5, radius=2, radius_uncertainty=0.1, mass=1.5)
    assert given == astrocod.QuadraticLimbDarkening(0.4, 0.2, radius=3, mass=1.5)
    assert "2 solar radii, comes from the metadata" in calls[0]["series"].meta["notes"][-1]


def test_times_may_be_typed_with_separators(run, calls):
    run("reconstruct dip.csv --window 2,460,000.25 '2 460 000,75' --epoch 59999,5")
    assert (calls[0]["window"], calls[0]["epoch"]) == ((2460000.25, 2460000.75), 59999.5)


def test_bands_come_from_files_or_from_one_file(run, calls):
    _, *rows = Path("dip.csv").read_text().splitlines()
    both = [f"{row},{'gr'[i % 4 == 0]}" for i, row in enumerate(rows)]
    Path("both.csv").write_text("\n".join(["mjd,flux,flux_err,filter", *both]))
    Path("other.csv").write_text(Path("dip.csv").read_text())
    run("reconstruct both.csv --band r --band g --star uniform --star linear:u=0.5")
    run("reconstruct other.csv dip.csv --contamination 0.1 --contamination 0")
    one, two = calls
    assert [(band, len(data)) for band, data in one["series"].items()] == [("r", 50), ("g", 150)]
    assert one["star"] == {"r": "uniform", "g": "linear:u=0.5"}
    assert two["contamination"] == {"other": 0.1, "dip": 0}


@pytest.mark.parametrize("table", ["0\n2\n3\n7\n", "t\n0\n2\n3\n7\n", "n;t\n0;0\n1;2\n2;3,0\n3;7"])
def test_a_video_is_known_by_its_content(run, calls, table):
    y, x = np.mgrid[-20:21, -20:21]
    lit = [(np.hypot(x, y) < 15) & (np.hypot(x - at, y) > 5) for at in (-30, -14, 0, 30)]
    first, *rest = (Image.fromarray(200 * frame.astype(np.uint8)) for frame in lit)
    first.save("clip", "GIF", save_all=True, append_images=rest)
    Path("times").write_text(table)
    run("reconstruct clip --frame-times times --no-merge")
    assert calls[0]["series"].time.sec == pytest.approx([0, 2, 3, 7])
    assert calls[0]["series"]["flux"].argmin() == 2
    assert "frame times" in run("reconstruct clip --frame-times clip", status=1)


def test_every_output_is_written(run, calls, result):
    printed = run("reconstruct dip.csv -o body.fits --plot body.PDF --report body.html")
    assert printed.startswith(str(result))
    assert astrocod.Reconstruction.read("body.fits").to_json() == result.to_json()
    assert Path("body.PDF").read_bytes().startswith(b"%PDF")
    assert Path("body.html").read_text(encoding="utf-8").startswith("<!DOCTYPE html>")


def test_a_saved_result_gives_the_other_outputs(run, result, monkeypatch):
    monkeypatch.setattr(astrocod.results.figures.animation.animate, "__defaults__", (3, Figure))
    result.write("body.fits")
    printed = run("inspect body.fits --full --corner c.png --latex t.tex --animation a.gif")
    assert all(note[:30] in printed for note in result.notes)
    assert Path("t.tex").read_text(encoding="utf-8") == result.to_latex()
    with Image.open("a.gif") as gif, Image.open("c.png") as corner:
        assert (gif.n_frames, corner.width) == (3, corner.height)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("reconstruct absent.csv", "absent.csv"),
        ("reconstruct dip.csv --output dip.csv --overwrite", "is also an input"),
        ("reconstruct dip.csv --output x --report ./x", "is also the file of --output"),
        ("reconstruct dip.csv --report taken", "--overwrite"),
        ("reconstruct dip.csv --plot nowhere/a.png", "no folder"),
        ("reconstruct dip.csv --plot a.doc", ".png"),
        ("reconstruct dip.csv -o res.csv", "writes FITS"),
        ("reconstruct dip.csv -o res.JSON.gz", "End it in .fits"),
        ("reconstruct dip.csv --report rep.pdf", "End it in .html"),
        ("reconstruct dip.csv --animation a.mp4", ".gif"),
        ("reconstruct dip.csv --latex a.pdf", "End it in .tex"),
        ("reconstruct dip.csv --wavelength red", "--wavelength takes a number"),
        ("inspect dip.csv --latex a.tex", "needs a saved result"),
        ("simulate -o curve.fits", "End it in .ecsv"),
        ("fetch KIC 1 -o curve.ecsv.gz", "End it in .ecsv"),
        ("reconstruct dip.csv --window 1,250 1,300", "1.25 or 1250"),
        ("reconstruct dip.csv --epoch noon", "a number or a date"),
        ("reconstruct dip.csv --flux-unit furlong", "percent"),
        ("reconstruct dip.csv --output ''", "a folder"),
        ("reconstruct dip.csv --period soon", "--period takes a number"),
        ("reconstruct dip.csv --stellar-radius -1", "above 0"),
        ("reconstruct dip.csv --frame-rate 3", "not a video"),
        ("reconstruct dip.csv dip.csv", "given twice"),
        ("reconstruct dip.csv taken --band V", "2 files and 1 --band"),
        ("reconstruct dip.csv --star uniform --star uniform", "2 times, for 1 band"),
        ("reconstruct ~nobody-at-all/dip.csv", "dip.csv"),
        ("inspect dip.csv --band g --band r", "--band once"),
        ("simulate blob", "Choose from circle"),
        ("simulate '0,0 1'", "x,y x,y"),
        ("simulate --star nonesuch", "no star plugin"),
        ("demo --plot taken", "--overwrite"),
    ],
)
def test_bad_input_gets_one_message_before_any_slow_work(run, calls, line, message):
    Path("taken").touch()
    assert message in run(line, status=1)
    assert not calls
    assert sorted(path.name for path in Path().iterdir()) == ["dip.csv", "taken"]


def test_warnings_and_interruption_are_one_line_each(monkeypatch, capsys):
    def reconstruct(*_, **__):
        warnings.warn("Mind \x1b[2J this.", astrocod.AstrocodWarning, stacklevel=1)
        raise KeyboardInterrupt

    monkeypatch.setattr(astrocod.pipeline, "reconstruct", reconstruct)
    warnings.simplefilter("always")
    assert main(["reconstruct", "dip.csv"]) == 130
    assert capsys.readouterr().err.splitlines() == [
        r"astrocod: warning: Mind \x1b[2J this.",
        "astrocod: interrupted",
    ]


def test_inspect_lists_and_draws_the_dip(run):
    found = run("inspect dip.csv --plot dips.png --json")
    (dip,) = found["dips"]
    assert (found["points"], found["time_system"]) == (200, "MJD")
    assert dip["start"] < 59999.5 < dip["end"]
    assert dip["depth"] == pytest.approx(0.108, abs=0.005)
    assert Path("dips.png").read_bytes().startswith(b"\x89PNG")
    assert "Dips, strongest first (MJD)" in run("inspect dip.csv")

    flat = np.column_stack([np.arange(300), np.random.default_rng(0).normal(1, 0.01, 300)])
    np.savetxt("flat.txt", flat, header="time flux")
    assert "No significant dip." in run("inspect flat.txt")


def test_fetch_saves_what_read_takes_back(run, monkeypatch):
    def fetch(target, **options):
        assert options == {"quarter": [15, 16], "exposure_time": "long", "refresh": False}
        series = astrocod.read("dip.csv")
        series.meta.update(target=target, teff=6750.0)
        return series

    monkeypatch.setattr(astrocod.io.archive.mast, "fetch", fetch)
    saved = run("fetch KIC 8462852 --quarter 15 16 --exposure-time long --json")["file"]
    assert saved == "KIC_8462852.ecsv"
    meta = astrocod.read(saved).meta
    assert (meta["target"], meta["teff"]) == ("KIC 8462852", 6750)


def test_plugins_are_listed(run):
    assert "quadratic" in run("plugins star").split()
    assert {"glop", "highs"} <= {plugin["name"] for plugin in run("plugins backend --json")}


@pytest.mark.filterwarnings("default:No posterior draws")
def test_a_limit_and_a_prediction_come_with_a_fit(run, capsys):
    fit = "reconstruct dip.csv --occulter ellipse --no-cod --systematics -o body.fits"
    printed = run(f"{fit} --upper-limit flattening --predict model.ecsv --json")
    found, saved = printed["upper_limits"]["flattening"], astrocod.Reconstruction.read("body.fits")
    assert found["limit"] == saved.upper_limit("flattening") < 0.5
    assert "Priors: flattening" in found["assumptions"]
    model, data = astrocod.read("model.ecsv"), astrocod.read("dip.csv")
    assert abs(min(model["flux"]) - min(data["flux"])) < 4e-3

    run("inspect body.fits --predict later.ecsv --predict-at 70000 70001 5")
    assert list(astrocod.read("later.ecsv").time.mjd) == [70000, 70000.25, 70000.5, 70000.75, 70001]
    assert "a later end" in run("inspect body.fits --predict x.ecsv --predict-at 2 1 5", 1)
    assert main(["inspect", "body.fits", "--upper-limit", "outer_radius"]) == 1
    out, err = capsys.readouterr()
    assert "flattening under" in out
    assert '--occulter "ringed planet"' in err
