"""The one run that every front end and every kind of data goes through."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path

from .files import Replacement, refuse_overwrites
from .formats.tables.csv_writer import CsvWriter
from .messages.codes import Code, Message
from .messages.log import Log
from .messages.translation import option_name, tr
from .operation import wording
from .operation.operation import Operation
from .operation.protocols import CONTROL_OPTIONS, FORMAT_OPTIONS, Reader, Writer
from .operation.summary import BadRow, Summary
from .quality.control import ControlPoints, control_points
from .quality.observations import Observations
from .resolve import Reference, sources, strategies
from .resolve.control import resolve_control, worded_for_control
from .resolve.epoch import resolve_epoch
from .resolve.request import Conversion, Request
from .resolve.sides import resolve

OpenReader = Callable[[Request], Reader]


@dataclass(frozen=True)
class FrontEnd:
    """What the command, an algorithm or a script gives a run."""

    log: Log
    files: Replacement = field(default_factory=Replacement)  # the front end puts them in place when the run is over
    progress: Callable[[float], None] = lambda fraction: None  # cancels by raising
    open_control: OpenReader | None = None  # gets `Request.of_control`
    list_rejected: Callable[[Sequence[BadRow]], None] = lambda rows: None  # where no file is named for them
    command: Callable[[], str] = str  # that repeats the run, for the report
    versions: Mapping[str, str] = field(default_factory=dict)  # likewise


def prepare(reader: Reader, writer: Writer, request: Request, front_end: FrontEnd) -> Summary:
    """Decide and check all that can be before the first point. The summary holds the operation, and no counts yet.

    The dialog's preview and `Transformer` stop here.
    """
    log = front_end.log
    request = _applicable(request, reader, writer, log)
    source, target = resolve(reader.metadata, request, writer.fit_target, log)
    changes_frame = source.datum != target.datum
    strategy = strategies.choose(request.strategy, request.strategy_file, log) if changes_frame else None
    control = _control(request, source, target, front_end)
    best = strategies.best_to_compare_with(strategy)
    operation = Operation(source, target, strategy, best, control, request.uncertainty)
    if not request.conversion.is_copy:
        log.notes += wording.provenance(operation)
    if strategy:
        log.notes += [wording.uncertainty_note()] if request.uncertainty else []
        log.notes += [wording.pipeline_note(operation)] if request.verbose else []
    return Summary(operation, request, log, front_end.progress)


def run(reader: Reader, writer: Writer, request: Request, front_end: FrontEnd) -> Summary:
    """Stage the result, what is rejected, and the report among the front end's files."""
    refuse_overwrites([*reader.paths, *side_inputs(request)], [*writer.paths(request), request.report])
    summary, files = prepare(reader, writer, request, front_end), front_end.files
    summary.leave_out = front_end.list_rejected
    with ExitStack() as opened:
        if writer.lists_rejected_rows and request.rejected:
            table = CsvWriter(opened.enter_context(files.new_text(Path(request.rejected))), BadRow._fields, [None] * 3)
            summary.leave_out = lambda rows: table.write(list(zip(*rows)))
        writer.write(reader, summary, files)
    summary.close()
    if request.report:
        from .report.run import run_report  # slow to import

        with files.new_text(Path(request.report)) as file:
            file.write(run_report(summary, front_end.command(), front_end.versions))
    return summary


def observe(reader: Reader, request: Request, front_end: FrontEnd) -> Observations:
    """All of an input in an ITRF, with its control, for comparing strategies or fitting one."""
    log = front_end.log
    source = resolve_epoch(sources.itrf_input(reader.metadata, request, log), request.epoch, log)
    points = reader.all_points(source, front_end.progress)
    return Observations(points, source, _control(request, source, None, front_end), request, log)


def side_inputs(request: Request) -> list[str]:
    """The files that are read besides the input."""
    return [request.control, request.strategy_file]


def _applicable(request: Request, reader: Reader, writer: Writer, log: Log) -> Request:
    """Without the options that this kind of input and output has no use for. Each gets a warning."""
    in_use = {*reader.options, *writer.options, *(["UNCERTAINTY"] if request.report else [])}
    for option in FORMAT_OPTIONS:
        if option not in in_use and request.gives(option):
            cause = tr("{option} does not apply to this input and output, and is not used.", option=option_name(option))
            log.warnings.append(Message(Code.OPTION_UNUSED, cause, parameter=option))
            request = request.without(option)
    if not request.control:
        if request.gives("TOLERANCE_H") or request.gives("TOLERANCE_U"):
            log.warn(Code.CONTROL, tr("The tolerances are not used: they need control points."))
        for option in (each for each in CONTROL_OPTIONS if request.gives(each) and not each.startswith("TOLERANCE")):
            cause = tr("{option} is not used: it needs control points.", option=option_name(option))
            log.warn(Code.OPTION_UNUSED, cause)
    elif request.conversion is Conversion.INVERSE and request.gives("CONTROL_HEIGHT_SYSTEM"):
        cause = tr(
            "{option} is not used: an ITRF's heights are ellipsoidal.", option=option_name("CONTROL_HEIGHT_SYSTEM")
        )
        log.warn(Code.OPTION_UNUSED, cause)
    if request.gives("VELOCITY_UNIT") and not request.velocity_fields[0]:
        cause = tr("{option} is not used: it needs velocity fields.", option=option_name("VELOCITY_UNIT"))
        log.warn(Code.OPTION_UNUSED, cause)
    return request


def _control(
    request: Request, source: Reference, target: Reference | None, front_end: FrontEnd
) -> ControlPoints | None:
    if not (request.control and front_end.open_control):
        return None
    log = front_end.log
    with worded_for_control(log), front_end.open_control(request.of_control()) as reader:
        reference = resolve_control(reader.metadata, request, source, target, log)
        return control_points(reader.all_points(reference), reference, log)
