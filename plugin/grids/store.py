"""Find the official grids on this machine, verify them, and hold them in memory."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from ..crs import proj
from ..engine.fields import Grid
from ..messages.codes import Code, Message
from ..messages.errors import Euref89Error
from ..messages.translation import tr
from .geotiff import decode
from .registry import GRID_FILES, GridFile

_BUNDLED = Path(__file__).resolve().parents[2] / "resources" / "grids"
_profile_folder: Path | None = None


class MissingGridError(Euref89Error):
    """An official grid is needed and not at hand."""


@dataclass(frozen=True)
class Search:
    """Where a grid was found, if it was, and what was passed over under its name."""

    path: Path | None
    grid: Grid | None
    warnings: tuple[str, ...]


def set_profile_folder(folder: Path | None) -> None:
    """Name the grid folder of the QGIS profile, which only the plugin knows."""
    global _profile_folder
    _profile_folder = folder


def install_folder() -> Path:
    """Where a new grid goes, so that it will be found."""
    return Path(os.environ.get("EUREF89_GRIDS") or _profile_folder or proj.user_data_folder())


def _folders() -> Iterator[Path]:
    if named := os.environ.get("EUREF89_GRIDS"):
        yield Path(named)
        return
    yield _BUNDLED
    if _profile_folder:
        yield _profile_folder
    yield from proj.data_folders()


@lru_cache(maxsize=2 * len(GRID_FILES))
def _read(grid: GridFile, path: Path, _changed_ns: int) -> Grid | None:
    content = path.read_bytes()
    return decode(content, grid.bands) if grid.matches(content) else None


def find(name: str) -> Search:
    """The first copy of a grid that has the published content."""
    grid, warnings = GRID_FILES[name], []
    for folder in _folders():
        path = folder / name
        try:
            status = path.stat()
            content = _read(grid, path, status.st_ctime_ns) if status.st_size == grid.size_bytes else None
        except (FileNotFoundError, NotADirectoryError):
            continue
        except OSError as error:
            warnings.append(tr("{path} cannot be read: {cause}.", path=path, cause=error.strerror))
            continue
        if content:
            return Search(path, content, tuple(warnings))
        warnings.append(tr("{path} is not used: its content is not the official grid's (SHA-256 differs).", path=path))
    return Search(None, None, tuple(warnings))


def load(names: Iterable[str], needed_by: str, warnings: list[Message]) -> dict[str, Grid]:
    """The grids by name, or `MissingGridError`. Files that were passed over are added to `warnings`."""
    searches = {name: find(name) for name in names}
    passed_over = [warning for search in searches.values() for warning in search.warnings]
    warnings += [Message(Code.GRID_PASSED_OVER, text) for text in passed_over]
    grids = {name: search.grid for name, search in searches.items() if search.grid}
    if missing := [name for name in searches if name not in grids]:
        cause = tr(
            "{needed_by} needs a grid that was not found: {names}.", needed_by=needed_by, names=", ".join(missing)
        )
        remedy = tr("Get it with “Download grids” ({DOWNLOAD_TASK}).")
        raise MissingGridError(Message(Code.GRID_MISSING, " ".join([cause, *passed_over]), remedy))
    return grids
