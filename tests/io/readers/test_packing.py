"""Workbooks and archives give the table inside, and keep to the limits once unpacked."""

import gzip
import io
import tarfile
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from astropy.time import Time

from astrocod import InputError, read
from astrocod.io.readers import packing, sheet

DATA = Path(__file__).with_name("data")
CSV = (DATA / "jd.csv").read_bytes()


def zipped(files, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def tarred(files):
    with tarfile.open(fileobj=(buffer := io.BytesIO()), mode="w:gz") as archive:
        for name, content in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return buffer.getvalue()


def workbook(**pages):
    book = openpyxl.Workbook()
    for title, rows in pages.items():
        page = book.create_sheet(title)
        for row in rows:
            page.append(row)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


PACKED = {
    "xlsx": (DATA / "jd.xlsx").read_bytes(),
    "zip": (DATA / "jd.zip").read_bytes(),
    "from a Mac": zipped({"a/jd.csv": CSV, "__MACOSX/a/._jd.csv": b"x", "a/README.txt": b"Hello"}),
    "xlsx in zip": zipped({"jd.xlsx": (DATA / "jd.xlsx").read_bytes()}),
    "gz in tgz": tarred({"jd.csv.gz": gzip.compress(CSV), "plot.png": b"x"}),
}


@pytest.mark.parametrize("form", PACKED)
def test_a_packed_table_has_the_numbers_of_the_plain_one(form, write):
    found, truth = read(write(PACKED[form])), read(DATA / "jd.csv")
    assert all((found[name] == truth[name]).all() for name in truth.colnames)


def test_a_sheet_as_people_lay_it_out(dip, write, assert_is_dip):
    dates = Time(dip.jd, format="jd").datetime
    rows = [[None, *row] for row in zip(dates, dip.flux, dip.error, strict=True)]
    rows[5][2], rows[6][2] = "#DIV/0!", str(rows[6][2])
    heading = [["My star"], [], [None, "Date", "Relative\nflux", "Error"]]
    series = read(write(workbook(Log=[["Thin cloud"]], Night=heading + rows)))
    assert_is_dip(series, rows=np.arange(60) != 5)
    assert "sheet 'Night'" in series.meta["notes"][0]


def test_several_tables_are_a_question(write):
    pages = {
        name: [["mjd", "flux"], [6e4, level], [6.1e4, 1]] for name, level in [("a", 2), ("b", 3)]
    }
    files = {name: "\n".join(f"{t},{f}" for t, f in rows).encode() for name, rows in pages.items()}
    for content in workbook(**pages), zipped(files), tarred(files):
        with pytest.raises(InputError, match=r"'a', 'b' with table= \(--table\)"):
            read(write(content))
        assert read(write(content), table="b")["flux"][0] == 3
        with pytest.raises(InputError, match="'c'"):
            read(write(content), table="c")
    with pytest.raises(InputError, match="Leave out table="):
        read(write(CSV), table="a")


def test_the_limits_hold_after_unpacking(write, monkeypatch):
    monkeypatch.setattr(packing, "MAX_BYTES", 10**5)
    big = b"1 1\n" * 10**5
    wide = workbook(a=[{1: 1, 16000: 1}] * 5)  # it stores two cells of each row
    long = workbook(a=[[6e4 + i, 1.0] for i in range(2000)])
    for content in (
        zipped({"a": big}),
        tarred({"a": big}),
        zipped({"a": gzip.compress(big)}),
        wide,
        long,
    ):
        assert len(content) < 10**5
        with pytest.raises(InputError, match="more than the limit"):
            read(write(content))
    monkeypatch.undo()
    monkeypatch.setattr(sheet, "MAX_POINTS", 1000)
    for content in long, zipped({"a": big}):
        with pytest.raises(InputError, match="limit is 1,000"):
            read(write(content))


def test_what_cannot_be_opened_is_explained(write):
    nested = CSV
    for _ in range(6):
        nested = zipped({"a.zip": nested})
    for content, words in [
        (nested, "many times over"),
        (zipped({}), "no table"),
        (zipped({"a": CSV}, zipfile.ZIP_BZIP2), "unusual compression"),
        (zipped({"mimetype": b"", "content.xml": b""}), "as .xlsx or CSV"),
        (zipped({"xl/workbook.xml": b"<"}), "workbook is damaged"),
        (workbook(a=[["=1+1", "=2+2"]] * 3), "formulas"),
        (PACKED["zip"][:-30], "damaged"),
    ]:
        with pytest.raises(InputError, match=words):
            read(write(content))
