"""Running many cases at once."""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

from astrocod._parallel import usable_cores

# The published method plays no part in the fit's answer, and each case gets one core.
FIT_ALONE = {"cod": False, "workers": 1, "progress": False}


def add_options(parser, cases):
    parser.add_argument("--cases", type=int, default=cases)
    parser.add_argument("--first", type=int, default=20_000, help="seed; lower ones tuned the fit")
    parser.add_argument("--jobs", type=int, default=usable_cores())


def each_row(job, items, jobs):
    """Return ``job`` of each item, and print each row as it comes."""
    rows = []
    with ProcessPoolExecutor(jobs, get_context("spawn")) as pool:
        for row in pool.map(job, items):
            cells = (f"{k} {v:.3g}" if isinstance(v, float) else f"{k} {v}" for k, v in row.items())
            print(*cells, sep=", ", flush=True)
            rows.append(row)
    return rows
