import os
import subprocess

import pyproj
import pytest
from hypothesis import settings

from support.grid_server import GridServer
from tools import DATA, qgis_app

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=60)
settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """In CI a skipped test is a failed one: missing data must not pass for a green run."""
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome, report.longrepr = "failed", f"Skipped in CI: {report.longrepr[2]}"
    return report


@pytest.fixture(scope="session")
def data():
    """The folder of official grids, real stations and real files."""
    if not DATA.is_dir():
        pytest.skip(f"No test data in {DATA}: set EUREF89_TEST_DATA (see docs/development.md)")
    return DATA


@pytest.fixture(autouse=True)
def grid_folder(tmp_path_factory, monkeypatch):
    """Every test starts with an empty grid folder, whatever the machine has installed."""
    folder = tmp_path_factory.mktemp("grids")
    monkeypatch.setenv("EUREF89_GRIDS", str(folder))
    return folder


@pytest.fixture
def grids(data, grid_folder, monkeypatch):
    """The official grids, for our code and for PROJ."""
    monkeypatch.setenv("EUREF89_GRIDS", str(data / "grids"))
    if str(data / "grids") not in pyproj.datadir.get_data_dir():
        pyproj.datadir.append_data_dir(data / "grids")
    return data / "grids"


@pytest.fixture(scope="session")
def qgis():
    """Real QGIS, with the plugin's provider."""
    return qgis_app.start()


@pytest.fixture
def server():
    """A grid server on the loopback interface."""
    with GridServer() as running:
        yield running


@pytest.fixture
def mount(tmp_path):
    """Mount a small file system of the test's own, which can fill up, and be read-only even for root."""
    folder = tmp_path / "disk"
    folder.mkdir()

    def do(options):
        if subprocess.run(["mount", "-t", "tmpfs", "-o", options, "tmpfs", folder], capture_output=True).returncode:
            pytest.skip("Mounting a small disk needs root")
        return folder

    yield do
    if folder.is_mount():
        subprocess.run(["umount", "--lazy", folder], check=True)
