"""The numba settings that every kernel shares."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import njit

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function, **options: bool) -> Function:
    """Compile a function on first use, and keep the machine code if anywhere is writable."""
    # Reordering sums lets loops vectorise. The other fast-math flags would break tests for NaN.
    settings: Any = {"nogil": True, "error_model": "numpy", "fastmath": {"contract", "reassoc"}}
    settings |= options
    try:
        return cast(Function, njit(cache=True, **settings)(function))
    except RuntimeError:
        return cast(Function, njit(**settings)(function))


def looped(function: Function) -> Function:
    """Compile a function that only other kernels call, and that makes no array."""
    # Counting references to the arrays passed would take longer than a short loop over them.
    return compiled(function, _nrt=False, no_cpython_wrapper=True)


def inlined(function: Function) -> Function:
    """Compile such a function into its callers, so that their loops can be vectorised."""
    return compiled(function, _nrt=False, no_cpython_wrapper=True, forceinline=True)


def announce_compilation(kernel: Any, progress: bool | None) -> None:
    """Explain the wait if ``kernel`` is neither loaded nor cached, unless progress is off."""
    if progress is False or kernel.signatures:
        return
    folder, python = kernel.stats.cache_path, "".join(map(str, sys.version_info[:2]))
    if folder is None:
        later = "set NUMBA_CACHE_DIR to a writable folder to keep them"
    elif not any(Path(folder).glob(f"*.{kernel.__name__}-*.py{python}*.nbi")):
        later = "later runs load them from a cache"
    else:
        return
    print(f"astrocod: compiling kernels, which takes half a minute; {later}.", file=sys.stderr)
