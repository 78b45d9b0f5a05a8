import dataclasses
import json
from html.parser import HTMLParser

import astropy.units as u
import numpy as np
import pytest
from astropy.table import vstack

from astrocod.results.summary import percent, rounded


def words(result):
    return " ".join(str(result).split())


@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        ((0.143712, 0.00032), "0.14371"),
        ((19.8123, 0.5), "19.81"),
        ((5132.4, 160), "5130"),
        ((1234567.0, 5e4), "1235000"),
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


def test_probabilities_never_round_to_certainty():
    assert [percent(p) for p in (0.9996, 0.5, 0.003)] == [">99%", "50%", "<1%"]


def test_the_summary_gives_values_with_intervals(result):
    text = words(result)
    assert "speed 2.00 1.91 to 2.50 stellar radii per day" in text
    assert "velocity 16.1 15.4 to 20.1 km/s" in text
    assert "epoch 59000.0000 (MJD)" in text
    assert "2 25% circle 2.500 0.60" in text
    assert "- Nothing was dropped." in text
    assert max(map(len, str(result).splitlines())) <= 100


def test_doubts_come_before_the_numbers(make, result):
    text = words(make(inadequacy="The light comes back.", bands=("I", "V")))
    top = text[: text.index("90% interval")]
    for doubt in "NOT ADEQUATE", "The light comes back.", "CHROMATIC", "AMBIGUOUS", "25%":
        assert doubt in top
    assert "!" not in str(dataclasses.replace(result, alternatives=()))


def test_an_answer_that_is_outweighed_is_not_called_the_best(result):
    assert "the best of 2" in words(result)
    assert "the simplest of 2" in words(dataclasses.replace(result, weight=0.1))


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
    assert document["intervals"]["speed"] == result.interval("speed", 0.5).value.tolist()
    assert document["notes"] == list(result.notes)


def test_rows_of_any_results_stack(result, any_result):
    table = vstack([result.to_table(), any_result.to_table()], join_type="exact")
    assert len(table) == 2
    assert table["speed_high"][0] == 2.5 / u.day
    assert table["epoch"][0] == pytest.approx(59000, abs=1e-9)
    assert table["velocity"].unit == "km/s"
    assert np.isnan(table["velocity_low"][1]) == (any_result.velocity is None)
    assert all(column.dtype.kind in "bifU" for column in table.itercols())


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
    for page, figures in (Page(report), 5), (Page(result._repr_html_()), 2):
        assert "script" not in page.tags
        assert page.tags.count("img") == figures
        assert not any(name.startswith("on") or name == "href" for name, _ in page.attributes)
        sources = [value for name, value in page.attributes if name == "src"]
        assert all(source.startswith("data:image/png;base64,iVBOR") for source in sources)
        assert page.text.count(hostile.split("\n")[0]) >= 3  # title, caution and note
        assert "NOT ADEQUATE" in page.text
