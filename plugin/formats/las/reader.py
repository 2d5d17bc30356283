"""A point cloud: what it says of itself, and its points' coordinates and epochs."""

from __future__ import annotations

import datetime as dt
import math
from contextlib import closing
from dataclasses import replace

import numpy as np

from ...engine.epochs import GPS_START, WEEK_SECONDS
from ...files import closed_on_error
from ...messages.codes import Code, Message, Topic
from ...messages.errors import refused
from ...messages.log import Log
from ...messages.translation import tr
from ...metadata.model import Metadata
from ...resolve import Reference
from ...resolve.request import Request
from ..labelled_reader import LabelledReader
from ..signatures import is_cloud
from .crs_records import read_label
from .history import find_record
from .las_file import LasFile
from .packages import require

_SAMPLED_POINTS = 50_000
_EARLIEST_YEAR = 1990  # of a survey; an earlier time is some other count of seconds
_ADJUSTMENT_S, _HAS_OWN_OFFSET = 1e9, 1 << 6  # adjusted standard GPS time, and LAS 1.5's flag for another offset
_NO_HEIGHT_M = 9999  # nearer placeholders, such as -999, are real depths among millions of points


class CloudReader(LabelledReader):
    """LAS or LAZ. Its `file` gives the points in chunks."""

    def __init__(self, request: Request, log: Log) -> None:
        super().__init__(request, log)
        require("laspy")
        if self.path.is_file() and not is_cloud(self.path):
            cause = tr("{name} is not a LAS or LAZ file.", name=self.path.name)
            raise refused(Code.UNREADABLE, cause, tr("For other points, use euref89:import."))
        with closed_on_error(self):
            self.file = file = self.enter_context(closing(LasFile(self.path)))
            layout = tr(
                "{kind} {version}, point format {format}, points: {count}",
                kind="LAZ" if file.header.are_points_compressed else "LAS",
                version=file.header.version,
                format=file.header.point_format.id,
                count=file.count,
            )
            metadata = self._read_label(read_label(file.all_records), find_record(file.all_records))
            self.metadata = self._with_times(replace(metadata, layout=layout, every_z_is_zero=self._every_z_is_zero))

    def _every_z_is_zero(self) -> bool:
        scale, offset = self.file.header.scales[2], self.file.header.offsets[2]
        chunks = self.file.chunks(_SAMPLED_POINTS)
        return bool(self.file.count) and not any((points["Z"] * scale + offset).any() for points in chunks)

    def _with_times(self, metadata: Metadata) -> Metadata:
        """With the points' own epochs, or with why they have none."""
        header = self.file.header
        if metadata.record and not math.isnan(metadata.record.epoch):  # the inverse has taken them to another time
            return metadata
        if "gps_time" not in header.point_format.dimension_names:
            return replace(metadata, undated_reason=tr("The cloud's points have no time."))
        if not header.global_encoding.value & 1:
            return replace(metadata, undated_reason=tr("The cloud's times are GPS week time, which has no date."))
        points = next(self.file.chunks(_SAMPLED_POINTS), None)
        if points is None:
            return replace(metadata, epoch_source=tr("the points' GPS time"))
        epochs = self._epochs(points["gps_time"])
        if np.isnan(epochs).all():
            reason = tr(
                "The cloud's times are flagged as adjusted standard GPS time, but {value} is no plausible one: "
                "it may be week time.",
                value=f"{points['gps_time'][0]:.12g}",
            )
            return replace(metadata, undated_reason=reason)
        span = float(np.nanmin(epochs)), float(np.nanmax(epochs))
        return replace(metadata, epoch_source=tr("the points' GPS time"), epoch_sample=span)

    def _epochs(self, times_s: np.ndarray) -> np.ndarray:
        """Decimal years; NaN for a time that is not plausible."""
        header = self.file.header
        has_own_offset = header.version.minor >= 5 and header.global_encoding.value & _HAS_OWN_OFFSET
        offset_s = header.gps_time_offset * 1e6 if has_own_offset else _ADJUSTMENT_S
        years = np.arange(_EARLIEST_YEAR, dt.date.today().year + 3)
        new_years_s = ((years - 1970).astype("datetime64[Y]") - GPS_START) / np.timedelta64(1, "s") - offset_s
        times_s = np.ascontiguousarray(times_s)
        epochs = np.interp(times_s, new_years_s, years, np.nan, np.nan)
        if not has_own_offset:  # week time and zeros under the wrong flag would pass for September 2011
            epochs[np.abs(times_s) < 2 * WEEK_SECONDS] = np.nan
        return epochs

    def coordinates(
        self, points: np.ndarray, source: Reference, metres_per_z: float
    ) -> tuple[np.ndarray, dict[int, str]]:
        """(4, n) x, y, z in metres and epoch; and by row, why a point cannot be used."""
        header, given = self.file.header, np.empty((4, len(points)))
        for values, axis, scale, offset, unit in zip(given, "XYZ", header.scales, header.offsets, (1, 1, metres_per_z)):
            np.multiply(points[axis], scale * unit, out=values)
            values += offset * unit
        problems: dict[int, str] = {}
        if len(far := np.flatnonzero(np.abs(given[2]) >= _NO_HEIGHT_M)):
            problems = {int(far[row]): why for row, why in source.placeholders(given[2, far]).items()}
        if not has_own_epochs(source):
            given[3] = np.nan_to_num(source.epoch)  # heights need none, and tiles need a number
            return given, problems
        given[3] = self._epochs(points["gps_time"])
        remedy = tr("Enter one epoch for the whole cloud ({EPOCH}).")
        reason = Message(Code.EPOCH_UNREADABLE, tr("The GPS time is no plausible date."), remedy)
        return given, {**problems, **dict.fromkeys(np.flatnonzero(np.isnan(given[3])).tolist(), reason)}


def has_own_epochs(source: Reference) -> bool:
    """Whether each point's time is its epoch."""
    return math.isnan(source.epoch) and any(each.topic is Topic.EPOCH for each in source.findings)
