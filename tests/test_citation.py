import re
from pathlib import Path

import yaml

import astrocod
from astrocod._citation import bibtex


def test_the_citation_file_and_the_bibtex_agree_with_the_package():
    cff = yaml.safe_load((Path(__file__).parents[1] / "CITATION.cff").read_text("utf-8"))
    assert cff["version"] == astrocod.__version__
    entries = bibtex(astrocod.__version__)
    assert entries.count("{") == entries.count("}")
    text, paper = " ".join(re.sub("[{}]", "", entries).split()), cff["preferred-citation"]
    for field in "title", "journal", "year", "volume", "doi":
        assert f"{field} = {paper[field]}" in text
    names = (f"{each['family-names']}, {each['given-names']}" for each in paper["authors"])
    assert " and ".join(names) in text
    assert f"{paper['start']}--{paper['end']}" in text
    assert f"Version {cff['version']}" in text
