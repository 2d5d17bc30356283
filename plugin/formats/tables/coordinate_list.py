"""The coordinate list of a delivery: point, north, east, height, code, and what they are in."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TextIO

import numpy as np

from ...crs.system import Crs
from ...engine.frames import Datum
from ...engine.heights import ELLIPSOIDAL
from ...messages.codes import Code
from ...messages.errors import refused
from ...messages.translation import tr
from ...metadata.own_results import Z_ASSUMED, Z_BASIS
from ...resolve import Reference
from .csv_writer import CsvWriter

LAYOUTS = POINTS, TABLE = "POINTS", "TABLE"
LIST_ENCODING = "utf-8-sig"  # Excel takes a file with no byte-order mark for Windows-1252


def crs_cell(crs: Crs, datum: Datum) -> str:
    """A CRS in words that both people and our readers know. The heights have a column of their own."""
    flat = crs.with_heights(None) if crs.vertical_name else crs
    words = " ".join(map(str, filter(None, (datum, *(crs.zone or ())))))
    if flat.code and flat.datum == datum:
        return f"{words} ({flat.code})"
    if crs.projected and not crs.zone:
        cause = tr(
            "A list cannot name the map projection of {crs}. Use UTM or NTM, or save a GeoPackage.", crs=crs.name
        )
        raise refused(Code.CANNOT_WRITE, cause)
    return words


def _heights_cell(reference: Reference) -> str:
    """Empty for heights that nothing has stated: they must not become a fact by being listed."""
    kind = reference.heights
    if kind.system:
        return kind.system.vertical_name if kind.is_depth else kind.system.full_name
    return kind.label if kind is ELLIPSOIDAL else kind.model


class CoordinateList:
    """North comes before east, as surveyors write it. An ITRF's points have their epoch too."""

    def __init__(self, file: TextIO, reference: Reference, decimal_comma: bool, is_assumed: bool = False) -> None:
        """With `is_assumed`, a last column says that the heights rest on an assumption."""
        crs = reference.space.crs
        self._axes = [0, 1, 2] if crs.geocentric else [1, 0, 2]
        kind = reference.heights
        height = f"{tr('Depth')}{' (CD Norway)' * bool(kind.system)}" if kind.is_depth else tr("Height")
        position = (tr("North"), tr("East")) if crs.projected else (tr("Latitude"), tr("Longitude"))
        self._labels = [crs_cell(crs, reference.datum), _heights_cell(reference)]
        self._is_dated = reference.datum is not Datum.EUREF89
        names = [tr("Point"), *("XYZ" if crs.geocentric else (*position, height)), tr("Code")]
        names += [tr("Coordinate system"), tr("Height system"), *[tr("Epoch")] * self._is_dated]
        self._last = [Z_ASSUMED] * (is_assumed and not crs.geocentric)
        names += [Z_BASIS] * len(self._last)
        horizontal = 4 if crs.projected or crs.geocentric else 10
        decimals = [None, horizontal, horizontal, 4, None, None, None, *[4] * self._is_dated, *[None] * len(self._last)]
        self._writer = CsvWriter(file, names, decimals, decimal_comma)

    def write(self, names: Sequence[str], codes: Sequence[str], coordinates: np.ndarray, epochs: np.ndarray) -> None:
        """Add points, given as x, y and z."""
        labels, last = ([[text] * len(names) for text in texts] for texts in (self._labels, self._last))
        self._writer.write([names, *coordinates[:, self._axes].T, codes, *labels, *[epochs] * self._is_dated, *last])
