"""The examples in docstrings and in the manual."""

import doctest
import importlib
import re

import pytest

from support.oracle import OSLO_NN2000, OSLO_UTM32
from tools import ROOT

MODULES = [
    ".".join(["euref89", *path.relative_to(ROOT).with_suffix("").parts])
    for folder in ("plugin", "ui")
    for path in sorted((ROOT / folder).rglob("*.py"))
    if ">>> " in path.read_text(encoding="utf-8")
]


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.needs("qgis")] * name.startswith("euref89.ui")) for name in MODULES]
)
def test_the_examples_run(name):
    failed, tried = doctest.testmod(importlib.import_module(name))
    assert tried and not failed


@pytest.mark.needs("qgis", why="geopandas is installed beside it")
def test_the_manuals_python_runs_and_gives_oslo(grids):
    text, names = (ROOT / "docs" / "scripting.md").read_text(encoding="utf-8"), {}
    exec("\n".join(re.findall(r"(?s)```python\n(.*?)```", text)), names)
    oslo = names["result"].geometry[0]
    assert (oslo.x, oslo.y, oslo.z) == pytest.approx((*OSLO_UTM32, OSLO_NN2000), abs=0.001)
    assert names["result"].crs.to_epsg() == 5972 and list(names["result"]["reason"]) == ["", ""]
