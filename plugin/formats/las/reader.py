"""A point cloud, as a job's source."""

from __future__ import annotations

import datetime as dt
import math
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...engine.epochs import GPS_START, WEEK_SECONDS
from ...files import closed_on_error
from ...messages.codes import Code, Message, Topic
from ...messages.log import Log
from ...messages.translation import tr
from ...operation.job import Options
from ..labelled_reader import DenseSource
from .crs_records import read_label
from .history import find_record
from .las_file import LasFile

_SAMPLED_POINTS = 50_000
_EARLIEST_YEAR = 1990  # of a survey; an earlier time is some other count of seconds
_ADJUSTMENT_S, _HAS_OWN_OFFSET = 1e9, 1 << 6  # adjusted standard GPS time, and LAS 1.5's flag for another offset
_NO_HEIGHT_M = 9999  # nearer placeholders, such as -999, are real depths among millions of points


class CloudSource(DenseSource, ExitStack):
    """Collects a cloud's statements. Once it has adopted their resolving, it gives the coordinates and epochs."""

    def __init__(self, path: Path, crs: str, log: Log) -> None:
        """`crs` is the one that the user has chosen, if any."""
        ExitStack.__init__(self)
        self.file = file = self.enter_context(closing(LasFile(path)))
        super().__init__(path, read_label(file.all_records), find_record(file.all_records), crs, log)
        header = file.header
        self.metadata.every_z_is_zero = self._every_z_is_zero
        self.metadata.layout = tr(
            "{kind} {version}, point format {format}, points: {count}",
            kind="LAZ" if header.are_points_compressed else "LAS",
            version=header.version,
            format=header.point_format.id,
            count=file.count,
        )
        with closed_on_error(self):
            self._undated = self._statement_times()

    def _every_z_is_zero(self) -> bool:
        scale, offset = self.file.header.scales[2], self.file.header.offsets[2]
        chunks = self.file.chunks(_SAMPLED_POINTS)
        return bool(self.file.count) and not any((points["Z"] * scale + offset).any() for points in chunks)

    def _statement_times(self) -> str:
        """Claim the points' own epochs, or return why they have none."""
        header = self.file.header
        if "gps_time" not in header.point_format.dimension_names:
            return tr("The cloud's points have no time.")
        if not header.global_encoding.value & 1:
            return tr("The cloud's times are GPS week time, which has no date.")
        points = next(self.file.chunks(_SAMPLED_POINTS), None)
        if points is not None:
            epochs = self._epochs(points["gps_time"])
            if np.isnan(epochs).all():
                return tr(
                    "The cloud's times are flagged as adjusted standard GPS time, but {value} is no plausible one: "
                    "it may be week time.",
                    value=f"{points['gps_time'][0]:.12g}",
                )
            self.metadata.epoch_sample = float(np.nanmin(epochs)), float(np.nanmax(epochs))
        self.metadata.epoch_source = tr("the points' GPS time")
        return ""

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

    def options_for(self, options: Options, heights_only: bool) -> Options:
        """A cloud that is transformed stays in its zone, unless a target is chosen."""
        if not (options.target_crs or heights_only):
            crs = self.own_crs()
            options = replace(options, target_crs=crs.in_euref89().definition if crs and crs.zone else "")
        return super().options_for(options, heights_only)

    def coordinates(self, points: np.ndarray) -> tuple[np.ndarray, dict[int, str]]:
        """(4, n) x, y, z in metres and epoch; and by row, why a point cannot be used."""
        header, given = self.file.header, np.empty((4, len(points)))
        for values, axis, scale, offset, unit in zip(
            given, "XYZ", header.scales, header.offsets, (1, 1, self.metres_per_z)
        ):
            np.multiply(points[axis], scale * unit, out=values)
            values += offset * unit
        problems: dict[int, str] = {}
        if self._description and len(far := np.flatnonzero(np.abs(given[2]) >= _NO_HEIGHT_M)):
            problems = {int(far[row]): why for row, why in self._description.placeholders(given[2, far]).items()}
        if not self.has_own_epochs:
            given[3] = np.nan_to_num(self._description.epoch if self._description else 0)  # heights need none
            return given, problems
        given[3] = self._epochs(points["gps_time"])
        remedy = tr("Enter one epoch for the whole cloud (EPOCH, --epoch).")
        reason = Message(Code.EPOCH_UNREADABLE, tr("The GPS time is no plausible date."), remedy)
        return given, {**problems, **dict.fromkeys(np.flatnonzero(np.isnan(given[3])).tolist(), reason)}

    @property
    def has_own_epochs(self) -> bool:
        """Whether each point's time is its epoch."""
        resolved = self._description
        return bool(
            resolved and math.isnan(resolved.epoch) and any(each.topic is Topic.EPOCH for each in resolved.findings)
        )
