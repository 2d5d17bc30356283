"""euref89 transform, inverse and heights."""

from __future__ import annotations

import tempfile
from argparse import Namespace
from collections import Counter
from contextlib import ExitStack

from ..engine.points import PointSource
from ..files import Replacement
from ..formats.points import BadRow, PointBatch
from ..formats.tables.csv_writer import CsvWriter
from ..operation.heights import HeightsJob
from ..operation.job import Job, Options, Outcome
from ..operation.transform import TransformJob
from ..report.run import command_line, run_report
from .console import Console, input_file, output_file, refuse_overwrites
from .inputs import Input, open_control, read_options
from .outputs import open_output


def _rejections(batch: PointBatch, outcome: Outcome) -> list[BadRow]:
    return [BadRow(batch.lines[row], batch.text_of(row), reason) for row, reason in outcome.reasons.items()]


def set_up(source: PointSource, arguments: Namespace, options: Options, console: Console) -> Job:
    """The command's job."""
    if arguments.command == "heights":
        heights = HeightsJob(source, options, console.log)
        heights.keep_statistics(None, None, wanted=bool(arguments.report))
        return heights
    job = TransformJob(source, options, console.log)
    if arguments.verbose:
        console.log.notes.append(job.describe_pipeline())
    if arguments.control:
        with open_control(arguments, console) as control:
            job.set_control(control)
    job.keep_statistics(arguments.tolerance_h, arguments.tolerance_u, wanted=bool(arguments.report))
    return job


def write_report(job: Job, arguments: Namespace, files: Replacement, unread: Counter[str]) -> None:
    """The report of a job that is closed, if one is asked for. `unread` counts the rows that never reached it."""
    if job.statistics and arguments.report:
        page = run_report(job, job.statistics, command_line(["euref89", *arguments.argv]), {}, unread)
        with output_file(files, arguments.report) as file:
            file.write(page)


def run(arguments: Namespace, console: Console) -> int:
    """Stream the input through the job."""
    refuse_overwrites(
        [arguments.input, arguments.control, arguments.strategy_file],
        [arguments.output, arguments.rejected, arguments.report],
    )
    options = read_options(arguments)
    # With no file for them, rejected rows are listed at the end, and not at all if the whole run fails.
    with tempfile.TemporaryFile("w+", encoding="utf-8") as listing, Replacement() as files, ExitStack() as stack:
        path = stack.enter_context(input_file(arguments.input))
        points = stack.enter_context(Input(path, arguments, options, console))
        job = set_up(points, arguments, options, console)
        write = open_output(files, arguments.output, job, points, stack)
        rejected = None
        if arguments.rejected:
            rejected = CsvWriter(
                stack.enter_context(output_file(files, arguments.rejected)), BadRow._fields, [None] * 3
            )
        for batch, each in points.with_points():
            bad = batch.bad_rows
            if len(each):
                outcome = job.run(each)
                write(batch, outcome)
                bad = sorted(bad + _rejections(batch, outcome))
            if rejected:
                rejected.write(list(zip(*bad)))
            else:
                listing.writelines(f"rejected: line {row.line} ({row.text[:80]}): {row.reason}\n" for row in bad)
        job.close()
        write_report(job, arguments, files, points.bad_reasons)
        console.flush()
        listing.seek(0)
        for line in listing:
            console.say(line.rstrip())
    failed = job.counts.rejected + points.bad_count
    console.say(f"Transformed: {job.counts.accepted}. Rejected: {failed}.")
    return 1 if failed else 0
