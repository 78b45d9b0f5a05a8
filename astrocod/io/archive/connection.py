"""The conditions under which lightkurve and astroquery talk to MAST for us."""

import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from functools import cache, wraps
from typing import Any

from astropy.utils import iers

_PATIENCE = 5  # time-outs, for a search that MAST keeps answering with "still at work"
_timeout: ContextVar[float | None] = ContextVar("timeout", default=None)


@contextmanager
def connection(timeout: float) -> Iterator[None]:
    """Silence the libraries, keep them to MAST, and end a request silent for that many seconds."""
    with ExitStack() as stack:
        stack.enter_context(warnings.catch_warnings(action="ignore"))
        from astroquery.mast import conf
        from astroquery.mast.discovery_portal import PortalAPI

        stack.enter_context(iers.conf.set_temp("auto_download", False))
        if hasattr(conf, "enable_cloud_dataset"):
            stack.enter_context(conf.set_temp("enable_cloud_dataset", False))
        # astroquery reads its own limit on a search once, on import, so its option has no effect.
        stack.callback(setattr, PortalAPI, "TIMEOUT", PortalAPI.TIMEOUT)
        PortalAPI.TIMEOUT = _PATIENCE * timeout
        _teach_requests_the_timeout()
        stack.callback(_timeout.reset, _timeout.set(timeout))
        yield


@cache
def _teach_requests_the_timeout() -> None:
    """Give requests a default time-out inside `connection`, and change nothing outside it.

    astroquery passes none, and resolves names through a session that it makes on the spot, so
    there is no option to set and no session on which to mount an adapter.
    """
    from requests.adapters import HTTPAdapter

    send = HTTPAdapter.send

    @wraps(send)
    def send_in_time(adapter: HTTPAdapter, *arguments: Any, **options: Any) -> Any:
        if _timeout.get() is not None and options.get("timeout") is None:
            options["timeout"] = _timeout.get()
        return send(adapter, *arguments, **options)

    setattr(HTTPAdapter, "send", send_in_time)  # noqa: B010
