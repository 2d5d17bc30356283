"""The data as it is now: a layer, or the import of a file or of typed text as it is said to be."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from qgis.core import QgsFeatureRequest, QgsProcessingException, QgsProcessingUtils, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ..plugin.formats import first_rows
from ..plugin.formats.first_rows import FirstRows
from ..plugin.formats.point_reader import PointReader
from ..plugin.formats.points import ColumnChoice
from ..plugin.formats.tables.choose_columns import UnresolvedColumnsError
from ..plugin.formats.tables.table import NO_COLUMN
from ..plugin.layers.compat import plain_values
from ..plugin.layers.progress import KeepingFeedback
from ..plugin.messages.codes import Code, Message, Topic
from ..plugin.messages.errors import Euref89Error
from ..plugin.messages.log import Log
from ..plugin.messages.translation import tr
from ..plugin.operation.protocols import Writer
from ..plugin.pipeline import FrontEnd, prepare
from ..plugin.resolve.sources import unstated_frame
from .algorithms import IMPORT, delete_layers, inputs_of, values_of
from .dropping import file_algorithm
from .state import Data

_LAYER_ROLES = ("X_FIELD", "Y_FIELD", "Z_FIELD")
_FILE_ROLES = ("ID_FIELD", *_LAYER_ROLES, "EPOCH_FIELD")
_MOST_TYPED_LINES = 2000  # they are read anew at each keystroke


def project_layer(layer_id: str) -> QgsVectorLayer | None:
    """None once it is removed."""
    return QgsProject.instance().mapLayer(layer_id)


def file_stamp(path: Path | None) -> tuple[int, ...]:
    """What changes when a file is written."""
    try:
        status = path.stat() if path else None
    except OSError:
        return ()
    return (status.st_mtime_ns, status.st_size, status.st_ino) if status else ()


@dataclass
class Source:
    """A layer; or a file, which gets one once it is imported."""

    layer_id: str = ""
    path: Path | None = None
    parameters: dict[str, str] = field(default_factory=dict)  # the import's
    stamp: tuple[int, ...] = ()  # the file's, when it was examined
    log: Log = field(default_factory=Log)
    refusal: Euref89Error | None = None
    table: FirstRows | None = None
    algorithm_id: str = ""  # that writes the file anew in its own format, if one does
    rejected_id: str = ""
    lost_rows: int = 0
    typed_layer: QgsVectorLayer | None = None  # which stays out of the project

    @property
    def layer(self) -> QgsVectorLayer | None:
        """None until a file is imported."""
        return project_layer(self.layer_id) if self.typed_layer is None else self.typed_layer

    @property
    def awaits_import(self) -> bool:
        """Whether it is a file that can be imported, and is not."""
        return bool(self.path and not self.refusal and self.layer is None)

    @property
    def roles(self) -> tuple[str, ...]:
        """The parameters that its columns can be given as."""
        return _FILE_ROLES if self.path else _LAYER_ROLES

    @property
    def has_columns(self) -> bool:
        """Whether there are columns to choose among."""
        return self.table is not None if self.path else self.layer is not None and self.layer.fields().count() > 1

    def first_rows(self, columns: dict[str, str]) -> FirstRows | None:
        """None where there are no columns to choose among."""
        if self.path or self.layer is None or not (names := self.layer.fields().names()):
            return self.table
        features = self.layer.getFeatures(QgsFeatureRequest().setLimit(first_rows.ROW_COUNT))
        rows = [["" if cell is None else str(cell) for cell in plain_values(each.attributes())] for each in features]
        return FirstRows(
            names, names, rows, {role: names.index(name) for role, name in columns.items() if name in names}
        )

    def columns_for(self, references: dict[str, str]) -> tuple[tuple[str, str], ...]:
        """In a file, a role that no column has is not looked for."""
        if not (self.path and references):
            return tuple(references.items())
        columns = {role: references.get(role, NO_COLUMN) for role in self.roles}
        # An epoch may take two columns, a date and a time, and only one can be named. So it is left to the reader.
        found = first_rows.of_file(self.path, ColumnChoice())
        column = found.roles.get("EPOCH_FIELD") if found else None
        if found and column is not None and found.references[column] == references.get("EPOCH_FIELD"):
            del columns["EPOCH_FIELD"]
        return tuple(columns.items())

    def examine(self, path: Path) -> None:
        """Resolve the file by its first rows, as the import will."""
        name, x, y, z, epoch = (self.parameters.get(role, "") for role in _FILE_ROLES)
        self.table = first_rows.of_file(path, ColumnChoice(name, x, y, z, epoch))
        try:
            values = values_of(IMPORT, self.parameters)
            request = values.algorithm.request(values)
            with PointReader(request, self.log) as reader:
                source = prepare(reader, Writer(), request, FrontEnd(self.log)).operation.source
            if source.crs and not source.datum:  # a zone alone, which a run would go on to ask about
                raise unstated_frame(path.name)
        except Euref89Error as error:
            self.refusal = error
            if isinstance(error, UnresolvedColumnsError):
                self.table = first_rows.of_table(error.table) if len(error.table.names) > 1 else None
        # An import may leave the CRS for later, but no run can.
        if missing := [each for each in self.log.warnings if each.code is Code.CRS_MISSING]:
            self.log.warnings.remove(missing[0])
            self.refusal = self.refusal or Euref89Error(missing[0])

    def import_typed(self) -> None:
        """At once, since there is little of it."""
        values, feedback = values_of(IMPORT, {**self.parameters, "OUTPUT": "memory:"}), KeepingFeedback()
        try:
            results = values.algorithm.run(values.parameters, values.context, feedback, {}, False)[0]
            self.typed_layer = values.context.takeResultLayer(results["OUTPUT"])
        except QgsProcessingException as error:
            self.refusal = Euref89Error(feedback.refusal or str(error))
            return
        finally:
            delete_layers(values.context)
        self.typed_layer.setName(tr("Typed points"))
        self.log, self.lost_rows = feedback.log, results["REJECTED_COUNT"]


def _import_parameters(data: Data, path: Path) -> dict[str, str]:
    said = {"SOURCE_CRS": data.crs, "SOURCE_FRAME": data.frame, "SOURCE_HEIGHTS": data.heights}
    return inputs_of(IMPORT, {"FILE": str(path), **said, **dict(data.columns)})


class _Reader:
    """Keeps the latest reading of one tab's file, for as long as neither the file nor what is said of it changes."""

    def __init__(self) -> None:
        self._key: object = None
        self._stumbles_on_dates = False
        self.source = Source()

    def read(self, data: Data, path: Path, content: object) -> Source:
        parameters = _import_parameters(data, path)
        if (parameters, content) != self._key:
            self._key, self._stumbles_on_dates, self.source = (parameters, content), False, Source()
            self._read(data, path, parameters)
        # The run takes the user's epoch. The import needs it only where the file's own dates may be in the way.
        refusal = self.source.refusal
        self._stumbles_on_dates |= bool(self.source.lost_rows or (refusal and refusal.topic is Topic.EPOCH))
        if self._stumbles_on_dates and not data.has_epoch_field and data.epoch.strip():
            parameters = {**parameters, "EPOCH": data.epoch.strip()}
        if parameters != self.source.parameters:
            self._read(data, path, parameters)
        return self.source

    def _read(self, data: Data, path: Path, parameters: dict[str, str]) -> None:
        source = self.source = Source(path=path, parameters=parameters, stamp=file_stamp(path))
        if data.path:
            source.algorithm_id = file_algorithm(path)
            source.examine(path)
            return
        try:
            if data.text.count("\n") > _MOST_TYPED_LINES:
                cause = tr("Over {count} lines must be saved as a file, and opened.", count=_MOST_TYPED_LINES)
                raise Euref89Error(cause)
            path.write_text(data.text + "\n", encoding="utf-8", errors="replace")
        except (OSError, Euref89Error) as error:
            source.refusal = Euref89Error(Message.of(error))
            return
        source.examine(path)
        if not source.refusal:
            source.import_typed()


class Sources(QObject):
    """Gives the source of any data, and watches the layers that are in use."""

    changed = pyqtSignal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        # Typed points go through a file, so that they are read as any other.
        self._typed_path = Path(QgsProcessingUtils.generateTempFilename("points")).with_name(tr("The text"))
        self._typed, self._file = _Reader(), _Reader()
        self._edits: Counter[str] = Counter()
        self.made_ids: list[str] = []  # the layers of the file's latest import, which the next one replaces

    @property
    def of_file(self) -> Source:
        """The chosen file's, as it was last read."""
        return self._file.source

    def of(self, data: Data) -> Source:
        """A file is examined anew if it has been written since."""
        if data.path:
            return self._file.read(data, data.path, file_stamp(data.path))
        return self._typed.read(data, self._typed_path, data.text) if data.text.strip() else Source(data.layer_id)

    def let_go(self) -> None:
        """Leave the file's layers to the user."""
        self._file, self.made_ids = _Reader(), []

    def stamp(self, data: Data, layer_id: str) -> tuple[Any, ...]:
        """What changes when the data or its control does. `layer_id` is the data's own, or its import's."""
        layer = project_layer(layer_id)
        selection = frozenset(layer.selectedFeatureIds()) if data.selected_only and layer is not None else None
        return file_stamp(data.path), selection, self._edits_of(layer_id), self._edits_of(data.control_id)

    def _edits_of(self, layer_id: str) -> int:
        if layer_id not in self._edits and (layer := project_layer(layer_id)) is not None:
            self._edits[layer_id] = 0
            for signal in (layer.dataChanged, layer.layerModified, layer.crsChanged, layer.subsetStringChanged):
                signal.connect(self._count_edit)
            layer.selectionChanged.connect(self.changed)
        return self._edits[layer_id]

    def forget(self, layer_ids: list[str]) -> None:
        """A project that is opened again has new layers with the old ids."""
        for layer_id in layer_ids:
            self._edits.pop(layer_id, None)

    def _count_edit(self) -> None:
        self._edits[self.sender().id()] += 1
        self.changed.emit()
