"""How the cost of reading and preparing a light curve grows with its length.

Each file is read, cleaned and searched for its dip in a fresh process, after a small file has paid
for the imports. Times are CPU seconds, and memory is the process' peak (Linux and macOS).

    python benchmarks/scaling.py [--points 200000 2000000] [--formats csv columns fits ecsv zip]

The format xlsx is not run by default, as a sheet holds only a million rows.
"""

import argparse
import multiprocessing
import resource
import sys
import tempfile
import time
import zipfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import openpyxl
from astropy.table import Table

import astrocod
from astrocod.events.isolate import isolate_event
from astrocod.io.clean import to_curve

HEADERS = {
    "csv": "bjd,flux,flux_err",
    "columns": "",
    "ecsv": "# %ECSV 1.0\n# ---\n# datatype:\n"
    + "".join(f"# - {{name: {name}, datatype: float64}}\n" for name in ("bjd", "flux", "flux_err"))
    + "bjd flux flux_err",
}
DEPTH = 0.1


def write(path, points, form):
    """Save 100 days of data with one dip, a day wide, in the middle."""
    days = np.linspace(0, 100, points)
    noise = np.random.default_rng(0).normal(0, 1e-3, points)
    flux = 1 - DEPTH * np.clip(1 - (2 * (days - 50)) ** 2, 0, None) + noise
    columns = np.column_stack([2459000 + days, flux, np.full(points, 1e-3)])
    if form == "fits":
        Table(columns, names=["bjd", "flux", "flux_err"]).write(path, format="fits")
    elif form == "xlsx":
        book = openpyxl.Workbook(write_only=True)
        sheet = book.create_sheet()
        for row in [["bjd", "flux", "flux_err"], *columns.tolist()]:
            sheet.append(row)
        book.save(path)
    elif form == "zip":
        write(table := path.with_suffix(".csv"), points, "csv")
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.write(table, table.name)
    else:
        delimiter = "," if form == "csv" else " "
        np.savetxt(path, columns, "%.7f", delimiter, header=HEADERS[form], comments="")


def measure(path, warm_up):
    isolate_event(to_curve(astrocod.read(warm_up)))
    start = time.process_time()
    curve = to_curve(astrocod.read(path))
    read = time.process_time()
    event = isolate_event(curve)
    end = time.process_time()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / (1e6 if sys.platform == "darwin" else 1e3)
    return curve.time.size, event.depth, read - start, end - read, megabytes


def in_fresh_process(function, *arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--points", type=int, nargs="+", default=[200_000, 2_000_000])
    parser.add_argument("--formats", nargs="+", default=["csv", "columns", "fits", "ecsv", "zip"])
    options = parser.parse_args()
    print("format     points   depth  read (s)  isolate (s)  total / first  peak (MB)")
    for form in options.formats:
        with tempfile.TemporaryDirectory() as folder:
            warm_up, first = Path(folder, "small"), None
            write(warm_up, 5000, form)
            for points in options.points:
                path = Path(folder, str(points))
                in_fresh_process(write, path, points, form)  # a child inherits its parent's peak
                size, depth, read, isolate, peak = in_fresh_process(measure, path, warm_up)
                first = first or read + isolate
                print(
                    f"{form:8}{size:9d}{depth:8.3f}{read:10.2f}{isolate:13.2f}"
                    f"{(read + isolate) / first:15.1f}{peak:11.0f}",
                    flush=True,
                )


if __name__ == "__main__":
    main()
