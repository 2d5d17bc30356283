"""What the label of a cloud or a raster states."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from ..crs import labels
from ..crs.system import Crs, known_crs
from ..engine.heights import ABOVE_SEA, ELLIPSOIDAL, named_kind
from ..messages.codes import Topic
from ..metadata.model import Statement

_WITH_EPOCH = re.compile(r"COORDINATEMETADATA\[(.*),\s*EPOCH\[([\d.]+)\]\s*\]", re.DOTALL)
_VERTICAL = re.compile(r'VERT_?CR?S\["([^"]*)"(?:,\s*(?:VERT_|V)DATUM\["([^"]*)")?')


def kind_of_vertical(name: str) -> str:
    """The kind of height that the name of a vertical CRS tells; empty where it stands for no name."""
    if not name or name.lower().startswith(("unknown", "unnamed", "unspecified", "none")):
        return ""
    return named_kind(name) or (ELLIPSOIDAL if "ellips" in name.lower() else ABOVE_SEA)


@dataclass
class CrsLabel:
    """All that a file says of its CRS."""

    statements: list[Statement] = field(default_factory=list)
    metres_per_z: list[float] = field(default_factory=list)  # each statement of it; NaN for an unknown unit

    @property
    def systems(self) -> list[Crs]:
        """The CRSs that can be read."""
        return [
            crs for statement in self.statements if statement.topic is Topic.CRS and (crs := known_crs(statement.value))
        ]

    def add_wkt(self, wkt: str, source: str) -> None:
        """Read a WKT of either version."""
        if not wkt.strip("'\""):
            return
        if dated := _WITH_EPOCH.fullmatch(wkt):
            wkt = dated[1].strip()
            self.statements.append(Statement(Topic.EPOCH, dated[2], source))
        crs, vertical = known_crs(wkt), _VERTICAL.search(wkt)
        if crs and not crs.geocentric:
            self.metres_per_z += filter(None, [labels.metres_per_z(wkt)])
        if vertical:
            # WKT 1 has no ellipsoidal heights, so programs dress them, and heights of no known kind, as a vertical CRS.
            kinds = [kind_of_vertical(name or "") for name in vertical.groups()]
            kind = next((each for each in kinds if each not in ("", ABOVE_SEA)), max(kinds))
            if kind in ("", ELLIPSOIDAL) or not (crs and crs.vertical_name) or not kinds[0]:
                wkt = crs.horizontal if crs else wkt
                self.statements += [Statement(Topic.HEIGHTS, kind, source)] if kind else []
        self.statements.append(Statement(Topic.CRS, wkt, source))
