"""Where a cloud keeps our record."""

from __future__ import annotations

from collections.abc import Sequence

from ...metadata.record import Record
from .records import LasRecord

_USER, _NUMBER = "euref89", 1


def is_history(record: LasRecord) -> bool:
    """Whether one of a file's records is ours."""
    return (record.user, record.number) == (_USER, _NUMBER)


def find_record(records: Sequence[LasRecord]) -> str | None:
    """Its JSON; None if there is none."""
    return next((each.text for each in records if is_history(each)), None)


def as_las_record(record: Record, size: int = 0) -> LasRecord:
    """Filled with blanks up to `size` bytes."""
    return LasRecord.new(_USER, _NUMBER, "EUREF89 Transform", record.to_json().encode().ljust(size))
