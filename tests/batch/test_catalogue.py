import astropy.units as u
import pandas as pd
import pytest
from astropy.table import Table

from astrocod import InputError
from astrocod.batch.catalogue import Catalogue


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_catalogue_as_a_spreadsheet_saves_it(tmp_path, encoding):
    path = tmp_path / "list.csv"
    lines = [
        "Name;File;Target;Sector;window_start;window_end;period;mirror;flux_column;RA",
        "007;a.dat;;;1;2.5;36 h;Yes;3;0",
        ";;1E5;14;;;;;;0",
        "x;a.dat;;;;;soon;;;0",
    ]
    path.write_text("\r\n".join(lines), encoding=encoding)
    catalogue = Catalogue(path)
    first, second, third = catalogue.rows
    assert [catalogue.name(first), catalogue.name(second)] == ["007", "1E5"]
    options = {"window": (1, 2.5), "period": 36 * u.hour, "mirror": True}
    assert catalogue.entry(first) == (tmp_path / "a.dat", {"flux": "3"}, options)
    assert catalogue.entry(second) == ("1E5", {"sector": 14}, {})
    assert catalogue.unused == ["RA"]
    with pytest.raises(InputError, match="period cannot be 'soon'"):
        catalogue.entry(third)


@pytest.mark.parametrize(
    "text",
    [
        "file,name,contamination\na.dat,Mérope,0.04\n",
        "sep=;\r\nfile;name;contamination;\r\na.dat;Mérope;0,04;\r\n;;;\r\n",
        "\n# My events, one file each\n# file,name,contamination\n a.dat , Mérope , 0.04",
        "name    file   contamination\nMérope  a.dat  0.04\n",
        '"file"\t"name"\t"contamination"\t"seed"\r"a.dat"\t"Mérope"\t"4,0E-02"\r',
    ],
)
def test_a_catalogue_reads_alike_however_it_was_typed(tmp_path, text):
    (tmp_path / "list.txt").write_bytes(text.encode("cp1252"))
    catalogue = Catalogue(tmp_path / "list.txt")
    (row,) = catalogue.rows
    assert catalogue.name(row) == "Mérope"
    assert catalogue.entry(row) == (tmp_path / "a.dat", {}, {"contamination": 0.04})


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("file,star\na.dat,quadratic:u1=0.4,u2=0.2", "more cells"),
        ("file,seed,Seed\na.dat,1,2", "only in case"),
        ("file;period\na.dat;1,250", "cannot be '1,250'"),
        ('file,name\n\na.dat,"open\nb.dat,b', "row on line 3"),
        ("file;window_start;window_end\na.dat;1,250;1,300", "cannot be '1,250'"),
        ("file,epoch\na.dat,noon", "cannot be 'noon'"),
        ("", "'file' or 'target'"),
    ],
)
def test_a_doubtful_catalogue_is_refused(tmp_path, text, words):
    def first_entry():
        catalogue = Catalogue(tmp_path / "list.csv")
        return catalogue.entry(catalogue.rows[0])

    (tmp_path / "list.csv").write_text(text)
    with pytest.raises(InputError, match=words):
        first_entry()


def test_a_quoted_cell_may_hold_line_breaks(tmp_path):
    text = (
        'name,file,comment,contamination\r\nA,a.dat,"one\n\n""two"", 3" ,0.3\r\nB,b.dat,5" lens,0.1'
    )
    (tmp_path / "list.csv").write_bytes(text.encode())
    catalogue = Catalogue(tmp_path / "list.csv")
    found = {catalogue.name(row): catalogue.entry(row)[2] for row in catalogue.rows}
    assert found == {"A": {"contamination": 0.3}, "B": {"contamination": 0.1}}


@pytest.mark.parametrize("start", ["2,460,000.25", "2.460.000,25", "2 460 000,25", "2460000,25"])
def test_a_window_may_have_thousands_separators(tmp_path, start):
    (tmp_path / "list.csv").write_text(
        f"file;window_start;window_end\na;{start};2023-02-26", "utf-8"
    )
    catalogue = Catalogue(tmp_path / "list.csv")
    assert catalogue.entry(catalogue.rows[0])[2] == {"window": (2460000.25, "2023-02-26")}


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Щит", "cp1251"), ("β Pic", "cp1253"), ("織女星", "cp932"), ("Łódź 1", "cp1250")],
)
def test_another_code_page_is_refused_only_where_it_matters(tmp_path, name, encoding):
    path = tmp_path / "list.csv"
    path.write_text(f"file,remark\na.dat,{name}", encoding)
    assert len(Catalogue(path).rows) == 1
    path.write_text(f"file,name\na.dat,{name}", encoding)
    with pytest.raises(InputError, match="Save it as UTF-8"):
        Catalogue(path)


def test_a_workbook_or_a_frame_with_headings_in_words(tmp_path):
    frame = pd.DataFrame(
        {"File": ["a b.dat"], "Window Start": [1.5], "windowEnd": [2], "seed": None}
    )
    frame.to_excel(tmp_path / "list.xlsx", index=False)
    for catalogue in Catalogue(tmp_path / "list.xlsx"), Catalogue(frame):
        file, _, options = catalogue.entry(catalogue.rows[0])
        assert (file.name, options) == ("a b.dat", {"window": (1.5, 2)})


def test_a_catalogue_says_what_is_known_of_the_occulter(tmp_path):
    (tmp_path / "list.csv").write_text(
        "file,occulter,speed_uncertainty,cod,draws,baseline_columns,orbital_period,stellar_mass\n"
        "a.dat,disc rings,2 km/s,no,3000,airmass fwhm,3.5,0.8\n"
    )
    catalogue = Catalogue(tmp_path / "list.csv")
    assert catalogue.entry(catalogue.rows[0])[2] == {
        "occulter": ["disc", "rings"],
        "speed_uncertainty": 2 * u.km / u.s,
        "cod": False,
        "draws": 3000,
        "baseline_columns": ["airmass", "fwhm"],
        "orbital_period": 3.5,
        "stellar_mass": 0.8,
    }


def test_priors_systematics_and_instruments_come_from_text():
    priors = "tilt=20 speed = 3 km/s; flattening=Uniform(low=0, high=0.5)"
    names = "file", "priors", "systematics", "isolate", "instrument_column"
    rows = [("a", priors, "flare step", "no", "camera"), ("b", "", "None", "", "none")]
    catalogue = Catalogue(Table(rows=rows, names=names))
    first, second = (catalogue.entry(row)[1:] for row in catalogue.rows)
    wanted = {"tilt": "20", "speed": "3 km/s", "flattening": "Uniform(low=0, high=0.5)"}
    options = {"priors": wanted, "systematics": ["flare", "step"], "isolate": False}
    assert first == ({"instrument": "camera"}, options)
    assert second == ({"instrument": False}, {"systematics": []})
