"""The command line's grammar."""

from __future__ import annotations

import argparse
from pathlib import Path

from ... import __version__
from ..engine.catalogue import STRATEGY_NAMES
from ..engine.fitting import MODELS
from ..grids.registry import DEFAULT_ADDRESS, GRID_USERS
from ..quality.compare import DEFAULT_STRATEGIES
from ..resolve import AUTO
from ..resolve.height_choices import ANY_HEIGHT_CHOICES, HEIGHT_CHOICES, SOURCE_HEIGHT_CHOICES

_EXIT_CODES = "Exit status: 0 when all went well, 1 when some points were rejected, 2 when nothing was done."


_OUTPUT = "CSV, or KOF or SOSI if its name ends in .kof or .sos; for a point cloud, .las or .laz; for a raster, .tif"
_REPORT = "the record of the run, as one HTML page; needs Jinja2"


def _crs(text: str) -> str:
    return f"EPSG:{text}" if text.isdigit() else text


def _trio(text: str) -> list[str]:
    if text.count(",") != 2:
        raise argparse.ArgumentTypeError("give three column names with commas between them")
    return text.split(",")


def _add_heights(command: argparse.ArgumentParser, option: str, choices: tuple[str, ...], explanation: str) -> None:
    command.add_argument(option, type=str.upper, choices=choices, default=AUTO, help=explanation)


def _add_points(command: argparse.ArgumentParser, output_help: str, frame_help: str) -> None:
    add = command.add_argument
    add("input", metavar="IN", help="a file of points in any format that is recognised; - for standard input")
    add("output", metavar="OUT", nargs="?", default="-", help=f"{output_help}; - (the default) for standard output")
    add("--frame", default=AUTO, help=frame_help)
    add("--source-crs", type=_crs, default="", metavar="CRS", help="where the file does not state its map projection")
    _add_heights(command, "--height-system", HEIGHT_CHOICES, "of the EUREF89 heights; by default the CRS's")
    for role in ("id", "x", "y", "z"):
        add(f"--{role}-field", default="", metavar="COLUMN", help="a header, or a place such as column_2")
    add("--verbose", action="store_true", help="also print the PROJ pipeline")
    # What a command has no option for.
    command.set_defaults(
        **dict.fromkeys(("epoch", "strategy", "velocity_xyz", "velocity_neu", "uncertainty")),
        **dict.fromkeys(("epoch_field", "strategy_file", "control", "target_crs", "report"), ""),
        **dict.fromkeys(("source_heights", "control_height_system", "content"), AUTO),
    )


def _add_observations(command: argparse.ArgumentParser, from_itrf: bool = True) -> None:
    add = command.add_argument
    epoch = command.add_mutually_exclusive_group().add_argument
    epoch("--epoch", help="a decimal year or a date, for all points; by default the file's own epochs")
    epoch("--epoch-field", default="", metavar="COLUMN", help="the column that holds the epochs")
    if from_itrf:
        explanation = "what the input's Z is; KEEP moves the points and carries Z unchanged"
        _add_heights(command, "--source-heights", SOURCE_HEIGHT_CHOICES, explanation)
    else:
        _add_heights(command, "--source-heights", ANY_HEIGHT_CHOICES, "what the input's Z is, where it says otherwise")
    add("--strategy-file", default="", metavar="FILE", help="a strategy file, which runs as CUSTOM")
    add("--control", default="", metavar="FILE", help="known positions, matched by name")
    add("--control-crs", type=_crs, default="", metavar="CRS", help="where the control file does not state it")
    _add_heights(command, "--control-height-system", HEIGHT_CHOICES, "where it differs from --height-system")
    velocity = command.add_mutually_exclusive_group().add_argument
    velocity("--velocity-xyz", type=_trio, metavar="VX,VY,VZ", help="columns with each point's own ITRF velocity, m/yr")
    velocity("--velocity-neu", type=_trio, metavar="VN,VE,VU", help="the same as north, east, up")


def _add_target(command: argparse.ArgumentParser, default: str) -> None:
    add = command.add_argument
    add("--target-crs", type=_crs, default="", metavar="CRS", help=f"such as EPSG:5972; by default {default}")
    add(
        "--rejected",
        default="",
        metavar="FILE",
        help="a CSV of rejected rows; by default standard error. For a cloud, .las, .laz or .csv. "
        "For a raster, .tif or .csv, which lets such pixels become no-data",
    )


def _tolerance(text: str) -> float:
    if not float(text) >= 0:
        raise argparse.ArgumentTypeError("give millimetres, 0 or more")
    return float(text)


def _add_record(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add(
        "--uncertainty",
        action="store_true",
        help="add sigma_n, sigma_e, sigma_u: the transformation's estimated share, mm",
    )
    add("--report", default="", metavar="FILE", help=_REPORT)
    for suffix, kind in (("h", "horizontal"), ("u", "vertical")):
        add(f"--tolerance-{suffix}", type=_tolerance, metavar="MM", help=f"the report lists larger {kind} residuals")


def _add_strategy(command: argparse.ArgumentParser, what: str) -> None:
    command.add_argument("--strategy", type=str.upper, choices=STRATEGY_NAMES, help=f"{what}; by default AUTO")


def build_parser() -> argparse.ArgumentParser:
    """Every command with its options."""
    parser = argparse.ArgumentParser("euref89", description="Transform between ITRF and EUREF89.", epilog=_EXIT_CODES)
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", required=True)

    def command(name: str, summary: str) -> argparse.ArgumentParser:
        # No abbreviations: a new option would make one that a script relies on ambiguous.
        return commands.add_parser(name, help=summary, description=summary, epilog=_EXIT_CODES, allow_abbrev=False)

    source_frame = "the input's ITRF, such as ITRF2020 or IGS14; by default the one that the file states"
    for name, summary, frame_help in (
        ("transform", "from an ITRF at an epoch to EUREF89", source_frame),
        ("inverse", "from EUREF89 to an ITRF at an epoch", "the ITRF to transform to"),
    ):
        each = command(name, summary)
        _add_points(each, _OUTPUT, frame_help)
        _add_observations(each, from_itrf=name == "transform")
        _add_strategy(each, "see `euref89 strategies`")
        _add_target(each, "geographic, but a cloud or a raster stays in its zone")
        _add_record(each)
    heights = command("heights", "convert the heights of data that is in EUREF89 already")
    _add_points(heights, _OUTPUT, "EUREF89, for CPOS data that is labelled WGS 84")
    _add_heights(heights, "--source-heights", ANY_HEIGHT_CHOICES, "what the input's Z is, where it does not say")
    _add_target(heights, "the input's")
    heights.add_argument("--report", default="", metavar="FILE", help=_REPORT)
    for each in (commands.choices["transform"], heights):
        explanation = "what a raster's pixels are; by default heights if they are floating-point"
        each.add_argument(
            "--content", type=str.upper, choices=(AUTO, "HEIGHTS", "PICTURE"), default=AUTO, help=explanation
        )

    compare = command("compare", "each strategy's mean deviation and trend at named stations")
    _add_points(compare, "the table, as CSV", source_frame)
    _add_observations(compare)
    compare.add_argument("--strategies", default=",".join(DEFAULT_STRATEGIES), help="by default %(default)s")
    fit = command("fit", "fit a strategy file to control points")
    _add_points(fit, "the strategy file", source_frame)
    _add_observations(fit)
    _add_strategy(fit, "the base")
    fit.add_argument("--model", type=str.upper, choices=MODELS, default=MODELS[0], help="by default %(default)s")
    fit.add_argument("--exclude-blunders", action="store_true", help="fit without the points that are flagged")
    fit.add_argument("--name", default="", help="a title for the strategy file")
    fit.add_argument("--residuals", default="", metavar="FILE", help="a CSV of the stations' residuals")
    for each in (compare, fit):
        each.add_argument(
            "--report", default="", metavar="FILE", help="an HTML report; needs Jinja2, and plotly for its figures"
        )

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
