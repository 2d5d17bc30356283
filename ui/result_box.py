"""What a run did, and what can be done next with its inputs filled in."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from qgis.core import QgsProject, QgsVectorLayer, QgsWkbTypes
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt, QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QApplication, QFileDialog, QGroupBox

from ..plugin.errors import Euref89Error
from ..plugin.i18n import tr
from .algorithms import COMPARE, EXPORT_KOF, FIT, TRANSFORM, inputs_of
from .saving import save_csv
from .widgets import button, column, row, scrolling, text_label
from .wording import for_dialog

_MOST_LINES = 4


@dataclass
class Done:
    """A run that has ended well. Layers go by id, since the user may remove them."""

    algorithm_id: str = ""
    parameters: dict[str, Any] = field(default_factory=dict)
    output_id: str = ""
    rejected_id: str = ""
    report: str = ""
    height_system: str = ""  # the result's
    file: Path | None = None  # that the input was imported from


def open_file(path: Path) -> str:
    """Open a page in the user's browser. Returns what to tell the user if that fails."""
    if path.exists() and QDesktopServices.openUrl(QUrl.fromLocalFile(str(path))):
        return ""
    return tr("{path} could not be opened in a browser.", path=path)


class ResultBox(QGroupBox):
    """Its buttons go by the run, whatever has been chosen since."""

    def __init__(self, iface: Any) -> None:
        super().__init__(tr("Result"))
        self._iface, self._done = iface, Done()
        self.dialogs: list[Any] = []  # Processing's, which live only as long as they are referred to
        self.summary = text_label()
        self.summary.setAlignment(Qt.AlignmentFlag.AlignTop)
        self._area = scrolling(self.summary)
        self.openReport, self.showRejected = button(tr("Open the report")), button(tr("Show rejected points"))
        self.saveCsv, self.saveKof = button(tr("Save as CSV…")), button(tr("Save as KOF…"))
        self.compare, self.fit = button(tr("Compare strategies…")), button(tr("Fit to control…"))
        buttons = (self.openReport, self.saveCsv, self.saveKof, self.showRejected, self.compare, self.fit)
        self._buttons = row(*buttons)
        column(self._area, self._buttons, holder=self)
        self.openReport.clicked.connect(lambda: self._add_line(open_file(Path(self._done.report))))
        self.showRejected.clicked.connect(self._show_rejected)
        self.saveCsv.clicked.connect(self._save_csv)
        self.saveKof.clicked.connect(self._save_kof)
        self.compare.clicked.connect(lambda: self._study(COMPARE))
        self.fit.clicked.connect(lambda: self._study(FIT))
        QgsProject.instance().layersRemoved.connect(self._offer)
        self.hide()

    def present(self, lines: Sequence[str], done: Done | None = None) -> None:
        """Show how a run ended."""
        self._done = done or Done()
        self._show_text("\n".join(lines))
        self._offer()
        self.show()

    def _show_text(self, text: str) -> None:
        self.summary.setText(for_dialog(text))
        wanted = self.summary.heightForWidth(self.window().width() - 70)
        self._area.setFixedHeight(min(wanted, _MOST_LINES * self.summary.fontMetrics().lineSpacing()) + 2)

    def _add_line(self, line: str) -> None:
        if line:
            self._show_text(f"{line}\n{self.summary.text()}")

    @staticmethod
    def _layer(layer_id: object) -> QgsVectorLayer | None:
        if hasattr(layer_id, "selectedFeaturesOnly"):
            layer_id = layer_id.source.staticValue()  # type: ignore[attr-defined]
        return QgsProject.instance().mapLayer(layer_id) if isinstance(layer_id, str) else None

    def _offer(self) -> None:
        done, output = self._done, self._layer(self._done.output_id)
        has_points = output is not None and output.geometryType() == QgsWkbTypes.GeometryType.PointGeometry
        can_study = done.algorithm_id == TRANSFORM and has_points and self._layer(done.parameters["INPUT"]) is not None
        offered = {
            self.openReport: bool(done.report),
            self.saveCsv: has_points,
            self.saveKof: has_points,
            self.showRejected: self._layer(done.rejected_id) is not None,
            self.compare: can_study,
            self.fit: can_study,
        }
        for each, applies in offered.items():
            each.setVisible(applies)
        self._buttons.setVisible(any(offered.values()))
        self.fit.setEnabled(self._layer(done.parameters.get("CONTROL")) is not None)
        self.fit.setToolTip("" if self.fit.isEnabled() else tr("Run with a control layer first, under “More options”."))

    def _show_rejected(self) -> None:
        layer = self._layer(self._done.rejected_id)
        self._iface.setActiveLayer(layer)
        self._iface.showAttributeTable(layer)

    def _save_csv(self) -> None:
        chooser = QFileDialog(self, tr("Save as CSV…"), "", "CSV (*.csv)")
        chooser.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        chooser.setDefaultSuffix("csv")
        chooser.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        chooser.fileSelected.connect(self._write_csv)
        chooser.open()

    def _write_csv(self, name: str) -> None:
        if (layer := self._layer(self._done.output_id)) is None:
            return
        QApplication.setOverrideCursor(Qt.CursorShape.WaitCursor)
        try:
            save_csv(layer, Path(name), self._done.file)
            self._add_line(tr("Saved as {path}.", path=name))
        except Euref89Error as error:
            self._add_line(str(error))
        finally:
            QApplication.restoreOverrideCursor()

    def _save_kof(self) -> None:
        self.open_algorithm(
            EXPORT_KOF, {"INPUT": self._done.output_id, "ID_FIELD": self._done.parameters.get("ID_FIELD")}
        )

    def _study(self, algorithm_id: str) -> None:
        """There, HEIGHT_SYSTEM is what the control's heights are where it does not say: in the run, the result's."""
        self.open_algorithm(algorithm_id, {**self._done.parameters, "HEIGHT_SYSTEM": self._done.height_system})

    def open_algorithm(self, algorithm_id: str, parameters: dict[str, Any]) -> None:
        """Open an algorithm's own dialog, with those of the parameters that it takes."""
        import processing

        dialog = processing.createAlgorithmDialog(algorithm_id, inputs_of(algorithm_id, parameters))
        self.dialogs = [*(each for each in self.dialogs if not sip.isdeleted(each)), dialog]
        dialog.show()

    def shut_down(self) -> None:
        """Close the dialogs whose algorithms are about to go away."""
        QgsProject.instance().layersRemoved.disconnect(self._offer)
        for dialog in self.dialogs:
            if not sip.isdeleted(dialog):
                dialog.close()
