"""The command's dealings with the terminal: messages, progress, and outputs that appear whole."""

from __future__ import annotations

import shutil
import sys
import tempfile
from argparse import Namespace
from pathlib import Path

from ..messages.log import Log
from ..operation.protocols import Reader
from ..pipeline import FrontEnd
from ..resolve.request import Request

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


def front_end(arguments: Namespace, console: Console) -> FrontEnd:
    """The command's side of a run."""

    def open_control(request: Request) -> Reader:
        from ..formats.point_reader import PointReader  # slow to import

        return PointReader(request, console.log)

    def command() -> str:
        from ..report.run import command_line

        return command_line(["euref89", *arguments.argv])

    return FrontEnd(console.log, progress=console.progress, open_control=open_control, command=command)


class StandardStreams:
    """Files that stand for "-". Readers look at a file twice, and a result is printed only if the run ends well."""

    def __init__(self) -> None:
        self._folder = tempfile.TemporaryDirectory(prefix="euref89-")
        self._input, self._output = (Path(self._folder.name, name) for name in ("stdin", "stdout"))

    def input(self, name: str) -> str:
        """A path to read."""
        if name != STANDARD:
            return name
        with self._input.open("wb") as file:
            shutil.copyfileobj(sys.stdin.buffer, file)
        return str(self._input)

    def output(self, name: str) -> str:
        """A path to write."""
        return str(self._output) if name == STANDARD else name

    def __enter__(self) -> StandardStreams:
        return self

    def __exit__(self, failure: type | None, *_: object) -> None:
        with self._folder:
            if not failure and self._output.exists():
                with self._output.open("rb") as file:
                    shutil.copyfileobj(file, sys.stdout.buffer)
                sys.stdout.flush()
