"""Write the light curve of a body whose shape you choose.

The file is ECSV, which 'astrocod reconstruct' reads, with the truth in its header.
"""

import argparse
from typing import Any

from ..errors import InputError, PluginError
from .options import add_star_options, given, quantity, stars
from .output import Outcome, add_outputs, check_outputs, save_series, saved

_PLAIN = ("impact_parameter", "size", "axis_ratio", "opacity", "points", "epoch", "seed")
_NOISE = ("noise", "correlated_noise")
_QUANTITIES = ("speed", "period", "tilt", "exposure_time", "correlation_time", "wavelength")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument(
        "body",
        nargs="?",
        default="ellipse",
        help="circle, ellipse (the default), triangle, rectangle, pentagon, hexagon or rock; "
        "disc, rings, ringed-planet, comet or pair; "
        "an occulter plugin or one of its families; a result saved as .fits; "
        "or a polygon's vertices, as '0,0 0.6,0.1 0.2,0.5'",
    )
    add = parser.add_argument_group("the body").add_argument
    add("--speed", help="in stellar radii per day (default: a result's own, or else 2)")
    add(
        "--impact-parameter",
        type=float,
        metavar="B",
        help="the centroid's y (default: a result's own, or else 0)",
    )
    add("--period", metavar="DAYS", help="repeat the event, on a circular orbit")
    add("--size", type=float, metavar="R", help="the radius of the circle of equal area")
    add("--axis-ratio", type=float, metavar="RATIO", help="squeeze the body along y")
    add("--tilt", metavar="DEGREES", help="then turn it anticlockwise")
    add("--opacity", type=float, metavar="SHARE", help="of the light it blocks (default: 1)")
    add(
        "--parameters",
        action="append",
        metavar="NAME=VALUE,...",
        help="a kind's own values, such as outer_radius=2,inclination=70; a list goes in square "
        "brackets, and the manual's page on astrocod.simulate names them all",
    )
    add_star_options(parser)
    add = parser.add_argument_group("the data").add_argument
    add("--points", type=int, metavar="N", help="how many (default: 400)")
    add(
        "--span",
        metavar="DAYS",
        help="the time that they cover, round the epoch (default: one event)",
    )
    add("--epoch", type=float, metavar="JD", help="when the centroid crosses x = 0")
    add("--exposure-time", metavar="SECONDS", help="the length of one exposure")
    add("--wavelength", metavar="NM", help="of the band, for dust with an extinction_exponent")
    add("--noise", type=float, default=1e-3, metavar="SHARE", help="white noise (default: 0.001)")
    add("--correlated-noise", type=float, metavar="SHARE", help="red noise")
    add("--correlation-time", metavar="DAYS", help="its time scale")
    add("--seed", type=int, metavar="N", help="fixes the noise and a rock's shape (default: 0)")
    add_outputs(parser, output="the light curve (default: astrocod-simulated.ecsv)")
    parser.set_defaults(output="astrocod-simulated.ecsv")


def run(args: argparse.Namespace) -> Outcome:
    """Simulate, save, and say how to recover the body."""
    import shlex

    import numpy as np

    from .._numbers import number, whole_number
    from ..plugins.stars.defaults import SUN_LIKE
    from ..registry import describe
    from ..results.reconstruction import Reconstruction
    from ..simulation import MAX_POINTS, simulate
    from ..simulation.fitted import star_of

    check_outputs(args)
    body, parameters = _body(args.body), _parameters(args.parameters)
    fitted = isinstance(body, Reconstruction)
    if not (args.star or args.limb_darkening):
        if fitted:
            args.star = [describe(own)] if (own := star_of(body)) else None
        args.limb_darkening = [SUN_LIKE]
    star, *others = stars(args)
    if others:
        raise InputError("A simulation has one band. Give one star.")
    options: dict[str, Any] = {} if fitted or "speed" in parameters else {"speed": 2}
    options |= given(args, _PLAIN + _NOISE)
    options |= {name: quantity(text, name) for name, text in given(args, _QUANTITIES).items()}
    if args.span is not None:
        span = number(quantity(args.span, "span"), "span", "d", above=0)
        count = whole_number(options.pop("points", 400), "points", 2, MAX_POINTS)
        options["time"] = np.linspace(-span / 2, span / 2, count)
    series = simulate(body, star, parameters=parameters, **options)
    save_series(series, args.output, args.overwrite)

    truth = series.meta["truth"]
    command = ["astrocod", "reconstruct", args.output, "--star", star]
    if "period" in truth and args.span is not None:
        command += ["--period", str(truth["period"])]
    text = (
        f"{len(series)} points of a dip {1 - series['flux'].min():.2%} deep and "
        f"{truth['duration']:.4g} d long{saved(args)}\n"
        f"Recover it with: {shlex.join(command)}"
    )
    return Outcome(text, {"file": args.output, "points": len(series), "truth": truth})


def _parameters(texts: list[str] | None) -> dict[str, Any]:
    from .._specs import parse_spec

    text = ",".join(texts or ())
    try:
        return parse_spec(f":{text}")[1]
    except PluginError:
        raise InputError(
            f"Write --parameters as 'name=value,name=[1,2]', with each name once, not {text!r}."
        ) from None


def _body(text: str) -> Any:
    if text.lower().endswith((".fits", ".fit", ".fts", ".gz")):
        from ..results.reconstruction import Reconstruction

        return Reconstruction.read(text)
    if "," not in text or text[0].isalpha():
        return text
    try:
        return [(float(x), float(y)) for x, y in (pair.split(",") for pair in text.split())]
    except ValueError:
        raise InputError(f"Write vertices as 'x,y x,y x,y', not {text!r}.") from None
