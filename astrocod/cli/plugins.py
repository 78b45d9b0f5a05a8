"""List the occulters, stars, constraint sets and solvers that are installed."""

import argparse

from .output import Outcome

_HEADINGS = {
    "occulter": "--occulter",
    "star": "--star",
    "constraint": "--constraints",
    "backend": "--backend",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument("kind", nargs="?", choices=_HEADINGS, help="list this kind only")


def run(args: argparse.Namespace) -> Outcome:
    """List each plugin under the flag that takes it, with what is wrong with any that is broken."""
    from ..registry import list_plugins

    plugins, lines = list_plugins(args.kind), []
    width = max((len(plugin.name) for plugin in plugins), default=0)
    for kind in dict.fromkeys(plugin.kind for plugin in plugins):
        lines.append(f"For {_HEADINGS[kind]}:")
        for plugin in (each for each in plugins if each.kind == kind):
            source = "" if plugin.distribution == "astrocod" else f" [{plugin.distribution}]"
            about = f"UNUSABLE. {plugin.problem}" if plugin.problem else plugin.summary + source
            lines.append(f"  {plugin.name:{width}}  {about}")
    lines.append("Give a plugin's options as name:key=value,key=value.")
    return Outcome("\n".join(lines), [plugin._asdict() for plugin in plugins])
