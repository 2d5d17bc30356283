"""The one record in which a result says what it is, and what was done to it. It holds JSON."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

from ..claims.model import Claim, Topic
from ..i18n import tr
from .las_records import LasRecord

_USER, _NUMBER = "euref89", 1
_MOST_RUNS = 20  # a record holds 64 kB


def is_history(record: LasRecord) -> bool:
    """Whether a record is this one."""
    return (record.user, record.number) == (_USER, _NUMBER)


@dataclass(frozen=True)
class History:
    """What the coordinates are now, and the runs that made them so, the oldest first."""

    frame: str
    heights: str  # a kind of height
    runs: list[dict[str, Any]]

    @classmethod
    def find(cls, records: Sequence[LasRecord]) -> History | None:
        """None if there is no such record; ValueError if it cannot be read."""
        for record in filter(is_history, records):
            try:
                document = json.loads(record.text)
                return cls(str(document["frame"]), str(document["heights"]), list(document["runs"]))
            except (KeyError, TypeError) as error:
                raise ValueError from error
        return None

    @property
    def claims(self) -> list[Claim]:
        """What it states."""
        source = tr("the record of an earlier run")
        return [Claim(Topic.FRAME, self.frame, source), Claim(Topic.HEIGHTS, self.heights, source)]

    def record(self, size: int = 0) -> LasRecord:
        """Filled with blanks up to `size` bytes."""
        document = {**asdict(self), "runs": self.runs[:1] + self.runs[1:][-_MOST_RUNS:]}
        return LasRecord.new(_USER, _NUMBER, "EUREF89 Transform", json.dumps(document).encode().ljust(size))
