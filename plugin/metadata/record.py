"""The record in which whatever we write says what it is, so that no later step guesses at it again."""

from __future__ import annotations

import html
import json
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from ..crs.system import Crs, known_crs
from ..engine.frames import Datum
from ..engine.heights import HeightKind
from ..messages.codes import Code, Message, Topic
from ..messages.translation import tr
from .model import Basis, Metadata, Statement, Weight

VERSION = 2  # version 1, which only clouds have, states no version, CRS or bases
KEYWORD = "euref89:record"  # the vocabulary that holds it in a layer's metadata
_MOST_RUNS = 20  # a cloud's record holds 64 kB
_LINE = re.compile(r"euref89-record (\d+): (.*)")


class NewerRecordError(ValueError):
    """The record is of a version that this release does not know."""


class Origin(NamedTuple):
    """How one thing was resolved."""

    basis: Basis = Basis.STATED
    source: str = ""  # for people, as is the next
    shown: str = ""


@dataclass(frozen=True)
class Record:
    """What a data set is now."""

    crs: str  # the definition of the CRS that it is labelled with; empty for none
    datum: Datum
    heights: HeightKind
    epoch: float = math.nan  # of every row; NaN where each has its own, or there is none
    origins: Mapping[Topic, Origin] = field(default_factory=dict)
    lost_rows: int = 0  # by all the steps that made it
    is_result: bool = True  # False for an import, whose numbers are still the file's
    heights_are_certain: bool = False  # no choice can overrule them
    heights_are_open: bool = False  # nothing was done with what the import assumed, so the next step may choose
    file: str = ""  # its name, where the record lies beside it, and may be a namesake's
    runs: list[dict[str, Any]] = field(default_factory=list)  # for people, the oldest first
    holds_result: bool = False  # an import of one of our results

    def to_json(self) -> str:
        """For a format that has room for it."""
        origins = {
            topic.value: {"basis": each.basis.name, "source": each.source, "shown": each.shown}
            for topic, each in self.origins.items()
        }
        document = {
            "version": VERSION,
            "crs": self.crs,
            "frame": self.datum.value,
            "heights": self.heights.value,
            "epoch": None if math.isnan(self.epoch) else self.epoch,
            "origins": origins,
            "lost_rows": self.lost_rows,
            "is_result": self.is_result,
            "holds_result": self.holds_result,
            "heights_are_certain": self.heights_are_certain,
            "heights_are_open": self.heights_are_open,
            "file": self.file,
            "runs": self.runs[:1] + self.runs[1:][-_MOST_RUNS:],
        }
        return json.dumps(document)

    @classmethod
    def from_json(cls, text: str) -> Record:
        """Of any version so far; ValueError if it cannot be read."""
        try:
            document = json.loads(text)
            if document.get("version", 1) > VERSION:
                raise NewerRecordError
            origins = {
                Topic(topic): Origin(Basis[each["basis"]], str(each["source"]), str(each["shown"]))
                for topic, each in document.get("origins", {}).items()
            }
            return cls(
                str(document.get("crs", "")),
                Datum(document["frame"]),
                HeightKind(document["heights"]),
                float(document.get("epoch") or math.nan),
                origins,
                int(document.get("lost_rows", 0)),
                bool(document.get("is_result", True)),
                bool(document.get("heights_are_certain", False)),
                bool(document.get("heights_are_open", False)),
                str(document.get("file", "")),
                list(document["runs"]),
                bool(document.get("holds_result", False)),
            )
        except (AttributeError, KeyError, TypeError, OverflowError, RecursionError) as error:
            raise ValueError from error

    def to_line(self) -> str:
        """For a comment in a text format that states its CRS itself.

        >>> Record("", Datum.EUREF89, HeightKind.NN2000, origins={Topic.HEIGHTS: Origin(Basis.ASSUMED)}).to_line()
        'euref89-record 2: EUREF89; NN2000?; -; 0'
        """
        epoch = "" if math.isnan(self.epoch) else f"{self.epoch:.4f}"
        facts = {Topic.FRAME: self.datum, Topic.HEIGHTS: self.heights.model and self.heights, Topic.EPOCH: epoch}
        words = [(value or "-") + "?" * self.assumes(topic) for topic, value in facts.items()]
        return f"euref89-record {VERSION}: {'; '.join([*words, str(self.lost_rows)])}"

    @classmethod
    def from_line(cls, line: str) -> Record | None:
        """None if the line holds no record; ValueError if it cannot be read."""
        if not (found := _LINE.search(line)):
            return None
        if int(found[1]) > VERSION:
            raise NewerRecordError
        datum, heights, epoch, lost = words = [word.strip() for word in found[2].split(";")][:4]
        topics = (Topic.FRAME, Topic.HEIGHTS, Topic.EPOCH)
        origins = {topic: Origin(Basis.ASSUMED) for topic, word in zip(topics, words) if word.endswith("?")}
        datum, heights, epoch = (word.rstrip("?").removeprefix("-") for word in (datum, heights, epoch))
        return cls("", Datum(datum), HeightKind(heights), float(epoch or math.nan), origins, int(lost))

    def assumes(self, topic: Topic) -> bool:
        """Whether nothing ever stated it."""
        return self.origins.get(topic, Origin()).basis is Basis.ASSUMED

    def is_of_a_namesake(self, path: Path) -> bool:
        """Files that differ only in their suffix share one .qmd."""
        suffix = Path(self.file).suffix
        return suffix.lower() not in ("", path.suffix.lower()) and path.with_suffix(suffix).exists()

    def fits(self, label: Crs | None) -> bool:
        """Whether it is still true of data with this CRS. Formats drop a CRS's heights, and QGIS may name its datum."""
        own = known_crs(self.crs)
        if own is None or label is None:
            return label is None or not (self.crs or self.origins)
        same_datum = own.datum == label.datum or Datum.UNKNOWN in (own.datum, label.datum)
        same_datum |= bool(own.frame) and label.datum is Datum.WGS84  # as near as some formats can say it
        same_heights = label.vertical_name is None or label.height_kind == self.heights
        return own.has_numbers_of(label) and same_datum and same_heights

    def statement(self, topic: Topic, value: str, weight: Weight = Weight.STATED) -> Statement:
        """One of its facts, with the basis that it had. What a result rests on is stated, unless it was assumed."""
        origin = self.origins.get(topic, Origin())
        if self.is_result:
            origin = Origin(Basis.ASSUMED if self.assumes(topic) else Basis.STATED)
        return Statement(topic, value, origin.source or tr("the record of an earlier run"), weight, basis=origin.basis)

    def added_to(self, metadata: Metadata) -> Metadata:
        """With what it states, ahead of all else. What an import only assumed is open to the next step's choices."""
        are_open = self.heights_are_open and not self.is_result
        is_euref89 = self.datum is Datum.EUREF89 and not self.assumes(Topic.FRAME)
        is_our_result = is_euref89 and (self.is_result or self.holds_result)
        frame = self.statement(Topic.FRAME, self.datum)._replace(is_our_result=is_our_result)
        statements = [frame] if self.datum else []
        if are_open:
            source = self.origins.get(Topic.HEIGHTS, Origin()).source
            metadata = replace(metadata, height_source=source or metadata.height_source)
        elif self.heights:
            weight = Weight.CERTAIN if self.heights_are_certain else Weight.STATED
            statements.append(self.statement(Topic.HEIGHTS, self.heights, weight))
        if columns := self.origins.get(Topic.COLUMNS):
            metadata = replace(metadata, layout=columns.shown, layout_basis=columns.basis)
        return replace(
            metadata,
            statements=(*statements, *metadata.statements),
            heights_are_open=are_open,
            record=self,
            lost_rows=self.lost_rows,
        )


def readable(text: str, remarks: list[Message] | None) -> Record | None:
    """A layer's record. One that cannot be read is passed over with a remark, since the attributes still tell."""
    try:
        return Record.from_json(text) if text else None
    except ValueError:
        if remarks is not None:
            cause = tr("The data's record is damaged, or from a newer version of the plugin, and is ignored.")
            remarks.append(Message(Code.RECORD_IGNORED, cause))
        return None


def record_beside(path: Path, remarks: list[Message] | None) -> Record | None:
    """The record in a file's .qmd, where QGIS keeps its metadata."""
    try:
        text = path.with_suffix(".qmd").read_text(encoding="utf-8", errors="replace")
    except (OSError, ValueError):
        return None
    found = re.search(rf'(?s)<keywords vocabulary="{KEYWORD}">(.*?)</keywords>', text)
    record = readable(html.unescape(",".join(re.findall(r"<keyword>([^<]*)<", found[1] if found else ""))), remarks)
    return None if record is None or record.is_of_a_namesake(path) else record
