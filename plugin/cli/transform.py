"""euref89 transform, inverse and heights."""

from __future__ import annotations

import tempfile
from argparse import Namespace
from collections import Counter
from collections.abc import Sequence
from contextlib import ExitStack
from itertools import compress
from pathlib import Path
from typing import Any, Callable, TextIO

import numpy as np

from ..crs.system import Crs
from ..formats.points import BadRow, ExtraColumn, PointBatch
from ..formats.tables.csv_writer import CsvWriter
from ..jobs.attributes import Attribute, free_names
from ..jobs.export_kof import kof_file
from ..jobs.heights import HeightsJob
from ..jobs.job import Job, Options, Outcome
from ..jobs.points import PointSource
from ..jobs.transform import TransformJob
from ..report.run import command_line, run_report
from .console import Console, input_file, output_file, refuse_overwrites
from .inputs import Input, open_control, read_options

_Write = Callable[[PointBatch, Outcome], None]


def csv_table(file: TextIO, attributes: Sequence[Attribute], others: Sequence[str] = ()) -> CsvWriter:
    """A CSV of attributes, and then of a file's other columns, whose names are kept free of theirs."""
    names = [each.name for each in attributes]
    decimals = [each.decimals if each.type is float else None for each in attributes]
    return CsvWriter(file, [*names, *free_names(others, names)], [*decimals, *[None] * len(others)])


def _without_code(crs: Crs) -> str:
    """A compound with no code of its own is the sum of two codes, where its parts have them."""
    if crs.height_system and (code := crs.with_heights(None).code):
        return f"{code}+{crs.height_system.vertical_epsg}"
    return crs.name


def _to_csv(file: TextIO, job: Job, columns: Sequence[ExtraColumn]) -> _Write:
    """The headers are ones that the readers know, so that the output can be an input."""
    crs = job.target.crs
    axes = "x y z" if crs.geocentric else "east north height" if crs.projected else "longitude latitude height"
    axes = axes.replace("height", "depth") if job.target.is_depth else axes
    horizontal = 10 if job.target.in_degrees else 4
    position = [Attribute(name, decimals=decimals) for name, decimals in zip(axes.split(), (horizontal, horizontal, 4))]
    labels = {"crs": crs.code or _without_code(crs)}
    labels.update({"frame": job.frame.name} if isinstance(job, TransformJob) and job.options.inverse else {})
    own = [Attribute("name", type=str), *position, *(Attribute(name, type=str) for name in labels), *job.attributes]
    writer = csv_table(file, own, [column.name for column in columns])

    def write(batch: PointBatch, outcome: Outcome) -> None:
        good = outcome.accepted

        def kept(column: Any) -> Any:
            if isinstance(column, str):
                return [column] * int(good.sum())
            if not outcome.reasons:
                return column
            return column[good] if isinstance(column, np.ndarray) else list(compress(column, good.tolist()))

        writer.write(
            list(map(kept, [batch.names, *outcome.coordinates.T, *labels.values(), *outcome.columns, *batch.values]))
        )

    return write


def _open_output(name: str, job: Job, points: Input, stack: ExitStack) -> _Write:
    if not name.lower().endswith(".kof"):
        return _to_csv(stack.enter_context(output_file(name)), job, points.file.columns)
    heights = job.target.height_kind if job.input.has_z else ""
    writer = stack.enter_context(kof_file(Path(name), job.target.crs, heights, job.log))
    codes = next((at for at, column in enumerate(points.file.columns) if column.name.lower() in ("code", "kode")), None)

    def write(batch: PointBatch, outcome: Outcome) -> None:
        good = outcome.accepted
        names = list(compress(batch.names, good))
        texts = [""] * len(names) if codes is None else [code or "" for code in compress(batch.values[codes], good)]
        writer.write(names, texts, outcome.coordinates[good])

    return write


def _rejections(batch: PointBatch, outcome: Outcome) -> list[BadRow]:
    return [BadRow(batch.lines[row], batch.text_of(row), reason) for row, reason in outcome.reasons.items()]


def set_up(source: PointSource, arguments: Namespace, options: Options, console: Console) -> Job:
    """The command's job."""
    if arguments.command == "heights":
        return HeightsJob(source, options, console.log)
    job = TransformJob(source, options, console.log)
    if arguments.verbose:
        console.log.notes.append(job.describe_pipeline())
    if arguments.control:
        job.set_control(open_control(arguments, console))
    job.keep_statistics(arguments.tolerance_h, arguments.tolerance_u, wanted=bool(arguments.report))
    return job


def write_report(job: Job, arguments: Namespace, stack: ExitStack, unread: Counter[str] | None = None) -> None:
    """The report of a job that is closed, if one is asked for. `unread` counts the rows that never reached it."""
    if isinstance(job, TransformJob) and job.statistics:
        page = run_report(job, job.statistics, command_line(["euref89", *arguments.argv]), {}, unread)
        stack.enter_context(output_file(arguments.report)).write(page)


def run(arguments: Namespace, console: Console) -> int:
    """Stream the input through the job."""
    refuse_overwrites(
        [arguments.input, arguments.control, arguments.strategy_file],
        [arguments.output, arguments.rejected, arguments.report],
    )
    options = read_options(arguments)
    # With no file for them, rejected rows are listed at the end, and not at all if the whole run fails.
    with tempfile.TemporaryFile("w+", encoding="utf-8") as listing, ExitStack() as stack:
        points = Input(stack.enter_context(input_file(arguments.input)), arguments, options, console)
        job = set_up(points, arguments, options, console)
        write = _open_output(arguments.output, job, points, stack)
        rejected = None
        if arguments.rejected:
            rejected = CsvWriter(stack.enter_context(output_file(arguments.rejected)), BadRow._fields, [None] * 3)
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
        write_report(job, arguments, stack, points.bad_reasons)
        console.flush()
        listing.seek(0)
        for line in listing:
            console.say(line.rstrip())
    failed = job.tally.rejected + points.bad_count
    console.say(f"Transformed: {job.tally.accepted}. Rejected: {failed}.")
    return 1 if failed else 0
