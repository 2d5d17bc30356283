"""Reports where plotly or Jinja2 is not installed."""

import sys
from pathlib import Path

import pytest

from euref89.plugin.cli.main import main
from support.layers import run
from tools import SAMPLE

ITRF, KNOWN = (str(SAMPLE / f"stations_{name}.csv") for name in ("itrf2014", "euref89"))


def uninstall(monkeypatch, package):
    for name in [package, *(name for name in sys.modules if name.startswith(f"{package}."))]:
        monkeypatch.setitem(sys.modules, name, None)


def command(name, folder):
    return main([name, ITRF, str(folder / "out"), "--control", KNOWN, "--report", str(folder / "report.html")])


def has_tables_but_no_figures(path):
    page = Path(path).read_text(encoding="utf-8")
    return "<th>TRO1</th>" in page and "need the Python package plotly" in page and "<script" not in page


@pytest.mark.parametrize(("algorithm", "table"), [("compare", "TABLE"), ("fit", "OUTPUT")])
def test_without_plotly_an_algorithm_gives_its_table_and_a_report(qgis, monkeypatch, algorithm, table):
    observed, control = run("import", FILE=ITRF), run("import", FILE=KNOWN)
    uninstall(monkeypatch, "plotly")
    result = run(algorithm, INPUT=observed.layer(), CONTROL=control.layer())
    assert result.rows(table) and has_tables_but_no_figures(result["REPORT"])


@pytest.mark.parametrize("name", ["compare", "fit"])
def test_without_plotly_a_command_gives_its_output_and_a_report(monkeypatch, tmp_path, name):
    uninstall(monkeypatch, "plotly")
    assert command(name, tmp_path) == 0
    assert (tmp_path / "out").stat().st_size and has_tables_but_no_figures(tmp_path / "report.html")


@pytest.mark.parametrize("name", ["compare", "fit"])
def test_without_jinja2_a_command_says_what_to_do_and_leaves_nothing(monkeypatch, tmp_path, capfd, name):
    uninstall(monkeypatch, "jinja2")
    assert command(name, tmp_path) == 2 and not list(tmp_path.iterdir())
    assert "(pip install jinja2), or ask for no report" in capfd.readouterr().err
