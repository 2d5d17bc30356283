"""What the command line writes to a terminal."""

import io
import sys

import pytest

from euref89.plugin.cli.console import Console


def written(monkeypatch, is_terminal):
    stream = io.StringIO()
    stream.isatty = lambda: is_terminal
    monkeypatch.setattr(sys, "stderr", stream)
    console = Console()
    console.progress(0.25)
    console.log.notes.append("a")
    console.progress(1.0)
    console.say("b\x1b[2J")
    console.progress(1.0)
    console.flush()
    return stream.getvalue()


def on_a_teletype(text):
    """The lines as a terminal that knows only carriage return and line feed shows them."""
    lines = []
    for line in text.split("\n"):
        shown = ""
        for stroke in line.split("\r"):
            shown = stroke + shown[len(stroke) :]
        lines.append(shown.rstrip())
    return lines


@pytest.mark.parametrize("term", ["dumb", ""])  # Windows's console sets none
def test_progress_is_shown_and_erased_with_no_escape_code(monkeypatch, term):
    monkeypatch.setenv("TERM", term)
    text = written(monkeypatch, is_terminal=True)
    assert "25%" in text and "\x1b" not in text and on_a_teletype(text) == ["a", "b [2J", ""]


def test_a_pipe_gets_no_progress(monkeypatch):
    assert written(monkeypatch, is_terminal=False) == "a\nb [2J\n"
