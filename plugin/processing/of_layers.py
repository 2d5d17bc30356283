"""The algorithms that take a layer, and the import, which makes one."""

from __future__ import annotations

from ..formats.point_reader import PointReader
from ..formats.survey_writers import KofFileWriter, SosiFileWriter
from ..layers.read.features import FeatureReader
from ..layers.values import Values
from ..layers.write.coordinate_list import ListWriter
from ..layers.write.imported import ImportWriter
from ..layers.write.outputs import Outputs
from ..layers.write.transfer import LayerWriter
from ..messages.log import Log
from ..operation.protocols import Reader, Writer
from ..resolve.request import Request
from ..tasks import algorithms
from .base.algorithm import PipelineAlgorithm


class _OfLayer(PipelineAlgorithm):
    def reader(self, request: Request, values: Values, log: Log) -> Reader:
        return FeatureReader(values, request, log)

    def writer(self, outputs: Outputs) -> Writer:
        return LayerWriter(outputs)


class Transform(_OfLayer):
    """ITRF to EUREF89."""

    TASK = algorithms.TRANSFORM


class Inverse(_OfLayer):
    """EUREF89 to an ITRF at an epoch."""

    TASK = algorithms.INVERSE


class Heights(_OfLayer):
    """One kind of height to another, within EUREF89."""

    TASK = algorithms.HEIGHTS


class ExportKof(_OfLayer):
    """A layer as KOF."""

    TASK = algorithms.EXPORT_KOF

    def writer(self, outputs: Outputs) -> Writer:
        return KofFileWriter()


class ExportSosi(_OfLayer):
    """A layer as SOSI."""

    TASK = algorithms.EXPORT_SOSI

    def writer(self, outputs: Outputs) -> Writer:
        return SosiFileWriter()


class ExportList(_OfLayer):
    """Points as a CSV that a spreadsheet opens rightly, and that the import reads back."""

    TASK = algorithms.EXPORT_LIST

    def writer(self, outputs: Outputs) -> Writer:
        return ListWriter()


class ImportFile(PipelineAlgorithm):
    """A GNSS processor's or a spreadsheet's file as a layer that is ready to transform."""

    TASK = algorithms.IMPORT

    def reader(self, request: Request, values: Values, log: Log) -> Reader:
        return PointReader(request, log)

    def writer(self, outputs: Outputs) -> Writer:
        return ImportWriter(outputs)
