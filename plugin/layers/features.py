"""Features in: a layer as batches of coordinates, epochs, ids and velocities."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any, Callable

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFeatureRequest,
    QgsProcessingFeatureSource,
    QgsWkbTypes,
)

from ..engine.epochs import parse_epoch, parse_epochs
from ..engine.transform import Velocities
from ..errors import Euref89Error
from ..formats.numbers import parse_angle, parse_number
from ..i18n import tr
from ..jobs.log import Log
from ..jobs.points import Points, Source, gather
from ..jobs.roles import GEOID_VALUES
from .compat import crs_with_heights, plain_values
from .values import Values, crs_definition, shares_its_epoch
from .wkb import Geometries, point_wkbs

_BATCH_FEATURES = 2000  # few enough that a batch of large polygons fits in memory too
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
    """Reads an input parameter. What else to read is set by the `use_` methods."""

    def __init__(self, values: Values, name: str, log: Log) -> None:
        self.values, self.log = values, log
        self.features = values.source(name)
        self.fields = self.features.fields()
        self.layer = values.layer(name)
        self.crs = self.features.sourceCrs()
        self.wkb_type = self.features.wkbType()
        self.coordinate_fields: list[int] = []
        self.epoch = math.nan
        self._epoch_field = self._id_field = -1
        self._velocity_fields: list[int] = []
        self._local_velocity, self._velocity_factor = False, 1.0
        if self.layer is not None and (compound := crs_with_heights(self.layer)) is not None:
            compound.setCoordinateEpoch(self.crs.coordinateEpoch())
            self.crs = compound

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
        chosen = self.values.crs("SOURCE_CRS")
        if x or y or z or self.wkb_type == QgsWkbTypes.Type.NoGeometry:
            if not (x and y and chosen.isValid()):
                raise Euref89Error(
                    tr("To read coordinates from a table, give the X field, the Y field and the source CRS.")
                )
            self.coordinate_fields = [self.field(name) for name in (x, y, z) if name]
            self.wkb_type = QgsWkbTypes.Type.PointZ if z else QgsWkbTypes.Type.Point
        elif chosen.isValid() and self.crs.isValid() and chosen != self.crs:
            self.log.warnings.append(
                tr(
                    "{name} is labelled {stated}, but is taken as {chosen}, as chosen.",
                    name=tr("The input"),
                    stated=self.crs.userFriendlyIdentifier(),
                    chosen=chosen.userFriendlyIdentifier(),
                )
            )
        if chosen.isValid():
            self.crs = chosen

    def use_epoch_parameters(self, crs: QgsCoordinateReferenceSystem) -> None:
        """Take the epoch from EPOCH, EPOCH_FIELD, an imported file's field or the CRS, and from nowhere else."""
        crs_epoch = crs.coordinateEpoch()
        given, field = self.values.raw("EPOCH"), self.values.text("EPOCH_FIELD")
        if given is not None and field:
            raise Euref89Error(tr("Both an epoch and an epoch field are given. Choose one."))
        if given is not None:
            self.epoch = parse_epoch(given)
            if abs(self.epoch - crs_epoch) > 0.01:
                self.log.warnings.append(tr("The CRS's own coordinate epoch, {epoch}, is not used.", epoch=crs_epoch))
        elif field or is_imported(self.fields.names()):
            self._epoch_field = self.field(field or "epoch")
        elif not math.isnan(crs_epoch):
            self.epoch = parse_epoch(crs_epoch)
            if shares_its_epoch(crs):
                self.log.warnings.append(
                    tr(
                        "The epoch {epoch} comes from the CRS, but QGIS may have copied it from another layer in "
                        "the same CRS. Check it.",
                        epoch=crs_epoch,
                    )
                )
        else:
            raise Euref89Error(
                tr("No observation epoch is given. Enter the date or decimal year, or choose an epoch field.")
            )
        if self._epoch_field < 0:
            self.log.notes.append(tr("Epoch: {epoch}.", epoch=f"{self.epoch:.4f}"))
        else:
            self.log.notes.append(tr("Epoch: from the field “{name}”.", name=self.fields.at(self._epoch_field).name()))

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

    def describe(self) -> Source:
        """The input as a whole."""
        if self.wkb_type == QgsWkbTypes.Type.NoGeometry:
            raise Euref89Error(
                tr("“{layer}” has no geometry. Import it as points first.", layer=self.features.sourceName())
            )
        geoids = [index for index, name in enumerate(self.fields.names()) if re.fullmatch(r"geoid(_\d+)?", name)]
        has_z, geoid = QgsWkbTypes.hasZ(self.wkb_type), ""
        if geoids or self.wkb_type == QgsWkbTypes.Type.Unknown:
            for batch in islice(self.batches(1), 1):
                # The last one was added by the latest transformation.
                geoid = next((text for index in geoids[::-1] if (text := batch.texts(index)[0]) in GEOID_VALUES), "")
                has_z = has_z or not np.isnan(batch.points.coordinates[0, 2])
        return Source(crs_definition(self.crs), has_z, geoid)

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

    def single_points(self, on_batch: Callable[[int], None] = lambda count: None) -> Points:
        """The whole layer at once, where each feature must be one point."""

        def checked() -> Iterator[Points]:
            for batch in self.batches():
                if batch.points.vertex_counts is not None:
                    several = np.flatnonzero(batch.points.vertex_counts > 1).tolist()
                    batch.points.problems.update(dict.fromkeys(several, tr("The feature is not a single point.")))
                on_batch(len(batch.rows))
                yield batch.points

        return gather(checked())

    def batch(self, rows: Sequence[Sequence[Any]], wkbs: list[bytes]) -> Batch:
        """Find the coordinates, epochs, ids and velocities in some features."""
        problems: dict[int, str] = {}
        epochs = np.full(len(rows), self.epoch)
        if self._epoch_field >= 0:
            epochs, problems = parse_epochs(plain_values([row[self._epoch_field] for row in rows]))
        if self.coordinate_fields:
            numbers = _numbers(rows, self.coordinate_fields, problems, angles=self.crs.isGeographic())
            geometries = Geometries(point_wkbs(numbers, len(self.coordinate_fields) == 3))
        else:
            geometries = Geometries(wkbs)
            problems.update(dict.fromkeys(geometries.empty, tr("The feature has no geometry.")))
        points = Points(geometries.coordinates(), epochs, [], problems, geometries.vertex_counts)
        if self._velocity_fields:
            velocities = _numbers(rows, self._velocity_fields, problems) * self._velocity_factor
            points.velocities = Velocities(velocities, self._local_velocity)
        batch = Batch(rows, wkbs, geometries, points)
        if self._id_field >= 0:
            points.ids = batch.texts(self._id_field)
        return batch


def is_imported(field_names: list[str]) -> bool:
    """Whether a layer has the fields that the import gives it. Any other `epoch` may be a mere counter."""
    return {"epoch", "frame"} <= set(field_names)


def _numbers(
    rows: Sequence[Sequence[Any]], fields: list[int], problems: dict[int, str], angles: bool = False
) -> np.ndarray:
    """Fields as (n, fields) numbers, NaN for NULL. A table loaded from CSV has them as text."""
    numbers = np.full((len(rows), len(fields)), np.nan)
    for column, field in enumerate(fields):
        parse = parse_angle if angles and column < 2 else parse_number
        for row, value in enumerate(plain_values([each[field] for each in rows])):
            try:
                if isinstance(value, (float, int)):
                    numbers[row, column] = value
                elif value is not None and str(value).strip():
                    numbers[row, column] = parse(str(value))
            except Euref89Error as error:
                problems[row] = str(error)
    return numbers
