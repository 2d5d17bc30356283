"""SOSI, Norway's exchange format for maps: its points, which serve as control."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from ...claims.model import Axes, Claim, RowClaims, file_claims
from ...engine.heights import ABOVE_SEA, ELLIPSOIDAL, named_kind
from ...errors import Euref89Error
from ...i18n import tr
from ...messages import Topic
from .. import rows
from ..points import BadRow, ExtraColumn, Hints, PointFile
from ..rows import Row
from ..text.text_file import TextFile
from .system_codes import system_claim

_WORD = re.compile(r'"[^"]*"|\'[^\']*\'|!.*|\S+')
_NAMES = ("PUNKTNR", "PUNKTNAVN", "FMIDGML", "FMIDNY", "FMNAVN", "NAVN")
_COLUMNS = (ExtraColumn("serial", str), ExtraColumn("objtype", str))
# Ø in the encodings that SOSI has had, the 7-bit ones too. A file's own word on its encoding is often wrong.
_O_SLASH = re.compile(r"(?<=^N)[^A-Z]{1,2}(?=[HD]?$)|(?<=^ORIGO-N).+|(?<=^H)[^A-Z]{1,2}(?=YDE$)")


class _Group(NamedTuple):
    """The head, or an object."""

    line: int
    kind: str
    values: dict[str, list[str]]  # by element; the group's own are under its kind
    is_last: bool = False


def read(text: TextFile, hints: Hints) -> PointFile | None:
    """The file, if it is SOSI."""
    if not next((line for _, line in text.head if not line.lstrip().startswith("!")), "").lstrip().startswith(".HODE"):
        return None
    if text.find(r"\.\.TEGNSETT\s+DOSN8") and not text.find("Ø"):
        text.code_page = "cp865"
    head = next(_groups(text)).values
    source = tr("the file")
    claims = file_claims(Axes.PROJECTED, dated=False)
    claims.has_z = None
    if (code := "".join(head.get("KOORDSYS", [])[:1])).isascii() and code.isdigit():
        claims.statements.append(system_claim(int(code[:9]), "SOSI", source))
    if head.get("GEOKOORD", ["1"]) != ["1"] or code == "84":
        raise text.error(tr("Its coordinates are not metres. Export it in UTM or NTM."))
    claims.by_row.append(RowClaims(lambda datum: (Claim(Topic.HEIGHTS, _height_kind(datum), source),)))
    warnings: list[str] = []
    return PointFile(
        "SOSI", claims, rows.batched(text, _points(text, head, warnings)), _COLUMNS, warnings, by_lines=False
    )


def _height_kind(datum: str) -> str:
    return named_kind(datum) or (ELLIPSOIDAL if datum.upper().startswith("ELLIP") else ABOVE_SEA)


def _groups(text: TextFile) -> Iterator[_Group]:
    """Values follow their element, on its line or on the next ones."""
    group, values = None, []  # type: ignore[var-annotated]
    for number, line in text.lines():
        for word in _WORD.findall(line):
            if element := re.fullmatch(r"(\.+)([^\W\d_]\S*)", word):
                name, values = _O_SLASH.sub("Ø", element[2].upper()), []
                if len(element[1]) == 1:
                    if group:
                        yield group
                    group = _Group(number, name, {})
                if group:
                    group.values.setdefault(name, values)
            elif not word.startswith("!") and len(values) < 10:  # a curve's thousands are not needed
                values.append(word.strip("\"'"))
    if group:
        yield group._replace(is_last=True)


def _points(text: TextFile, head: dict[str, list[str]], warnings: list[str]) -> Iterator[Row | BadRow]:
    for group in _groups(text):
        if group.is_last and group.kind != "SLUTT":
            warnings.append(tr("The file has no end mark, so it may be cut off."))
        if group.kind == "PUNKT":
            try:
                if group.is_last and not text.ends_in_line_end:
                    raise Euref89Error(
                        tr(
                            "The file stops inside this point, whose last number may be cut. If it is whole, "
                            "add the line .SLUTT."
                        )
                    )
                yield _point(group, {**head, **group.values})
            except Euref89Error as error:
                yield BadRow(group.line, " ".join([".PUNKT", *group.values["PUNKT"]]), str(error))
        elif group.kind == "HODE" and group.values != head:
            raise text.error(tr("It holds several SOSI files, one after the other. Split it."))
        elif group.kind not in ("HODE", "SLUTT") and len(warnings) < 20:
            rows.warn_once(
                warnings, tr("{format} records of type {type} are not read.", format="SOSI", type=group.kind)
            )


def _point(group: _Group, values: dict[str, list[str]]) -> Row:
    kind = next((kind for kind in ("NØH", "NØD", "NØ") if kind in group.values), "")
    counts, origin = values.get(kind, []), values.get("ORIGO-NØ", ["0", "0"])
    whole = all(re.fullmatch(r"[+-]?[0-9]+", each) for each in counts)
    if not (kind and whole and len(counts) == len(kind) and len(origin) == 2 and values.get("ENHET")):
        raise rows.malformed("SOSI")
    unit_m, height_unit_m = rows.numbers([values["ENHET"][0], (values.get("ENHET-H") or values["ENHET"])[0]])
    north, east = (start + count * unit_m for start, count in zip(rows.numbers(origin), rows.numbers(counts)))
    given = rows.numbers(group.values.get("HØYDE", [])[:1])
    height = rows.numbers(counts)[2] * height_unit_m if kind == "NØH" else given[0] if given else math.nan
    serial = "".join(group.values["PUNKT"][:1]).rstrip(":")
    name = next((" ".join(group.values[key]) for key in _NAMES if group.values.get(key)), serial)
    others = [serial, " ".join(values.get("OBJTYPE", []))]
    return Row(group.line, name, (east, north, height), math.nan, others, ["".join(values.get("VERT-DATUM", [])[:1])])
