"""Checks for plugin authors to run in their own tests.

Each takes a plugin or its name. It returns nothing if the plugin keeps its contract, and otherwise
raises a `~astrocod.PluginError` that says what is wrong.
"""

from .backends import check_backend
from .constraints import check_constraint_set
from .occulters import check_occulter
from .stars import check_star

__all__ = ["check_backend", "check_constraint_set", "check_occulter", "check_star"]
