"""The command line's grammar. The flags of the commands that take a file are made from their tasks."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any

from ... import __version__
from ..grids.registry import DEFAULT_ADDRESS, GRID_USERS
from ..metadata.number_text import optional_number
from ..resolve.reference import AUTO
from ..resolve.request import Request
from ..tasks.algorithms import BY_HEADER_OR_PLACE
from ..tasks.commands import COMMANDS
from ..tasks.declaration import Kind, Option, Task
from ..tasks.options import SOURCE_CRS

_EXIT_CODES = "Exit status: 0 when all went well, 1 when some points were rejected, 2 when nothing was done."
_OUTPUTS = {"compare": "the table, as CSV", "fit": "the strategy file"}
_OUTPUT = "CSV, or KOF or SOSI if its name ends in .kof or .sos; for a point cloud, .las or .laz; for a raster, .tif"
_FRAMES = ("SOURCE_FRAME", "TARGET_FRAME")  # a command has one of them, also as --frame, and takes any alias
_VELOCITIES = {"xyz": "each point's own ITRF velocity", "neu": "the same as north, east, up"}
_METAVARS = {Kind.CRS: "CRS", Kind.FIELD: "COLUMN", Kind.FIELDS: "COLUMNS", Kind.MILLIMETRES: "MM", Kind.TEXT: "TEXT"}
# Where it matters whether the flag is given at all. Other choices default to their first.
_UNSET: dict[str, Any] = {"STRATEGY": None, "EPOCH": None, "UNCERTAINTY": None, "ENCODING": "", "LAYOUT": ""}
# The command's own words, where a layer's would not fit. It speaks English only.
_HELP = {
    "SOURCE_FRAME": "The input's frame, such as ITRF2020, IGS14, or EUREF89 for CPOS. By default as the file states.",
    "SOURCE_CRS": SOURCE_CRS.help,
    "EPOCH": "A decimal year or a date, for all points. By default the file's own epochs.",
    "CONTROL": "A file of known positions, matched by name. Residuals are transformed minus control.",
    "REJECTED": (
        "A CSV of rejected rows; by default standard error. For a cloud, .las, .laz or .csv. For a raster, .tif or "
        ".csv, which lets such pixels become no-data."
    ),
    "RESIDUALS": "A CSV of the stations' residuals.",
    "STRATEGY": "See `euref89 strategies`.",
    "FIELDS": "The columns to write in SOSI besides the name, with commas between them. By default the code.",
    "LAYOUT": "Of a CSV. POINTS has point, north, east, height and code. TABLE, the default, has every attribute.",
    **dict.fromkeys(("ID_FIELD", "X_FIELD", "Y_FIELD", "Z_FIELD", "EPOCH_FIELD"), BY_HEADER_OR_PLACE),
}
_TASKS_BY_NAME = {
    "TRANSFORM_TASK": "euref89 transform",
    "HEIGHTS_TASK": "euref89 heights",
    "INVERSE_TASK": "euref89 inverse",
    "DOWNLOAD_TASK": "euref89 grids --download",
}


def _crs(text: str) -> str:
    return f"EPSG:{text}" if text.isdigit() else text


def _names(text: str) -> tuple[str, ...]:
    return tuple(filter(None, map(str.strip, text.replace(";", ",").split(","))))


def _trio(text: str) -> list[str]:
    if text.count(",") != 2:
        raise argparse.ArgumentTypeError("give three column names with commas between them")
    return text.split(",")


def _tolerance(text: str) -> float:
    if (millimetres := optional_number(text)) is None or not millimetres >= 0:
        raise argparse.ArgumentTypeError("give millimetres, 0 or more")
    return millimetres


def _frame(text: str) -> str:
    return AUTO if text.upper() == AUTO else text


def _settings(option: Option) -> dict[str, Any]:
    """The arguments of `add_argument`, but for the flag and its help."""
    if option.kind is Kind.SWITCH:
        return {"action": "store_true", "default": _UNSET.get(option.name, False)}
    if option.name in _FRAMES:
        return {"type": _frame, "default": AUTO, "metavar": "FRAME"}
    if option.kind is Kind.CHOICE:
        return {"type": str.upper, "choices": option.choices, "default": _UNSET.get(option.name, option.choices[0])}
    reader = {Kind.CRS: _crs, Kind.MILLIMETRES: _tolerance, Kind.FIELDS: _names}.get(option.kind, str)
    default = None if option.kind in (Kind.MILLIMETRES, Kind.FIELDS) else _UNSET.get(option.name, option.default)
    return {"type": reader, "default": default, "metavar": _METAVARS.get(option.kind, "FILE")}


def _add_task(command: argparse.ArgumentParser, task: Task) -> None:
    add = command.add_argument
    add("input", metavar="IN", help="a file of points in any format that is recognised; - for standard input")
    output_help = f"{_OUTPUTS.get(task.id, _OUTPUT)}; - (the default) for standard output"
    add("output", metavar="OUT", nargs="?", default="-", help=output_help)
    epochs = command.add_mutually_exclusive_group() if task.has("EPOCH") else command
    for option in task.options:
        flags = ["--frame"] * (option.name in _FRAMES) + [option.flag]
        text = option.but(help=_HELP.get(option.name, option.help)).full_help
        group = epochs if option.name in ("EPOCH", "EPOCH_FIELD") else command
        group.add_argument(*flags, dest=option.name, help=text.replace("%", "%%"), **_settings(option))
    if task.has("VX_FIELD"):
        velocity = command.add_mutually_exclusive_group().add_argument
        for axes, text in _VELOCITIES.items():
            metavar = ",".join(f"V{axis}" for axis in axes.upper())
            velocity(f"--velocity-{axes}", type=_trio, metavar=metavar, help=f"Three columns at once: {text}.")
    add("--verbose", action="store_true", help="Also print the PROJ pipeline.")
    command.set_defaults(task=task)


def request_of(arguments: argparse.Namespace, **files: str) -> Request:
    """What the arguments ask for. `files` are the request's fields that name files, where they differ."""
    values = dict(vars(arguments))
    for axes in _VELOCITIES:
        values.update(zip((f"V{axis}_FIELD" for axis in axes.upper()), values.get(f"velocity_{axes}") or ()))
    return arguments.task.request(values, verbose=arguments.verbose, **files)


def name_in_command(task: Task | None, option: str) -> str | None:
    """An option's flag, or another task's command, for a remedy. None if the command lacks it."""
    flags = {each.name: "--frame" if each.name in _FRAMES else each.flag for each in (task.options if task else ())}
    return _TASKS_BY_NAME.get(option) or flags.get(option)


def build_parser() -> argparse.ArgumentParser:
    """Every command with its options."""
    parser = argparse.ArgumentParser("euref89", description="Transform between ITRF and EUREF89.", epilog=_EXIT_CODES)
    parser.add_argument("--version", action="version", version=__version__)
    parser.set_defaults(task=None)
    commands = parser.add_subparsers(dest="command", required=True)

    def command(name: str, summary: str) -> argparse.ArgumentParser:
        # No abbreviations: a new option would make one that a script relies on ambiguous.
        return commands.add_parser(name, help=summary, description=summary, epilog=_EXIT_CODES, allow_abbrev=False)

    for task in COMMANDS:
        _add_task(command(task.id, task.title), task)

    strategies = command("strategies", "list the strategies")
    strategies.add_argument("--pipeline", metavar="STRATEGY", help="print this strategy's PROJ pipeline instead")
    strategies.add_argument("--frame", default="ITRF2020", help="the pipeline's source frame; by default %(default)s")
    strategies.add_argument("--strategy-file", default="", metavar="FILE", help="for --pipeline CUSTOM")
    grids = command("grids", "list the official grids and where they are, or install them")
    grids.add_argument(
        "users", nargs="*", type=str.upper, metavar="FOR", help=f"install only for: {', '.join(GRID_USERS)}"
    )
    source = grids.add_mutually_exclusive_group().add_argument
    source("--download", action="store_true", help="fetch the missing ones")
    source("--folder", type=Path, help="copy the missing ones from this folder")
    grids.add_argument("--address", default=DEFAULT_ADDRESS, help="to download from; by default %(default)s")
    summary = "check this installation against known answers, and print the versions"
    commands.add_parser("selfcheck", help=summary, description=summary, epilog="Exit status: 1 if a check fails.")
    return parser
