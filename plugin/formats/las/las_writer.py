"""Write a cloud that is like another one, with every record that it keeps copied byte for byte."""

from __future__ import annotations

import copy
import struct
from collections.abc import Sequence
from typing import BinaryIO, Callable

import numpy as np

from ...messages.codes import Code
from ...messages.errors import refused
from ...messages.translation import tr
from .las_file import COPC, LASZIP, LasFile, is_waveforms
from .packages import require
from .records import LasRecord

_HEADER_SIZE_AT, _LEGACY_COUNTS_AT, _WAVEFORMS_AT, _EXTENDED_AT = 94, 107, 227, 235  # places in the header
_WAVE_PACKET_ITEM = 9, 29  # its type and size
_COPY_BYTES = 1 << 24


def portable(records: Sequence[LasRecord]) -> list[LasRecord]:
    """Less those that describe the compressed bytes of the file that they are from, or index them."""
    return [record for record in records if record.user not in (LASZIP, COPC) and not _is_index(record)]


def _is_index(record: LasRecord) -> bool:
    return (record.user, record.number) == ("LAStools", 30)  # lasindex's quadtree of the old coordinates


class LasWriter:
    """`write` each chunk, then `finish`. `header` may get another scale and offset until the first point."""

    def __init__(
        self, file: BinaryIO, like: LasFile, records: Sequence[LasRecord], compress: bool, has_wkt: bool | None = None
    ) -> None:
        """`records` reserve their room, and `finish` writes them."""
        self._file, self._like, self._laspy = file, like, require("laspy")
        if compress:
            require("lazrs")
        header = copy.deepcopy(like.header)
        header.vlrs[:] = [self._laspy.VLR("", 0, "", bytes(record.size)) for record in records]
        header.evlrs, header.start_of_waveform_data_packet_record = None, 0
        if has_wkt is not None:
            header.global_encoding.wkt = has_wkt
        try:
            if header.version.minor == 0:  # laspy does not write 1.0, whose layout is that of 1.1
                header.version = type(header.version)(1, 1)
            # With "ignore", names that are not ASCII pass as the bytes that they are.
            self._writer = self._laspy.LasWriter(file, header, compress, closefd=False, encoding_errors="ignore")
        except self._laspy.LaspyException as error:
            cause = tr(
                "LAS {version} with point format {format} cannot be written ({cause}).",
                version=header.version,
                format=header.point_format.id,
                cause=error,
            )
            raise refused(Code.UNREADABLE, cause, tr("Export it as LAS 1.4.")) from None
        self.header = self._writer.header
        self._channels: set[int] = set()

    def write(self, points: np.ndarray, bounds: np.ndarray | None = None) -> None:
        """Points in the header's scale and offset. Their (2, 3) bounds, where known, spare laspy's slow search."""
        record = self._laspy.PackedPointRecord(points, self.header.point_format)
        if self.header.are_points_compressed and self.header.point_format.id in (9, 10):
            self._channels.update(np.unique(record.scanner_channel).tolist())
            if len(self._channels) > 1 and points["wavepacket_size"].any():
                cause = tr("lazrs garbles the waveform fields of a scanner with several channels.")
                raise refused(Code.CANNOT_WRITE, cause, tr("Write LAS instead."))
        header = self.header
        if bounds is None or header.version.minor > 4:  # whose header has the range of times too
            self._guarded(self._writer.write_points, record)
            return
        self._guarded(self._writer.point_writer.write_points, record)
        header.mins, header.maxs = np.minimum(header.mins, bounds[0]), np.maximum(header.maxs, bounds[1])
        by_return = np.bincount(record.return_number, minlength=16)[1:]
        header.number_of_points_by_return += by_return.astype(header.number_of_points_by_return.dtype)
        header.point_count += len(points)

    @staticmethod
    def _guarded(step: Callable[..., None], *arguments: object) -> None:
        try:
            step(*arguments)
        except RuntimeError as error:  # how lazrs reports a full disk
            raise OSError(str(error)) from None

    def finish(self, records: Sequence[LasRecord], extended: Sequence[LasRecord], on_copy: Callable[[], None]) -> None:
        """`records` are as large as the reserved ones. `on_copy` is called during a long copy, and may raise."""
        file, header = self._file, self.header
        self._guarded(self._writer.close)
        file.seek(_HEADER_SIZE_AT)
        file.seek(*struct.unpack("<H", file.read(2)))
        file.writelines(record.head + (record.data or b"") for record in records)
        if header.are_points_compressed and header.point_format.id in (4, 5):
            # LASzip's record follows, and lazrs labels the wave packets in it with a version that LASzip refuses.
            start, settings = file.tell(), file.read(header.offset_to_point_data - file.tell())
            if (at := settings.find(struct.pack("<3H", *_WAVE_PACKET_ITEM, 2))) >= 0:
                self._patch(start + at, "<3H", *_WAVE_PACKET_ITEM, 1)
        first, waveforms = file.seek(0, 2), 0
        with self._like.path.open("rb") as source:
            for record in extended:
                if is_waveforms(record) or record.start == self._like.header.start_of_waveform_data_packet_record:
                    waveforms = file.tell()
                for start in range(source.seek(record.start), record.end, _COPY_BYTES):
                    file.write(source.read(min(_COPY_BYTES, record.end - start)))
                    on_copy()
        if waveforms:
            self._patch(_WAVEFORMS_AT, "<Q", waveforms)
        if header.version.minor >= 4 and extended:
            self._patch(_EXTENDED_AT, "<QI", first, len(extended))
        if header.version.minor == 4 and header.point_format.id < 6 and header.point_count < 1 << 32:
            # laspy leaves these 0, which older programs read as an empty cloud.
            self._patch(_LEGACY_COUNTS_AT, "<6I", header.point_count, *header.number_of_points_by_return[:5])

    def _patch(self, place: int, layout: str, *values: int) -> None:
        self._file.seek(place)
        self._file.write(struct.pack(layout, *values))
