"""The numba settings that every kernel shares."""

import sys
from pathlib import Path
from typing import Any

from numba import njit

# Reordering sums lets loops vectorise. The other fast-math flags would break tests for NaN.
compiled = njit(cache=True, nogil=True, error_model="numpy", fastmath={"contract", "reassoc"})


def announce_compilation(kernel: Any, progress: bool | None) -> None:
    """Explain the wait if ``kernel`` is neither loaded nor cached, unless progress is off."""
    if progress is False or kernel.signatures:
        return
    if not any(Path(kernel.stats.cache_path).glob(f"*.{kernel.__name__}-*.py{_PYTHON}.nbi")):
        print(
            "astrocod: compiling the outline kernels. This takes about half a minute, once; "
            "later runs load them from a cache.",
            file=sys.stderr,
        )


_PYTHON = f"{sys.version_info.major}{sys.version_info.minor}"
