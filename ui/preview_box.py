"""The first point before and after; for typed points, all of them."""

from __future__ import annotations

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QApplication, QGroupBox, QWidget

from ..plugin.formats.tables.csv_writer import spreadsheet_text
from ..plugin.messages.translation import tr
from ..plugin.operation.wording import uncertainty_note
from .preview import Cell, Preview
from .saving import uses_decimal_comma
from .widgets import Cells, Rows, button, column, row, text_label

_ROWS_SHOWN = 4


def _shown(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell[0]:.{cell[1]}f}"


class PreviewBox(QGroupBox):
    """Hidden while there is nothing to show."""

    def __init__(self) -> None:
        super().__init__()
        self.route, self.before, self.after, self.shift, self.uncertainty = (text_label() for _ in range(5))
        self.heightChange = text_label()
        self.uncertainty.setToolTip(uncertainty_note())
        self.cells, self.copy = Cells(), button(tr("Copy"), tr("Copy the result, to paste in a spreadsheet"))
        self._table: list[list[Cell]] = []
        lines = QWidget()
        self._rows = Rows(lines, gap=4)
        self._rows.add(None, self.route)
        self._rows.add(tr("Before"), self.before)
        self._rows.add(tr("After"), self.after)
        self._rows.add(tr("Shift"), self.shift)
        self._rows.add(tr("Height"), self.heightChange).setAlignment(Qt.AlignmentFlag.AlignTop)
        self._rows.add(tr("Uncertainty"), self.uncertainty).setAlignment(Qt.AlignmentFlag.AlignTop)
        self._copy_row = row(self.copy)
        column(lines, self.cells, self._copy_row, holder=self)
        self.copy.clicked.connect(self._copy)

    def present(self, preview: Preview) -> None:
        """Show a preview."""
        self._table, is_list = preview.table, len(preview.table) > 2
        self.setTitle(tr("Result") if preview.table else tr("First point"))
        share = tr("An estimate, of the transformation's share alone.")
        texts = {
            self.route: preview.route,
            self.before: "" if is_list else preview.before,
            self.after: "" if is_list else preview.after,
            self.shift: preview.shift,
            self.heightChange: preview.height,
            self.uncertainty: preview.uncertainty and f"{preview.uncertainty}\n{share}",
        }
        for label, text in texts.items():
            label.setText(text)
            self._rows.show_row(label, text)
        if is_list:
            self.setTitle(tr("Result, with the first point's shift"))
            self.cells.fill([list(map(_shown, cells[:-1])) for cells in preview.table[1:]])  # the CRS is for the copy
            self.cells.setHorizontalHeaderLabels(preview.table[0][:-1])
            self.cells.resizeColumnsToContents()
            self.cells.fit(_ROWS_SHOWN)
        self.cells.setVisible(is_list)
        self._copy_row.setVisible(bool(preview.table))
        self.setVisible(bool(preview.route or preview.table))

    def _copy(self) -> None:
        QApplication.clipboard().setText(spreadsheet_text(self._table, uses_decimal_comma()))
