"""The ``astrocod`` command.

Each subcommand is a module with a docstring, which is its help, ``add_arguments(parser)``, and
``run(args)``, which returns an ``Outcome``. They import only the standard library until ``run``
is called, so that ``--help`` is instant.
"""

from .command import main

__all__ = ["main"]
