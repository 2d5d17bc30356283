"""A SOSI file with new coordinates, and all else as it was."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np

from ...engine import coverage
from ...messages.codes import Code, Message
from ...messages.errors import refused
from ...messages.translation import tr
from ..points import BadRow
from ..survey.edits import Edit, Word, count_decimals, lines_before, with_decimals_of
from ..survey.rewriter import Change, Piece, Vertex
from ..text.text_file import TextFile
from .parser import Scale, SosiFile, SosiObject, first_value, height_code, point_name
from .syntax import Element
from .writer import depths_error, height_warnings

# Properties that may hold a height, or that belong to a map projection. Their meaning is each catalogue's own.
_OF_HEIGHTS = re.compile(r"HØYDE(?!-|REF|KVAL|NØY|TYPE)|KOTE|^DYBDE$|^H_|^Z$|^H$|HEIGHT|ELEV|MOH$")
_OF_HORIZONTAL = re.compile(r"^(NORD|ØST|AUST|X|Y)$|KOORD(?!SYS)|RADIUS|RETN|KLOT")
_NUMBER = re.compile(r"[+-]?[\d.,]+")
_CHART_DATUM = re.compile(r"SJ.{1,2}0")
_Place = tuple[int, int]  # in tenths of a millimetre


class SosiRewriter:
    """See `Rewriter`."""

    def __init__(self, text: TextFile) -> None:
        self._file = file = SosiFile(text)
        self.text, self.metadata, self.records = text, file.metadata, file.records
        self._after_head: Word | None = None
        self._low, self._high = [math.inf, math.inf], [-math.inf, -math.inf]  # north, east
        self._step_m = 0.0  # the coarsest that a new number is rounded to
        self._contours, self._tilt_m = 0, 0.0
        self._unconverted: set[str] = set()
        self._has_depths = False

    def pieces(self) -> Iterator[Piece | BadRow]:
        file, has_ended = self._file, False
        for index, group in enumerate(file.groups()):
            if index == 1:
                self._after_head = group.elements[0].place
            if index and (has_ended or group.kind == "HODE"):
                raise file.joined_error()
            has_ended = file.is_whole
            if group.is_last and not has_ended:
                raise self.text.error(
                    tr("The file has no end mark, so it may be cut off. If it is whole, add the line .SLUTT.")
                )
            each = file.read(group)
            if isinstance(each, SosiObject):
                name = point_name(file, each)
                yield Piece(group.line, group.title, name, each.coordinates, math.nan, file.stated(each), each)
            elif each:
                yield each

    def begin(self, change: Change) -> None:
        self._change, file = change, self._file
        self._system = change.system("SOSI")
        if change.heights.is_depth:
            raise depths_error()
        for name, applies in (("GEOSYS", change.moves_horizontally), ("VERT-INT", change.heights)):
            if applies and name in file.named:
                cause = tr("The head describes the coordinates by {element}, which is not supported.", element=name)
                raise refused(Code.UNREADABLE, cause, tr("Replace it with KOORDSYS and VERT-DATUM."))
        self._has_new_heights = change.moves_heights or bool(
            change.heights and height_code(change.heights) != first_value(file.datum)
        )
        self._origin = self._new_origin(file.scale({}))
        self._node_steps = self._shared_nodes()
        self._note_properties(file.head.elements, None)

    def _new_origin(self, scale: Scale) -> tuple[float, float]:
        """In another zone, the same place in whole metres, so that the numbers stay as small as they were."""
        source, target = self._change.source, self._change.target
        if source.has_numbers_of(target):
            return scale.north_m, scale.east_m
        lon, lat = source.to_degrees(np.array([scale.east_m]), np.array([scale.north_m]))
        east, north = target.from_degrees(lon, lat)[:, 0].round().tolist()
        return (north, east) if coverage.in_extent(lon, lat)[0] and math.isfinite(north + east) else (0, 0)

    def _shared_nodes(self) -> dict[_Place, tuple[float, float]]:
        """Where objects of different units meet: the coarsest, horizontally and in height. All must round to that."""
        last = self._file.head.elements[-1].place.line
        if not any(number > last and ".ENHET" in line.upper() for number, line in self.text.lines()):
            return {}
        usual = self._file.scale({})[2:]
        steps: dict[_Place, tuple[float, float]] = {}
        for each in self._objects():  # only the nodes of the few that differ are kept
            if each.scale[2:] != usual:
                marked = {element.place.line for element in each.group.elements if element.name == "KP"}
                for at, (words, vertex) in enumerate(zip(each.words, each.coordinates)):
                    if at in (0, len(each.words) - 1) or words[-1].line in marked:
                        steps[_place(vertex)] = (0.0, 0.0)
        for each in self._objects() if steps else ():
            for words, place in zip(each.words, map(_place, each.coordinates)):
                if found := steps.get(place):
                    height_unit_m = each.scale.height_unit_m * (len(words) == 3)
                    steps[place] = max(found[0], each.scale.unit_m), max(found[1], height_unit_m)
        return steps

    def _objects(self) -> Iterator[SosiObject]:
        return (piece.own for piece in self.pieces() if isinstance(piece, Piece))

    def edits(self, piece: Piece, moved: Sequence[Vertex]) -> list[Edit]:
        each: SosiObject = piece.own
        change = self._change
        edits = [*self._vertex_edits(each, moved), *self._system_edits(each.named.get("KOORDSYS"))]
        converted = None
        if self._has_new_heights and "NØD" in each.named:
            self._check_depths(each)
        if change.moves_heights and each.level and (edit := self._level_edit(each, each.level, moved)):
            edits.append(edit)
            converted = each.level
        if change.heights and each.datum and first_value(each.datum):
            edits.append(Edit(*each.datum.words[0], height_code(change.heights)))
        self._note_properties(each.group.elements, converted)
        return sorted(edits)

    def _vertex_edits(self, each: SosiObject, moved: Sequence[Vertex]) -> Iterator[Edit]:
        moves_horizontally, moves_heights, nodes = (
            self._change.moves_horizontally,
            self._change.moves_heights,
            self._node_steps,
        )
        north_m, east_m = each.scale[:2] if "ORIGO-NØ" in each.named else self._origin
        units = unit_m, height_unit_m = each.scale[2:]
        for words, before, (east, north, height) in zip(each.words, each.coordinates, moved):
            step_m, height_step_m = nodes.get(_place(before), units) if nodes else units
            if moves_horizontally:
                yield Edit(*words[0], _count(north - north_m, step_m, unit_m))
                yield Edit(*words[1], _count(east - east_m, step_m, unit_m))
            if moves_heights and len(words) == 3 and not math.isnan(height):
                self._step_m = max(self._step_m, height_step_m)
                yield Edit(*words[2], _count(height, height_step_m, height_unit_m))
        if moves_horizontally and moved:
            self._step_m = max(self._step_m, unit_m)
            for axis, values in enumerate(([each[1] for each in moved], [each[0] for each in moved])):
                self._low[axis] = min(self._low[axis], min(values) - unit_m / 2)
                self._high[axis] = max(self._high[axis], max(values) + unit_m / 2)

    def _level_edit(self, each: SosiObject, level: Word, moved: Sequence[Vertex]) -> Edit | None:
        """One height serves all the vertices, so it gets the middle of their changes."""
        shifts = [shift for old, new in zip(each.coordinates, moved) if not math.isnan(shift := new[2] - old[2])]
        if not shifts:
            return None
        if len(moved) > 1:
            self._contours += 1
            self._tilt_m = max(self._tilt_m, (max(shifts) - min(shifts)) / 2)
        old = level.text.strip("\"'")
        decimals = max(count_decimals(f"{each.scale.height_unit_m:.9f}".rstrip("0")), 2)
        new = with_decimals_of(old, each.level_m + (max(shifts) + min(shifts)) / 2, decimals)
        self._step_m = max(self._step_m, 10.0 ** -count_decimals(new))
        return Edit(*level, level.text.replace(old, new))

    def _check_depths(self, each: SosiObject) -> None:
        """Depths below chart datum have nothing to do with the height system. Any others may count from it."""
        datum = each.datum or self._file.datum
        if not (datum and any(_CHART_DATUM.fullmatch(word.text.upper()) for word in datum.words[1:2])):
            cause = tr(
                "Line {line} has depths (..NØD), which are not converted, and the file does not say what they count "
                "from.",
                line=each.named["NØD"].place.line,
            )
            remedy = tr("If it is chart datum, give SJØ0 as VERT-DATUM's second value. If not, split the file.")
            raise refused(Code.HEIGHTS_UNUSABLE, cause, remedy)
        self._has_depths = True

    def _note_properties(self, elements: list[Element], converted: Word | None) -> None:
        for name, _, _, words in elements:
            of_heights, of_horizontal = _concerns(name)
            is_stale = (of_heights and self._has_new_heights) or (of_horizontal and self._change.moves_horizontally)
            if is_stale and words and words[0] != converted and _NUMBER.fullmatch(words[0].text):
                self._unconverted.update([name] * (len(self._unconverted) < 20))

    def _system_edits(self, element: Element | None) -> Iterator[Edit]:
        """The words after the code name the old datum and projection."""
        if element and first_value(element) not in ("", str(self._system)):
            yield Edit(*element.words[0], str(self._system))
            yield from (Edit(*word, "") for word in element.words[1:])

    def leave_out(self, row: BadRow) -> None:
        """Other objects may refer to it."""

    def head_edits(self, note: str) -> Iterator[Edit]:
        file, change = self._file, self._change
        named, heights = file.named, change.heights
        yield from file.comments.superseded(heights)
        yield from self._stating("KOORDSYS", named.get("KOORDSYS"), str(self._system))
        if heights:
            yield from self._stating("VERT-DATUM", file.datum, height_code(heights))
        pairs = {"ORIGO-NØ": self._origin} if self._origin != file.scale({})[:2] else {}
        if math.isfinite(self._low[0]):
            pairs["MIN-NØ"] = math.floor(self._low[0]), math.floor(self._low[1])
            pairs["MAX-NØ"] = math.ceil(self._high[0]), math.ceil(self._high[1])
        for name, pair in pairs.items():
            yield from (
                Edit(*word, f"{value:.0f}") for word, value in zip(named[name].words if name in named else (), pair)
            )
        yield lines_before(self._after_head.line if self._after_head else 1, f"! {note}")

    def _stating(self, name: str, element: Element | None, value: str) -> Iterator[Edit]:
        """Give one of TRANSPAR's elements a value. A new one comes after the units."""
        if element and not element.words:
            yield Edit(*element.place, f"{element.place.text} {value}")
        elif element and name == "KOORDSYS" and first_value(element):
            yield from self._system_edits(element)
        elif element:
            yield Edit(*element.words[0], value)
        else:
            elements = self._file.head.elements
            at = max(at for at, each in enumerate(elements) if each.name in ("ENHET", "ENHET-H", "ENHET-D"))
            last = [elements[at].place, *elements[at].words][-1]
            following = elements[at + 1].place if elements[at + 1 :] else self._after_head
            text = f"{'.' * elements[at].level}{name} {value}"
            if following and following.line > last.line:
                yield lines_before(last.line + 1, text)
            else:
                yield Edit(last.line, last.start + len(last.text), "", f" {text}")

    def remarks(self) -> list[Message]:
        remarks = height_warnings(self._change.heights) + self._file.comments.outdated(self._change.topics)
        if self._step_m > 0.0010001:
            text = tr(
                "The file stores coordinates in steps of {step} mm, so the result is rounded by up to {half} mm.",
                step=f"{self._step_m * 1000:.6g}",
                half=f"{self._step_m * 500:.6g}",
            )
            remarks.append(Message(Code.OUTPUT_LOSS, text))
        if self._contours:
            text = tr(
                "Contours and other curves with one ..HØYDE: {count}. They are not quite level in the new heights. "
                "Each has got the middle of its new heights, which is up to {tilt} mm off, and is no round number.",
                count=self._contours,
                tilt=f"{self._tilt_m * 1000:.0f}",
            )
            remarks.append(Message(Code.OUTPUT_LOSS, text))
        if self._unconverted:
            text = tr(
                "These properties are kept as they were, and may hold old heights, coordinates or directions: {names}.",
                names=", ".join(sorted(self._unconverted)),
            )
            remarks.append(Message(Code.CAUTION, text))
        if self._has_depths:
            text = tr("The depths (..NØD) count from chart datum, and are kept as they were.")
            remarks.append(Message(Code.HEIGHTS_KEPT, text))
        return remarks


@lru_cache(maxsize=1024)
def _concerns(name: str) -> tuple[bool, bool]:
    return bool(_OF_HEIGHTS.search(name)), bool(_OF_HORIZONTAL.search(name))


def _place(vertex: Vertex) -> _Place:
    return round(vertex[0] * 1e4), round(vertex[1] * 1e4)


def _count(metres: float, step_m: float, unit_m: float) -> str:
    return str(round(metres / unit_m if step_m <= unit_m else round(metres / step_m) * step_m / unit_m))
