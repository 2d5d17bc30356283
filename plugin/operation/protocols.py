"""What the pipeline asks of a reader and of a writer. Each pair keeps its own loop over the data."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..engine.points import Points
from ..files import Replacement
from ..messages.log import Log
from ..metadata.model import Metadata
from ..resolve import Reference
from ..resolve.request import Conversion, Request
from .summary import Summary

# The options that only some readers or writers have a use for. The pipeline warns of one that is not used.
COLUMN_OPTIONS = ("ID_FIELD", "X_FIELD", "Y_FIELD", "Z_FIELD", "EPOCH_FIELD", *(f"V{axis}_FIELD" for axis in "XYZNEU"))
CONTROL_OPTIONS = (
    *("CONTROL", "CONTROL_CRS", "CONTROL_HEIGHT_SYSTEM", "TOLERANCE_H", "TOLERANCE_U"),
    *(f"CONTROL_{role}_FIELD" for role in ("ID", "X", "Y", "Z")),
)
FORMAT_OPTIONS = (
    *COLUMN_OPTIONS,
    *CONTROL_OPTIONS,
    *("CONTENT", "UNCERTAINTY", "COORDINATE_FIELDS", "CODE_FIELD", "OMIT_HEIGHTS", "LAYOUT", "DECIMAL_COMMA"),
    *("OBJTYPE", "OBJTYPE_FIELD", "FIELDS", "QUALITY", "ENCODING"),
)


class Reader(ExitStack):
    """An input. It says what it knows of itself, and decides nothing. Whoever opens it closes it."""

    metadata: Metadata
    options: Sequence[str] = ()  # those of `FORMAT_OPTIONS` that it uses
    paths: Sequence[Path] = ()  # the files that it reads, which no output may replace

    def all_points(self, source: Reference, progress: Callable[[float], None] = lambda _: None) -> Points:
        """Every feature as one point: for control, and for observations to compare or fit."""
        raise NotImplementedError


class Writer:
    """A result's format. This one writes nothing, and so serves a preview."""

    options: Sequence[str] = ("UNCERTAINTY", "COORDINATE_FIELDS")  # as a reader's
    lists_rejected_rows = False  # it gives them to `Summary.leave_out`, and has no file of its own for them

    def paths(self, request: Request) -> list[Path]:
        """The files that it will write. Refuses a name that does not suit the format."""
        return [Path(name) for name in (request.output, request.rejected) if name]

    def fit_target(self, request: Request, source: Reference, log: Log) -> Request:
        """The request as the format takes it, such as with the source's zone as the default target."""
        return request

    def write(self, reader: Any, summary: Summary, files: Replacement) -> None:
        """Put the reader's data through `summary.operation`, tell the summary, and stage the result in `files`."""
        raise NotImplementedError


def in_own_zone(request: Request, source: Reference) -> Request:
    """With the source's UTM or NTM zone as the target, unless one is chosen."""
    crs = source.space.crs
    keeps_zone = crs.zone and not request.target_crs and request.conversion is not Conversion.HEIGHTS
    return replace(request, target_crs=crs.in_euref89().definition) if keeps_zone else request
