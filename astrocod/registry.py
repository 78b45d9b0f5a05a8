"""Plugins by name: from entry points, loaded on first use, or registered at run time."""

from __future__ import annotations

import dataclasses
import inspect
import re
import sys
import warnings
from collections.abc import Callable
from functools import cache
from importlib import metadata
from typing import Any, Literal, NamedTuple

from ._specs import format_spec, parse_spec
from .errors import AstrocodError, AstrocodWarning, PluginError

Kind = Literal["star", "constraint", "backend", "occulter"]
_METHODS = {"star": "intensity", "constraint": "rows", "backend": "solve", "occulter": "layers"}
_GROUPS = {f"astrocod.{kind}s": kind for kind in _METHODS}
_BUILT_IN, _RUN_TIME = "astrocod", "register_plugin()"


class PluginInfo(NamedTuple):
    """One entry of `list_plugins`."""

    kind: str
    name: str
    distribution: str
    summary: str
    problem: str


@dataclasses.dataclass(frozen=True)
class _Plugin:
    kind: str
    name: str
    source: str  # the distribution
    target: metadata.EntryPoint | Callable[..., Any]

    def __str__(self) -> str:
        return f"{self.kind} plugin {self.name!r} from {self.source}"

    def load(self) -> Callable[..., Any]:
        # Not isinstance: once the importlib_metadata backport is imported, the class is its own.
        if callable(self.target):
            return self.target
        try:
            factory = self.target.load()
            if not callable(factory):
                raise TypeError(f"{self.target.value} is not a class or function")
        except (Exception, SystemExit) as error:
            raise PluginError(
                f"The {self} cannot be loaded: {error!r}. Update or uninstall {self.source}."
            ) from error
        return factory

    def is_class_of(self, instance: object) -> bool:
        """Say whether this plugin made ``instance``, without importing anything."""
        if callable(self.target):
            return self.target is type(instance)
        module, _, name = (part.strip() for part in self.target.value.partition(":"))
        return getattr(sys.modules.get(module), name, None) is type(instance)


_registered: dict[tuple[str, str], _Plugin] = {}


def register_plugin(
    kind: Kind, name: str, factory: Callable[..., Any], *, overwrite: bool = False
) -> None:
    """Give a plugin a name for the rest of this process, without packaging it.

    Parameters
    ----------
    kind : {"star", "constraint", "backend", "occulter"}
        The kind of plugin.
    name : str
        Letters, digits, hyphens, underscores and dots.
    factory : callable
        A class or function that takes the plugin's options as keywords and returns the plugin.
    overwrite : bool, optional
        Replace an earlier registration, as when a notebook cell is run again. An installed
        plugin is never replaced.
    """
    _check_kind(kind)
    if not isinstance(name, str) or not re.fullmatch(r"[\w.-]+", name):
        raise PluginError(f"{name!r} cannot name a plugin: use letters, digits and hyphens.")
    if not callable(factory):
        raise PluginError(f"Register a class or function that makes the plugin, not {factory!r}.")
    for other in _named(kind, name):
        if other.source != _RUN_TIME or not overwrite:
            cure = " or pass overwrite=True" if other.source == _RUN_TIME else ""
            raise PluginError(f"There is already a {other}. Choose another name{cure}.")
    _registered[kind, name] = _Plugin(kind, name, _RUN_TIME, factory)


def list_plugins(kind: Kind | None = None) -> list[PluginInfo]:
    """List the known plugins, loading each to see that it works.

    Parameters
    ----------
    kind : {"star", "constraint", "backend", "occulter"}, optional
        List this kind only.

    Returns
    -------
    list of tuple
        Named tuples of ``kind``, ``name``, ``distribution``, ``summary`` and ``problem``, which
        is empty for a plugin that can be used.
    """
    if kind is not None:
        _check_kind(kind)
    rows = []
    for plugin in (p for each in _METHODS if kind in (None, each) for p in _known(each)):
        summary = problem = ""
        try:
            chosen = _choose(plugin.kind, plugin.name)
            if chosen is plugin:
                summary = (inspect.getdoc(plugin.load()) or "").partition("\n")[0]
            else:
                problem = _shadowed(plugin)
        except PluginError as error:
            problem = str(error)
        rows.append(PluginInfo(plugin.kind, plugin.name, plugin.source, summary, problem))
    return rows


def resolve(kind: Kind, plugin: Any) -> Any:
    """Return the plugin for ``"name"`` or ``"name:key=value,..."``; check and return an object."""
    _check_kind(kind)
    if not isinstance(plugin, str):
        return _checked(kind, plugin, "The object given")
    name, options = parse_spec(plugin)
    chosen = _choose(kind, name)
    for other in _named(kind, name):
        if other is not chosen:
            warnings.warn(_shadowed(other), AstrocodWarning, stacklevel=2)
    factory = chosen.load()
    _check_options(chosen, factory, options)
    try:
        made = factory(**options)
    except (Exception, SystemExit) as error:
        if isinstance(error, AstrocodError) and chosen.source == _BUILT_IN:
            raise
        raise PluginError(
            f"The {chosen} failed with the options {options}: {error!r}. Check them against that "
            "plugin's documentation."
        ) from error
    return _checked(kind, made, f"What the {chosen} made")


def describe(plugin: Any) -> str:
    """Return text that `resolve` turns back into the plugin, where possible; else its repr.

    It is possible for a dataclass that has a name and holds only numbers, text and quantities.
    """
    if isinstance(plugin, str):
        return plugin
    names = [p.name for kind in _METHODS for p in _known(kind) if p.is_class_of(plugin)]
    if names and dataclasses.is_dataclass(plugin):
        options = {}
        for field in sorted(dataclasses.fields(plugin), key=lambda field: bool(field.kw_only)):
            value = getattr(plugin, field.name)
            if field.init and repr(value) != repr(field.default):
                options[field.name] = value
        return format_spec(names[0], options) or repr(plugin)
    if names and getattr(plugin, "__dict__", None) == {}:
        return names[0]
    return repr(plugin)


@cache
def _installed() -> tuple[_Plugin, ...]:
    """Read the entry points, one distribution at a time so that a damaged one stops no other."""
    found: dict[tuple[str, str, str], _Plugin] = {}
    for distribution in metadata.distributions():
        try:
            for point in distribution.entry_points:
                if point.group in _GROUPS:
                    plugin = _Plugin(_GROUPS[point.group], point.name, distribution.name, point)
                    # A distribution can be on the path twice; imports find the first.
                    found.setdefault((plugin.kind, plugin.name, plugin.source), plugin)
        except (TypeError, ValueError, OSError) as error:
            name = distribution.name
            message = f"Cannot read the entry points of {name}: {error!r}. Reinstall it."
            warnings.warn(message, AstrocodWarning, stacklevel=2)
    return tuple(sorted(found.values(), key=lambda p: (p.source != _BUILT_IN, p.name)))


def _known(kind: str) -> list[_Plugin]:
    return [plugin for plugin in (*_installed(), *_registered.values()) if plugin.kind == kind]


def _named(kind: str, name: str) -> list[_Plugin]:
    return [plugin for plugin in _known(kind) if plugin.name == name]


def _choose(kind: str, name: str) -> _Plugin:
    candidates = _named(kind, name)
    if not candidates:
        known = ", ".join(dict.fromkeys(plugin.name for plugin in _known(kind)))
        cure = (
            f"The known ones are: {known}." if known else "None is installed: reinstall astrocod."
        )
        raise PluginError(f"There is no {kind} plugin named {name!r}. {cure}")
    if len(candidates) > 1 and candidates[0].source != _BUILT_IN:
        sources = " and ".join(plugin.source for plugin in candidates)
        raise PluginError(
            f"{sources} each provide a {kind} plugin named {name!r}. Uninstall one, or import the "
            "plugin and pass it as an object."
        )
    return candidates[0]


def _shadowed(plugin: _Plugin) -> str:
    return (
        f"The {plugin} is ignored, because a built-in plugin has that name. To use it, import it "
        "and pass it as an object."
    )


def _check_kind(kind: str) -> None:
    if kind not in tuple(_METHODS):
        raise PluginError(f"{kind!r} is not a kind of plugin. Choose from: {', '.join(_METHODS)}.")


def _check_options(plugin: _Plugin, factory: Callable[..., Any], options: dict[str, Any]) -> None:
    try:
        signature = inspect.signature(factory)
    except (TypeError, ValueError):  # compiled code need not have one
        return
    try:
        signature.bind_partial(**options)  # so that a misspelt option is named before a missing one
        signature.bind(**options)
    except TypeError as error:
        raise PluginError(
            f"Cannot make the {plugin}: {error}. Write '{plugin.name}:key=value,key=value'; its "
            f"options are: {', '.join(signature.parameters) or 'none'}."
        ) from error


def _checked(kind: str, plugin: Any, subject: str) -> Any:
    if isinstance(plugin, type):
        raise PluginError(f"{subject} is a class: pass an instance, {plugin.__name__}(...).")
    divided = kind == "occulter" and hasattr(plugin, "families")
    if not divided and not callable(getattr(plugin, _METHODS[kind], None)):
        raise PluginError(
            f"{subject}, {plugin!r:.80}, is no {kind} plugin: it has no {_METHODS[kind]}() "
            "method. Pass an object that has one, or a plugin's name."
        )
    return plugin
