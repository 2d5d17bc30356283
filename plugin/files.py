"""Write files whole or not at all, and never over the input."""

from __future__ import annotations

import errno
import os
import re
import shutil
import stat
import sys
import time
import uuid
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager, suppress
from functools import partial
from itertools import combinations, product
from pathlib import Path
from typing import TextIO

from .messages.codes import Code, Message
from .messages.errors import Euref89Error, refused
from .messages.translation import mark, tr

_IN_USE_ON_WINDOWS = (5, 32, 33)  # access denied, which a rename over an open file gives; sharing and lock violations
_PAUSES_S = (0.05, 0.1, 0.2, 0.4, 0.8)
_REMEDIES = {
    r"no space|(disk|database) is full|quota": mark("Make more free space there, or choose another place."),
    r"is locked|lock timeout|another process": mark("Close it in the program that is using it, and run again."),
    r"read-?only|permission denied|access is denied|not permitted|must be owner": mark(
        "Choose a place that you may write to."
    ),
    r"no such file|not a directory|cannot find the path": mark("Check that the folder exists."),
}


class InUseError(Euref89Error):
    """A file could not be replaced, and may be open. A front end may know who has it."""

    def __init__(self, message: str, path: Path) -> None:
        super().__init__(Message(Code.CANNOT_WRITE, message))
        self.path = path


def write_error(path: Path | str, cause: object) -> Euref89Error:
    """The cause as the system gave it, and a remedy where the cause has a known one."""
    text = str(getattr(cause, "strerror", None) or cause).strip().rstrip(".")
    # The system's own words may be in any language.
    english = os.strerror(cause.errno) if isinstance(cause, OSError) and cause.errno else ""
    remedies = (tr(remedy) for signs, remedy in _REMEDIES.items() if re.search(signs, f"{text} {english}", re.I))
    return refused(Code.CANNOT_WRITE, tr("Cannot write {path}: {cause}.", path=path, cause=text), next(remedies, ""))


def is_in_use(error: OSError) -> bool:
    """Whether another program may have the file. Windows says so in the same way as that access is denied."""
    return error.errno in (errno.EACCES, errno.EBUSY) or getattr(error, "winerror", 0) in _IN_USE_ON_WINDOWS


def _patiently(step: Callable[..., object], *paths: Path) -> None:
    """A virus scanner or an indexer holds a new file for a moment."""
    for pause_s in (*_PAUSES_S, None):
        try:
            step(*paths)
            return
        except OSError as error:
            if pause_s is None or not is_in_use(error):
                raise
            time.sleep(pause_s)


def _flush_to_disk(path: Path) -> None:
    with path.open("rb+") as file:
        os.fsync(file.fileno())


def _replace_error(path: Path, error: OSError) -> Euref89Error:
    """The folder has proved writable by now, so a refusal is about the file itself."""
    if is_in_use(error):
        message = tr(
            "Cannot write {path}: it is open in a program, or protected. Close it, or choose another name.", path=path
        )
        return InUseError(message, path)
    return write_error(path, error)


def _refuse_read_only(path: Path) -> None:
    """A rename needs only permission on the folder, so it would replace a file that its owner has protected."""
    with suppress(OSError):
        if path.is_file() and not (path.stat().st_mode & (stat.S_IWUSR | stat.S_IWGRP) and os.access(path, os.W_OK)):
            cause = tr("Cannot write {path}: it is read-only.", path=path)
            raise refused(Code.CANNOT_WRITE, cause, tr("Choose another name, or make the file writable."))


def _staging_folder(target: Path) -> Path:
    """A new scratch folder beside the target, from which a rename is atomic. The caller removes it."""
    # Not tempfile's: on Windows, a file made in its private folder stays private after the rename.
    folder = target.parent / f".euref89-partial-{uuid.uuid4().hex[:8]}"
    try:
        if target.exists() and not target.is_file():  # a rename would replace a device or a pipe
            raise write_error(target, tr("it is not a regular file"))
        folder.mkdir()
    except OSError as error:
        raise write_error(target, error) from None
    return folder


def behind_links(path: Path) -> Path:
    """The file that a link names, since a rename would replace the link itself."""
    return Path(real_path(path)) if os.path.islink(path) and os.path.isfile(path) else path


class Replacement:
    """Files that take their places together. Until `commit`, `close` puts back what was there.

    As a context it does `swap` and `commit` if the block ends without an error, and then `close`.
    """

    def __init__(self) -> None:
        self._folders: list[Path] = []
        self._groups: list[tuple[Mapping[Path, Path], list[Path]]] = []
        self._undo: list[tuple[Path, Path | None]] = []  # a place, and where its old file is kept

    def __enter__(self) -> Replacement:
        return self

    def __exit__(self, failure: type | None, *_: object) -> None:
        with closing(self):
            if not failure:
                self.swap()
                self.commit()

    def stage(self, target: Path) -> Path:
        """A path to write the target's new content to, in a folder of its own."""
        _refuse_read_only(target)
        self._folders.append(_staging_folder(target))
        return self._folders[-1] / target.name

    @contextmanager
    def new_file(self, target: Path) -> Iterator[Path]:
        """Yield a path to write to. If the block ends without an error, it is among the files that are swapped."""
        target = behind_links(target)
        staged = self.stage(target)
        try:
            yield staged
        except OSError as error:
            raise write_error(target, error) from None
        self.add({target: staged})

    @contextmanager
    def new_text(self, target: Path, encoding: str = "utf-8") -> Iterator[TextIO]:
        """The same, opened for text."""
        with self.new_file(target) as staged, staged.open("w", encoding=encoding, newline="") as file:
            yield file

    @property
    def targets(self) -> list[Path]:
        """The main file of each data set."""
        return [next(iter(new)) for new, _ in self._groups]

    def add(self, staged_by_target: Mapping[Path, Path], stale: Iterable[Path] = ()) -> None:
        """The files of one data set, the main one first, and the old files that must not stay beside them."""
        self._groups.append((staged_by_target, list(stale)))

    def swap(self) -> None:
        """Put the new files in place."""
        for old in (path for new, stale in self._groups for path in (*new, *stale)):
            _refuse_read_only(old)
        for new, stale in self._groups:
            main = next(iter(new))
            try:
                self._swap(new, stale, new[main].parent / f"old-{uuid.uuid4().hex[:4]}")
            except OSError as error:
                raise _replace_error(main, error) from None

    def _swap(self, new: Mapping[Path, Path], stale: list[Path], keep: Path) -> None:
        """The main file leaves first and arrives last, so that even a crash leaves no mix that opens."""
        keep.mkdir()
        for target, staged in new.items():
            _patiently(_flush_to_disk, staged)
            with suppress(OSError):
                shutil.copymode(target, staged)
        alone = len(new) == 1 and not any(map(os.path.lexists, stale))
        for old in (*new, *stale):
            if os.path.lexists(old) and not old.is_dir():
                self._undo.append((old, keep / old.name))
                if not (alone and _linked(old, keep / old.name)):
                    _patiently(os.replace, old, keep / old.name)
        for target, staged in reversed(list(new.items())):
            if not os.path.lexists(target):
                self._undo.append((target, None))
            _patiently(os.replace, staged, target)

    def commit(self) -> None:
        """Give up the old files."""
        self._undo.clear()

    def close(self) -> None:
        """Undo what is not committed, and remove the staging."""
        while self._undo:
            place, kept = self._undo.pop()
            try:
                _put_back(place, kept)
            except OSError as error:
                folders, self._folders, self._undo = self._folders, [], []
                raise refused(
                    Code.CANNOT_WRITE,
                    tr(
                        "{path} could not be put back as it was: {cause}. The old files are in {folders}.",
                        path=place,
                        cause=error.strerror,
                        folders=", ".join(map(str, folders)),
                    ),
                ) from None
        for folder in self._folders:
            shutil.rmtree(folder, ignore_errors=True)


def _linked(old: Path, kept: Path) -> bool:
    """Keep a file without ever taking it from its place. Windows could not remove the link to an open file."""
    with suppress(OSError):
        if os.name == "posix":
            os.link(old, kept)
    return kept.exists()


def _put_back(place: Path, kept: Path | None) -> None:
    if kept is None:
        _patiently(partial(Path.unlink, missing_ok=True), place)
    elif os.path.lexists(kept) and not same_file(kept, place):
        try:
            _patiently(os.replace, kept, place)
        except OSError:  # whatever stopped the rename one way may stop it the other way too
            shutil.copy2(kept, place)


@contextmanager
def closed_on_error(opened: ExitStack) -> Iterator[None]:
    """For a reader's constructor, which nobody can close if it fails."""
    try:
        yield
    except BaseException:
        opened.close()
        raise


def identity(path: Path | str, real_folder: str = "") -> Hashable:
    """What all names of one file have in common, through links too. It need not exist, nor be a path at all.

    `real_folder` is its folder with the links followed, which saves looking that up for each of many names.
    """
    with suppress(OSError, ValueError):
        status = os.stat(path)
        if status.st_ino:  # some network and cloud drives give every file the number 0
            return status.st_dev, status.st_ino
    name = os.path.normcase(os.path.join(real_folder, os.path.basename(path)) if real_folder else real_path(path))
    return name.lower() if sys.platform == "darwin" else name


def real_path(path: Path | str) -> str:
    """With links followed. Windows raises an error for a layer's address that is no path, and for some drives."""
    try:
        return os.path.realpath(path)
    except (OSError, ValueError):
        return os.path.abspath(path)


def same_file(first: Path | str, second: Path | str) -> bool:
    """Whether two names are one file's."""
    return identity(first) == identity(second)


def overwrite_error(path: Path | str) -> Euref89Error:
    """For an output that names an input, or another output."""
    return refused(
        Code.CANNOT_WRITE,
        tr("The output {path} would overwrite an input or another output. Choose another name.", path=path),
    )


def refuse_overwrites(inputs: Iterable[Path | str], outputs: Iterable[Path | str]) -> None:
    """No output may be an input or another output. An empty name is no file."""
    read, written = ([each for each in paths if each] for paths in (inputs, outputs))
    for output, other in (*product(written, read), *combinations(written, 2)):
        if same_file(output, other):
            raise overwrite_error(output)
