"""What an option and a task are. Processing's forms, the command's flags and the manual's tables are made from them."""

from __future__ import annotations

import enum
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, Callable, NamedTuple

from ..messages.codes import Code
from ..messages.errors import refused
from ..messages.translation import tr
from ..resolve.reference import AUTO
from ..resolve.request import Conversion, Request

_REQUEST_FIELDS = {each.name for each in fields(Request)}


class Kind(enum.Enum):
    """What an option's value is. In the command, each kind from FILE on is a file's name."""

    TEXT = enum.auto()
    CHOICE = enum.auto()
    CHOICES = enum.auto()
    SWITCH = enum.auto()
    MILLIMETRES = enum.auto()
    CRS = enum.auto()
    FIELD = enum.auto()  # of a layer, or a file's column
    FIELDS = enum.auto()
    FILE = enum.auto()
    FOLDER = enum.auto()
    LAYER = enum.auto()
    RASTER = enum.auto()
    NEW_LAYER = enum.auto()
    NEW_FILE = enum.auto()
    NEW_RASTER = enum.auto()
    NEW_CLOUD = enum.auto()


class Geometry(enum.Enum):
    """What a layer must have."""

    ANY_OR_NONE = enum.auto()
    ANY = enum.auto()
    POINT = enum.auto()


@dataclass(frozen=True)
class Option:
    """A parameter of the algorithms, and a flag of the command. Texts are marked, and translated where shown."""

    name: str  # as in SOURCE_CRS, whose flag is --source-crs
    kind: Kind
    label: str
    help: str | Callable[[], str]
    choices: tuple[str, ...] = ()  # by name, so that saved models survive a new one. The first is the default
    auto: str = ""  # what the choice AUTO does
    default: str = ""  # of a text
    request_field: str = ""  # the field of `Request`, where that is not the name in lower case
    is_advanced: bool = False
    is_mandatory: bool = False  # never a new option of a released algorithm: saved models would become invalid
    is_made_by_default: bool = True  # of an output
    layer: str = "INPUT"  # that a field belongs to
    geometry: Geometry = Geometry.ANY_OR_NONE
    file_filter: str = ""

    def but(self, **changes: Any) -> Option:
        """The same option, as one task has it."""
        return replace(self, **changes)

    @property
    def flag(self) -> str:
        """Its name in the command."""
        return "--" + self.name.lower().replace("_", "-")

    @property
    def full_label(self) -> str:
        """Translated, with what AUTO does."""
        return f"{tr(self.label)} (AUTO: {tr(self.auto)})" if self.auto else tr(self.label)

    @property
    def full_help(self) -> str:
        """Translated."""
        return self.help() if callable(self.help) else tr(self.help)


class Result(NamedTuple):
    """What an algorithm returns besides its files and layers."""

    name: str
    label: str
    type: type = float


@dataclass(frozen=True)
class Task:
    """An algorithm, or a command."""

    id: str
    title: str
    help: str | Callable[[], str]
    options: tuple[Option, ...]
    results: tuple[Result, ...] = ()
    conversion: Conversion = Conversion.FORWARD
    needs_ids: bool = False
    tags: tuple[str, ...] = ()

    @property
    def full_help(self) -> str:
        """Translated."""
        return self.help() if callable(self.help) else tr(self.help)

    def has(self, option: str) -> bool:
        """Whether an option is one of its own."""
        return any(each.name == option for each in self.options)

    def request(self, values: Mapping[str, Any], **more: Any) -> Request:
        """From the options' values by name. One that is None or empty is not given."""
        given = {each.request_field or each.name.lower(): values.get(each.name) for each in self.options}
        given = {name: value for name, value in given.items() if name in _REQUEST_FIELDS and not _is_empty(value)}
        request = Request(self.conversion, **{**given, **more})
        request = replace(request, needs_ids=self.needs_ids or bool(request.control))
        return (
            _with_direction(request, bool(values.get("HEIGHTS_ONLY")))
            if self.conversion is Conversion.BY_DATA
            else request
        )


def _is_empty(value: Any) -> bool:
    return value is None or (isinstance(value, str) and not value)


def _with_direction(request: Request, heights_only: bool) -> Request:
    """One algorithm takes a file forward, back or by its heights alone. The options tell which, or else the data."""
    names_a_move = request.epoch is not None or request.strategy != AUTO or bool(request.strategy_file)
    if request.target_frame != AUTO:
        if heights_only:
            cause = tr("Converting heights alone takes no target frame.")
            raise refused(Code.TARGET_FRAME, cause, tr("Remove one of them."))
        # As in euref89:inverse, the height system is that of the EUREF89 side.
        inverse = replace(request, conversion=Conversion.INVERSE, target_heights=AUTO)
        return replace(inverse, source_height_system=request.target_heights)
    if heights_only or request.source_frame == "EUREF89":
        if names_a_move:
            cause = tr("Converting heights alone takes no epoch and no strategy.")
            option = "STRATEGY" if request.epoch is None else "EPOCH"
            raise refused(Code.EPOCH_CONFLICT, cause, tr("Remove them."), option)
        return replace(request, conversion=Conversion.HEIGHTS)
    return replace(request, conversion=Conversion.FORWARD) if names_a_move or request.source_frame != AUTO else request
