"""Features out. A run's outputs appear together and whole when it succeeds, and not at all when it does not."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Callable

from qgis.core import (
    QgsFeature,
    QgsFeatureSink,
    QgsFields,
    QgsGeometry,
    QgsLayerMetadata,
    QgsProcessingContext,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProviderRegistry,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt import sip

from ..errors import Euref89Error
from ..files import overwrite_error, whole_file, write_error
from ..formats.csv_writer import inert
from ..i18n import tr
from ..jobs.attributes import Attribute, free_names
from ..jobs.log import Log
from . import style
from .compat import new_field
from .destination import Place, place_of_layer, place_of_sink
from .staged_file import Schema, StagedFile
from .values import Values, qgis_crs


def new_layer(wkb_type: Any = QgsWkbTypes.Type.NoGeometry, crs: str = "") -> Schema:
    """The schema of an output that takes no fields from an input."""
    return Schema(QgsFields(), wkb_type, qgis_crs(crs))


def staged_place(values: Values, name: str) -> Place | None:
    """The file that an output is staged for; None for memory or a database."""
    place = place_of_sink(values.text(name))
    return place if place and place.path and not (place.layer and place.path.suffix.lower() == ".sqlite") else None


class Sink:
    """One output layer: the input's own fields, then the added attributes under names that are free."""

    def __init__(self, values: Values, name: str, schema: Schema, added: Sequence[Attribute], as_rows: bool) -> None:
        own, wkb_type, crs = schema
        self.values, self.name, self.crs, self._as_rows = values, name, crs, as_rows
        self.added = dict(zip(free_names((each.name for each in added), own.names()), added))
        self.count = 0
        self.history: list[str] = []  # for the layer's metadata
        self.arrows: Callable[[QgsVectorLayer], None] | None = None
        fields = QgsFields(own)
        for field_name, attribute in self.added.items():
            fields.append(new_field(field_name, attribute.type))
        given = values.parameters.get(name)
        self._definition = given if isinstance(given, QgsProcessingOutputLayerDefinition) else None
        if self._definition and self._definition.useRemapping():  # QGIS would pick a datum step to that layer's CRS
            raise Euref89Error(tr("Appending to an existing layer is not supported. Write a new layer instead."))
        self._file: StagedFile | None = None
        if (place := staged_place(values, name)) and place.path:
            encoding = (self._definition and self._definition.createOptions.get("fileEncoding")) or "UTF-8"
            self._file = StagedFile(place.path, place.layer, Schema(fields, wkb_type, crs), encoding, as_rows)
            self._sink, self.source = self._file.sink, str(place.path)
        else:
            parameters = {name: given if values.raw(name) else "memory:"}
            self._sink, self.source = values.algorithm.parameterAsSink(
                parameters, name, values.context, fields, wkb_type, crs
            )

    def write(self, rows: Sequence[Sequence[Any]], columns: Sequence[Iterable[Any]], wkbs: Sequence[bytes]) -> None:
        """Write features: the values of their own fields row by row, the added ones column by column."""
        self.count += len(rows)
        if self._file and self._as_rows:
            if rows:
                self._file.write_rows(rows, columns, wkbs)
            return
        guard = self._file and self._file.driver == "CSV"
        features, geometry = [], QgsGeometry()
        for row, added, wkb in zip(rows, zip(*columns), wkbs):
            feature, cells = QgsFeature(), [*row, *added]
            feature.setAttributes(
                [inert(cell) if isinstance(cell, str) else cell for cell in cells] if guard else cells
            )
            if wkb:
                geometry.fromWkb(wkb)
                feature.setGeometry(geometry)
            features.append(feature)
        if features and not self._sink.addFeatures(features, QgsFeatureSink.Flag.FastInsert):
            raise write_error(self.source, self._sink.lastError())

    def write_new(self, rows: Iterable[Sequence[Any]], wkbs: Sequence[bytes] = ()) -> None:
        """Write features that have added values only, row by row. NaN becomes NULL."""
        cleaned = [[None if value != value else value for value in row] for row in rows]
        self.write([()] * len(cleaned), list(zip(*cleaned)), wkbs or [b""] * len(cleaned))

    def close(self, log: Log) -> None:
        """Finish writing."""
        if self._file:
            self._file.close(self.count, log)
        elif not self._sink.flushBuffer():
            raise write_error(self.source, self._sink.lastError())

    def publish(self, log: Log) -> str:
        """Make the layer appear, and return its source."""
        if self._file:
            self.source = self._file.publish(log)
            if self.history:
                self._save_metadata(self._file, log)
            if self._definition and (project := self._definition.destinationProject):
                title = self._definition.destinationName or self._file.layer
                details = QgsProcessingContext.LayerDetails(title, project, self.name)
                self.values.context.addLayerToLoadOnCompletion(self.source, details)
        return self.source

    def _metadata(self) -> QgsLayerMetadata:
        metadata = QgsLayerMetadata()
        metadata.setType("dataset")
        # No CRS here: see `shares_its_epoch`.
        metadata.setAbstract("\n".join(self.history))
        metadata.setHistory(self.history)
        return metadata

    def _save_metadata(self, file: StagedFile, log: Log) -> None:
        source = f"{file.target}|layername={file.layer}" if file.driver == "GPKG" else self.source
        saved, cause = QgsProviderRegistry.instance().saveLayerMetadata("ogr", source, self._metadata())
        if not saved:
            log.warnings.append(tr("The layer is written, but its metadata is not: {cause}", cause=cause))

    def dress(self, context: QgsProcessingContext) -> None:
        """Style the layer, if it lives in memory or is about to be loaded."""
        if self._file and not context.willLoadLayerOnCompletion(self.source):
            return
        layer = QgsProcessingUtils.mapLayerFromString(self.source, context)
        if layer is None:
            return
        if not self._file:
            layer.setCrs(self.crs)  # a new memory layer lacks the coordinate epoch
        elif layer.project():  # an earlier result at this place, whose fields and CRS may have been others
            layer.setDataSource(self.source, layer.name(), "ogr")
        if self.history:
            layer.setMetadata(self._metadata())
        style.label_fields(layer, self.added)
        if self.arrows:
            self.arrows(layer)

    def withhold(self) -> None:
        """Do not load the layer into the project."""
        layers = self.values.context.layersToLoadOnCompletion()
        self.values.context.setLayersToLoadOnCompletion(
            {key: each for key, each in layers.items() if key != self.source}
        )

    def release(self) -> None:
        """Let go of files and connections."""
        if self._file:
            self._file.discard()
        else:
            sip.delete(self._sink)


class Outputs(ExitStack):
    """All outputs of a run."""

    def __init__(self, values: Values, log: Log) -> None:
        super().__init__()
        self._values, self._log = values, log
        self._sinks: list[Sink] = []
        self._files = self.enter_context(ExitStack())
        self._paths: dict[str, str] = {}
        layers = (values.layer(name) for name in ("INPUT", "CONTROL"))
        self._taken = list(filter(None, (place_of_layer(layer) for layer in layers if layer is not None)))
        self._taken += [Place(Path(path)) for name in ("FILE", "STRATEGY_FILE") if (path := values.text(name))]

    def _claim(self, place: Place | None) -> None:
        """Refuse a place that an input or another output has."""
        if place:
            if any(map(place.overlaps, self._taken)):
                raise overwrite_error(place.path or place.layer)
            self._taken.append(place)

    def sink(self, name: str, schema: Schema, added: Sequence[Attribute], as_rows: bool = False) -> Sink:
        """Open a layer output. One that the user has not named is temporary."""
        self._claim(place_of_sink(self._values.text(name)))
        sink = Sink(self._values, name, schema, added, as_rows)
        self.callback(sink.release)
        self._sinks.append(sink)
        if renamed := [f"{each.name} → {used}" for used, each in sink.added.items() if used != each.name]:
            self._log.warnings.append(
                tr("Some field names were taken, so these are renamed: {names}.", names=", ".join(renamed))
            )
        return sink

    def path(self, name: str) -> Path:
        """A file output's place, for a writer that is atomic itself."""
        values = self._values
        self._paths[name] = values.algorithm.parameterAsFileOutput(values.parameters, name, values.context)
        self._claim(Place(Path(self._paths[name])))
        return Path(self._paths[name])

    def text_file(self, name: str, text: str) -> None:
        """Write a file output."""
        path = self.path(name)
        staged = self._files.enter_context(whole_file(path))
        staged.write_text(text, encoding="utf-8")

    def publish(self) -> dict[str, str]:
        """Check every output, then put them all in their places."""
        for sink in self._sinks:
            sink.close(self._log)
        results = {sink.name: sink.publish(self._log) for sink in self._sinks}
        self._files.close()
        for sink in self._sinks:
            if sink.name == "REJECTED" and not sink.count:
                sink.withhold()
        return {**results, **self._paths}

    def __exit__(self, *error: Any) -> bool:
        if error[0]:
            for sink in self._sinks:
                sink.withhold()
        return bool(super().__exit__(*error))

    def dress_layers(self, context: QgsProcessingContext) -> None:
        """Style the layers. This must run on the main thread."""
        for sink in self._sinks:
            sink.dress(context)
