"""Recover the silhouette of the body behind a dip.

Several files, or --band given more than once, are fitted together as bands of one event. The
first band leads. Give the star and --contamination once for all bands, or once for each.
"""

import argparse

from .inputs import add_input_options, read_bands
from .options import add_reconstruct_options, reconstruct_options, stars
from .output import Outcome, add_outputs, check_outputs, present


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument("files", nargs="+", metavar="FILE", help="a light curve or a video")
    add_outputs(
        parser,
        output="the whole result, as FITS",
        plot="the figure: PNG, PDF, SVG...",
        report="one self-contained HTML page",
    )
    parser.set_defaults(formats={"output": "FITS", "report": "HTML"})
    add_input_options(parser)
    add_reconstruct_options(parser)


def run(args: argparse.Namespace) -> Outcome:
    """Read, reconstruct and save."""
    check_outputs(args, [*args.files, *filter(None, [args.frame_times])])
    from .._numbers import number
    from ..pipeline import reconstruct
    from ..plugins.stars.defaults import sized_stars

    bands = read_bands(args.files, args)
    if args.stellar_radius is not None and not stars(args):
        # The star is still chosen from the file's metadata, where this radius now stands.
        radius = number(args.stellar_radius, "--stellar-radius", above=0)
        for series in bands.values():
            series.meta["stellar_radius"] = radius
            series.meta.pop("stellar_radius_uncertainty", None)
        args.stellar_radius = None
    options = reconstruct_options(args, list(bands))
    if "star" in options:
        options["star"] = sized_stars(options["star"], bands)
    result = reconstruct(bands if len(bands) > 1 else next(iter(bands.values())), **options)

    if args.output:
        result.write(args.output, overwrite=args.overwrite)
    if args.report:
        result.write_report(args.report, overwrite=args.overwrite)
    return present(result, args)
