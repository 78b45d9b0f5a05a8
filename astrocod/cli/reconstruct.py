"""Recover the picture of the occulter behind a dip.

Several files, or --band given more than once, are fitted together as bands of one event. The
first band leads. Give the star, --contamination and its uncertainty once for all bands or once for
each, and --wavelength once for each.
"""

import argparse

from .inputs import add_input_options, read_bands
from .options import add_reconstruct_options, reconstruct_options, stars, stellar_size
from .output import Outcome, add_result_outputs, check_outputs, present


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument("files", nargs="+", metavar="FILE", help="a light curve or a video")
    add_result_outputs(
        parser, output="the whole result, as FITS", plot="the figure: PNG, PDF, SVG..."
    )
    add_input_options(parser)
    add_reconstruct_options(parser)


def run(args: argparse.Namespace) -> Outcome:
    """Read, reconstruct and save."""
    check_outputs(args, [*args.files, *filter(None, [args.frame_times])])
    from .._numbers import number
    from ..pipeline import reconstruct
    from ..plugins.stars.defaults import sized_stars

    bands = read_bands(args.files, args)
    if not stars(args):
        # The star is still chosen from the file's metadata, where these now stand.
        for name, value in stellar_size(args).items():
            for series in bands.values():
                series.meta[f"stellar_{name}"] = number(value, f"--stellar-{name}", above=0)
                series.meta.pop(f"stellar_{name}_uncertainty", None)
        args.stellar_radius = args.stellar_mass = None
    options = reconstruct_options(args, list(bands))
    if "star" in options:
        options["star"] = sized_stars(options["star"], bands)
    result = reconstruct(bands if len(bands) > 1 else next(iter(bands.values())), **options)

    if args.output:
        result.write(args.output, overwrite=args.overwrite)
    return present(result, args)
