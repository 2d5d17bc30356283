"""What the project raises on purpose. Each message names the cause and the remedy."""

from __future__ import annotations

from .codes import Code, Message, Topic


class _Typed(Exception):
    @property
    def message(self) -> Message:
        """The text, with its parts."""
        return Message.of(self.args[0] if self.args else "")

    @property
    def code(self) -> Code:
        """What happened, such as "epoch_missing". Unlike the text, it is the same in every language."""
        return self.message.code

    @property
    def topic(self) -> Topic:
        """What it is about, such as "epoch"."""
        return self.message.topic

    @property
    def parameter(self) -> str:
        """The algorithms' parameter that answers it; empty if none does."""
        return self.message.parameter


class Euref89Error(_Typed, ValueError):
    """Input that cannot be used. The message is meant for the user, and is shown without a traceback."""


class Euref89Warning(_Typed, UserWarning):
    """Something that a script's author should know about a result that was still delivered."""


def refused(code: Code, cause: str, remedy: str = "", parameter: str = "") -> Euref89Error:
    """A refusal. Only the remedy may name parameters."""
    return Euref89Error(Message(code, cause, remedy, parameter))
