"""Translation of messages. It needs no Qt, so that the engine's messages are translated too."""

from __future__ import annotations

import json
from pathlib import Path

_CATALOGUES = Path(__file__).resolve().parents[2] / "resources" / "i18n"
_catalogue: dict[str, str] = {}


def set_language(locale: str) -> None:
    """Choose Bokmål for any Norwegian locale (nb, nn or no), and English for all others."""
    global _catalogue
    norwegian = locale.replace("-", "_").split("_")[0].lower() in ("nb", "nn", "no")
    _catalogue = json.loads((_CATALOGUES / "nb.json").read_text(encoding="utf-8")) if norwegian else {}


def tr(text: str, /, **values: object) -> str:
    """Translate `text`, then fill its {placeholders}. Values are never read as templates."""
    translated = _catalogue.get(text, text)
    return translated.format(**values) if values else translated


def mark(text: str) -> str:
    """Mark a constant for translation; `tr` translates it where it is shown."""
    return text


def language() -> str:
    """The code of the language in use."""
    return "nb" if _catalogue else "en"
