"""Refusals and warnings as objects. Code goes by their `code`, and never by their words."""

from __future__ import annotations

from typing import Any

from .text_enum import TextEnum


class Topic(TextEnum):
    """What a statement, a finding or a message is about."""

    FILE = "file"
    COLUMNS = "columns"
    CRS = "crs"
    ZONE = "zone"  # a CRS that gives the map projection, and nothing else
    FRAME = "frame"
    HEIGHTS = "heights"
    EPOCH = "epoch"
    TARGET = "target"
    STRATEGY = "strategy"
    CONTROL = "control"
    ROWS = "rows"
    OUTPUT = "output"
    RUN = "run"


class Code(TextEnum):
    """What happened. Each has its topic, and the parameter of the algorithms that answers it, if one does."""

    topic: Topic
    parameter: str

    def __new__(cls, value: str, topic: Topic = Topic.RUN, parameter: str = "") -> Code:
        member = str.__new__(cls, value)
        member._value_, member.topic, member.parameter = value, topic, parameter
        return member

    UNREADABLE = "unreadable", Topic.FILE
    FILE_REMARK = "file_remark", Topic.FILE
    RECORD_IGNORED = "record_ignored", Topic.FILE
    COLUMNS_UNSETTLED = "columns_unsettled", Topic.COLUMNS, "X_FIELD"
    COLUMNS_INFERRED = "columns_inferred", Topic.COLUMNS, "X_FIELD"
    COLUMNS_DOUBTED = "columns_doubted", Topic.COLUMNS, "X_FIELD"
    HEIGHT_UNUSED = "height_unused", Topic.COLUMNS, "Z_FIELD"
    CONTENT_UNSETTLED = "content_unsettled", Topic.COLUMNS, "CONTENT"  # of a raster's bands
    CRS_MISSING = "crs_missing", Topic.CRS, "SOURCE_CRS"
    CRS_CONFLICT = "crs_conflict", Topic.CRS, "SOURCE_CRS"
    CRS_OVERRULED = "crs_overruled", Topic.CRS, "SOURCE_CRS"
    CRS_UNUSABLE = "crs_unusable", Topic.CRS, "SOURCE_CRS"
    CRS_UNKNOWN = "crs_unknown", Topic.CRS  # the source's or the target's
    FRAME_MISSING = "frame_missing", Topic.FRAME, "SOURCE_FRAME"
    FRAME_CONFLICT = "frame_conflict", Topic.FRAME, "SOURCE_FRAME"
    FRAME_OVERRULED = "frame_overruled", Topic.FRAME, "SOURCE_FRAME"
    FRAME_ASSUMED = "frame_assumed", Topic.FRAME, "SOURCE_FRAME"
    FRAME_UNUSABLE = "frame_unusable", Topic.FRAME, "SOURCE_FRAME"
    ALREADY_EUREF89 = "already_euref89", Topic.FRAME, "SOURCE_FRAME"
    NOT_EUREF89 = "not_euref89", Topic.FRAME, "SOURCE_FRAME"
    HEIGHTS_MISSING = "heights_missing", Topic.HEIGHTS, "SOURCE_HEIGHTS"
    HEIGHTS_CONFLICT = "heights_conflict", Topic.HEIGHTS, "SOURCE_HEIGHTS"
    HEIGHTS_OVERRULED = "heights_overruled", Topic.HEIGHTS, "SOURCE_HEIGHTS"
    HEIGHTS_ASSUMED = "heights_assumed", Topic.HEIGHTS, "SOURCE_HEIGHTS"
    HEIGHTS_DOUBTED = "heights_doubted", Topic.HEIGHTS, "SOURCE_HEIGHTS"
    HEIGHTS_UNUSABLE = "heights_unusable", Topic.HEIGHTS, "SOURCE_HEIGHTS"
    HEIGHTS_KEPT = "heights_kept", Topic.HEIGHTS, "SOURCE_HEIGHTS"
    NO_Z = "no_z", Topic.HEIGHTS
    ZERO_Z = "zero_z", Topic.HEIGHTS
    EPOCH_MISSING = "epoch_missing", Topic.EPOCH, "EPOCH"
    EPOCH_UNREADABLE = "epoch_unreadable", Topic.EPOCH, "EPOCH"
    EPOCH_CONFLICT = "epoch_conflict", Topic.EPOCH, "EPOCH"
    EPOCH_OVERRULED = "epoch_overruled", Topic.EPOCH, "EPOCH"
    EPOCH_DOUBTED = "epoch_doubted", Topic.EPOCH, "EPOCH"
    TARGET_UNUSABLE = "target_unusable", Topic.TARGET, "TARGET_CRS"
    TARGET_FRAME = "target_frame", Topic.TARGET, "TARGET_FRAME"
    TARGET_HEIGHTS_MISSING = "target_heights_missing", Topic.TARGET, "HEIGHT_SYSTEM"
    TARGET_HEIGHTS = "target_heights", Topic.TARGET, "HEIGHT_SYSTEM"
    GRID_MISSING = "grid_missing", Topic.STRATEGY
    GRID_PASSED_OVER = "grid_passed_over", Topic.STRATEGY
    STRATEGY_UNUSABLE = "strategy_unusable", Topic.STRATEGY, "STRATEGY"
    APPROXIMATION = "approximation", Topic.STRATEGY, "STRATEGY"
    STRATEGY_DOUBTED = "strategy_doubted", Topic.STRATEGY, "STRATEGY"
    CONTROL = "control", Topic.CONTROL, "CONTROL"
    RESIDUALS = "residuals", Topic.CONTROL
    EMPTY = "empty", Topic.ROWS
    ROW_UNREAD = "row_unread", Topic.ROWS
    LOST_EARLIER = "lost_earlier", Topic.ROWS
    REJECTED = "rejected", Topic.ROWS
    REJECTION_REASON = "rejection_reason", Topic.ROWS
    CAUTION = "caution", Topic.ROWS
    CANNOT_WRITE = "cannot_write", Topic.OUTPUT, "OUTPUT"
    OUTPUT_LOSS = "output_loss", Topic.OUTPUT
    BAD_ARGUMENT = "bad_argument"
    OPTION_UNUSED = "option_unused"
    MISSING_SOFTWARE = "missing_software"
    SELFCHECK_FAILED = "selfcheck_failed"
    CANCELLED = "cancelled"
    OTHER = "other"


class Message(str):
    """As text, it is the whole message for scripts and models.

    Only the `remedy` may name parameters and command options. The dialog and the report show the `cause`, and word
    the remedy themselves.

    >>> message = Message(Code.FRAME_MISSING, "No frame.", "Set --frame.").within("Cannot read a.csv.")
    >>> str(message), message.cause, message.parameter
    ('Cannot read a.csv. No frame. Set --frame.', 'No frame.', 'SOURCE_FRAME')
    """

    code: Code
    cause: str
    remedy: str
    parameter: str
    place: str  # what leads it in: the file that it is about, or a count

    def __new__(cls, code: Code, cause: str, remedy: str = "", parameter: str = "", place: str = "") -> Message:
        message = super().__new__(cls, " ".join(filter(None, (place, cause, remedy))))
        message.code, message.cause, message.remedy, message.place = code, cause, remedy, place
        message.parameter = parameter or code.parameter
        return message

    def __reduce__(self) -> tuple[Any, ...]:
        return Message, (self.code, self.cause, self.remedy, self.parameter, self.place)

    @classmethod
    def of(cls, said: object, code: Code = Code.OTHER) -> Message:
        """A message, an error or plain text. What has no code of its own gets this one."""
        said = getattr(said, "message", said)
        if not isinstance(said, Message):
            return cls(code, str(said))
        return said.recoded(code) if said.code is Code.OTHER else said

    @property
    def topic(self) -> Topic:
        """What it is about."""
        return self.code.topic

    def within(self, place: str) -> Message:
        """The same, led in by some words."""
        return Message(self.code, self.cause, self.remedy, self.parameter, f"{place} {self.place}".strip())

    def recoded(self, code: Code) -> Message:
        """The same words, as another kind of message."""
        return Message(code, self.cause, self.remedy, place=self.place)
