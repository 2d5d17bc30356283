"""One data set, with all that the user has said of it. A new data set is a new object, so nothing carries over."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsFeatureRequest,
    QgsProcessingException,
    QgsProcessingUtils,
    QgsProject,
    QgsVectorLayer,
)

from ..plugin.engine.frames import Datum
from ..plugin.engine.heights import HEIGHT_SYSTEMS
from ..plugin.errors import Euref89Error
from ..plugin.formats.points import Hints
from ..plugin.formats.tables.table import NO_COLUMN
from ..plugin.i18n import tr
from ..plugin.jobs import first_rows
from ..plugin.jobs.first_rows import FirstRows
from ..plugin.jobs.import_history import traced_back
from ..plugin.jobs.zones import SOURCE_ZONES
from ..plugin.layers.compat import plain_values
from ..plugin.log import Log
from ..plugin.messages import Message
from ..plugin.processing.import_file import open_file
from ..plugin.settle import Basis, Finding
from ..plugin.settle.roles import unstated_frame
from .algorithms import HEIGHTS, IMPORT, INVERSE, accepts, values_of
from .preview import Preview
from .runner import Feedback

_PARAMETERS = {"crs": "SOURCE_CRS", "frame": "SOURCE_FRAME", "heights": "SOURCE_HEIGHTS"}
_MOST_TYPED_LINES = 2000  # they are read anew at each keystroke


class MissingCrsError(Euref89Error):
    """The numbers are north and east, in a map projection that nothing names."""


def has_only_a_zone(findings: Sequence[Finding]) -> bool:
    """The zones have EPSG codes in EUREF89 alone, so a user who picks one has not yet said what the frame is."""
    return any(
        each.topic == "frame" and (each.value, each.source) == (Datum.EUREF89, tr("the chosen CRS"))
        for each in findings
    )


class Source:
    """A layer of the project."""

    ROLES: tuple[str, ...] = ("X_FIELD", "Y_FIELD", "Z_FIELD")

    def __init__(self, layer: QgsVectorLayer | None = None) -> None:
        self.layer_id = "" if layer is None else layer.id()
        self.said: dict[str, str] = {}  # by the topic of “Read as”
        self.columns: dict[str, str] = {}  # by parameter
        self.log = Log()  # of reading the file, where there is one

    @property
    def layer(self) -> QgsVectorLayer | None:
        """None once it is removed, or until a file is imported."""
        return QgsProject.instance().mapLayer(self.layer_id)

    @property
    def has_columns(self) -> bool:
        """Whether there are columns to choose among."""
        return self.layer is not None and self.layer.fields().count() > 1

    def parameters(self, algorithm_id: str) -> dict[str, Any]:
        """What the user has said, for the algorithm."""
        said = {_PARAMETERS[topic]: value for topic, value in self.said.items()}
        return {"INPUT": self.layer_id, **said, **self.columns}

    def use_columns(self, references: dict[str, str]) -> None:
        """With none, the columns are left to the data."""
        self.columns = references

    def trace(self, preview: Preview, algorithm_id: str) -> None:
        """Give a preview of the layer the reasons and warnings of its file. What was assumed there is assumed still."""
        layer = self.layer
        if layer is None:
            return
        preview.findings = traced_back(preview.findings, layer.metadata().history(), self.log.findings)
        if algorithm_id != INVERSE and has_only_a_zone(preview.findings):
            preview.refuse("frame", unstated_frame(layer.name()))
        if algorithm_id == HEIGHTS and preview.assumes("heights"):
            cause = tr("Nothing states what the input's heights are.")
            remedy = tr("Say what the heights are (SOURCE_HEIGHTS, --source-heights).")
            preview.refuse("heights", Euref89Error(f"{cause} {remedy}"))
        # The import has said this of the file's own column.
        repeated = tr("Nothing states what {source} is, so the heights are taken as ellipsoidal.", source="Z")
        fresh = [each for each in preview.warnings if not (self.log.findings and each.startswith(repeated))]
        is_assumed = preview.assumes("heights")
        assumption = tr("If they are NN2000, choose that height system.")
        preview.warnings = [*(each for each in self.log.warnings if is_assumed or assumption not in each), *fresh]

    def name_the_zone(self, preview: Preview) -> None:
        """Show a zone that the user picked as no more than that. Its code's EUREF89 is nothing to warn of."""
        code = self.said.get("crs")
        if code not in SOURCE_ZONES:
            return
        preview.findings = [
            each._replace(value=SOURCE_ZONES[code]) if each.topic == "crs" else each for each in preview.findings
        ]
        preview.warnings = [each for each in preview.warnings if tr("the chosen CRS") not in each]

    def first_rows(self) -> FirstRows | None:
        """None where there are no columns to choose among."""
        if self.layer is None or not (names := self.layer.fields().names()):
            return None
        features = self.layer.getFeatures(QgsFeatureRequest().setLimit(first_rows.ROW_COUNT))
        rows = [["" if cell is None else str(cell) for cell in plain_values(each.attributes())] for each in features]
        roles = {role: names.index(name) for role, name in self.columns.items() if name in names}
        return FirstRows(names, names, rows, roles)


class FileSource(Source):
    """A file. It is imported anew whenever the user says something else of it."""

    ROLES = ("ID_FIELD", *Source.ROLES, "EPOCH_FIELD")

    def __init__(self, path: Path) -> None:
        super().__init__()
        self.path = path
        self.error: Euref89Error | None = None
        self.made_ids: list[str] = []  # the layers of the latest import
        self._examined: dict[str, str] | None = None
        self._imported: dict[str, str] | None = None
        self._table: FirstRows | None = None

    @property
    def import_parameters(self) -> dict[str, str]:
        """Those of euref89:import, but for its outputs."""
        said = {_PARAMETERS[topic]: value for topic, value in self.said.items()}
        if self.said.get("heights") in HEIGHT_SYSTEMS:
            said["HEIGHT_SYSTEM"] = said.pop("SOURCE_HEIGHTS")
        return {"FILE": str(self.path), **said, **self.columns}

    @property
    def has_columns(self) -> bool:
        return self._table is not None

    @property
    def is_imported(self) -> bool:
        """Whether the layer is of the file as it is now said to be."""
        return self._imported == self.import_parameters and self.layer is not None

    def parameters(self, algorithm_id: str) -> dict[str, Any]:
        """The import has labelled the layer with all that was said, so what an algorithm cannot take is not lost."""
        said = {_PARAMETERS[topic]: value for topic, value in self.said.items() if topic != "crs"}
        taken = {name: value for name, value in said.items() if accepts(algorithm_id, name, value)}
        return {"INPUT": self.layer_id, **taken}

    def use_columns(self, references: dict[str, str]) -> None:
        """A role that no column has is not looked for. One that stays as it was found is left to the reader."""
        found = first_rows.of_file(self.path, Hints())
        self.columns = {role: references.get(role, NO_COLUMN) for role in self.ROLES} if references else {}
        # An epoch may take two columns, a date and a time, and only one can be named.
        column = found.roles.get("EPOCH_FIELD") if found else None
        if found and column is not None and found.references[column] == references.get("EPOCH_FIELD"):
            del self.columns["EPOCH_FIELD"]

    def first_rows(self) -> FirstRows | None:
        return self._table

    def examine(self) -> None:
        """Settle the file by its first rows, as the import will. What stands in its way is left in `error`."""
        if self._examined == self.import_parameters:
            return
        self._examined, self._imported, self.log, self.error = self.import_parameters, None, Log(), None
        name, x, y, z, epoch = (self.columns.get(role, "") for role in self.ROLES)
        table = self._table = first_rows.of_file(self.path, Hints(name, x, y, z, epoch))
        try:
            description = open_file(values_of(IMPORT, self._examined), self.log)[1]
        except Euref89Error as error:
            self.error = error
            return
        if description.crs is None:
            self.error = MissingCrsError(self.log.warnings.pop())
        elif has_only_a_zone(self.log.findings):
            self.log.findings = [each for each in self.log.findings if each.topic != "frame"]
            self.error = unstated_frame(self.path.name)
        if self.columns and table and table.roles:
            self._hold_to_columns(table)

    def _hold_to_columns(self, table: FirstRows) -> None:
        """The reader goes by the sizes of north and east, whatever it is told. The user must know if they differ."""
        if any(table.references[table.roles[role]] != self.columns[role] for role in ("X_FIELD", "Y_FIELD")):
            self.error = Euref89Error(tr("The sizes of the numbers show that north and east are the other way round."))
            return
        self.log.findings = [
            each._replace(basis=Basis.CHOSEN) if each.topic == "columns" else each for each in self.log.findings
        ]

    def trace(self, preview: Preview, algorithm_id: str) -> None:
        """Degrees and X, Y, Z have no CRS in the file. The layer's only repeats the frame."""
        super().trace(preview, algorithm_id)
        has_crs = any(each.topic == "crs" for each in self.log.findings)
        preview.findings = [each for each in preview.findings if has_crs or each.topic != "crs"]

    def adopt(self, layer_id: str, warnings: list[str]) -> None:
        """Take the import's result."""
        self.layer_id, self._imported, self.log.warnings = (
            layer_id,
            self.import_parameters,
            list(map(Message.of, warnings)),
        )


class TypedSource(FileSource):
    """Typed points go through a file, so that they are read as any other. Their layer stays out of the project."""

    def __init__(self) -> None:
        super().__init__(Path(QgsProcessingUtils.generateTempFilename("points")).with_name(tr("The text")))
        self._text = ""
        self._layer: QgsVectorLayer | None = None

    @property
    def layer(self) -> QgsVectorLayer | None:
        return self._layer

    def parameters(self, algorithm_id: str) -> dict[str, Any]:
        return {**super().parameters(algorithm_id), "INPUT": self._layer}

    def read(self, text: str) -> None:
        """Import the text now, if it or anything said of it has changed."""
        if text != self._text:
            self._text, self._examined = text, None
            try:
                self.path.write_text(text + "\n", encoding="utf-8", errors="replace")
            except OSError as error:
                self._refuse(str(error))
            if text.count("\n") > _MOST_TYPED_LINES:
                self._refuse(tr("Over {count} lines must be saved as a file, and opened.", count=_MOST_TYPED_LINES))
        self.examine()
        if not (self.error or self.is_imported):
            self._import()
        no_header = tr("The file has no header.")  # which nobody types
        self.log.warnings = [each for each in self.log.warnings if not each.startswith(no_header)]

    def _import(self) -> None:
        values, feedback = values_of(IMPORT, {**self.import_parameters, "OUTPUT": "memory:"}), Feedback()
        try:
            results = values.algorithm.run(values.parameters, values.context, feedback, {}, False)[0]
        except QgsProcessingException as error:
            self.error = Euref89Error(str(error))
            return
        self._layer = values.context.takeResultLayer(results["OUTPUT"])
        self._layer.setName(tr("Typed points"))
        self.adopt("", feedback.warnings)

    def _refuse(self, reason: str) -> None:
        self._text, self._examined, self.log, self.error = "", self.import_parameters, Log(), Euref89Error(reason)
