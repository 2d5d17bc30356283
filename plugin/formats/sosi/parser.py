"""SOSI, Norway's exchange format for maps: what its head states, and its objects' vertices."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

from ...engine.heights import ABOVE_SEA, ELLIPSOIDAL, HeightKind, named_kind
from ...messages.codes import Topic
from ...messages.errors import Euref89Error
from ...messages.translation import tr
from ...metadata.model import Axes, Metadata, RowStatements, Statement, file_metadata
from ...metadata.number_text import parse_number
from ...metadata.record import Record
from .. import rows
from ..points import BadRow, ColumnChoice, ExtraColumn, PointFile
from ..rows import Row
from ..survey.edits import Word
from ..survey.notes import Comments
from ..survey.system_codes import system_statement
from ..text.text_file import TextFile
from .syntax import Element, Group, Spelling, groups, is_sosi

COORDINATES = ("NØ", "NØH", "NØD")
NO_VALUE = ("*", "@")
LOCAL_HEIGHTS = "LOKAL"
_HEIGHT_CODES = {
    ELLIPSOIDAL: "ELLIP",
    HeightKind.NN1954: "NN54",
    HeightKind.NN2000: "NN2000",
    HeightKind.NN2000_2025: "NN2000",  # which has no code of its own
}
_OTHER_HEIGHTS = (LOCAL_HEIGHTS, "NKG89", "NNN57")
_NAMES = ("PUNKTNR", "PUNKTNAVN", "FMIDGML", "FMIDNY", "FMNAVN", "NAVN", "NAME")
_CODES = ("KODE", "CODE", "TEMAKODE", "PTEMA", "LTEMA")
_COLUMNS = (ExtraColumn("serial", str), ExtraColumn("objtype", str), ExtraColumn("code", str))
_SURVEYED = ("PUNKT", "SVERM", "KURVE", "LINJE", "BUEP", "BUE", "SIRKELP", "KLOTOIDE")  # whose vertices are places
_NO_OBJECTS = ("HODE", "SLUTT", "DEF", "OBJDEF")
_WHOLE = re.compile(r"[+-]?[0-9]{1,15}")
_LONG = re.compile(r"[+-]?[0-9]{5,}")


class Scale(NamedTuple):
    """How whole numbers become metres."""

    north_m: float
    east_m: float
    unit_m: float
    height_unit_m: float


class SosiObject(NamedTuple):
    """A group with its geometry read."""

    group: Group
    named: dict[str, Element]
    scale: Scale
    words: list[list[Word]]  # each vertex's north, east and any height
    coordinates: list[tuple[float, float, float]]  # east, north, height; `level`'s where a vertex has none
    level: Word | None  # the value of ..HØYDE
    level_m: float
    datum: Element | None  # its own VERT-DATUM


def height_code(kind: HeightKind) -> str:
    """VERT-DATUM's first value."""
    return _HEIGHT_CODES.get(kind, kind.value if kind in _OTHER_HEIGHTS else LOCAL_HEIGHTS)


def _height_kind(code: str) -> HeightKind:
    if code in _OTHER_HEIGHTS:
        return HeightKind.foreign(code)
    return named_kind(code) or (ELLIPSOIDAL if code.startswith("ELLIP") else ABOVE_SEA)


def first_value(element: Element | None) -> str:
    """In capitals; empty if there is none."""
    value = element.words[0].text.strip("\"'").upper() if element and element.words else ""
    return "" if value in NO_VALUE else value


def _datum_in(named: dict[str, Element]) -> Element | None:
    """VERT-DATUM's parts may also be spelt out. Deeper in a group, they describe one of its properties."""
    datum, part = named.get("VERT-DATUM"), named.get("HØYDE-REF")
    is_own = part and (datum or part.level == 2 or "HODE" in named)
    return part if is_own and not (datum and datum.words) else datum


class SosiFile:
    """The one reader, for the import and for rewriting."""

    def __init__(self, text: TextFile) -> None:
        self.text, self.spelling, self.comments = text, Spelling(text), Comments()
        self.head = next(groups(text))
        self.named = self.head.by_name()
        self.datum = _datum_in(self.named)
        self.is_whole = False  # known once it has been read
        for comment in self.head.comments:
            self.comments.add(comment)
        code = first_value(self.named.get("KOORDSYS"))
        self.system = int(code) if _WHOLE.fullmatch(code) else None
        if first_value(self.named.get("GEOKOORD")) not in ("", "1") or self.system == 84:
            raise text.error(tr("Its coordinates are not metres. Export it in UTM or NTM."))
        if "TRANSSYS" in self.named:
            raise text.error(tr("Its coordinates are in a local system (TRANSSYS). Export it in UTM or NTM."))
        if strays := [self.named[name].place.line for name in COORDINATES if name in self.named]:
            raise text.error(tr("Line {line} has coordinates that belong to no object. Correct it.", line=min(strays)))
        self.metadata, self.records = self._read_metadata()

    def _read_metadata(self) -> tuple[Metadata, list[Record]]:
        source, code = tr("the file"), first_value(self.datum)
        metadata = file_metadata(Axes.PROJECTED, dated=False)
        if self.system is not None:
            metadata = metadata.stating(system_statement(self.system, "SOSI", source))
        kind = _height_kind(code)
        metadata, records = self.comments.read_records(
            metadata, self.system, lambda heights: heights == kind or height_code(heights) == code
        )
        own = Statement(Topic.HEIGHTS, kind, source)
        if recorded := next((record for record in records if record.heights), None):
            own = recorded.statement(Topic.HEIGHTS, recorded.heights)
        else:  # a comment may tell what the code cannot
            others = [] if self.comments.was_rewritten else self.comments.others
            for comment in (*self.comments.labels, *others):
                if (named := named_kind(comment.text)) and named != kind and height_code(named) == code:
                    own = Statement(Topic.HEIGHTS, named, tr("line {line}", line=comment.line))
        heights = RowStatements(
            lambda datum: (own if datum == code else Statement(Topic.HEIGHTS, _height_kind(datum), source),)
        )
        return replace(metadata, has_z=None, by_row=(heights,)), records

    def stated(self, each: SosiObject) -> list[str]:
        """Its cell for each of `Metadata.by_row`."""
        return [first_value(each.datum) or first_value(self.datum)]

    def groups(self) -> Iterator[Group]:
        """Every group, the head too."""
        for group in groups(self.text):
            if group.kind == "HODE" and _contents(group) != _contents(self.head):
                raise self.joined_error()
            self.is_whole = group.kind == "SLUTT"
            yield group

    def joined_error(self) -> Euref89Error:
        """For a second head."""
        return self.text.error(tr("It holds several SOSI files, one after the other. Split it."))

    def read(self, group: Group) -> SosiObject | BadRow | None:
        """None for a group that is no object."""
        if group.kind in _NO_OBJECTS:
            return None
        try:
            if group.is_last and not self.text.ends_in_line_end:
                raise Euref89Error(
                    tr(
                        "The file stops inside this object, whose last number may be cut. If it is whole, "
                        "add the line .SLUTT."
                    )
                )
            return self._object(group)
        except Euref89Error as error:
            return BadRow(group.line, group.title, str(error))

    def _object(self, group: Group) -> SosiObject:
        named = group.by_name()
        if (own := first_value(named.get("KOORDSYS"))) and own != str(self.system):
            raise Euref89Error(tr("The object has another KOORDSYS than the head. Split the file."))
        words, scale = list(_vertices(group)), self.scale(named)
        if group.kind in _SURVEYED and (not words or (group.kind == "PUNKT" and len(words) > 1)):
            raise rows.malformed("SOSI")
        given = next((each for each in group.elements if each.name == "HØYDE" and each.level == 2), None)
        level = given.words[0] if given and first_value(given) else None
        level_m = parse_number(level.text.strip("\"'")) if level else math.nan
        north_m, east_m, unit_m, height_unit_m = scale
        coordinates = [
            (
                east_m + int(vertex[1].text) * unit_m,
                north_m + int(vertex[0].text) * unit_m,
                int(vertex[2].text) * height_unit_m if len(vertex) == 3 else level_m,
            )
            for vertex in words
        ]
        return SosiObject(group, named, scale, words, coordinates, level, level_m, _datum_in(named))

    def scale(self, own: dict[str, Element]) -> Scale:
        """A group's own origin and units come before the head's."""
        origin, unit, height_unit = (
            tuple(word.text for word in element.words) if (element := own.get(name) or self.named.get(name)) else ()
            for name in ("ORIGO-NØ", "ENHET", "ENHET-H")
        )
        return _scale(origin or ("0", "0"), unit, height_unit or unit)


@lru_cache(maxsize=64)
def _scale(origin: tuple[str, ...], unit: tuple[str, ...], height_unit: tuple[str, ...]) -> Scale:
    if (len(origin), len(unit), len(height_unit)) == (2, 1, 1):
        scale = Scale(*rows.numbers([*origin, *unit, *height_unit]))
        if all(1e-9 <= each <= 1e4 for each in scale[2:]) and max(map(abs, scale[:2])) < 1e9:
            return scale
    raise Euref89Error(tr("ORIGO-NØ or ENHET is missing or wrong, so the coordinates cannot be read."))


def _contents(group: Group) -> list[list[str]]:
    return [[word.text for word in element.words] for element in group.elements]


def _vertices(group: Group) -> Iterator[list[Word]]:
    """Coordinates that are damaged must not pass for some other element's values."""
    run = ""  # the kind of coordinates, for as long as only a vertex's own elements, such as ...KP, have followed
    for name, level, place, words in group.elements:
        if name in COORDINATES:
            run = name
        else:
            run = run if level > 2 else ""
            if not words or words[-1].line == place.line:
                continue
            words = [word for word in words if word.line != place.line]
            if not run:
                if len(words) > 1 and _LONG.fullmatch(words[0].text) and _LONG.fullmatch(words[1].text):
                    raise rows.malformed("SOSI")
                continue
        size = len(run)
        counts = {len(list(some)) for _, some in groupby(word.line for word in words)}
        is_uneven = len(words) % size or any(count % size and count > 1 for count in counts)
        if is_uneven or not all(_WHOLE.fullmatch(word.text) for word in words):
            raise rows.malformed("SOSI")
        yield from (words[at : at + size - (run == "NØD")] for at in range(0, len(words), size))


def read(text: TextFile, choice: ColumnChoice) -> PointFile | None:
    """The file, if it is SOSI."""
    if not is_sosi(text):
        return None
    file = SosiFile(text)
    warnings: list[str] = []
    return PointFile(
        "SOSI", file.metadata, rows.batched(text, _points(file, warnings)), _COLUMNS, warnings, by_lines=False
    )


def _points(file: SosiFile, warnings: list[str]) -> Iterator[Row | BadRow]:
    for group in file.groups():
        if group.is_last and not file.is_whole:
            warnings.append(tr("The file has no end mark, so it may be cut off."))
        each = file.read(group) if group.kind in _SURVEYED else None
        if isinstance(each, SosiObject):
            yield from _rows(file, each, warnings)
        elif each:
            yield each
        elif group.kind not in ("HODE", "SLUTT") and len(warnings) < 20:
            rows.warn_once(
                warnings, tr("{format} records of type {type} are not read.", format="SOSI", type=group.kind)
            )


def point_name(file: SosiFile, each: SosiObject) -> str:
    """A point's own name, or else the serial number."""
    names = (file.spelling.text(each.named[key]) for key in _NAMES if key in each.named and each.group.kind == "PUNKT")
    return next(filter(None, names), _serial(each))


def _serial(each: SosiObject) -> str:
    return first_value(each.group.elements[0]).rstrip(":")


def _rows(file: SosiFile, each: SosiObject, warnings: list[str]) -> Iterator[Row]:
    code = next((each.named[key] for key in _CODES if key in each.named), None)
    objtype = each.named.get("OBJTYPE") or file.named.get("OBJTYPE")
    values, stated = [_serial(each), file.spelling.text(objtype), file.spelling.text(code)], file.stated(each)
    if "NØD" in each.named:
        rows.warn_once(warnings, tr("Depths (..NØD) are not read. Their points come with no height."))
    if each.group.kind == "PUNKT":
        yield Row(each.group.line, point_name(file, each), each.coordinates[0], math.nan, values, stated)
        return
    rows.warn_once(warnings, tr("Lines and polygons come as their points."))
    for number, (words, position) in enumerate(zip(each.words, each.coordinates), 1):
        yield Row(words[0].line, f"{values[0]}.{number}", position, math.nan, values, stated)
