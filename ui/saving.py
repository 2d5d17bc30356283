"""A result as CSV, just as it is in the project: a second run could meet another selection, or new grids."""

from __future__ import annotations

from itertools import islice
from pathlib import Path

from qgis.core import QgsFeatureRequest, QgsProject, QgsProviderRegistry, QgsVectorLayer

from ..plugin.errors import Euref89Error
from ..plugin.files import whole_file
from ..plugin.formats.tables.csv_writer import CsvWriter
from ..plugin.i18n import tr
from ..plugin.jobs import attributes
from ..plugin.layers.compat import plain_values

_BATCH = 5000


def _spare_data_in_use(path: Path, input_file: Path | None) -> None:
    registry, layers = QgsProviderRegistry.instance(), QgsProject.instance().mapLayers().values()
    in_use = [input_file, *(registry.decodeUri(each.providerType(), each.source()).get("path") for each in layers)]
    if any(Path(each).resolve() == path.resolve() for each in in_use if each):
        raise Euref89Error(tr("{path} is the input, or is open as a layer. Choose another name.", path=path))


def save_csv(layer: QgsVectorLayer, path: Path, input_file: Path | None) -> None:
    """Every attribute, the coordinate columns among them. The file appears only when it is whole."""
    _spare_data_in_use(path, input_file)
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
