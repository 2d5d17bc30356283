"""The dialog: it shows what will happen, runs the algorithm in the background, and shows what did."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingFeatureSourceDefinition, QgsProcessingUtils, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QEvent, QTimer
from qgis.PyQt.QtGui import QDragEnterEvent, QDropEvent, QShowEvent
from qgis.PyQt.QtWidgets import QFileDialog

from ..plugin.engine.frames import Datum
from ..plugin.errors import Euref89Error
from ..plugin.formats.signatures import is_cloud
from ..plugin.grids.store import MissingGridError
from ..plugin.i18n import tr
from ..plugin.jobs.transform import describe_rms
from ..plugin.layers.compat import plain_values
from ..plugin.messages import Code, Message
from ..plugin.processing.base.algorithm import RESOURCES
from ..plugin.settle import Basis
from .algorithms import CLOUD, HEIGHTS, IMPORT, INVERSE, TRANSFORM, inputs_of
from .dropping import dropped_file, is_layer_file
from .preview import Preview, locate, look_ahead
from .result_box import Done
from .runner import Run, layer_to_load
from .running import RunningWindow, failure
from .sources import FileSource, Source, TypedSource
from .widgets import choose

_PAUSE_MS = 150  # after the last keystroke, before the preview is made
_SAMPLE, _SAMPLE_CONTROL = (RESOURCES / "sample" / f"stations_{frame}.csv" for frame in ("itrf2014", "euref89"))


class TransformDialog(RunningWindow):
    """Not modal, so that the map stays usable."""

    def __init__(self, iface: Any) -> None:
        super().__init__(iface)
        self.iface = iface
        self.source = self._shown = Source()
        self._preview = Preview()
        self._task_before = ""  # where the data, and not the user, led to the heights
        self._had_data = False
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._connect()
        self.setAcceptDrops(True)
        if isinstance(iface.activeLayer(), QgsVectorLayer):
            self.form.input.layer.setLayer(iface.activeLayer())

    def _connect(self) -> None:
        form, outlook = self.form, self.outlook
        self._pause.timeout.connect(self.refresh)
        form.changed.connect(self._pause.start)
        form.input.text.textChanged.connect(self._pause.start)
        form.input.replaced.connect(self._follow_input)
        form.input.openFile.clicked.connect(self._ask_for_file)
        form.direction.activated.connect(self._follow_direction)
        outlook.sample.clicked.connect(self._try_sample)
        outlook.readAs.said.connect(self._say)
        outlook.readAs.wanted.connect(self._change)
        outlook.columns.picked.connect(self._use_columns)
        outlook.convertHeights.clicked.connect(self._accept_offer)
        outlook.preview.copy.pressed.connect(self._catch_up)
        self.run.clicked.connect(self._transform)
        self.finished.connect(form.remember)

    @property
    def is_busy(self) -> bool:
        """Whether a run is in progress, or a preview or a new size is due."""
        return self.running is not None or self._pause.isActive() or self._fitting.isActive()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self.refresh()

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.ActivationChange and self.isActiveWindow():
            self._pause.start()  # the selection, the CRS or the data may have changed meanwhile

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if dropped_file(event.mimeData()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        if path := dropped_file(event.mimeData()):
            event.acceptProposedAction()
            QTimer.singleShot(0, partial(self.open_path, path))  # the program that it came from is waiting

    # The data set

    def _turn_to(self, source: Source) -> None:
        if self._had_data:  # an epoch that was typed with nothing chosen is meant for this data
            self.form.forget_data()
        if self._task_before:
            choose(self.form.direction, self._task_before)
        self.source, self._task_before, self.outlook.wants_columns = source, "", False
        self._had_data = type(source) is FileSource or bool(source.layer_id)
        self.outlook.columns.present(None)
        self.resultBox.hide()
        self.show_state(False, bool(self.running))
        self._pause.start()

    def _follow_input(self) -> None:
        tabs = self.form.input
        self._turn_to(TypedSource() if tabs.is_typing else Source(tabs.layer.currentLayer()))

    def _ask_for_file(self) -> None:
        if path := QFileDialog.getOpenFileName(self, tr("Import a GNSS or survey file"))[0]:
            self.open_path(Path(path))

    def open_path(self, path: Path) -> None:
        """Make a file the input."""
        if is_cloud(path):
            self.resultBox.open_algorithm(CLOUD, {"INPUT": str(path)})
        elif is_layer_file(path):
            if (layer := self.iface.addVectorLayer(str(path), path.stem, "ogr")) is not None:
                self.form.input.show_layer(layer)
                self._follow_input()
        else:
            self.form.input.show_layer(None, path.name)
            self._turn_to(FileSource(path))
        self.refresh()

    def _try_sample(self) -> None:
        choose(self.form.direction, TRANSFORM)
        self.form.forget_data()
        self.form.input.show_layer(None, _SAMPLE.name)
        self._turn_to(FileSource(_SAMPLE))
        parameters = {"FILE": str(_SAMPLE_CONTROL), "OUTPUT": layer_to_load("", _SAMPLE_CONTROL.stem)}
        self._start(IMPORT, parameters, partial(self._end_sample_control, self.source))

    def _end_sample_control(self, sample: Source, run: Run) -> None:
        if run.results is not None and sample is self.source:
            self.form.control.setLayer(run.layers["OUTPUT"])

    def _import(self, source: FileSource) -> None:
        outputs = {
            "OUTPUT": layer_to_load("", source.path.stem),
            "REJECTED": layer_to_load("", tr("{name} (rejected)", name=source.path.stem)),
        }
        asked = source.import_parameters
        self._start(IMPORT, {**asked, **outputs}, partial(self._end_import, source, asked))

    def _end_import(self, source: FileSource, asked: dict[str, str], run: Run) -> None:
        project, made_ids = QgsProject.instance(), [layer.id() for layer in run.layers.values()]
        if source is not self.source or asked != source.import_parameters:  # the user has moved on
            project.removeMapLayers(made_ids)
            return
        if run.results is None:
            source.error = Euref89Error("\n".join(failure(run)))
            return
        layer, outdated = run.layers["OUTPUT"], source.made_ids
        source.adopt(layer.id(), run.feedback.warnings)
        source.made_ids = made_ids
        for signal in (layer.editingStarted, layer.crsChanged):
            signal.connect(self._let_go_of_file)
        self.form.input.show_layer(layer)
        self.form.offer_fields(layer)
        project.removeMapLayers(outdated)
        if "REJECTED" in run.layers:
            lines = [tr("Imported: {count}.", count=run.results["IMPORTED_COUNT"])]
            self.resultBox.present(lines, Done(rejected_id=run.layers["REJECTED"].id()))

    def _let_go_of_file(self) -> None:
        """A layer that the user changes is no longer its file's, and no new import may replace it."""
        if isinstance(self.source, FileSource) and self.sender() is self.source.layer:
            self.form.input.show_layer(self.source.layer)
            self._follow_input()

    # What the user says of it

    def _say(self, topic: str, value: str) -> None:
        self.source.said.pop(topic, None)
        self.source.said.update({topic: value} if value else {})
        if value == Datum.EUREF89 and self.form.task == TRANSFORM:
            self._turn_to_heights()
        elif topic == "frame" and value != Datum.EUREF89 and self.form.task == HEIGHTS and (value or self._task_before):
            self._task_before = ""
            choose(self.form.direction, TRANSFORM)
        self.refresh()

    def _accept_offer(self) -> None:
        if not (self._preview.obstacle and self._preview.obstacle.code is Code.ALREADY_EUREF89):
            self.source.said["frame"] = Datum.EUREF89
        self._turn_to_heights()
        self.refresh()

    def _turn_to_heights(self) -> None:
        self._task_before = self.form.task
        choose(self.form.direction, HEIGHTS)
        self.form.heights.setFocus()

    def _follow_direction(self) -> None:
        """A layer's frame is a parameter of one algorithm, and means nothing to the next."""
        self._task_before = ""
        if not isinstance(self.source, FileSource):
            self.source.said.pop("frame", None)

    def _change(self, topic: str) -> None:
        if topic == "columns":
            self.outlook.wants_columns = not self.outlook.wants_columns
            self.refresh()
        else:
            (self.form.epoch_widget if topic == "epoch" else self.form.heights).setFocus()

    def _use_columns(self, references: dict[str, str]) -> None:
        self.source.use_columns(references)
        self.outlook.wants_columns = False
        self.refresh()

    # The preview

    def _parameters(self) -> dict[str, Any]:
        task = self.form.task
        parameters = {**self.form.parameters(), **self.source.parameters(task)}
        if self.form.selectedOnly.isChecked() and not self.form.input.is_typing:
            parameters["INPUT"] = QgsProcessingFeatureSourceDefinition(self.source.layer_id, True)
        return inputs_of(task, parameters)

    def _look_ahead(self) -> Preview | None:
        """None with nothing chosen."""
        source, form = self.source, self.form
        if isinstance(source, TypedSource):
            if not (text := form.input.text.toPlainText()).strip():
                return None
            self._had_data = True
            source.read(text)
        elif isinstance(source, FileSource):
            source.examine()
        elif source.layer is None:
            return None
        if isinstance(source, FileSource) and (source.error or not source.is_imported):
            form.current_target.follow(None)
            return Preview(findings=source.log.findings, warnings=list(source.log.warnings), obstacle=source.error)
        form.offer_fields(source.layer)
        form.current_target.follow(locate(form.task, self._parameters()))
        preview = look_ahead(form.task, self._parameters(), whole=isinstance(source, TypedSource))
        source.trace(preview, form.task)
        if any(each.filePath() and Path(each.filePath()).exists() for each in (form.output, form.report)):
            preview.warnings.append(Message(Code.OUTPUT_LOSS, tr("The output exists, and will be replaced.")))
        return preview

    def _catch_up(self) -> None:
        """A click or Enter may come before the pause is over."""
        if self._pause.isActive():
            self.refresh()

    def refresh(self) -> None:
        """Show the preview, and allow Run only if the input can work. A file that can be imported, is."""
        if not self.isVisible():
            return
        source, found = self.source, self._look_ahead()
        preview = self._preview = found or Preview()
        source.name_the_zone(preview)
        has_own_epoch = any(each.topic == "epoch" and each.basis is Basis.STATED for each in preview.findings)
        covered = self.form.advise(isinstance(preview.obstacle, MissingGridError), has_own_epoch)
        if found is None:
            self.form.current_target.follow(None)
            self.outlook.show_hint(self.form.input.is_typing)
        else:
            self.outlook.present(preview, source, self.form.task, covered)
        self._pause.stop()
        if source is not self._shown:
            self._shown = source
            self.shrink()
        is_waiting = isinstance(source, FileSource) and not source.is_imported
        self.show_state(bool(found and not preview.obstacle and not is_waiting), bool(self.running))
        if isinstance(source, FileSource) and found and is_waiting and not (source.error or self.running):
            self._import(source)

    # Running

    def _transform(self) -> None:
        self.refresh()  # the data may have changed, or Enter come before the pause is over
        if not self.run.isEnabled() or self.source.layer is None:
            return
        self.form.remember()
        task, parameters, name = self.form.task, self._parameters(), self.source.layer.name()
        kind = {INVERSE: "ITRF", HEIGHTS: self.form.heights.currentText()}.get(task, Datum.EUREF89)
        outputs = {
            "OUTPUT": layer_to_load(self.form.output.filePath(), f"{name} ({kind})"),
            "REJECTED": layer_to_load("", tr("{name} (rejected)", name=name)),
        }
        if task != HEIGHTS:
            outputs["REPORT"] = self.form.report.filePath() or QgsProcessingUtils.generateTempFilename("report.html")
        done = Done(task, parameters, height_system=self._preview.height_system)
        done.file = self.source.path if isinstance(self.source, FileSource) else None
        self._start(task, {**parameters, **outputs}, partial(self._end_transform, done, self._preview.warnings))

    def _end_transform(self, done: Done, foreseen: list[Message], run: Run) -> None:
        if (results := run.results) is None:
            self.resultBox.present(failure(run))
            return
        output, rejected = (run.layers.get(name) for name in ("OUTPUT", "REJECTED"))
        done.output_id, done.rejected_id = ("" if each is None else each.id() for each in (output, rejected))
        done.report = results.get("REPORT", "")
        counts = tr(
            "Transformed: {done}. Rejected: {rejected}.",
            done=results["TRANSFORMED_COUNT"],
            rejected=results["REJECTED_COUNT"],
        )
        lines = [
            counts if output is None else f"{counts} {tr('The result is the layer “{name}”.', name=output.name())}"
        ]
        if results.get("MATCHED_COUNT"):
            lines.append(describe_rms(results["MATCHED_COUNT"], *plain_values([results["RMS_H"], results["RMS_U"]])))
        self.resultBox.present([*lines, *(each for each in run.feedback.warnings if each not in foreseen)], done)
