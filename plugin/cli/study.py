"""euref89 compare, and euref89 fit."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from typing import Any, TextIO

from ..files import Replacement
from ..formats.text.json_text import readable_json
from ..metadata.attributes import Attribute
from ..quality import compare, fit
from ..quality.observations import Observations
from ..report.comparison import comparison_report
from ..report.fit import fit_report
from .console import Console, input_file, output_file, refuse_overwrites
from .inputs import Input, open_control, read_options
from .outputs import csv_table


def _read(arguments: Namespace, console: Console, *outputs: str) -> tuple[Observations, int]:
    """The observations, and the number of rows that could not be read."""
    refuse_overwrites([arguments.input, arguments.control, arguments.strategy_file], [arguments.output, *outputs])
    options = read_options(arguments)
    with input_file(arguments.input) as path, Input(path, arguments, options, console) as file:
        observations = Observations(file, options, console.log)
    if arguments.control:
        with open_control(arguments, console) as control:
            observations.set_control(control)
    return observations, file.bad_count


def _write_table(file: TextIO, attributes: Sequence[Attribute], rows: Iterable[list[Any]]) -> None:
    csv_table(file, attributes).write(list(zip(*rows)))


def run_compare(arguments: Namespace, console: Console) -> int:
    """Write the table, and the report if it is asked for."""
    observations, bad_count = _read(arguments, console, arguments.report)
    comparison = compare.compare(observations, compare.split_names(arguments.strategies), console.log)
    with Replacement() as files, ExitStack() as stack:
        _write_table(
            stack.enter_context(output_file(files, arguments.output)), compare.TABLE_ATTRIBUTES, comparison.rows()
        )
        if arguments.report:
            stack.enter_context(output_file(files, arguments.report)).write(
                comparison_report(comparison, console.log.warnings)
            )
    return 1 if bad_count or comparison.rejected_count else 0


def run_fit(arguments: Namespace, console: Console) -> int:
    """Write the strategy file, and the residuals and the report if they are asked for."""
    observations, bad_count = _read(arguments, console, arguments.report, arguments.residuals)
    title = arguments.name or arguments.model
    fitted = fit.fit(observations, arguments.model, arguments.exclude_blunders, title, console.log)
    with Replacement() as files, ExitStack() as stack:
        stack.enter_context(output_file(files, arguments.output)).write(readable_json(fitted.document))
        if arguments.residuals:
            _write_table(
                stack.enter_context(output_file(files, arguments.residuals)), fit.STATION_ATTRIBUTES, fitted.rows()
            )
        if arguments.report:
            stack.enter_context(output_file(files, arguments.report)).write(fit_report(fitted, console.log.warnings))
    return 1 if bad_count or fitted.rejected_count else 0
