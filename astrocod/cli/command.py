"""Parsing the command line, running a subcommand, and printing its outcome or its error."""

import argparse
import io
import json
import os
import sys
import warnings
from collections.abc import Sequence
from contextlib import redirect_stdout
from importlib import import_module
from typing import Any

from .. import __version__
from .._text import printable
from ..errors import AstrocodError

SUBCOMMANDS = (
    "demo",
    "reconstruct",
    "extinction",
    "inspect",
    "fetch",
    "simulate",
    "batch",
    "plugins",
)


def build_parser() -> argparse.ArgumentParser:
    """Return the parser of the whole command."""
    parser = argparse.ArgumentParser(
        prog="astrocod",
        description="The silhouette of whatever passed in front of a star, from its light curve.",
        epilog="Start with 'astrocod demo'. 'astrocod COMMAND --help' lists a command's options.",
    )
    parser.add_argument("--version", action="version", version=f"astrocod {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in SUBCOMMANDS:
        module = import_module(f".{name}", __package__)
        about = module.__doc__ or ""
        command = commands.add_parser(
            name, help=about.partition("\n")[0], description=about, allow_abbrev=False
        )
        module.add_arguments(command)
        command.add_argument("--json", action="store_true", help="print JSON, for scripts")
        command.set_defaults(run=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    parser, argv = build_parser(), sys.argv[1:] if argv is None else argv
    args = parser.parse_args(argv or ["--help"])
    try:
        # Whatever a library or a plugin prints must stay out of the output that scripts read.
        with redirect_stdout(sys.stderr), warnings.catch_warnings():
            warnings.showwarning = _show_warning
            outcome = args.run(args)
    except AstrocodError as error:
        _complain(f"error: {error}")
        return 1
    except KeyboardInterrupt:
        _complain("interrupted")
        return 130
    _print(json.dumps(outcome.data, allow_nan=False) if args.json else outcome.text)
    return outcome.status


def _print(text: str) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name that the terminal cannot spell
    try:
        print(_tamed(text), flush=True)
    except BrokenPipeError:  # as under `| head`; Python would try to flush again at exit
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _complain(message: str) -> None:
    print(f"astrocod: {_tamed(message)}", file=sys.stderr)


def _tamed(text: str) -> str:
    return "\n".join(map(printable, text.split("\n")))


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    _complain(f"warning: {message}")
