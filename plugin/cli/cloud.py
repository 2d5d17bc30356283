"""euref89 transform and heights, for a point cloud or a raster."""

from __future__ import annotations

import signal
from argparse import Namespace
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Callable, Optional

from ..files import Replacement
from ..formats.labelled_reader import DenseSource
from ..formats.las import writer as clouds
from ..formats.las.reader import CloudSource
from ..formats.raster import is_raster
from ..formats.raster import writer as rasters
from ..formats.raster.raster_file import RasterFile
from ..formats.raster.reader import RasterSource
from ..formats.signatures import is_cloud
from ..messages.codes import Code
from ..messages.errors import refused
from ..operation.job import Job
from ..resolve import AUTO
from . import transform
from .console import STANDARD, Console, refuse_overwrites
from .inputs import read_options

_Paths = tuple[Path, Path, Optional[Path]]  # the input, the result, and what is rejected
_FOR_POINTS_ONLY = (
    *(f"{role}_field" for role in ("id", "x", "y", "z", "epoch")),
    *("control", "control_crs", "control_height_system", "velocity_xyz", "velocity_neu"),
    *("uncertainty", "report", "tolerance_h", "tolerance_u"),
)


def run_by_content(arguments: Namespace, console: Console) -> int:
    """Run the command on a cloud, a raster, or any other file of points."""
    path, is_named = Path(arguments.input), arguments.input != STANDARD
    if is_named and is_raster(path):
        return _run(arguments, console, "raster", _run_raster)
    if not is_named or path.exists():
        _refuse_what_is_for_rasters(arguments)
    if is_named and is_cloud(path):
        return _run(arguments, console, "point cloud", _run_cloud)
    if arguments.output.lower().endswith(clouds.CLOUD_SUFFIXES) and (not is_named or path.exists()):
        cause = f"{arguments.output} would be a point cloud, but the input is not a LAS or LAZ file."
        remedy = "A cloud must be given by its name, and unpacked. Other points are written as CSV, KOF or SOSI."
        raise refused(Code.CANNOT_WRITE, cause, remedy)
    from . import survey  # slow to import, and of no use to a cloud or a raster

    return survey.run(arguments, console)


def _refuse_what_is_for_rasters(arguments: Namespace) -> None:
    remedy = "A raster must be given by its name, and unpacked. If it is in a rare format, export it as a GeoTIFF."
    if arguments.output.lower().endswith(rasters.RASTER_SUFFIXES):
        raise refused(Code.CANNOT_WRITE, f"{arguments.output} would be a raster, but the input is not one.", remedy)
    if arguments.content != AUTO:
        raise refused(Code.UNREADABLE, "The input is not a raster.", f"Leave out --content. {remedy}", "CONTENT")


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


def _refuse_options(arguments: Namespace, kind: str) -> None:
    cause = f"The input is a {kind}."
    if arguments.command == "inverse":
        raise refused(
            Code.UNREADABLE, cause, "Of the commands, only `euref89 transform` and `euref89 heights` take one."
        )
    values = {f"--{name.replace('_', '-')}": getattr(arguments, name, None) for name in _FOR_POINTS_ONLY}
    if given := [option for option, value in values.items() if value is not False and value not in (None, "", AUTO)]:
        raise refused(Code.UNREADABLE, cause, f"These options do not apply to one: {', '.join(given)}.")


def _run(arguments: Namespace, console: Console, kind: str, run_file: Callable[..., Job]) -> int:
    _refuse_options(arguments, kind)
    refuse_overwrites([arguments.strategy_file], [arguments.output, arguments.rejected])
    paths = Path(arguments.input), Path(arguments.output), Path(arguments.rejected) if arguments.rejected else None
    with _stops_between_chunks(console) as progress:
        counts = run_file(paths, arguments, console, progress).counts
    console.flush()
    console.say(f"Transformed: {counts.accepted}. Rejected: {counts.rejected}.")
    return 1 if counts.rejected else 0


def _set_up(source: DenseSource, arguments: Namespace, console: Console) -> Job:
    options = source.options_for(read_options(arguments), heights_only=arguments.command == "heights")
    return transform.set_up(source, arguments, options, console)


def _run_cloud(paths: _Paths, arguments: Namespace, console: Console, progress: Callable[[float], None]) -> Job:
    clouds.check_names(*paths)
    with Replacement() as files, CloudSource(paths[0], arguments.source_crs, console.log) as source:
        job = _set_up(source, arguments, console)
        clouds.CloudRun(source, job, progress).write(files, *paths[1:])
    return job


def _run_raster(paths: _Paths, arguments: Namespace, console: Console, progress: Callable[[float], None]) -> Job:
    rasters.check_names(*paths)
    with Replacement() as files, closing(RasterFile(paths[0])) as file:
        source = RasterSource(file, arguments.source_crs, arguments.content, console.log)
        job = _set_up(source, arguments, console)
        rasters.RasterRun(source, job, progress).write(files, *paths[1:])
    return job
