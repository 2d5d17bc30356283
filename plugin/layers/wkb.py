"""The vertices of many geometries, read and replaced in their WKB at once.

Only coordinates are touched, so M values, rings, parts and curves come through as they were.
"""

from __future__ import annotations

import struct
from collections.abc import Sequence

import numpy as np

_POINT, _LINES, _RINGS = 1, (2, 8), (3, 17)  # LineString and CircularString; Polygon and Triangle
_LEGACY_Z = 0x80000000
_HEADER_BYTES = 5
_NO_GEOMETRY = struct.pack("=BI2d", 1, _POINT, np.nan, np.nan)
_Run = tuple[int, int, int, bool]  # consecutive vertices: offset, count, bytes in each, whether they have a Z


def _kind(wkb: bytes, at: int) -> tuple[int, int, bool]:
    """The flat type, the bytes in a vertex, and whether there is a Z. QGIS writes in the machine's byte order."""
    (code,) = struct.unpack_from("=I", wkb, at + 1)
    dimensions, flat = divmod(code & ~_LEGACY_Z, 1000)
    has_z = bool(code & _LEGACY_Z or dimensions & 1)
    return flat, 8 * (2 + has_z + (dimensions >> 1)), has_z


def _walk(wkb: bytes, at: int, runs: list[_Run]) -> int:
    """Add the runs of the geometry at `at`, and return where it ends."""
    flat, size, has_z = _kind(wkb, at)
    at += _HEADER_BYTES
    if flat == _POINT:
        runs.append((at, 1, size, has_z))
        return at + size
    parts = 1
    if flat not in _LINES:
        (parts,) = struct.unpack_from("=I", wkb, at)
        at += 4
    for _ in range(parts):
        if flat in _LINES or flat in _RINGS:
            (count,) = struct.unpack_from("=I", wkb, at)
            runs.append((at + 4, count, size, has_z))
            at += 4 + count * size
        else:
            at = _walk(wkb, at, runs)
    return at


class Geometries:
    """A batch of geometries. One that is missing or empty counts as a single NaN vertex."""

    def __init__(self, wkbs: Sequence[bytes]) -> None:
        self.vertex_counts: np.ndarray | None = None
        self.empty: list[int] = []
        headers = {wkb[:_HEADER_BYTES] for wkb in wkbs}
        if len(headers) == 1 and wkbs[0] and _kind(wkbs[0], 0)[0] == _POINT:
            # Points of one type lie evenly spaced, which spares a Python call for each.
            self._offsets = np.arange(len(wkbs)) * len(wkbs[0]) + _HEADER_BYTES
            self._has_z = np.full(len(wkbs), _kind(wkbs[0], 0)[2])
        else:
            wkbs = self._walk_all(wkbs)
        self._ends = np.cumsum(list(map(len, wkbs))).tolist()
        self._buffer = bytearray(b"".join(wkbs))
        # A double starting at every byte, since WKB aligns nothing.
        self._doubles: np.ndarray = np.ndarray((len(self._buffer) - 7,), float, self._buffer, strides=(1,))

    def _walk_all(self, wkbs: Sequence[bytes]) -> list[bytes]:
        kept, counts, start = [], [], 0
        all_runs: list[_Run] = []
        for row, wkb in enumerate(wkbs):
            runs: list[_Run] = []
            if wkb:
                _walk(wkb, 0, runs)
            if not any(count for _, count, _, _ in runs):
                self.empty.append(row)
                wkb = _NO_GEOMETRY
                _walk(wkb, 0, runs := [])
            all_runs += [(start + offset, count, size, has_z) for offset, count, size, has_z in runs]
            counts.append(sum(count for _, count, _, _ in runs))
            kept.append(wkb)
            start += len(wkb)
        offsets, lengths, sizes, with_z = np.array(all_runs).T
        within = np.arange(lengths.sum()) - np.repeat(np.cumsum(lengths) - lengths, lengths)
        self._offsets = np.repeat(offsets, lengths) + within * np.repeat(sizes, lengths)
        self._has_z = np.repeat(with_z.astype(bool), lengths)
        self.vertex_counts = np.array(counts)
        return kept

    def coordinates(self) -> np.ndarray:
        """(vertices, 3); z is NaN where there is none."""
        z = np.full(len(self._offsets), np.nan)
        z[self._has_z] = self._doubles[self._offsets[self._has_z] + 16]
        return np.column_stack([self._doubles[self._offsets], self._doubles[self._offsets + 8], z])

    def boxes(self) -> tuple[np.ndarray, np.ndarray]:
        """The lower and the upper corner round each geometry's vertices, each (n, 2)."""
        plan = self.coordinates()[:, :2]
        if self.vertex_counts is None:
            return plan, plan
        starts = np.cumsum(self.vertex_counts) - self.vertex_counts
        return np.minimum.reduceat(plan, starts), np.maximum.reduceat(plan, starts)

    def with_coordinates(self, coordinates: np.ndarray) -> list[bytes]:
        """Each geometry's WKB with its vertices replaced."""
        self._doubles[self._offsets], self._doubles[self._offsets + 8] = coordinates[:, 0], coordinates[:, 1]
        self._doubles[self._offsets[self._has_z] + 16] = coordinates[self._has_z, 2]
        data = bytes(self._buffer)
        return [data[start:end] for start, end in zip([0, *self._ends], self._ends)]


def point_wkbs(coordinates: np.ndarray, with_z: bool) -> list[bytes]:
    """New points."""
    layout = struct.Struct("<BI3d" if with_z else "<BI2d")
    return [layout.pack(1, _POINT + 1000 * with_z, *point) for point in coordinates[:, : 2 + with_z].tolist()]
