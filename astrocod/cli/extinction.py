"""Measure a dip's colours, with no shape, and the size of its grains.

Give several files, or --band for each band of one file. Optical depths are over the first band's.
"""

from __future__ import annotations

import argparse
import math
from typing import TYPE_CHECKING, Any

from ..errors import InputError
from .inputs import add_input_options, read_bands
from .options import given, quantity
from .output import Outcome, add_outputs, check_outputs, save_figure, saved

if TYPE_CHECKING:
    from ..dust.law import Extinction


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument("files", nargs="+", metavar="FILE", help="a light curve")
    add_outputs(parser, plot="colour against depth: PNG, PDF, SVG...")
    add_input_options(parser)
    add = parser.add_argument_group("the bands").add_argument
    add("--wavelength", action="append", metavar="NM", help="of each band (default: by its name)")
    add("--period", metavar="DAYS", help="fold on this, if the bands saw different events")
    add(
        "--contamination",
        action="append",
        type=float,
        metavar="SHARE",
        help="the share of the light that is not the star's, for all bands or each (default: 0)",
    )
    add = parser.add_argument_group("the grains (these need the 'grains' extra)").add_argument
    add("--grains", action="store_true", help="give their radius; the flags below imply it")
    add("--index", type=complex, metavar="N+Kj", help="refractive index (default: 1.65+0.01j)")
    add("--sizes", type=float, metavar="WIDTH", help="of their log-normal (default: 0.5)")
    add("--mass", metavar="RESULT", help="give the least mass in this saved result's picture")
    add("--density", metavar="G/CM3", help="of a grain, for --mass (default: 3)")


def run(args: argparse.Namespace) -> Outcome:
    """Read the bands and compare them."""
    check_outputs(args, [*args.files, *filter(None, [args.frame_times, args.mass])])
    if args.density and not args.mass:
        raise InputError("--density would do nothing without --mass. Give both, or neither.")
    from ..colours import extinction
    from ..results.text import lines

    shares = args.contamination or [0.0]
    found = extinction(
        read_bands(args.files, args),
        args.wavelength and [quantity(text, "wavelength") for text in args.wavelength],
        period=None if args.period is None else quantity(args.period, "period"),
        contamination=shares if len(shares) > 1 else shares[0],
    )
    wanted = args.grains or given(args, ("index", "sizes", "mass"))
    about, grains = _grains(found, args) if wanted else ([], None)
    if args.plot:
        save_figure(found.plot(), args.plot, args.overwrite)
    text = lines.paragraphs([str(found)], about, lines.note_lines(found.notes))
    return Outcome(text + saved(args), found._summary() | {"grains": grains})


def _grains(found: Extinction, args: argparse.Namespace) -> tuple[list[str], dict[str, Any]]:
    grains = found.grains(**given(args, ("index", "sizes")))
    about, mass = [str(grains)], None
    if args.mass:
        from ..results.reconstruction import Reconstruction

        density = {"density": quantity(args.density, "density")} if args.density else {}
        mass = float(grains.mass(Reconstruction.read(args.mass), **density).value)
        about.append(f"Least mass of dust: {mass:.2g} kg")
    ranges = [[None if math.isinf(end) else end for end in ends] for ends in grains.ranges.value]
    radius = None if grains.radius is None else grains.radius.value
    return about, {
        "radius_um": radius,
        "ranges_um": ranges,
        "adequate": grains.adequate,
        "least_mass_kg": mass,
    }
