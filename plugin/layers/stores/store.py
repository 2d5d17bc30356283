"""The steps by which results take the place of old data, and the part of them that the SQLite formats share."""

from __future__ import annotations

from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Callable, NamedTuple

from ...files import Replacement
from ...formats.gdal_session import listening
from ...messages.codes import Code
from ...messages.log import Log
from ...messages.translation import tr
from ..file_formats import files_of
from ..sql import quoted, text_literal
from .destination import Destination
from .staging_file import StagingFile


class LayerAddress(NamedTuple):
    """How QGIS opens a result."""

    uri: str
    provider: str = "ogr"


@dataclass(frozen=True)
class Publication:
    """What the stores of one run share."""

    files: Replacement
    log: Log
    cancelled: Callable[[], bool]


class Store:
    """A file or a database. Every store of a run takes each step before any takes the next."""

    def __init__(self, publication: Publication) -> None:
        self.files, self.log, self.cancelled = publication.files, publication.log, publication.cancelled

    def prepare(self, staging: StagingFile) -> LayerAddress:
        """Do the slow work for one result, and leave the old data alone."""
        raise NotImplementedError

    def swap(self) -> None:
        """Replace the old data, in a way that `close` can undo."""

    def commit(self) -> None:
        """Make it final."""

    def close(self) -> None:
        """Undo what is not committed, and tidy up."""


class SqliteStore(Store):
    """One table of an SQLite file is replaced, and the rest of the file is kept.

    A file that exists is changed under SQLite's locks. A new one is made aside, and moved.
    """

    def __init__(self, publication: Publication, target: Path) -> None:
        super().__init__(publication)
        self.target = target
        self.existed = target.is_file() and target.stat().st_size > 0
        self.connection = ExitStack()

    def arrive_as_new_file(self, staged: Path) -> None:
        """The journal of a file that was deleted would be played into this one, so it goes."""
        self.files.add({self.target: staged}, files_of(self.target)[1:])

    def say_that_others_stay(self, destination: Destination) -> None:
        """For one who named the file alone, and may think that all of it is replaced."""
        if not destination.chosen_table:
            self.log.warn(
                Code.OUTPUT_LOSS,
                tr(
                    "The other layers in {path} are kept. The result is its layer “{layer}”.",
                    path=self.target,
                    layer=destination.table,
                ),
            )


def working_views(select: Callable[[str], Any]) -> set[str]:
    """The views that can be read."""
    names = set()
    for (name,) in list(select("SELECT name FROM sqlite_master WHERE type = 'view'")):
        with listening() as messages:
            try:
                select(f"SELECT count(*) FROM (SELECT * FROM {quoted(name)} LIMIT 0)")  # nosec B608
            except Exception:  # nosec B112  # GDAL's or SQLite's
                continue
        if not messages.failures:
            names.add(name)
    return names


def check_views(before: set[str], select: Callable[[str], Any]) -> None:
    """Fail if a view that worked has stopped."""
    if broken := before - working_views(select):
        raise OSError(
            tr(
                "the view “{name}” needs a column that the result lacks. Change the view, or choose another name",
                name=min(broken),
            )
        )


def check_is_no_view(name: str, views: set[str]) -> None:
    """A view is the user's work, and no earlier result."""
    if name.lower() in map(str.lower, views):
        raise OSError(tr("“{name}” is not a plain table. Choose another name", name=name))


def check_is_not_referred_to(name: str, select: Callable[[str], Any]) -> None:
    """Rows that refer to the old ones would be lost, or would point at whichever new row got the number."""
    referring = select(
        "SELECT m.name, k.\"from\" FROM sqlite_master m, pragma_foreign_key_list(m.name) k WHERE m.type = 'table' "  # nosec B608
        f'AND lower(k."table") = lower({text_literal(name)}) AND lower(m.name) <> lower(k."table")'
    )
    for other, column in list(referring):
        if list(select(f"SELECT 1 + 0 FROM {quoted(other)} WHERE {quoted(column)} NOT NULL LIMIT 1")):  # nosec B608
            raise OSError(
                tr(
                    "rows of “{other}” refer to “{name}” by a foreign key. Choose another name",
                    other=other,
                    name=name,
                )
            )
