"""The project's layers that show what a run replaces. Windows will not replace a file that a layer has open."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import Future, wait
from pathlib import Path
from typing import Callable

from qgis.core import QgsApplication, QgsMapLayer, QgsProject, QgsRasterLayer, QgsVectorLayer
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QEvent, QObject, QThread

from ..metadata.record import KEYWORD
from .places import FilePlace, loaded_from

_TIMEOUT_S = 10


class _Released:
    """A layer, with what QGIS forgets when it opens a layer's file anew."""

    def __init__(self, layer: QgsMapLayer, path: Path) -> None:
        self.layer, self.path, self._source, self._crs = layer, path, layer.source(), layer.crs()
        provider, is_valid = layer.dataProvider(), layer.isValid()
        bands = range(1, layer.bandCount() + 1) if is_valid and isinstance(layer, QgsRasterLayer) else ()
        self._no_data = {band: (provider.userNoDataValues(band), provider.useSourceNoDataValue(band)) for band in bands}
        is_vector = is_valid and isinstance(layer, QgsVectorLayer)
        self._encoding: str = provider.encoding() if is_vector else ""
        self._selection: list[int] = layer.selectedFeatureIds() if is_vector else []
        _set_source(layer, "")

    def open_again(self, has_changed: bool) -> None:
        """A new file has a CRS, an encoding and features of its own."""
        layer = self.layer
        _set_source(layer, self._source)
        for band, (values, uses_own) in self._no_data.items():
            if layer.isValid() and band <= layer.bandCount():
                layer.dataProvider().setUserNoDataValue(band, values)
                layer.dataProvider().setUseSourceNoDataValue(band, uses_own)
        if has_changed:
            return
        layer.setCrs(self._crs)
        if self._encoding:
            layer.setProviderEncoding(self._encoding)
        if self._selection:
            layer.selectByIds(self._selection)


class LoadedLayers:
    """Closes the layers' files, and opens them again. It may be called from a run's own thread."""

    def __init__(self, project: QgsProject | None) -> None:
        self._project = project
        self._released: list[_Released] = []

    def names(self, path: Path) -> list[str]:
        """Of the layers that show a file, released or not."""
        released = [each.layer for each in self._released if each.path == path and not sip.isdeleted(each.layer)]
        return [layer.name() for layer in (*released, *loaded_from(FilePlace(path), self._project))]

    def release(self, paths: Sequence[Path]) -> None:
        """The layers stay in the project, with their styles, but have no data until `open_again`."""
        if loaded := [path for path in paths if loaded_from(FilePlace(path), self._project)]:
            _on_main_thread(lambda: self._release(loaded)).cancel()  # if it has not begun by now, it is too late

    def _release(self, paths: Sequence[Path]) -> None:
        for path in paths:
            for layer in loaded_from(FilePlace(path), self._project):
                if not layer.isEditable():
                    self._released.append(_Released(layer, path))

    def open_again(self, has_changed: bool = False) -> None:
        """The released layers."""
        released, self._released = self._released, []

        def open_each() -> None:
            for each in released:
                if not sip.isdeleted(each.layer):
                    each.open_again(has_changed)

        if released:
            _on_main_thread(open_each)


def renew_table(table: FilePlace, project: QgsProject | None) -> None:
    """On the main thread, for a table that is replaced inside its file. Its fields and CRS may have been others."""
    for layer in loaded_from(table, project):
        if isinstance(layer, QgsVectorLayer) and not layer.isEditable():  # a raster there is no table
            _set_source(layer, layer.source())


def free_removed_results(removed: Sequence[str | QgsMapLayer]) -> None:
    """For a project's `layersWillBeRemoved`. QGIS would hold the file of a removed layer for a minute or more."""
    for each in removed:
        layer = QgsProject.instance().mapLayer(each) if isinstance(each, str) else each
        is_file = isinstance(layer, QgsVectorLayer) and layer.providerType() == "ogr"
        if is_file and layer.metadata().keywords(KEYWORD):
            layer.reload()


def _set_source(layer: QgsMapLayer, source: str) -> None:
    if isinstance(layer, QgsVectorLayer):
        layer.reload()  # which closes the connections that drawing has left open
    layer.setDataSource(source, layer.name(), layer.providerType())


class _MainThreadCall(QObject):
    """Does some work on the main thread, when that next looks at its events."""

    def __init__(self, work: Callable[[], None]) -> None:
        super().__init__()
        self._work, self.outcome = work, Future[None]()
        self.moveToThread(QgsApplication.instance().thread())
        sip.transferto(self, QgsApplication.instance())  # which keeps it until it deletes itself
        QgsApplication.postEvent(self, QEvent(QEvent.Type.User))

    def customEvent(self, event: QEvent) -> None:
        self.deleteLater()
        if self.outcome.set_running_or_notify_cancel():
            try:
                self._work()
            except Exception as error:
                self.outcome.set_exception(error)
            else:
                self.outcome.set_result(None)


def _on_main_thread(work: Callable[[], None]) -> Future[None]:
    """The main thread may be waiting for this one. Then this gives up waiting, and the work is done later."""
    if QThread.currentThread() == QgsApplication.instance().thread():
        work()
        return Future()
    outcome = _MainThreadCall(work).outcome
    wait([outcome], _TIMEOUT_S)
    if outcome.running() or outcome.done():
        outcome.result()
    return outcome
