"""What a subcommand hands back, and the files that it writes."""

from __future__ import annotations

import argparse
import json
import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from .._files import checked_destination, write_ecsv, written_whole
from ..errors import InputError

if TYPE_CHECKING:
    from astropy.timeseries import TimeSeries
    from matplotlib.figure import Figure

    from ..results.reconstruction import Reconstruction

_FIGURE_FORMATS = (".png", ".pdf", ".svg", ".eps", ".jpg", ".jpeg", ".tif", ".tiff", ".webp")
# A name that ends as one of these promises a format, and must keep that promise.
_ENDINGS = {
    "FITS": (".fits", ".fit", ".fts"),
    "ECSV": (".ecsv", ".csv", ".txt", ".dat"),
    "HTML": (".html", ".htm"),
    "another": (
        *_FIGURE_FORMATS,
        *(".gif", ".mp4", ".json", ".xml", ".vot", ".tsv", ".tbl", ".tex", ".md", ".docx"),
        *(".xlsx", ".xls", ".ods", ".h5", ".hdf5", ".parquet", ".npy", ".npz", ".pkl", ".asdf"),
        *(".zip", ".gz", ".bz2", ".xz"),
    ),
}


class Outcome(NamedTuple):
    """What to print: ``text`` for people, or ``data`` under ``--json``; and the exit status."""

    text: str
    data: Any
    status: int = 0


def add_outputs(parser: argparse.ArgumentParser, **flags: str) -> None:
    """Add a flag for each file that can be written, given its help, and ``--overwrite``."""
    group = parser.add_argument_group("files to write")
    for name, about in flags.items():
        short = ["-o"] if name == "output" else []
        group.add_argument(*short, f"--{name}", metavar="FILE", help=about)
    group.add_argument("--overwrite", action="store_true", help="replace files that exist")
    parser.set_defaults(outputs=tuple(flags), formats={"output": "ECSV", "report": "HTML"})


def check_outputs(args: argparse.Namespace, inputs: Iterable[str] = ()) -> None:
    """Refuse, before any slow work, a file that could not be written afterwards."""
    used = {Path(os.path.realpath(path)): "an input" for path in inputs}
    for name in args.outputs:
        if (path := getattr(args, name)) is None:
            continue
        place = checked_destination(path, overwrite=True)
        if place in used:
            raise InputError(f"--{name} {path} is also {used[place]}. Give it a name of its own.")
        checked_destination(path, args.overwrite)
        used[place] = f"the file of --{name}"
        if name == "plot" and Path(path).suffix.lower() not in _FIGURE_FORMATS:
            raise InputError(f"End the name of --plot {path} in {', '.join(_FIGURE_FORMATS)}.")
        if name in args.formats:
            _check_ending(name, path, args.formats[name])


def _check_ending(flag: str, path: str, written: str) -> None:
    name = Path(path).name.lower()
    ending = Path(name.removesuffix(".gz") if written == "FITS" else name).suffix
    if ending not in _ENDINGS[written] and any(ending in each for each in _ENDINGS.values()):
        raise InputError(
            f"--{flag} writes {written}, which the name {path} belies. End it in "
            f"{_ENDINGS[written][0]}."
        )


def present(result: Reconstruction, args: argparse.Namespace) -> Outcome:
    """Save a result's figure if ``--plot`` asks for it, and return its summary."""
    if args.plot:
        from ..results.figures.layout import draw

        save_figure(draw(result), args.plot, args.overwrite)
    return Outcome(f"{result}{saved(args)}", json.loads(result.to_json()))


def saved(args: argparse.Namespace) -> str:
    """Return a line for each file written, to follow the rest of the text."""
    return "".join(f"\nSaved {path}" for name in args.outputs if (path := getattr(args, name)))


def save_figure(figure: Figure, path: str, overwrite: bool) -> None:
    """Write a figure, in the format that the name's ending says."""
    with written_whole(path, overwrite) as draft:
        figure.savefig(draft, dpi=150)


def save_series(series: TimeSeries, path: str, overwrite: bool) -> None:
    """Write a light curve as ECSV, which keeps its time system and its metadata."""
    write_ecsv(series, path, overwrite)
