import os
import subprocess

import pyproj
import pytest
from hypothesis import settings

from support import installed_grids
from support.grid_server import GridServer
from tools import DATA, qgis_app

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=60)
settings.load_profile("seeded")


MISSING_GRIDS = pytest.StashKey()


def _no_grids(names):
    return f"Not installed: {', '.join(names)}. Run “euref89 grids --download”, or set EUREF89_GRIDS"


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    """A test skips for a grid that is not installed. In CI a skip fails: missing data must not pass for a green run."""
    report = yield
    if report.failed and call.excinfo and "official_grids" in getattr(item, "fixturenames", ()):
        wanted = [name for name in item.config.stash.get(MISSING_GRIDS, []) if name in str(call.excinfo.value)]
        if wanted:
            report.outcome, report.longrepr = "skipped", (str(item.path), item.location[1] + 1, _no_grids(wanted))
    if report.skipped and os.environ.get("CI"):
        report.outcome, report.longrepr = "failed", f"Skipped in CI: {report.longrepr[2]}"
    return report


@pytest.fixture(scope="session")
def data():
    """The folder of real stations and real files."""
    if not DATA.is_dir():
        pytest.skip(f"No real stations or files in {DATA}: set EUREF89_TEST_DATA (see docs/development.md)")
    return DATA


@pytest.fixture(autouse=True)
def grid_folder(tmp_path_factory, monkeypatch):
    """Every test starts with an empty grid folder, whatever the machine has installed."""
    folder = tmp_path_factory.mktemp("grids")
    monkeypatch.setenv("EUREF89_GRIDS", str(folder))
    return folder


@pytest.fixture(scope="session")
def official_grids(tmp_path_factory, pytestconfig):
    """A folder with the official grids that this machine has: NKG2020's at least."""
    folder = tmp_path_factory.mktemp("official_grids")
    missing = pytestconfig.stash[MISSING_GRIDS] = installed_grids.gather(folder)
    if essential := [name for name in missing if name in installed_grids.ESSENTIAL]:
        pytest.skip(_no_grids(essential))
    return folder


@pytest.fixture
def grids(official_grids, grid_folder, monkeypatch):
    """The official grids, in use by our code and by PROJ."""
    monkeypatch.setenv("EUREF89_GRIDS", str(official_grids))
    if str(official_grids) not in pyproj.datadir.get_data_dir():
        pyproj.datadir.append_data_dir(official_grids)
    return official_grids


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
