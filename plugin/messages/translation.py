"""Translation of messages. It needs no Qt, so that the engine's messages are translated too."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

_CATALOGUES = Path(__file__).resolve().parents[2] / "resources" / "i18n"
_catalogue: dict[str, str] = {}
# A remedy names an option as {SOURCE_CRS}: in brackets after its plain name, or as a part of the sentence.
_OPTION = re.compile(r"( \()?\{([A-Z][A-Z_]+)\}(?(1)\))")
_SENTENCE = re.compile(r".+?(?:[.?] (?=[A-ZÆØÅ“«{])|$)", re.DOTALL)
_naming: ContextVar[Callable[[str], str | None]] = ContextVar("naming", default=str)


def set_language(locale: str) -> None:
    """Choose Bokmål for any Norwegian locale (nb, nn or no), and English for all others."""
    global _catalogue
    norwegian = locale.replace("-", "_").split("_")[0].lower() in ("nb", "nn", "no")
    _catalogue = json.loads((_CATALOGUES / "nb.json").read_text(encoding="utf-8")) if norwegian else {}


def tr(text: str, /, **values: object) -> str:
    """Translate `text`, then fill its {placeholders}. Values are never read as templates."""
    translated = _catalogue.get(text, text)
    if "{" in translated and _OPTION.search(translated):
        translated = "".join(map(_with_options_named, _SENTENCE.findall(translated))).rstrip()
    return translated.format(**values) if values else translated


def _with_options_named(sentence: str) -> str:
    """An option that the front end lacks goes, with its brackets or else with its whole sentence."""
    if any(not (bracket or option_name(option)) for bracket, option in _OPTION.findall(sentence)):
        return ""

    def named(found: re.Match[str]) -> str:
        name = option_name(found[2])
        return f" ({name})" if name and found[1] else name

    return _OPTION.sub(named, sentence)


def option_name(option: str) -> str:
    """What the front end in use calls an option, such as --source-crs for SOURCE_CRS; empty if it lacks it."""
    return _naming.get()(option) or ""


@contextmanager
def options_named(naming: Callable[[str], str | None]) -> Iterator[None]:
    """For a front end's run: what is said in it names the options as `naming` does."""
    token = _naming.set(naming)
    try:
        yield
    finally:
        _naming.reset(token)


def mark(text: str) -> str:
    """Mark a constant for translation; `tr` translates it where it is shown."""
    return text


def language() -> str:
    """The code of the language in use."""
    return "nb" if _catalogue else "en"
