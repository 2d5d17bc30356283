"""The manual that the plugin ships as Markdown, as pages for a browser with no network."""

from __future__ import annotations

import re
from functools import partial
from html import escape
from pathlib import Path

from .markdown import anchor, to_html

_ROOT = Path(__file__).resolve().parents[2]
_STYLE = """
:root { color-scheme: light dark; }
body { font: 16px/1.5 system-ui, sans-serif; max-width: 56rem; margin: 1.5rem auto; padding: 0 1rem; }
nav { border-bottom: 1px solid #8886; padding-bottom: .6rem; font-size: .9rem; }
nav a { margin-right: 1rem; display: inline-block; }
table { border-collapse: collapse; margin: 1rem 0; }
th, td { border: 1px solid #8886; padding: .3rem .6rem; text-align: left; vertical-align: top; }
th, pre, code { background: #8882; }
code { font-size: .88em; padding: .1em .25em; border-radius: 3px; }
pre { padding: .7rem; overflow-x: auto; }
pre code { background: none; padding: 0; }
li p { margin: .2rem 0; }
img { max-width: 100%; }
"""


def _pages() -> dict[Path, str]:
    """Each source, with the name of its page."""
    docs = {path: f"{path.stem}.html" for path in sorted((_ROOT / "docs").glob("*.md"))}
    return {_ROOT / "README.md": "index.html", **docs}


def _relink(source: Path, folder: Path, address: str) -> str:
    """Pictures and other files are copied, so that the folder stands alone."""
    if re.match(r"https?://|mailto:|#", address):
        return address
    name, mark, place = address.partition("#")
    target = (source.parent / name).resolve()
    if target in _pages():
        return _pages()[target] + mark + place
    if not target.is_file():
        return ""
    copy = folder / (target.name if target.suffix else f"{target.name}.txt")
    copy.write_bytes(target.read_bytes())
    return copy.name


def _document(head: str, body: str, language: str = "en") -> str:
    head = f'<head><meta charset="utf-8">{head}</head>'
    return f'<!DOCTYPE html>\n<html lang="{language}">{head}\n<body>{body}</body></html>\n'


def write_manual(folder: Path) -> None:
    """Every page; index.html, which is the README, comes last."""
    folder.mkdir(parents=True, exist_ok=True)
    texts = {source: source.read_text(encoding="utf-8") for source in _pages()}
    titles = {source: escape(text.partition("\n")[0].lstrip("# ")) for source, text in texts.items()}
    links = " ".join(f'<a href="{name}">{titles[source]}</a>' for source, name in _pages().items())
    for source, name in reversed(_pages().items()):
        body = f"<nav>{links}</nav>\n{to_html(texts[source], partial(_relink, source, folder))}"
        head = f"<title>{titles[source]}</title><style>{_STYLE}</style>"
        language = "nb" if source.stem == "bokmal" else "en"
        (folder / name).write_text(_document(head, body, language), encoding="utf-8")


def write_signpost(folder: Path, page: str, words: str) -> Path:
    """A file that leads on to the first heading with some words: Windows and macOS open a file without its #anchor."""
    text = (_ROOT / "docs" / f"{page}.md").read_text(encoding="utf-8")
    heading = re.search(rf"^#+ (.*{re.escape(words)}\b.*)", text, re.MULTILINE)
    address = f"{page}.html#{anchor(heading[1]) if heading else ''}"
    path = folder / f"to-{anchor(words)}.html"
    head = f'<meta http-equiv="refresh" content="0; url={address}">'
    path.write_text(_document(head, f'<a href="{address}">{escape(words)}</a>'), encoding="utf-8")
    return path
