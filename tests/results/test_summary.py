import dataclasses
import json
import re
from html.parser import HTMLParser

import astropy.units as u
import numpy as np
import pytest
from astropy.table import Table, vstack

import astrocod
from astrocod.inference.summary.findings import Rival
from astrocod.results.storage import CONVERGENCE
from astrocod.results.text import summary
from astrocod.results.text.rounding import (
    apportioned,
    percent,
    rounded,
    rounded_down,
    with_interval,
)


def words(result):
    return " ".join(str(result).split())


@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        ((0.143712, 0.00032), "0.14371"),
        ((19.8123, 0.5), "19.8"),
        ((5132.4, 160), "5130"),
        ((1234567.0, 5e4), "1230000"),
        ((3.21e-9, 2e-10), "3.21e-09"),
        ((7.3, 400), "7"),
        ((2.0, 0.0), "2.000"),
        ((2.0, 1e-15), "2.00000"),
        ((-1e-9, 0.1), "0.00"),
        ((0.0, 0.0), "0.000"),
        ((2458779.37512, 1e-4, 15), "2458779.37512"),
    ],
)
def test_figures_follow_the_error(arguments, text):
    assert rounded(*arguments) == text


def test_a_limit_is_rounded_down():
    assert [rounded_down(x) for x in (1.579, 0.0999, 2, 1299)] == ["1.5", "0.099", "2.0", "1200"]


def test_a_lopsided_interval_shows_its_nearer_end():
    assert with_interval(3.04, 2.51, 9.77) == ("3.0", "2.5", "9.8")
    assert with_interval(16e-6, 2e-6, 33e-6) == ("0.000016", "0.000002", "0.000033")


def test_probabilities_never_round_to_certainty():
    assert [percent(p) for p in (0.9996, 0.5, 0.003)] == [">99%", "50%", "<1%"]


def test_the_summary_gives_values_with_intervals(result):
    text = words(result)
    assert "speed 2.00 1.91 to 2.50 stellar radii per day" in text
    assert "velocity 16.1 15.4 to 20.1 km/s" in text
    assert "epoch 59000.000 58999.996 to 59000.004 MJD" in text
    assert "2: circle 25% 2.50 0.60" in text
    assert "- Nothing was dropped." in text
    assert max(map(len, str(result).splitlines())) <= 100


def test_doubts_come_before_the_numbers(make, result):
    doubts = {
        "cautions": ["A guess."],
        "convergence": dict(zip(CONVERGENCE, ("fast", 31, 0.2, False), strict=True)),
    }
    text = words(make(inadequacy="The light comes back.", bands=("I", "V"), **doubts))
    top = text[: text.index("90% interval")]
    for doubt in (
        "NOT ADEQUATE",
        "The light comes back.",
        "CHROMATIC",
        "CHECK: A guess.",
        "CONVERGED",
    ):
        assert doubt in top
    assert "!" not in str(dataclasses.replace(result, alternatives=()))


def test_an_answer_that_is_outweighed_is_not_called_the_best(result):
    assert "the best of 2" in words(result)
    light = dataclasses.replace(result, weight=0.1)
    assert "more probable" not in words(light)  # its family still leads
    outweighed = dataclasses.replace(light, families={"ellipse": 0.1, "circle": 0.9})
    assert "the simplest of 2" in words(outweighed)
    assert "Solution 2 (circle) is more probable" in words(outweighed)
    decisive = words(dataclasses.replace(outweighed, noncircularity=5))
    assert "simplest" not in decisive
    assert "100 to 1" not in decisive


def test_each_length_is_given_once(make_kind):
    text = summary.text(make_kind("disc", {"outer_radius": 2, "inclination": 60}), whole=True)
    rows = re.findall(r"^  ([a-z][a-z ]+?)  +[\d.]+  ", text, re.M)
    assert rows[:3] == ["outer radius", "impact parameter", "speed"]
    assert len(rows) == len(set(rows)) > 8
    assert re.search(r"stellar radii\n +2.00 +1.91 to 2.09 +solar radii\n", text)
    assert text.count("solar radii") == 1
    assert " km\n" not in text


def test_a_given_period_is_the_only_one(make):
    star = astrocod.UniformDisc(radius=1, mass=1)
    own = {"own": {"parameters": {"period": 365.25}}, "units": {"period": "d"}}
    result = make(star=star, cod=False, **own)
    text = summary.text(result, whole=True) + result.to_latex()
    assert "Kepler's third law. The star's mass is taken as exact" in " ".join(text.split())
    assert "circular orbit" not in text
    assert "next transit" not in text
    assert result.physical()["period"].value == 365.25 * u.day
    assert result.physical()["distance"].value.to_value("au") == pytest.approx(1, abs=1e-3)


def test_the_least_velocity_allows_for_the_stars_radius(make):
    """1.579 solar radii a day is 12.7 km/s, and the radius is over 0.67 with probability 95%."""
    star = astrocod.UniformDisc(radius=1, radius_uncertainty=0.2)
    for result in make(star=star, cod=False), make(star=star, refine=False):
        assert re.search(r"1.5 stellar radii per day \(8.[3-6] km/s\)", words(result))


def test_a_velocity_that_was_given_stays_as_given(make):
    star = astrocod.UniformDisc(radius=1, radius_uncertainty=0.2)
    result = make(star=star, cod=False)
    draws = {**result._samples, "velocity": np.full(400, 37.2)}
    measures = {name: column[150] for name, column in draws.items() if column.dtype == float}
    given = make(star=star, cod=False, draws=draws, own={"measures": measures})
    assert "velocity 37.2 fixed km/s" in words(given)


def test_the_summary_shows_systematics_events_and_limits(make):
    rivals = Rival("flare", 0.97, 0.25, 0.012), Rival("timing", 0.8, np.nan, 95.0)
    events = {"epoch": [0, 6], "depth": [0.1, 0.2], "cycle": [0, 2]}
    events |= dict.fromkeys(("epoch_err", "depth_err"), (0.01, 0.01))
    priors = {"ellipse": {"radius": "Uniform(0, 1)"}}
    result = make(cod=False, systematics=rivals, events=events, priors=priors)
    text = " ".join(summary.text(result, limits=["speed"]).split())
    assert "a flare of 1.2% at " in text
    assert "times scatter by 95 s (probability 80%)" in text
    assert "2 in 3 cycles, with a median depth of 15% (from 10% to 20%)" in text
    assert "speed under 2.09 stellar radii per day at 95%, for the family 'ellipse'" in text
    assert "Priors: radius: Uniform(0, 1). Noise: Gaussian" in text
    document = json.loads(result.to_json())
    assert [each["time"] is None for each in document["systematics"]] == [False, True]
    assert [each["cycle"] for each in document["events"]] == [0, 2]


def test_a_shape_that_misses_is_not_exported(make_kind):
    star = astrocod.UniformDisc(radius=1, mass=1)
    good, bad = (make_kind("rings", star=star, inadequacy=why) for why in (None, "It misses."))
    assert not re.search(r"rings|16\.1|75", bad.to_latex())
    assert r"least speed & $1.5$" in bad.to_latex()
    assert all(np.isnan(each.value) for each in bad.physical().values())
    row, document = bad.to_table()[0], json.loads(bad.to_json())
    assert row.colnames == good.to_table().colnames
    assert list(document) == list(json.loads(good.to_json()))
    assert row["kind"] == document["kind"] == "unexplained"
    assert np.isnan([row["velocity"].value, row["equivalent_radius_low"]]).all()
    assert document["velocity"] is document["physical"]["outer_radius"]["value"] is None
    assert row["min_speed"].value == document["min_speed"] == 1.579


def test_text_in_the_table_stays_text_in_its_files(result, tmp_path):
    names = ["=cmd|x", "β Pic", "Vega"]
    table = vstack([dataclasses.replace(result, target=name).to_table() for name in names])
    for ending, first, second in (
        ("csv", "'=cmd|x", "β Pic"),
        ("fits", "=cmd|x", r"\u03b2 Pic"),
        ("ecsv", *names[:2]),
    ):
        table.write(tmp_path / f"rows.{ending}")
        assert list(Table.read(tmp_path / f"rows.{ending}")["target"]) == [first, second, "Vega"]
    assert list(table["target"]) == names


def test_limits_lead_when_no_kind_is_adequate(make):
    text = words(make(inadequacy="It misses.", cloud=True))
    assert text.startswith("Test star: no kind that was weighed explains the dip")
    order = "least speed 1.5 stellar radii per day (12 km/s)", "plainest cloud", "closest shape,"
    assert text.index(order[0]) < text.index(order[1]) < text.index(order[2]) < text.index("90%")
    assert "Jupiter" not in text


def test_a_kind_with_one_picture_has_one_percentage(make_kind):
    text = words(make_kind("disc", kinds={"disc": 0.71, "solid": 0.24, "comet": 0.05}))
    assert "disc 71% 1: plain disc 2.00" in text
    assert "comet 5%" in text
    assert "75%" not in text
    assert "25%" not in text


def test_one_sure_solution_needs_no_table(make_kind):
    result = make_kind("disc", kinds={"disc": 0.999, "solid": 0.001})
    text = words(dataclasses.replace(result, alternatives=()))
    assert "kind disc, >99% probable among 2 kinds" in text
    assert "solution" not in text


def test_percentages_add_up(result, make_kind):
    assert apportioned([0.333, 0.333, 0.334], 100) == [33, 33, 34]
    other = dataclasses.replace(result.alternatives[0], weight=0.165)
    text = words(dataclasses.replace(result, weight=0.835, alternatives=(other,)))
    assert sum(map(int, re.findall(r"\d: \w+ (\d+)%", text))) == 100
    text = words(make_kind("disc", kinds={"disc": 0.706, "solid": 0.237, "comet": 0.057}))
    assert sum(map(int, re.findall(r"(?:disc|solid|comet) (\d+)%", text))) == 100


@pytest.mark.parametrize(
    ("other", "ambiguous"),
    [
        ((0.5, 0.25, 30, 0.7), False),
        ((0.5, 0.25, -30, 0.3), True),
        ((0.9, 0.45, 30, 0.3), True),
        ((0.37, 0.34, 30, 0.3), True),
    ],
    ids=["higher", "turned", "larger", "rounder"],
)
def test_only_another_shape_is_ambiguous(make, make_ellipse, result, other, ambiguous):
    rival = dataclasses.replace(make(vertices=make_ellipse(*other)), weight=0.25)
    assert ("AMBIGUOUS" in str(dataclasses.replace(result, alternatives=(rival,)))) == ambiguous


def test_a_tall_body_is_a_rival_to_a_wide_one(make, make_ellipse):
    wide, tall = (make(vertices=make_ellipse(0.5, 0.25, tilt, 0.3)) for tilt in (0, 90))
    assert "AMBIGUOUS" in str(dataclasses.replace(wide, alternatives=(tall,)))


def test_a_tilt_that_cannot_vary_is_not_reported(make_kind):
    result = make_kind("comet")
    level = {**result._samples, "tilt": np.zeros(400)}
    own = {name: value for name, value in result.parameters.items() if name != "tilt"}
    assert "tilt" not in str(dataclasses.replace(result, parameters=own, _samples=level))


def test_the_clouds_speed_is_a_limit_and_its_b_is_not_reported(make):
    text = words(make(refine=False, cod=False, cloud=True))
    assert "speed 2.40 1.5 or more" in text
    assert "impact parameter" not in text


def test_the_summary_fits_a_screen_and_names_what_it_leaves_out(make_kind):
    result = make_kind("ringed-planet", notes=[f"Note {i}. " + "word " * 30 for i in range(12)])
    assert len(str(result).splitlines()) <= summary.SCREEN
    assert f"{12 - str(result).count('- Note')} in .notes" in str(result)
    assert summary.text(result, whole=True).count("- Note") == 12
    star = astrocod.QuadraticLimbDarkening(0.4, 0.26, radius=1, mass=1)
    crowded = make_kind("ringed-planet", star=star, cautions=["A guess.", "And another."])
    assert len(str(crowded).splitlines()) <= summary.SCREEN
    assert "minor rows" in str(crowded)


def test_the_papers_errors_claim_no_level(make):
    paper = make(refine=False)
    assert "no stated level" in words(paper)
    assert "90%" not in words(paper)
    assert json.loads(paper.to_json())["interval_level"] is None


def test_no_text_reaches_the_terminal_as_a_control_code(any_result):
    assert str(any_result).replace("\n", "").isprintable()


def test_json_is_strict(any_result):
    result = dataclasses.replace(any_result, noncircularity=np.inf)
    document = json.loads(result.to_json(0.5), parse_constant=pytest.fail)
    assert document["noncircularity"] is None
    assert document["target"] == result.target
    assert document["adequate"] is result.adequate
    speeds = result.interval("speed", 0.5).value
    ends = [x if x < np.inf else None for x in speeds]
    assert document["intervals"]["speed"] == (ends if result.adequate else None)
    assert document["notes"] == list(result.notes)


def test_rows_of_any_results_stack(result, any_result):
    table = vstack([result.to_table(), any_result.to_table()], join_type="exact")
    assert len(table) == 2
    assert table["speed_high"][0] == 2.5 / u.day
    assert table["epoch"][0] == pytest.approx(59000, abs=1e-9)
    assert table["velocity"].unit == "km/s"
    lacking = any_result.velocity is None or not any_result.adequate
    assert np.isnan(table["velocity_low"][1]) == lacking
    assert all(column.dtype.kind in "bifU" for column in table.itercols())


def test_exports_carry_the_kinds(make_kind):
    result = make_kind("disc", {"inclination": 60})
    row, document = result.to_table()[0], json.loads(result.to_json())
    assert (row["kind"], row["kind_probability"], row["min_speed"]) == ("disc", 0.75, 1.579 / u.day)
    assert json.loads(row["kinds"]) == document["kinds"] == {"disc": 0.75, "solid": 0.25}
    assert (
        json.loads(row["parameters"])["inclination"] == document["parameters"]["inclination"] == 60
    )
    assert document["intervals"]["inclination"] == pytest.approx([57.3, 62.7])
    assert document["alternatives"][0]["kind"] == "solid"
    assert document["physical"]["outer_radius"]["value"] == pytest.approx(1.2 * 695700)


@pytest.mark.filterwarnings(r"ignore:\s*ArviZ:FutureWarning")
def test_arviz_gets_the_draws(make_kind):
    pytest.importorskip("arviz")
    result = make_kind("disc")
    data = result.to_arviz()
    speeds = data.posterior["speed"].to_numpy()
    np.testing.assert_array_equal(np.sort(speeds), [np.sort(result.samples["speed"].value)])
    assert ((speeds == 2.5) == (data.sample_stats["kind"].to_numpy() == "solid")).all()


def test_latex_has_the_rounded_numbers(result):
    table = result.to_latex()
    assert r"speed & $2.00^{+0.50}_{-0.09}$ & stellar radii per day \\" in table
    assert r"90\% interval" in table
    assert "AMBIGUOUS" in table


def test_latex_obeys_no_text_of_the_users(any_result):
    result = dataclasses.replace(any_result, target=r"\input{x} 5% & $a_b^c #1 ~ β")
    table = result.to_latex()
    assert r"\textbackslash{}input\{x\} 5\% \& \$a\_b\textasciicircum{}c \#1" in table
    ours = "begin end centering caption renewcommand arraystretch hline times beta"
    assert {c for c in re.findall(r"\\([a-z]+)", table) if c[:4] != "text"} <= set(ours.split())
    plain = re.sub(r"\\.", "", table)
    assert plain.count("{") == plain.count("}")
    assert {line.count("&") for line in plain.splitlines()} == {0, 2}
    assert "%" not in plain


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.text = [], [], ""
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.attributes += attrs

    def handle_data(self, data):
        self.text += data


def test_html_holds_everything_and_runs_nothing(make, hostile, tmp_path):
    result = make(target=hostile, notes=[hostile], inadequacy=hostile, bands=("I", "<script>"))
    result = dataclasses.replace(result, options={"star": hostile, hostile: hostile})
    result.write_report(tmp_path / "report.html")
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    for page, figures in (Page(report), 7), (Page(result._repr_html_()), 2):
        assert "script" not in page.tags
        assert page.tags.count("img") == figures
        assert not any(name.startswith("on") or name == "href" for name, _ in page.attributes)
        sources = [value for name, value in page.attributes if name == "src"]
        assert all(source.startswith("data:image/png;base64,iVBOR") for source in sources)
        assert page.text.count(hostile.split("\n")[0]) >= 3  # title, caution and note
        assert "NOT ADEQUATE" in page.text
