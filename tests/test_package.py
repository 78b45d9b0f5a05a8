"""The shape of the package: what is public, and which way its imports run."""

import argparse
import ast
import inspect
import re
from importlib.util import resolve_name
from pathlib import Path

import astrocod
from astrocod.cli.command import build_parser
from astrocod.dust.grains import Grains
from astrocod.dust.law import Extinction
from astrocod.results import parts

HERE = Path(__file__).parent
# A part may import only from those before it.
ORDER = """
    errors _citation _arrays _text _files _numbers _specs _parallel geometry layers priors family
    interfaces disc io events dust forward cod model inference results
    registry plugins colours options request programs pipeline
    prepare simulation testing batch cli __main__
""".split()  # noqa: SIM905


def imported_parts(path, root):
    package = ".".join(path.relative_to(root.parent).parts[:-1])
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            names = [f"{module}.{alias.name}" for alias in node.names]
        else:
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        yield from (name.split(".")[1] for name in names if name.startswith("astrocod."))


def test_data_flows_one_way():
    root = Path(astrocod.__file__).parent
    upstream = []
    for path in set(root.rglob("*.py")) - {root / "__init__.py"}:
        own = path.relative_to(root).parts[0].removesuffix(".py")
        allowed = {"__version__", *ORDER[: ORDER.index(own) + 1]}
        upstream += [(path, part) for part in imported_parts(path, root) if part not in allowed]
    assert not upstream


def public_objects():
    for module in (astrocod, astrocod.interfaces, astrocod.prepare, astrocod.testing):
        for name in module.__all__:
            yield f"{module.__name__}.{name}", getattr(module, name)


def parameters(name, function):
    """Yield each parameter with its place, if it can be given by position, and its default."""
    given = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    for place, each in enumerate(given, 1):
        position = f" #{place}" * (each.kind is each.POSITIONAL_OR_KEYWORD)
        default = "" if each.default is each.empty else f"={each.default!r}"
        yield f"{name}({each.name}{default}){position}"


def members(name, kind):
    for member in {*vars(kind), *dir(kind), *getattr(kind, "__dataclass_fields__", ())}:
        if not member.startswith("_"):
            yield f"{name}.{member}"
            if inspect.isfunction(method := getattr(kind, member, None)):
                yield from parameters(f"{name}.{member}", method)


def interface():
    """Yield a line for each thing that a user's program or script can rely on."""
    for name, thing in public_objects():
        yield name
        if not inspect.isclass(thing):
            yield from parameters(name, thing)
        elif issubclass(thing, Exception):
            yield from (f"{name} is {base.__name__}" for base in thing.__bases__)
        else:
            yield from members(name, thing)
            if thing is not astrocod.Reconstruction and hasattr(thing, "__dataclass_fields__"):
                yield from parameters(name, thing)
    for name in "Silhouette", "Ellipse", "Colour", "CodAnswer", "Goodness", "Convergence":
        yield from members(name, getattr(parts, name))
    for kind in Extinction, Grains:
        yield from members(kind.__name__, kind)
    built_in = (p for p in astrocod.list_plugins() if p.distribution == "astrocod")
    yield from (f"{plugin.kind} plugin {plugin.name}" for plugin in built_in)
    (commands,) = (a for a in build_parser()._actions if isinstance(a, argparse._SubParsersAction))
    for command, parser in commands.choices.items():
        yield from (f"$ astrocod {command} {flag}" for flag in parser._option_string_actions)


def test_the_public_interface_is_the_promised_one():
    promised = set((HERE / "interface.txt").read_text(encoding="utf-8").splitlines())
    present = set(interface())
    assert not promised - present, "Users rely on these. Put them back."
    assert not present - promised, "Make these private, or promise them in tests/interface.txt."


def test_the_manual_lists_every_public_name():
    page = (HERE.parent / "docs" / "api.rst").read_text(encoding="utf-8")
    listed = re.findall(r"^\.\. auto(?:function|class|exception):: (\w+)(?:\(\))?$", page, re.M)
    assert sorted(listed) == astrocod.__all__
