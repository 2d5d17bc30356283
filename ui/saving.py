"""What a result can be saved as, and the one file dialog that asks."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from qgis.core import QgsProject, QgsWkbTypes
from qgis.PyQt.QtCore import QLocale, Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QFileDialog, QWidget

from ..plugin.engine.frames import Datum
from ..plugin.engine.heights import ELLIPSOIDAL, HEIGHT_SYSTEMS, NN2000
from ..plugin.formats.tables.coordinate_list import POINTS, TABLE
from ..plugin.grids import store
from ..plugin.messages.codes import Code, Topic
from ..plugin.messages.errors import refused
from ..plugin.messages.translation import language, tr
from .algorithms import EXPORT_KOF, EXPORT_LIST, EXPORT_SOSI
from .result import Result

_SURVEY_FORMATS = {"KOF": (EXPORT_KOF, ".kof"), "SOSI": (EXPORT_SOSI, ".sos")}


def uses_decimal_comma() -> bool:
    """A spreadsheet goes by the system's locale, which QGIS's own may differ from."""
    return language() == "nb" or "," in (QLocale().decimalPoint(), QLocale.system().decimalPoint())


@dataclass(frozen=True)
class Delivery:
    """One way to save a result."""

    label: str
    suffix: str
    algorithm_id: str
    parameters: dict[str, Any] = field(default_factory=dict)
    converts_to: str = ""  # the height system, where the result's own will not do

    @property
    def name_filter(self) -> str:
        """For a file dialog."""
        return f"{self.label} (*{self.suffix})"


def _survey_files(result: Result) -> list[Delivery]:
    """Their heights are above a geoid. Others are converted, if it is known what they are, or left out on request."""
    kind, crs = result.heights, result.target.crs
    if not (crs.zone and crs.datum is Datum.EUREF89):
        return []
    ways: list[tuple[str, dict[str, Any], str]] = [(tr("no heights"), {"OMIT_HEIGHTS": True}, "")]
    if kind in HEIGHT_SYSTEMS and not kind.is_depth:
        ways = [(kind.label, {}, "")]
    elif not kind:
        ways = [(tr("no heights"), {}, "")]
    elif kind is ELLIPSOIDAL and not result.plan.preview.assumes(Topic.HEIGHTS) and store.find(NN2000.grid_name).grid:
        ways.insert(0, (tr("heights converted to {system}", system=NN2000.label), {}, NN2000.name))
    return [
        Delivery(f"{name}, {label}", suffix, algorithm_id, parameters, converts_to)
        for label, parameters, converts_to in ways
        for name, (algorithm_id, suffix) in _SURVEY_FORMATS.items()
    ]


def deliveries(result: Result) -> list[Delivery]:
    """The likeliest first. What loses or changes heights is never that."""
    if (layer := result.layer) is None:
        return []
    layouts = {POINTS: tr("Coordinate list")}
    if layer.geometryType() == QgsWkbTypes.GeometryType.PointGeometry:  # a table has room for one vertex
        layouts[TABLE] = tr("Full table")
    lists = [
        Delivery(label, ".csv", EXPORT_LIST, {"LAYOUT": layout, "DECIMAL_COMMA": uses_decimal_comma()})
        for layout, label in layouts.items()
    ]
    return sorted(_survey_files(result) + lists, key=lambda each: bool(each.converts_to) + 2 * _omits_heights(each))


def _omits_heights(delivery: Delivery) -> bool:
    return "OMIT_HEIGHTS" in delivery.parameters


def delivery_for(path: Path, selected: Delivery, offered: list[Delivery]) -> tuple[Path, Delivery]:
    """An extension that the user types counts for more than the list's, but never leaves the heights out."""
    suffix = path.suffix.lower()
    if suffix == selected.suffix:
        return path, selected
    if typed := next((each for each in offered if each.suffix == suffix and not _omits_heights(each)), None):
        return path, typed
    if suffix in (each for _, each in _SURVEY_FORMATS.values()):
        cause = tr(
            "Nothing was saved. KOF and SOSI need EUREF89 in UTM or NTM, and heights in a system such as NN2000. "
            "Choose those as the target, and run again."
        )
        raise refused(Code.CANNOT_WRITE, cause)
    if suffix == ".txt" and selected.algorithm_id == EXPORT_LIST:
        return path, selected
    whole = path.with_name(path.name + selected.suffix)
    if whole.exists():  # the file dialog has not asked about this name
        raise refused(Code.CANNOT_WRITE, tr("{path} exists. Choose it by its whole name to replace it.", path=whole))
    return whole, selected


class SaveDialog(QFileDialog):
    """Its list of file types is all that there is to choose."""

    chosen = pyqtSignal(str, object)  # the file's name, and the `Delivery` that is selected

    def __init__(self, parent: QWidget, result: Result) -> None:
        path = result.plan.state.data.path
        super().__init__(parent, tr("Save the result"), str(path.parent) if path else QgsProject.instance().homePath())
        self._offered = {each.name_filter: each for each in deliveries(result)}
        self.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setNameFilters(list(self._offered))
        self._follow_filter(next(iter(self._offered)))
        zone = result.target.crs.zone
        self.selectFile(re.sub(r"[^\w-]+", "_", f"{result.name} {''.join(map(str, zone)) if zone else tr('result')}"))
        self.filterSelected.connect(self._follow_filter)
        self.fileSelected.connect(self._pass_on)

    def _follow_filter(self, name_filter: str) -> None:
        self.setDefaultSuffix(self._offered[name_filter].suffix)

    def _pass_on(self, name: str) -> None:
        self.chosen.emit(name, self._offered[self.selectedNameFilter()])
