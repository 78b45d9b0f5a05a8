"""A batch on a real Dask cluster on loopback: one worker, two, and two with one killed midway.

The scheduler, the client and Dask's own monitoring run on the same machine as the workers. With
only two cores, the second worker has to share its core with them.
"""

import argparse
import json
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import dask
import numpy as np
import psutil
from distributed import Client, LocalCluster

import astrocod

BODIES = ("circle", "ellipse", "triangle", "rectangle", "rock")
# As the manual advises. Events run in child processes, where Dask's profiler sees nothing.
SETTINGS = {"distributed.worker.profile.enabled": False, "distributed.admin.tick.interval": "500ms"}


def write_events(folder, count):
    rng, files = np.random.default_rng(0), []
    for seed in range(count):
        series = astrocod.simulate(
            BODIES[seed % len(BODIES)],
            size=rng.uniform(0.2, 0.7),
            impact_parameter=rng.uniform(0, 0.5),
            tilt=rng.uniform(0, 180),
            speed=rng.uniform(2, 10),
            noise=1e-3,
            seed=seed,
        )
        files.append(folder / f"event{seed:05}.ecsv")
        series.write(files[-1])
    return files


def memory():
    """Megabytes resident in this process, the Dask workers and their children."""
    total = 0
    for process in [psutil.Process(), *psutil.Process().children(recursive=True)]:
        with suppress(psutil.NoSuchProcess):
            total += process.memory_info().rss
    return total / 1e6


def run(files, output, workers, options, kill=False):
    """Return the table, the seconds taken, and samples of (events done, memory)."""
    cluster = LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
    )
    with cluster, Client(cluster) as client, ThreadPoolExecutor(1) as thread:
        victim = psutil.Process(cluster.workers[0].pid) if kill else None
        start, samples = time.perf_counter(), []
        batch = thread.submit(
            astrocod.reconstruct_many, files, output=output, client=client, **options
        )
        while not batch.done():
            done = len(list(output.glob("records/[!.]*")))
            samples.append((done, memory()))
            if victim and done >= len(files) // 2:
                victim.kill()
                victim = None
            with suppress(TimeoutError):
                batch.result(timeout=1)
        table, seconds = batch.result(), time.perf_counter() - start
        if victim:
            raise SystemExit("The batch ended before a worker could be killed: use more events.")
        return table, seconds, np.array(samples)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--events", type=int, default=200)
    parser.add_argument(
        "--options", type=json.loads, default={}, help='of reconstruct, as JSON: {"refine": false}'
    )
    args = parser.parse_args()
    dask.config.set(SETTINGS)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        files = write_events(folder, args.events)
        astrocod.reconstruct(astrocod.read(files[0]), **args.options)  # fills the compile cache
        seconds = {}
        for label, workers in ("one worker", 1), ("two workers", 2), ("one of two killed", 2):
            table, seconds[label], samples = run(
                files, folder / label, workers, args.options, kill="killed" in label
            )
            quarter = np.minimum(4 * samples[:, 0] // args.events, 3)
            peaks = [f"{samples[quarter == q, 1].max(initial=0):.0f}" for q in range(4)]
            print(
                f"{label}: {seconds[label]:.1f} s, {np.sum(table['status'] == 'ok')} ok, "
                f"peak memory in each quarter {', '.join(peaks)} MB",
                flush=True,
            )
        tables = {(folder / label / "table.ecsv").read_bytes() for label in seconds}
        size = np.mean([path.stat().st_size for path in folder.glob("one worker/results/*")])
    each = 2 * seconds["two workers"] / args.events
    print(f"speed-up with two workers: {seconds['one worker'] / seconds['two workers']:.2f}")
    print(f"the three tables are {'identical' if len(tables) == 1 else 'DIFFERENT'}")
    print(f"100,000 events: {each * 1e5 / 3600:.0f} core-hours and {size / 1e4:.0f} GB of results")


if __name__ == "__main__":
    main()
