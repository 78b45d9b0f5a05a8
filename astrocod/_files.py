"""Writing files whole or not at all, and over others only when asked."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from .errors import InputError

PathLike = str | os.PathLike[str]
RESULT_FORMAT = "astrocod result"  # in a FITS header, what tells a result from a light curve
FIGURE_FORMATS = (".png", ".pdf", ".svg", ".eps", ".jpg", ".jpeg", ".tif", ".tiff", ".webp")
# A name that ends as one of these promises a format, and must keep that promise.
_ENDINGS = {
    "FITS": (".fits", ".fit", ".fts"),
    "ECSV": (".ecsv", ".csv", ".txt", ".dat"),
    "HTML": (".html", ".htm"),
    "LaTeX": (".tex", ".txt"),
    "another": (
        *FIGURE_FORMATS,
        *(".gif", ".mp4", ".json", ".xml", ".vot", ".tsv", ".tbl", ".md", ".docx"),
        *(".xlsx", ".xls", ".ods", ".h5", ".hdf5", ".parquet", ".npy", ".npz", ".pkl", ".asdf"),
        *(".zip", ".gz", ".bz2", ".xz"),
    ),
}


def checked_destination(path: PathLike, overwrite: bool) -> Path:
    """Return where a file can be written, or say why it cannot. Nothing is created."""
    given = _as_path(path)
    try:
        place = given.expanduser().resolve()
        taken, regular, folder = place.exists(), place.is_file(), place.parent
        has_folder = folder.is_dir()
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"Cannot write {path}: {error}. Choose another name.") from error
    if taken and not regular:
        raise InputError(f"Cannot write {path}: it is a folder or a device. Name a file.")
    if taken and not overwrite:
        raise _taken(path)
    if not has_folder:
        raise InputError(f"Cannot write {path}: there is no folder {folder}. Create it first.")
    if not os.access(folder, os.W_OK | os.X_OK):
        raise InputError(f"Cannot write {path}: {folder} is read-only. Choose another folder.")
    return place


def check_ending(writer: str, path: PathLike, written: str) -> None:
    """Refuse a name whose ending promises another format than the one ``written``."""
    name = _as_path(path).name.lower()
    ending = Path(name.removesuffix(".gz") if written == "FITS" else name).suffix
    if ending not in _ENDINGS[written] and any(ending in each for each in _ENDINGS.values()):
        raise InputError(
            f"{writer} writes {written}, which the name {path} belies. End it in "
            f"{_ENDINGS[written][0]}."
        )


@contextmanager
def written_whole(path: PathLike, overwrite: bool) -> Iterator[Path]:
    """Yield a draft's name, and move the draft to ``path`` if the block ends without error."""
    place = checked_destination(path, overwrite)
    # The suffix is kept, since it tells most writers the format.
    draft = place.with_name(f".astrocod-{os.urandom(8).hex()}{Path(path).suffix}")
    try:
        yield draft
        with draft.open("rb+") as stream:
            os.fsync(stream.fileno())
        if overwrite or not _linked(draft, place):
            draft.replace(place)
    except FileExistsError:
        raise _taken(path) from None
    except OSError as error:
        reason = error.strerror or error
        raise InputError(f"Cannot write {path}: {reason}. Choose another place.") from error
    finally:
        draft.unlink(missing_ok=True)


def write_ecsv(table: Any, path: PathLike, overwrite: bool) -> None:
    """Write a table as comma-separated ECSV, in UTF-8 whatever the locale."""
    with (
        written_whole(path, overwrite) as draft,
        draft.open("w", encoding="utf-8", errors="backslashreplace", newline="") as stream,
    ):
        table.write(stream, format="ascii.ecsv", delimiter=",")


def _as_path(path: PathLike) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"Give the name of the file to write, not {path!r:.80}.")
    return Path(path)


def _linked(draft: Path, place: Path) -> bool:
    """Unlike a rename, a link fails if another process has taken the name meanwhile."""
    try:
        os.link(draft, place)
    except OSError:
        if place.exists():
            raise FileExistsError from None
        return False  # a file system without links
    return True


def _taken(path: PathLike) -> InputError:
    return InputError(
        f"{path} exists already. Choose another name, or replace it with overwrite=True "
        "(--overwrite on the command line)."
    )
