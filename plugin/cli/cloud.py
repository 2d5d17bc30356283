"""euref89 transform and heights, for a point cloud."""

from __future__ import annotations

import signal
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Callable

from ..clouds.run import CLOUD_SUFFIXES, CloudRun, check_names
from ..clouds.source import CloudSource
from ..errors import Euref89Error
from ..formats.signatures import is_cloud
from ..settle import AUTO
from . import survey, transform
from .console import STANDARD, Console, refuse_overwrites
from .inputs import read_options

_NOT_FOR_CLOUDS = (
    *(f"{role}_field" for role in ("id", "x", "y", "z", "epoch")),
    *("control", "control_crs", "control_height_system", "velocity_xyz", "velocity_neu"),
    *("uncertainty", "report", "tolerance_h", "tolerance_u"),
)


def run_by_content(arguments: Namespace, console: Console) -> int:
    """Run the command on a cloud, or on any other file of points."""
    path = Path(arguments.input)
    if arguments.input != STANDARD and is_cloud(path):
        with _stops_between_chunks(console) as progress:
            return _run(arguments, console, progress)
    if arguments.output.lower().endswith(CLOUD_SUFFIXES) and (arguments.input == STANDARD or path.exists()):
        raise Euref89Error(
            f"{arguments.output} would be a point cloud, but the input is not a LAS or LAZ file. A cloud must be given "
            "by its name, and unpacked. Other points are written as CSV or KOF."
        )
    return survey.run(arguments, console)


@contextmanager
def _stops_between_chunks(console: Console) -> Iterator[Callable[[float], None]]:
    """Let Ctrl-C wait for the next report of progress. Inside lazrs it would pass for a fault of the file or disk."""
    caught: list[int] = []

    def progress(fraction: float) -> None:
        if caught:
            raise KeyboardInterrupt
        console.progress(fraction)

    stops = (signal.SIGINT, signal.SIGTERM)
    before = [signal.signal(each, lambda number, _: caught.append(number)) for each in stops]
    try:
        yield progress
    finally:
        for each, handler in zip(stops, before):
            signal.signal(each, handler)


def _refuse_options(arguments: Namespace) -> None:
    if arguments.command == "inverse":
        raise Euref89Error("The input is a point cloud, which only `euref89 transform` and `euref89 heights` take.")
    values = {f"--{name.replace('_', '-')}": getattr(arguments, name, None) for name in _NOT_FOR_CLOUDS}
    if given := [option for option, value in values.items() if value is not False and value not in (None, "", AUTO)]:
        raise Euref89Error(f"The input is a point cloud, and these do not apply to one: {', '.join(given)}.")


def _run(arguments: Namespace, console: Console, progress: Callable[[float], None]) -> int:
    _refuse_options(arguments)
    path, output = Path(arguments.input), Path(arguments.output)
    rejected = Path(arguments.rejected) if arguments.rejected else None
    check_names(path, output, rejected)
    refuse_overwrites([arguments.strategy_file], [arguments.output, arguments.rejected])
    source, options = CloudSource(path, arguments.source_crs, console.log), read_options(arguments)
    if arguments.command == "transform":
        options = source.transform_options(options)
    job = transform.set_up(source, arguments, options, console)
    CloudRun(source, job, progress).write(output, rejected)
    console.flush()
    console.say(f"Transformed: {job.tally.accepted}. Rejected: {job.tally.rejected}.")
    return 1 if job.tally.rejected else 0
