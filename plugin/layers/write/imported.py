"""A file's points as a layer, labelled so that what was resolved of the file holds for the layer."""

from __future__ import annotations

from itertools import repeat

import numpy as np
from qgis.core import QgsWkbTypes

from ...crs.system import Crs, describe
from ...engine.frames import Datum
from ...engine.heights import ELLIPSOIDAL, HEIGHT_SYSTEMS
from ...files import Replacement
from ...formats.point_reader import PointReader
from ...messages.codes import Topic
from ...messages.translation import mark
from ...metadata import attributes
from ...metadata.attributes import Attribute
from ...metadata.model import Axes, Basis
from ...metadata.own_results import Z_ASSUMED, Z_BASIS, Z_STATED
from ...operation.summary import Summary
from ...resolve import AUTO, Reference, sources
from ..stores.destination import destination_of
from ..wkb import point_wkbs
from .outputs import OutputsWriter, new_layer

_OWN = (
    Attribute("name", type=str),
    Attribute("epoch", attributes.OBS_EPOCH.alias, float, 5),
    Attribute("frame", type=str),
)
_Z_BASIS = Attribute(Z_BASIS, mark("Whether the heights are known to be ellipsoidal"), str)
_BAD_ROW = (Attribute("line", type=int), Attribute("text", type=str), attributes.REASON)
_RESERVED = ("fid", "geom")  # by GeoPackage


class ImportWriter(OutputsWriter):
    """The points, and a table of the rows that could not be read."""

    def write(self, reader: PointReader, summary: Summary, files: Replacement) -> None:
        source, file, is_chosen = summary.operation.source, reader.file, summary.request.source_heights != AUTO
        crs, stored = _layer_crs(source, is_chosen), destination_of(summary.request.output)
        label = _with_code(crs, source.metadata.name) if crs and stored and stored.format.crs_by_code else crs
        geoid, z_basis = _height_labels(source, is_chosen)
        constants = [source.datum.value or None, *([geoid] if geoid else [])]
        own, last = [*_OWN, *([attributes.GEOID] if geoid else [])], [_Z_BASIS] if z_basis else []
        names = attributes.free_names(reader.field_names, [*(each.name for each in (*own, *last)), *_RESERVED])
        fields = [*own, *(Attribute(name, type=column.type) for name, column in zip(names, file.columns)), *last]
        wkb_type = QgsWkbTypes.Type.PointZ if source.has_z else QgsWkbTypes.Type.Point
        output = self._outputs.sink("OUTPUT", new_layer(wkb_type, label.definition if label else ""), fields)
        rejected = self._outputs.sink("REJECTED", new_layer(), _BAD_ROW)
        for batch in reader.batches(source):
            coordinates = batch.coordinates
            if crs and source.metadata.axes is Axes.GEOCENTRIC:
                site = crs.ellipsoid.locate(coordinates.T)
                coordinates = np.column_stack([site.lon_deg, site.lat_deg, site.height_m])
            columns = (*map(repeat, constants), *batch.values, *(repeat(z_basis) for _ in last))
            output.write_new(zip(batch.names, batch.epochs.tolist(), *columns), point_wkbs(coordinates, source.has_z))
            rejected.write_new(batch.bad_rows)
            summary.progress(batch.fraction_read)
        summary.counts.accepted, summary.unread = output.count, reader.bad_reasons
        output.history = [*map(str, source.findings), *file.warnings]
        output.record = source.record(crs, rejected.count)


def _height_labels(source: Reference, heights_are_chosen: bool) -> tuple[str, str]:
    """The imported layer's `geoid` and `z_basis`, which tell where its record is lost. It needs one of them at most."""
    kind = source.heights
    if kind and (kind is not ELLIPSOIDAL or heights_are_chosen):
        return kind.model, ""
    if not kind or source.metadata.axes is Axes.GEOCENTRIC:
        return "", ""
    return "", Z_ASSUMED if source.assumes(Topic.HEIGHTS) else Z_STATED


def _layer_crs(source: Reference, heights_are_chosen: bool) -> Crs | None:
    """The CRS of the imported layer."""
    crs, kind = source.crs, source.heights
    if crs and crs.geocentric:  # which QGIS cannot draw
        geographic = describe("EPSG:4937")
        by_datum = {Datum.EUREF89: geographic, Datum.WGS84: geographic.in_wgs84()}
        if not (crs.frame or source.datum in by_datum):
            raise sources.unstated_frame(source.metadata.name)
        crs = geographic.in_frame(crs.frame) if crs.frame else by_datum[source.datum]
    if crs and kind in HEIGHT_SYSTEMS and source.datum == Datum.EUREF89:
        crs = crs.with_heights(HEIGHT_SYSTEMS[kind])
    elif crs and kind and source.finding(Topic.HEIGHTS).basis is Basis.ASSUMED and source.metadata.every_z_is_zero():
        crs = crs.with_heights(None)  # a height axis would vouch for the zeros
    elif crs and crs.vertical_name and (not crs.height_system or crs.height_system.name != kind) and heights_are_chosen:
        crs = crs.with_heights(None)
    return crs


def _with_code(crs: Crs, name: str) -> Crs:
    """For a format that names a CRS by its code. No code has an ITRF in UTM, and WGS 84 gives way to `frame`."""
    if not crs.datum:
        raise sources.unstated_frame(name)
    if crs.code or crs.vertical_name or crs.datum.is_foreign:
        return crs
    return crs.in_euref89() if crs.datum is Datum.EUREF89 else crs.in_wgs84()
