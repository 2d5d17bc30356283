"""How an algorithm finds its layers."""

import pytest
from qgis.core import QgsExpressionContextUtils, QgsProcessingContext, QgsProcessingFeedback, QgsProject

from euref89.plugin.processing.transform import Transform
from support.layers import layer


@pytest.mark.parametrize("output", ["TEMPORARY_OUTPUT", "result.gpkg"])
def test_a_run_leaves_the_projects_cached_variables_alone(tmp_path, monkeypatch, output):
    """QGIS crashes if a background run drops that cache while the legend is rebuilding it."""
    monkeypatch.chdir(tmp_path)
    project, context = QgsProject(), QgsProcessingContext()
    context.setProject(project)
    store, source = project.layerStore(), project.addMapLayer(layer())
    QgsExpressionContextUtils.projectScope(project)
    store.blockSignals(True)
    store.addMapLayer(layer())  # which only a rebuilt cache would list
    parameters = {"INPUT": source.id(), "EPOCH": "2025", "TARGET_CRS": "EPSG:25832", "OUTPUT": output}
    results, _ = Transform().create().run(parameters, context, QgsProcessingFeedback(), {}, False)
    assert results["TRANSFORMED_COUNT"] == 1
    assert QgsExpressionContextUtils.projectScope(project).variable("layer_ids") == [source.id()]
