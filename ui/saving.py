"""A result as CSV, just as it is in the project: a second run could meet another selection, or new grids."""

from __future__ import annotations

from itertools import islice
from pathlib import Path

from qgis.core import QgsFeatureRequest, QgsVectorLayer

from ..plugin.files import whole_file
from ..plugin.formats.csv_writer import CsvWriter
from ..plugin.jobs import attributes
from ..plugin.layers.compat import plain_values

_BATCH = 5000


def save_csv(layer: QgsVectorLayer, path: Path) -> None:
    """Every attribute, the coordinate columns among them. The file appears only when it is whole."""
    own = [attributes.OBS_EPOCH, *attributes.SHIFT, *attributes.VRES, *attributes.RES, attributes.RES_H]
    own += [*attributes.SIGMA, attributes.SHIFT_H, *attributes.coordinates(layer.crs().isGeographic())]
    by_name = {each.name: each.decimals for each in own}
    fields = layer.fields()
    # A result that is run again has columns of these names from its input too, perhaps in another unit.
    is_newest = [f"{each.name()}_2" not in fields.names() and each.isNumeric() for each in fields]
    decimals = [by_name.get(name) if newest else None for name, newest in zip(fields.names(), is_newest)]
    features = layer.getFeatures(QgsFeatureRequest().setFlags(QgsFeatureRequest.Flag.NoGeometry))
    with whole_file(path) as staged, staged.open("w", encoding="utf-8-sig", newline="") as file:
        writer = CsvWriter(file, fields.names(), decimals)
        while rows := [feature.attributes() for feature in islice(features, _BATCH)]:
            writer.write([plain_values(list(column)) for column in zip(*rows)])
