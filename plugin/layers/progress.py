"""A run's progress and log, as QGIS shows them."""

from __future__ import annotations

from qgis.core import QgsProcessingFeedback

from ..messages.codes import Code, Message
from ..messages.errors import refused
from ..messages.log import Log
from ..messages.translation import tr


class KeepingFeedback(QgsProcessingFeedback):
    """For a caller that wants a run's messages as objects. QGIS itself passes on only their text."""

    def __init__(self) -> None:
        super().__init__()
        self.log = Log()
        self.refusal: Message | None = None


class Progress:
    """Passes progress and the log on to QGIS, and stops the run when the user cancels."""

    def __init__(self, feedback: QgsProcessingFeedback, log: Log) -> None:
        self.feedback, self._log = feedback, log

    def show(self, fraction: float) -> None:
        """So much of the whole is done."""
        self.flush()
        self.feedback.setProgress(100 * min(fraction, 1))
        self.check_cancelled()

    def check_cancelled(self) -> None:
        """Stop if the user has asked for it."""
        if self.feedback.isCanceled():
            raise refused(Code.CANCELLED, tr("Cancelled. No result was made."))

    def flush(self) -> None:
        """Show what the log has gathered."""
        self._log.show_new(self.feedback.pushInfo, self.feedback.pushWarning)
