"""The target CRS, with advice on the zone."""

from __future__ import annotations

from qgis.core import QgsCoordinateReferenceSystem
from qgis.gui import QgsProjectionSelectionWidget
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QComboBox, QLabel, QPushButton, QWidget

from ..plugin.crs.system import Crs, known_crs, zone_code
from ..plugin.engine.frames import Datum, find_frame
from ..plugin.layers.values import crs_definition
from ..plugin.messages.translation import tr
from ..plugin.resolve.zones import Zone, Zones
from .algorithms import HEIGHTS, INVERSE
from .state import State
from .widgets import WARNING, button, column, icon, row, text_label


def _name(zone: Zone) -> str:
    return f"{zone[0]} {zone[1]}"


def target_crs(state: State, zones: Zones | None) -> str:
    """Until one is chosen, the data's UTM zone; or where only heights change, none."""
    if state.chosen_crs is not None:
        return state.chosen_crs
    return (zone_code(*zones.utm) or "") if zones and state.task != HEIGHTS else ""


def _in_itrf(crs: Crs, frame_name: str) -> str:
    """The inverse takes only the map projection of a CRS in EUREF89, and its name must not say otherwise."""
    frame = find_frame(frame_name)
    return crs.in_frame(frame).name if frame else f"ITRF / {_name(crs.zone) if crs.zone else '?'}"


class Target(QWidget):
    """QGIS's chooser, over a line that says how the CRS suits the data."""

    chosen = pyqtSignal(object)  # a definition; None to follow the data

    def __init__(self, unset: str) -> None:
        super().__init__()
        self._unset, self._shown = unset, ("", unset)
        self.selector = QgsProjectionSelectionWidget()
        self.selector.setOptionVisible(QgsProjectionSelectionWidget.CrsOption.CrsNotSet, True)
        self.selector.setNotSetText(unset)
        self.selector.setCrs(QgsCoordinateReferenceSystem())
        self.setFocusProxy(self.selector.findChild(QComboBox))
        self.advice, self.mark, self.useUtm, self.useNtm = text_label(), QLabel(), button(""), button("")
        self.mark.setPixmap(icon(WARNING))
        self.warning = text_label()
        self._warning_line = row(self.mark, self.warning, stretch=(0, 1))
        self._line = row(self.advice, self.useUtm, self.useNtm, stretch=(1, 0, 0))
        column(self.selector, self._warning_line, self._line, holder=self).layout().setContentsMargins(0, 0, 0, 0)
        self._offered: dict[QPushButton, Zone | None] = {}
        self.selector.crsChanged.connect(self._follow_user)
        for each in (self.useUtm, self.useNtm):
            each.clicked.connect(self._take_offer)

    def choose(self, definition: str | None) -> None:
        """As the user does."""
        self.chosen.emit(definition)

    def _follow_user(self) -> None:
        self._shown = ("", "")
        self.choose(crs_definition(self.selector.crs()) or None)

    def _take_offer(self) -> None:
        if zone := self._offered[self.sender()]:
            self.setFocus()  # the button is about to go
            self.choose(zone_code(*zone))

    def present(self, state: State, zones: Zones | None) -> None:
        """`zones` is where the data lies, if that is known."""
        definition = target_crs(state, zones)
        crs, shown = known_crs(definition), (definition, self._unset)
        if crs and state.task == INVERSE and crs.datum is Datum.EUREF89 and not crs.vertical_name:
            shown = ("", _in_itrf(crs, state.target_frame))
        elif definition and not QgsCoordinateReferenceSystem(definition).isValid():
            shown = ("", crs.name if crs else definition[:40])
        if shown != self._shown:
            self._shown = shown
            self.selector.blockSignals(True)
            self.selector.setNotSetText(shown[1])
            self.selector.setCrs(QgsCoordinateReferenceSystem(shown[0]))
            self.selector.blockSignals(False)
        self._advise(zones, crs.zone if crs else None, state.chosen_crs is None)

    def _advise(self, zones: Zones | None, current: Zone | None, follows_data: bool) -> None:
        is_unsuited = bool(zones and current and not zones.suit(current))
        is_suggested, text = bool(zones and current and follows_data), ""
        self.warning.setText(
            tr("The data lies outside {zone}.", zone=_name(current)) if current and is_unsuited else ""
        )
        if zones and is_suggested:
            text = tr("Suggested: the data spans zones.") if zones.is_spread else tr("Suggested: the data lies here.")
        self._offered = {
            self.useUtm: zones.utm if zones and is_unsuited else None,
            self.useNtm: zones.ntm if zones and (follows_data or is_unsuited) else None,
        }
        for each, zone in self._offered.items():
            each.setText(tr("Use {zone}", zone=_name(zone)) if zone else "")
            each.setVisible(bool(zone))
        self.advice.setText(text)
        self._warning_line.setVisible(is_unsuited)
        self._line.setVisible(is_suggested or any(self._offered.values()))
