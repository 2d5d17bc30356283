"""The dialog: it holds the state, shows what will happen, runs the algorithm in the background, and shows what did."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingUtils, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QEvent, QTimer
from qgis.PyQt.QtGui import QDragEnterEvent, QDropEvent, QShowEvent
from qgis.PyQt.QtWidgets import QFileDialog

from ..plugin.engine.frames import Datum
from ..plugin.messages.codes import Code
from ..plugin.messages.errors import Euref89Error
from ..plugin.messages.translation import tr
from ..plugin.processing.base.algorithm import RESOURCES
from ..plugin.resolve import AUTO
from ..plugin.resolve.space import Space
from . import settings
from .algorithms import HEIGHTS, IMPORT, INVERSE, SURVEY_FILE, TRANSFORM
from .dropping import dropped_paths, file_algorithm, files_in, is_layer_file
from .map_view import renew_project_scope
from .plan import Plan, plan_of, whole_file_parameters
from .result import result_of
from .runner import Run, layer_to_load
from .running import RunningWindow
from .sources import Source, Sources, file_stamp, project_layer
from .state import Change, Data
from .wording import in_words

_PAUSE_MS = 150  # after the last keystroke, before the preview is made
_WATCH_MS = 1000  # between looks at whether the file has been written
_SAMPLE, _SAMPLE_CONTROL = (RESOURCES / "sample" / f"stations_{frame}.csv" for frame in ("itrf2014", "euref89"))
_PARAMETERS = {"crs": "SOURCE_CRS", "frame": "SOURCE_FRAME", "heights": "SOURCE_HEIGHTS"}  # by row of “Read as”


class TransformDialog(RunningWindow):
    """Not modal, so that the map stays usable."""

    def __init__(self, iface: Any) -> None:
        super().__init__(iface)
        self.iface, self.sources = iface, Sources(self)
        self.state = settings.remembered()
        self.plan = Plan(self.state)
        self._approved: Plan | None = None  # that Run was pressed on, while the data to run is still being read
        self._is_read_otherwise = False
        self._last_stamp: tuple[int, ...] = ()
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._watch = QTimer(self, interval=_WATCH_MS)
        self._connect()
        self.setAcceptDrops(True)
        if isinstance(iface.activeLayer(), QgsVectorLayer):
            self.state = self.state.turned_to(layer_id=iface.activeLayer().id())
        self._show_state()

    def _connect(self) -> None:
        form, panel, project = self.form, self.panel, QgsProject.instance()
        self._pause.timeout.connect(self.refresh)
        self._watch.timeout.connect(self._look_at_file)
        self.sources.changed.connect(self._pause.start)
        form.changed.connect(self.change)
        form.input.layer.picked.connect(self._pick_layer)
        form.input.openFile.clicked.connect(self._ask_for_files)
        panel.sample.clicked.connect(self._try_sample)
        panel.skip.clicked.connect(self._next_file)
        panel.readAs.said.connect(lambda topic, value: self._answer({_PARAMETERS[topic]: value}))
        panel.readAs.wanted.connect(self._turn_to_topic)
        panel.answers.given.connect(self._answer)
        panel.columns.picked.connect(self._use_columns)
        panel.convertHeights.clicked.connect(self._convert_heights_only)
        panel.wholeFile.clicked.connect(self._open_file_algorithm)
        panel.preview.copy.pressed.connect(self._catch_up)
        self.resultBox.remedies.given.connect(self._answer)
        self.resultBox.turned.connect(self._show_state)
        self.run.clicked.connect(self._press_run)
        self.finished.connect(self._leave)
        changes = (project.layersAdded, project.layersRemoved, project.crsChanged)
        self._project_slots: list[tuple[Any, Any]] = [
            *((signal, lambda *_: renew_project_scope()) for signal in changes),
            (project.layersWillBeRemoved, self._stop_reading),
            (project.layersRemoved, self._lose_layers),
            (project.cleared, self._lose_project),
        ]
        for signal, slot in self._project_slots:
            signal.connect(slot)

    @property
    def is_busy(self) -> bool:
        """Whether a run is in progress, or a preview or a new size is due."""
        return self.running is not None or self._pause.isActive() or self._fitting.isActive()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._watch.start()
        self.refresh()

    def _leave(self) -> None:
        self._watch.stop()
        self._approved = None
        settings.remember(self.state)

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.ActivationChange and self.isActiveWindow():
            self._pause.start()  # the data may have changed meanwhile

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if dropped_paths(event.mimeData()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        if paths := dropped_paths(event.mimeData()):
            event.acceptProposedAction()
            QTimer.singleShot(0, partial(self.open_paths, paths))  # the program that they came from is waiting

    # The state

    def change(self, change: Change) -> None:
        """The one way to another state. The preview follows after a pause."""
        before, self.state = self.state, change(self.state)
        if self.state != before:
            self._approved, self._is_read_otherwise = None, False
        if self.state.is_typing != before.is_typing:
            self.panel.wants_columns = False
        self._show_state()
        self._pause.start()

    def _show_state(self) -> None:
        state, result = self.state, self.resultBox.result
        layer_id = self.sources.of_file.layer_id if state.chosen.path else state.chosen.layer_id
        self.form.present(state, self.plan, project_layer(layer_id))
        if state.is_typing:
            self.run.setText(tr("&Add to the map"))
        else:
            count = state.data.files_left + 1
            self.run.setText(tr("&Run {count} files", count=count) if count > 1 else tr("&Run"))
        is_stale = False
        if result and not state.data.is_empty:
            made = result.plan
            stamp = self.sources.stamp(made.state.data, made.source.layer_id)
            is_stale = stamp != result.stamp or not state.gives_the_result_of(made.state)
        self.resultBox.mark(state.is_typing, is_stale)

    def _answer(self, parameters: dict[str, Any]) -> None:
        self.change(lambda state: state.answered(parameters))
        self.refresh()

    def _convert_heights_only(self) -> None:
        error = self.plan.preview.error
        if error and error.code is Code.ALREADY_EUREF89:
            self.change(lambda state: state.saying(only_heights=True))
        else:
            self.change(lambda state: state.in_frame(Datum.EUREF89.value))
        self.refresh()
        self.form.heights.setFocus()

    def _turn_to_topic(self, topic: str) -> None:
        if topic == "columns":
            self.panel.wants_columns = not self.panel.wants_columns
            self.refresh()
        else:
            self.form.epoch_widget.setFocus()

    def _use_columns(self, references: dict[str, str]) -> None:
        self.panel.wants_columns = False
        self.change(lambda state: state.saying(columns=self.plan.source.columns_for(references)))
        self.refresh()

    # The data set

    def _turn_to(self, change: Change) -> None:
        """Another data set. The results of files that were opened with it stay."""
        files = self.state.chosen.files
        self.sources.let_go()
        self.plan, self.panel.wants_columns = Plan(), False
        self.panel.columns.present(None)
        if not (files and files is change(self.state).chosen.files):
            self.resultBox.clear()
        self.change(change)
        self.allow(False, bool(self.running))

    def _pick_layer(self, layer_id: str) -> None:
        self._turn_to(lambda state: replace(state.turned_to(layer_id=layer_id), is_typing=state.is_typing))

    def _ask_for_files(self) -> None:
        if names := QFileDialog.getOpenFileNames(self, tr("Import a GNSS or survey file"))[0]:
            self.open_paths(list(map(Path, names)))

    def open_paths(self, paths: Sequence[Path]) -> None:
        """Make files, or those in folders, the input."""
        files = files_in(paths)
        if len(files) > 1:
            which = {**self._which(files[0]), "files": files, "output": "", "report": ""}
            self._turn_to(lambda state: state.turned_to(**which))
        elif (algorithm_id := file_algorithm(files[0])) not in ("", SURVEY_FILE):
            self.resultBox.open_algorithm(algorithm_id, {"INPUT": str(files[0])})
        else:
            which = self._which(files[0])
            self._turn_to(lambda state: state.turned_to(**which))
        self.refresh()

    def _which(self, path: Path) -> dict[str, Any]:
        """The fields of `Data` that stand for a file. Of one that QGIS cannot open, the import says why."""
        layer = self.iface.addVectorLayer(str(path), path.stem, "ogr") if is_layer_file(path) else None
        return {"layer_id": "", "path": path} if layer is None else {"layer_id": layer.id(), "path": None}

    def _next_file(self) -> None:
        data = self.state.chosen
        which = self._which(data.files[data.position + 1])
        self._turn_to(lambda state: replace(state, chosen=replace(data, position=data.position + 1, **which)))

    def _open_file_algorithm(self) -> None:
        self.resultBox.open_algorithm(self.plan.source.algorithm_id, whole_file_parameters(self.plan))

    def _try_sample(self) -> None:
        sample = Data(path=_SAMPLE)
        self._turn_to(lambda state: replace(state, chosen=sample, direction=TRANSFORM, control_heights=AUTO))
        parameters = {"FILE": str(_SAMPLE_CONTROL), "OUTPUT": layer_to_load("", _SAMPLE_CONTROL.stem)}
        self._start(IMPORT, parameters, self._end_sample_control)

    def _end_sample_control(self, run: Run) -> None:
        if run.results is not None and self.state.data.path == _SAMPLE:
            self.change(lambda state: state.with_control(run.layers["OUTPUT"].id()))

    def _import(self, source: Source, name: str) -> None:
        outputs = {"OUTPUT": layer_to_load("", name), "REJECTED": layer_to_load("", tr("{name} (unread)", name=name))}
        self._start(IMPORT, {**source.parameters, **outputs}, partial(self._end_import, source))

    def _end_import(self, source: Source, run: Run) -> None:
        project, made = QgsProject.instance(), {name: layer.id() for name, layer in run.layers.items()}
        if source is not self.sources.of_file:  # the user has moved on
            project.removeMapLayers(list(made.values()))
        elif run.results is None:
            source.refusal = Euref89Error(run.failure)
        else:
            source.layer_id, source.rejected_id = made["OUTPUT"], made.get("REJECTED", "")
            source.log, source.lost_rows = run.feedback.log, run.results["REJECTED_COUNT"]
            for signal in (run.layers["OUTPUT"].editingStarted, run.layers["OUTPUT"].crsChanged):
                signal.connect(self._let_go_of_file)
            outdated, self.sources.made_ids = self.sources.made_ids, list(made.values())
            project.removeMapLayers(outdated)
            counts = tr(
                "Imported: {count}. Not read: {lost}.", count=run.results["IMPORTED_COUNT"], lost=source.lost_rows
            )
            self.resultBox.tell(counts if source.lost_rows else "", unread_id=source.rejected_id)

    def _let_go_of_file(self) -> None:
        """A layer that the user changes is no longer its file's, and no new import may replace it."""
        layer_id = self.sender().id()
        if layer_id == self.sources.of_file.layer_id:
            data = replace(self.state.chosen, path=None, layer_id=layer_id, crs="", frame="", heights="", columns=())
            self.sources.let_go()
            self.change(lambda state: replace(state, chosen=data))
        elif layer_id in self.sources.made_ids:
            self.sources.made_ids = []

    def _look_at_file(self) -> None:
        """Read it again once it has been written, but not while it still grows."""
        before, self._last_stamp = self._last_stamp, file_stamp(self.state.data.path)
        if self.state.data.path and before == self._last_stamp != self.plan.source.stamp:
            self._pause.start()

    def _stop_reading(self, removed: list[Any]) -> None:
        if self.running:
            self.running.give_up([each if isinstance(each, str) else each.id() for each in removed])

    def _lose_layers(self, layer_ids: list[str]) -> None:
        self.sources.forget(layer_ids)
        if self.sources.of_file.layer_id in layer_ids:
            self.sources.let_go()
            self.change(lambda state: replace(state, chosen=Data()))
        self.change(lambda state: state.without_layers(layer_ids))

    def _lose_project(self) -> None:
        if self.running:
            self.running.abandon()
        self._turn_to(lambda state: replace(state, chosen=Data()))

    # The preview and the run

    def _catch_up(self) -> None:
        """A click or Enter may come before the pause is over."""
        if self._pause.isActive():
            self.refresh()

    def refresh(self) -> None:
        """Show the preview, and allow Run only if the input can work. A file that can be imported, is."""
        if not self.isVisible():
            return
        data = self.state.data
        source = self.sources.of(data)
        if self.plan.state.data.is_empty or self.plan.state.is_typing != self.state.is_typing:
            self.shrink()
        plan = self.plan = plan_of(self.state, source)
        self.sources.stamp(data, source.layer_id)  # so that its layers are watched
        self._pause.stop()
        approved = None
        if not (source.awaits_import or self.running):
            approved, self._approved = self._approved, None
        goes_on = bool(approved and plan.can_run and plan.is_read_as(approved))
        self._is_read_otherwise |= bool(approved and not goes_on)
        self._show_state()
        self.form.advise(plan)
        self.panel.present(plan, self._is_read_otherwise)
        self.allow(plan.can_run, bool(self.running))
        if goes_on:
            self._run(plan)
        elif data.path and source.awaits_import and not self.running:
            self._import(source, data.path.stem)

    def _press_run(self) -> None:
        seen = self.plan
        self.refresh()  # the data may have changed, or Enter come before the pause is over
        if self.plan.source.awaits_import:
            self._approved = seen
        elif self.run.isEnabled():
            self._run(self.plan)

    def _run(self, plan: Plan) -> None:
        state, layer, target = plan.state, plan.source.layer, plan.preview.target
        if layer is None or target is None:
            return
        settings.remember(state)
        self._is_read_otherwise, name = False, layer.name()
        heights = target.heights_label if plan.preview.has_z else target.crs.name
        kind = {INVERSE: "ITRF", HEIGHTS: heights}.get(state.task, Datum.EUREF89.value)
        outputs = {
            "OUTPUT": layer_to_load(state.data.output, f"{name} ({kind})"),
            "REJECTED": layer_to_load("", tr("{name} (rejected)", name=name)),
            "REPORT": state.data.report or QgsProcessingUtils.generateTempFilename("report.html"),
        }
        stamp = self.sources.stamp(state.data, plan.source.layer_id)
        if not state.data.files:
            self.resultBox.clear()
        self._start(state.task, {**plan.parameters, **outputs}, partial(self._end_run, plan, target, stamp, name))

    def _end_run(self, plan: Plan, target: Space, stamp: tuple[Any, ...], name: str, run: Run) -> None:
        if run.results is None:
            self.resultBox.tell(in_words(run.failure))
            return
        self.resultBox.add(result_of(plan, target, stamp, name, run))
        if plan.state.data.files_left and self.state == plan.state and self.isVisible():
            self._next_file()
            self._approved = plan

    def shut_down(self) -> None:
        super().shut_down()
        for signal, slot in self._project_slots:
            signal.disconnect(slot)
