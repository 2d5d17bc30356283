"""Open a file that may be packed: gzip, or a ZIP with one file."""

from __future__ import annotations

import gzip
import os
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO, Callable

from ...files import is_in_use
from ...messages.codes import Code, Message
from ...messages.errors import Euref89Error
from ...messages.translation import tr

LARGEST_UNPACKED = 1 << 30  # bytes
_CHUNK = 1 << 22
# What the standard library raises for a damaged, an encrypted or an unusual archive.
DAMAGE = (EOFError, zlib.error, gzip.BadGzipFile, zipfile.BadZipFile, NotImplementedError, RuntimeError, UnicodeError)


@dataclass(frozen=True)
class Content:
    """The bytes of a file, unpacked, which can be streamed more than once."""

    path: Path  # as the user knows it
    name: str  # of what is inside
    size: int
    open: Callable[[], AbstractContextManager[IO[bytes]]]


def unreadable(path: Path, cause: object) -> Euref89Error:
    """Why a file as a whole cannot be read."""
    return Euref89Error(Message.of(cause, Code.UNREADABLE).within(tr("Cannot read {path}.", path=path)))


def read_error(path: Path, error: OSError) -> Euref89Error:
    """Why the system would not read a file."""
    if not is_in_use(error):
        return unreadable(path, f"{error.strerror or error}.")
    cause = tr("It is locked by another program, or you may not read it.")
    return unreadable(path, Message(Code.UNREADABLE, cause, tr("Close it in that program, or use a copy.")))


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn the failures of the disk and of archives into a message."""
    try:
        yield
    except DAMAGE as error:
        cause = tr("The archive is cut off, damaged or encrypted ({cause}). Get it again, or unpack it.", cause=error)
        raise unreadable(path, cause) from None
    except OSError as error:
        raise read_error(path, error) from None


def first_bytes(path: Path, count: int) -> bytes:
    """Empty for what is no regular file, since a look into a pipe would use it up."""
    if not os.path.isfile(path):
        return b""
    with reading(path), path.open("rb") as file:
        return file.read(count)


def too_large(path: Path, limit_bytes: int) -> Euref89Error:
    """For an archive that holds more than is unpacked here."""
    return unreadable(
        path, tr("It unpacks to over {limit} MB. Unpack it yourself, or save it as CSV.", limit=limit_bytes >> 20)
    )


def zip_members(path: Path) -> list[zipfile.ZipInfo]:
    """The files in a ZIP, less folders and macOS's shadows; none if it is no ZIP."""
    if path.is_dir():
        raise unreadable(path, tr("It is a folder. Choose one of the files in it."))
    if not path.is_file():
        raise unreadable(path, tr("There is no such file."))
    with reading(path), path.open("rb") as file:
        if file.read(4) != b"PK\x03\x04":
            return []
        return [
            member
            for member in zipfile.ZipFile(file).infolist()
            if not (member.is_dir() or "__MACOSX" in member.filename or member.filename.endswith(".DS_Store"))
        ]


def unpack(path: Path) -> Content:
    """A file's content. It is known by its first bytes, not by its name."""
    if members := zip_members(path):
        return _from_zip(path, members)
    with reading(path), path.open("rb") as file:
        if file.read(2) != b"\x1f\x8b":
            return Content(path, path.name, path.stat().st_size, lambda: path.open("rb"))
        # gzip does not record a size of over 4 GB, so it is counted. That also finds damage before any point moves.
        size = 0
        with gzip.open(path) as stream:
            while chunk := stream.read(_CHUNK):
                if (size := size + len(chunk)) > LARGEST_UNPACKED:
                    raise too_large(path, LARGEST_UNPACKED)
    return Content(path, path.name.removesuffix(".gz"), size, lambda: gzip.open(path))  # type: ignore[arg-type,return-value]


def _from_zip(path: Path, members: list[zipfile.ZipInfo]) -> Content:
    if len(members) > 1:  # a KMZ has its icons with it
        pictures = (".png", ".jpg", ".jpeg", ".gif")
        others = [member for member in members if not member.filename.lower().endswith(pictures)]
        if len(others) != 1 or not others[0].filename.lower().endswith(".kml"):
            names = ", ".join(member.filename for member in members[:5])
            cause = tr("It holds {count} files ({names}). Unpack it, and choose one.", count=len(members), names=names)
            raise unreadable(path, cause)
        members = others
    (member,) = members
    if member.file_size > LARGEST_UNPACKED:  # zipfile reads no more than a member declares
        raise too_large(path, LARGEST_UNPACKED)

    @contextmanager
    def opened() -> Iterator[IO[bytes]]:
        with zipfile.ZipFile(path) as archive, archive.open(member) as stream:
            yield stream

    return Content(path, PurePosixPath(member.filename).name, member.file_size, opened)
