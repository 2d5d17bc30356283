"""The plugin as QGIS loads it: a provider, and a menu entry that opens the dialog."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsProject
from qgis.PyQt.QtWidgets import QAction

from .grids import store
from .layers.compat import keep_task_threads
from .layers.loaded import free_removed_results
from .messages.translation import set_language, tr
from .processing.base.algorithm import plugin_icon
from .processing.provider import Provider

_MENU = "&EUREF89 Transform"


class Euref89Plugin:
    """`iface` is None in qgis_process."""

    def __init__(self, iface: Any) -> None:
        self.iface = iface
        self.provider: Provider | None = None
        self.action: QAction | None = None
        self.dialog: Any = None
        # `qgis --lang` sets the translation alone, and qgis_process has only the locale.
        set_language(QgsApplication.instance().translation() or QgsApplication.locale())

    def initProcessing(self) -> None:
        if self.provider is None:
            store.set_profile_folder(Path(QgsApplication.qgisSettingsDirPath(), "euref89", "grids"))
            self.provider = Provider()
            self.provider.register()

    def initGui(self) -> None:
        self.initProcessing()
        keep_task_threads()
        QgsProject.instance().layersWillBeRemoved.connect(free_removed_results)
        self.action = QAction(plugin_icon(), tr("Transform between ITRF and EUREF89…"), self.iface.mainWindow())
        self.action.setObjectName("euref89Transform")
        self.action.triggered.connect(self.show_dialog)
        self.iface.addPluginToVectorMenu(_MENU, self.action)
        self.iface.addVectorToolBarIcon(self.action)

    def show_dialog(self) -> None:
        """Open the dialog, which is built on first use."""
        from ..ui.dialog import TransformDialog

        if self.dialog is None:
            self.dialog = TransformDialog(self.iface)
        self.dialog.show()
        self.dialog.raise_()
        self.dialog.activateWindow()

    def unload(self) -> None:
        if self.dialog is not None:
            self.dialog.shut_down()
        if self.action is not None:
            self.iface.removePluginVectorMenu(_MENU, self.action)
            self.iface.removeVectorToolBarIcon(self.action)
            self.action.deleteLater()
            QgsProject.instance().layersWillBeRemoved.disconnect(free_removed_results)
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider("euref89")
        self.provider = self.action = self.dialog = None
