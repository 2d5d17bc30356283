"""The right half of the dialog: how the input is read, and what will happen to it."""

from __future__ import annotations

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QWidget

from ..plugin.formats.tables.choose_columns import UnresolvedColumnsError
from ..plugin.messages.codes import Code, Message, Topic
from ..plugin.messages.translation import tr
from ..plugin.metadata.model import Basis
from ..plugin.resolve import AUTO
from ..plugin.resolve.height_choices import ANY_HEIGHT_CHOICES
from .algorithms import INVERSE, SURVEY_FILE, TRANSFORM, options
from .column_picker import ColumnPicker
from .notices import Notices
from .plan import Plan
from .preview_box import PreviewBox
from .questions import answers, topics_asked
from .read_as import ReadAs
from .widgets import CRITICAL, INFORMATION, Answers, button, column, row, text_label
from .wording import in_words, lines_of

EXAMPLES = (
    "59.91 10.75 100.0",
    "59°54′36.0″N 10°45′00.0″E 100.0",
    "P1 6642681.510 597868.381 100.0",
    "3149573.331 597965.180 5495543.321",
)
_QUESTIONS = (Code.ALREADY_EUREF89, Code.GRID_MISSING, Code.TARGET_HEIGHTS_MISSING)  # which are no fault in the data


def _obstacle_in_words(plan: Plan) -> str:
    """Without the file's folder; and for typed points, without the file that they go through."""
    error, path, is_typing = plan.preview.error, plan.source.path, plan.state.is_typing
    if error is None:
        return ""
    if is_typing and isinstance(error, UnresolvedColumnsError) and not error.has_points:
        return tr("No point is recognised yet. For example: {example}", example=EXAMPLES[0])
    said = error.message
    text = in_words(Message(said.code, said.cause, said.remedy, said.parameter) if is_typing else said)
    return text.replace(str(path), path.name) if path and error is plan.source.refusal else text


def _warnings(plan: Plan, asked: set[str]) -> list[str]:
    """But for those that the strategy's line or a question has said, and for the header that nobody types."""
    left_out = {Code.APPROXIMATION} if plan.state.strategy == AUTO else set()
    left_out |= {Code.HEIGHTS_ASSUMED} if Topic.HEIGHTS in asked else set()
    left_out |= {Code.COLUMNS_INFERRED} if plan.state.is_typing else set()
    left_out |= {Code.LOST_EARLIER} if plan.source.lost_rows else set()
    return lines_of(each for each in plan.preview.warnings if each.code not in left_out)


class PreviewPanel(QWidget):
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
        self.files, self.skip = text_label(), button(tr("Skip this file"))
        self._files = row(self.files, self.skip, stretch=(1, 0))
        self.readAs, self.columns, self.preview = ReadAs(), ColumnPicker(), PreviewBox()
        self.answers = Answers(width_px=470)
        self.notices = Notices(self.answers)
        self.convertHeights, self.wholeFile = button(""), button("")
        self._offers = [row(self.convertHeights), row(self.wholeFile)]
        parts = (self._welcome, self._files, self.readAs, self.columns, self.preview, self.notices, *self._offers)
        layout = column(*parts, holder=self).layout()
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addStretch()
        self.wants_columns = False  # the user has asked to see them

    def _show_hint(self, is_typing: bool) -> None:
        for part in (self._files, self.readAs, self.preview, self.notices, *self._offers):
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

    def present(self, plan: Plan, is_read_otherwise: bool) -> None:
        """`is_read_otherwise` than the file before it."""
        if plan.state.data.is_empty:
            self._show_hint(plan.state.is_typing)
            return
        self._welcome.hide()
        error, asked = plan.preview.error, topics_asked(plan)
        self._show_files(plan, is_read_otherwise)
        self._show_reading(plan, asked)
        self.preview.present(plan.preview)
        is_question = bool(asked) or bool(error and error.code in _QUESTIONS)
        self.notices.present(_obstacle_in_words(plan), INFORMATION if is_question else CRITICAL, _warnings(plan, asked))
        self.answers.present(answers(plan))
        self._show_offers(plan)

    def _show_files(self, plan: Plan, is_read_otherwise: bool) -> None:
        data = plan.state.data
        place = tr("File {number} of {count}.", number=data.position + 1, count=len(data.files))
        if is_read_otherwise:
            advice = tr("It is read differently from the one before. Check it, and press Run to go on.")
        else:
            advice = tr("The rest are run with the same choices.") if data.files_left else ""
        self.files.setText(f"{place} {advice}".strip())
        self.files.setStyleSheet("font-weight: bold" if is_read_otherwise else "")
        self.skip.setVisible(bool(data.files_left))
        self._files.setVisible(bool(data.files))

    def _show_reading(self, plan: Plan, asked: set[str]) -> None:
        source, data, task = plan.source, plan.state.data, plan.state.task
        asks_columns = Topic.COLUMNS in asked
        table = source.first_rows(dict(data.columns)) if self.wants_columns or asks_columns else None
        self.columns.present(table, source.roles, bool(data.columns))

        # A choice that led to a refusal needs its row, to be taken back.
        others = {"columns": "–"} if source.refusal else {}
        if not source.path:
            others = {"columns": tr("The layer's geometry"), "crs": "–", "frame": "–"}
        said = {"columns": data.columns, "crs": data.crs, "frame": data.frame, "heights": data.heights}
        others.update({topic: tr("as chosen") for topic, value in said.items() if value})
        fixed = {"frame"} if task == INVERSE and not source.path else set()
        if (table is not None and asks_columns) or not source.has_columns:
            fixed.add("columns")
        self.readAs.offer_heights(ANY_HEIGHT_CHOICES if source.path else options(task, "SOURCE_HEIGHTS"))
        findings = [
            each._replace(basis=Basis.CHOSEN) if data.columns and each.topic is Topic.COLUMNS else each
            for each in plan.preview.findings
        ]
        self.readAs.present(findings, asked, others, fixed)

    def _show_offers(self, plan: Plan) -> None:
        error, algorithm_id = plan.preview.error, plan.source.algorithm_id
        is_already = bool(error and error.code is Code.ALREADY_EUREF89)
        may_be_cpos = plan.state.task == TRANSFORM and plan.preview.assumes(Topic.FRAME)
        self.convertHeights.setText(
            tr("Convert heights") if is_already else tr("It is from CPOS: convert heights only")
        )
        self.wholeFile.setText(
            tr("Rewrite the whole file, with all else kept…")
            if algorithm_id == SURVEY_FILE
            else tr("Open its algorithm…")
        )
        for offer, applies in zip(
            self._offers, (is_already or may_be_cpos, algorithm_id and plan.state.task != INVERSE)
        ):
            offer.setVisible(bool(applies))
