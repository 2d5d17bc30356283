"""The Processing provider."""

from __future__ import annotations

from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules

from qgis.core import QgsApplication, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..formats.suffixes import CLOUD_SUFFIXES, RASTER_SUFFIXES
from ..layers.file_formats import EXTENSIONS
from .base.algorithm import Algorithm, plugin_icon
from .example_model import ExampleModel


def _algorithms() -> list[type[Algorithm]]:
    """Those of the files in this folder."""
    modules = (import_module(f".{each.name}", __package__) for each in iter_modules([str(Path(__file__).parent)]))
    classes = (each for module in modules for each in vars(module).values() if isinstance(each, type))
    return list(dict.fromkeys(each for each in classes if issubclass(each, Algorithm) and hasattr(each, "TASK")))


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

    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        return [suffix[1:] for suffix in RASTER_SUFFIXES]

    def supportedOutputRasterLayerFormatAndExtensions(self) -> list[tuple[str, str]]:
        """QGIS 4 asks this instead."""
        return [("GTiff", extension) for extension in self.supportedOutputRasterLayerExtensions()]

    def supportedOutputPointCloudLayerExtensions(self) -> list[str]:
        return [suffix[1:] for suffix in CLOUD_SUFFIXES]

    def register(self) -> None:
        """Add the provider to QGIS."""
        if QgsApplication.processingRegistry().addProvider(self):
            self.refreshAlgorithms()  # the model can only find its steps now

    def loadAlgorithms(self) -> None:
        for algorithm in _algorithms():
            self.addAlgorithm(algorithm())
        if QgsApplication.processingRegistry().providerById(self.id()):
            self.addAlgorithm(ExampleModel())
