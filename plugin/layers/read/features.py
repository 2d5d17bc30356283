"""Features in: a layer as batches of coordinates, epochs, ids and velocities."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import chain, islice
from typing import Any, Callable

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFeatureRequest,
    QgsProcessingFeatureSource,
    QgsWkbTypes,
)

from ...crs.system import describe, known_crs
from ...engine.points import Points, gather
from ...engine.transform import Velocities
from ...formats.points import ColumnChoice
from ...formats.tables import by_headers
from ...formats.tables.choose_columns import choose_columns
from ...formats.tables.table import NO_COLUMN, ColumnMapping, Table
from ...formats.tables.table_points import coordinate_reader
from ...messages.codes import Code
from ...messages.errors import Euref89Error, refused
from ...messages.log import Log
from ...messages.translation import tr
from ...metadata.columns import collect, unused_height_warning
from ...metadata.coordinates import is_height_name
from ...metadata.epoch_columns import EpochColumns, one_column
from ...metadata.headers import code_column, read_header
from ...metadata.model import Basis, Metadata, Statement
from ...metadata.number_text import parse_number
from ...metadata.own_results import Z_BASIS
from ...metadata.record import Record
from ...metadata.sample import Sample
from ...resolve import AUTO, Reference
from ...resolve.frame import axes_of
from ...resolve.height_choices import wanted_heights
from ..compat import crs_with_heights, plain_values
from ..values import Values, crs_definition
from ..wkb import Geometries, point_wkbs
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
_VELOCITY_FIELDS = {False: ("VX_FIELD", "VY_FIELD", "VZ_FIELD"), True: ("VN_FIELD", "VE_FIELD", "VU_FIELD")}


@dataclass
class Batch:
    """Features as they were read, and as a job wants them."""

    rows: Sequence[Sequence[Any]]  # their attributes
    wkbs: list[bytes]  # their geometries; empty where there is none
    geometries: Geometries
    points: Points

    def texts(self, field: int) -> list[str]:
        """A field as text. A whole number reads the same from an integer, a real and a text field."""
        values = plain_values([row[field] for row in self.rows])
        whole = (int(value) if isinstance(value, float) and value.is_integer() else value for value in values)
        return ["" if value is None else str(value).strip() for value in whole]


class FeatureReader:
    """Reads an input parameter. What else to read is set by the `use_` methods, before its statements are asked for."""

    def __init__(self, values: Values, name: str, log: Log) -> None:
        self.values, self.log = values, log
        self.features = values.source(name)
        self.fields = self.features.fields()
        self.layer = values.layer(name)
        self.crs = self.features.sourceCrs()
        self.wkb_type = self.features.wkbType()
        self.coordinate_fields: list[int] = []
        self.chosen_crs = ""
        self.on_batch: Callable[[int], None] = lambda count: None  # for progress, in `all_points`
        self._own_crs = self.crs
        self._headers, self._titles = in_text_file(self.layer, self.fields.names())
        self._reading: ColumnMapping | None = None  # of a table
        self._description: Reference | None = None
        self._stating_fields: list[tuple[int, ...]] = []
        self._epoch_statements: list[Statement] | None = None  # None where no epoch is wanted
        self._epochs: FieldEpochs | None = None
        self._id_field, self._is_flat = -1, False
        self._velocity_fields: list[int] = []
        self._local_velocity, self._velocity_factor = False, 1.0
        if self.layer is not None and (compound := crs_with_heights(self.layer)) is not None:
            compound.setCoordinateEpoch(self.crs.coordinateEpoch())
            self.crs = self._own_crs = compound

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

    def use_coordinate_parameters(self) -> None:
        """Take X_FIELD, Y_FIELD, Z_FIELD and SOURCE_CRS where they are given. A table's are else found as a file's."""
        x, y, z = (self.values.text(f"{axis}_FIELD") for axis in "XYZ")
        self.chosen_crs = self.values.crs_text("SOURCE_CRS")
        is_table = self.wkb_type == QgsWkbTypes.Type.NoGeometry
        if z and not (x or y or is_table):
            cause = tr("A Z field goes with an X field and a Y field. To give a layer a Z, use QGIS's “Set Z value”.")
            raise refused(Code.COLUMNS_UNSETTLED, cause)
        if bool(x) != bool(y):
            cause = tr("To read coordinates from a table, give the X field, the Y field and the source CRS.")
            raise refused(Code.COLUMNS_UNSETTLED, cause)
        if x or is_table:
            self._reading = reading = self._choose_columns([self.field(name) if name else None for name in (x, y, z)])
            self._read_coordinates = coordinate_reader(reading)
            self.coordinate_fields = list(reading.position)
            self.wkb_type = QgsWkbTypes.Type.Point if reading.height is None else QgsWkbTypes.Type.PointZ
        if self.chosen_crs:
            self.crs = self.values.crs("SOURCE_CRS")

    def _choose_columns(self, chosen: list[int | None]) -> ColumnMapping:
        (x, y, z), crs = chosen, describe(self.chosen_crs) if self.chosen_crs else None
        require_plain_units([self._headers[at] for at in chosen if at is not None], reads_packed=True)
        if x is not None and y is not None and crs:
            return ColumnMapping(self._table, axes_of(crs), (x,), (y,), z)
        first, second, third = ("" if at is None else f"column_{at + 1}" for at in chosen)
        choice = ColumnChoice(
            x=first, y=second, z=third or (NO_COLUMN if first else ""), axes=axes_of(crs) if crs else None
        )
        choice = replace(choice, heights=wanted_heights(self.values.text("SOURCE_HEIGHTS") or AUTO))
        reading = choose_columns(self._table.text, self._table, choice, crs)
        self.log.warn(Code.FILE_REMARK, *self._table.warnings)
        return reading

    def use_epoch_parameters(self, crs: QgsCoordinateReferenceSystem) -> None:
        """Look for the epoch in EPOCH_FIELD, the data and this CRS."""
        if name := self.values.text("EPOCH_FIELD"):
            if self.values.raw("EPOCH") is not None:
                raise refused(Code.EPOCH_CONFLICT, tr("Both an epoch and an epoch field are given. Choose one."))
            self._epochs = FieldEpochs(self.features, one_column(self.field(name), name))
        self._epoch_statements = epoch_statements(crs)

    def use_velocity_parameters(self) -> None:
        """Take each point's own velocity, where its fields are given."""
        names = {local: [self.values.text(name) for name in trio] for local, trio in _VELOCITY_FIELDS.items()}
        given = [local for local, trio in names.items() if any(trio)]
        if not given:
            return
        if len(given) > 1 or not all(names[given[0]]):
            raise refused(
                Code.BAD_ARGUMENT, tr("Give the velocity as X, Y, Z or as north, east, up: all three, and not both.")
            )
        self._local_velocity = given[0]
        self._velocity_fields = [self.field(name) for name in names[given[0]]]
        self._velocity_factor = 0.001 if self.values.choice("VELOCITY_UNIT") == "MM_PER_YEAR" else 1.0
        self.log.notes.append(tr("Each point's own velocity replaces the model's."))

    def name_field(self, chosen: str, *defaults: str) -> int | None:
        """The chosen field, or else the first of `defaults` that exists, or one that is headed as the points' names."""
        found = [at for name in (*defaults, *_USUAL_ID_FIELDS) if name and (at := self.fields.lookupField(name)) >= 0]
        return self.field(chosen) if chosen else next(iter(found + self._headed_as_names), None)

    def code_field(self, chosen: str) -> int | None:
        """The chosen field, or else one that is headed as the points' theme codes."""
        return self.field(chosen) if chosen else code_column(self._headers)

    def use_ids(self, chosen: str, *defaults: str) -> None:
        """Read ids, from the field that `name_field` finds."""
        if (field := self.name_field(chosen, *defaults)) is None:
            cause = tr("Choose the field that holds the point ids in “{layer}”.", layer=self.features.sourceName())
            raise refused(Code.CONTROL, cause, parameter="ID_FIELD")
        self._id_field = field

    @property
    def _headed_as_names(self) -> list[int]:
        """A bare id is rather the database's than the point's."""
        named = by_headers.columns_by_role(self._headers).get("name", [])
        return [at for at in named if self._reading or read_header(self._headers[at]).words != {"id"}]

    @cached_property
    def metadata(self) -> Metadata:
        """What the layer says of itself."""
        name, reading, (rows, wkbs) = self.features.sourceName(), self._reading, self._first
        if self.wkb_type == QgsWkbTypes.Type.NoGeometry:
            raise refused(
                Code.COLUMNS_UNSETTLED, tr("“{layer}” has no geometry. Import it as points first.", layer=name)
            )
        points = self.batch(rows, wkbs).points if rows else Points(np.empty((0, 3)), np.empty(0), [])
        metadata = Metadata(reading.axes if reading else None, has_z=self._has_z(points), name=name)
        metadata.every_z_is_zero, self._is_flat = self._every_z_is_zero, not metadata.has_z
        definition = "" if reading else crs_definition(self._own_crs)
        sample = self._sample(points, definition)
        # The record is of the geometry, and so of no columns but a result's own.
        record = record_of(self.layer, metadata.remarks) if sample.is_result or not reading else None
        if self._epochs:
            metadata.epoch_basis = Basis.CHOSEN
        elif self._epoch_statements is not None and (found := self._find_epochs(sample, record, metadata)):
            self._epochs = FieldEpochs(self.features, found)
        if self._epochs:
            sample = replace(sample, used={*sample.used, *self._epochs.fields})
        metadata.statements += [] if reading else vertical_in_file(self.layer)
        self._stating_fields = list(collect(sample, metadata, record))
        if reading:
            metadata.layout = str(reading)
        else:
            metadata.label = label_statement(definition, metadata.record)
        if not (metadata.record or sample.is_result or Z_BASIS in self._headers):
            metadata.statements += self._titles
            if not reading:
                metadata.statements += format_heights(self.layer, self._headers) + of_older_import(
                    self.layer, sample.label
                )
        metadata.statements += self._epoch_statements or []
        if self._epochs:
            self._epochs.statement(metadata, rows, None if metadata.epoch_basis is Basis.CHOSEN else metadata.record)
        if not metadata.has_z and self.values.algorithm.parameterDefinition("SOURCE_HEIGHTS") and not sample.own:
            self._warn_of_unused_heights()
        return metadata

    def _has_z(self, first: Points) -> bool:
        """A layer's type may say 2D, as a DXF's does, though its features have a Z."""
        if QgsWkbTypes.hasZ(self.wkb_type) or self._reading:
            return QgsWkbTypes.hasZ(self.wkb_type)
        is_open = may_hide_z(self.layer) or self.wkb_type == QgsWkbTypes.Type.Unknown
        rest = (batch.points for batch in self.batches()) if is_open and len(first) == _SAMPLED_FEATURES else ()
        return any(not np.isnan(each.coordinates[:, 2]).all() for each in chain([first], rest))

    def _sample(self, points: Points, definition: str) -> Sample:
        rows, reading = self._first[0], self._reading
        cells = cache(lambda field: plain_values([row[field] for row in rows]))
        if reading:
            sources: Any = (reading.east[0], reading.north[0], reading.height)
        else:
            sources = tuple(
                at if name and (at := self.fields.lookupField(name)) >= 0 else None for name in text_columns(self.layer)
            )
        used = {*(reading.position if reading else sources), *self._headed_as_names[:1]} - {None}
        positions = points.coordinates[points.first_vertices]
        return Sample(self._headers, cells, positions, sources, used, known_crs(definition))

    def _find_epochs(self, sample: Sample, record: Record | None, metadata: Metadata) -> EpochColumns | None:
        is_ours = sample.sources[0] is None and (sample.is_result or is_imported(self._headers))
        if is_ours or self._epoch_statements:  # a CRS's epoch gives way only to a field that is chosen, or is ours
            return own_epochs(self.features, sample, record)
        return headed_epochs(sample, lambda: self._table, metadata)

    def _warn_of_unused_heights(self) -> None:
        headed = [each.name() for each in self.fields if each.isNumeric() and is_height_name(each.name())]
        if (
            headed
            and self.layer is not self.values.layer("CONTROL")
            and self.values.algorithm.parameterDefinition("Z_FIELD")
        ):
            self.log.warnings.append(unused_height_warning(headed))

    def _every_z_is_zero(self) -> bool:
        batches = chain(islice(self.batches(10), 1), self.batches())  # the first few nearly always tell
        return bool(self._first[0]) and not any(
            np.nan_to_num(batch.points.coordinates[:, 2]).any() for batch in batches
        )

    def _stated(self, rows: Sequence[Sequence[Any]]) -> list[list[Any]]:
        return [
            list(zip(*(plain_values([row[at] for row in rows]) for at in fields))) for fields in self._stating_fields
        ]

    def adopt(self, description: Reference) -> None:
        """Hold each feature to the description."""
        self._description = description

    @property
    def epoch(self) -> float:
        """That of every feature; NaN where each has its own."""
        return self._description.epoch if self._description else math.nan

    def iterate(self, ids: list[int] | None = None) -> Iterator[QgsFeature]:
        """Every feature, valid or not: Processing's own filter would drop some without a trace."""
        request = QgsFeatureRequest() if ids is None else QgsFeatureRequest().setFilterFids(ids)
        return self.features.getFeatures(request, QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks)

    def batches(self, size: int = _BATCH_FEATURES) -> Iterator[Batch]:
        """The features, some at a time."""
        iterator = self.iterate()
        while features := list(islice(iterator, size)):
            rows = [feature.attributes() for feature in features]
            yield self.batch(rows, [feature.geometry().asWkb().data() for feature in features])

    def all_points(self) -> Points:
        """The whole layer at once, where each feature must be one point."""

        def checked() -> Iterator[Points]:
            for batch in self.batches():
                if batch.points.vertex_counts is not None:
                    several = np.flatnonzero(batch.points.vertex_counts > 1).tolist()
                    batch.points.problems.update(dict.fromkeys(several, tr("The feature is not a single point.")))
                self.on_batch(len(batch.rows))
                yield batch.points

        return gather(checked())

    def batch(self, rows: Sequence[Sequence[Any]], wkbs: list[bytes]) -> Batch:
        """Find the coordinates, epochs, ids and velocities in some features."""
        problems: dict[int, str] = {}
        epochs = np.full(len(rows), self.epoch)
        if self._epochs and self._description and math.isnan(self.epoch):
            epochs, problems = self._epochs.of(rows)
        if self._reading:
            numbers = self._read_coordinates(TextColumns(rows), problems)
            geometries = Geometries(point_wkbs(numbers, self._reading.height is not None))
        else:
            geometries = Geometries(wkbs)
            problems.update(dict.fromkeys(geometries.empty, tr("The feature has no geometry.")))
        points = Points(geometries.coordinates(), epochs, [], problems, geometries.vertex_counts)
        if description := self._description:
            z = points.coordinates[:, 2]
            problems.update(points.by_feature(description.placeholders(z)))
            if self._is_flat and not np.isnan(z).all():
                unlike = tr("The feature has a Z, but the layer is 2D. Save the layer with Z, and run again.")
                problems.update(points.by_feature(dict.fromkeys(np.flatnonzero(~np.isnan(z)).tolist(), unlike)))
            problems.update(description.objections(self._stated(rows), ~np.isnan(z[points.first_vertices])))
        if self._velocity_fields:
            velocities = _numbers(rows, self._velocity_fields, problems)
            points.velocities = Velocities(velocities * self._velocity_factor, self._local_velocity)
        batch = Batch(rows, wkbs, geometries, points)
        if self._id_field >= 0:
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
