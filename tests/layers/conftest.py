import pytest
from qgis.core import QgsProject

from euref89.plugin.layers.read.geopackage import TableReader
from support.databases import SpatiaLite, cluster


@pytest.fixture(autouse=True)
def _in_qgis(qgis):
    """Every test here runs in QGIS."""


@pytest.fixture(scope="session")
def _cluster():
    with cluster() as running:
        yield running


@pytest.fixture
def postgis(_cluster):
    _cluster.clear()
    return _cluster


@pytest.fixture
def spatialite(tmp_path):
    return SpatiaLite(tmp_path / "db.sqlite")


@pytest.fixture(params=["postgis", "spatialite"])
def database(request):
    return request.getfixturevalue(request.param)


@pytest.fixture
def project():
    yield QgsProject.instance()
    QgsProject.instance().clear()


@pytest.fixture
def bulk_runs(monkeypatch):
    """A list that grows whenever the input is read as SQLite rows."""
    runs, batches = [], TableReader.batches
    monkeypatch.setattr(TableReader, "batches", lambda self: runs.append(self) or batches(self))
    return runs
