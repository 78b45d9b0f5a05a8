"""Groups of flags that several subcommands share, and the keywords that they stand for."""

import argparse
import re
from collections.abc import Sequence
from typing import Any

from ..errors import InputError

_READ = ("time", "flux", "error", "magnitudes", "time_format", "flux_unit", "table")
_PLAIN = ("mirror", "resolution", "tolerance", "tighten", "search", "peak_rule", "constraints")
_RUNNING = ("backend", "refine", "workers", "progress", "seed")
_FITTING = ("sampler", "cod", "draws", "baseline_columns", "isolate", "systematics")
_QUANTITIES = (
    "period",
    "exposure_time",
    "speed",
    "speed_uncertainty",
    "orbital_period",
    "stellar_density",
)
_FOR_EACH_BAND = ("contamination", "contamination_uncertainty", "wavelength")


def add_read_options(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    """Add the options of `astrocod.read`."""
    group = parser.add_argument_group("reading")
    add = group.add_argument
    add("--time", metavar="COLUMN", help="the column of times")
    add("--flux", metavar="COLUMN", help="the column of fluxes or magnitudes")
    add("--error", metavar="COLUMN", help="the column of errors")
    add("--band", action="append", metavar="NAME", help="the band to take")
    add(
        "--target",
        action="append",
        metavar="NAME",
        help="the object to take, in a file of several; repeat it, or give 'all', to join one "
        "star's names",
    )
    add("--magnitudes", action=argparse.BooleanOptionalAction, help="the values are magnitudes")
    add("--table", metavar="NAME", help="the sheet of a workbook, or the file in an archive")
    add("--flux-unit", metavar="UNIT", help="fraction, percent, ppt, ppm, mag or mmag")
    add("--time-format", metavar="NAME", help="such as jd, mjd, bkjd or btjd")
    add("--instrument", metavar="COLUMN", help="the column of instruments' names, or 'none'")
    return group


def read_options(args: argparse.Namespace) -> dict[str, Any]:
    """Return the keywords of `astrocod.read` that were given, for one band."""
    if args.band and len(args.band) > 1:
        raise InputError("This command takes one band. Give --band once.")
    return column_options(args) | ({"band": args.band[0]} if args.band else {})


def column_options(args: argparse.Namespace) -> dict[str, Any]:
    """Return the keywords of `astrocod.read` that were given, but for the band."""
    options = given(args, _READ)
    if args.target:
        options["target"] = args.target if len(args.target) > 1 else args.target[0]
    if args.instrument:
        options["instrument"] = args.instrument.lower() != "none" and args.instrument
    if columns := getattr(args, "baseline_columns", None):
        options["keep"] = columns
    return options


def add_star_options(parser: argparse.ArgumentParser) -> None:
    """Add ``--star`` and its shorthands."""
    group = parser.add_argument_group("the star")
    either = group.add_mutually_exclusive_group().add_argument
    either(
        "--star",
        action="append",
        metavar="PLUGIN",
        help="such as quadratic:u1=0.6,u2=0.15,radius=30; 'astrocod plugins' lists the kinds",
    )
    either(
        "--limb-darkening",
        action="append",
        nargs=2,
        type=float,
        metavar=("U1", "U2"),
        help="short for --star quadratic:u1=U1,u2=U2",
    )
    group.add_argument(
        "--stellar-radius", type=float, metavar="R", help="in solar radii; gives km and km/s"
    )
    group.add_argument(
        "--stellar-mass", type=float, metavar="M", help="in solar masses; gives a circular orbit"
    )


def stellar_size(args: argparse.Namespace) -> dict[str, float]:
    """Return the star's radius and mass, as far as they were given."""
    found = given(args, ("stellar_radius", "stellar_mass"))
    return {name.removeprefix("stellar_"): value for name, value in found.items()}


def stars(args: argparse.Namespace) -> list[str]:
    """Return the text of each star that was named, with its radius and mass worked in."""
    laws = [f"quadratic:u1={u1},u2={u2}" for u1, u2 in args.limb_darkening or ()]
    specs = args.star or laws
    size = ",".join(f"{name}={value}" for name, value in stellar_size(args).items())
    return [f"{s.rstrip(',:')}{',' if '=' in s else ':'}{size}" for s in specs] if size else specs


def add_reconstruct_options(parser: argparse.ArgumentParser) -> None:
    """Add the options of `astrocod.reconstruct`, the star's among them."""
    add_star_options(parser)
    add = parser.add_argument_group("the event").add_argument
    add(
        "--window",
        nargs=2,
        metavar=("START", "END"),
        help="the stretch to use, baseline included, in the file's own times "
        "(default: round the most significant dip)",
    )
    add("--period", metavar="DAYS", help="a first guess, to fit repeated events together")
    add("--epoch", metavar="TIME", help="the time of one of those events")
    add(
        "--contamination",
        action="append",
        type=float,
        metavar="SHARE",
        help="the share of the light that is not the star's (default: 0)",
    )
    add(
        "--contamination-uncertainty",
        action="append",
        type=float,
        metavar="SHARE",
        help="its standard deviation (default: 0)",
    )
    add(
        "--wavelength",
        action="append",
        metavar="NM",
        help="of each band, to fit the extinction law of dust",
    )
    add(
        "--baseline-columns",
        nargs="+",
        action="extend",
        metavar="COLUMN",
        help="columns of the file, such as airmass, to fit the baseline against",
    )
    add(
        "--no-isolate",
        dest="isolate",
        action="store_const",
        const=False,
        help="take the whole window as one event",
    )
    add("--mirror", action="store_true", help="fill gaps by reflection about the minimum")
    add("--exposure-time", metavar="SECONDS", help="the length of one exposure")

    add = parser.add_argument_group("the occulter").add_argument
    add(
        "--occulter",
        nargs="+",
        action="extend",
        metavar="KIND",
        help="the kinds or families to weigh, such as solid or disc ellipse, or else cloud; "
        "'astrocod plugins' lists the kinds (default: every built-in kind)",
    )
    add(
        "--prior",
        action="append",
        metavar="NAME=PRIOR",
        help="such as tilt=20 or 'flattening=Uniform(0,0.5)'; repeat it for others",
    )
    add(
        "--systematics",
        nargs="*",
        metavar="NAME",
        help="the rivals of a shape to weigh, such as flare step; alone, none (default: all)",
    )
    add("--speed", help="a known speed, in stellar radii per day")
    add("--speed-uncertainty", metavar="SPEED", help="makes --speed a prior, and not exact")
    add(
        "--orbital-period",
        metavar="DAYS",
        help="gives the speed's prior, with the star's mass and radius or its density",
    )
    add("--stellar-density", metavar="G/CM3", help="for --orbital-period")

    add = parser.add_argument_group("the fit").add_argument
    add(
        "--sampler", choices=("fast", "nested"), help="nested is the slow reference (default: fast)"
    )
    add("--draws", type=int, metavar="N", help="how many effective posterior draws are wanted")
    add("--no-cod", dest="cod", action="store_const", const=False, help="skip the published method")
    add("--no-refine", dest="refine", action="store_false", help="the published method alone")

    add = parser.add_argument_group("the published method").add_argument
    add("--resolution", type=int, metavar="ROWS", help="the frame's rows (default: from the data)")
    add("--tolerance", type=float, metavar="SHARE", help="of the light (default: from the data)")
    add("--tighten", action="store_true", help="lower the tolerance to the last feasible value")
    add("--search", choices=("fast", "exhaustive"), help="how to map similarity (default: fast)")
    add(
        "--peak-rule",
        choices=("central", "highest", "first"),
        help="which peak of the map to take (default: central)",
    )
    add("--constraints", nargs="*", metavar="PLUGIN", help="in place of the paper's two")
    add("--backend", metavar="PLUGIN", help="the solver (default: glop)")

    add = parser.add_argument_group("running").add_argument
    add("--workers", type=int, metavar="N", help="how many cores to use (default: all)")
    add("--progress", action=argparse.BooleanOptionalAction, help="show a bar (on a terminal)")
    add("--seed", type=int, metavar="N", help="the same seed gives the same result (default: 0)")


def reconstruct_options(args: argparse.Namespace, bands: Sequence[str] = ("",)) -> dict[str, Any]:
    """Return the keywords of `astrocod.reconstruct` that were given. Plugins stay as text."""
    from ..io.typed import moment

    options = given(args, _PLAIN + _FITTING + _RUNNING)
    options |= {name: quantity(text, name) for name, text in given(args, _QUANTITIES).items()}
    if args.window:
        options["window"] = tuple(moment(end, "--window") for end in args.window)
    if args.epoch is not None:
        options["epoch"] = moment(args.epoch, "--epoch")
    if args.occulter:  # a comma also parts names, but not a plugin's options or a family's words
        parts = ([text] if ":" in text else re.split(",(?! )", text) for text in args.occulter)
        kinds = [kind for part in parts for kind in part]
        options["occulter"] = kinds if len(kinds) > 1 else kinds[0]
    if args.prior:
        if odd := [text for text in args.prior if "=" not in text]:
            raise InputError(f"--prior takes NAME=PRIOR, such as tilt=20, not {odd[0]!r}.")
        options["priors"] = {k.strip(): v for k, _, v in (t.partition("=") for t in args.prior)}
    if (size := stellar_size(args)) and not stars(args):
        flag = f"--stellar-{next(iter(size))}"
        raise InputError(f"Here {flag} needs --star or --limb-darkening beside it.")
    repeated = {"star": stars(args), **given(args, _FOR_EACH_BAND)}
    repeated["wavelength"] = [quantity(text, "wavelength") for text in args.wavelength or ()]
    for name, values in repeated.items():
        if len(values) == 1:
            options[name] = values[0]
        elif len(values) == len(bands):
            options[name] = dict(zip(bands, values, strict=True))
        elif values:
            raise InputError(
                f"The {name.replace('_', ' ')} is given {len(values)} times, for {len(bands)} "
                "band(s). Give it once, or once for each band in order."
            )
    return options


def given(args: argparse.Namespace, names: Sequence[str]) -> dict[str, Any]:
    """Return those of the named options that were set, so that the rest keep their defaults."""
    return {name: getattr(args, name) for name in names if getattr(args, name) is not None}


def quantity(text: str, name: str) -> Any:
    """Return a bare number, or a Quantity for text such as ``30min``."""
    import astropy.units as u

    try:
        value = u.Quantity(text)
    except (TypeError, ValueError):
        flag = name.replace("_", "-")
        raise InputError(
            f"--{flag} takes a number, with or without a unit, not {text!r}."
        ) from None
    return value.value.tolist() if value.unit == u.one else value
