"""The target CRS, with advice on the zone."""

from __future__ import annotations

from qgis.core import QgsCoordinateReferenceSystem
from qgis.gui import QgsProjectionSelectionWidget
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QComboBox, QLabel, QPushButton, QWidget

from ..plugin.crs.system import describe, zone_code
from ..plugin.errors import Euref89Error
from ..plugin.i18n import tr
from ..plugin.jobs.zones import Zone, Zones
from ..plugin.layers.values import crs_definition
from .widgets import WARNING, button, column, icon, row, text_label


def _name(zone: Zone) -> str:
    return f"{zone[0]} {zone[1]}"


class Target(QWidget):
    """Until the user chooses a CRS, it is the data's UTM zone; or where `suggests` is off, the data's own CRS."""

    changed = pyqtSignal()

    def __init__(self, unset: str, suggests: bool) -> None:
        super().__init__()
        self.chosen: str | None = None
        self._suggests, self._is_setting = suggests, False
        self._zones: Zones | None = None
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
        self._advise()

    @property
    def definition(self) -> str:
        """The CRS to run with; empty for the algorithm's default."""
        if self.chosen is not None:
            return self.chosen
        return (zone_code(*self._zones.utm) or "") if self._zones and self._suggests else ""

    def choose(self, definition: str | None) -> None:
        """With None, follow the data again."""
        self.chosen = definition
        self._show()
        self.changed.emit()

    def follow(self, zones: Zones | None) -> None:
        """Say where the data lies; None if that is not known."""
        if zones != self._zones:
            self._zones = zones
            self._show()

    def _show(self) -> None:
        self._is_setting = True
        self.selector.setCrs(QgsCoordinateReferenceSystem(self.definition))
        self._is_setting = False
        self._advise()

    def _follow_user(self) -> None:
        if not self._is_setting:
            self.choose(crs_definition(self.selector.crs()) or None)

    def _take_offer(self) -> None:
        if zone := self._offered[self.sender()]:
            self.setFocus()  # the button is about to go
            self.choose(zone_code(*zone))

    def _advise(self) -> None:
        zones, current, text = self._zones, None, ""
        try:
            current = describe(self.definition).zone if self.definition else None
        except Euref89Error:  # the preview gives the reason
            zones = None
        is_unsuited = bool(zones and current and not zones.suit(current))
        is_suggested = bool(zones and current and self.chosen is None)
        self.warning.setText(
            tr("The data lies outside {zone}.", zone=_name(current)) if current and is_unsuited else ""
        )
        if zones and is_suggested:
            text = tr("Suggested: the data spans zones.") if zones.is_spread else tr("Suggested: the data lies here.")
        self._offered = {
            self.useUtm: zones.utm if zones and is_unsuited else None,
            self.useNtm: zones.ntm if zones and (is_suggested or is_unsuited) else None,
        }
        for each, zone in self._offered.items():
            each.setText(tr("Use {zone}", zone=_name(zone)) if zone else "")
            each.setVisible(bool(zone))
        self.advice.setText(text)
        self._warning_line.setVisible(is_unsuited)
        self._line.setVisible(is_suggested or is_unsuited)
