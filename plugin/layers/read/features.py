"""Features in: a layer as batches of coordinates, epochs, ids and velocities."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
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

from ...claims import columns as column_claims
from ...claims.epoch_columns import one_column
from ...claims.model import Claim, Claims, column_source
from ...claims.own_results import OwnResult, find_own_result, geoid_columns
from ...crs.system import describe, is_height_code
from ...engine.transform import Velocities
from ...errors import Euref89Error
from ...i18n import tr
from ...jobs.import_history import assumed_in
from ...jobs.points import Points, gather
from ...log import Log
from ...messages import Code
from ...settle import Description
from ..compat import crs_with_heights, plain_values
from ..values import Values, qgis_crs
from ..wkb import Geometries, point_wkbs
from . import field_numbers
from .claims import crs_claims, epoch_claims, format_heights, is_height_name, is_imported, text_columns, twin_heights

_BATCH_FEATURES = 2000  # few enough that a batch of large polygons fits in memory too
_SAMPLED_FEATURES = 1000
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
    """Reads an input parameter. What else to read is set by the `use_` methods, before its claims are asked for."""

    def __init__(self, values: Values, name: str, log: Log) -> None:
        self.values, self.log = values, log
        self.features = values.source(name)
        self.fields = self.features.fields()
        self.layer = values.layer(name)
        self.crs = self.features.sourceCrs()
        self.wkb_type = self.features.wkbType()
        self.coordinate_fields: list[int] = []
        self._parsers: list[field_numbers.Parse] = []
        self._coordinate_names: list[str] = []
        self.chosen_crs = ""
        self.on_batch: Callable[[int], None] = lambda count: None  # for progress, in `all_points`
        self._own_crs = self.crs
        self._description: Description | None = None
        self._stating_fields: list[tuple[int, ...]] = []
        self._epoch_claims: list[Claim] = []
        self._parse_epochs: Callable[[Sequence[Sequence[Any]]], tuple[np.ndarray, dict[int, str]]] | None = None
        self._epoch_field = self._id_field = -1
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
            raise Euref89Error(tr("There is no field “{name}”. The fields are: {known}.", name=name, known=known))
        return index

    def use_coordinate_parameters(self) -> None:
        """Take X_FIELD, Y_FIELD, Z_FIELD and SOURCE_CRS where they are given."""
        x, y, z = (self.values.text(f"{axis}_FIELD") for axis in "XYZ")
        self.chosen_crs = self.values.crs_text("SOURCE_CRS")
        by_code = is_height_code(self.values.text("SOURCE_CRS"))
        chosen = qgis_crs(describe(self.chosen_crs).definition) if by_code else self.values.crs("SOURCE_CRS")
        if z and not (x or y) and self.wkb_type != QgsWkbTypes.Type.NoGeometry:
            raise Euref89Error(
                tr("A Z field goes with an X field and a Y field. To give a layer a Z, use QGIS's “Set Z value”.")
            )
        if x or y or z or self.wkb_type == QgsWkbTypes.Type.NoGeometry:
            if not (x and y and chosen.isValid()):
                raise Euref89Error(
                    tr("To read coordinates from a table, give the X field, the Y field and the source CRS.")
                )
            self.coordinate_fields = [self.field(name) for name in (x, y, z) if name]
            self._coordinate_names = [x, y, z]
            in_degrees = chosen.isGeographic()
            self._parsers = list(map(field_numbers.coordinate_parser, (x, y, z), (in_degrees, in_degrees, False)))
            self.wkb_type = QgsWkbTypes.Type.PointZ if z else QgsWkbTypes.Type.Point
        elif chosen.isValid() and self.crs.isValid() and chosen != self.crs:
            self.log.warn(
                Code.CRS_OVERRULED,
                tr(
                    "{name} is labelled {stated}, but is taken as {chosen}, as chosen.",
                    name=tr("The input"),
                    stated=self.crs.userFriendlyIdentifier(),
                    chosen=chosen.userFriendlyIdentifier(),
                ),
            )
        if chosen.isValid():
            self.crs = chosen

    def use_epoch_parameters(self, crs: QgsCoordinateReferenceSystem) -> None:
        """Look for the epoch in EPOCH_FIELD, an imported file's field and the CRS, and nowhere else."""
        name = self.values.text("EPOCH_FIELD")
        if name and self.values.raw("EPOCH") is not None:
            raise Euref89Error(tr("Both an epoch and an epoch field are given. Choose one."))
        self._epoch_claims = epoch_claims(crs)
        if name or is_imported(self.fields.names()):
            # A result's `epoch` is its input's, and may not be the one that was used.
            own = None if name or not self._own or self._own.is_leftover else self._own.epoch
            self._epoch_field = self.field(name or "epoch") if own is None else own
            column = one_column(self._epoch_field, self.fields.at(self._epoch_field).name())
            self._parse_epochs = column.parser(
                lambda: plain_values(list(self.features.uniqueValues(self._epoch_field)))
            )

    def use_velocity_parameters(self) -> None:
        """Take each point's own velocity, where its fields are given."""
        names = {local: [self.values.text(name) for name in trio] for local, trio in _VELOCITY_FIELDS.items()}
        given = [local for local, trio in names.items() if any(trio)]
        if not given:
            return
        if len(given) > 1 or not all(names[given[0]]):
            raise Euref89Error(tr("Give the velocity as X, Y, Z or as north, east, up: all three, and not both."))
        self._local_velocity = given[0]
        self._velocity_fields = [self.field(name) for name in names[given[0]]]
        self._velocity_factor = 0.001 if self.values.choice("VELOCITY_UNIT") == "MM_PER_YEAR" else 1.0
        self.log.notes.append(tr("Each point's own velocity replaces the model's."))

    def use_ids(self, chosen: str, *defaults: str) -> None:
        """Take ids from the chosen field, or else from the first of `defaults` that exists."""
        name = chosen or next((name for name in defaults if name and self.fields.lookupField(name) >= 0), "")
        if not name:
            raise Euref89Error(
                tr("Choose the field that holds the point ids in “{layer}”.", layer=self.features.sourceName())
            )
        self._id_field = self.field(name)

    @cached_property
    def _source_names(self) -> list[str]:
        """The columns that x, y and z come from; empty texts where they are a geometry's own."""
        return self._coordinate_names or text_columns(self.layer)

    @cached_property
    def _own(self) -> OwnResult | None:
        own, x_name = find_own_result(self.fields.names()), self._source_names[0]
        return own.read_by(self.fields.lookupField(x_name), x_name) if own and x_name else own

    @cached_property
    def claims(self) -> Claims:
        """What the layer says of itself."""
        if self.wkb_type == QgsWkbTypes.Type.NoGeometry:
            raise Euref89Error(
                tr("“{layer}” has no geometry. Import it as points first.", layer=self.features.sourceName())
            )
        names = self.fields.names()
        stating = column_claims.stating_columns(names, self._own)
        self._stating_fields = list(stating)
        (x, y, z), is_result = self._source_names, bool(self._own and not self._own.is_leftover)
        stated = [*self._epoch_claims, *column_claims.position_claims([x, y])]
        stated += column_claims.height_claims(z, names) if z and not is_result else []
        if not self.coordinate_fields:
            stated += [*format_heights(self.layer, names, is_result), *crs_claims(self._own_crs, self.chosen_crs)]
        claims = Claims(None, stated, list(stating.values()), QgsWkbTypes.hasZ(self.wkb_type))
        claims.name, claims.every_z_is_zero = self.features.sourceName(), self._every_z_is_zero
        if self.layer is not None:
            claims.heights_are_open = "heights" in assumed_in(self.layer.metadata().history())
        if self.coordinate_fields:
            claims.layout = ", ".join(f"{axis} = {names[at]}" for axis, at in zip("xyz", self.coordinate_fields))
            claims.height_source = column_source(names[self.coordinate_fields[-1]])
        if self._epoch_field >= 0:
            claims.epoch_source = column_source(names[self._epoch_field])
        claims.is_leftover = bool(self._own and self._own.is_leftover and not self._own.of_heights)
        may_have_twin = not (z or is_result) and any(map(is_height_name, names))
        if stating or may_have_twin or self._epoch_field >= 0 or self.wkb_type == QgsWkbTypes.Type.Unknown:
            for batch in islice(self.batches(_SAMPLED_FEATURES), 1):
                self._add_sample(claims, batch)
                z_values = batch.points.coordinates[batch.points.first_vertices, 2]
                claims.statements += twin_heights(names, batch.rows, z_values) if may_have_twin else []
        if not claims.has_z and self.values.algorithm.parameterDefinition("SOURCE_HEIGHTS") and not self._own:
            self._warn_of_unused_heights()
        return claims

    def _add_sample(self, claims: Claims, batch: Batch) -> None:
        for column, cells in zip(claims.by_row, self._stated(batch.rows)):
            column.sample = cells
        named = set(geoid_columns(self.fields.names()))
        geoids = [column for fields, column in zip(self._stating_fields, claims.by_row) if fields[0] in named]
        claims.names_geoid = bool(self._own and self._own.geoids) or any(
            column.read(cell) for column in geoids for cell in set(column.sample)
        )
        claims.has_z = claims.has_z or not np.isnan(batch.points.coordinates[:, 2]).all()
        if len(known := batch.points.epochs[np.isfinite(batch.points.epochs)]):
            claims.epoch_sample = float(known.min()), float(known.max())

    def _warn_of_unused_heights(self) -> None:
        headed = [each.name() for each in self.fields if each.isNumeric() and is_height_name(each.name())]
        if headed and self.layer is not self.values.layer("CONTROL"):
            self.log.warn(Code.CRS_OVERRULED, column_claims.unused_height_warning(headed))

    def _every_z_is_zero(self) -> bool:
        batches = chain(islice(self.batches(10), 1), self.batches())  # the first few nearly always tell
        return not any(np.nan_to_num(batch.points.coordinates[:, 2]).any() for batch in batches)

    def _stated(self, rows: Sequence[Sequence[Any]]) -> list[list[Any]]:
        return [
            list(zip(*(plain_values([row[at] for row in rows]) for at in fields))) for fields in self._stating_fields
        ]

    def adopt(self, description: Description) -> None:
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
        if self._parse_epochs and math.isnan(self.epoch):
            epochs, problems = self._parse_epochs([plain_values([row[self._epoch_field] for row in rows])])
        if self.coordinate_fields:
            numbers = field_numbers.numbers(rows, self.coordinate_fields, self._parsers, problems)
            geometries = Geometries(point_wkbs(numbers, len(self.coordinate_fields) == 3))
        else:
            geometries = Geometries(wkbs)
            problems.update(dict.fromkeys(geometries.empty, tr("The feature has no geometry.")))
        points = Points(geometries.coordinates(), epochs, [], problems, geometries.vertex_counts)
        if description := self._description:
            z = points.coordinates[:, 2]
            problems.update(points.by_feature(description.placeholders(z)))
            problems.update(description.objections(self._stated(rows), ~np.isnan(z[points.first_vertices])))
        if self._velocity_fields:
            velocities = field_numbers.numbers(rows, self._velocity_fields, [field_numbers.number] * 3, problems)
            points.velocities = Velocities(velocities * self._velocity_factor, self._local_velocity)
        batch = Batch(rows, wkbs, geometries, points)
        if self._id_field >= 0:
            points.ids = batch.texts(self._id_field)
        return batch
