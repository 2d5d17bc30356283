"""The report of a run, for the algorithms that have one."""

from __future__ import annotations

from qgis.core import QgsProcessingParameterFileDestination

from ...layers.read.features import FeatureReader
from ...layers.repeating import process_command, program_versions
from ...layers.values import Values
from ...layers.write.outputs import Outputs
from ...messages.translation import tr
from ...metadata.headers import read_header
from ...operation.job import Job
from ...report.run import run_report
from .algorithm import Algorithm


def define_report(algorithm: Algorithm) -> None:
    """An optional output, which no run has unasked."""
    algorithm.add(
        QgsProcessingParameterFileDestination(
            "REPORT", tr("Report"), "HTML (*.html)", optional=True, createByDefault=False
        ),
        tr("The record of the run, to attach to a delivery: one HTML page that works offline and prints on A4."),
    )


def use_names(reader: FeatureReader) -> None:
    """Let a report list the points by ID_FIELD, or by the field that best reads as their name, if there is one."""
    headers = [(read_header(name), name) for name in reader.fields.names()]
    ranked = [(header.role, header.rank, name) for header, name in headers if header.role in ("name", "title")]
    if name := reader.values.text("ID_FIELD") or min(ranked, default=("",))[-1]:
        reader.use_ids(name)


def write_report(job: Job, values: Values, outputs: Outputs) -> None:
    """For a job that is closed, if a report is asked for."""
    if job.statistics and values.text("REPORT"):
        outputs.text_file("REPORT", run_report(job, job.statistics, process_command(values), program_versions()))
