"""euref89:downloadgrids."""

from __future__ import annotations

from collections.abc import Generator
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsNetworkAccessManager,
    QgsSettings,
)
from qgis.PyQt.QtCore import QEventLoop, QTimer, QUrl
from qgis.PyQt.QtNetwork import QNetworkReply, QNetworkRequest

from ..grids import install, store
from ..grids.installing import install_grids
from ..grids.registry import DEFAULT_ADDRESS, GridFile
from ..layers.progress import Progress
from ..layers.values import Values
from ..layers.write.outputs import Outputs
from ..messages.log import Log
from ..messages.translation import tr
from ..quality.compare import split_names
from ..tasks import algorithms
from .base.algorithm import Algorithm

ADDRESS_SETTING = "euref89/grid_address"
_BUFFER_BYTES = 1 << 18


class DownloadGrids(Algorithm):
    """The only thing in the plugin that uses the network, and only when it is run."""

    TASK = algorithms.DOWNLOAD_GRIDS

    def execute(self, values: Values, outputs: Outputs, log: Log, progress: Progress) -> dict[str, Any]:
        folder = values.text("FOLDER")
        address = QgsSettings().value(ADDRESS_SETTING) or DEFAULT_ADDRESS
        fetch = (
            partial(install.from_folder, source=Path(folder))
            if folder
            else partial(_download, address=address, progress=progress)
        )
        count = install_grids(split_names(values.raw("GRIDS") or ""), fetch, log, progress.show)
        return {"GRID_FOLDER": str(store.install_folder()), "INSTALLED_COUNT": count}


def _download(grid: GridFile, address: str, progress: Progress) -> Generator[bytes, None, None]:
    """Through QGIS's network stack, which brings the user's proxy, and gives up on a server that stalls."""
    url = f"{address.rstrip('/')}/{grid.name}"
    request = QNetworkRequest(QUrl(url))
    attribute = QNetworkRequest.Attribute
    request.setAttribute(attribute.RedirectPolicyAttribute, QNetworkRequest.RedirectPolicy.NoLessSafeRedirectPolicy)
    request.setAttribute(attribute.CacheLoadControlAttribute, QNetworkRequest.CacheLoadControl.AlwaysNetwork)
    request.setAttribute(attribute.CacheSaveControlAttribute, False)
    reply = QgsNetworkAccessManager.instance().get(request)
    reply.setReadBufferSize(_BUFFER_BYTES)
    loop, tick = QEventLoop(), QTimer()
    for signal in (reply.readyRead, reply.finished, tick.timeout):
        signal.connect(loop.quit)
    tick.start(100)
    try:
        while True:
            progress.check_cancelled()
            status = reply.attribute(attribute.HttpStatusCodeAttribute)
            if isinstance(status, int) and status >= 400:
                raise install.fetch_error(grid, tr("{url} answered HTTP {status}", url=url, status=status))
            if reply.isOpen() and reply.bytesAvailable():
                yield reply.readAll().data()
            elif reply.isFinished():
                break
            else:
                loop.exec()
        errors = QNetworkReply.NetworkError
        if reply.error() in (errors.OperationCanceledError, errors.TimeoutError):
            raise install.fetch_error(grid, tr("{url} stalled", url=url))
        if reply.error() not in (errors.NoError, errors.RemoteHostClosedError):  # the latter shows as a cut-off
            raise install.fetch_error(grid, f"{url}: {reply.errorString()}")
    finally:
        tick.stop()
        reply.abort()
        reply.deleteLater()
