"""The public entry to a batch."""

import os
from collections.abc import Iterable, Mapping, Sized
from typing import Any

from astropy.table import QTable, Table
from astropy.units import Quantity

from .._files import PathLike
from .._numbers import number
from ..errors import InputError
from ..io.tables import holds_columns
from ..options import make_runner
from .catalogue import Catalogue, is_catalogue
from .executors import dask_executor, local_executor
from .inputs import Defaults, entries
from .scheduling import Schedule
from .store import Store

_LONGEST_TIMEOUT = 1e6  # seconds; a timer on Windows can wait little longer


def reconstruct_many(
    inputs: Iterable[Any] | Mapping[str, Any] = (),
    *,
    targets: Iterable[str] = (),
    catalogue: Table | PathLike | None = None,
    output: PathLike | None = None,
    every_dip: bool = False,
    read_options: Mapping[str, Any] | None = None,
    fetch_options: Mapping[str, Any] | None = None,
    timeout: Quantity | float | None = 600.0,
    workers: int | None = None,
    client: Any = None,
    progress: bool | None = None,
    **options: Any,
) -> QTable:
    """Reconstruct many events, and rank them by the evidence that the body is not a circle.

    Parameters
    ----------
    inputs : iterable or mapping, optional
        Files, or whatever `~astrocod.reconstruct` takes as a series; or a mapping from names to
        those. A generator is read only as fast as the work is done.
    targets : iterable of str, optional
        Stars to `~astrocod.fetch`.
    catalogue : `~astropy.table.Table` or path, optional
        A table with a ``file`` or ``target`` column, whose other columns give each row's options.
    output : path, optional
        A folder for ``table.ecsv`` and the saved results. A run with the same folder reuses every
        result whose data and options are unchanged, and the saved table keeps the rows of earlier
        runs. By default nothing is saved.
    every_dip : bool, optional
        Take every dip of each input that has no window or period, and not only the strongest.
    read_options, fetch_options : mapping, optional
        Keywords for `~astrocod.read` and for `~astrocod.fetch`.
    timeout : `~astropy.units.Quantity`, float or None, optional
        The time after which one event is stopped; a bare number is in seconds.
    workers : int, optional
        The number of local processes; by default, one for each core. Each uses one thread.
    client : ``distributed.Client`` or str, optional
        A Dask client or a scheduler's address, to run on in place of the local cores.
    progress : bool, optional
        Whether to show a progress bar. By default one shows on a terminal.
    **options
        Options of `~astrocod.reconstruct`, for every event.

    Returns
    -------
    `~astropy.table.QTable`
        A row for each event of this run: ``rank``, ``name``, ``dip`` (its number in the input),
        ``status``, the columns of `~astrocod.Reconstruction.to_table`, the ``result`` file within
        ``output``, and the ``reason`` for any status but ``"ok"``. One input's failure raises
        nothing.
    """
    if catalogue is None and is_catalogue(inputs):
        inputs, catalogue = (), inputs
    inputs, targets = _several(inputs, "inputs"), _several(targets, "targets")
    if timeout is not None:
        timeout = number(timeout, "timeout", "s", above=0, at_most=_LONGEST_TIMEOUT)
    if client is not None and workers is not None:
        raise InputError("Give workers= for local cores or client= for a cluster, and not both.")
    runner = make_runner(workers, progress)
    defaults = Defaults(read_options or {}, fetch_options or {}, options, every_dip)
    listed = None if catalogue is None else Catalogue(catalogue)
    parts = [inputs, targets, () if listed is None else listed.rows]
    sizes = [len(part) for part in parts if isinstance(part, Sized)]
    total = sum(sizes) if len(sizes) == len(parts) else None
    nothing = InputError("The batch is empty. Give files, series, targets= or catalogue=.")
    if total == 0:
        raise nothing

    store = None if output is None else Store(output, timeout, remote=client is not None)
    if client is None:
        place = local_executor(runner.workers, timeout)
    else:
        place = dask_executor(client, timeout)
    with place as executor, runner.bar("Events", total) as bar:
        schedule = Schedule(executor, store, bar)
        schedule.run(entries(inputs, targets, listed, defaults))

    table = schedule.ranking.table()
    if len(table) == 0:
        raise nothing
    table.meta.update(schedule.counts, unused_columns=[] if listed is None else listed.unused)
    if store is not None:
        table.meta["kept"] = store.write_table(table)
    return table


def _several(items: Any, name: str) -> Any:
    columns = hasattr(items, "columns") or (isinstance(items, Mapping) and holds_columns(items))
    if columns or isinstance(items, str | os.PathLike):  # one light curve, and not several
        return [items]
    if not (isinstance(items, Iterable) or hasattr(items, "__getitem__")):
        raise InputError(f"{name} must be a list, not {items!r:.80}.")
    return items
