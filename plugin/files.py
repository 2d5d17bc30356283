"""Write a file whole or not at all, and never over the input."""

from __future__ import annotations

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .errors import Euref89Error
from .i18n import tr


def write_error(path: Path | str, cause: object) -> Euref89Error:
    """The one message for a full disk, a read-only folder and a locked file."""
    return Euref89Error(
        tr(
            "Cannot write {path}: {cause}. Check that the folder exists, is writable and has free space, and "
            "that no other program has the file open.",
            path=path,
            cause=str(getattr(cause, "strerror", None) or cause).rstrip("."),
        )
    )


def staging_folder(target: Path) -> Path:
    """A new scratch folder beside the target, from which a rename is atomic. The caller removes it."""
    # Not tempfile's: on Windows, a file made in its private folder stays private after the rename.
    folder = target.parent / f".euref89-partial-{uuid.uuid4().hex[:8]}"
    try:
        folder.mkdir()
    except OSError as error:
        raise write_error(target, error) from None
    return folder


@contextmanager
def whole_file(target: Path) -> Iterator[Path]:
    """Yield a path to write to. It replaces `target` only if the block ends without an error."""
    if target.exists() and not target.is_file():  # a rename would replace a device or a pipe
        raise write_error(target, tr("it is not a regular file"))
    staged = staging_folder(target) / target.name
    try:
        yield staged
        os.replace(staged, target)
    except OSError as error:
        raise write_error(target, error) from None
    finally:
        shutil.rmtree(staged.parent, ignore_errors=True)


def same_file(first: Path | str, second: Path | str) -> bool:
    """Whether two paths name one file, through links too. Neither has to exist."""
    try:
        return os.path.samefile(first, second)
    except OSError:
        return os.path.normcase(os.path.realpath(first)) == os.path.normcase(os.path.realpath(second))


def overwrite_error(path: Path | str) -> Euref89Error:
    """For an output that names an input, or another output."""
    return Euref89Error(
        tr("The output {path} would overwrite an input or another output. Choose another name.", path=path)
    )
