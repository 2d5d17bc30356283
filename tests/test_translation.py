import ast
import json
import re

import pytest

from euref89.plugin.messages.translation import set_language, tr
from tools import ROOT
from tools.messages import CATALOGUE, calls, messages

NORWEGIAN = json.loads(CATALOGUE.read_text(encoding="utf-8"))
# The command line speaks English only.
SOURCES = [path for folder in ("plugin", "ui") for path in (ROOT / folder).rglob("*.py") if path.parent.name != "cli"]


def test_every_message_is_translated_and_none_is_left_over():
    assert {text for text, translated in NORWEGIAN.items() if translated} == messages()


def test_translations_keep_their_placeholders():
    for text, translated in NORWEGIAN.items():
        assert set(re.findall(r"{\w*}", translated)) == set(re.findall(r"{\w*}", text)), text


@pytest.mark.parametrize("path", SOURCES, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_no_sentence_bypasses_the_translation(path):
    """Any text that reads like a sentence must be an argument of `tr` or `mark`, with all its values given."""
    source = path.read_text(encoding="utf-8")
    marked = {(call.args[0].lineno, call.args[0].col_offset) for call in calls(source)}
    tree = ast.parse(source)
    docstrings = {node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)}
    bypassing = [
        node.value
        for node in ast.walk(tree)
        if isinstance(node, ast.Constant)
        and node not in docstrings
        and re.match(r"[A-Z][a-z]+ [a-z]+\b", str(node.value))
        and (node.lineno, node.col_offset) not in marked
    ]
    assert bypassing == []
    for call in calls(source):
        if call.keywords:
            assert set(re.findall(r"{([a-z]\w*)}", call.args[0].value)) == {keyword.arg for keyword in call.keywords}


@pytest.mark.parametrize(("locale", "expected"), [("nb_NO", "Lukk"), ("nn", "Lukk"), ("no", "Lukk"), ("nl", "Close")])
def test_the_locale_chooses_the_language(locale, expected):
    set_language(locale)
    try:
        assert tr("Close") == expected
    finally:
        set_language("en")
