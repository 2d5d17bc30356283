"""KOF 2.00: writing points."""

from __future__ import annotations

import datetime as dt
import math
from collections.abc import Sequence
from typing import BinaryIO

import numpy as np

from ...errors import Euref89Error
from ...i18n import tr
from .kof import HEIGHTS_COMMENT

_NAME_WIDTH, _CODE_WIDTH, _RECORD_WIDTH = 10, 8, 57


class KofWriter:
    """Writes record 01, then a record 05 for each point, north first, in Windows-1252 as field software expects."""

    def __init__(self, file: BinaryIO, system: int, height_system: str | None) -> None:
        self._file, self._with_heights = file, bool(height_system)
        self._names: dict[str, str] = {}
        self.cut_count = 0  # names and codes that did not fit
        if height_system:
            self._line(HEIGHTS_COMMENT + height_system)
        self._line(f" 01 {'EUREF89':12} {dt.date.today():%d%m%Y} {2:3} {system:7} {'':4} $11100000000")

    def write(self, names: Sequence[str], codes: Sequence[str], coordinates: np.ndarray) -> None:
        """Add points, given as easting, northing and height."""
        for name, code, (east, north, height) in zip(names, codes, coordinates.tolist()):
            short = name[:_NAME_WIDTH].strip()
            if self._names.setdefault(short, name) != name:
                raise Euref89Error(
                    tr(
                        "“{first}” and “{second}” would both become “{short}”, since KOF names have ten "
                        "characters. Shorten them.",
                        first=self._names[short],
                        second=name,
                        short=short,
                    )
                )
            self.cut_count += (len(name) > _NAME_WIDTH) + (len(code) > _CODE_WIDTH)
            z = f"{height:8.3f}" if self._with_heights and not math.isnan(height) else " " * 8
            record = f" 05 {short:10} {code[:_CODE_WIDTH]:8} {north:12.3f} {east:11.3f} {z}"
            if len(record) != _RECORD_WIDTH or not math.isfinite(north + east):
                raise Euref89Error(
                    tr("The coordinates of “{name}” are missing, or do not fit KOF's columns.", name=name)
                )
            self._line(record.rstrip())

    def _line(self, text: str) -> None:
        encoded = text.encode("cp1252", "ignore")
        if len(encoded) != len(text) or not text.isprintable():
            raise Euref89Error(
                tr("“{text}” has a character that KOF (Windows-1252) cannot hold. Rename it.", text=text[4:23].strip())
            )
        self._file.write(encoded + b"\r\n")
