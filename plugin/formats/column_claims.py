"""What the columns of a table, or the fields of a layer, state by their names and their cells."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Sequence
from functools import lru_cache, partial
from typing import Any

from ..crs.system import Datum, describe
from ..engine.heights import ABOVE_SEA, ELLIPSOIDAL, kind_of_model
from ..errors import Euref89Error
from ..i18n import tr
from .claims import EUREF89, Claim, RowClaims, Topic, Weight, column_source
from .headers import Header, read_header
from .own_results import OwnResult, geoid_columns
from .statements import statements_in


def stating_columns(names: Sequence[str], own: OwnResult | None, in_layer: bool = False) -> dict[int, RowClaims]:
    """The columns whose cells may name a CRS, a frame or a kind of height.

    A layer may have been reprojected since its cells were written, so of a CRS there only the datum counts.
    """
    roles = {column: read_header(name).role for column, name in enumerate(names)}
    if own:
        roles = {column: roles[column] for column in (*own.labels, own.geoid) if column is not None}
    else:
        for older in geoid_columns(names)[:-1]:
            del roles[older]
    stating = {
        column: RowClaims(partial(_read_layers_cell if in_layer else _read_cell, role, column_source(names[column])))
        for column, role in roles.items()
        if role in ("frame", "crs", "zone", "geoid")
    }
    return {**stating, own.shift: RowClaims(own.read_shift)} if own else stating


@lru_cache(maxsize=1024)
def _read_cell(role: str, source: str, cell: Any) -> tuple[Claim, ...]:
    text = "" if cell is None else str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell).strip()
    if role in ("geoid", "frame") and not any(map(str.isalpha, text)):  # a separation, or a picture's number
        return ()
    if role == "geoid":
        kind = kind_of_model(text) or (read_header(text).heights if len(text) > 2 else "")
        return (Claim(Topic.HEIGHTS, kind, source),) if kind else ()
    if text.upper() in ("CPOS", "EUREF"):
        text = EUREF89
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
                    claims.append(claim._replace(topic=Topic.FRAME, value=EUREF89))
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
    beside_separation = any(
        "geoid" in each.words and {"separation", "sep", "undulation"} & each.words for each in company
    )
    if of_receiver or of_field_program or beside_separation or header.role == "depth" or "kote" in header.words:
        return [Claim(Topic.HEIGHTS, ABOVE_SEA, source, Weight.HINT)]
    return []


def _has_grid(company: Sequence[Header]) -> bool:
    """Whether there are map coordinates under a field program's headers. Its "elevation" follows the job's geoid."""
    roles = {each.role for each in company}
    return {"north", "east"} <= roles


def unused_height_warning(names: Sequence[str]) -> str:
    """For numbers that are left aside."""
    return tr(
        "“{names}” may be a height, but is not used as one. To use it, name it as the Z field (Z_FIELD, --z-field).",
        names="”, “".join(names[:5]),
    )
