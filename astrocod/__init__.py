"""The silhouette of whatever passed in front of a star, from the light curve alone."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

__version__ = "0.1.0"

# Public names load on first use, so that importing the package and `astrocod --help` are instant.
_HOMES = {
    "AstrocodError": "errors",
}

__all__ = [
    "AstrocodError",
]

if _TYPE_CHECKING:
    from .errors import AstrocodError


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(_import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
