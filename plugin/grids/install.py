"""Put verified grids where they will be found. How the bytes are fetched is the caller's business."""

from __future__ import annotations

from collections.abc import Generator, Iterable
from pathlib import Path

from ..files import Replacement, write_error
from ..messages.codes import Code
from ..messages.errors import Euref89Error, refused
from ..messages.translation import tr
from .registry import GridFile


def install(grid: GridFile, chunks: Iterable[bytes], folder: Path) -> Path:
    """Write the grid if, and only if, the chunks add up to its published content."""
    content = bytearray()
    for chunk in chunks:
        content += chunk
        if len(content) > grid.size_bytes:
            raise fetch_error(grid, tr("it is larger than the official {size} bytes", size=grid.size_bytes))
    if len(content) < grid.size_bytes:
        cause = tr("it was cut off after {got} of {size} bytes", got=len(content), size=grid.size_bytes)
        raise fetch_error(grid, cause)
    if not grid.matches(bytes(content)):
        raise fetch_error(grid, tr("its content is not the official grid's (SHA-256 differs)"))
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise write_error(folder, error) from None
    with Replacement() as files, files.new_file(folder / grid.name) as staged:
        staged.write_bytes(content)
    return folder / grid.name


def from_folder(grid: GridFile, source: Path) -> Generator[bytes, None, None]:
    """The chunks of a copy that the user brought."""
    try:
        with (source / grid.name).open("rb") as file:
            yield file.read(grid.size_bytes + 1)
    except OSError as error:
        raise fetch_error(grid, f"{error.strerror} ({source})") from None


def fetch_error(grid: GridFile, cause: object) -> Euref89Error:
    """Why a grid was not installed."""
    return refused(
        Code.GRID_MISSING,
        tr(
            "{name} was not installed: {cause}. Try again, or use a folder that holds the official file.",
            name=grid.name,
            cause=cause,
        ),
    )
