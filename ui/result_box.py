"""What a run did, and what can be done next with it."""

from __future__ import annotations

import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsWkbTypes
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt, QUrl, pyqtSignal
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QComboBox, QGroupBox, QLabel

from ..plugin.layers.compat import show_algorithm_dialog
from ..plugin.messages.translation import tr
from ..plugin.resolve import AUTO
from .algorithms import COMPARE, FIT, TRANSFORM, inputs_of
from .questions import Answer
from .result import Result
from .saving import deliveries
from .sources import project_layer
from .state import CUSTOM
from .widgets import WARNING, Answers, button, column, icon, named, pass_on_the_wheel, row, scrolling, text_label

_MOST_LINES = 5


def open_file(path: Path) -> str:
    """Open a page in the user's browser. Returns what to tell the user if that fails."""
    if path.exists() and QDesktopServices.openUrl(QUrl.fromLocalFile(str(path))):
        return ""
    return tr("{path} could not be opened in a browser.", path=path)


class ResultBox(QGroupBox):
    """Its buttons go by the run, whatever has been chosen since."""

    turned = pyqtSignal()  # to another of several results

    def __init__(self, iface: Any) -> None:
        super().__init__(tr("Result"))
        self._iface = iface
        self.results: list[Result] = []  # one for each of the files that were opened together
        self.dialogs: list[Any] = []  # Processing's, which live only as long as they are referred to
        self._news: list[str] = []
        self._fitted: list[Answer] = []
        self._unread_id, self._is_typing, self._is_stale = "", False, False
        self.which, self.outdated, self.summary = named(QComboBox(), tr("Result")), text_label(), text_label()
        self.outdated.setText(tr("Out of date: the choices or the data have changed since. Run again before you save."))
        self.outdated.setStyleSheet("font-weight: bold")
        mark = QLabel()
        mark.setPixmap(icon(WARNING))
        self._outdated = row(mark, self.outdated, stretch=(0, 1))
        self.summary.setAlignment(Qt.AlignmentFlag.AlignTop)
        self._area, self.remedies = scrolling(self.summary), Answers(width_px=950)
        self.openReport, self.showRejected = button(tr("Open the report")), button(tr("Show rejected points"))
        self.save = button(tr("Save…"), tr("As KOF, SOSI, a coordinate list or a table"))
        self.compare, self.fit = button(tr("Compare strategies…")), button(tr("Fit to control…"))
        self.buttons = row(self.which, self.save, self.openReport, self.showRejected, self.compare, self.fit)
        column(self._outdated, self._area, self.remedies, self.buttons, holder=self)
        pass_on_the_wheel(self)
        self.which.activated.connect(self._turn)
        self.openReport.clicked.connect(self._open_report)
        self.showRejected.clicked.connect(self._show_rejected)
        self.compare.clicked.connect(self._compare)
        self.fit.clicked.connect(self._fit)
        self.hide()

    @property
    def result(self) -> Result | None:
        """The one that is shown."""
        return self.results[self.which.currentIndex()] if self.results else None

    def clear(self) -> None:
        """Forget what was run."""
        self.results, self._news, self._fitted, self._unread_id = [], [], [], ""
        self.which.clear()
        self.hide()

    def add(self, result: Result) -> None:
        """It replaces any other, but those of the files that were opened with its own."""
        data = result.plan.state.data
        others = [(each, each.plan.state.data) for each in self.results]
        kept = [each for each, its in others if its.files == data.files and its.position != data.position]
        self.clear()
        self.results = [*kept, result]
        self.which.addItems([each.name[:30] for each in self.results])
        self.which.setCurrentIndex(len(kept))
        self._show()

    def tell(self, *lines: str, unread_id: str = "") -> None:
        """Put the latest news over the result. `unread_id` is a layer of rows that an import could not read."""
        self._news, self._unread_id = list(filter(None, lines)), unread_id
        self._area.verticalScrollBar().setValue(0)
        self._show()

    def mark(self, is_typing: bool, is_stale: bool) -> None:
        """A result shows with its own tab. One that the screen no longer describes cannot be saved from here."""
        self._news = self._news if is_typing == self._is_typing else []
        self._is_typing, self._is_stale = is_typing, is_stale
        self._show()

    def _turn(self) -> None:
        self._news = []
        self.turned.emit()

    def _show(self) -> None:
        result = self.result if self.result and self.result.plan.state.is_typing == self._is_typing else None
        lines = [*self._news, *(result.lines if result else ())]
        if result and (files := result.plan.state.data.files):
            lines.append(tr("Files with a result: {count} of {total}.", count=len(self.results), total=len(files)))
        self.setVisible(bool(lines))
        self.summary.setText("\n".join(lines))
        wanted = self.summary.heightForWidth(self.window().width() - 70)
        line_px = self.summary.fontMetrics().lineSpacing() + 2  # a label sets its lines a little wider
        self._area.setFixedHeight(max(min(wanted, _MOST_LINES * line_px), 0) + 2)
        self._outdated.setVisible(bool(result) and self._is_stale)
        self.remedies.present([*(result.remedies if result and not self._is_stale else ()), *self._fitted])
        self._offer(result)

    def _offer(self, result: Result | None) -> None:
        output = result.layer if result else None
        has_points = output is not None and output.geometryType() == QgsWkbTypes.GeometryType.PointGeometry
        plan = result.plan if result else None
        can_study = bool(
            plan and has_points and plan.state.task == TRANSFORM and project_layer(plan.source.layer_id) is not None
        )
        offered = {
            self.which: len(self.results) > 1,
            self.save: bool(result and deliveries(result)),
            self.openReport: bool(result and result.report),
            self.showRejected: bool(self._rejected_layers()),
            self.compare: can_study,
            self.fit: can_study,
        }
        for each, applies in offered.items():
            each.setVisible(applies)
        self.buttons.setVisible(any(offered.values()))
        self.save.setEnabled(not self._is_stale)
        self.fit.setEnabled(bool(plan) and project_layer(plan.state.data.control_id if plan else "") is not None)
        self.fit.setToolTip("" if self.fit.isEnabled() else tr("Run with a control layer first, under “More options”."))

    def _rejected_layers(self) -> Sequence[Any]:
        ids = dict.fromkeys([self._unread_id, *(self.result.rejected_ids if self.result else ())])
        return [layer for layer in map(project_layer, ids) if layer is not None]

    def _show_rejected(self) -> None:
        for layer in self._rejected_layers():
            self._iface.setActiveLayer(layer)
            self._iface.showAttributeTable(layer)

    def _open_report(self) -> None:
        if self.result and (problem := open_file(Path(self.result.report))):
            self.tell(problem)

    def _study(self, algorithm_id: str, **outputs: str) -> Any:
        """There, HEIGHT_SYSTEM is what the control's heights are where it does not say: in the run, the result's."""
        result = self.results[self.which.currentIndex()]
        system = result.target.heights.name if result.target.heights else AUTO
        return self.open_algorithm(algorithm_id, {**result.plan.parameters, "HEIGHT_SYSTEM": system}, **outputs)

    def _compare(self) -> None:
        self._study(COMPARE).algorithmFinished.connect(self._show_comparison)

    def _show_comparison(self, succeeded: bool, results: dict[str, Any]) -> None:
        """QGIS only lists the report, in a panel behind this dialog."""
        if succeeded and results.get("REPORT"):
            self.tell(results["VERDICT"], open_file(Path(results["REPORT"])))

    def _fit(self) -> None:
        """The strategy file is remembered, so it must outlast QGIS's temporary folder."""
        folder = Path(QgsApplication.qgisSettingsDirPath(), "euref89")
        try:
            folder.mkdir(parents=True, exist_ok=True)
            outputs = {"OUTPUT_STRATEGY": str(folder / time.strftime("fit-%Y%m%d-%H%M%S.json"))}
        except OSError:
            outputs = {}
        self._study(FIT, **outputs).algorithmFinished.connect(self._offer_fit)

    def _offer_fit(self, succeeded: bool, results: dict[str, Any]) -> None:
        if succeeded:
            path = results["OUTPUT_STRATEGY"]
            self._fitted = [(tr("Use the fitted strategy"), {"STRATEGY": CUSTOM, "STRATEGY_FILE": path})]
            self.tell(tr("The fit is saved as {path}.", path=path))

    def open_algorithm(self, algorithm_id: str, parameters: dict[str, Any], **outputs: str) -> Any:
        """Open an algorithm's own dialog, with those of the parameters that it takes."""
        import processing

        dialog = processing.createAlgorithmDialog(algorithm_id, {**inputs_of(algorithm_id, parameters), **outputs})
        self.dialogs = [*(each for each in self.dialogs if not sip.isdeleted(each)), dialog]
        show_algorithm_dialog(dialog)
        return dialog

    def shut_down(self) -> None:
        """Close the dialogs whose algorithms are about to go away."""
        for dialog in self.dialogs:
            if not sip.isdeleted(dialog):
                dialog.close()
