"""What becomes of the pixels whose heights cannot be converted."""

from __future__ import annotations

import csv
import math
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Callable

import numpy as np

from ...messages.codes import Code
from ...messages.errors import refused
from ...messages.translation import tr
from . import result
from .converter import Converter
from .layout import Layout, Piece, Window
from .raster_file import GeoTiffWriter

_EXPLAINED = 64  # of a piece's pixels. A sea of them would take long to explain one by one
_REASONS_KEPT = 5


class RejectedPixels:
    """Until a file is opened for them, the first one is a refusal of the whole."""

    def __init__(self, converter: Converter) -> None:
        self._converter = converter
        self.count = 0
        self.reasons: list[str] = []
        self._raster: GeoTiffWriter | None = None
        self._write_rows: Callable[..., None] | None = None

    def open(self, path: Path, staged: Path, given: Layout, opened: ExitStack) -> None:
        """A raster of the pixels as they were, or a list of them with their reasons."""
        if path.suffix.lower() == ".csv":
            table = csv.writer(opened.enter_context(staged.open("w", encoding="utf-8", newline="")))
            table.writerow(["column", "row", "x", "y", "z", "reason"])
            self._write_rows = table.writerows
        else:
            layout = replace(result.floating(given, math.nan), has_mask=False)
            self._raster = opened.enter_context(GeoTiffWriter(staged, layout, path))

    def add(self, window: Window, heights_m: np.ndarray, which: np.ndarray) -> None:
        """Some pixels of one band."""
        rows, columns = np.nonzero(which)
        self.count += len(rows)
        stride = 1 if self._write_rows else -(-len(rows) // _EXPLAINED)
        rows, columns = rows[::stride], columns[::stride]
        places, reasons = self._converter.explain(window, rows, columns, heights_m[rows, columns])
        rows, columns = rows + window.row, columns + window.column
        self.reasons = list(dict.fromkeys([*self.reasons, *reasons]))[:_REASONS_KEPT]
        if self._write_rows:
            self._write_rows(zip(columns.tolist(), rows.tolist(), *places.round(10).T.tolist(), reasons))
        elif not self._raster:
            cause = tr(
                "The pixel in column {column}, row {row} ({position}) cannot be converted, so no result was made. "
                "{reason}",
                column=columns[0],
                row=rows[0],
                position=", ".join(f"{value:.11g}" for value in places[0]),
                reason=reasons[0],
            )
            remedy = tr("To let such pixels become no-data, name a file for them ({REJECTED}).")
            raise refused(Code.REJECTED, cause, remedy, "REJECTED")

    def keep(self, given: Piece, which: np.ndarray) -> None:
        """Every band of a piece."""
        if self._raster and which.any():
            kept = np.where(which, given.pixels, np.nan).astype(np.result_type(given.pixels, np.float32))
            self._raster.write(Piece(given.window, kept, None))
