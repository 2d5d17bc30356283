"""What clouds and rasters share as a job's source: a label, our record, and heights in any unit."""

from __future__ import annotations

import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..crs import labels
from ..crs.system import Crs, describe
from ..engine.heights import ELLIPSOIDAL, MODELLED
from ..messages.codes import Code, Message, Topic
from ..messages.errors import refused
from ..messages.log import Log
from ..messages.translation import tr
from ..metadata.model import Metadata
from ..metadata.record import NewerRecordError, Record
from ..operation.job import Options
from ..operation.transform import TransformJob
from ..resolve import Choices, Reference
from ..resolve.evidence import Evidence
from ..resolve.frame import resolve_crs
from .label import CrsLabel
from .text.packing import unreadable


class DenseSource:
    """Collects a file's statements, and holds their resolving against the record of an earlier run."""

    def __init__(self, path: Path, label: CrsLabel, record_json: str | None, crs: str, log: Log) -> None:
        """`crs` is the one that the user has chosen, if any."""
        self.chosen_crs, self._label, self._log = crs, label, log
        self.metadata = Metadata(None, list(label.metadata), is_cloud_or_raster=True, name=path.name)
        self.history = None if record_json is None else self._fitting(_read_record(path, record_json))
        if self.history:
            self.history.speak(self.metadata)
        self.metres_per_z = 1.0
        self._description: Reference | None = None
        self._undated = ""  # why the data gives no epochs of its own

    def _fits(self, record: Record, label: Crs) -> bool:
        return record.fits(label)

    def _fitting(self, record: Record) -> Record | None:
        """Other programs copy the record along, whatever they do to the data."""
        if all(self._fits(record, label) for label in self._label.systems):
            return record
        text = tr(
            "{name} has got another CRS since this program wrote it, so the record of that run is ignored.",
            name=self.metadata.name,
        )
        self._log.warn(Code.RECORD_IGNORED, text)
        return None

    def own_crs(self) -> Crs | None:
        """What the numbers are, ahead of the resolving."""
        return resolve_crs(Evidence(self.metadata, Choices(self.chosen_crs), Log()))

    def options_for(self, options: Options, heights_only: bool) -> Options:
        """The user's options, as this kind of file takes them. A transformation needs an epoch."""
        is_stated = any(statement.topic is Topic.EPOCH for statement in self.metadata.statements)
        if self._undated and options.epoch is None and not (heights_only or is_stated):
            TransformJob(self, replace(options, epoch=2000.0), Log())  # any other fault is the one to hear of first
            remedy = tr(
                "The file's creation date is not the epoch. Enter the date of the survey as the epoch (EPOCH, --epoch)."
            )
            raise refused(Code.EPOCH_MISSING, self._undated, remedy)
        return options

    def adopt(self, description: Reference) -> None:
        """No choice overrules the record."""
        self._description = description
        if not (history := self.history):
            return
        if description.datum != history.datum:
            raise refused(
                Code.ALREADY_EUREF89,
                tr("{name} holds the record of an earlier run, so it is in EUREF89 already.", name=self.metadata.name),
                tr("Start from the original file, or convert its heights alone (HEIGHTS_ONLY, euref89 heights)."),
            )
        # Another program may have converted the heights since, and said so in the CRS.
        stated = [crs.height_system.name for crs in self._label.systems if crs.height_system]
        stated += [statement.value for statement in self.metadata.statements if statement.topic is Topic.HEIGHTS]
        if description.has_z and history.heights in (ELLIPSOIDAL, *MODELLED) and description.heights not in stated:
            cause = tr(
                "{name} holds the record of an earlier run, by which its heights are {kind}.",
                name=self.metadata.name,
                kind=history.heights.label,
            )
            remedy = tr("Leave the source heights (SOURCE_HEIGHTS) at AUTO, or start from the original file.")
            raise refused(Code.HEIGHTS_CONFLICT, cause, remedy)

    def resolve_z_unit(self, crs: Crs) -> None:
        """Jobs take heights in metres, and a file's may be in feet. `crs` is the resolved one."""
        stated, chosen = self._label.metres_per_z, describe(self.chosen_crs) if self.chosen_crs else None
        systems = self._label.systems
        is_overruled = chosen and systems and all(each.projection_terms != chosen.projection_terms for each in systems)
        if chosen and (unit_m := labels.metres_per_z(chosen.definition)):
            units_m = [unit_m]
        else:
            units_m = stated if stated and not is_overruled else [1.0 if crs.metres_per_unit == 1 else math.nan]
        if not np.allclose(units_m, units_m[0], rtol=1e-5):
            cause = tr("{name} does not make the unit of Z clear, and it may be feet.", name=self.metadata.name)
            remedy = tr(
                "Choose a source CRS (SOURCE_CRS, --source-crs) that has a height axis, such as a PROJ string with "
                "+vunits=ft or +vunits=m."
            )
            raise refused(Code.CRS_UNUSABLE, cause, remedy)
        self.metres_per_z = units_m[0]
        length = f"{self.metres_per_z:.9g}"
        if not np.allclose(stated, self.metres_per_z, rtol=1e-5):
            text = tr(
                "The file's label gives Z another unit, but by the chosen CRS one Z is taken as {length} m.",
                length=length,
            )
            self._log.warn(Code.CRS_OVERRULED, text)
        elif self.metres_per_z != 1:
            self._log.notes.append(tr("One Z is {length} m in the input. The result is in metres.", length=length))


def _read_record(path: Path, text: str) -> Record:
    try:
        return Record.from_json(text)
    except NewerRecordError:
        cause = tr("It was written by a newer version of EUREF89 Transform, whose record this version cannot read.")
        remedy = tr("Update EUREF89 Transform.")
    except ValueError:
        cause = tr("It is damaged: the record of an earlier run cannot be read.")
        remedy = tr("Copy it again, or start from the original file.")
    raise unreadable(path, Message(Code.UNREADABLE, cause, remedy))
