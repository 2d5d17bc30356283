"""The suite itself: on a Norwegian machine, and on one with no grids."""

import datetime as dt
import os
import subprocess
import sys

from qgis.PyQt.QtCore import QDate, QDateTime, QLocale, QTime

from tools import ROOT


def test_a_run_that_asks_for_norway_gets_it(qgis):
    """A locale or a zone that is not installed gives way to C or UTC without a word."""
    if os.environ.get("LANG", "").startswith("nb_NO") and not {"LC_ALL", "LC_NUMERIC"} & set(os.environ):
        assert QLocale().toString(1.5) == "1,5"
        assert subprocess.check_output(["locale", "decimal_point"], text=True) == ",\n"
    if os.environ.get("TZ") == "Europe/Oslo":
        assert QDateTime(QDate(2025, 7, 1), QTime(12, 0)).offsetFromUtc() == 7200
        assert dt.datetime(2025, 7, 1).astimezone().utcoffset() == dt.timedelta(hours=2)


def test_with_no_grids_a_test_is_tried_on_compact_and_the_skips_are_said_once(tmp_path):
    (tmp_path / "test_some.py").write_text(
        "import euref89\n"
        "OSLO = [[3169981.6677, 579956.9722, 5485936.8535]]\n"
        "def test_on_any(grids): euref89.transform(OSLO, 2020.0)\n"
        "def test_on_nkg2020(grids): euref89.transform(OSLO, 2020.0, strategy='NKG2020')\n"
        "def test_of_the_files(official_grids): pass\n"
        "def test_that_is_wrong(): assert False\n"
    )
    environment = {name: value for name, value in os.environ.items() if name != "CI"}
    environment.update(dict.fromkeys(("HOME", "XDG_DATA_HOME"), str(tmp_path)), EUREF89_TEST_DATA=str(tmp_path / "no"))
    command = [sys.executable, "-m", "pytest", "-c", "tests/pytest.ini", "-p", "conftest", tmp_path / "test_some.py"]
    said = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, encoding="utf-8").stdout
    # Unless PROJ itself was installed with the grids.
    assert "1 failed, 3 passed" in said or (
        "1 failed, 1 passed, 2 skipped" in said and said.count("Not installed") == 1
    )
