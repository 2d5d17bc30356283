"""All that the user has said of a run."""

from __future__ import annotations

import enum
from dataclasses import dataclass, fields, replace
from typing import Any

from ..messages.codes import Code
from ..messages.errors import refused
from ..messages.translation import tr
from .height_choices import wanted_heights
from .reference import AUTO


class Conversion(enum.Enum):
    """What a run does to the coordinates."""

    FORWARD = enum.auto()  # from an ITRF to EUREF89
    INVERSE = enum.auto()
    HEIGHTS = enum.auto()  # within EUREF89: another kind of height, or another zone
    BY_DATA = enum.auto()  # HEIGHTS for data that states that it is EUREF89, and else FORWARD
    # These copy the coordinates as they are.
    IMPORT = enum.auto()
    EXPORT = enum.auto()  # to KOF or SOSI
    LIST = enum.auto()

    @property
    def is_copy(self) -> bool:
        """Whether no coordinate changes."""
        return self in (Conversion.IMPORT, Conversion.EXPORT, Conversion.LIST)


@dataclass(frozen=True)
class Request:
    """A field is named as its option, in lower case, and has one meaning. AUTO and empty text are no choice."""

    conversion: Conversion = Conversion.FORWARD

    # The input
    input: str = ""  # a file's path; a layer's reader finds the layer itself
    source_crs: str = ""
    source_frame: str = AUTO
    source_heights: str = AUTO  # overrules the data
    source_height_system: str = AUTO  # labels data in EUREF89, and must agree with what is known of it
    epoch: Any = None
    content: str = AUTO  # of a raster's pixels
    id_field: str = ""
    x_field: str = ""
    y_field: str = ""
    z_field: str = ""
    epoch_field: str = ""
    vx_field: str = ""
    vy_field: str = ""
    vz_field: str = ""
    vn_field: str = ""
    ve_field: str = ""
    vu_field: str = ""
    velocity_unit: str = "M_PER_YEAR"
    needs_ids: bool = False  # to match control, or to tell stations apart
    is_control: bool = False  # see `of_control`

    # The conversion
    strategy: str = AUTO
    strategy_file: str = ""
    target_crs: str = ""
    target_frame: str = AUTO
    target_heights: str = AUTO
    uncertainty: bool = False
    verbose: bool = False  # the log gets the PROJ pipeline

    # The control
    control: str = ""
    control_crs: str = ""
    control_height_system: str = AUTO  # as `source_height_system`
    control_default_heights: str = AUTO  # where neither that nor the control says, and there is no target to go by
    control_id_field: str = ""
    control_x_field: str = ""
    control_y_field: str = ""
    control_z_field: str = ""
    tolerance_h: float | None = None  # mm, as is the next
    tolerance_u: float | None = None

    # The outputs
    output: str = ""
    rejected: str = ""
    report: str = ""
    coordinate_fields: bool = False
    code_field: str = ""
    omit_heights: bool = False
    objtype: str = ""
    objtype_field: str = ""
    fields: tuple[str, ...] = ()
    quality: str = ""
    encoding: str = ""
    layout: str = ""
    decimal_comma: bool = False

    @property
    def wants_epochs(self) -> bool:
        """Whether the data's own dates are of any use."""
        return self.conversion not in (Conversion.HEIGHTS, Conversion.EXPORT) and not self.is_control

    @property
    def heights_to_read(self) -> str:
        """The kind of height that the input is said to have, for picking among its columns; empty if none."""
        return wanted_heights(self.source_heights, self.source_height_system)

    @property
    def velocity_fields(self) -> tuple[list[str], bool]:
        """None or three; and whether they are north, east, up, and not X, Y, Z."""
        geocentric, local = [self.vx_field, self.vy_field, self.vz_field], [self.vn_field, self.ve_field, self.vu_field]
        given = [trio for trio in (geocentric, local) if any(trio)]
        if len(given) > 1 or not all(map(all, given)):
            cause = tr("Give the velocity as X, Y, Z or as north, east, up: all three, and not both.")
            raise refused(Code.BAD_ARGUMENT, cause)
        return next(iter(given), []), any(local)

    @property
    def velocity_factor(self) -> float:
        """From the unit of the velocity fields to m/yr."""
        return 0.001 if self.velocity_unit == "MM_PER_YEAR" else 1.0

    def of_control(self) -> Request:
        """For reading the control as any other input."""
        return Request(
            input=self.control,
            source_crs=self.control_crs,
            source_height_system=self.control_height_system,
            id_field=self.control_id_field,
            control_id_field=self.id_field,  # each side's names are by default in a field named as the other's
            x_field=self.control_x_field,
            y_field=self.control_y_field,
            z_field=self.control_z_field,
            needs_ids=True,
            is_control=True,
        )

    def gives(self, option: str) -> bool:
        """Whether an option has another value than its default."""
        return getattr(self, option.lower()) != _DEFAULTS[option.lower()]

    def without(self, option: str) -> Request:
        """With an option back at its default."""
        return replace(self, **{option.lower(): _DEFAULTS[option.lower()]})


_DEFAULTS: dict[str, Any] = {each.name: each.default for each in fields(Request)}
