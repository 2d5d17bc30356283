"""Enums whose members are text too, so that they go into parameters, files and attributes as they are."""

from __future__ import annotations

import enum
from typing import Any


class TextEnum(str, enum.Enum):
    """A member reads as its value, in every version of Python."""

    __str__, __format__ = str.__str__, str.__format__  # type: ignore[assignment]

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        return type(self), (self.value,)


class OpenEnum(TextEnum):
    """Data may name a thing that is no member, such as ED50. It is then foreign, and keeps its spelling."""

    @classmethod
    def _missing_(cls, value: object) -> Any:
        return cls.__members__.get(value) or cls.foreign(value) if isinstance(value, str) else None

    @classmethod
    def foreign(cls, spelling: str) -> Any:
        """One that equals no member, whatever it is called."""
        value = f"“{spelling}”" if spelling in cls._value2member_map_ else str(spelling)
        made = str.__new__(cls, value)
        made._name_, made._value_ = "FOREIGN", value
        return made

    @property
    def is_foreign(self) -> bool:
        """Whether it is none of the members."""
        return self.name == "FOREIGN"
