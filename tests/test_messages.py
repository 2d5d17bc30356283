"""Refusals and warnings are objects, and code never goes by their words."""

import ast
import pickle
import re

import pytest

from euref89 import Euref89Error, transform
from euref89.plugin.engine.frames import FRAMES, Datum
from euref89.plugin.engine.heights import MODELLED, HeightKind
from tools import ROOT

SOURCES = [path for folder in ("plugin", "ui") for path in (ROOT / folder).rglob("*.py")]
SEARCHES = {"startswith", "endswith", "replace", "partition", "rpartition", "split", "find", "index", "search", "match"}


def is_message(node):
    return isinstance(node, ast.Call) and getattr(node.func, "id", "") == "tr"


def test_no_code_looks_for_a_message_in_a_text():
    found = []
    for path in SOURCES:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            is_search = isinstance(node, ast.Call) and getattr(node.func, "attr", "") in SEARCHES
            sought = (
                [node.left, *node.comparators] if isinstance(node, ast.Compare) else node.args[:1] if is_search else []
            )
            found += [f"{path.name}:{node.lineno}" for each in sought if is_message(each)]
    assert found == []


def test_a_cause_names_no_command_option():
    found = []
    for path in (path for path in SOURCES if path.parent.name != "cli"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            is_made = isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("refused", "Message")
            is_named = isinstance(node, ast.Assign) and getattr(node.targets[0], "id", "") in ("cause", "text")
            cause = node.args[1] if is_made and len(node.args) > 1 else node.value if is_named else None
            if is_message(cause) and re.search(r"[ (]--[a-z]", getattr(cause.args[0], "value", "")):
                found.append(f"{path.name}:{node.lineno}")
    assert found == []


def test_a_refusal_keeps_its_parts_on_the_way_from_another_process():
    with pytest.raises(Euref89Error) as caught:
        transform([[3169981.0, 579956.0, 5485936.0]], 25)
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.code, error.topic, error.parameter, str(error)) == (
        "epoch_unreadable",
        "epoch",
        "EPOCH",
        str(caught.value),
    )
    assert Euref89Error("A script's own").code == "other"


def test_every_frame_and_height_system_is_a_member_and_others_keep_their_names():
    assert not any(Datum(name).is_foreign for name in FRAMES) and not any(
        HeightKind(name).is_foreign for name in MODELLED
    )
    assert Datum("ED50").is_foreign and f"{Datum('ED50')}" == "ED50" and Datum.foreign("WGS 84") != Datum.WGS84
