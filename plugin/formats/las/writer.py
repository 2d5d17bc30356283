"""Stream a point cloud through a job, into a file that appears whole or not at all."""

from __future__ import annotations

import csv
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Callable

import numpy as np

from ...files import Replacement
from ...messages.codes import Code, Message
from ...messages.errors import refused
from ...messages.log import Counts
from ...messages.translation import tr
from ...metadata.record import Record
from ...operation.job import Job
from ..sampling import record_of_run, require_distinct
from .crs_records import crs_records, is_crs
from .derived import warn_of_derived
from .history import as_las_record, is_history
from .las_file import COPC
from .las_writer import LasWriter, portable
from .mover import Mover
from .reader import CloudSource
from .scaling import Scaling

CLOUD_SUFFIXES = (".laz", ".las")  # the first is a form's default
_OPERATION = "TRANSFORMATION"  # the system identifier that LAS gives a file that is reprojected or rescaled
_ROOM_FOR_TOTALS = 120  # bytes in the record, for what is known only at the end
_Reject = Callable[[int, np.ndarray, dict[int, str]], None]  # a chunk's first number, its points, and the reasons


class _OverflowError(Exception):
    """The points have left the range that the first ones suggested."""


def check_names(source: Path, output: Path, rejected: Path | None) -> None:
    """Refuse names that cannot be used, before any work is done."""
    if output.suffix.lower() not in CLOUD_SUFFIXES:
        cause = tr("The input is a point cloud, so give the output a name that ends in .las or .laz.")
        raise refused(Code.CANNOT_WRITE, cause)
    if rejected and rejected.suffix.lower() not in (*CLOUD_SUFFIXES, ".csv"):
        cause = tr("Give the file of rejected points a name that ends in .las, .laz or .csv.")
        raise refused(Code.CANNOT_WRITE, cause, parameter="REJECTED")
    require_distinct(source, output, rejected)


class CloudRun:
    """One cloud through one job. Afterwards the job's counts counts the points."""

    def __init__(self, source: CloudSource, job: Job, progress: Callable[[float], None]) -> None:
        """`progress` gets the fraction that is done, and cancels by raising."""
        self._source, self._file, self._job, self._progress = source, source.file, job, progress
        source.resolve_z_unit(job.source.crs)
        self._start()

    def _start(self) -> None:
        self._mover, self._tally = Mover(self._job), Counts()
        self._epochs = [np.inf, -np.inf]

    def write(self, files: Replacement, output: Path, rejected: Path | None) -> None:
        """Without a file for them, one rejected point is a refusal of the whole."""
        self._job.log.notes.append(tr("The result is in {crs}.", crs=self._job.target.crs.name))
        self._remark_on_records(output)
        for path in filter(None, (output, rejected)):
            warn_of_derived(path, self._job.log)
        preferred = Scaling.preferred(self._source, self._job)
        try:
            self._attempt(files, output, rejected, preferred)
        except _OverflowError:  # the header's bounds are often wrong, so the range has to be measured
            self._start()
            ranges = [_range(moved) for _, moved in self._moved(_ignore if rejected else self._refuse)]
            self._start()
            self._attempt(files, output, rejected, preferred.fitted_to(*_range(np.vstack(ranges).T)))

    def _attempt(self, files: Replacement, output: Path, rejected: Path | None, scaling: Scaling) -> None:
        as_wkt = self._file.header.version.minor >= 4
        before, after = (
            [record for record in portable(records) if not (is_crs(record) or is_history(record))]
            for records in (self._file.records, self._file.extended_records)
        )
        before += crs_records(self._job.target, as_wkt)
        room = as_las_record(self._history()).size + _ROOM_FOR_TOTALS
        with ExitStack() as opened:
            reject = self._open_rejected(files, rejected, opened) if rejected else self._refuse
            file = opened.enter_context(opened.enter_context(files.new_file(output)).open("w+b"))
            writer = LasWriter(
                file, self._file, [*before, as_las_record(self._history(), room)], _is_laz(output), as_wkt
            )
            writer.header.scales, writer.header.offsets = scaling
            writer.header.system_identifier = _OPERATION
            for points, moved in self._moved(reject):
                low, high = _range(moved)
                if not writer.header.point_count:
                    writer.header.scales, writer.header.offsets = scaling = scaling.fitted_to(low, high)
                if not scaling.holds(low, high).all():
                    raise _OverflowError
                scaling.store(moved, points)
                writer.write(points, scaling.rounded(np.array([low, high])))
            self._close_job(scaling)
            writer.finish([*before, as_las_record(self._history(), room)], after, lambda: self._progress(1))
            self._progress(1)

    def _moved(self, reject: _Reject) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Each chunk's accepted points, and their (3, n) new coordinates."""
        done = 0
        self._progress(0)
        for points in self._file.chunks():
            given, problems = self._source.coordinates(points)
            moved, reasons = self._mover.move(given, problems)
            count, epochs = len(points), given[3]
            self._tally.add(count, list(reasons.values()))
            if reasons:
                reject(done, points, dict(sorted(reasons.items())))
                accepted = ~np.isnan(moved[0])
                points, moved, epochs = _rows(points, accepted), moved[:, accepted], epochs[accepted]
            if len(points):
                self._epochs = [epochs.min(initial=self._epochs[0]), epochs.max(initial=self._epochs[1])]
                yield points, moved
            done += count
            self._progress(done / self._file.count)

    def _positions(self, points: np.ndarray) -> np.ndarray:
        header = self._file.header
        return np.column_stack([points[axis] for axis in "XYZ"]) * header.scales + header.offsets

    def _refuse(self, first: int, points: np.ndarray, reasons: dict[int, str]) -> None:
        row, text = next(iter(reasons.items()))
        reason = Message.of(text)
        cause = tr(
            "Point {number} ({position}) cannot be transformed, so no result was made. {reason}",
            number=first + row + 1,
            position=", ".join(f"{value:.11g}" for value in self._positions(points[row : row + 1])[0]),
            reason=reason.cause,
        )
        remedy = tr("To go on without such points, name a file for them (REJECTED, --rejected).")
        raise refused(Code.REJECTED, cause, f"{reason.remedy} {remedy}".strip(), "REJECTED")

    def _open_rejected(self, files: Replacement, path: Path, opened: ExitStack) -> _Reject:
        """A cloud of the points as they were, or a list of them with their reasons."""
        place = opened.enter_context(files.new_file(path))
        if path.suffix.lower() == ".csv":
            table = csv.writer(opened.enter_context(place.open("w", encoding="utf-8", newline="")))
            table.writerow(["point", "x", "y", "z", "reason"])

            def list_them(first: int, points: np.ndarray, reasons: dict[int, str]) -> None:
                positions = self._positions(points[list(reasons)]).round(10).tolist()
                table.writerows((first + row + 1, *at, why) for (row, why), at in zip(reasons.items(), positions))

            return list_them
        before, after = portable(self._file.records), portable(self._file.extended_records)
        writer = LasWriter(opened.enter_context(place.open("w+b")), self._file, before, _is_laz(path))
        opened.push(lambda failure, *_: None if failure else writer.finish(before, after, lambda: self._progress(1)))
        return lambda _, points, reasons: writer.write(_rows(points, np.array(list(reasons))))

    def _history(self) -> Record:
        counts, header = self._tally, self._file.header
        epochs = self._epochs if counts.accepted else []
        system = header.system_identifier  # laspy leaves what is not ASCII as bytes
        system = system.decode("latin-1") if isinstance(system, bytes) else system
        figures = {"points": counts.accepted, "rejected": counts.rejected, "input_system": system}
        return record_of_run(self._job, self._source.history, epochs, **figures)

    def _close_job(self, scaling: Scaling) -> None:
        job, log = self._job, self._job.log
        job.counts = self._tally
        job.close()
        log.warn(Code.CAUTION, *self._mover.cautions)  # with no counts, since the job has seen only some of the points
        if self._source.has_own_epochs and self._tally.accepted:
            first, last = (f"{epoch:.4f}" for epoch in self._epochs)
            log.notes.append(tr("The points' epochs run from {first} to {last}.", first=first, last=last))
        steps_mm = scaling.steps_m(job) * 1000
        if self._tally.accepted and steps_mm.max() > 1.000001:
            log.warn(
                Code.OUTPUT_LOSS,
                tr(
                    "The file stores X, Y and Z in steps of {steps} mm, so the result is rounded by up to {half} mm.",
                    steps=", ".join(f"{step:.4g}" for step in steps_mm),
                    half=f"{steps_mm.max() / 2:.4g}",
                ),
            )

    def _remark_on_records(self, output: Path) -> None:
        header, job, log = self._file.header, self._job, self._job.log
        if any(record.user == COPC for record in self._file.records):
            log.notes.append(
                tr("The input is COPC. The result is plain LAS or LAZ, since the index does not fit the moved points.")
            )
        if job.source.kept:
            log.notes.append(tr("A cloud has no “geoid” attribute: the record of the run labels its heights."))
        if output.name.lower().endswith(".copc.laz"):
            log.warn(Code.OUTPUT_LOSS, tr("{name} is named as COPC, but is plain LAZ. Rename it.", name=output.name))
        if not header.point_format.has_waveform_packet:
            return
        if self._file.lacks_waveforms:
            log.warn(Code.OUTPUT_LOSS, tr("The header points to waveform data, but the input does not hold it."))
        log.notes.append(tr("The waveform data in the file, and each point's waveform fields, are kept unchanged."))
        if header.global_encoding.waveform_data_packets_external:
            log.warn(
                Code.OUTPUT_LOSS,
                tr(
                    "The waveforms are in a file of their own, which is not copied. Copy {old} to {new}.",
                    old=self._file.path.with_suffix(".wdp").name,
                    new=output.with_suffix(".wdp").name,
                ),
            )
        axes = [(end.crs.geocentric, end.crs.projection_terms, end.is_depth) for end in (job.source, job.target)]
        if axes[0] != axes[1] or self._source.metres_per_z != 1:
            log.warn(
                Code.OUTPUT_LOSS,
                tr("The waveforms' directions are still along the input's axes, which are not the result's."),
            )


def _is_laz(path: Path) -> bool:
    return path.suffix.lower() == ".laz"


def _range(coordinates: np.ndarray) -> np.ndarray:
    return np.array([coordinates.min(axis=1), coordinates.max(axis=1)])


def _rows(points: np.ndarray, which: np.ndarray) -> np.ndarray:
    """As whole bytes, which is several times faster than field by field."""
    return points.view(f"V{points.itemsize}")[which].view(points.dtype)


def _ignore(first: int, points: np.ndarray, reasons: dict[int, str]) -> None:
    """For a pass that only measures."""
