import json
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import astropy.units as u
import numpy as np
import psutil
import pytest
from astropy.table import QTable, Table, vstack
from distributed import Client, LocalCluster

import astrocod
from astrocod import reconstruct_many
from astrocod.batch.job import Report
from astrocod.batch.ranking import Ranking
from astrocod.batch.store import Store
from astrocod.cli import main

QUICK = {"refine": False, "resolution": 8, "speed": 5, "star": "uniform"}


def event(size=0.5, **options):
    return astrocod.simulate("circle", "uniform", size=size, speed=5, noise=1e-3, **options)


def save(series, path):
    series.write(path, format="ascii.ecsv", overwrite=True)
    return path


def star_that(action):
    """A star that no worker could import, and which acts when a worker first uses it."""

    class Star:
        def intensity(self, x, y):
            action()
            return 1.0 * (x**2 + y**2 < 1)

    return Star()


def wait_for(condition):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def has_ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_a_mixed_batch_its_saved_results_and_its_resumption(tmp_path, no_workers):
    good, bad = save(event(), tmp_path / "good.ecsv"), tmp_path / "bad.csv"
    bad.write_text("nothing to see")
    twice = vstack(
        [event(0.4, epoch=2460000), event(0.6, epoch=2460001)], metadata_conflicts="silent"
    )
    name = '../#007,"x"\n'
    inputs = {"bad": bad, name: good, "twice": twice, "flat": event(1e-3), "odd": 3}
    options = {"output": tmp_path / "out", "every_dip": True, "workers": 1, **QUICK}
    table = reconstruct_many(inputs, **options)

    assert list(table["name"]) == ['../#007,"x"\\n', "twice", "twice", "bad", "flat", "odd"]
    assert list(table["status"]) == ["ok", "ok", "ok", "refused", "no dip", "refused"]
    assert list(table["dip"][:3]) == [1, 1, 2]
    assert list(table["equivalent_radius"][:3]) == pytest.approx([0.5, 0.4, 0.6], abs=0.05)
    assert table["speed"].unit == 1 / u.day
    alone = astrocod.reconstruct(twice, window=astrocod.find_dips(twice)["window"][0], **QUICK)
    saved = astrocod.Reconstruction.read(tmp_path / "out" / table["result"][2])
    assert saved.opacity == pytest.approx(alone.opacity, abs=1e-6)
    assert len(list((tmp_path / "out/results").iterdir())) == 3
    assert list(QTable.read(tmp_path / "out/table.ecsv")["name"]) == list(table["name"])

    no_workers()
    again = reconstruct_many(inputs, **options)
    assert (again.meta["computed"], again.meta["reused"]) == (0, 5)
    assert again.pformat(max_width=-1) == table.pformat(max_width=-1)

    save(event(0.7), good)
    (tmp_path / "out" / table["result"][1]).unlink()
    changed = reconstruct_many(inputs, **options)
    assert changed.meta["computed"] == 2
    assert changed["equivalent_radius"][0] == pytest.approx(0.7, abs=0.05)


def test_faults_crashes_and_hangs_each_spoil_one_row(tmp_path):
    witness = tmp_path / "pid"

    def hang():
        from threadpoolctl import threadpool_info

        threads = max(pool["num_threads"] for pool in threadpool_info())
        print("not a reply", os.read(0, 1))  # standard input is not the pipe, so does not block
        witness.write_text(f"{os.getpid()} {threads}")
        time.sleep(600)

    path = str(save(event(), tmp_path / "event.ecsv"))
    stars = [star_that(lambda: os._exit(7)), star_that(lambda: 1 / 0), "uniform"]
    catalogue = Table({"file": [path] * 3, "star": np.array(stars, object)})
    table = reconstruct_many(catalogue, workers=1, **QUICK)
    assert list(table["status"]) == ["ok", "crashed", "refused"]
    assert "status 7" in table["reason"][1]
    assert "division by zero" in table["reason"][2]

    table = reconstruct_many([event()], star=star_that(hang), timeout=4 * u.s)
    assert table["status"][0] == "timed out"
    pid, threads = map(int, witness.read_text().split())
    assert threads == 1
    assert has_ended(pid)


def test_a_killed_run_keeps_its_work_and_leaves_no_process(tmp_path):
    save(event(), tmp_path / "a.ecsv")
    save(event(0.6), tmp_path / "b.ecsv")
    (tmp_path / "run.py").write_text(
        "import os, pathlib, time, astrocod, astropy.table, numpy\n"
        "class Star:\n"
        "    def __init__(self, hang): self.hang = hang\n"
        "    def intensity(self, x, y):\n"
        "        if self.hang and not os.path.exists('pid'):\n"
        "            pathlib.Path('pid').write_text(str(os.getpid()))\n"
        "            time.sleep(600)\n"
        "        return 1.0 * (x**2 + y**2 < 1)\n"
        "rows = astropy.table.Table({'file': ['a.ecsv', 'b.ecsv'], 'star': [Star(0), Star(1)]})\n"
        f"table = astrocod.reconstruct_many(rows, output='out', workers=1, **{QUICK})\n"
        "print(table.meta['reused'], *table['status'])\n"
    )
    with subprocess.Popen([sys.executable, "run.py"], cwd=tmp_path) as run:
        try:
            wait_for(
                lambda: any(tmp_path.glob("out/records/[!.]*")) and (tmp_path / "pid").exists()
            )
        finally:
            run.kill()
    wait_for(lambda: has_ended(int((tmp_path / "pid").read_text() or os.getpid())))
    printed = subprocess.check_output([sys.executable, "run.py"], cwd=tmp_path, text=True)
    assert printed.split() == ["1", "ok", "ok"]


def test_a_dask_cluster_that_loses_a_worker(tmp_path):
    witness = tmp_path / "pid"

    def hang_once():
        if not witness.exists():
            witness.with_name("draft").write_text(str(os.getppid()))
            witness.with_name("draft").rename(witness)
            time.sleep(600)

    options = QUICK | {"star": star_that(hang_once)}
    settings = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 60}
    settings["scheduler_kwargs"] = {"dashboard_address": "127.0.0.1:0"}  # any free port
    with (
        LocalCluster(n_workers=1, threads_per_worker=1, **settings) as cluster,
        ThreadPoolExecutor() as threads,
    ):
        address = cluster.scheduler_address
        batch = threads.submit(
            reconstruct_many, [event(0.4), event(0.6)], client=address, **options
        )
        wait_for(lambda: witness.exists() or batch.done())
        os.kill(int(witness.read_text()), signal.SIGTERM)
        table = batch.result()
        with Client(cluster) as client:
            assert list(client.run(lambda: psutil.Process().children()).values()) == [[]]
    assert list(table["equivalent_radius"]) == pytest.approx([0.4, 0.6], abs=0.05)


def test_rows_are_ranked_by_noncircularity_then_by_input():
    ranking = Ranking()
    ranking.add((0, 1), "failed", Report("no dip", "flat"), "")
    for place, odds in (4, np.nan), (3, -1.0), (5, np.inf), (2, 8.0), (1, 8.0):
        report = Report(values={"noncircularity": odds, "adequate": True})
        ranking.add((place, 1), str(place), report, "")
    table = ranking.table()
    assert list(table["name"]) == ["5", "1", "2", "3", "4", "failed"]
    assert table["adequate"].tolist() == [True] * 5 + [None]


def test_which_failures_are_tried_again(tmp_path):
    store = Store(tmp_path, timeout=10)
    for status in "timed out", "crashed", "not fetched", "no dip":
        store.keep(status, "name", Report(status))
    assert store.recall("timed out")
    assert not Store(tmp_path, timeout=None).recall("timed out")
    assert not store.recall("crashed")
    assert not store.recall("not fetched")
    (tmp_path / "records/no dip.json").write_text("{")
    assert not store.recall("no dip")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"inputs": []}, "empty"),
        ({"refin": False}, "no option 'refin'"),
        ({"read_options": {"magnitude": True}}, "no option 'magnitude'"),
        ({"star": "nonesuch"}, "nonesuch"),
        ({"timeout": 0}, "timeout"),
        ({"client": 3}, "Dask Client"),
        ({"client": "tcp://127.0.0.1:1", "workers": 2}, "not both"),
        ({"catalogue": Table({"ra": [1]})}, "'file' or 'target'"),
    ],
)
def test_a_mistake_that_would_spoil_every_row_is_raised_at_once(options, words):
    with pytest.raises(astrocod.AstrocodError, match=words):
        reconstruct_many(**{"inputs": ["a.dat"]} | options)


def test_the_command(tmp_path, capsys, no_workers):
    no_workers()
    files = [str(save(event(), tmp_path / "a.ecsv")), str(tmp_path / "missing")]
    command = ["batch", *files, "-o", str(tmp_path), "--no-refine", "--resolution=8", "--speed=5"]
    assert main([*command, "--json"]) == 0
    good, missing = json.loads(capsys.readouterr().out)
    assert (good["speed"], missing["speed"], missing["adequate"]) == (pytest.approx(5), None, None)
    assert main(command) == 0
    assert "1 ok, 1 refused; 1 reused" in capsys.readouterr().out
