"""Fill a GeoPackage's empty spatial index by bulk loading, in memory that hardly grows with the table.

GDAL inserts point by point before 3.8, which takes longer than the whole transformation, and from 3.8 holds the
whole tree in memory. This writes SQLite's R*Tree nodes directly, which a test holds to SQLite's own check.
"""

from __future__ import annotations

import math
import sqlite3
import struct

import numpy as np

from ..sql import insert, quoted

_CELL = np.dtype([("id", ">i8"), ("low_x", ">f4"), ("high_x", ">f4"), ("low_y", ">f4"), ("high_y", ">f4")])
_HEADER = struct.Struct(">HH")  # the tree's depth, in the root only; the number of cells
_ROOT = 1
_PACKED_TOGETHER = 65_536  # features: more make tighter leaves, and take more memory


def can_be_packed(database: sqlite3.Connection, name: str) -> bool:
    """In defensive mode, which Apple's SQLite has, only SQLite itself may write an index's nodes."""
    try:
        database.execute(f"UPDATE {quoted(f'{name}_node')} SET data = data WHERE 0")  # nosec B608
    except sqlite3.DatabaseError:
        return False
    return True


class PackedIndex:
    """`add` the features' boxes, then `finish`."""

    def __init__(self, database: sqlite3.Connection, name: str) -> None:
        self._database = database
        self._nodes, self._rowids, self._parents = (quoted(f"{name}_{part}") for part in ("node", "rowid", "parent"))
        (self._node_bytes,) = database.execute(f"SELECT length(data) FROM {self._nodes}").fetchone()  # nosec B608
        self._capacity = (self._node_bytes - _HEADER.size) // _CELL.itemsize
        self._next_node = _ROOT + 1
        self._waiting: list[np.ndarray] = []
        self._leaves: list[np.ndarray] = []

    def add(self, ids: np.ndarray, low: np.ndarray, high: np.ndarray) -> None:
        """Index features by their lower and upper corners, each (n, 2)."""
        cells = np.empty(len(ids), _CELL)
        cells["id"] = ids
        # The index has single precision, so each box is widened by one step to be sure to hold its feature.
        cells["low_x"], cells["low_y"] = np.nextafter(low.astype(np.float32), np.float32(-np.inf)).T
        cells["high_x"], cells["high_y"] = np.nextafter(high.astype(np.float32), np.float32(np.inf)).T
        self._waiting.append(cells)
        if sum(map(len, self._waiting)) >= _PACKED_TOGETHER:
            self._pack_leaves()

    def _pack_leaves(self) -> None:
        if self._waiting:
            self._leaves.append(self._pack(np.concatenate(self._waiting, dtype=_CELL), self._rowids))
            self._waiting.clear()

    def finish(self) -> None:
        """Build the levels above the leaves."""
        self._pack_leaves()
        if not self._leaves:
            return
        cells, depth = np.concatenate(self._leaves, dtype=_CELL), 1
        if len(cells) == 1:  # SQLite cannot delete from under a root with one child, so a lone leaf becomes the root
            for table in (self._nodes, self._rowids):
                self._database.execute(f"UPDATE OR REPLACE {table} SET nodeno = ? WHERE nodeno > ?", [_ROOT] * 2)  # nosec B608
            return
        while len(cells) > self._capacity:
            cells, depth = self._pack(cells, self._parents), depth + 1
        insert(self._database, self._nodes, [[_ROOT], [self._blob(cells, depth)]], replace=True)
        insert(self._database, self._parents, [cells["id"].tolist(), [_ROOT] * len(cells)])

    def _pack(self, cells: np.ndarray, owners_table: str) -> np.ndarray:
        """Sort-tile-recursive packing: strips along x, cut along y. Returns a cell for each new node."""
        count, size = len(cells), self._capacity
        strips = np.arange(count) // (size * math.ceil(math.sqrt(count / size)))
        by_x = np.argsort(cells["low_x"].astype(np.float32))
        order = by_x[np.lexsort((cells["low_y"][by_x].astype(np.float32), strips))]
        packed, starts = cells[order], np.arange(0, count, size)
        nodes = np.empty(len(starts), _CELL)
        nodes["id"] = self._next_node + np.arange(len(starts))
        for side in ("low_x", "high_x", "low_y", "high_y"):
            nodes[side] = (np.minimum if side.startswith("low") else np.maximum).reduceat(packed[side], starts)
        owners = np.empty(count, dtype=np.int64)
        owners[order] = self._next_node + np.arange(count) // size
        self._next_node += len(starts)
        insert(
            self._database, self._nodes, [nodes["id"].tolist(), [self._blob(packed[at : at + size]) for at in starts]]
        )
        insert(self._database, owners_table, [cells["id"].tolist(), owners.tolist()])
        return nodes

    def _blob(self, cells: np.ndarray, depth: int = 0) -> bytes:
        return (_HEADER.pack(depth, len(cells)) + cells.tobytes()).ljust(self._node_bytes, b"\0")
