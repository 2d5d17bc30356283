"""Features out. A run's outputs appear together and whole when it succeeds, and not at all when it does not."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

from osgeo import gdal
from qgis.core import (
    QgsFields,
    QgsProcessingContext,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFile,
    QgsProcessingUtils,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ...crs import libraries
from ...files import InUseError, Replacement, overwrite_error, same_file, write_error
from ...messages.codes import Code
from ...messages.errors import Euref89Error, refused
from ...messages.log import Log
from ...messages.translation import tr
from ...metadata.attributes import Attribute
from ...operation.protocols import Writer
from ...resolve.request import Request
from ..file_formats import GEOPACKAGE, POSTGIS
from ..loaded import LoadedLayers, renew_table
from ..places import FilePlace, Place, loaded_from, places_read
from ..postgres import Server
from ..progress import Progress
from ..schema import Schema
from ..stores.destination import Destination, destination_of
from ..stores.file_store import FileStore, check_label
from ..stores.geopackage_store import GeoPackageStore
from ..stores.postgis_store import PostgisStore
from ..stores.spatialite_store import SpatiaLiteStore
from ..stores.store import Publication, SqliteStore, Store
from ..values import Values, qgis_crs
from .sink import MemorySink, Sink, StoredSink


def new_layer(wkb_type: Any = QgsWkbTypes.Type.NoGeometry, crs: str = "") -> Schema:
    """The schema of an output that takes no fields from an input."""
    return Schema(QgsFields(), wkb_type, qgis_crs(crs), crs)


class Outputs(ExitStack):
    """All outputs of a run."""

    def __init__(self, values: Values, log: Log, progress: Progress) -> None:
        super().__init__()
        libraries.refuse_older({"GDAL": gdal.__version__, **libraries.versions()})
        self.values, self._log, self._progress = values, log, progress
        self._project = values.context.project()  # a task's context is gone when the layers are styled
        self._sinks: list[Sink] = []
        self.paths: dict[str, str] = {}
        self._written: list[Place] = []
        self._loaded = LoadedLayers(self._project)
        self.callback(self._loaded.open_again)
        self.files = Replacement()
        self.callback(self.files.close)
        self._read = self._inputs()

    def _inputs(self) -> list[Place]:
        """Found before the run, during which the user may remove a layer."""
        values, places = self.values, list[Place]()
        sinks = [each.name() for each in values.algorithm.destinationParameterDefinitions() if each.type() == "sink"]
        stored = list(filter(None, (destination_of(values.text(name)) for name in sinks)))
        in_postgres = any(each.format is POSTGIS for each in stored)
        for parameter in values.algorithm.parameterDefinitions():
            if isinstance(parameter, QgsProcessingParameterFile) and (path := values.text(parameter.name())):
                places.append(FilePlace(Path(path).absolute()))
            elif isinstance(parameter, QgsProcessingParameterFeatureSource):
                layer = values.layer(parameter.name())
                places += places_read(layer, in_postgres) if isinstance(layer, QgsVectorLayer) else ()
        return places

    def _claim(self, place: Place, label: Path | str) -> None:
        """Refuse a place that an input or another output has."""
        if any(map(place.overlaps, (*self._read, *self._written))):
            raise overwrite_error(label)
        for layer in loaded_from(place, self._project):
            if layer.isEditable():
                raise write_error(
                    label, tr("the layer “{name}” is being edited. Stop the editing first", name=layer.name())
                )
        self._written.append(place)

    def sink(self, name: str, schema: Schema, added: Sequence[Attribute]) -> Sink:
        """Open a layer output. One that the user has not named is temporary."""
        given = self.values.parameters.get(name)
        if isinstance(given, QgsProcessingOutputLayerDefinition) and given.useRemapping():
            # QGIS would pick a datum step to that layer's CRS.
            raise refused(
                Code.CANNOT_WRITE, tr("Appending to an existing layer is not supported. Write a new layer instead.")
            )
        sink: Sink
        if destination := destination_of(self.values.text(name)):
            sink = StoredSink(self.values, name, schema, added, destination, self._staging_path(destination))
        else:
            sink = MemorySink(self.values, name, schema, added)
        self.callback(sink.release)
        self._sinks.append(sink)
        if isinstance(sink, StoredSink):
            check_label(sink.staging)
        if renamed := [f"{each.name} → {used}" for used, each in sink.added.items() if used != each.name]:
            self._log.warn(
                Code.OUTPUT_LOSS,
                tr("Some field names were taken, so these are renamed: {names}.", names=", ".join(renamed)),
            )
        return sink

    def _staging_path(self, destination: Destination) -> Path:
        """Claim the destination, and give its staging file a place on the same disk."""
        if destination.format is POSTGIS and (uri := destination.uri):
            self._claim(Server(uri, destination.label).relation(uri.schema(), uri.table()), destination.label)
            beside = Path(QgsProcessingUtils.tempFolder(), "draft")
        else:
            self._claim(FilePlace(destination.path, destination.chosen_table), destination.path)
            beside = destination.path
        return self.files.stage(beside).with_name("draft.gpkg")

    def path(self, name: str) -> Path:
        """A file output's place, for a writer that stages it in `files`."""
        values = self.values
        self.paths[name] = values.algorithm.parameterAsFileOutput(values.parameters, name, values.context)
        path = Path(self.paths[name])
        self._claim(FilePlace(path.absolute()), path)
        # Some versions of QGIS put a file among the layers to load as soon as they are asked for its name.
        layers = values.context.layersToLoadOnCompletion()
        values.context.setLayersToLoadOnCompletion({key: each for key, each in layers.items() if Path(key) != path})
        return path

    def text_file(self, name: str, text: str) -> None:
        """Write a file output."""
        with self.files.new_file(self.path(name)) as staged:
            staged.write_text(text, encoding="utf-8")

    def publish(self) -> dict[str, str]:
        """Check every output, then put them all in their places."""
        for sink in self._sinks:
            sink.finish(self._log)
        stored = [sink for sink in self._sinks if isinstance(sink, StoredSink)]
        with ExitStack() as stack:
            stores = self._stores(stored)
            distinct = [stack.enter_context(closing(store)) for store in dict.fromkeys(stores)]
            try:
                sources = [store.prepare(sink.staging) for sink, store in zip(stored, stores)]
                for store in distinct:
                    store.swap()
            finally:
                self._progress.check_cancelled()
            self._loaded.release(self.files.targets)
            self.files.swap()
            self._commit(distinct, dict(zip(stored, stores)))
        self._loaded.open_again(has_changed=True)
        for sink, source in zip(stored, sources):
            sink.register(source)
        for each in self._sinks:
            if each.name == "REJECTED" and not each.count:
                each.skip_loading()
        return {**{sink.name: sink.source for sink in self._sinks}, **self.paths}

    def _stores(self, sinks: list[StoredSink]) -> list[Store]:
        """A store for each sink. Tables of one database share theirs, and so their transaction."""
        publication = Publication(self.files, self._log, self._progress.feedback.isCanceled)
        servers: dict[str, Store] = {}
        stores: list[Store] = []
        for sink in sinks:
            known, path, uri = sink.destination.format, sink.destination.path, sink.destination.uri
            if known is POSTGIS and uri:
                server = Server(uri, sink.destination.label)
                database = server.relation(uri.schema(), uri.table()).database
                stores.append(servers.setdefault(database, PostgisStore(publication, server)))
            elif known.tables:
                shared = (each for each in stores if isinstance(each, SqliteStore) and same_file(each.target, path))
                kind = GeoPackageStore if known is GEOPACKAGE else SpatiaLiteStore
                stores.append(next(shared, None) or kind(publication, path))
            else:
                stores.append(FileStore(publication, sink.encoding))
        return stores

    def _commit(self, stores: list[Store], by_sink: dict[StoredSink, Store]) -> None:
        """Two databases cannot commit as one. PostGIS goes first, since it has the most left that can fail."""
        done: list[str] = []
        for store in sorted(stores, key=lambda each: not isinstance(each, PostgisStore)):
            try:
                store.commit()
            except Euref89Error as error:
                after = tr("These were already replaced: {names}.", names=", ".join(done))
                raise refused(Code.CANNOT_WRITE, f"{error} {after}") if done else error from None
            if isinstance(store, PostgisStore) or (isinstance(store, SqliteStore) and store.existed):
                done += [str(sink.destination.label) for sink, its in by_sink.items() if its is store]
        self.files.commit()

    def __exit__(self, *error: Any) -> None:
        if error[0]:
            for sink in self._sinks:
                sink.skip_loading()
        in_use = error[1] if isinstance(error[1], InUseError) else None
        names = self._loaded.names(in_use.path) if in_use else []
        super().__exit__(*error)
        if in_use and names:
            cause = tr(
                "Cannot write {path}: it is open as the layer “{names}”, and perhaps in another program.",
                path=in_use.path,
                names="”, “".join(names),
            )
            raise refused(
                Code.CANNOT_WRITE, cause, tr("Let the map finish drawing, or close the other program, and run again.")
            ) from None

    def apply_styles(self, context: QgsProcessingContext) -> None:
        """Style the layers. This must run on the main thread."""
        for sink in self._sinks:
            if isinstance(sink, StoredSink) and sink.destination.format.tables:
                renew_table(FilePlace(sink.destination.path, sink.destination.table), self._project)
            sink.apply_style(context)


class OutputsWriter(Writer):
    """A writer of layers, which it opens in `Outputs`."""

    def __init__(self, outputs: Outputs) -> None:
        self._outputs = outputs

    def paths(self, request: Request) -> list[Path]:
        """`Outputs` guards the places of layers, which may be tables."""
        return []
