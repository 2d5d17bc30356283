"""How an algorithm finds its layers."""

from pathlib import Path

import pytest
from qgis.core import (
    QgsExpressionContextUtils,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProject,
)

from euref89.plugin.processing.of_layers import Transform
from support.layers import layer, save

WAYS = {
    "id": lambda source: source.id(),
    "name": lambda source: source.name(),
    "selection": lambda source: QgsProcessingFeatureSourceDefinition(source.id(), selectedFeaturesOnly=True),
    "path": lambda source: save(source, Path("input.gpkg")),
}


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize(("output", "crs"), [("TEMPORARY_OUTPUT", "EPSG:25832"), ("result.gpkg", "epsg:25832")])
def test_the_background_part_of_a_run_leaves_the_projects_cached_variables_alone(
    tmp_path, monkeypatch, way, output, crs
):
    """QGIS crashes if a background run drops that cache while the legend is rebuilding it."""
    monkeypatch.chdir(tmp_path)
    project, context, feedback = QgsProject(), QgsProcessingContext(), QgsProcessingFeedback()
    context.setProject(project)
    store, source = project.layerStore(), project.addMapLayer(layer())
    source.selectAll()
    parameters = {"INPUT": WAYS[way](source), "EPOCH": "2025", "TARGET_CRS": crs, "OUTPUT": output}
    algorithm = Transform().create()
    assert algorithm.prepare(parameters, context, feedback)

    store.blockSignals(True)
    store.addMapLayer(layer())  # which only a rebuilt cache would list
    assert algorithm.runPrepared(parameters, context, feedback)["TRANSFORMED_COUNT"] == 1
    assert QgsExpressionContextUtils.projectScope(project).variable("layer_ids") == [source.id()]
    algorithm.postProcess(context, feedback)
