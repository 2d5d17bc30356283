"""What the columns of the coordinates state by their names, and by their company."""

from __future__ import annotations

from collections.abc import Sequence

from ..engine.heights import ABOVE_SEA, ELLIPSOIDAL, HeightKind
from ..messages.codes import Topic
from .headers import Header, read_header
from .model import Statement, Weight, column_source
from .statements import statements_in

HEIGHT_ROLES = {"height", "elevation", "z", "depth"}
_PHOTO_FIELDS = {"photo", "filename", "altitude", "direction"}  # of QGIS's "Import geotagged photos"


def position_statements(names: Sequence[str]) -> list[Statement]:
    """What the headers of the horizontal coordinates state: "Nord (EUREF89 UTM32)"."""
    found = (statement for name in names for statement in statements_in(name, column_source(name)))
    return [statement for statement in found if statement.topic is not Topic.HEIGHTS]


def is_height_name(name: str) -> bool:
    """Whether a column is named as a point's height, or its depth."""
    return read_header(name).role in HEIGHT_ROLES


def height_statements(name: str, others: Sequence[str]) -> list[Statement]:
    """What the height's header states, and what its company suggests."""
    header, source = read_header(name), column_source(name)
    if header.role == "depth" and not header.heights.is_depth:
        return [Statement(Topic.HEIGHTS, HeightKind.DEPTH, source)]
    if header.heights:
        return [Statement(Topic.HEIGHTS, header.heights, source)]
    company = [read_header(other) for other in others]
    if any({"averaging", "collection"} & each.words for each in company) and not _has_grid(company):
        return [Statement(Topic.HEIGHTS, ELLIPSOIDAL, source, Weight.HINT)]  # Emlid's old "elevation"
    of_receiver = "ele" in header.words or (header.role == "elevation" and {"gps", "absolute"} & header.words)
    of_field_program = {"elevation", "elev"} & header.words and _has_grid(company)
    of_photo = name.lower() == "altitude" and {other.lower() for other in others} >= _PHOTO_FIELDS
    beside_geoid = any(other != name and _is_geoids_own(read_header(other)) for other in others)
    if of_receiver or of_field_program or of_photo or beside_geoid or "kote" in header.words:
        return [Statement(Topic.HEIGHTS, ABOVE_SEA, source, Weight.HINT)]
    return []


def _is_geoids_own(header: Header) -> bool:
    """Where a table gives the geoid's height, the height beside it is usually above that."""
    kinds = {"separation", "sep", "undulation", "height", "hoyde"}
    return bool(
        {"geoid", "geoide", "geoidal"} & header.words and kinds & header.words and not {"above", "over"} & header.words
    )


def _has_grid(company: Sequence[Header]) -> bool:
    """Whether there are map coordinates under a field program's headers. Its "elevation" follows the job's geoid."""
    roles = {each.role for each in company}
    return {"north", "east"} <= roles
