"""KOF and SOSI, Norway's formats for surveys and maps."""

from __future__ import annotations

from contextlib import closing
from pathlib import Path

from ..messages.errors import Euref89Error
from .kof.parser import is_kof
from .sosi.syntax import is_sosi
from .text.packing import unpack
from .text.text_file import TextFile

KOF_SUFFIX, SOSI_SUFFIX = ".kof", ".sos"


def survey_suffix(path: Path | str) -> str:
    """The suffix of a file's format, by its content; empty if it is neither KOF nor SOSI, or cannot be read."""
    try:
        with closing(TextFile(unpack(Path(path)))) as text:
            return SOSI_SUFFIX if is_sosi(text) else KOF_SUFFIX if is_kof(text) else ""
    except Euref89Error:
        return ""


def is_survey_file(path: Path | str) -> bool:
    """Whether a file is KOF or SOSI, and so can be given back whole."""
    return bool(survey_suffix(path))
