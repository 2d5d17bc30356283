"""The plugin as QGIS loads it: a provider, and a menu entry that opens the dialog."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QThreadPool
from qgis.PyQt.QtWidgets import QAction

from .grids import store
from .i18n import set_language, tr
from .processing.algorithm import plugin_icon
from .processing.provider import Provider

_MENU = "&EUREF89 Transform"


def _keep_task_threads() -> None:
    """A CRS that is made in a task dies with the task's thread, which Qt ends after 30 idle seconds.

    A result's layer would then lose its CRS, or crash QGIS. The layers outlive the plugin, so this is never undone.
    """
    manager = QgsApplication.taskManager()
    getattr(manager, "threadPool", QThreadPool.globalInstance)().setExpiryTimeout(-1)  # its own, from QGIS 3.34


class Euref89Plugin:
    """`iface` is None in qgis_process."""

    def __init__(self, iface: Any) -> None:
        self.iface = iface
        self.provider: Provider | None = None
        self.action: QAction | None = None
        self.dialog: Any = None
        set_language(QgsApplication.locale())

    def initProcessing(self) -> None:
        if self.provider is None:
            store.set_profile_folder(Path(QgsApplication.qgisSettingsDirPath(), "euref89", "grids"))
            self.provider = Provider()
            self.provider.register()

    def initGui(self) -> None:
        self.initProcessing()
        _keep_task_threads()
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
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider("euref89")
        self.provider = self.action = self.dialog = None
