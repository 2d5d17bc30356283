"""Our own comments in KOF and SOSI: the record, the note of a run, and the height system."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Callable

from ...crs.system import describe
from ...engine.frames import Datum
from ...engine.heights import ELLIPSOIDAL, HeightKind
from ...messages.codes import Code, Message, Topic
from ...messages.translation import tr
from ...metadata.model import Metadata, Statement
from ...metadata.record import Record
from ...metadata.statements import statements_in
from .edits import Edit, Word
from .system_codes import EPSG_BY_SYSTEM

PROGRAM = "EUREF89 Transform"
HEIGHTS_LABEL = "Høydesystem: "  # KOF has no field for it, and SOSI no code for some
_HEIGHTS_LABEL = re.compile(r"(?:\s*00|!)\s*H.{1,2}ydesystem: *(.*?)\s*$")
_RECORD = re.compile(r" *euref89-record \d+:.*")
_NOTE = re.compile(rf"{PROGRAM} \d\S*: ")
_MOST_KEPT = 100


def heights_name(kind: HeightKind) -> str:
    """For a comment, in words that `statements_in` knows again."""
    return "ellipsoidal heights" if kind is ELLIPSOIDAL else kind.system.full_name if kind.system else kind.value


class Comments:
    """A file's comments, sorted by what they are."""

    def __init__(self) -> None:
        self.records: list[Word] = []
        self.labels: list[Word] = []  # the value of each `HEIGHTS_LABEL`
        self.others: list[Word] = []  # those that state something new
        self.was_rewritten = False  # and so the others tell of the coordinates that it had
        self._stated: set[tuple[str, ...]] = set()

    def add(self, comment: Word) -> None:
        """A comment, with the mark that opens it."""
        line, start, text = comment
        if record := _RECORD.search(text):
            self.records.append(Word(line, start + record.start(), record[0]))
        if _NOTE.search(text):
            self.was_rewritten = True
        elif label := _HEIGHTS_LABEL.match(text):
            self.labels.append(Word(line, start + label.start(1), label[1]))
        elif not record and len(self.others) < _MOST_KEPT:
            stated = tuple(statement.value for statement in statements_in(text, ""))
            self.others += [comment] if stated and stated not in self._stated else []
            self._stated.add(stated)

    def labelled_heights(self) -> list[Statement]:
        """What the labels state."""
        return [
            statement
            for text in {each.text: 0 for each in self.labels}
            for statement in statements_in(text, tr("the file"))
        ]

    def read_records(
        self, metadata: Metadata, system: int | None, fits_heights: Callable[[HeightKind], bool]
    ) -> tuple[Metadata, list[Record]]:
        """`metadata` with the statements of the trusted records, and those records.

        Another program may have changed the file since, so a record must fit the file's own header.
        """
        records = []
        for text, line in {each.text: each.line for each in self.records}.items():
            try:
                record = Record.from_line(text)
            except ValueError:
                record = None
            if record and _fits_system(record, system) and (not record.heights or fits_heights(record.heights)):
                metadata = record.added_to(metadata)
                if not math.isnan(record.epoch):
                    metadata = metadata.stating(record.statement(Topic.EPOCH, repr(record.epoch)))
                records.append(record)
            else:
                cause = tr(
                    "The record of an earlier run in line {line} cannot be read, or does not fit the file's header. "
                    "It is ignored.",
                    line=line,
                )
                metadata = replace(metadata, remarks=(*metadata.remarks, Message(Code.RECORD_IGNORED, cause)))
        if records:
            metadata = replace(metadata, lost_rows=sum(record.lost_rows for record in records))
        return metadata, records

    def outdated(self, topics: Iterable[Topic]) -> list[Message]:
        """A warning, if others' comments state what a run has changed."""
        topics = set(topics)
        lines = [
            each.line
            for each in self.others
            if topics & {statement.topic for statement in statements_in(each.text, "")}
        ]
        text = tr(
            "Comments are kept as they were, and some tell of the old system or heights. Lines: {lines}.",
            lines=", ".join(map(str, lines[:10])),
        )
        return [Message(Code.CAUTION, text)] if lines else []

    def superseded(self, heights: HeightKind) -> Iterator[Edit]:
        """Take out the old records, and give the labels the new kind of height, if there is one."""
        yield from (Edit(*record, "") for record in self.records)
        yield from (Edit(*label, heights_name(heights)) for label in self.labels if heights)


def _fits_system(record: Record, system: int | None) -> bool:
    """Neither format has a code for an ITRF, so WGS 84's stands for them all."""
    if system not in EPSG_BY_SYSTEM:
        return system is None
    return (describe(f"EPSG:{EPSG_BY_SYSTEM[system]}").datum is Datum.EUREF89) == (record.datum is Datum.EUREF89)
