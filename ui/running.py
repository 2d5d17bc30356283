"""The window's one background run, and the buttons that need no data: the grids and the manual."""

from __future__ import annotations

from typing import Any, Callable

from qgis.PyQt.QtCore import QCoreApplication, QEventLoop
from qgis.PyQt.QtWidgets import QFileDialog

from ..plugin.i18n import tr
from ..plugin.processing.base.toolbox import manual_folder
from .algorithms import DOWNLOAD
from .result_box import open_file
from .runner import Run
from .window import Window

_Ending = Callable[[Run], None]


class RunningWindow(Window):
    """A subclass gives `refresh`."""

    def __init__(self, iface: Any) -> None:
        super().__init__(iface)
        self.running: Run | None = None
        self._last_run: Run | None = None  # its task may still be ending
        self._ending: _Ending = self._end_download  # what follows the run in progress
        self.form.download.clicked.connect(lambda: self._start(DOWNLOAD, {}, self._end_download))
        self.form.useFolder.clicked.connect(self._ask_for_folder)
        self.cancel.clicked.connect(self._cancel)
        self.help.clicked.connect(self._show_help)

    def refresh(self) -> None:
        """Show how things stand now."""
        raise NotImplementedError

    def _start(self, algorithm_id: str, parameters: dict[str, Any], ending: _Ending) -> None:
        run = self.running = Run(algorithm_id, parameters)
        self._ending = ending
        self.progress.setValue(0)
        self.resultBox.hide()
        run.feedback.progressChanged.connect(self._show_progress)
        run.finished.connect(self._finish)
        run.start()
        self.show_state(False, True)

    def _show_progress(self, percent: float) -> None:
        self.progress.setValue(int(percent))

    def _finish(self) -> None:
        run = self._last_run = self.sender()
        self.running = None
        self._ending(run)
        self.refresh()

    def _cancel(self) -> None:
        if self.running:
            self.running.cancel()

    def _ask_for_folder(self) -> None:
        if folder := QFileDialog.getExistingDirectory(self, tr("Use a folder")):
            self._start(DOWNLOAD, {"FOLDER": folder}, self._end_download)

    def _end_download(self, run: Run) -> None:
        if run.results is None:
            self.resultBox.present(failure(run))
        else:
            self.resultBox.present([tr("The grids are installed in {folder}.", folder=run.results["GRID_FOLDER"])])

    def _show_help(self) -> None:
        try:
            problem = open_file(manual_folder() / "dialog.html")
        except OSError as error:
            problem = str(error)
        if problem:
            self.resultBox.present([problem])

    def shut_down(self) -> None:
        """End a run in progress before the plugin's code goes away."""
        self.close()  # so that no import follows it
        self._cancel()
        while self.running:
            QCoreApplication.processEvents(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents, 50)
        self.resultBox.shut_down()
        self.deleteLater()


def failure(run: Run) -> list[str]:
    """Why a run has no results."""
    return run.feedback.errors or [tr("Cancelled. No result was made.")]
