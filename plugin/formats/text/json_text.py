"""JSON for people to read and to compare."""

import json
import re
from typing import Any

_STRING_OR_NUMBER_LIST = re.compile(r'"(?:[^"\\]|\\.)*"|\[([-+.,\deE\s]*)\]')


def readable_json(document: Any) -> str:
    """Indented, with each list of numbers on one line."""
    text = json.dumps(document, indent=2, ensure_ascii=False, allow_nan=False)
    return (
        _STRING_OR_NUMBER_LIST.sub(lambda found: f"[{' '.join(found[1].split())}]" if found[1] else found[0], text)
        + "\n"
    )
