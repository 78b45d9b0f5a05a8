"""Download a star's Kepler, K2 or TESS light curve from MAST.

The file is ECSV, which 'astrocod inspect' and 'astrocod reconstruct' read, with the star's
parameters in its header.
"""

import argparse
import re

from .options import given, quantity
from .output import Outcome, add_outputs, check_outputs, save_series, saved

_PLAIN = ("mission", "quarter", "campaign", "sector", "author", "flux", "cache", "refresh")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    add = parser.add_argument
    add("target", nargs="+", help="a catalogue number such as KIC 8462852, a name or coordinates")
    add(
        "--mission",
        metavar="NAME",
        help="Kepler, K2 or TESS; for a name that several saw, or a number from another",
    )
    for name, mission in ("quarter", "Kepler"), ("campaign", "K2"), ("sector", "TESS"):
        add(f"--{name}", type=int, nargs="+", metavar="N", help=f"of {mission} (default: all)")
    add("--author", metavar="NAME", help="the pipeline, such as SPOC or QLP")
    add("--exposure-time", metavar="SECONDS", help="the cadence; or long, short or fast")
    add("--flux", metavar="COLUMN", help="the column to use, such as sap_flux")
    add("--cache", metavar="FOLDER", help="where downloads are kept")
    add("--refresh", action="store_true", help="search again, though the cache has an answer")
    add("--timeout", metavar="SECONDS", help="how long MAST may stay silent (default: 120)")
    add_outputs(parser, output="the light curve (default: TARGET.ecsv)")


def run(args: argparse.Namespace) -> Outcome:
    """Fetch and save."""
    target = " ".join(args.target)
    args.output = args.output or re.sub(r"[^\w+]+", "_", target).strip("_")[:100] + ".ecsv"
    check_outputs(args)
    from ..io.archive.mast import fetch
    from ..results.text.lines import note_lines

    cadence = args.exposure_time
    if cadence is not None and not cadence.isalpha():
        cadence = quantity(cadence, "exposure_time")
    options = given(args, _PLAIN)
    if args.timeout is not None:
        options["timeout"] = quantity(args.timeout, "timeout")
    series = fetch(target, exposure_time=cadence, **options)
    save_series(series, args.output, args.overwrite)
    notes = list(series.meta["notes"])
    text = "\n".join([f"{target}: {len(series):,} points", *note_lines(notes)]) + saved(args)
    data = {"target": target, "file": args.output, "points": len(series), "notes": notes}
    return Outcome(text, data)
