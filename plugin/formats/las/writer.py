"""Stream a point cloud through an operation, into a file that appears whole or not at all."""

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
from ...messages.log import Log
from ...messages.translation import tr
from ...metadata.record import Record
from ...operation.protocols import Writer, in_own_zone
from ...operation.summary import Summary
from ...resolve import Reference
from ...resolve.request import Request
from ..suffixes import CLOUD_SUFFIXES
from .crs_records import crs_records, is_crs
from .derived import warn_of_derived
from .history import as_las_record, is_history
from .las_file import COPC
from .las_writer import LasWriter, portable
from .mover import Mover
from .reader import CloudReader, has_own_epochs
from .scaling import Scaling

_OPERATION = "TRANSFORMATION"  # the system identifier that LAS gives a file that is reprojected or rescaled
_ROOM_FOR_TOTALS = 120  # bytes in the record, for what is known only at the end
_Reject = Callable[[int, np.ndarray, dict[int, str]], None]  # a chunk's first number, its points, and the reasons


class _OverflowError(Exception):
    """The points have left the range that the first ones suggested."""


class CloudWriter(Writer):
    """Without a file for them, one rejected point is a refusal of the whole."""

    options = ()

    def paths(self, request: Request) -> list[Path]:
        output, *rejected = paths = super().paths(request)
        if output.suffix.lower() not in CLOUD_SUFFIXES:
            cause = tr("The input is a point cloud, so give the output a name that ends in .las or .laz.")
            raise refused(Code.CANNOT_WRITE, cause)
        if rejected and rejected[0].suffix.lower() not in (*CLOUD_SUFFIXES, ".csv"):
            cause = tr("Give the file of rejected points a name that ends in .las, .laz or .csv.")
            raise refused(Code.CANNOT_WRITE, cause, parameter="REJECTED")
        for path in (each for each in paths if each.name.lower().endswith(".copc.laz")):
            cause = tr("{name} is named as COPC, but the result is plain LAZ, with no index.", name=path.name)
            raise refused(Code.CANNOT_WRITE, cause, tr("Give it a name that ends in .laz alone."))
        return paths

    def fit_target(self, request: Request, source: Reference, log: Log) -> Request:
        return in_own_zone(request, source)

    def write(self, reader: CloudReader, summary: Summary, files: Replacement) -> None:
        request = summary.request
        _CloudRun(reader, summary).write(
            files, Path(request.output), Path(request.rejected) if request.rejected else None
        )


class _CloudRun:
    """One cloud through one operation."""

    def __init__(self, reader: CloudReader, summary: Summary) -> None:
        self._reader, self._file, self._summary, self._progress = reader, reader.file, summary, summary.progress
        self._source, self._target = summary.operation.source.space, summary.operation.target.space
        self._metres_per_z = reader.metres_per_z(self._source.crs)
        self._start()

    def _start(self) -> None:
        self._summary.restart()
        self._mover, self._epochs = Mover(self._summary), [np.inf, -np.inf]

    def write(self, files: Replacement, output: Path, rejected: Path | None) -> None:
        self._summary.log.notes.append(tr("The result is in {crs}.", crs=self._target.crs.name))
        self._remark_on_records(output)
        for path in filter(None, (output, rejected)):
            warn_of_derived(path, self._summary.log)
        preferred = Scaling.preferred(self._file.header, self._metres_per_z, self._source, self._target)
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
        before += crs_records(self._target, as_wkt)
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
            self._remark_on_result(scaling)
            writer.finish([*before, as_las_record(self._history(), room)], after, lambda: self._progress(1))
            self._progress(1)

    def _moved(self, reject: _Reject) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Each chunk's accepted points, and their (3, n) new coordinates."""
        done = 0
        self._progress(0)
        for points in self._file.chunks():
            given, problems = self._reader.coordinates(points, self._summary.operation.source, self._metres_per_z)
            moved, reasons = self._mover.move(given, problems)
            count, epochs = len(points), given[3]
            self._summary.counts.add(count, list(reasons.values()))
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
        remedy = tr("To go on without such points, name a file for them ({REJECTED}).")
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
        counts, header = self._summary.counts, self._file.header
        epochs = self._epochs if counts.accepted else []
        system = header.system_identifier  # laspy leaves what is not ASCII as bytes
        system = system.decode("latin-1") if isinstance(system, bytes) else system
        return self._summary.record_with_runs(epochs, points=counts.accepted, input_system=system)

    def _remark_on_result(self, scaling: Scaling) -> None:
        log = self._summary.log
        if has_own_epochs(self._summary.operation.source) and self._summary.counts.accepted:
            first, last = (f"{epoch:.4f}" for epoch in self._epochs)
            log.notes.append(tr("The points' epochs run from {first} to {last}.", first=first, last=last))
        steps_mm = scaling.steps_m(self._target) * 1000
        if self._summary.counts.accepted and steps_mm.max() > 1.000001:
            log.warn(
                Code.OUTPUT_LOSS,
                tr(
                    "The file stores X, Y and Z in steps of {steps} mm, so the result is rounded by up to {half} mm.",
                    steps=", ".join(f"{step:.4g}" for step in steps_mm),
                    half=f"{steps_mm.max() / 2:.4g}",
                ),
            )

    def _remark_on_records(self, output: Path) -> None:
        header, log = self._file.header, self._summary.log
        if any(record.user == COPC for record in self._file.records):
            log.notes.append(
                tr("The input is COPC. The result is plain LAS or LAZ, since the index does not fit the moved points.")
            )
        if self._source.kept:
            log.notes.append(tr("A cloud has no “geoid” attribute: the record of the run labels its heights."))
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
        axes = [(end.crs.geocentric, end.crs.projection_terms, end.is_depth) for end in (self._source, self._target)]
        if axes[0] != axes[1] or self._metres_per_z != 1:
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
