"""What the readers of clouds and rasters share: a label, our record, and heights in any unit."""

from __future__ import annotations

import math
from pathlib import Path

import numpy as np

from ..crs import labels
from ..crs.system import Crs, describe
from ..messages.codes import Code, Message, Topic
from ..messages.errors import refused
from ..messages.log import Log
from ..messages.translation import tr
from ..metadata.model import Metadata
from ..metadata.record import NewerRecordError, Record
from ..operation.protocols import Reader
from ..resolve.request import Request
from .label import CrsLabel
from .text.packing import unreadable


class LabelledReader(Reader):
    """A file whose header labels all its points at once."""

    def __init__(self, request: Request, log: Log) -> None:
        super().__init__()
        self.path, self._chosen_crs, self._log = Path(request.input), request.source_crs, log
        self.paths = [self.path]
        self._label = CrsLabel()

    def _read_label(self, label: CrsLabel, record_json: str | None) -> Metadata:
        """What the label states, and the record of an earlier run if it is still true."""
        self._label = label
        metadata = Metadata(None, tuple(label.statements), is_cloud_or_raster=True, name=self.path.name)
        if record_json is None:
            return metadata
        record = _read_record(self.path, record_json)
        # Other programs copy the record along, whatever they do to the data.
        if not all(self._fits(record, crs) for crs in label.systems):
            text = tr(
                "{name} has got another CRS since this program wrote it, so the record of that run is ignored.",
                name=self.path.name,
            )
            self._log.warn(Code.RECORD_IGNORED, text)
            return metadata
        dated = [] if math.isnan(record.epoch) else [record.statement(Topic.EPOCH, repr(record.epoch))]
        return record.added_to(metadata).stating(*dated)

    def _fits(self, record: Record, label: Crs) -> bool:
        return record.fits(label)

    def metres_per_z(self, crs: Crs) -> float:
        """An operation takes heights in metres, and a file's may be in feet. `crs` is the resolved one."""
        stated, chosen = self._label.metres_per_z, describe(self._chosen_crs) if self._chosen_crs else None
        systems = self._label.systems
        is_overruled = chosen and systems and all(each.projection_terms != chosen.projection_terms for each in systems)
        if chosen and (unit_m := labels.metres_per_z(chosen.definition)):
            units_m = [unit_m]
        else:
            units_m = stated if stated and not is_overruled else [1.0 if crs.metres_per_unit == 1 else math.nan]
        if not np.allclose(units_m, units_m[0], rtol=1e-5):
            cause = tr("{name} does not make the unit of Z clear, and it may be feet.", name=self.path.name)
            remedy = tr(
                "Choose a source CRS ({SOURCE_CRS}) that has a height axis, such as a PROJ string with "
                "+vunits=ft or +vunits=m."
            )
            raise refused(Code.CRS_UNUSABLE, cause, remedy)
        length = f"{units_m[0]:.9g}"
        if not np.allclose(stated, units_m[0], rtol=1e-5):
            text = tr(
                "The file's label gives Z another unit, but by the chosen CRS one Z is taken as {length} m.",
                length=length,
            )
            self._log.warn(Code.CRS_OVERRULED, text)
        elif units_m[0] != 1:
            self._log.notes.append(tr("One Z is {length} m in the input. The result is in metres.", length=length))
        return units_m[0]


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
