"""The steps by which results take the place of old data."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Callable, NamedTuple

from ...files import Replacement
from ...messages.log import Log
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
