"""Install the grids that are missing."""

from __future__ import annotations

from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from typing import Callable

from ..engine.heights import FULL_NAMES
from ..messages.codes import Code
from ..messages.errors import Euref89Error, refused
from ..messages.log import Log
from ..messages.translation import tr
from . import store
from .install import install
from .registry import GRID_FILES, GRID_USERS, GridFile

Fetch = Callable[[GridFile], Generator[bytes, None, None]]


def install_grids(users: Sequence[str], fetch: Fetch, log: Log, show_progress: Callable[[float], None]) -> int:
    """Get the grids of these strategies and height systems, or of all. One failure does not stop the rest."""
    users = [FULL_NAMES.get(user, user) for user in users]
    if unknown := [user for user in users if user not in GRID_USERS]:
        raise refused(
            Code.BAD_ARGUMENT,
            tr(
                "{name} cannot be “{value}”. Use one of: {known}.",
                name="GRIDS",
                value=unknown[0],
                known=", ".join(GRID_USERS),
            ),
        )
    wanted = [grid for grid in GRID_FILES.values() if not users or grid.used_by in users]
    missing = [grid for grid in wanted if not store.find(grid.name).path]
    log.notes += [tr("{name} is installed already.", name=grid.name) for grid in wanted if grid not in missing]
    total_bytes, done_bytes = sum(grid.size_bytes for grid in missing), 0

    def counted(chunks: Iterator[bytes]) -> Iterator[bytes]:
        nonlocal done_bytes
        for chunk in chunks:
            done_bytes += len(chunk)
            show_progress(done_bytes / total_bytes)
            yield chunk

    failures = []
    for grid in missing:
        try:
            with closing(fetch(grid)) as chunks:
                path = install(grid, counted(chunks), store.install_folder())
            log.notes.append(tr("Installed {path}.", path=path))
        except Euref89Error as error:
            failures.append(str(error))
        show_progress(done_bytes / total_bytes)  # where a cancel ends the loop
    if failures:
        raise refused(Code.GRID_MISSING, "\n".join(failures))
    return len(missing)
