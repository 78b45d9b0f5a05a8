"""Reconstruct many events, and rank them by the evidence for a non-circular body.

The output folder gets table.ecsv and a FITS file for each result. Run the same command again to
resume: only new, changed or unfinished inputs are worked on.
"""

from __future__ import annotations

import argparse
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING

from .options import (
    add_read_options,
    add_reconstruct_options,
    given,
    quantity,
    read_options,
    reconstruct_options,
)
from .output import Outcome

if TYPE_CHECKING:
    from astropy.table import QTable

_FETCH = ("mission", "quarter", "campaign", "sector", "author", "cache")
_SHOWN = {
    "kind_probability": ".2f",
    "noncircularity": ".1f",
    "equivalent_radius": ".3f",
    "adequate": "",
}
_ROWS_SHOWN = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    add = parser.add_argument
    add("files", nargs="*", metavar="FILE", help="light curves, each an event of its own")
    add("--catalogue", metavar="FILE", help="a table of files or targets, with each row's options")
    add("-o", "--output", required=True, metavar="FOLDER", help="for the table and the results")
    add("--every-dip", action="store_true", help="not only the strongest dip of each input")
    add("--timeout", metavar="SECONDS", help="for each event (default: 600)")
    add("--client", "--scheduler", metavar="ADDRESS", help="a Dask scheduler to run on")

    add = parser.add_argument_group("fetching").add_argument
    add("--targets", nargs="+", default=[], metavar="NAME", help="stars to download from MAST")
    add("--mission", metavar="NAME", help="Kepler, K2 or TESS")
    for name in ("quarter", "campaign", "sector"):
        add(f"--{name}", type=int, nargs="+", metavar="N", help="default: all")
    add("--author", metavar="NAME", help="the pipeline, such as SPOC or QLP")
    add("--cache", metavar="FOLDER", help="where downloads are kept")
    add_read_options(parser)
    add_reconstruct_options(parser)


def run(args: argparse.Namespace) -> Outcome:
    """Run the batch. The status is 1 only if no event gave a result."""
    from ..batch.many import reconstruct_many
    from ..batch.table_file import TABLE
    from ..results.export import records

    options = reconstruct_options(args) | given(args, ("catalogue", "client"))
    if args.timeout is not None:
        options["timeout"] = quantity(args.timeout, "timeout")
    table = reconstruct_many(
        args.files,
        targets=args.targets,
        output=args.output,
        every_dip=args.every_dip,
        read_options=read_options(args),
        fetch_options=given(args, (*_FETCH, "flux")),
        **options,
    )
    kept = f", with {table.meta['kept']} more from earlier runs" if table.meta["kept"] else ""
    text = "\n".join([*_summary(table), f"Saved {Path(args.output, TABLE)}{kept}"])
    return Outcome(text, records(table), int("ok" not in table["status"]))


def _summary(table: QTable) -> list[str]:
    done, failed = table[table["status"] == "ok"], table[table["status"] != "ok"]
    lines = []
    if len(done):
        best = done["rank", "name", "dip", "kind", "family", *_SHOWN][:_ROWS_SHOWN]
        for name, spec in _SHOWN.items():
            best[name].info.format = spec or None
        if not any(done["family"]):  # the linear programs give none of these
            best.remove_columns(["family", "kind_probability", "noncircularity"])
        lines += [*best.pformat(max_lines=-1, max_width=-1), ""]
    lines += [f"{row['name']}: {row['status']}. {row['reason']}" for row in failed[:_ROWS_SHOWN]]
    if unused := table.meta["unused_columns"]:
        lines.append(f"These columns of the catalogue were not used: {', '.join(unused)}.")
    counts = ", ".join(f"{count} {status}" for status, count in Counter(table["status"]).items())
    return [*lines, f"{counts}; {table.meta['reused']} reused from an earlier run."]
