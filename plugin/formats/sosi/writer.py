"""SOSI 4.5: writing points, lines and polygons."""

from __future__ import annotations

import datetime as dt
import math
import re
import shutil
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import IO, Any

import numpy as np

from ...engine.heights import ELLIPSOIDAL, HeightKind
from ...messages.codes import Code, Message
from ...messages.errors import Euref89Error, refused
from ...messages.translation import tr
from ...metadata.record import Record
from ..survey.notes import HEIGHTS_LABEL, heights_name
from ..survey.rewriter import Vertex
from ..survey.shapes import Feature, Form, Shape
from .parser import COORDINATES, LOCAL_HEIGHTS, height_code

ENCODINGS = ("UTF-8", "ISO8859-10")
DEFAULT_OBJTYPE = "Objekt"
OBJTYPE, QUALITY, NAME, CODE = "OBJTYPE", "KVALITET", "NAVN", "KODE"
_BOUNDARY = "Flateavgrensning"
_RESERVED = (
    *COORDINATES,
    "REF",
    "KP",
    "KOORDSYS",
    "ORIGO-NØ",
    "ENHET",
    "ENHET-H",
    "ENHET-D",
    "VERT-DATUM",
    "HØYDE-REF",
)
_PER_METRE = 1000
_LONGEST_LINE = 1000  # bytes; FYBA reads no more than 1024
_PLAIN = re.compile(r"[^\W_][\w-]*")
_QUALITY = re.compile(r"(?:\d+|\*)(?: (?:\d+|\*)){0,5}", re.ASCII)


@dataclass(frozen=True)
class SosiChoices:
    """What the user says of the objects, beyond their fields."""

    objtype: str = ""  # of those that have none of their own; so is the next
    quality: str = ""
    encoding: str = ENCODINGS[0]


def depths_error() -> Euref89Error:
    """They would pass for heights."""
    cause = tr("SOSI is written with heights, and these are depths. Convert them, or leave them out.")
    return refused(Code.HEIGHTS_UNUSABLE, cause)


def _lacks_code(kind: HeightKind) -> bool:
    return kind is HeightKind.NN2000_2025 or bool(kind.system and height_code(kind) == LOCAL_HEIGHTS)


def height_warnings(kind: HeightKind) -> list[Message]:
    """What the receiver may overlook."""
    if kind is ELLIPSOIDAL:
        return [Message(Code.CAUTION, tr("The heights are ellipsoidal, about 40 m above NN2000's."))]
    if not _lacks_code(kind):
        return []
    text = tr(
        "SOSI has no code for {system}. VERT-DATUM is {code}, and only a comment in the head names the system. "
        "Tell the receiver.",
        system=kind.label,
        code=height_code(kind),
    )
    return [Message(Code.OUTPUT_LOSS, text)]


def property_name(field: str) -> str:
    """A field's name as an element's.

    >>> property_name("Målt av (firma)"), property_name("2025")
    ('MÅLT_AV_FIRMA', 'F_2025')
    """
    name = re.sub(r"[^\w-]+", "_", unicodedata.normalize("NFC", field).upper()).strip("_")
    return name if name[:1].isalpha() else f"F_{name}"


def _quoted(text: str) -> str:
    """Not every reader knows a doubled quotation mark, so the other mark is used where that will do."""
    if _PLAIN.fullmatch(text):
        return text
    return f"'{text}'" if '"' in text and "'" not in text else '"' + text.replace('"', '""') + '"'


class SosiWriter:
    """The head states the extent, so the objects wait in `spool` until `finish`."""

    def __init__(
        self,
        file: IO[bytes],
        spool: IO[bytes],
        system: int,
        heights: HeightKind,
        names: Sequence[str],
        choices: SosiChoices,
    ) -> None:
        """`names` are those of each feature's values. With no kind of height, it writes none."""
        self._file, self._spool, self._system, self._heights, self._choices = file, spool, system, heights, choices
        self._names = list(map(property_name, names))
        for at, (given, name) in enumerate(zip(names, self._names)):
            if name in _RESERVED or name in self._names[:at]:
                cause = tr("The field “{field}” would become ..{name}, which is taken.", field=given, name=name)
                raise refused(Code.CANNOT_WRITE, cause, tr("Rename it, or leave it out."), "FIELDS")
        self._quality = _checked_quality(choices.quality)
        self._serial = self._untyped_count = self._joined_count = 0
        self._has_polygons = False
        self._low, self._high = [math.inf, math.inf], [-math.inf, -math.inf]  # east, north

    def write(self, features: Iterable[Feature]) -> None:
        """Each part of a feature becomes an object."""
        for feature in features:
            properties = self._properties(feature)
            for shape in feature.shapes:
                self._spool.write(self._encoded(self._objects(shape, properties, feature.name)))

    def _properties(self, feature: Feature) -> list[str]:
        values = {name: text for name, value in zip(self._names, feature.values) if (text := self._text(value))}
        objtype = values.pop(OBJTYPE, "") or self._text(self._choices.objtype)
        self._untyped_count += not objtype
        quality = _checked_quality(values.pop(QUALITY, "")) or self._quality
        own = {name: self._text(text) for name, text in ((NAME, feature.name), (CODE, feature.code)) if text}
        numbers = {name for name, value in zip(self._names, feature.values) if isinstance(value, (int, float))}
        return [
            f"..{OBJTYPE} {_quoted(objtype or DEFAULT_OBJTYPE)}",
            *[f"..{QUALITY} {quality}"] * bool(quality),
            *(f"..{name} {text if name in numbers else _quoted(text)}" for name, text in {**own, **values}.items()),
        ]

    def _text(self, value: Any) -> str:
        """Empty for no value."""
        if isinstance(value, bool):
            return "JA" if value else "NEI"
        if isinstance(value, float):
            return np.format_float_positional(value, trim="-") if math.isfinite(value) else ""
        if isinstance(value, dt.date):
            return re.sub(r"\D", "", value.isoformat()[:19])
        text = "" if value is None else unicodedata.normalize("NFC", str(value)).strip()
        one_line = re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]+", " ", text)
        self._joined_count += one_line != text
        return one_line

    def _objects(self, shape: Shape, properties: list[str], name: str) -> Iterator[str]:
        if shape.form is not Form.POLYGON:
            yield from (self._title("PUNKT" if shape.form is Form.POINT else "KURVE"), *properties)
            yield from self._coordinates(shape.paths[0], name)
            return
        self._has_polygons, first = True, self._serial + 1
        for ring in shape.paths:
            yield from (self._title("KURVE"), f"..{OBJTYPE} {_BOUNDARY}")
            yield from (line for line in properties if line.startswith(f"..{QUALITY} "))
            for run in (ring[:1], ring[1:]):  # a node ends its run of coordinates
                *lines, last = self._coordinates(run, name)
                yield from (*lines, f"{last} ...KP 1")
        references = [f"..REF :{first}", *(f"(:{hole})" for hole in range(first + 1, self._serial + 1))]
        yield from (self._title("FLATE"), *properties)
        yield from (" ".join(references[at : at + 8]) for at in range(0, len(references), 8))
        yield from self._coordinates([(*shape.inside[:2], math.nan)], name)

    def _title(self, kind: str) -> str:
        self._serial += 1
        return f".{kind} {self._serial}:"

    def _coordinates(self, path: Sequence[Vertex], name: str) -> Iterator[str]:
        if not all(abs(east) < 1e8 > abs(north) and not abs(height) > 1e6 for east, north, height in path):
            raise refused(Code.CANNOT_WRITE, tr("The coordinates of “{name}” are missing, or out of range.", name=name))
        for axis in (0, 1):
            values = [round(vertex[axis], 3) for vertex in path]
            self._low[axis], self._high[axis] = min(self._low[axis], *values), max(self._high[axis], *values)
        for has_height, run in groupby(path, lambda vertex: bool(self._heights) and not math.isnan(vertex[2])):
            yield "..NØH" if has_height else "..NØ"
            for east, north, height in run:
                plan = f"{round(north * _PER_METRE)} {round(east * _PER_METRE)}"
                yield f"{plan} {round(height * _PER_METRE)}" if has_height else plan

    def _encoded(self, lines: Iterable[str]) -> bytes:
        encoding, encoded = self._choices.encoding, []
        for line in lines:
            try:
                encoded.append(line.encode(encoding))
            except UnicodeEncodeError as error:
                cause = tr(
                    "{encoding} has no “{letter}”, which is in “{text}”.",
                    encoding=encoding,
                    letter=line[error.start],
                    text=line[:80],
                )
                raise refused(Code.CANNOT_WRITE, cause, tr("Choose UTF-8, or change the text."), "ENCODING") from None
            if len(encoded[-1]) > _LONGEST_LINE:
                cause = tr("“{text}…” is longer than programs that read SOSI allow.", text=line[:60])
                raise refused(Code.CANNOT_WRITE, cause, tr("Shorten it, or leave the field out."), "FIELDS")
        return b"\r\n".join([*encoded, b""])

    def finish(self, record: Record) -> list[Message]:
        """Write the file, and tell what the user must know of it."""
        if not self._serial:
            raise refused(Code.CANNOT_WRITE, tr("The input is empty."))
        heights, (west, south), (east, north) = self._heights, self._low, self._high
        head = [
            ".HODE",
            f"..TEGNSETT {self._choices.encoding}",
            "..TRANSPAR",
            f"...KOORDSYS {self._system}",
            "...ORIGO-NØ 0 0",
            f"...ENHET {1 / _PER_METRE}",
            *[f"...VERT-DATUM {height_code(heights)}"] * bool(heights),
            "..OMRÅDE",
            f"...MIN-NØ {math.floor(south)} {math.floor(west)}",
            f"...MAX-NØ {math.floor(north) + 1} {math.floor(east) + 1}",
            "..SOSI-VERSJON 4.5",
            f"..SOSI-NIVÅ {4 if self._has_polygons else 2}",
            *[f"! {HEIGHTS_LABEL}{heights_name(heights)}"] * _lacks_code(heights),
            f"! {record.to_line()}",
        ]
        self._file.write(self._encoded(head))
        self._spool.seek(0)
        shutil.copyfileobj(self._spool, self._file)
        self._file.write(self._encoded([".SLUTT"]))
        return height_warnings(heights) + list(self._losses())

    def _losses(self) -> Iterator[Message]:
        if self._untyped_count:
            cause = tr(
                "Features with no object type: {count}. They are written as “{name}”, which no catalogue has.",
                count=self._untyped_count,
                name=DEFAULT_OBJTYPE,
            )
            yield Message(Code.CAUTION, cause, tr("Give the type that the receiver asks for ({OBJTYPE})."), "OBJTYPE")
        if self._joined_count:
            text = tr("Texts whose line breaks or tabs became spaces: {count}.", count=self._joined_count)
            yield Message(Code.OUTPUT_LOSS, text)
        if "HØYDE" in self._names:
            text = tr("The property HØYDE is written as it is. Readers take it as a height in the file's own system.")
            yield Message(Code.HEIGHTS_DOUBTED, text)


def _checked_quality(text: str) -> str:
    text = " ".join(text.split())
    if text and not _QUALITY.fullmatch(text):
        cause = tr("“{text}” is no KVALITET.", text=text[:40])
        remedy = tr(
            "Give whole numbers, such as 96 5 0 96 5: method, standard deviation in cm, visibility, and the method "
            "and deviation of the height."
        )
        raise refused(Code.CANNOT_WRITE, cause, remedy, "QUALITY")
    return text
