"""The `euref89` command's entry point."""

from __future__ import annotations

import os
import signal
import sys
import warnings
from collections.abc import Sequence
from functools import partial
from importlib import import_module

from ..crs import database, libraries
from ..messages.errors import Euref89Error
from ..messages.translation import options_named
from .arguments import build_parser, name_in_command
from .console import Console, escape_what_cannot_be_printed

# Each command's module and function. Only the one that runs is imported, since imports are much of a small run.
_COMMANDS = {
    "transform": ("convert", "run_conversion"),
    "inverse": ("convert", "run_conversion"),
    "heights": ("convert", "run_conversion"),
    "compare": ("study", "run_compare"),
    "fit": ("study", "run_fit"),
    "strategies": ("catalogue", "run_strategies"),
    "grids": ("catalogue", "run_grids"),
    "selfcheck": ("selfcheck", "run_selfcheck"),
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    escape_what_cannot_be_printed()
    arguments, console = build_parser().parse_args(argv), Console()
    arguments.argv = sys.argv[1:] if argv is None else list(argv)
    warnings.filterwarnings("ignore", "Neither gdal.UseExceptions")  # the grids read the same either way
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that partial files are cleared away
    problem, status = "", 2
    try:
        database.ignore_older()
        libraries.refuse_older(libraries.versions())
        module, function = _COMMANDS[arguments.command]
        with options_named(partial(name_in_command, arguments.task)):
            status = getattr(import_module(f".{module}", __package__), function)(arguments, console)
    except BrokenPipeError:  # the reader, such as `head`, has had enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        status = 141
    except (Euref89Error, OSError) as error:
        problem = str(error)
    except KeyboardInterrupt:
        problem, status = "Cancelled. No result was made.", 130
    finally:
        signal.signal(signal.SIGTERM, before)
    console.flush()
    if problem:
        console.say(f"error: {problem}")
    return status
