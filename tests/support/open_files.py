"""Which files this process has open, and Windows's rule about them."""

import errno
import gc
import os
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest


def is_open(path):
    if os.name == "nt":
        try:
            os.replace(path, f"{path}~")
        except PermissionError:
            return True
        os.replace(f"{path}~", path)
        return False
    for link in Path("/proc/self/fd").iterdir():
        with suppress(OSError):
            if os.readlink(link) == os.path.realpath(path):
                return True
    return False


@contextmanager
def no_garbage_collection():
    gc.disable()
    try:
        yield
    finally:
        gc.enable()


@contextmanager
def as_on_windows():
    """A file that this process has open can be neither renamed, replaced nor deleted."""

    def refusing(step):
        def call(*paths, **keywords):
            folder = f"/proc/self/fd/{keywords['dir_fd']}" if keywords.get("dir_fd") else ""
            if any(is_open(os.path.join(folder, path)) for path in paths):
                raise PermissionError(errno.EACCES, "The process cannot access the file")
            return step(*paths, **keywords)

        return call

    with pytest.MonkeyPatch.context() as patch:
        for name in ("replace", "rename", "unlink", "remove"):
            patch.setattr(os, name, refusing(getattr(os, name)))
        yield


@contextmanager
def locked(path):
    """As by a program that shares it with nobody. POSIX has no such lock, so there Windows's error is put in."""
    if os.name == "nt":
        import _winapi

        handle = _winapi.CreateFile(str(path), _winapi.GENERIC_READ, 0, _winapi.NULL, _winapi.OPEN_EXISTING, 0, 0)
        try:
            yield
        finally:
            _winapi.CloseHandle(handle)
        return

    def refusing(opener):
        def call(file, *arguments, **keywords):
            if str(file) == str(path):
                raise PermissionError(errno.EACCES, "Permission denied")
            return opener(file, *arguments, **keywords)

        return call

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("builtins.open", refusing(open))
        patch.setattr(Path, "open", refusing(Path.open))
        yield
