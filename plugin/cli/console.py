"""The command's dealings with the terminal: messages, progress, and outputs that appear whole."""

from __future__ import annotations

import shutil
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import combinations, product
from pathlib import Path
from typing import TextIO

from ..files import Replacement, overwrite_error, same_file
from ..messages.log import Log

STANDARD = "-"


def escape_what_cannot_be_printed() -> None:
    """On Windows a redirected output has the system's code page, which lacks such letters as Sámi's č."""
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")


class Console:
    """Everything but results goes to standard error."""

    def __init__(self) -> None:
        self.log = Log()
        self._progress_shown = ""

    def _show_progress(self, text: str) -> None:
        """Blanks do the erasing, since dumb terminals and Windows's old console would print an escape code."""
        erase = f"\r{' ' * len(self._progress_shown)}\r" if self._progress_shown else ""
        print(erase + text, end="", file=sys.stderr, flush=True)
        self._progress_shown = text

    def say(self, text: str) -> None:
        """One line. A file's text may be in it, so control characters are not passed on to the terminal."""
        self._show_progress("")
        print("".join(each if each.isprintable() or each == "\n" else " " for each in text), file=sys.stderr)

    def flush(self) -> None:
        """Show what is new in the log."""
        self._show_progress("")
        self.log.show_new(self.say, lambda text: self.say(f"warning: {text}"))

    def progress(self, fraction: float) -> None:
        """Show the log, and on a terminal how far the work has come."""
        self.flush()
        if sys.stderr.isatty():
            self._show_progress(f"{min(fraction, 1):4.0%}")


def refuse_overwrites(inputs: Sequence[str], outputs: Sequence[str]) -> None:
    """No output may be an input or another output."""
    outputs = [name for name in outputs if name]
    files = [name for name in inputs if name and name != STANDARD]
    for output, other in [*product(outputs, files), *combinations(outputs, 2)]:
        if same_file(output, other):
            raise overwrite_error(output)


@contextmanager
def output_file(files: Replacement, name: str) -> Iterator[TextIO]:
    """A text output that is delivered only if the block ends well. That goes for standard output too."""
    if name == STANDARD:
        with tempfile.TemporaryFile("w+", encoding="utf-8", newline="") as spool:
            yield spool
            spool.seek(0)
            shutil.copyfileobj(spool.buffer, sys.stdout.buffer)
            sys.stdout.flush()
    else:
        with files.new_file(Path(name)) as staged, staged.open("w", encoding="utf-8", newline="") as file:
            yield file


@contextmanager
def input_file(name: str) -> Iterator[Path]:
    """Readers look at a file twice, so standard input is kept in one first."""
    if name != STANDARD:
        yield Path(name)
        return
    with tempfile.TemporaryDirectory(prefix="euref89-") as folder:
        path = Path(folder, "stdin")
        with path.open("wb") as file:
            shutil.copyfileobj(sys.stdin.buffer, file)
        yield path
