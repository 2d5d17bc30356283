"""What stands in the way, or should be looked at, before the run."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QLabel, QStyle, QWidget

from .widgets import WARNING, column, icon, row, text_label


class Notices(QWidget):
    """The obstacle comes first, with its answers. The warnings stay, since they may explain it."""

    def __init__(self, answers: QWidget) -> None:
        super().__init__()
        self.error, self.warnings = text_label(), text_label()
        self._icons = {label: QLabel() for label in (self.error, self.warnings)}
        self._lines = {label: row(mark, label, stretch=(0, 1)) for label, mark in self._icons.items()}
        for mark in self._icons.values():
            mark.setAlignment(Qt.AlignmentFlag.AlignTop)
        first, last = self._lines.values()
        column(first, answers, last, holder=self).layout().setContentsMargins(0, 0, 0, 0)

    def present(self, error: str, obstacle_icon: QStyle.StandardPixmap, warnings: Sequence[str]) -> None:
        """Show those that there are."""
        contents = {
            self.error: (error, obstacle_icon),
            self.warnings: ("\n".join(warnings), WARNING),
        }
        for label, (text, kind) in contents.items():
            label.setText(text)
            self._icons[label].setPixmap(icon(kind))
            self._lines[label].setVisible(bool(text))
        self.show()
