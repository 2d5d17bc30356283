"""A point cloud, as a job's source."""

from __future__ import annotations

import datetime as dt
import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..claims.model import Claims
from ..crs import labels
from ..crs.system import Crs, describe
from ..engine.epochs import GPS_START, WEEK_SECONDS
from ..engine.heights import ELLIPSOIDAL, MODELLED
from ..errors import Euref89Error, refused
from ..i18n import tr
from ..jobs.job import Options
from ..jobs.transform import TransformJob
from ..log import Log
from ..messages import Code, Topic
from ..settle import Choices, Description
from ..settle.evidence import Evidence
from ..settle.frame import settle_crs
from .las import LasFile
from .las_crs import read_label
from .las_history import find_record

_SAMPLED_POINTS = 50_000
_EARLIEST_YEAR = 1990  # of a survey; an earlier time is some other count of seconds
_ADJUSTMENT_S, _HAS_OWN_OFFSET = 1e9, 1 << 6  # adjusted standard GPS time, and LAS 1.5's flag for another offset
_NO_HEIGHT_M = 9999  # nearer placeholders, such as -999, are real depths among millions of points


class CloudSource:
    """Collects a cloud's claims. Once it has adopted their settling, it gives the coordinates and epochs."""

    def __init__(self, path: Path, crs: str, log: Log) -> None:
        """`crs` is the one that the user has chosen, if any."""
        self.chosen_crs, self._log = crs, log
        self.file = file = LasFile(path)
        self._label = read_label(file.all_records)
        try:
            self.history = find_record(file.all_records)
        except ValueError:
            raise file.damaged(tr("the record of an earlier run cannot be read")) from None
        header = file.header
        self.claims = Claims(
            None,
            list(self._label.claims),
            is_dense=True,
            every_z_is_zero=self._every_z_is_zero,
            name=path.name,
            layout=tr(
                "{kind} {version}, point format {format}, points: {count}",
                kind="LAZ" if header.are_points_compressed else "LAS",
                version=header.version,
                format=header.point_format.id,
                count=file.count,
            ),
        )
        if self.history:
            self.history.speak(self.claims)
        self.metres_per_z = 1.0
        self._description: Description | None = None
        self._undated = self._claim_times()

    def _every_z_is_zero(self) -> bool:
        scale, offset = self.file.header.scales[2], self.file.header.offsets[2]
        chunks = self.file.chunks(_SAMPLED_POINTS)
        return bool(self.file.count) and not any((points["Z"] * scale + offset).any() for points in chunks)

    def _claim_times(self) -> str:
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
            self.claims.epoch_sample = float(np.nanmin(epochs)), float(np.nanmax(epochs))
        self.claims.epoch_source = tr("the points' GPS time")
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

    def transform_options(self, options: Options) -> Options:
        """The options of a transformation: a cloud stays in its zone unless a target is chosen, and needs an epoch."""
        if not options.target_crs:
            crs = settle_crs(Evidence(self.claims, Choices(self.chosen_crs), Log()))
            options = replace(options, target_crs=crs.in_euref89().definition if crs and crs.zone else "")
        is_stated = any(claim.topic is Topic.EPOCH for claim in self.claims.statements)
        if self._undated and options.epoch is None and not is_stated:
            TransformJob(self, replace(options, epoch=2000.0), Log())  # any other fault is the one to hear of first
            remedy = tr(
                "The file's creation date is not the epoch. Enter the date of the survey as the epoch (EPOCH, --epoch)."
            )
            raise refused(Code.EPOCH_MISSING, self._undated, remedy)
        return options

    def adopt(self, description: Description) -> None:
        """Hold the settling against the record of an earlier run, which no choice overrules."""
        self._description = description
        if history := self.history:
            if description.datum != history.datum:
                raise refused(
                    Code.ALREADY_EUREF89,
                    tr(
                        "{name} holds the record of an earlier run, so it is in EUREF89 already.", name=self.claims.name
                    ),
                    tr("Start from the original cloud, or convert its heights alone (HEIGHTS_ONLY, euref89 heights)."),
                )
            # Another program may have converted the heights since, and said so in the CRS.
            stated = [crs.height_system.name for crs in self._label.systems if crs.height_system]
            stated += [claim.value for claim in self.claims.statements if claim.topic is Topic.HEIGHTS]
            if history.heights in (ELLIPSOIDAL, *MODELLED) and description.heights not in stated:
                raise Euref89Error(
                    tr(
                        "{name} holds the record of an earlier run, by which its heights are {kind}. Leave the source "
                        "heights at AUTO, or start from the original cloud.",
                        name=self.claims.name,
                        kind=history.heights.label,
                    )
                )

    def settle_z_unit(self, crs: Crs) -> None:
        """Jobs take heights in metres, and a cloud's may be in feet. `crs` is the settled one."""
        stated, chosen = self._label.metres_per_z, describe(self.chosen_crs) if self.chosen_crs else None
        systems = self._label.systems
        is_overruled = chosen and systems and all(each.projection_terms != chosen.projection_terms for each in systems)
        if chosen and (unit_m := labels.metres_per_z(chosen.definition)):
            units_m = [unit_m]
        else:
            units_m = stated if stated and not is_overruled else [1.0 if crs.metres_per_unit == 1 else math.nan]
        if not np.allclose(units_m, units_m[0], rtol=1e-5):
            raise Euref89Error(
                tr(
                    "{name} does not make the unit of Z clear, and it may be feet. Choose a source CRS (SOURCE_CRS, "
                    "--source-crs) that has a height axis, such as a PROJ string with +vunits=ft or +vunits=m.",
                    name=self.claims.name,
                )
            )
        self.metres_per_z = units_m[0]
        if not np.allclose(stated, self.metres_per_z, rtol=1e-5):
            self._log.warn(
                Code.CRS_OVERRULED,
                tr(
                    "The cloud's label gives Z another unit, but by the chosen CRS one Z is taken as {length} m.",
                    length=f"{self.metres_per_z:.9g}",
                ),
            )
        elif self.metres_per_z != 1:
            self._log.notes.append(
                tr("One Z is {length} m in the input. The result is in metres.", length=f"{self.metres_per_z:.9g}")
            )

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
        reason = tr("The GPS time is no plausible date. Enter one epoch for the whole cloud (EPOCH, --epoch).")
        return given, {**problems, **dict.fromkeys(np.flatnonzero(np.isnan(given[3])).tolist(), reason)}

    @property
    def has_own_epochs(self) -> bool:
        """Whether each point's time is its epoch."""
        settled = self._description
        return bool(
            settled and math.isnan(settled.epoch) and any(each.topic is Topic.EPOCH for each in settled.findings)
        )
