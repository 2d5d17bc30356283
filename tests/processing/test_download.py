"""The download, against a server of the test's own on the loopback interface."""

import pytest
from qgis.core import QgsNetworkAccessManager, QgsProcessingException, QgsSettings
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtNetwork import QNetworkProxy

from euref89.plugin.engine.catalogue import VELOCITY_2003_GRID as NAME
from euref89.plugin.grids.registry import GRID_FILES
from euref89.plugin.processing.download_grids import ADDRESS_SETTING
from support.grid_server import GridServer
from support.layers import Feedback, layer, run, transform

SIZE = GRID_FILES[NAME].size_bytes


@pytest.fixture(autouse=True)
def _from_our_server(qgis, server):
    QgsSettings().setValue(ADDRESS_SETTING, server.address + "/grids/")
    QgsNetworkAccessManager.setTimeout(1500)


def test_grids_arrive_with_progress_and_are_then_used(official_grids, server, grid_folder):
    server.files = {name: (official_grids / name).read_bytes() for name in GRID_FILES}
    assert transform(layer())["STRATEGY_USED"] == "COMPACT" and not server.requests
    feedback, seen = Feedback(), []
    feedback.progressChanged.connect(seen.append)
    assert run("downloadgrids", feedback)["INSTALLED_COUNT"] == 10 and seen == sorted(seen) and len(seen) > 6
    assert {path.name: path.read_bytes() for path in grid_folder.iterdir()} == server.files
    assert transform(layer())["STRATEGY_USED"] == "NKG2020"
    assert run("downloadgrids")["INSTALLED_COUNT"] == 0 and len(server.requests) == 10


@pytest.mark.parametrize(
    ("sent", "promised", "stalls", "cause"),
    [
        (None, None, False, "HTTP 404"),
        (1000, SIZE, False, f"cut off after 1000 of {SIZE} bytes"),
        (1000, SIZE, True, "stalled"),
        (3 * SIZE, None, False, "larger than the official"),
        (SIZE, None, False, "SHA-256 differs"),
    ],
)
def test_a_failure_says_what_happened_and_leaves_nothing(server, grid_folder, sent, promised, stalls, cause):
    server.files, server.promised_bytes, server.stalls = {NAME: sent and bytes(sent)}, promised, stalls
    with pytest.raises(QgsProcessingException, match=f"{NAME} was not installed.*{cause}"):
        run("downloadgrids", GRIDS=["NKG2008"])
    assert list(grid_folder.iterdir()) == [] and server.requests == [f"/grids/{NAME}"]


def test_the_download_goes_through_qgiss_proxy(server):
    manager = QgsNetworkAccessManager.instance()
    with GridServer() as proxy:
        manager.setFallbackProxyAndExcludes(
            QNetworkProxy(QNetworkProxy.ProxyType.HttpProxy, "127.0.0.1", proxy.server_port), [], []
        )
        try:
            with pytest.raises(QgsProcessingException, match="HTTP 404"):
                run("downloadgrids", GRIDS=["NKG2008"])
        finally:
            manager.setFallbackProxyAndExcludes(QNetworkProxy(QNetworkProxy.ProxyType.NoProxy), [], [])
    assert proxy.requests == [f"{server.address}/grids/{NAME}"] and not server.requests


def test_a_cancel_ends_a_stalled_download(server, grid_folder):
    server.files, server.promised_bytes, server.stalls = {NAME: bytes(10)}, SIZE, True
    feedback = Feedback()
    QTimer.singleShot(200, feedback.cancel)
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        run("downloadgrids", feedback, GRIDS=["NKG2008", "NN2000"])
    assert list(grid_folder.iterdir()) == [] and len(server.requests) == 1


def test_a_folder_serves_a_machine_with_no_network(official_grids, server, grid_folder, tmp_path):
    assert run("downloadgrids", FOLDER=str(official_grids), GRIDS=["NKG2020"])["INSTALLED_COUNT"] == 2
    (tmp_path / NAME).write_bytes(bytes(SIZE))
    with pytest.raises(QgsProcessingException, match="SHA-256 differs"):
        run("downloadgrids", FOLDER=str(tmp_path), GRIDS=["NKG2008"])
    assert len(list(grid_folder.iterdir())) == 2 and not server.requests
