"""An input's features as rows, and what an output needs to know about its fields."""

from __future__ import annotations

from collections.abc import Generator, Iterator, Sequence
from itertools import islice
from typing import Any

from osgeo import ogr
from qgis.core import QgsFeature, QgsFeatureRequest, QgsProcessingFeatureSource
from qgis.PyQt.QtCore import QDateTime, Qt

from ...messages.translation import tr
from ..compat import copy_of_domain
from ..gdal_calls import looking_into
from ..places import file_of, ogr_layer_in
from ..schema import KEY, Kind, kind_of
from .features import FeatureReader

Rows = tuple[Sequence[Sequence[Any]], list[bytes]]  # attributes and geometries
FIRST_BATCH, _BATCH_FEATURES, _BATCH_BYTES = 256, 4096, 1 << 21
_TIMES_SAMPLED = 1000


def batch_size(wkbs: Sequence[bytes]) -> int:
    """How many features to take after these: fewer where the geometries are large."""
    return min(_BATCH_FEATURES, 1 + _BATCH_BYTES * len(wkbs) // (1 + sum(map(len, wkbs))))


def feature_rows(reader: FeatureReader) -> Generator[Rows, None, None]:
    """Some at a time. From this call on, the layer may be removed."""
    iterator: Any = reader.iterate()

    def batches() -> Generator[Rows, None, None]:
        # One feature is filled again and again: making one for each takes as long as reading it.
        size, feature = FIRST_BATCH, QgsFeature()
        advance, attributes, geometry = iterator.nextFeature, feature.attributes, feature.geometry
        while True:
            rows, wkbs = [], []
            for _ in range(size):
                if not advance(feature):
                    break
                rows.append(tuple(attributes()))  # the garbage collector soon stops looking at a tuple
                wkbs.append(geometry().asWkb().data())
            if not rows:
                return
            yield rows, wkbs
            size = batch_size(wkbs)

    return batches()


def _values(reader: FeatureReader, index: int) -> Iterator[Any]:
    request = QgsFeatureRequest().setFlags(QgsFeatureRequest.Flag.NoGeometry)
    request.setSubsetOfAttributes([index])
    unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
    return (feature.attribute(index) for feature in reader.features.getFeatures(request, unchecked))


def has_key(reader: FeatureReader) -> bool:
    """Whether a field `fid` can be a GeoPackage's key. After a merge it repeats, and in a GML it is text."""
    index = next((index for index, name in enumerate(reader.fields.names()) if name.lower() == KEY), -1)
    if index < 0 or kind_of(reader.fields.at(index)) not in (Kind.INTEGER, Kind.LONG, Kind.REAL):
        return False
    seen = set()
    for value in _values(reader, index):
        if not isinstance(value, (int, float)) or value % 1 or not 0 <= value < 2**63 or value in seen:
            return False
        seen.add(value)
    return True


def _ogr_path(reader: FeatureReader, *drivers: str) -> Any:
    layer = reader.layer
    if layer is None or layer.providerType() != "ogr" or (drivers and layer.storageType() not in drivers):
        return None
    place = file_of(layer)
    return place and place.path


def field_domains(reader: FeatureReader) -> dict[str, Any]:
    """GDAL's domains, by field. QGIS 3.22 does not know of them."""
    if not (path := _ogr_path(reader, "GPKG", "OpenFileGDB", "FileGDB")):
        return {}
    with looking_into(path) as dataset:
        table = dataset and ogr_layer_in(dataset, reader.layer)
        named = {each.GetName(): each.GetDomainName() for each in table.schema} if table is not None else {}
        domains = {name: dataset.GetFieldDomain(each) for name, each in named.items() if each}
        return {name: copy_of_domain(each) for name, each in domains.items() if each and name in reader.fields.names()}


def unread_zones(reader: FeatureReader) -> Iterator[str]:
    """A warning for each field whose times have a zone in the file, and none as this QGIS reads them."""
    times = [index for index, field in enumerate(reader.fields) if kind_of(field) is Kind.DATETIME]
    if not (times and (path := _ogr_path(reader))):
        return
    with looking_into(path) as dataset:
        table = dataset and ogr_layer_in(dataset, reader.layer)
        if table is None:
            return
        columns = {each.GetName(): at for at, each in enumerate(table.schema) if each.GetType() == ogr.OFTDateTime}
        zoned = {
            name
            for feature in islice(table, _TIMES_SAMPLED)
            for name, at in columns.items()
            if feature.IsFieldSetAndNotNull(at) and feature.GetFieldAsDateTime(at)[6] > 1  # 0 is unknown, 1 local
        }
    for index in times:
        if (name := reader.fields.at(index).name()) in zoned:
            read = (each for each in islice(_values(reader, index), _TIMES_SAMPLED) if isinstance(each, QDateTime))
            if all(each.timeSpec() == Qt.TimeSpec.LocalTime for each in read):
                yield tr(
                    "This QGIS does not read the time zones in “{name}”, so the result has the clock times alone.",
                    name=name,
                )
