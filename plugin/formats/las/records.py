"""A LAS file's variable-length records, as the bytes that they are.

laspy rewrites the records that it knows, shortens descriptions, and loads gigabytes of waveforms into memory.
"""

from __future__ import annotations

import struct
from dataclasses import dataclass
from typing import BinaryIO

_HEADS = {False: struct.Struct("<2x16sHH32s"), True: struct.Struct("<2x16sHQ32s")}


@dataclass(frozen=True)
class LasRecord:
    """A record before the points, or an extended one after them."""

    user: str
    number: int
    head: bytes
    size: int  # of the data
    start: int = 0  # of the head, in the file that it is from
    data: bytes | None = None  # None where it is left in that file

    @classmethod
    def new(cls, user: str, number: int, description: str, data: bytes) -> LasRecord:
        """One that goes before the points."""
        head = _HEADS[False].pack(user.encode(), number, len(data), description.encode())
        return cls(user, number, head, len(data), data=data)

    @property
    def end(self) -> int:
        """The place after its last byte."""
        return self.start + len(self.head) + self.size

    @property
    def text(self) -> str:
        """The data, up to the first null."""
        return (self.data or b"").partition(b"\0")[0].decode(errors="replace").strip()


def read_records(file: BinaryIO, start: int, count: int, end: int, extended: bool) -> list[LasRecord]:
    """`count` records that lie between two places; EOFError if they do not."""
    layout, records = _HEADS[extended], []
    for _ in range(count):
        if start + layout.size > end:
            raise EOFError
        file.seek(start)
        head = file.read(layout.size)
        user, number, size, _description = layout.unpack(head)
        if start + layout.size + size > end:
            raise EOFError
        data = file.read(size) if size < 1 << 16 else None
        records.append(LasRecord(user.partition(b"\0")[0].decode("latin-1"), number, head, size, start, data))
        start = records[-1].end
    return records
