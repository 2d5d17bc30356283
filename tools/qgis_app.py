"""Start QGIS without its desktop, in a scratch profile, with the plugin loaded."""

from __future__ import annotations

import atexit
import os
import shutil
import sys
import tempfile
from functools import cache
from typing import Any

import euref89


@cache
def start() -> Any:
    """The application. It lives as long as the process does."""
    profile = tempfile.mkdtemp(prefix="euref89-profile-")
    atexit.register(shutil.rmtree, profile, ignore_errors=True)
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    os.environ["QGIS_CUSTOM_CONFIG_PATH"] = profile
    from qgis.analysis import QgsNativeAlgorithms
    from qgis.core import QgsApplication
    from qgis.PyQt.QtCore import QSettings

    QSettings.setDefaultFormat(QSettings.Format.IniFormat)
    QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, profile)
    application = QgsApplication([], True)
    application.initQgis()
    sys.path.append(os.path.join(QgsApplication.pkgDataPath(), "python", "plugins"))  # for `processing`
    application.native = QgsNativeAlgorithms()
    QgsApplication.processingRegistry().addProvider(application.native)
    application.plugin = euref89.classFactory(None)
    application.plugin.initProcessing()
    return application
