"""A new KOF or SOSI file, from the points of another format or from a layer."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Protocol

from ..engine.heights import ELLIPSOIDAL, HEIGHT_SYSTEMS, HeightKind
from ..files import Replacement
from ..messages.codes import Code, Topic
from ..messages.errors import refused
from ..messages.log import Log
from ..messages.translation import tr
from ..metadata.record import Record
from ..operation.protocols import Writer, in_own_zone
from ..operation.summary import Summary
from ..resolve import Reference
from ..resolve.heights import rests_on_an_assumption
from ..resolve.request import Conversion, Request
from .kof import writer as kof
from .sosi import writer as sosi
from .survey.shapes import Feature
from .survey.system_codes import system_code, with_a_code


class FeatureSource(Protocol):
    """A reader that has named fields. Fields go by their index."""

    @property
    def field_names(self) -> list[str]:
        """All that can be written as properties."""

    def field(self, name: str) -> int:
        """Refuses a name that is not there."""

    def name_and_code(self, request: Request, by_headers: bool) -> tuple[int | None, int | None]:
        """As chosen, or else if `by_headers` as their headers tell. A file's points have their names already."""

    def survey_features(
        self, summary: Summary, name: int | None, code: int | None, fields: Sequence[int]
    ) -> Iterator[Feature]:
        """Each feature as the operation leaves it."""


class _SurveyWriter(Writer):
    lists_rejected_rows = True

    def fit_target(self, request: Request, source: Reference, log: Log) -> Request:
        """The inverse's usual target is geographic, which neither format has."""
        return in_own_zone(request, source) if request.conversion is Conversion.INVERSE else request


class KofFileWriter(_SurveyWriter):
    """The file appears only if every feature could be written."""

    options = ("CODE_FIELD", "OMIT_HEIGHTS")

    def write(self, reader: FeatureSource, summary: Summary, files: Replacement) -> None:
        name, code = reader.name_and_code(summary.request, by_headers=True)
        system, heights = _system(summary, "KOF"), _heights(summary)
        if heights.is_depth:
            raise kof.depths_error()
        if heights and heights not in HEIGHT_SYSTEMS:
            cause = tr(
                "KOF's record 05 holds orthometric heights, and these are ellipsoidal, or not known to be anything "
                "else."
            )
            remedy = _how_to_get_heights()
            if summary.operation.is_inverse:
                remedy = tr("An ITRF's heights are ellipsoidal. Write SOSI or CSV, or leave them out ({OMIT_HEIGHTS}).")
            raise refused(Code.HEIGHTS_UNUSABLE, cause, remedy, "HEIGHT_SYSTEM")
        with files.new_file(Path(summary.request.output)) as staged, staged.open("wb") as file:
            writer = kof.KofWriter(file, system, heights)
            writer.write(reader.survey_features(summary, name, code, ()))
            summary.log.warnings += writer.finish(_final_record(summary))


class SosiFileWriter(_SurveyWriter):
    """The same. SOSI has a code for ellipsoidal heights, but few receivers look at it, so they must be asked for."""

    options = ("CODE_FIELD", "OMIT_HEIGHTS", "OBJTYPE", "OBJTYPE_FIELD", "FIELDS", "QUALITY", "ENCODING")

    def __init__(self, keeps_quality: bool = False) -> None:
        """With `keeps_quality`, a field that is named as SOSI's own is written though it is not chosen."""
        self._keeps_quality = keeps_quality

    def write(self, reader: FeatureSource, summary: Summary, files: Replacement) -> None:
        request = summary.request
        properties = self._properties(reader, request)
        name, code = reader.name_and_code(request, by_headers=not request.fields)
        system, heights = _system(summary, "SOSI"), _heights(summary)
        _check_sosi_heights(heights, request)
        choices = sosi.SosiChoices(request.objtype, request.quality, request.encoding or sosi.ENCODINGS[0])
        with (
            files.new_file(Path(request.output)) as staged,
            staged.open("wb") as file,
            tempfile.TemporaryFile(dir=staged.parent) as spool,
        ):
            writer = sosi.SosiWriter(file, spool, system, heights, [text for _, text in properties], choices)
            writer.write(reader.survey_features(summary, name, code, [at for at, _ in properties]))
            summary.log.warnings += writer.finish(_final_record(summary))

    def _properties(self, reader: FeatureSource, request: Request) -> list[tuple[int, str]]:
        """Each field that is written, with its name. The object type is one of them."""
        names, chosen = reader.field_names, [reader.field(name) for name in dict.fromkeys(request.fields)]
        named_so = [at for at, name in enumerate(names) if sosi.property_name(name) == sosi.OBJTYPE]
        if request.objtype_field:
            typed = [reader.field(request.objtype_field)]
        else:
            typed = [at for at in named_so if at in chosen or not request.objtype][:1]
        if self._keeps_quality and not request.quality:
            chosen += [at for at, name in enumerate(names) if sosi.property_name(name) == sosi.QUALITY]
        others = [at for at in dict.fromkeys(chosen) if not (at in typed and at in named_so)]
        return [(at, sosi.OBJTYPE) for at in typed] + [(at, names[at]) for at in others]


def _system(summary: Summary, format_name: str) -> int:
    """A layer in an ITRF is not exported, since it is likely to be so by mistake. The inverse asks for one."""
    crs = summary.operation.target.space.crs
    return system_code(with_a_code(crs) if summary.operation.is_inverse else crs, format_name)


def _heights(summary: Summary) -> HeightKind:
    return HeightKind.NONE if summary.request.omit_heights else summary.operation.target.heights


def _check_sosi_heights(heights: HeightKind, request: Request) -> None:
    if heights.is_depth:
        raise sosi.depths_error()
    asked = (request.source_heights, request.source_height_system) if request.conversion.is_copy else ()
    is_asked_for = ELLIPSOIDAL in (*asked, request.target_heights) or request.conversion is Conversion.INVERSE
    is_wanted = heights is ELLIPSOIDAL and is_asked_for
    if heights and heights not in HEIGHT_SYSTEMS and not is_wanted:
        cause = tr(
            "SOSI is delivered with heights in NN2000, and these are ellipsoidal, or not known to be anything else."
        )
        remedy = tr("If the receiver wants ellipsoidal heights, choose ELLIPSOIDAL ({HEIGHT_SYSTEM}).")
        raise refused(Code.HEIGHTS_UNUSABLE, cause, f"{_how_to_get_heights()} {remedy}", "HEIGHT_SYSTEM")


def _how_to_get_heights() -> str:
    return tr("Transform to NN2000, name their height system, or leave the heights out ({OMIT_HEIGHTS}).")


def _final_record(summary: Summary) -> Record:
    record, log = summary.record(), summary.log
    summary.counts.refuse_if_all_rejected()
    if summary.request.omit_heights:
        origins = dict(record.origins)
        origins.pop(Topic.HEIGHTS, None)
        return replace(record, heights=HeightKind.NONE, origins=origins)
    if record.assumes(Topic.HEIGHTS) and all(each.code is not Code.HEIGHTS_ASSUMED for each in log.warnings):
        log.warnings.append(rests_on_an_assumption())
    return record
