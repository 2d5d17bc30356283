"""The parameter values of one run, read strictly.

QGIS's own readers answer a value that they cannot use with the default. Here that is an error.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsExpressionContextUtils,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSource,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProperty,
    QgsVectorLayer,
)

from ..crs.labels import as_wkt
from ..crs.system import describe, is_own_code, known_crs
from ..messages.codes import Code
from ..messages.errors import refused
from ..messages.translation import tr
from .compat import plain_values


def crs_definition(crs: QgsCoordinateReferenceSystem) -> str:
    """The code where there is one: on QGIS 3.22 only the code keeps a compound CRS's heights."""
    if crs.authid().startswith("EPSG:"):
        return crs.authid()
    return crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED) if crs.isValid() else ""


def qgis_crs(definition: str) -> QgsCoordinateReferenceSystem:
    """The way back."""
    is_proj_string = definition.lstrip().startswith("+") and known_crs(definition)  # whose datum QGIS would guess
    crs = QgsCoordinateReferenceSystem(as_wkt(definition, None) if is_proj_string else definition)
    if definition and not crs.isValid():
        raise refused(
            Code.BAD_ARGUMENT, tr("This QGIS does not know the CRS {crs}. Choose another.", crs=definition[:60])
        )
    if crs.isValid():
        crs.setCoordinateEpoch(math.nan)  # see `shares_its_epoch`
    return crs


def shares_its_epoch(crs: QgsCoordinateReferenceSystem) -> bool:
    """Whether a CRS's coordinate epoch may be another layer's.

    Once QGIS (3.22 and 3.40) has read a CRS with an epoch from a project or from metadata, it gives that epoch
    to every CRS that it makes from the same code.
    """
    return QgsCoordinateReferenceSystem(crs.authid()).coordinateEpoch() == crs.coordinateEpoch()


@dataclass(frozen=True)
class Values:
    """An algorithm's parameters in their context."""

    algorithm: QgsProcessingAlgorithm
    parameters: dict[str, Any]
    context: QgsProcessingContext
    found: dict[str, Any] = field(default_factory=dict)  # what `look_up_all` gave, by parameter

    def look_up_all(self) -> dict[str, Any]:
        """Find the layers and CRSs, on the main thread.

        To look for a layer, QGIS drops the project's cached variables with no lock, and 3.22 looks for one in every
        CRS. From a background run, that crashes QGIS if the legend is rebuilding them just then.
        """
        kinds = {"source": self._source_and_layer, "crs": self._crs_as_given}
        given = (each for each in self.algorithm.parameterDefinitions() if self.raw(each.name()) is not None)
        found = {each.name(): kinds[each.type()](each.name()) for each in given if each.type() in kinds}
        QgsExpressionContextUtils.projectScope(self.context.project())  # or the run would rebuild them, as it reads
        return found

    def _source_and_layer(self, name: str) -> tuple[QgsProcessingFeatureSource | None, QgsVectorLayer | None]:
        if name in self.found:
            return self.found[name]
        value = self.raw(name)
        layer = QgsProcessingUtils.mapLayerFromString(value, self.context) if isinstance(value, str) else value
        return None if value is None else self.algorithm.parameterAsSource(self.parameters, name, self.context), layer

    def _crs_as_given(self, name: str) -> QgsCoordinateReferenceSystem:
        if name in self.found:
            return QgsCoordinateReferenceSystem(self.found[name])
        return self.algorithm.parameterAsCrs(self.parameters, name, self.context)

    def raw(self, name: str) -> Any:
        """The value with any wrapper and expression resolved; None if it is not given."""
        if self.algorithm.parameterDefinition(name) is None:
            return None
        value = self.parameters.get(name)
        if isinstance(value, QgsProcessingFeatureSourceDefinition):
            value = value.source
        elif isinstance(value, QgsProcessingOutputLayerDefinition):
            value = value.sink
        if isinstance(value, QgsProperty):
            value = value.value(self.context.expressionContext(), None)[0]
        if isinstance(value, (list, QgsVectorLayer)):
            return value
        if isinstance(value, QgsCoordinateReferenceSystem):
            return value if value.isValid() else None
        (value,) = plain_values([value])
        return None if value == "" else value

    def text(self, name: str) -> str:
        """Text, a field's name or a path; empty if it is not given."""
        value = self.raw(name)
        return "" if value is None else str(value)

    def choice(self, name: str) -> str:
        """An option's name."""
        definition = self.algorithm.parameterDefinition(name)
        value = self.text(name) or definition.defaultValue()
        if value not in definition.options():
            raise refused(
                Code.BAD_ARGUMENT,
                tr(
                    "{name} cannot be “{value}”. Use one of: {known}.",
                    name=name,
                    value=value,
                    known=", ".join(definition.options()),
                ),
            )
        return value

    def flag(self, name: str) -> bool:
        """A yes or no."""
        return self.algorithm.parameterAsBoolean(self.parameters, name, self.context)

    def number(self, name: str) -> float:
        """A number."""
        return self.algorithm.parameterAsDouble(self.parameters, name, self.context)

    def crs(self, name: str) -> QgsCoordinateReferenceSystem:
        """A CRS; an invalid one if it is not given."""
        if self.raw(name) is None:
            return QgsCoordinateReferenceSystem()
        crs = self._crs_as_given(name)
        if not crs.isValid() and self.is_spelt_out(name):
            return qgis_crs(describe(self.text(name)).definition)
        if not crs.isValid():
            raise refused(
                Code.BAD_ARGUMENT,
                tr("This QGIS does not know the CRS {crs}. Choose another.", crs=self.text(name)[:60]),
            )
        return crs

    def crs_text(self, name: str) -> str:
        """A CRS as a definition; empty if it is not given. It may be one of Norway's that this QGIS lacks."""
        value = self.raw(name)
        return value if self.is_spelt_out(name) else crs_definition(self.crs(name))

    def is_spelt_out(self, name: str) -> bool:
        """Whether a CRS is text to be taken as it is. QGIS would guess a datum for a source's PROJ string."""
        value = self.raw(name)
        is_definition = (
            name in ("SOURCE_CRS", "CONTROL_CRS") and isinstance(value, str) and value.lstrip().startswith("+")
        )
        return isinstance(value, str) and (is_own_code(value) or bool(is_definition and known_crs(value)))

    def source(self, name: str) -> QgsProcessingFeatureSource:
        """The features of an input."""
        source = self._source_and_layer(name)[0]
        if source is None:
            raise refused(Code.BAD_ARGUMENT, self.algorithm.invalidSourceError(self.parameters, name))
        return source

    def layer(self, name: str) -> QgsVectorLayer | None:
        """The layer behind an input."""
        return self._source_and_layer(name)[1]
