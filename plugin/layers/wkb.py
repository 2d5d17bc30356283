"""The vertices of many geometries, read and replaced in their WKB at once.

Only coordinates are touched, so M values, rings, parts and curves come through as they were.
"""

from __future__ import annotations

import struct
from collections.abc import Sequence
from operator import itemgetter

import numpy as np

_POINT, _MULTIPOINT, _COLLECTION = 1, 4, 7
_LINES, _RINGS = (2, 8), (3, 17)  # LineString and CircularString; Polygon and Triangle
_LEGACY_Z = 0x80000000
_HEADER_BYTES = 5
_TRIPLE = np.dtype("V24")  # x, y and z, moved as one
_HEADER_OF = itemgetter(slice(_HEADER_BYTES))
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


def _runs(wkb: bytes) -> list[_Run]:
    """Empty for a geometry that is missing, or that does not end where it says."""
    runs: list[_Run] = []
    try:
        return runs if _walk(wkb, 0, runs) == len(wkb) else []
    except struct.error:
        return []


def _spread(offsets: np.ndarray, counts: np.ndarray, size: np.ndarray | int) -> np.ndarray:
    """Each vertex's offset, from those of the runs."""
    within = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    return np.repeat(offsets, counts) + within * size


def types_of(wkbs: Sequence[bytes]) -> set[int]:
    """The WKB types that occur."""
    return {struct.unpack_from("=I", header, 1)[0] for header in set(map(_HEADER_OF, wkbs)) if header}


class Geometries:
    """A batch of geometries. One that is missing or empty counts as a single NaN vertex."""

    def __init__(self, wkbs: Sequence[bytes]) -> None:
        self.vertex_counts: np.ndarray | None = None
        self.empty: list[int] = []
        self._join(wkbs)
        if not self._find_alike(wkbs[0]):
            self._walk_all(wkbs)
        self._doubles, self._triples = self._at_every_byte(np.dtype(float)), self._at_every_byte(_TRIPLE)

    def _at_every_byte(self, kind: np.dtype) -> np.ndarray:
        """A view with a value starting at every byte, since WKB aligns nothing."""
        return np.ndarray((max(0, len(self._buffer) - kind.itemsize + 1),), kind, self._buffer, strides=(1,))

    def _join(self, wkbs: Sequence[bytes]) -> None:
        self._lengths = np.fromiter(map(len, wkbs), np.intp, len(wkbs))
        self._buffer = bytearray(b"".join(wkbs))

    def _find_alike(self, first: bytes) -> bool:
        """Spare a Python call for each where all are like the first: one point, one line or one ring."""
        runs = _runs(first)
        if len(runs) != 1 or self._lengths.min() < runs[0][0] + runs[0][2] or _kind(first, 0)[0] == _COLLECTION:
            return False
        (offset, _, size, has_z), starts = runs[0], np.cumsum(self._lengths) - self._lengths
        heads = np.frombuffer(self._buffer, np.uint8)[starts[:, None] + np.arange(offset)]
        counted = _kind(first, 0)[0] not in (_POINT, _MULTIPOINT)
        counts = heads[:, -4:].copy().view(np.uint32)[:, 0].astype(np.intp) if counted else np.ones_like(starts)
        shared = heads[:, :-4] if counted else heads
        if (shared != shared[0]).any() or (self._lengths != offset + counts * size).any():
            return False
        if offset == _HEADER_BYTES:
            self._offsets = starts + offset
        else:
            self._offsets, self.vertex_counts = _spread(starts + offset, counts, size), counts
        self._has_z = np.full(len(self._offsets), has_z)
        return True

    def _walk_all(self, wkbs: Sequence[bytes]) -> None:
        kept, counts, start = [], [], 0
        all_runs: list[_Run] = []
        for row, wkb in enumerate(wkbs):
            runs = _runs(wkb)
            if not any(count for _, count, _, _ in runs):
                self.empty.append(row)
                wkb, runs = _NO_GEOMETRY, _runs(_NO_GEOMETRY)
            all_runs += [(start + offset, count, size, has_z) for offset, count, size, has_z in runs]
            counts.append(sum(count for _, count, _, _ in runs))
            kept.append(wkb)
            start += len(wkb)
        offsets, lengths, sizes, with_z = np.array(all_runs).T
        self._offsets = _spread(offsets, lengths, np.repeat(sizes, lengths))
        self._has_z = np.repeat(with_z.astype(bool), lengths)
        self.vertex_counts = np.array(counts)
        self._join(kept)

    def coordinates(self) -> np.ndarray:
        """(vertices, 3); z is NaN where there is none."""
        if self._has_z.all():
            return self._triples[self._offsets].view(float).reshape(-1, 3)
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
        if self._has_z.all():
            self._triples[self._offsets] = np.ascontiguousarray(coordinates, float).view(_TRIPLE)[:, 0]
        else:
            self._doubles[self._offsets], self._doubles[self._offsets + 8] = coordinates[:, 0], coordinates[:, 1]
            self._doubles[self._offsets[self._has_z] + 16] = coordinates[self._has_z, 2]
        if self.vertex_counts is None:  # points, all of one length
            return np.frombuffer(self._buffer, f"V{self._lengths[0]}").tolist()
        data, ends = bytes(self._buffer), np.cumsum(self._lengths).tolist()
        return [data[start:end] for start, end in zip([0, *ends], ends)]


def point_wkbs(coordinates: np.ndarray, with_z: bool) -> list[bytes]:
    """New points."""
    layout = struct.Struct("<BI3d" if with_z else "<BI2d")
    return [layout.pack(1, _POINT + 1000 * with_z, *point) for point in coordinates[:, : 2 + with_z].tolist()]
