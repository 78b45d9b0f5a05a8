"""What the checks share."""

import pickle
from dataclasses import astuple
from typing import Any

import cloudpickle

from ..errors import PluginError


def expect(holds: Any, plugin: object, fault: str) -> None:
    """Blame the plugin for ``fault`` unless the condition holds."""
    if not holds:
        raise PluginError(f"{type(plugin).__qualname__} {fault}.")


def check_pickles(plugin: object) -> None:
    """Check that the plugin can reach a batch's workers."""
    try:
        cloudpickle.dumps(plugin)
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise PluginError(
            f"{type(plugin).__qualname__} cannot be pickled: {error}. Keep no open file, lock or "
            "connection in it."
        ) from error


def equal(first: Any, second: Any) -> bool:
    """Compare two dataclasses of dense and sparse arrays."""
    return all(
        a.shape == b.shape and not (a != b).sum()
        for a, b in zip(astuple(first), astuple(second), strict=True)
    )
