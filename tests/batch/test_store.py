"""What the output folder remembers from run to run. Jobs run in this process, for speed."""

import csv
import os
import subprocess
import sys
import tarfile
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import pytest
from astropy.table import QTable, Table

import astrocod
from astrocod import Reconstruction, reconstruct_many
from astrocod.batch import table_file
from astrocod.batch.job import Job, Report, perform
from astrocod.batch.store import Store

QUICK = {"refine": False, "resolution": 8, "speed": 5, "star": "uniform"}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, no_workers):
    no_workers()
    monkeypatch.chdir(tmp_path)
    save("a.ecsv", 0.5)
    save("b.ecsv", 0.4)


def save(name, size, **meta):
    series = astrocod.simulate("circle", "uniform", size=size, speed=5, noise=1e-3, points=120)
    series.meta.update(meta)
    series.write(name, overwrite=True)
    return series


def run(inputs, output="out", **options):
    reconstruct_many(inputs, output=output, **QUICK | options)
    return QTable.read(Path(output, "table.ecsv"), encoding="utf-8")


def radii(table):
    return sorted(
        (r["name"], round(r["equivalent_radius"], 1)) for r in table if r["status"] == "ok"
    )


def test_a_rerun_replaces_its_own_rows_and_keeps_the_rest():
    assert len(run(["a.ecsv", "b.ecsv", "c.ecsv"])) == 3
    save("a.ecsv", 0.7)
    save("c.ecsv", 0.6)
    assert radii(run(["a.ecsv"])) == [("a.ecsv", 0.7), ("b.ecsv", 0.4)]
    table = run(["c.ecsv"], seed=1)
    assert (list(table["rank"]), set(table["status"])) == ([1, 2, 3], {"ok"})

    Path("b.ecsv").unlink()  # a failure that says nothing about the event costs it no row
    assert list(run(["b.ecsv"])["status"]) == ["ok", "ok", "ok", "refused"]
    save("b.ecsv", 1e-3)
    assert list(run(["b.ecsv"])["status"]) == ["ok", "ok", "no dip"]


def test_other_events_under_one_name_are_both_kept():
    run([save("a.ecsv", 0.5)])
    assert radii(run([save("a.ecsv", 0.7)])) == [("series 1", 0.5), ("series 1", 0.7)]


def test_a_folder_of_the_first_release_opens_whole():
    with tarfile.open(Path(__file__).with_name("data") / "survey_0.1.0.tar.xz") as archive:
        archive.extractall(filter="data")
    before = QTable.read("survey_0.1.0/table.ecsv", encoding="utf-8")
    save("a.ecsv", 0.7)
    after = run(["a.ecsv", "b.ecsv"], "survey_0.1.0")
    assert radii(after) == [("'=β Pic", 0.4), ("a.ecsv", 0.7), ("b.ecsv", 0.4)]
    assert after[-1]["name", "status", "reason"] == before[-1]["name", "status", "reason"]
    (kept,) = after[after["name"] == "'=β Pic"]
    for column in "epoch", "speed", "equivalent_radius_low", "adequate", "result":
        assert kept[column] == before[1][column]
    assert (kept["kind"], kept["kind_probability"]) == ("solid", 1)
    for row in before[:2]:
        saved = Reconstruction.read(Path("survey_0.1.0", row["result"]))
        assert saved.equivalent_radius == row["equivalent_radius"]


def test_a_table_that_cannot_be_read_is_moved_aside():
    run(["a.ecsv"])
    Path("out/table.ecsv").write_text("my;own;edits")
    assert len(run(["b.ecsv"])) == 1
    assert Path("out/table-earlier-1.ecsv").read_text() == "my;own;edits"


def test_batches_that_end_together_keep_each_others_rows(monkeypatch):
    tables = [reconstruct_many([name], **QUICK) for name in ("a.ecsv", "b.ecsv")]
    both_have_read, read = threading.Barrier(2), table_file._read

    def read_and_wait(path):
        table = read(path)
        with suppress(threading.BrokenBarrierError):
            both_have_read.wait(0.5)
        return table

    monkeypatch.setattr(table_file, "_read", read_and_wait)
    with ThreadPoolExecutor(2) as pool:
        kept = list(pool.map(lambda table: Store("out", None).write_table(table), tables))
    assert sorted(kept) == [0, 1]
    assert radii(QTable.read("out/table.ecsv")) == [("a.ecsv", 0.5), ("b.ecsv", 0.4)]


def test_a_result_damaged_in_place_is_made_again():
    path = Path("out", run(["a.ecsv"])["result"][0])
    path.write_bytes(bytes(path.stat().st_size))
    assert reconstruct_many(["a.ecsv"], output="out", **QUICK).meta["computed"] == 1
    assert Reconstruction.read(path).equivalent_radius == pytest.approx(0.5, abs=0.05)


def test_names_stay_text_and_become_the_targets():
    names = ["=1+1", "@x", "-30 1234", "'=y", "é β 星", "#3"]
    catalogue = Table({"name": names, "file": ["a.ecsv"] * len(names)})
    table = reconstruct_many(catalogue, output="out", **QUICK)
    assert list(table["name"]) == list(table["target"]) == names
    assert Reconstruction.read(Path("out", table["result"][4])).target == "é β 星"
    run(["b.ecsv"])
    lines = Path("out/table.ecsv").read_text("utf-8").splitlines()
    rows = list(csv.DictReader(line for line in lines if not line.startswith("#")))
    marked = ["'=1+1", "'@x", "'-30 1234", "''=y", "é β 星", "#3"]
    assert [row["name"] for row in rows[:-1]] == [row["target"] for row in rows[:-1]] == marked


def test_the_table_is_utf8_in_any_locale():
    program = (
        "import astropy.table, astrocod._files as files\n"
        "files.write_ecsv(astropy.table.Table({'name': ['\\u03b2 Pic']}), 't.ecsv', False)"
    )
    locale = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
    subprocess.run([sys.executable, "-c", program], env=os.environ | locale, check=True)
    assert Path("t.ecsv").read_text("utf-8").splitlines()[-1] == "β Pic"


def test_a_named_star_takes_the_files_radius():
    save("a.ecsv", 0.5, stellar_radius=2.0)
    assert run(["a.ecsv"])["velocity"][0].to_value("km/s") == pytest.approx(80.5, abs=0.1)


def test_a_file_that_a_worker_cannot_see_is_tried_again():
    with pytest.raises(astrocod.InputError) as caught:
        perform(Job(Path("elsewhere.csv"), {}, {}), save=False)
    local, remote = Store("out", None), Store("out", None, remote=True)
    local.keep("unseen", "name", Report.of_error(caught.value))
    remote.keep("remote", "name", Report("refused"))
    local.keep("local", "name", Report("refused"))
    assert [bool(local.recall(key)) for key in ("unseen", "remote", "local")] == [0, 0, 1]


def test_a_catalogues_stellar_radius_sizes_the_star():
    catalogue = Table({"file": ["a.ecsv"], "stellar_radius": [2.0], "stellar_mass": [1.5]})
    (row,) = reconstruct_many(catalogue, **QUICK)
    assert (row["velocity"] / row["speed"]).to_value("R_sun") == pytest.approx(2)
