import os
import subprocess
from collections import Counter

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


def _no_grids(config):
    names = ", ".join(config.stash[MISSING_GRIDS])
    return f"Not installed: {names}. Run “euref89 grids --download”, or set EUREF89_GRIDS"


def _lacks_nkg2020(config):
    return not set(installed_grids.ESSENTIAL).isdisjoint(config.stash[MISSING_GRIDS])


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    """A test that uses grids is tried with those at hand, and skips if it may have failed for want of one.

    In CI a skip fails: missing data must not pass for a green run.
    """
    report, config = (yield), item.config
    missing = config.stash.get(MISSING_GRIDS, []) if "grids_at_hand" in getattr(item, "fixturenames", ()) else []
    if missing and report.failed and call.excinfo:
        said = str(call.excinfo.value)
        if _lacks_nkg2020(config) or any(name in said for name in missing):
            report.outcome, report.longrepr = "skipped", (str(item.path), item.location[1] + 1, _no_grids(config))
    if report.skipped and os.environ.get("CI"):
        report.outcome, report.longrepr = "failed", f"Skipped in CI: {report.longrepr[2]}"
    return report


def pytest_terminal_summary(terminalreporter):
    """Each reason for skipping, once."""
    skipped = terminalreporter.stats.get("skipped", [])
    for reason, count in Counter(each.longrepr[2].removeprefix("Skipped: ") for each in skipped).most_common():
        terminalreporter.write_line(f"Skipped {count}: {reason}", yellow=True)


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
def grids_at_hand(tmp_path_factory, pytestconfig):
    """A folder with the official grids that this machine has. With none, AUTO runs COMPACT."""
    folder = tmp_path_factory.mktemp("official_grids")
    pytestconfig.stash[MISSING_GRIDS] = installed_grids.gather(folder)
    return folder


@pytest.fixture(scope="session")
def official_grids(grids_at_hand, pytestconfig):
    """The same, for a test that is not worth trying without NKG2020's."""
    if _lacks_nkg2020(pytestconfig):
        pytest.skip(_no_grids(pytestconfig))
    return grids_at_hand


@pytest.fixture
def grids(grids_at_hand, grid_folder, monkeypatch):
    """The grids at hand, in use by our code and by PROJ."""
    monkeypatch.setenv("EUREF89_GRIDS", str(grids_at_hand))
    if str(grids_at_hand) not in pyproj.datadir.get_data_dir():
        pyproj.datadir.append_data_dir(grids_at_hand)
    return grids_at_hand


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
