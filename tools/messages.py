"""List the messages that have no Norwegian translation: python -m tools.messages"""

from __future__ import annotations

import ast
import html
import json
import re

from . import ROOT

CATALOGUE = ROOT / "resources" / "i18n" / "nb.json"
_IN_MODEL = r'<Option (?=[^>]*name="(?:description|ALG_DESC|[A-Z_]+|\w+:[A-Z]+)")[^>]*value="([A-Z][a-z][^"]*)"'


def calls(source: str) -> list[ast.Call]:
    """The calls of `tr` and `mark` in a module."""
    found = (node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Call))
    return [node for node in found if getattr(node.func, "id", "") in ("tr", "mark")]


def messages() -> set[str]:
    """Every text that users are shown."""
    texts = set()
    for path in (path for folder in ("plugin", "ui", "resources/models") for path in (ROOT / folder).rglob("*.*")):
        if path.suffix == ".py":
            arguments = (call.args[0] for call in calls(path.read_text(encoding="utf-8")))
            texts |= {str(argument.value) for argument in arguments if isinstance(argument, ast.Constant)}
        elif pattern := {".html": r'\btr\("(.*?)"[,)]', ".model3": _IN_MODEL}.get(path.suffix):
            texts |= set(map(html.unescape, re.findall(pattern, path.read_text(encoding="utf-8"))))
    return texts


if __name__ == "__main__":
    known = json.loads(CATALOGUE.read_text(encoding="utf-8"))
    print(json.dumps(dict.fromkeys(sorted(messages() - set(known)), ""), indent=2, ensure_ascii=False))
