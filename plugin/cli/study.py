"""euref89 compare, and euref89 fit."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from .. import pipeline
from ..files import Replacement, refuse_overwrites
from ..formats.by_name import require_csv_name
from ..formats.csv_result import csv_table
from ..formats.point_reader import PointReader
from ..formats.text.json_text import readable_json
from ..metadata.attributes import Attribute
from ..quality import compare, fit
from ..quality.observations import Observations
from ..report.comparison import comparison_report
from ..report.fit import fit_report
from .arguments import request_of
from .console import Console, StandardStreams, front_end


def run_compare(arguments: Namespace, console: Console) -> int:
    """Write the table, and the report if it is asked for."""
    with StandardStreams() as streams, Replacement() as files:
        table, report = outputs = [streams.output(name) for name in (arguments.output, arguments.REPORT)]
        observations, bad_count = _read(arguments, console, streams, outputs)
        comparison = compare.compare(observations, compare.split_names(arguments.STRATEGIES), console.log)
        _write_table(files, table, compare.TABLE_ATTRIBUTES, comparison.rows())
        if report:
            _write_text(files, report, comparison_report(comparison, console.log.warnings))
    return 1 if bad_count or comparison.rejected_count else 0


def run_fit(arguments: Namespace, console: Console) -> int:
    """Write the strategy file, and the residuals and the report if they are asked for."""
    with StandardStreams() as streams, Replacement() as files:
        names = arguments.output, arguments.RESIDUALS, arguments.REPORT
        strategy, residuals, report = outputs = list(map(streams.output, names))
        observations, bad_count = _read(arguments, console, streams, outputs)
        title = arguments.NAME or arguments.MODEL
        fitted = fit.fit(observations, arguments.MODEL, arguments.EXCLUDE_BLUNDERS, title, console.log)
        _write_text(files, strategy, readable_json(fitted.document))
        if residuals:
            _write_table(files, residuals, fit.STATION_ATTRIBUTES, fitted.rows())
        if report:
            _write_text(files, report, fit_report(fitted, console.log.warnings))
    return 1 if bad_count or fitted.rejected_count else 0


def _read(
    arguments: Namespace, console: Console, streams: StandardStreams, outputs: Sequence[str]
) -> tuple[Observations, int]:
    """The observations, and the number of rows that could not be read."""
    request = request_of(arguments, input=streams.input(arguments.input))
    refuse_overwrites([request.input, *pipeline.side_inputs(request)], outputs)
    with PointReader(request, console.log) as reader:
        return pipeline.observe(reader, request, front_end(arguments, console)), reader.bad_count


def _write_table(files: Replacement, name: str, attributes: Sequence[Attribute], rows: Iterable[list[Any]]) -> None:
    require_csv_name(name)
    with files.new_text(Path(name)) as file:
        csv_table(file, attributes).write(list(zip(*rows)))


def _write_text(files: Replacement, name: str, text: str) -> None:
    with files.new_text(Path(name)) as file:
        file.write(text)
