"""A table's first rows, with a role to pick above each column."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QComboBox, QGroupBox, QWidget

from ..plugin.formats.first_rows import FirstRows
from ..plugin.messages.translation import mark, tr
from .widgets import Cells, button, choose, column, combo, pass_on_the_wheel, row, text_label

_ROLES = {
    "ID_FIELD": mark("Name"),
    "Y_FIELD": mark("North, lat."),
    "X_FIELD": mark("East, lon."),
    "Z_FIELD": mark("Height"),
    "EPOCH_FIELD": mark("Epoch"),
}
# Norwegians write X for north, so X and Y are offered only as geocentric. They are the same parameters.
_GEOCENTRIC = {"X_FIELD": "ECEF X", "Y_FIELD": "ECEF Y", "Z_FIELD": "ECEF Z"}


class ColumnPicker(QGroupBox):
    """Nothing is read until the user says that the roles are right."""

    picked = pyqtSignal(dict)  # columns by parameter; empty to leave them to the data

    def __init__(self) -> None:
        super().__init__(tr("Which column is which?"))
        self.cells, self.use, self.reset = Cells(), button(tr("Use these columns")), button(tr("As the data says"))
        self.cells.horizontalHeader().hide()
        self.pickers: list[QComboBox] = []
        self.shown: FirstRows | None = None
        self.lack = text_label()
        column(self.cells, row(self.use, self.reset, self.lack, stretch=(0, 0, 1)), holder=self)
        self.use.clicked.connect(lambda: self.picked.emit(self._references()))
        self.reset.clicked.connect(lambda: self.picked.emit({}))
        self.hide()

    def present(self, table: FirstRows | None, roles: Sequence[str] = (), can_reset: bool = False) -> None:
        """Show a table, or with None, hide. The user's picks stay while the table is the same."""
        self.setVisible(table is not None)
        self.reset.setVisible(can_reset)
        if table == self.shown:
            return
        self.shown, self.pickers = table, []
        if table is None:
            return
        has_headers = table.names != table.references or not table.names[0].startswith("column_")
        self.cells.fill([[""] * len(table.names), *([table.names] if has_headers else []), *table.rows])
        self.cells.resizeColumnsToContents()
        previous: QWidget = self.cells
        for place, name in enumerate(table.names):
            picker = combo({"": "–", **{role: tr(label) for role, label in _ROLES.items() if role in roles}})
            picker.setAccessibleName(name)
            for role, label in _GEOCENTRIC.items():
                picker.addItem(label, role)
            choose(picker, next((role for role, at in table.roles.items() if at == place), ""))
            picker.currentIndexChanged.connect(self._allow_use)
            self.pickers.append(picker)
            self.cells.setCellWidget(0, place, picker)
            self.cells.setColumnWidth(place, max(min(self.cells.columnWidth(place), 200), picker.sizeHint().width()))
            self.cells.setRowHeight(0, picker.sizeHint().height())
            QWidget.setTabOrder(previous, picker)
            previous = picker
        pass_on_the_wheel(self)
        self.cells.fit(self.cells.rowCount())
        self._allow_use()

    def _allow_use(self) -> None:
        roles = [each.currentData() for each in self.pickers if each.currentData()]
        repeats = len(roles) > len(set(roles))
        self.lack.setText(tr("Two columns have the same role.") if repeats else "")
        self.use.setEnabled({"X_FIELD", "Y_FIELD"} <= set(roles) and not repeats)

    def _references(self) -> dict[str, str]:
        references = self.shown.references if self.shown else []
        return {each.currentData(): name for each, name in zip(self.pickers, references) if each.currentData()}
