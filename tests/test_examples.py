"""The examples in docstrings."""

import doctest
import importlib

import pytest

from tools import ROOT

MODULES = [
    ".".join(["euref89", *path.relative_to(ROOT).with_suffix("").parts])
    for folder in ("plugin", "ui")
    for path in sorted((ROOT / folder).rglob("*.py"))
    if ">>> " in path.read_text(encoding="utf-8")
]


@pytest.mark.parametrize("name", MODULES)
def test_the_examples_run(name):
    failed, tried = doctest.testmod(importlib.import_module(name))
    assert tried and not failed
