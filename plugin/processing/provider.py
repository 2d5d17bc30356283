"""The Processing provider."""

from __future__ import annotations

from qgis.core import QgsApplication, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..layers.file_formats import EXTENSIONS
from .base.algorithm import plugin_icon
from .cloud import Cloud
from .compare import Compare
from .download_grids import DownloadGrids
from .example_model import ExampleModel
from .export_kof import ExportKof
from .fit import Fit
from .heights import Heights
from .import_file import ImportFile
from .inverse import Inverse
from .transform import Transform


class Provider(QgsProcessingProvider):
    """The algorithms named euref89:..."""

    def id(self) -> str:
        return "euref89"

    def name(self) -> str:
        return "EUREF89 Transform"

    def icon(self) -> QIcon:
        return plugin_icon()

    def supportedOutputVectorLayerExtensions(self) -> list[str]:
        return EXTENSIONS

    def supportedOutputTableExtensions(self) -> list[str]:
        return EXTENSIONS

    def register(self) -> None:
        """Add the provider to QGIS."""
        if QgsApplication.processingRegistry().addProvider(self):
            self.refreshAlgorithms()  # the model can only find its steps now

    def loadAlgorithms(self) -> None:
        for algorithm in (Transform, Inverse, Heights, Cloud, Compare, Fit, ImportFile, ExportKof, DownloadGrids):
            self.addAlgorithm(algorithm())
        if QgsApplication.processingRegistry().providerById(self.id()):
            self.addAlgorithm(ExampleModel())
