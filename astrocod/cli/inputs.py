"""Reading the files named on the command line, videos among them."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from ..errors import InputError
from .options import add_read_options, column_options

if TYPE_CHECKING:
    from astropy.timeseries import TimeSeries


def add_input_options(parser: argparse.ArgumentParser) -> None:
    """Add the options of `astrocod.read` and `astrocod.read_video`."""
    add_read_options(parser).add_argument(
        "--frame-times", metavar="FILE", help="for a video, a table of each frame's time"
    )


def read_bands(paths: list[str], args: argparse.Namespace) -> dict[str, TimeSeries]:
    """Read one band for each file, or for each ``--band`` of one file."""
    bands = args.band or [None] * len(paths)
    paths = paths * len(bands) if len(paths) == 1 else paths
    if len(paths) != len(bands):
        raise InputError(
            f"There are {len(paths)} files and {len(bands)} --band. Give one for each file, in "
            "order, or none."
        )
    series = [read_one(path, band, args) for path, band in zip(paths, bands, strict=True)]
    named = [band or each.meta.get("band") for band, each in zip(bands, series, strict=True)]
    for names in named, [Path(path).stem for path in paths], paths:
        if all(names) and len(set(names)) == len(names):
            return dict(zip(names, series, strict=True))
    raise InputError("The same data are given twice. Name each file or band once.")


def read_one(path: str, band: str | None, args: argparse.Namespace) -> TimeSeries:
    """Read a light curve, or make one from a video."""
    from ..photometry.readers import read

    return read(path, band=band, **column_options(args))
