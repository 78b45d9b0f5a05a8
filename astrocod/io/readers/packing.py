"""A file's bytes, out of any compression or archive, and never more than the limit."""

from __future__ import annotations

import bz2
import gzip
import io
import lzma
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any

from ...errors import InputError
from .sheet import listing, option

MAX_BYTES = 500_000_000
_MOST_LAYERS = 4  # as in a compressed table in a compressed tar file; more is a file that loops
_MOST_MEMBERS = 100_000
_COMPRESSED: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_NOT_TABLES = (".md", ".rst", ".pdf", ".png", ".jpg", ".jpeg", ".html", ".log", ".py", ".json")
_DAMAGE = (OSError, EOFError, ValueError, RuntimeError, lzma.LZMAError, zlib.error)

Opener = Callable[[], IO[bytes] | None]


@dataclass
class Source:
    """A file's name and bytes. ``beside`` gives those of a file next to it, or `None`."""

    name: str
    content: bytes
    beside: Callable[[str], bytes | None]
    archived: bool = False


def unpack(path: Path, table: str | None = None) -> Source:
    """Return what a file holds: for an archive, its only table or the one that is named."""

    def beside(name: str) -> bytes | None:
        with _reading():
            there = path.with_name(name)
            return _drained(lambda: there.open("rb")) if there.is_file() else None

    with _reading():
        check_size(path.stat().st_size)
        source = Source(path.name, _drained(lambda: path.open("rb")), beside)
        for _ in range(_MOST_LAYERS + 1):
            if not source.content:
                raise InputError("It is empty. Fetch or save it again.")
            opened = [f for mark, f in _COMPRESSED.items() if source.content.startswith(mark)]
            if opened:
                source.content = _drained(partial(opened[0], io.BytesIO(source.content)))
            elif (members := _members(source.content)) is not None:
                source = _chosen(members, table)
            else:
                return source
    raise InputError("It is packed many times over. Unpack it, and give the table itself.")


def is_workbook(content: bytes) -> bool:
    """Whether these are the bytes of an Excel workbook; refuse one that unpacks past the limit."""
    if not content.startswith(b"PK\x03\x04"):
        return False
    with _reading():
        archive = zipfile.ZipFile(io.BytesIO(content))
    if "xl/workbook.xml" not in archive.namelist():
        return False
    for member in archive.infolist():
        _check_method(member)
    check_size(sum(member.file_size for member in archive.infolist()))  # zipfile holds them to it
    return True


def check_size(size: int) -> None:
    """Refuse more bytes than the stated limit."""
    if size > MAX_BYTES:
        raise InputError(
            f"It holds more than the limit of {MAX_BYTES // 10**6} MB. Cut out the stretch round "
            "the event, or leave out the columns that are not needed."
        )


@contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (*_DAMAGE, zipfile.BadZipFile, tarfile.TarError) as error:
        reason = getattr(error, "strerror", None) or f"It is damaged ({error})"
        raise InputError(f"{reason}. Check the path, or fetch the file again.") from error


def _drained(opener: Opener) -> bytes:
    buffer = io.BytesIO()
    with opener() or io.BytesIO() as stream:
        while chunk := stream.read(2**24):
            buffer.write(chunk)
            check_size(buffer.tell())
    return buffer.getvalue()


def _members(content: bytes) -> dict[str, Opener] | None:
    """List an archive's files, or return `None` for anything else."""
    if content[257:262] == b"ustar":
        tar = tarfile.TarFile(fileobj=io.BytesIO(content))
        found = zip(range(_MOST_MEMBERS), tar, strict=False)
        return {each.name: partial(tar.extractfile, each) for _, each in found if each.isfile()}
    if not content.startswith((b"PK\x03\x04", b"PK\x05\x06")) or is_workbook(content):
        return None
    archive = zipfile.ZipFile(io.BytesIO(content))
    if {"mimetype", "[Content_Types].xml", "Index/Document.iwa"} & set(archive.namelist()):
        raise InputError("It is an office document. Save the table as .xlsx or CSV.")

    def opened(member: zipfile.ZipInfo) -> IO[bytes]:
        _check_method(member)
        check_size(member.file_size)
        return archive.open(member)

    return {
        each.filename: partial(opened, each) for each in archive.infolist() if not each.is_dir()
    }


def _check_method(member: zipfile.ZipInfo) -> None:
    """Refuse a password, and methods that zipfile unpacks with no bound on the size."""
    if member.flag_bits & 1 or member.compress_type not in (
        zipfile.ZIP_STORED,
        zipfile.ZIP_DEFLATED,
    ):
        raise InputError(
            "It has a password or an unusual compression. Unpack it, and give the table."
        )


def _chosen(members: Mapping[str, Opener], wanted: str | None) -> Source:
    paths = {name: PurePosixPath(name) for name in members}
    tables = [name for name, path in paths.items() if _may_be_table(path)]
    found = tables if wanted is None else [n for n in members if wanted in (n, paths[n].name)]
    if len(found) != 1:
        if not tables:
            raise InputError("It is an archive with no table in it. Give the light curve's file.")
        problem = "It holds several files" if wanted is None else f"No one file in it is {wanted!r}"
        raise InputError(f"{problem}. Choose one of {listing(tables)} with {option('table')}.")
    path = paths[found[0]]

    def beside(name: str) -> bytes | None:
        there = (members[each] for each in members if paths[each] == path.with_name(name))
        with _reading():
            return next(map(_drained, there), None)

    return Source(path.name, _drained(members[found[0]]), beside, archived=True)


def _may_be_table(path: PurePosixPath) -> bool:
    name = path.name.lower()
    litter = "__MACOSX" in path.parts or name.startswith((".", "readme", "licen", "thumbs.db"))
    return not litter and not name.endswith(_NOT_TABLES)
