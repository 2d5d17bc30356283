import os

import pytest
from hypothesis import settings

from tools import DATA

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
