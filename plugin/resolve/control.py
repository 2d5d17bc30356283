"""What control points are, and whether they can be held against a run."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from ..engine.frames import Datum, Frame
from ..engine.heights import ABOVE_SEA, ELLIPSOIDAL, HeightKind
from ..messages.codes import Code, Message
from ..messages.errors import Euref89Error, refused
from ..messages.log import Log
from ..messages.translation import option_name, options_named, tr
from ..metadata.model import Metadata
from . import sources
from .height_choices import height_choice
from .reference import AUTO, Choices, Reference
from .request import Request
from .space import Space

# What stands for the input's options where the control is read.
_CONTROLS = {
    **{f"{axis}_FIELD": f"CONTROL_{axis}_FIELD" for axis in ("ID", "X", "Y", "Z")},
    **dict.fromkeys(("SOURCE_HEIGHTS", "HEIGHT_SYSTEM"), "CONTROL_HEIGHT_SYSTEM"),
    **dict.fromkeys(("SOURCE_CRS", "SOURCE_FRAME"), "CONTROL_CRS"),
}


@contextmanager
def worded_for_control(log: Log) -> Iterator[None]:
    """What is said here is answered by the control's options, and not by the input's."""

    def recoded(message: Message) -> Message:
        return message.recoded(Code.CONTROL) if message.parameter and message.code is not Code.CONTROL else message

    before, names = len(log.warnings), {own: option_name(other) for own, other in _CONTROLS.items()}
    try:
        with options_named(names.get):
            yield
    except Euref89Error as error:
        error.args = (recoded(error.message),)
        raise
    finally:
        log.warnings[before:] = (_of_control(recoded(message)) for message in log.warnings[before:])


def _of_control(message: Message) -> Message:
    return message.within(f"{tr('Control')}:") if message.code is Code.CONTROL else message


def resolve_control(
    metadata: Metadata, request: Request, source: Reference, target: Reference | None, log: Log
) -> Reference:
    """Control for a run, or with no `target` for observations that are compared or fitted."""
    if target and target.datum.frame:
        return _in_itrf(metadata, request, target.datum.frame, log)
    kept = source.space.kept
    if kept and target and target.keeps_z and (same := _with_kept_heights(metadata, request, kept, log)):
        return same
    if kept:  # heights that are kept cannot be compared, so the control's need not be known
        metadata = replace(metadata, has_z=False)
    system = target and target.space.heights
    control = in_euref89(metadata, request, system.name if system else request.control_default_heights, log)
    if target and system and control.space.heights is system:  # NN1954 has two models, and both must go by one
        return control.placed(replace(target.space, crs=control.space.crs))
    return control


def in_euref89(metadata: Metadata, request: Request, otherwise: str, log: Log) -> Reference:
    """Where nothing says which system its heights are in, they are as `otherwise`."""
    role, default = tr("The control"), HeightKind(ELLIPSOIDAL if otherwise == AUTO else height_choice(otherwise))
    choices = Choices(request.control_crs, height_system=height_choice(request.control_height_system))
    choices = replace(choices, default_datum=Datum.EUREF89, default_heights=default, stays_in_place=True)
    control, crs = sources.located(metadata, choices, role, log)
    if control.heights is ABOVE_SEA and default.system and not default.is_depth:
        control = replace(control, heights=default)
    control = sources.with_model(control, sources.in_euref89(control, crs, role), log)
    if control.has_z:
        log.notes.append(tr("The control's heights are taken as {system}.", system=control.heights.label))
    return control


def _with_kept_heights(metadata: Metadata, request: Request, kept: HeightKind, log: Log) -> Reference | None:
    """Where only the zone changes, heights are compared as they stand, if they are in a known system."""
    if not kept.system or kept.is_depth:
        return None
    control = in_euref89(metadata, request, kept, log)
    if control.heights is not kept and control.has_z:
        cause = tr(
            "The control's heights are {control}, and the result's {result}, so they are not compared.",
            control=control.heights.label,
            result=kept.label,
        )
        log.warn(Code.CONTROL, cause)
        control = replace(control, metadata=replace(metadata, has_z=False))
    return control.placed(Space(control.space.crs, kept=kept))


def _in_itrf(metadata: Metadata, request: Request, frame: Frame, log: Log) -> Reference:
    """For the inverse: positions in its target frame, at the same epoch."""
    role, choices = (
        tr("The control"),
        Choices(request.control_crs, default_datum=Datum(frame.name), stays_in_place=True),
    )
    control, crs = sources.located(metadata, choices, role, log)
    if control.datum not in (frame.name, Datum.WGS84) or crs.datum is Datum.UNKNOWN:
        cause = tr("The control of an inverse run must be in {frame}, not in {crs}.", frame=frame.name, crs=crs.name)
        raise refused(Code.CONTROL, cause)
    sources.require_ellipsoidal(control.heights, role, Code.CONTROL)
    return control.placed(Space(crs))
