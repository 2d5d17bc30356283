"""What a test needs that not every system has, as a pytest plugin.

A test says so by `@pytest.mark.needs("pdal")`, and a lane says what it lacks by `--without pdal`, which leaves those
tests to another lane. Where something is missing that the lane did not name, the test skips, and so fails in CI.
"""

import os
import re
import shutil
from functools import cache
from importlib.util import find_spec

import pytest

from tools import qgis_app


def _has_pdal():
    from qgis.core import QgsProviderRegistry

    qgis_app.start()
    return "pdal" in QgsProviderRegistry.instance().providerList()


def _has_sosi_driver():
    from osgeo import ogr

    return ogr.GetDriverByName("SOSI")


_CHECKS = {
    "qgis": lambda: find_spec("qgis"),  # with osgeo and PROJ's programs, which come with it
    "pdal": _has_pdal,
    "sosi_driver": _has_sosi_driver,
    "posix": lambda: os.name == "posix",
    "windows": lambda: os.name == "nt",
    "xvfb-run": lambda: shutil.which("xvfb-run"),
    "chromium": lambda: shutil.which("chromium"),
}
_BY_FIXTURE = {"qgis": "qgis", "virtual_screen": "qgis", "mount": "posix"}
_NO_QGIS = re.compile(r"ModuleNotFoundError: No module named '(qgis|osgeo)'")


@cache
def _is_here(need):
    return bool(_CHECKS[need]())


def require(need):
    if not _is_here(need):
        pytest.skip(f"This system lacks {need}")


def _needs_of(item):
    marked = [need for mark in item.iter_markers("needs") for need in mark.args]
    return {*marked, *(need for name, need in _BY_FIXTURE.items() if name in item.fixturenames)}


def pytest_addoption(parser):
    parser.addoption("--without", action="append", default=[], choices=_CHECKS, help="leave out the tests that need it")


def pytest_configure(config):
    config.addinivalue_line("markers", "needs(*what, why=''): what the test needs of the system")


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    """A file that imports QGIS needs it, and need not say so."""
    report = yield
    if report.failed and "qgis" in collector.config.option.without and _NO_QGIS.search(str(report.longrepr)):
        report.outcome, report.longrepr, report.result = "passed", None, []
    return report


def pytest_collection_modifyitems(config, items):
    lacking = set(config.option.without)
    config.hook.pytest_deselected(items=[item for item in items if _needs_of(item) & lacking])
    items[:] = [item for item in items if not _needs_of(item) & lacking]


def pytest_runtest_setup(item):
    for need in _needs_of(item):
        require(need)
