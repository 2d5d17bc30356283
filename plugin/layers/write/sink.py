"""One output layer, in memory or on its way to a file or a database."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any, Callable

from qgis.core import (
    QgsFeature,
    QgsFeatureSink,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsLayerMetadata,
    QgsProcessingContext,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsVectorLayer,
)
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QVariant

from ...files import write_error
from ...messages.codes import Code
from ...messages.log import Log
from ...messages.translation import tr
from ...metadata.attributes import Attribute, free_names
from ...metadata.record import KEYWORD, Record
from .. import style
from ..compat import new_field
from ..curves import Densifier, straight_type
from ..schema import Kind, Schema, columns_of, kind_of, stored
from ..stores.destination import Destination
from ..stores.staging_file import StagingFile
from ..stores.store import LayerAddress
from ..values import Values
from .losses import domains_lost, losses


class Sink:
    """The input's own fields, then the added attributes under names that are free."""

    def __init__(self, values: Values, name: str, schema: Schema, added: Sequence[Attribute]) -> None:
        self.values, self.name, self.source = values, name, ""
        self.added = dict(zip(free_names((each.name for each in added), schema.fields.names()), added))
        self.count = 0
        self.history: list[str] = []  # for the layer's metadata
        self.record: Record | None = None  # likewise
        self.arrows: Callable[[QgsVectorLayer], None] | None = None
        fields = QgsFields()
        for field in (*schema.fields, *(new_field(name, each.type) for name, each in self.added.items())):
            fields.append(field)
        self.schema = replace(schema, fields=fields)

    def write(self, rows: Sequence[Sequence[Any]], columns: Sequence[Iterable[Any]], wkbs: Sequence[bytes]) -> None:
        """Write features: the values of their own fields row by row, the added ones column by column."""
        if rows:
            own = columns_of(rows, len(self.schema.fields) - len(self.added))
            self._write(
                [*own, *(each if isinstance(each, list) else list(islice(each, len(rows))) for each in columns)], wkbs
            )
            self.count += len(rows)

    def _write(self, columns: list[Sequence[Any]], wkbs: Sequence[bytes]) -> None:
        raise NotImplementedError

    def write_new(self, rows: Iterable[Sequence[Any]], wkbs: Sequence[bytes] = ()) -> None:
        """Write features that have added values only, row by row. NaN becomes NULL."""
        cleaned = [[None if value != value else value for value in row] for row in rows]
        self.write([()] * len(cleaned), list(zip(*cleaned)), wkbs or [b""] * len(cleaned))

    def finish(self, log: Log) -> None:
        """End the writing, and say what is lost."""
        raise NotImplementedError

    def release(self) -> None:
        """Let go of what is open."""
        raise NotImplementedError

    def metadata(self) -> QgsLayerMetadata | None:
        """The history and the record, if there are any."""
        metadata = QgsLayerMetadata()
        metadata.setType("dataset")
        # No CRS here: see `shares_its_epoch`.
        metadata.setAbstract("\n".join(self.history))
        metadata.setHistory(self.history)
        if self.record:
            metadata.addKeywords(KEYWORD, [self.record.to_json()])
        return metadata if self.history or self.record else None

    def apply_style(self, context: QgsProcessingContext) -> QgsVectorLayer | None:
        """Style the layer."""
        layer = QgsProcessingUtils.mapLayerFromString(self.source, context)
        if layer is not None:
            if (metadata := self.metadata()) is not None:
                layer.setMetadata(metadata)
            style.label_fields(layer, self.added)
            if self.arrows:
                self.arrows(layer)
        return layer

    def skip_loading(self) -> None:
        """Do not load the layer into the project."""
        layers = self.values.context.layersToLoadOnCompletion()
        self.values.context.setLayersToLoadOnCompletion(
            {key: each for key, each in layers.items() if key != self.source}
        )


class MemorySink(Sink):
    """A temporary layer."""

    def __init__(self, values: Values, name: str, schema: Schema, added: Sequence[Attribute]) -> None:
        super().__init__(values, name, schema, added)
        parameters = {name: values.parameters.get(name) if values.raw(name) else "memory:"}
        fields = QgsFields()
        for field in map(QgsField, self.schema.fields):
            # A temporary layer refuses longer text, and rounds numbers, where the input's format may not have.
            field.setLength(0)
            field.setPrecision(0)
            fields.append(field)
        self._sink, self.source = values.algorithm.parameterAsSink(
            parameters, name, values.context, fields, schema.wkb_type, schema.crs
        )
        layer = values.context.temporaryLayerStore().mapLayer(self.source)  # see `Values.look_up_all`
        layer.setCrs(schema.crs)  # a new memory layer lacks the coordinate epoch
        made = layer.fields()
        self._as_text = {
            index: kind_of(field)
            for index, field in enumerate(fields)
            if kind_of(field) is not Kind.TEXT and kind_of(made.at(index)) is Kind.TEXT
        }

    def _write(self, columns: list[Sequence[Any]], wkbs: Sequence[bytes]) -> None:
        for index, kind in self._as_text.items():
            columns[index] = stored(kind, columns[index])
        for index, column in enumerate(columns):
            if isinstance(column[0], str) and column[0] is column[-1] and column.count(column[0]) == len(column):
                columns[index] = [QVariant(column[0])] * len(column)  # converted once, and stored once
        # Qt copies on writing, so one feature can carry them all. Making one costs more than filling it.
        feature, geometry, fast = QgsFeature(), QgsGeometry(), QgsFeatureSink.Flags(QgsFeatureSink.Flag.FastInsert)
        set_attributes, set_geometry, read = feature.setAttributes, feature.setGeometry, geometry.fromWkb
        add = self._sink.addFeature
        for cells, wkb in zip(map(list, zip(*columns)), wkbs):
            set_attributes(cells)
            if wkb:
                read(wkb)
                set_geometry(geometry)
            else:
                feature.clearGeometry()
            if not add(feature, fast):
                raise write_error(tr("Temporary layer"), self._sink.lastError())

    def finish(self, log: Log) -> None:
        if self.schema.domains and self.count:
            log.warn(Code.OUTPUT_LOSS, domains_lost(list(self.schema.domains), tr("Temporary layer")))

    def release(self) -> None:
        sip.delete(self._sink)


class StoredSink(Sink):
    """A layer in a file or a database. It is a staging file until a store has published it."""

    def __init__(
        self,
        values: Values,
        name: str,
        schema: Schema,
        added: Sequence[Attribute],
        destination: Destination,
        path: Path,
    ) -> None:
        self._densify = None
        if destination.format.geometry and not destination.format.curves:
            self._densify = Densifier(schema.crs.isGeographic())
            schema = replace(schema, wkb_type=straight_type(schema.wkb_type))
        super().__init__(values, name, schema, added)
        self.destination, self._provider = destination, "ogr"
        given = values.parameters.get(name)
        self._definition = given if isinstance(given, QgsProcessingOutputLayerDefinition) else None
        self.encoding = (self._definition and self._definition.createOptions.get("fileEncoding")) or "UTF-8"
        self.staging = StagingFile(path, destination, self.schema)

    def _write(self, columns: list[Sequence[Any]], wkbs: Sequence[bytes]) -> None:
        self.staging.write(columns, self._densify(wkbs) if self._densify else wkbs)

    def finish(self, log: Log) -> None:
        self.staging.finish()
        if self.record and self.destination.format.suffixes:
            self.record = replace(self.record, file=self.destination.path.name)
        self.staging.metadata = self.metadata()
        log.warn(Code.OUTPUT_LOSS, *losses(self.staging))
        if self._densify and self._densify.count:
            log.warn(
                Code.OUTPUT_LOSS,
                tr(
                    "{format} has no arcs. Features whose arcs became straight segments, within 1 mm: {count}.",
                    format=self.destination.format.name,
                    count=self._densify.count,
                ),
            )

    def register(self, source: LayerAddress) -> None:
        """Tell Processing of the published layer."""
        self.source, self._provider = source
        context, table = self.values.context, self.destination.table
        if self._provider != "ogr":  # Processing hands a database's table on as a layer, by its id
            options = QgsVectorLayer.LayerOptions(context.transformContext())
            options.skipCrsValidation = True  # it may open a dialog, and this is not the main thread
            layer = QgsVectorLayer(source.uri, table, source.provider, options)
            context.temporaryLayerStore().addMapLayer(layer)
            self.source = layer.id()
        if self._definition and (project := self._definition.destinationProject):
            details = QgsProcessingContext.LayerDetails(self._definition.destinationName or table, project, self.name)
            context.addLayerToLoadOnCompletion(self.source, details)

    def release(self) -> None:
        self.staging.close()

    def apply_style(self, context: QgsProcessingContext) -> QgsVectorLayer | None:
        is_wanted = self._provider != "ogr" or context.willLoadLayerOnCompletion(self.source)
        layer = super().apply_style(context) if is_wanted else None
        if layer is not None and layer.isSpatial() and not layer.crs().isValid():
            layer.setCrs(self.schema.crs)  # the format could not record it
        return layer
