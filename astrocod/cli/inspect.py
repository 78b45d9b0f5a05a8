"""Show how a file is read, and list the dips in it.

Given a result that 'astrocod reconstruct --output' saved, it shows that result again.
"""

from __future__ import annotations

import argparse
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .inputs import add_input_options, read_one
from .options import read_options
from .output import (
    Outcome,
    add_result_outputs,
    check_outputs,
    present,
    refuse_result_outputs,
    save_figure,
    saved,
)

if TYPE_CHECKING:
    from ..io.curve import Curve

_MOST_LISTED = 20
_META = ("target", "band", "exposure_time", "teff", "logg", "metallicity", "stellar_radius")
_UNITS = {"exposure_time": " s", "teff": " K", "stellar_radius": " solar radii"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument("file", metavar="FILE", help="a light curve, a video or a saved result")
    add_result_outputs(parser, plot="the light curve with its dips marked, or the result's figure")
    add_input_options(parser)


def run(args: argparse.Namespace) -> Outcome:
    """Read the file and search it for dips."""
    check_outputs(args, [args.file])
    from ..events.levels import levelled
    from ..events.listing import dip_table
    from ..events.search import survey
    from ..events.wording import describe_absence, describe_glimpses, flagged
    from ..io.clean import to_curve
    from ..results.export import records
    from ..results.reconstruction import Reconstruction
    from ..results.storage.reading import ForeignFileError
    from ..results.text import lines

    if Path(args.file).is_file():  # a look would use up the start of a pipe
        with suppress(ForeignFileError):
            return present(Reconstruction.read(args.file), args)

    refuse_result_outputs(args)
    series = read_one(args.file, read_options(args).get("band"), args)
    curve = to_curve(series)
    found = survey(levelled(curve))
    dips = records(dip_table(found))
    cautions = [*curve.cautions, *(describe_glimpses(found) if found.dips else [])]
    for number, dip in enumerate(found.dips[:_MOST_LISTED], 1):
        cautions += [f"Dip {number}: {text}" for text in flagged(found.curve, dip)]
    reason = None if dips else describe_absence(found, chosen=False)
    if args.plot:
        from ..results.figures.dips import draw_dips

        save_figure(draw_dips(curve, dips[:_MOST_LISTED]), args.plot, args.overwrite)

    about = {
        "points": curve.time.size,
        "time_system": curve.clock.label,
        "span": curve.clock.to_user(curve.time[[0, -1]]).tolist(),
        **{key: curve.meta.get(key) for key in _META},
    }
    text = lines.paragraphs(
        [line for caution in cautions for line in lines.wrapped("Caution: ", caution)],
        [args.file, *lines.aligned(_facts(about))],
        lines.note_lines(curve.notes),
        lines.wrapped("", f"No significant dip. {reason}") if reason else _dip_lines(dips, curve),
    )
    data = {"file": args.file, **about, "notes": curve.notes, "dips": dips}
    data |= {"cautions": cautions, "no_dip": reason}
    return Outcome(text + saved(args), data)


def _facts(about: dict[str, Any]) -> list[tuple[str, str]]:
    first, last = about["span"]
    rows = [("points", f"{about['points']:,}")]
    rows.append(("times", f"{first:.12g} to {last:.12g} ({about['time_system']})"))
    for key in _META:
        if value := about[key]:
            shown = f"{value:.5g}" if isinstance(value, float) else str(value)
            rows.append((key.replace("_", " "), shown + _UNITS.get(key, "")))
    return rows


def _dip_lines(dips: list[dict[str, Any]], curve: Curve) -> list[str]:
    from ..results.text.lines import aligned
    from ..results.text.rounding import rounded

    rows = [("", "time", "depth", "duration", "points", "sigma", "for --window", "")]
    for number, dip in enumerate(dips[:_MOST_LISTED], 1):
        step = (dip["end"] - dip["start"]) / 50
        time, *window = (rounded(t, step, digits=15) for t in (dip["time"], *dip["window"]))
        depth, duration = rounded(100 * dip["depth"], digits=3), rounded(dip["duration"], digits=3)
        sizes = f"{depth}%", f"{duration} d", str(dip["points"]), f"{dip['significance']:.1f}"
        remark = "" if dip["complete"] else "an edge is not covered"
        rows.append((str(number), time, *sizes, " ".join(window), remark))
    more = len(dips) - _MOST_LISTED
    return [
        f"Dips, strongest first ({curve.clock.label})",
        *aligned(rows),
        *[f"  and {more} more, which --json lists"] * (more > 0),
    ]
