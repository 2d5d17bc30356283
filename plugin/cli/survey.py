"""euref89 transform, inverse and heights, from KOF to KOF and from SOSI to SOSI."""

from __future__ import annotations

from argparse import Namespace
from contextlib import ExitStack
from pathlib import Path

from ..files import Replacement
from ..formats.survey_suffixes import KOF_SUFFIX, SOSI_SUFFIX, survey_suffix
from ..formats.whole_file_reader import SurveySource
from ..formats.whole_file_writer import SurveyRun
from . import transform
from .console import Console, input_file, output_file, refuse_overwrites
from .inputs import read_options

_FOR_TABLES = (*(f"{role}_field" for role in ("id", "x", "y", "z", "epoch")), "velocity_xyz", "velocity_neu")


def run(arguments: Namespace, console: Console) -> int:
    """Give a survey file back whole, if the output is named as its format. Anything else is a list of points."""
    suffix = Path(arguments.output).suffix.lower()
    if suffix not in (KOF_SUFFIX, SOSI_SUFFIX) or any(getattr(arguments, name) for name in _FOR_TABLES):
        return transform.run(arguments, console)
    with input_file(arguments.input) as path:
        arguments = Namespace(**{**vars(arguments), "input": str(path)})
        return (_run_whole if survey_suffix(path) == suffix else transform.run)(arguments, console)


def _run_whole(arguments: Namespace, console: Console) -> int:
    refuse_overwrites(
        [arguments.input, arguments.control, arguments.strategy_file],
        [arguments.output, arguments.rejected, arguments.report],
    )
    options, transforms = read_options(arguments), arguments.command != "heights"
    path, wants_epoch = Path(arguments.input), transforms and options.epoch is None
    with Replacement() as files, ExitStack() as stack:
        source = stack.enter_context(SurveySource(path, arguments.source_crs, wants_epoch, console.log))
        job = transform.set_up(source, arguments, source.completed(options, transforms), console)
        whole = SurveyRun(source, job, console.progress)
        table = stack.enter_context(output_file(files, arguments.rejected)) if arguments.rejected else None
        whole.write(files, Path(arguments.output), table)
        transform.write_report(job, arguments, files, whole.unread)
    console.flush()
    failed = job.counts.rejected + sum(whole.unread.values())
    console.say(f"Transformed: {job.counts.accepted}. Rejected: {failed}.")
    return 1 if failed else 0
