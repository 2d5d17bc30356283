"""The dialog: it shows what will happen, runs the algorithm in the background, and shows what did."""

from __future__ import annotations

from pathlib import Path
from typing import Any, Callable

from qgis.core import QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QCoreApplication, QEvent, QEventLoop, QTimer
from qgis.PyQt.QtGui import QShowEvent
from qgis.PyQt.QtWidgets import QFileDialog, QStyle

from ..plugin.formats.claims import EUREF89
from ..plugin.i18n import tr
from ..plugin.jobs.settle import AUTO
from ..plugin.jobs.transform import describe_rms
from ..plugin.layers.compat import plain_values
from .form import Form
from .preview import Preview, look_ahead
from .runner import Run, layer_to_load

_PAUSE_MS = 150  # after the last keystroke, before the preview is made
_WIDTH, _TALLEST = 680, 680  # leaves room for a title bar and a task bar on a screen 768 high
_LEAST_OPTIONS_HEIGHT, _SCROLL_BAR_WIDTH = 170, 16
_Describe = Callable[[Run, dict[str, Any]], list[str]]


class TransformDialog(Form):
    """Not modal, so that the map stays usable."""

    def __init__(self, iface: Any) -> None:
        super().__init__(iface.mainWindow())
        self.iface = iface
        self.running: Run | None = None
        self._last_run: Run | None = None  # its task may still be ending
        self._describe: _Describe = _describe_transform  # words for the results of the run in progress
        self._rejected_id = ""
        self._waiting_file = ""  # one that could not be imported with the choices as they were
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._pause.timeout.connect(self.refresh)
        self.changed.connect(self._pause.start)
        self.run.clicked.connect(self._transform)
        self.cancel.clicked.connect(self._cancel)
        self.closeButton.clicked.connect(self.close)
        self.finished.connect(self.remember)
        self.openFile.clicked.connect(self._ask_for_file)
        self.download.clicked.connect(lambda: self.get_grids(""))
        self.useFolder.clicked.connect(self._ask_for_folder)
        self.showRejected.clicked.connect(self._show_rejected)
        self.frame.activated.connect(self._retry_file)
        self.direction.activated.connect(self._retry_file)
        self.layer.activated.connect(self._forget_file)
        self.resultBox.hide()
        for area in (self.messages, self.options):
            area.setFixedHeight(_LEAST_OPTIONS_HEIGHT)
        if isinstance(iface.activeLayer(), QgsVectorLayer):
            self.layer.setLayer(iface.activeLayer())
        self.resize(_WIDTH, 0)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self.refresh()

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.ActivationChange and self.isActiveWindow():
            self._pause.start()  # the selection, the CRS or the data may have changed meanwhile

    def refresh(self) -> None:
        """Show the preview, and allow Run only if the input can work."""
        self._pause.stop()
        if not self.isVisible():
            return
        if self._waiting_file:
            preview = Preview(obstacle=tr("{name} is not imported yet.", name=Path(self._waiting_file).name))
        elif self.layer.currentLayer() is None:
            preview = Preview(obstacle=tr("Choose a layer or a file."))
        else:
            preview = look_ahead(self.direction.currentData(), self.parameters())
        if self.output.filePath() and Path(self.output.filePath()).exists():
            preview.warnings.append(tr("The output exists, and will be replaced."))
        self.route.setText(preview.route)
        for label, text in ((self.before, preview.before), (self.after, preview.after), (self.shift, preview.shift)):
            label.setText(text)
        notice = preview.obstacle or "\n".join(dict.fromkeys(preview.warnings))
        self.notice.setText(notice)
        icon = (
            QStyle.StandardPixmap.SP_MessageBoxCritical
            if preview.obstacle
            else QStyle.StandardPixmap.SP_MessageBoxWarning
        )
        self.noticeIcon.setPixmap(self.style().standardIcon(icon).pixmap(18, 18))
        shown = {
            self.route: preview.route,
            self.pointPanel: preview.route,
            self.notice: notice,
            self.noticeIcon: notice,
        }
        shown.update({self.gridPanel: preview.lacks_grid, self.progress: self.running, self.cancel: self.running})
        for widget, content in shown.items():
            widget.setVisible(bool(content))
        self.run.setEnabled(not (preview.obstacle or self.running))
        for button in (self.openFile, self.gridPanel):
            button.setEnabled(not self.running)
        QTimer.singleShot(0, self._fit_height)

    def _fit_height(self) -> None:
        """Grow with the content. Where the screen is too low for it, the options scroll before the messages do."""
        areas = [area for area in (self.messages, self.options) if area.isVisible()]
        layout = self.layout()
        layout.activate()
        room = _TALLEST - layout.minimumSize().height() + sum(area.minimumHeight() for area in areas)
        for area in areas:
            wanted = area.widget().layout().totalHeightForWidth(area.width() - _SCROLL_BAR_WIDTH)
            reserved = _LEAST_OPTIONS_HEIGHT if area is not areas[-1] else 0
            area.setFixedHeight(min(wanted + 4, room - reserved))
            room -= area.height()
        layout.activate()
        self.resize(self.width(), layout.minimumSize().height())

    def _start(self, algorithm_id: str, parameters: dict[str, Any], describe: _Describe) -> None:
        run = self.running = Run(algorithm_id, parameters)
        self.progress.setValue(0)
        self.resultBox.hide()
        run.feedback.progressChanged.connect(self._show_progress)
        self._describe = describe
        run.finished.connect(self._finish)
        run.start()
        self.refresh()

    def _show_progress(self, percent: float) -> None:
        self.progress.setValue(int(percent))

    def _finish(self) -> None:
        run = self._last_run = self.sender()
        self.running = None
        if run.results is None:
            lines = run.feedback.errors or [tr("Cancelled. No result was made.")]
        else:
            lines = [
                *self._describe(run, run.results),
                *(each for each in run.feedback.warnings if each not in self.notice.text()),
            ]
        self._rejected_id = run.layers["REJECTED"].id() if "REJECTED" in run.layers else ""
        self.summary.setText("\n".join(lines))
        self.showRejected.setVisible(bool(self._rejected_id))
        self.resultBox.show()
        if self._waiting_file:
            self.fold.setChecked(True)  # where the frame is chosen
        self.refresh()
        QTimer.singleShot(50, self._reveal_result)

    def _reveal_result(self) -> None:
        self.messages.ensureWidgetVisible(self.resultBox)

    def _cancel(self) -> None:
        if self.running:
            self.running.cancel()

    def _transform(self) -> None:
        self.refresh()  # Enter may come before the pause is over
        if not self.run.isEnabled():
            return
        self.remember()
        name = self.layer.currentLayer().name()
        outputs = {
            "OUTPUT": layer_to_load(self.output.filePath(), f"{name} ({'ITRF' if self.inverse else 'EUREF89'})"),
            "REJECTED": layer_to_load("", tr("{name} (rejected)", name=name)),
        }
        self._start(self.direction.currentData(), {**self.parameters(), **outputs}, _describe_transform)

    def _show_rejected(self) -> None:
        if (layer := QgsProject.instance().mapLayer(self._rejected_id)) is not None:
            self.iface.setActiveLayer(layer)
            self.iface.showAttributeTable(layer)

    def _ask_for_file(self) -> None:
        if path := QFileDialog.getOpenFileName(self, tr("Import a GNSS or survey file"))[0]:
            self.import_file(path)

    def import_file(self, path: str, frame: str = AUTO) -> None:
        """Import a file, and make it the input. If it does not state its frame, choosing one tries again."""
        self._waiting_file = path
        outputs = {
            "OUTPUT": layer_to_load("", Path(path).stem),
            "REJECTED": layer_to_load("", tr("{name} (rejected)", name=Path(path).stem)),
        }
        self._start("euref89:import", {"FILE": path, "SOURCE_FRAME": frame, **outputs}, self._adopt_import)

    def _adopt_import(self, run: Run, results: dict[str, Any]) -> list[str]:
        self._waiting_file = ""
        self.layer.setLayer(run.layers["OUTPUT"])
        if not run.layers["OUTPUT"].crs().isValid():
            self.fold.setChecked(True)
        return [tr("Imported: {count}.", count=results["IMPORTED_COUNT"])]

    def _retry_file(self) -> None:
        if self._waiting_file and not self.running:
            self.import_file(self._waiting_file, EUREF89 if self.inverse else self.frame.currentData())

    def _forget_file(self) -> None:
        self._waiting_file = ""
        self.refresh()

    def _ask_for_folder(self) -> None:
        if folder := QFileDialog.getExistingDirectory(self, tr("Use a folder")):
            self.get_grids(folder)

    def get_grids(self, folder: str) -> None:
        """Download the grids, or copy them from a folder."""
        self._start("euref89:downloadgrids", {"FOLDER": folder} if folder else {}, _describe_grids)

    def shut_down(self) -> None:
        """End a run in progress before the plugin's code goes away."""
        self._cancel()
        while self.running:
            QCoreApplication.processEvents(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents, 50)
        self.close()
        self.deleteLater()


def _describe_transform(run: Run, results: dict[str, Any]) -> list[str]:
    lines = [
        tr(
            "Transformed: {done}. Rejected: {rejected}.",
            done=results["TRANSFORMED_COUNT"],
            rejected=results["REJECTED_COUNT"],
        )
    ]
    if results["MATCHED_COUNT"]:
        lines.append(describe_rms(results["MATCHED_COUNT"], *plain_values([results["RMS_H"], results["RMS_U"]])))
    return lines


def _describe_grids(run: Run, results: dict[str, Any]) -> list[str]:
    return [tr("The grids are installed in {folder}.", folder=results["GRID_FOLDER"])]
