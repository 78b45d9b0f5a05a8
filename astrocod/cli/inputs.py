"""Reading the files named on the command line, videos among them."""

from __future__ import annotations

import argparse
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from .._text import decode
from ..errors import InputError
from .options import add_read_options, column_options, given

if TYPE_CHECKING:
    from astropy.timeseries import TimeSeries

    from .._arrays import Floats

_VIDEO_FORMATS = ("GIF", "PNG", "WEBP", "TIFF")
_VIDEO_OPTIONS = ("frame_times", "frame_rate", "threshold", "merge")


def add_input_options(parser: argparse.ArgumentParser) -> None:
    """Add the options of `astrocod.read` and `astrocod.read_video`."""
    add_read_options(parser)
    add = parser.add_argument_group("reading a video").add_argument
    add("--frame-times", metavar="FILE", help="each frame's time in seconds, in the last column")
    add("--frame-rate", type=float, metavar="HZ", help="frames a second (default: as shown)")
    add("--threshold", type=float, metavar="LEVEL", help="the least grey level that counts")
    add("--no-merge", dest="merge", action="store_const", const=False, help="keep repeated frames")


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
    from ..io.readers import read
    from ..io.video.photometry import read_video

    columns, frames = column_options(args), given(args, _VIDEO_OPTIONS)
    target = columns.pop("target", None)
    if _is_video(path):
        _refuse(columns, f"{path} is a video")
        if "frame_times" in frames:
            frames["time"] = _frame_times(frames.pop("frame_times"))
        series = read_video(path, **frames)
    else:
        series = read(path, band=band, target=target, **columns)
        _refuse(frames, f"{path} is not a video")
    if not series.meta.get("target"):
        series.meta["target"] = args.target[0] if target and target != "all" else Path(path).name
    return series


def _refuse(options: Iterable[str], reason: str) -> None:
    for name in options:
        flag = name.replace("_", "-").replace("merge", "no-merge")
        raise InputError(f"{reason}, so --{flag} would do nothing. Leave it out.")


def _is_video(path: str) -> bool:
    from PIL import Image

    try:
        file = Path(path).expanduser()
        if not file.is_file():  # a look would use up the start of a pipe
            return False
        Image.open(file, formats=_VIDEO_FORMATS).close()
    except Image.DecompressionBombError:
        pass  # read_video refuses it in its own words
    except (OSError, RuntimeError, ValueError):
        return False
    return True


def _frame_times(path: str) -> Floats:
    import numpy as np

    from ..io.readers.files import open_sheet
    from ..io.readers.sheet import floats_of

    file = Path(path).expanduser()
    try:
        return floats_of(list(open_sheet(file).columns.values())[-1])
    except InputError as error:  # a light curve's reader wants two columns
        for headings in 0, 1:
            with suppress(OSError, ValueError):
                words = decode(file.read_bytes()).replace(",", ".").split()
                return np.array(words[headings:], dtype=float)
        raise InputError(
            f"Cannot read the frame times in {path}. Give a file with a line for each frame, "
            "which ends in its time in seconds."
        ) from error
