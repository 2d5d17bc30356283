"""What the parameters that name a kind of height may be."""

from __future__ import annotations

from ..engine.heights import EGM96, ELLIPSOIDAL, FULL_NAMES, HEIGHT_SYSTEMS, KEEP
from ..messages.codes import Code
from ..messages.errors import refused
from ..messages.translation import tr
from .reference import AUTO

HEIGHT_CHOICES = (AUTO, ELLIPSOIDAL.value, *HEIGHT_SYSTEMS, *FULL_NAMES)
SOURCE_HEIGHT_CHOICES = (AUTO, ELLIPSOIDAL.value, EGM96.name, KEEP)
ANY_HEIGHT_CHOICES = (*HEIGHT_CHOICES, EGM96.name, KEEP)


def height_choice(name: str, choices: tuple[str, ...] = HEIGHT_CHOICES) -> str:
    """A parameter's value as a kind of height, AUTO or KEEP."""
    if (value := str(name).strip().upper()) not in choices:
        known = ", ".join(choices)
        raise refused(
            Code.BAD_ARGUMENT, tr("The height system “{name}” is unknown. Use one of: {known}.", name=name, known=known)
        )
    return FULL_NAMES.get(value, value)


def wanted_heights(*choices: str) -> str:
    """The kind of height that the user has said a file has, for picking among its columns; empty if none."""
    return next((height_choice(name, ANY_HEIGHT_CHOICES) for name in choices if name != AUTO), "")
