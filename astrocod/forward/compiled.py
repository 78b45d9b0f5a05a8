"""The numba settings that every kernel shares."""

import pickle
import sys
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import njit
from numba.core.serialize import dumps

Function = TypeVar("Function", bound=Callable[..., Any])


class _CheckedFiles:
    """numba's cache files for one kernel, of which a damaged one counts as absent.

    The machine code gets a checksum, since damage within it would unpickle and then crash.
    """

    def __init__(self, files: Any) -> None:
        self._files, self.flush = files, files.flush

    def load(self, key: Any) -> Any:
        try:
            if (saved := self._files.load(key)) is None:
                return None
            checksum, code = saved
            if zlib.crc32(code) == checksum:
                return pickle.loads(code)
        except Exception:  # a damaged pickle can raise anything
            with suppress(OSError):
                self.flush()
        return None

    def save(self, key: Any, data: Any) -> None:
        code = dumps(data)
        with suppress(Exception):  # as on a full disk: the kernel works without its cache
            self._files.save(key, (zlib.crc32(code), code))


def compiled(function: Function, **options: bool) -> Function:
    """Compile a function on first use, and keep the machine code if anywhere is writable."""
    # Reordering sums lets loops vectorise. The other fast-math flags would break tests for NaN.
    settings: Any = {"nogil": True, "error_model": "numpy", "fastmath": {"contract", "reassoc"}}
    settings |= options
    try:
        kernel = njit(cache=True, **settings)(function)
    except RuntimeError:
        return cast(Function, njit(**settings)(function))
    with suppress(AttributeError):  # numba has no public hook, and no cache when it is switched off
        kernel._cache._cache_file = _CheckedFiles(kernel._cache._cache_file)
    return cast(Function, kernel)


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
