"""What a subcommand hands back, and the files that it writes."""

from __future__ import annotations

import argparse
import json
import math
import os
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from .._files import FIGURE_FORMATS, check_ending, checked_destination, write_ecsv, written_whole
from ..errors import AstrocodWarning, InputError

if TYPE_CHECKING:
    from astropy.timeseries import TimeSeries
    from matplotlib.figure import Figure

    from ..results.reconstruction import Reconstruction

# For these flags, the name's ending chooses the format.
_CHOICES = {"plot": FIGURE_FORMATS, "corner": FIGURE_FORMATS, "animation": (".gif", ".webp")}
_RESULT_FILES = {
    "corner": "a corner plot of the posterior draws",
    "animation": "the transit in motion: GIF or WebP",
    "report": "one self-contained HTML page",
    "latex": "a LaTeX table of the rounded numbers",
    "predict": "the occulter's own light curve with its 90%% band, as ECSV",
}
_PREDICTED, _MOST_PREDICTED = 1000, 1_000_000  # times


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
    parser.set_defaults(outputs=tuple(flags), formats={"output": "ECSV"})


def add_result_outputs(parser: argparse.ArgumentParser, **flags: str) -> None:
    """Add those flags, and all the others that `present` obeys."""
    add_outputs(parser, **flags, **_RESULT_FILES)
    parser.set_defaults(
        formats={"output": "FITS", "report": "HTML", "latex": "LaTeX", "predict": "ECSV"}
    )
    parser.add_argument(
        "--full", action="store_true", help="print all of a result, past one screen"
    )
    parser.add_argument(
        "--upper-limit",
        action="append",
        default=[],
        metavar="NAME",
        help="print a 95%% limit, such as on flattening, with its priors and noise model",
    )
    parser.add_argument(
        "--predict-at",
        nargs=3,
        type=float,
        metavar=("START", "END", "POINTS"),
        help="the times for --predict, in the file's own numbers; by default, across one event",
    )


def refuse_result_outputs(args: argparse.Namespace) -> None:
    """Refuse the flags that need a result, where there is none."""
    for name in *_RESULT_FILES, "upper-limit":
        if getattr(args, name.replace("-", "_")):
            raise InputError(f"--{name} needs a saved result. Use it with 'astrocod reconstruct'.")


def check_outputs(args: argparse.Namespace, inputs: Iterable[str] = ()) -> None:
    """Refuse, before any slow work, a file that could not be written afterwards."""
    if at := getattr(args, "predict_at", None):
        start, end, points = at
        if not args.predict:
            raise InputError("--predict-at gives the times for --predict FILE. Give that too.")
        if not (0 < end - start < math.inf and points % 1 == 0 and 2 <= points <= _MOST_PREDICTED):
            raise InputError(
                "--predict-at takes a start, a later end, and a whole number of points from 2 to "
                f"{_MOST_PREDICTED:,}."
            )
    used = {Path(os.path.realpath(path)): "an input" for path in inputs}
    for name in args.outputs:
        if (path := getattr(args, name)) is None:
            continue
        place = checked_destination(path, overwrite=True)
        if place in used:
            raise InputError(f"--{name} {path} is also {used[place]}. Give it a name of its own.")
        checked_destination(path, args.overwrite)
        used[place] = f"the file of --{name}"
        if name in _CHOICES and Path(path).suffix.lower() not in _CHOICES[name]:
            raise InputError(f"End the name of --{name} {path} in {', '.join(_CHOICES[name])}.")
        if name in args.formats:
            check_ending(f"--{name}", path, args.formats[name])


def present(result: Reconstruction, args: argparse.Namespace) -> Outcome:
    """Save the files that the flags ask for, and return the result's summary."""
    from ..results.text import summary

    if args.corner and result.samples is None:  # the rest must not be lost for want of this
        warnings.warn("There are no posterior draws for --corner.", AstrocodWarning, stacklevel=1)
        args.corner = None
    for path, panel in (args.plot, None), (args.corner, "corner"):
        if path:
            from ..results.figures.layout import draw

            save_figure(draw(result, panel), path, args.overwrite)
    if args.animation:
        from ..results.figures.animation import animate

        with written_whole(args.animation, args.overwrite) as draft:
            animate(result).save(draft, writer="pillow", dpi=90)
    if args.report:
        result.write_report(args.report, overwrite=args.overwrite)
    if args.latex:
        with written_whole(args.latex, args.overwrite) as draft:
            draft.write_text(result.to_latex(), encoding="utf-8")
    # What cannot be given is a warning and a status, so that the rest is not lost.
    limits, status = {}, 0
    for name in dict.fromkeys(args.upper_limit):
        try:
            limits[name] = _upper_limit(result, name)
        except InputError as error:
            status = _refused(error)
    if args.predict:
        try:
            save_series(_prediction(result, args.predict_at), args.predict, args.overwrite)
        except InputError as error:
            args.predict, status = None, _refused(error)
    data = json.loads(result.to_json()) | ({"upper_limits": limits} if args.upper_limit else {})
    return Outcome(summary.text(result, args.full, list(limits)) + saved(args), data, status)


def _refused(error: InputError) -> int:
    warnings.warn(str(error), AstrocodWarning, stacklevel=1)
    return 1


def _upper_limit(result: Reconstruction, name: str) -> dict[str, Any]:
    from ..results.limits import LEVEL
    from ..results.text.quantities import unit_words
    from ..results.units import bare

    limit, unit = bare(result.upper_limit(name, LEVEL)), unit_words(result, name)
    return {"limit": limit, "unit": unit, "level": LEVEL, "assumptions": result.assumptions(name)}


def _prediction(result: Reconstruction, at: list[float] | None) -> TimeSeries:
    """Return each band's prediction, end to end."""
    import numpy as np
    from astropy.table import vstack

    folded = result._data.folded(result._period)
    times = result._clock.to_time(np.linspace(folded.min(), folded.max(), _PREDICTED))
    if at is not None:
        times = np.linspace(at[0], at[1], int(at[2]))
    if result._curves is None or len(result._curves.bands) == 1:
        return result.predict(times)
    every = {band: result.predict(times, band) for band in result._curves.bands}
    for band, series in every.items():
        series["band"] = band
    return vstack(list(every.values()))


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
