"""Read LAS and LAZ through laspy, and refuse the cut and damaged files that it would deliver a part of."""

from __future__ import annotations

import struct
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from ...messages.codes import Code, Message
from ...messages.errors import Euref89Error
from ...messages.translation import tr
from ..text.packing import read_error, unreadable
from .packages import require
from .records import LasRecord, read_records

CHUNK_POINTS = 400_000  # eight of LAZ's own chunks, which lazrs shares among the cores
LASZIP, COPC = "laszip encoded", "copc"  # the user ids of records that describe one file's compressed bytes
_LAYOUT = struct.Struct("<94xHII")  # the header's size, the place of the points, and the number of records
_UNCHUNKED, _LAYERED = 1, 3  # LASzip's compressors
_WAVEFORMS, _RECORD_NUMBER_AT = 65535, 18


class LasFile:
    """A cloud whose structure is sound: its header, its records, and its points in chunks."""

    def __init__(self, path: Path) -> None:
        self.path, self._laspy = path, require("laspy")
        self._streams = ExitStack()
        self.lacks_waveforms = False  # that its header points to
        self._layered_chunks: list[tuple[int, int]] = []  # the number of points and of bytes in each
        with self._reading(), path.open("rb") as file:
            size = path.stat().st_size
            header_size, points_start, record_count = _LAYOUT.unpack(file.read(_LAYOUT.size))
            if points_start > size:
                raise EOFError
            self.records = read_records(file, header_size, record_count, points_start, extended=False)
            file.seek(0)
            self.header = header = self._laspy.LasHeader.read_from(file)
            _name_extra_bytes_apart(header)
            if not ((np.abs([header.scales, header.offsets]) < 1e12).all() and (np.abs(header.scales) > 1e-18).all()):
                raise self.damaged(tr("its scale or offset is no usable number"))
            self.extended_records = self._extended_records(file, size)
            points_end = min((record.start for record in self.extended_records), default=size)
            (self._check_compressed if header.are_points_compressed else self._check_plain)(file, points_end)

    def damaged(self, cause: object) -> Euref89Error:
        """The refusal of this file."""
        text = tr("The cloud is cut off or damaged: {cause}.", cause=cause)
        return unreadable(self.path, Message(Code.UNREADABLE, text, tr("Copy or export it again.")))

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except (Euref89Error, KeyboardInterrupt, SystemExit, MemoryError):
            raise
        except (EOFError, struct.error):
            raise self.damaged(tr("it ends before its header says that it does")) from None
        except OSError as error:
            raise read_error(self.path, error) from None
        except BaseException as error:  # lazrs's panics are no Exception
            if "is not supported" in str(error):
                cause = tr("The installed lazrs cannot unpack it ({cause}). Update lazrs, or export LAS.", cause=error)
                raise unreadable(self.path, cause) from None
            raise self.damaged(f"{type(error).__name__}, {error}") from None

    def _extended_records(self, file: BinaryIO, size: int) -> list[LasRecord]:
        header = self.header
        records = read_records(file, header.start_of_first_evlr, header.number_of_evlrs, size, extended=True)
        # LAS 1.3 counts no extended records, but may have this one.
        waveforms = header.start_of_waveform_data_packet_record
        is_inside = header.global_encoding.waveform_data_packets_internal and waveforms
        if is_inside and not any(record.start == waveforms or is_waveforms(record) for record in records):
            # A program that drops the waveforms may leave the pointer. That is no cut.
            if waveforms >= size or _number_at(file, waveforms + _RECORD_NUMBER_AT, "<H") != _WAVEFORMS:
                self.lacks_waveforms = True
            else:
                records += read_records(file, waveforms, 1, size, extended=True)
        return records

    def _miscounted(self) -> Euref89Error:
        return self.damaged(tr("it does not hold the {count} points that its header counts", count=self.count))

    def _check_plain(self, file: BinaryIO, points_end: int) -> None:
        point_size = self.header.point_format.size
        counted_end = self.header.offset_to_point_data + self.count * point_size
        spare = points_end - counted_end
        file.seek(min(counted_end, points_end))
        if spare < 0 or (spare >= point_size and any(file.read(min(spare, 1 << 16)))):  # zeros are padding
            raise self._miscounted()

    def _check_compressed(self, file: BinaryIO, points_end: int) -> None:
        lazrs, start = require("lazrs"), self.header.offset_to_point_data
        settings = self._settings
        if not settings:
            raise self.damaged(tr("it does not say how it is compressed"))
        compressor, laz = settings[0], lazrs.LazVlr(settings)
        if compressor == _UNCHUNKED or (not self.count and points_end - start <= 16):
            return
        table_start = _number_at(file, start, "<q")
        if table_start == -1:  # from a writer that could not go back
            table_start = _number_at(file, self.path.stat().st_size - 8, "<q")
        # lazrs would make room for any number of chunks, and end the process if it cannot.
        if not start + 8 <= table_start <= points_end - 8 or _number_at(file, table_start + 4, "<I") > table_start:
            raise EOFError
        file.seek(start)
        table = lazrs.read_chunk_table(file, laz)
        if start + 8 + sum(size for _, size in table) > table_start:
            raise EOFError
        most = least = sum(count for count, _ in table)
        if table and not laz.uses_variable_size_chunks():  # the table does not count the last chunk's points
            least, last_size = most - laz.chunk_size(), table[-1][1]
            if compressor == _LAYERED and last_size > laz.item_size():
                last_start = start + 8 + sum(size for _, size in table[:-1])
                most = least = least + _number_at(file, last_start + laz.item_size(), "<I")
            elif last_size >= laz.item_size():
                least += 1
        if not least <= self.count <= most:
            raise self._miscounted()
        self._layered_chunks = table if compressor == _LAYERED else []

    @property
    def _settings(self) -> bytes | None:
        return next((record.data for record in self.records if record.user == LASZIP), None)

    def _stray_row(self, points: np.ndarray) -> int | None:
        """The point that is farthest outside the header's bounds, unless these miss the very first point."""
        header, farthest, stray = self.header, 1.0, None
        for axis, scale, offset, *bounds in zip("XYZ", header.scales, header.offsets, header.mins, header.maxs):
            (low, high), values = (
                sorted((each - offset) / scale for each in np.clip(bounds, -1e15, 1e15)),
                points[axis].copy(),
            )
            if not low - 1 <= values[0] <= high + 1:
                return None
            for row in (int(values.argmin()), int(values.argmax())):
                if (steps := max(low - values[row], values[row] - high)) > farthest:
                    farthest, stray = steps, row
        return stray

    def _check_layers_at(self, number: int) -> None:
        """Tell wrong bounds from damage. LAZ has no checksum, and a damaged layer may unpack without an error.

        But what it unpacks to does not pack to the same size again.
        """
        lazrs, start = require("lazrs"), self.header.offset_to_point_data + 8
        counts, sizes = np.array(self._layered_chunks, np.int64).T  # on Windows, numpy 1 would sum in 32 bits
        chunk = np.searchsorted(np.cumsum(counts), number, "right")
        sizes_at = self.header.point_format.size + 4  # after the first point and the count: that of X and Y, then Z's
        count, size = int(min(counts[chunk], self.count - counts[:chunk].sum())), int(sizes[chunk])
        with self._reading(), self.path.open("rb") as file:
            file.seek(start + int(sizes[:chunk].sum()))  # lazrs's own seek goes astray in COPC
            given, unpacked = file.read(size), np.empty(count * self.header.point_format.size, np.uint8)
            lazrs.decompress_points_with_chunk_table(given, self._settings, unpacked, [(count, size)])
            packed = lazrs.compress_points(lazrs.LazVlr(self._settings), unpacked, False)
            pairs = zip(struct.unpack_from("<2I", given, sizes_at), struct.unpack_from("<2I", packed, 8 + sizes_at))
        if any(found != again for found, again in pairs if found and again):  # a constant Z may be left out
            raise self.damaged(tr("the coordinates around point {number} are garbled", number=number + 1))

    @property
    def count(self) -> int:
        """Of points."""
        return int(self.header.point_count)

    @property
    def all_records(self) -> list[LasRecord]:
        """Those before the points, and those after."""
        return self.records + self.extended_records

    def chunks(self, size: int = 0) -> Iterator[np.ndarray]:
        """The points from the start, as structured arrays that hold every byte of them."""
        with self._reading():
            reader = self._laspy.open(self.path, read_evlrs=False)
        with self._streams.enter_context(ExitStack()) as stream:
            _name_extra_bytes_apart(stream.enter_context(reader).header)
            for start in range(0, self.count, size := size or CHUNK_POINTS):
                with self._reading():
                    points = reader.read_points(size).array
                if len(points) != min(size, self.count - start):
                    raise self._miscounted()
                if self._layered_chunks and (row := self._stray_row(points)) is not None:
                    self._check_layers_at(start + row)
                yield points

    def close(self) -> None:
        """Let go of the file, which chunks that are left half read would keep open."""
        self._streams.close()


def is_waveforms(record: LasRecord) -> bool:
    """Whether a record holds the waveform packets."""
    return (record.user, record.number) == ("LASF_Spec", _WAVEFORMS)


def _name_extra_bytes_apart(header: Any) -> None:
    """In memory only: numpy refuses two fields of one name, which LAS does not."""
    dimensions = header.point_format.dimensions
    dimensions[:] = [each if each.is_standard else each._replace(name=f"_{at}") for at, each in enumerate(dimensions)]


def _number_at(file: BinaryIO, place: int, layout: str) -> Any:
    file.seek(place)
    return struct.unpack(layout, file.read(struct.calcsize(layout)))[0]
