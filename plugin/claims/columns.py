"""What the columns of a table, or the fields of a layer, state by their names and their cells."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Sequence
from functools import lru_cache, partial
from typing import Any, Callable

from ..crs.system import describe
from ..engine.frames import Datum
from ..engine.heights import ABOVE_SEA, ELLIPSOIDAL, kind_of_model, named_kind
from ..errors import Euref89Error
from ..i18n import tr
from ..messages import Code, Message, Topic
from .headers import Header, read_header
from .model import Claim, RowClaims, Weight, column_source
from .own_results import OwnResult, find_own_result, geoid_columns
from .statements import FRAME_NAME, statements_in

_STATING_ROLES = ("frame", "crs", "zone", "geoid")
_PHOTO_FIELDS = {"photo", "filename", "altitude", "direction"}  # of QGIS's "Import geotagged photos"
_UTM_ZONE = re.compile(r"3[1-6] ?[NVWX]?")


def stating_columns(
    names: Sequence[str],
    own: OwnResult | None,
    sample: Callable[[int], list[str]] | None = None,
    with_geoid: bool = True,
) -> dict[tuple[int, ...], RowClaims]:
    """The columns whose cells may name a CRS, a frame or a kind of height. Each claim reads a tuple of cells.

    A table gives a `sample` of each column. A layer gives none; and it may have been reprojected since its cells were
    written, so of a CRS there only the datum counts.
    """
    roles = {at: _role(name, sample(at) if sample else []) for at, name in enumerate(names)}
    geoids = geoid_columns(names)[::-1]
    if own and own.is_leftover:
        roles = {at: role for at, role in roles.items() if at < min(own.shifts)}
        geoids = [at for at in geoids if at in roles]
    elif own:
        roles, geoids = {at: roles[at] for at in own.labels}, list(own.geoids)
    groups: dict[tuple[int, ...], str] = {
        (at,): role for at, role in roles.items() if role in _STATING_ROLES and at not in geoids
    }
    groups.update({tuple(geoids): "geoid"} if geoids else {})
    read = _read_cell if sample else _read_layers_cell
    stating = {
        columns: RowClaims(
            partial(_read_newest, read, role, column_source(names[columns[0]] or f"column_{columns[0] + 1}"))
        )
        for columns, role in groups.items()
        if with_geoid or role != "geoid"
    }
    return {**stating, own.shifts: RowClaims(own.read_shifts)} if own and not own.is_leftover else stating


def attribute_claims(attributes: Sequence[tuple[str, str]]) -> tuple[Claim, ...]:
    """What a point's own names and values state."""
    stating = _stating_attributes(tuple(name for name, _ in attributes))
    return tuple(
        claim for columns, each in stating.items() for claim in each.read([attributes[at][1] for at in columns])
    )


@lru_cache(maxsize=16)
def _stating_attributes(names: tuple[str, ...]) -> dict[tuple[int, ...], RowClaims]:
    return stating_columns(names, find_own_result(names))


def _role(name: str, sample: list[str]) -> str:
    """By the header; or under any other, by cells that are nothing but the names of systems."""
    role, filled = read_header(name).role, set(filter(None, sample))
    if role in _STATING_ROLES or not filled:
        return role
    if name.strip().lower() in ("zone", "sone") and all(map(_UTM_ZONE.fullmatch, filled)):
        return "zone"
    if all(re.fullmatch(FRAME_NAME, cell, re.IGNORECASE) for cell in filled):
        return "frame"
    return (
        "geoid"
        if all(len(cell) < 12 and (named_kind(cell) or cell.lower() in ("msl", "moh")) for cell in filled)
        else role
    )


def _read_newest(
    read: Callable[..., tuple[Claim, ...]], role: str, source: str, cells: Sequence[Any]
) -> tuple[Claim, ...]:
    return read(role, source, next((cell for cell in cells if cell not in (None, "")), None))


@lru_cache(maxsize=1024)
def _read_cell(role: str, source: str, cell: Any) -> tuple[Claim, ...]:
    text = "" if cell is None else str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell).strip()
    if role in ("geoid", "frame") and not any(map(str.isalpha, text)):  # a separation, or a picture's number
        return ()
    if role == "geoid":
        kind = kind_of_model(text) or (read_header(text).heights if not re.match(r"(?i)no |ingen|uten", text) else "")
        return (Claim(Topic.HEIGHTS, kind, source),) if kind else ()
    if text.upper() in ("CPOS", "EUREF"):
        text = Datum.EUREF89
    elif role == "zone":
        text = f"UTM {text}"
    elif role == "crs" and re.fullmatch(r"\d{4,5}", text):
        text = f"EPSG:{text}"
    # No EPSG code has an ITRF in UTM, so beside a frame, a column's CRS may give the map projection alone.
    # And its heights are those of its map coordinates, which may not be the ones that are read.
    return tuple(
        claim._replace(weight=Weight.HINT) if claim.topic is Topic.CRS else claim
        for claim in statements_in(text, source, Weight.HINT)
    )


@lru_cache(maxsize=1024)
def _read_layers_cell(role: str, source: str, cell: Any) -> tuple[Claim, ...]:
    claims = []
    for claim in _read_cell(role, source, cell):
        if claim.topic is Topic.CRS:
            with contextlib.suppress(Euref89Error):
                if describe(claim.value).datum is Datum.EUREF89:
                    claims.append(claim._replace(topic=Topic.FRAME, value=Datum.EUREF89))
        elif claim.topic is not Topic.ZONE:
            claims.append(claim)
    return tuple(claims)


def position_claims(names: Sequence[str]) -> list[Claim]:
    """What the headers of the horizontal coordinates state: "Nord (EUREF89 UTM32)"."""
    found = (claim for name in names for claim in statements_in(name, column_source(name)))
    return [claim for claim in found if claim.topic is not Topic.HEIGHTS]


def height_claims(name: str, others: Sequence[str]) -> list[Claim]:
    """What the height's header states, and what its company suggests."""
    header, source = read_header(name), column_source(name)
    if header.heights:
        return [Claim(Topic.HEIGHTS, header.heights, source)]
    company = [read_header(other) for other in others]
    if any({"averaging", "collection"} & each.words for each in company) and not _has_grid(company):
        return [Claim(Topic.HEIGHTS, ELLIPSOIDAL, source, Weight.HINT)]  # Emlid's old "elevation"
    of_receiver = "ele" in header.words or (header.role == "elevation" and {"gps", "absolute"} & header.words)
    of_field_program = {"elevation", "elev"} & header.words and _has_grid(company)
    of_photo = name.lower() == "altitude" and {other.lower() for other in others} >= _PHOTO_FIELDS
    beside_geoid = any(other != name and _is_geoids_own(read_header(other)) for other in others)
    if of_receiver or of_field_program or of_photo or beside_geoid or header.role == "depth" or "kote" in header.words:
        return [Claim(Topic.HEIGHTS, ABOVE_SEA, source, Weight.HINT)]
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


def unused_height_warning(names: Sequence[str]) -> Message:
    """For numbers that are left aside."""
    cause = tr("“{names}” may be a height, but is not used as one.", names="”, “".join(names[:5]))
    return Message(Code.HEIGHT_UNUSED, cause, tr("To use it, name it as the Z field (Z_FIELD, --z-field)."))
