"""The window's one background run, and the buttons that leave the state alone: the grids, the manual and Save."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any, Callable

from qgis.PyQt.QtCore import QCoreApplication, QEventLoop
from qgis.PyQt.QtWidgets import QFileDialog

from ..plugin.messages.codes import Code, Topic
from ..plugin.messages.errors import Euref89Error
from ..plugin.messages.translation import language, tr
from ..plugin.processing.base.toolbox import manual_folder
from .algorithms import DOWNLOAD, HEIGHTS, inputs_of
from .plan import overwritten_input
from .result import Result
from .result_box import open_file
from .runner import Run
from .saving import Delivery, SaveDialog, deliveries, delivery_for
from .window import Window
from .wording import in_words, lines_of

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
        self.resultBox.save.clicked.connect(self._ask_where_to_save)
        self.cancel.clicked.connect(self._cancel)
        self.help.clicked.connect(self._show_help)

    def refresh(self) -> None:
        """Show how things stand now."""
        raise NotImplementedError

    def _start(self, algorithm_id: str, parameters: dict[str, Any], ending: _Ending) -> None:
        run = self.running = Run(algorithm_id, parameters)
        self._ending = ending
        self.progress.setValue(0)
        run.feedback.progressChanged.connect(self._show_progress)
        run.finished.connect(self._finish)
        run.start()
        self.allow(False, True)

    def _show_progress(self, percent: float) -> None:
        self.progress.setValue(int(percent))

    def _finish(self) -> None:
        run = self._last_run = self.sender()
        self.running = None
        if not run.is_abandoned:
            self._ending(run)
        self.refresh()

    def _cancel(self) -> None:
        if self.running:
            self.running.cancel()

    def _ask_for_folder(self) -> None:
        if (folder := QFileDialog.getExistingDirectory(self, tr("Use a folder"))) and not self.running:
            self._start(DOWNLOAD, {"FOLDER": folder}, self._end_download)

    def _end_download(self, run: Run) -> None:
        if run.results is None:
            self.resultBox.tell(in_words(run.failure))
        else:
            done = tr("The grids are installed in {folder}.", folder=run.results["GRID_FOLDER"])
            self.resultBox.tell(done, *lines_of(run.feedback.log.warnings))

    def _show_help(self) -> None:
        try:
            problem = open_file(manual_folder() / ("bokmal.html" if language() == "nb" else "dialog.html"))
        except OSError as error:
            problem = str(error)
        if problem:
            self.resultBox.tell(problem)

    def _ask_where_to_save(self) -> None:
        self.refresh()  # the data may have changed
        if (result := self.resultBox.result) and self.resultBox.save.isEnabled():
            chooser = SaveDialog(self.resultBox, result)
            chooser.chosen.connect(partial(self._save, result))
            chooser.open()

    def _save(self, result: Result, name: str, selected: Delivery) -> None:
        """The layer is written as it is: a second run could meet another selection, or new grids."""
        try:
            path, delivery = delivery_for(Path(name), selected, deliveries(result))
            if refusal := overwritten_input(path, result.plan.state.data):
                raise refusal
            if self.running:
                raise Euref89Error(tr("Nothing was saved, since another run has started. Try again."))
        except Euref89Error as error:
            self.resultBox.tell(in_words(error))
            return
        if delivery.converts_to:
            parameters = {"INPUT": result.output_id, "HEIGHT_SYSTEM": delivery.converts_to, "OUTPUT": "memory:"}
            self._start(HEIGHTS, parameters, partial(self._end_conversion, result, path, delivery))
        else:
            self._export(result, path, delivery, result.output_id)

    def _end_conversion(self, result: Result, path: Path, delivery: Delivery, run: Run) -> None:
        if run.results and not run.results["REJECTED_COUNT"]:
            self._export(result, path, delivery, run.take("OUTPUT"))
        else:
            reasons = [each for each in run.feedback.log.warnings if each.topic is Topic.ROWS]
            self.resultBox.tell(tr("Nothing was saved."), *lines_of(reasons if run.results else [run.failure]))

    def _export(self, result: Result, path: Path, delivery: Delivery, layer: Any) -> None:
        given = {"INPUT": layer, "ID_FIELD": result.plan.state.data.id_field, **delivery.parameters}
        parameters = {**inputs_of(delivery.algorithm_id, given), "OUTPUT": str(path)}
        self._start(delivery.algorithm_id, parameters, partial(self._end_export, path, delivery))

    def _end_export(self, path: Path, delivery: Delivery, run: Run) -> None:
        if run.results is None:
            self.resultBox.tell(f"{tr('Nothing was saved.')} {in_words(run.failure)}")
            return
        fresh = [each for each in run.feedback.log.warnings if each.code is not Code.LOST_EARLIER]
        self.resultBox.tell(tr("Saved as {path} ({kind}).", path=path, kind=delivery.label), *lines_of(fresh))

    def shut_down(self) -> None:
        """End a run in progress before the plugin's code goes away."""
        self.close()  # so that no import follows it
        while self.running:
            self._cancel()
            QCoreApplication.processEvents(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents, 50)
        self.resultBox.shut_down()
        self.deleteLater()
