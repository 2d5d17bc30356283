"""The right half of the dialog: how the input is read, and what will happen to it."""

from __future__ import annotations

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QWidget

from ..plugin.i18n import tr
from ..plugin.jobs import first_rows
from ..plugin.messages import Code
from ..plugin.settle.columns import UnsettledColumnsError
from ..plugin.settle.height_choices import ANY_HEIGHT_CHOICES
from .algorithms import HEIGHTS, INVERSE, TRANSFORM, options
from .column_picker import ColumnPicker
from .notices import Notices
from .preview import MissingEpochError, Preview
from .preview_box import PreviewBox
from .read_as import ReadAs
from .sources import FileSource, MissingCrsError, Source, TypedSource
from .widgets import CRITICAL, INFORMATION, button, column, row, text_label
from .wording import asks_for_target_heights, topics_asked

EXAMPLES = (
    "59.91 10.75 100.0",
    "59°54′36.0″N 10°45′00.0″E 100.0",
    "P1 6642681.510 597868.381 100.0",
    "3149573.331 597965.180 5495543.321",
)


def _in_short(error: Exception, source: Source) -> str:
    """Without the file's folder; and for typed points, without the file that they go through."""
    if isinstance(source, TypedSource):
        if isinstance(error, UnsettledColumnsError) and not error.has_points:
            return tr("No point is recognised yet. For example: {example}", example=EXAMPLES[0])
        return str(error).rpartition(f"{source.path}. ")[2]
    return str(error).replace(str(source.path), source.path.name) if isinstance(source, FileSource) else str(error)


class Outlook(QWidget):
    """It shows what the algorithms found, and decides nothing."""

    def __init__(self) -> None:
        super().__init__()
        self.hint, self.sample = text_label(), button(tr("Try the sample"))
        self.sample.setToolTip(tr("Nine of Kartverket's stations in ITRF2014, with control points in EUREF89"))
        self.hint.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._welcome = column(self.hint, self.sample)
        self._welcome.layout().setAlignment(self.sample, Qt.AlignmentFlag.AlignHCenter)
        self._welcome.layout().setContentsMargins(30, 60, 30, 0)
        self._welcome.layout().setSpacing(16)
        self.readAs, self.columns, self.preview, self.notices = ReadAs(), ColumnPicker(), PreviewBox(), Notices()
        self.convertHeights = button("")
        self._offer = row(self.convertHeights)
        parts = (self._welcome, self.readAs, self.columns, self.preview, self.notices, self._offer)
        layout = column(*parts, holder=self).layout()
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addStretch()
        self.wants_columns = False  # the user has asked to change them

    def show_hint(self, is_typing: bool) -> None:
        """With nothing chosen."""
        for part in (self.readAs, self.preview, self.notices, self._offer):
            part.hide()
        self.columns.present(None)
        if is_typing:
            lines = [tr("Degrees, DMS, UTM, NTM or geocentric X, Y, Z, with or without a name:"), "", *EXAMPLES]
        else:
            lines = [tr("Choose a layer, open a file, or drop one here."), ""]
            lines.append(tr("You will see how it is read, and where its first point ends up, before anything is run."))
        self.hint.setText("\n".join(lines))
        self.sample.setVisible(not is_typing)
        self._welcome.show()

    def present(self, preview: Preview, source: Source, task: str, said_elsewhere: list[str]) -> None:
        """Show a data set. Warnings that are `said_elsewhere` are left out."""
        self._welcome.hide()
        error, is_file = preview.obstacle, isinstance(source, FileSource)
        found = {each.topic for each in preview.findings}
        asked = self._asked(preview, source)
        if task == HEIGHTS and asks_for_target_heights(str(error)) and "heights" not in found:
            asked.add("heights")  # the next thing that it will ask
        table = None
        if isinstance(error, UnsettledColumnsError):
            table = first_rows.of_table(error.table) if len(error.table.names) > 1 else None
        elif self.wants_columns or "columns" in asked:
            table = source.first_rows()
        self.columns.present(table, source.ROLES, bool(source.columns))

        # A choice that led to a refusal needs its row, to be taken back.
        others = dict.fromkeys(source.said, tr("as chosen"))
        if not is_file:
            others = {"columns": tr("The layer's geometry"), "crs": "–", "frame": "–", **others}
        elif error and not isinstance(error, UnsettledColumnsError):
            others["columns"] = "–"
        if source.columns:
            others["columns"] = tr("as chosen")
        fixed = {"frame"} if task == INVERSE and not is_file else set()
        if (table is not None and "columns" in asked) or not source.has_columns:
            fixed.add("columns")
        self.readAs.offer_heights(ANY_HEIGHT_CHOICES if is_file else options(task, "SOURCE_HEIGHTS"))
        self.readAs.present(preview.findings, asked, others, fixed)
        self.preview.present(preview)

        is_question = bool(asked) or bool(error and error.code in (Code.ALREADY_EUREF89, Code.GRID_MISSING))
        is_question |= asks_for_target_heights(str(error))
        warnings = [each for each in preview.warnings if each not in said_elsewhere]
        self.notices.present(
            _in_short(error, source) if error else "", INFORMATION if is_question else CRITICAL, warnings
        )
        is_already = bool(error and error.code is Code.ALREADY_EUREF89)
        may_be_cpos = task == TRANSFORM and preview.assumes("frame")
        self.convertHeights.setText(
            tr("Convert heights") if is_already else tr("It is from CPOS: convert heights only")
        )
        self._offer.setVisible(is_already or may_be_cpos)

    @staticmethod
    def _asked(preview: Preview, source: Source) -> set[str]:
        """The topics that the user must answer before the run can start."""
        error, found = preview.obstacle, {each.topic for each in preview.findings}
        if error is None:
            return set()
        if isinstance(error, MissingEpochError):
            return {"epoch"}
        if isinstance(error, MissingCrsError):
            return {"crs", "frame"}
        if not isinstance(source, FileSource) and source.layer is not None:
            if not (source.columns or source.layer.isSpatial()):
                return {"columns"}
            if source.columns and "crs" not in source.said:
                return {"crs"}
            if "crs" in found and "frame" not in found and not topics_asked(str(error)):
                return {"frame"}
        return topics_asked(str(error))
