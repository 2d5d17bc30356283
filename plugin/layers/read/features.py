"""Features in: a layer as batches of coordinates, epochs, ids and velocities."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache, cached_property
from itertools import chain, islice
from typing import Any, Callable

import numpy as np
from qgis.core import (
    QgsFeature,
    QgsFeatureRequest,
    QgsProcessingFeatureSource,
    QgsWkbTypes,
)

from ...crs.system import describe, known_crs
from ...engine.points import Points, gather
from ...engine.transform import Velocities
from ...formats.points import ColumnChoice
from ...formats.survey.shapes import Feature
from ...formats.tables import by_headers
from ...formats.tables.choose_columns import choose_columns
from ...formats.tables.table import NO_COLUMN, ColumnMapping, Table
from ...formats.tables.table_points import coordinate_reader
from ...messages.codes import Code, Message
from ...messages.errors import Euref89Error, refused
from ...messages.log import Log
from ...messages.translation import tr
from ...metadata.columns import collect, unused_height_warning
from ...metadata.coordinates import is_height_name
from ...metadata.epoch_columns import one_column
from ...metadata.headers import code_column, read_header
from ...metadata.model import Basis, Metadata, Statement
from ...metadata.number_text import parse_number
from ...metadata.own_results import Z_BASIS
from ...metadata.record import Record
from ...metadata.sample import Sample
from ...operation.protocols import COLUMN_OPTIONS, CONTROL_OPTIONS, Reader
from ...operation.summary import Summary
from ...resolve import Reference
from ...resolve.frame import axes_of
from ...resolve.request import Conversion, Request
from ..compat import crs_with_heights, plain_values
from ..values import Values, crs_definition
from ..wkb import Geometries, point_wkbs
from . import shapes
from .batch import Batch
from .epochs import FieldEpochs, headed_epochs, own_epochs
from .statements import (
    epoch_statements,
    format_heights,
    is_imported,
    label_statement,
    may_hide_z,
    of_older_import,
    record_of,
    vertical_in_file,
)
from .table import TextColumns, as_table, in_text_file, require_plain_units, text_columns

_BATCH_FEATURES = 2000  # few enough that a batch of large polygons fits in memory too
_SAMPLED_FEATURES = 1000
_USUAL_ID_FIELDS = ("name", "station")


class FeatureReader(Reader):
    """The layer of the parameter INPUT, or of CONTROL for a request that is the control's."""

    options = (*COLUMN_OPTIONS, *CONTROL_OPTIONS)

    def __init__(self, values: Values, request: Request, log: Log) -> None:
        super().__init__()
        self.values, self._request, self.log = values, request, log
        name = "CONTROL" if request.is_control else "INPUT"
        self.features, self.layer = values.source(name), values.layer(name)
        self.fields, self.wkb_type = self.features.fields(), self.features.wkbType()
        self._own_crs = self.features.sourceCrs()
        if self.layer is not None and (compound := crs_with_heights(self.layer)) is not None:
            compound.setCoordinateEpoch(self._own_crs.coordinateEpoch())
            self._own_crs = compound
        self.crs = (
            values.crs("CONTROL_CRS" if request.is_control else "SOURCE_CRS") if request.source_crs else self._own_crs
        )
        self._headers, self._titles = in_text_file(self.layer, self.fields.names())
        self._mapping = None if request.conversion.is_copy else self._column_mapping()  # of a table
        self.coordinate_fields = list(self._mapping.position) if self._mapping else []
        if self._mapping:
            self._read_coordinates = coordinate_reader(self._mapping)
            self.wkb_type = QgsWkbTypes.Type.Point if self._mapping.height is None else QgsWkbTypes.Type.PointZ
        names, self._velocities_are_local = request.velocity_fields
        self._velocity_fields = list(map(self.field, names))
        log.notes += [tr("Each point's own velocity replaces the model's.")] if names else []
        self._epochs, self._id_field = self._chosen_epochs(), self._ids()
        self._stating_fields: list[tuple[int, ...]] = []  # known with the metadata, as is the next
        self._is_flat = False

    @property
    def field_names(self) -> list[str]:
        """In the layer's order."""
        return self.fields.names()

    def field(self, name: str) -> int:
        """A field's index."""
        index = self.fields.lookupField(name)
        if index < 0:
            known = ", ".join(self.fields.names())
            raise refused(
                Code.BAD_ARGUMENT, tr("There is no field “{name}”. The fields are: {known}.", name=name, known=known)
            )
        return index

    @cached_property
    def _first(self) -> tuple[list[Any], list[bytes]]:
        """The attributes and geometries of the first features."""
        features = list(islice(self.iterate(), _SAMPLED_FEATURES))
        return [each.attributes() for each in features], [each.geometry().asWkb().data() for each in features]

    @cached_property
    def _table(self) -> Table:
        return as_table(self.features.sourceName(), self._headers, self._first[0])

    def _column_mapping(self) -> ColumnMapping | None:
        """A table's coordinates are in the chosen fields, or are found as a file's. None for a layer's own."""
        x, y, z = self._request.x_field, self._request.y_field, self._request.z_field
        is_table = self.wkb_type == QgsWkbTypes.Type.NoGeometry
        if z and not (x or y or is_table):
            cause = tr("A Z field goes with an X field and a Y field. To give a layer a Z, use QGIS's “Set Z value”.")
            raise refused(Code.COLUMNS_UNSETTLED, cause)
        if bool(x) != bool(y):
            cause = tr("To read coordinates from a table, give the X field, the Y field and the source CRS.")
            raise refused(Code.COLUMNS_UNSETTLED, cause)
        if not (x or is_table):
            return None
        return self._choose_columns([self.field(name) if name else None for name in (x, y, z)])

    def _choose_columns(self, chosen: list[int | None]) -> ColumnMapping:
        (x, y, z), crs = chosen, describe(self._request.source_crs) if self._request.source_crs else None
        require_plain_units([self._headers[at] for at in chosen if at is not None], reads_packed=True)
        if x is not None and y is not None and crs:
            return ColumnMapping(self._table, axes_of(crs), (x,), (y,), z)
        first, second, third = ("" if at is None else f"column_{at + 1}" for at in chosen)
        choice = ColumnChoice(
            x=first, y=second, z=third or (NO_COLUMN if first else ""), axes=axes_of(crs) if crs else None
        )
        choice = replace(choice, heights=self._request.heights_to_read)
        mapping = choose_columns(self._table.text, self._table, choice, crs)
        self.log.warn(Code.FILE_REMARK, *self._table.warnings)
        return mapping

    def _chosen_epochs(self) -> FieldEpochs | None:
        if not (name := self._request.epoch_field):
            return None
        if self._request.epoch is not None:
            raise refused(Code.EPOCH_CONFLICT, tr("Both an epoch and an epoch field are given. Choose one."))
        return FieldEpochs(self.features, one_column(self.field(name), name))

    def _ids(self) -> int | None:
        """The field to match control by; or for a report, the one that best reads as the points' names."""
        request = self._request
        if request.needs_ids:
            if (field := self.name_field(request.id_field, request.control_id_field)) is None:
                cause = tr("Choose the field that holds the point ids in “{layer}”.", layer=self.features.sourceName())
                raise refused(Code.CONTROL, cause, parameter="ID_FIELD")
            return field
        headers = [(read_header(name), name) for name in self.field_names] if request.report else []
        ranked = [(header.role, header.rank, name) for header, name in headers if header.role in ("name", "title")]
        name = request.report and (request.id_field or min(ranked, default=("",))[-1])
        return self.field(name) if name else None

    def name_field(self, chosen: str, *defaults: str) -> int | None:
        """The chosen field, or else the first of `defaults` that exists, or one that is headed as the points' names."""
        found = [at for name in (*defaults, *_USUAL_ID_FIELDS) if name and (at := self.fields.lookupField(name)) >= 0]
        return self.field(chosen) if chosen else next(iter(found + self._headed_as_names), None)

    def code_field(self, chosen: str) -> int | None:
        """The chosen field, or else one that is headed as the points' theme codes."""
        return self.field(chosen) if chosen else code_column(self._headers)

    def name_and_code(self, request: Request, by_headers: bool) -> tuple[int | None, int | None]:
        """The two fields, as chosen or else as their headers tell. The log says which they are."""
        name = self.name_field(request.id_field) if request.id_field or by_headers else None
        code = self.code_field(request.code_field) if request.code_field or by_headers else None
        labels = ((tr("Id field"), name), (tr("Code field"), code))
        self.log.notes += [f"{label}: “{self.field_names[at]}”." for label, at in labels if at is not None]
        return name, code

    @property
    def _headed_as_names(self) -> list[int]:
        """A bare id is rather the database's than the point's."""
        named = by_headers.columns_by_role(self._headers).get("name", [])
        return [at for at in named if self._mapping or read_header(self._headers[at]).words != {"id"}]

    @cached_property
    def metadata(self) -> Metadata:  # type: ignore[override]
        """What the layer says of itself."""
        name, mapping, (rows, wkbs) = self.features.sourceName(), self._mapping, self._first
        if self.wkb_type == QgsWkbTypes.Type.NoGeometry:
            cause = tr("“{layer}” has no geometry. Import it as points first.", layer=name)
            raise refused(Code.COLUMNS_UNSETTLED, cause)
        points = self.batch(rows, wkbs).points if rows else Points(np.empty((0, 3)), np.empty(0), [])
        has_z, definition = self._has_z(points), "" if mapping else crs_definition(self._own_crs)
        self._is_flat, sample, remarks = not has_z, self._sample(points, definition), list[Message]()
        # The record is of the geometry, and so of no columns but a result's own.
        record = record_of(self.layer, remarks) if sample.is_result or not mapping else None
        metadata = Metadata(mapping.axes if mapping else None, has_z=has_z, name=name, remarks=tuple(remarks))
        metadata = self._with_epoch_fields(replace(metadata, every_z_is_zero=self._every_z_is_zero), sample, record)
        if self._epochs:
            sample = replace(sample, used={*sample.used, *self._epochs.fields})
        metadata, stating = collect(
            sample, metadata.stating(*([] if mapping else vertical_in_file(self.layer))), record
        )
        self._stating_fields = list(stating)
        metadata = self._with_labels(metadata, sample, definition).stating(*self._epoch_statements)
        if self._epochs:
            is_chosen = metadata.epoch_basis is Basis.CHOSEN
            metadata = self._epochs.added_to(metadata, rows, None if is_chosen else metadata.record)
        if not (has_z or sample.own or self._request.is_control or self._request.conversion.is_copy):
            self._warn_of_unused_heights()
        return metadata

    @cached_property
    def _epoch_statements(self) -> list[Statement]:
        """Of the CRS on the ITRF's side."""
        is_inverse = self._request.conversion is Conversion.INVERSE
        crs = self.values.crs("TARGET_CRS") if is_inverse else self.crs
        return epoch_statements(crs) if self._request.wants_epochs else []

    def _with_epoch_fields(self, metadata: Metadata, sample: Sample, record: Record | None) -> Metadata:
        """Find the fields that hold the epochs, unless one is chosen. A CRS's epoch gives way only to our own."""
        if self._epochs:
            return replace(metadata, epoch_basis=Basis.CHOSEN)
        if not self._request.wants_epochs:
            return metadata
        is_ours = sample.sources[0] is None and (sample.is_result or is_imported(self._headers))
        if is_ours or self._epoch_statements:
            found, offered = own_epochs(self.features, sample, record), metadata.date_fields
        else:
            found, offered = headed_epochs(sample, lambda: self._table)
        self._epochs = FieldEpochs(self.features, found) if found else None
        return replace(metadata, date_fields=offered)

    def _with_labels(self, metadata: Metadata, sample: Sample, definition: str) -> Metadata:
        """With its CRS or its columns; and for data that is not ours, with what its file and its format state."""
        if self._mapping:
            metadata = replace(metadata, layout=str(self._mapping))
        else:
            metadata = replace(metadata, label=label_statement(definition, metadata.record))
        if metadata.record or sample.is_result or Z_BASIS in self._headers:
            return metadata
        if self._mapping:
            return metadata.stating(*self._titles)
        by_format = format_heights(self.layer, self._headers) + of_older_import(self.layer, sample.label)
        return metadata.stating(*self._titles, *by_format)

    def _has_z(self, first: Points) -> bool:
        """A layer's type may say 2D, as a DXF's does, though its features have a Z."""
        if QgsWkbTypes.hasZ(self.wkb_type) or self._mapping:
            return QgsWkbTypes.hasZ(self.wkb_type)
        is_open = may_hide_z(self.layer) or self.wkb_type == QgsWkbTypes.Type.Unknown
        rest = (batch.points for batch in self.batches()) if is_open and len(first) == _SAMPLED_FEATURES else ()
        return any(not np.isnan(each.coordinates[:, 2]).all() for each in chain([first], rest))

    def _sample(self, points: Points, definition: str) -> Sample:
        rows, mapping = self._first[0], self._mapping
        cells = cache(lambda field: plain_values([row[field] for row in rows]))
        if mapping:
            sources: Any = (mapping.east[0], mapping.north[0], mapping.height)
        else:
            sources = tuple(
                at if name and (at := self.fields.lookupField(name)) >= 0 else None for name in text_columns(self.layer)
            )
        used = {*(mapping.position if mapping else sources), *self._headed_as_names[:1]} - {None}
        positions = points.coordinates[points.first_vertices]
        return Sample(self._headers, cells, positions, sources, used, known_crs(definition))

    def _warn_of_unused_heights(self) -> None:
        if headed := [each.name() for each in self.fields if each.isNumeric() and is_height_name(each.name())]:
            self.log.warnings.append(unused_height_warning(headed))

    def _every_z_is_zero(self) -> bool:
        batches = chain(islice(self.batches(size=10), 1), self.batches())  # the first few nearly always tell
        return bool(self._first[0]) and not any(
            np.nan_to_num(batch.points.coordinates[:, 2]).any() for batch in batches
        )

    def _stated(self, rows: Sequence[Sequence[Any]]) -> list[list[Any]]:
        return [
            list(zip(*(plain_values([row[at] for row in rows]) for at in fields))) for fields in self._stating_fields
        ]

    def iterate(self) -> Iterator[QgsFeature]:
        """Every feature, valid or not: Processing's own filter would drop some without a trace."""
        request = QgsFeatureRequest()
        return self.features.getFeatures(request, QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks)

    def batches(self, source: Reference | None = None, size: int = _BATCH_FEATURES) -> Iterator[Batch]:
        """The features, some at a time. See `batch`."""
        iterator = self.iterate()
        while features := list(islice(iterator, size)):
            rows = [feature.attributes() for feature in features]
            yield self.batch(rows, [feature.geometry().asWkb().data() for feature in features], source)

    def copied(self, summary: Summary) -> Iterator[Batch]:
        """The same for an export, which converts nothing. The summary counts each batch once it is written."""
        total = self.features.featureCount()
        for batch in self.batches(summary.operation.source):
            yield batch
            summary.counts.accepted += len(batch.rows)
            summary.progress(summary.counts.accepted / total if total > 0 else 0)

    def survey_features(
        self, summary: Summary, name: int | None, code: int | None, fields: Sequence[int]
    ) -> Iterator[Feature]:
        """The features as they are, for KOF and SOSI."""
        return shapes.survey_features(self.copied(summary), name, code, fields, summary.log)

    def all_points(self, source: Reference, progress: Callable[[float], None] = lambda _: None) -> Points:
        def checked() -> Iterator[Points]:
            total, done = self.features.featureCount(), 0
            for batch in self.batches(source):
                if batch.points.vertex_counts is not None:
                    several = np.flatnonzero(batch.points.vertex_counts > 1).tolist()
                    batch.points.problems.update(dict.fromkeys(several, tr("The feature is not a single point.")))
                done += len(batch.rows)
                progress(done / total if total > 0 else 0)
                yield batch.points

        return gather(checked())

    def batch(self, rows: Sequence[Sequence[Any]], wkbs: list[bytes], source: Reference | None = None) -> Batch:
        """Find the coordinates, ids and velocities in some features.

        With the resolved `source`, they also get their epochs, and those that are not as it says get a problem.
        """
        problems: dict[int, str] = {}
        epochs = np.full(len(rows), source.epoch if source else math.nan)
        if self._epochs and source and math.isnan(source.epoch):
            epochs, problems = self._epochs.of(rows)
        if self._mapping:
            numbers = self._read_coordinates(TextColumns(rows), problems)
            geometries = Geometries(point_wkbs(numbers, self._mapping.height is not None))
        else:
            geometries = Geometries(wkbs)
            problems.update(dict.fromkeys(geometries.empty, tr("The feature has no geometry.")))
        points = Points(geometries.coordinates(), epochs, [], problems, geometries.vertex_counts)
        if source:
            z = points.coordinates[:, 2]
            problems.update(points.by_feature(source.placeholders(z)))
            if self._is_flat and not np.isnan(z).all():
                unlike = tr("The feature has a Z, but the layer is 2D. Save the layer with Z, and run again.")
                problems.update(points.by_feature(dict.fromkeys(np.flatnonzero(~np.isnan(z)).tolist(), unlike)))
            problems.update(source.objections(self._stated(rows), ~np.isnan(z[points.first_vertices])))
        if self._velocity_fields:
            velocities = _numbers(rows, self._velocity_fields, problems)
            points.velocities = Velocities(velocities * self._request.velocity_factor, self._velocities_are_local)
        batch = Batch(rows, wkbs, geometries, points)
        if self._id_field is not None:
            points.ids = batch.texts(self._id_field)
        return batch


def _numbers(rows: Sequence[Sequence[Any]], fields: Sequence[int], problems: dict[int, str]) -> np.ndarray:
    """Fields as (n, fields) numbers, NaN for NULL. A cell that cannot be read is added to `problems`."""
    found = np.full((len(rows), len(fields)), np.nan)
    for column, field in enumerate(fields):
        for row, value in enumerate(plain_values([each[field] for each in rows])):
            try:
                if value is not None and str(value).strip():
                    found[row, column] = value if isinstance(value, (float, int)) else parse_number(str(value))
            except Euref89Error as error:
                problems[row] = str(error)
    return found
