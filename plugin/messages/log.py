"""What a run has to say besides its result."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field
from typing import Any, Callable

from .codes import Code, Message
from .errors import refused
from .translation import tr

_REASONS_SHOWN = 5
_REASONS_KEPT = 1000  # a column of unreadable epochs gives every feature a reason of its own


@dataclass
class Log:
    """Notes and warnings, for the front end to show."""

    notes: list[str] = field(default_factory=list)
    warnings: list[Message] = field(default_factory=list)
    findings: list[Any] = field(default_factory=list)  # what the input has been resolved to be
    causes: list[Any] = field(default_factory=list)  # what the residuals against control point to
    _shown: set[str] = field(default_factory=set)

    def warn(self, code: Code, *texts: object) -> None:
        """Add warnings. One that has a code of its own keeps it."""
        self.warnings += [Message.of(text, code) for text in texts]

    def show_new(self, show_note: Callable[[str], None], show_warning: Callable[[str], None]) -> None:
        """Show each message once."""
        for texts, show in ((self.notes, show_note), (self.warnings, show_warning)):
            for text in texts:
                if text not in self._shown:
                    self._shown.add(text)
                    show(text)


def count_reasons(counts: Counter[str], reasons: list[str]) -> None:
    """Add to a count that keeps its total, but not every rare reason."""
    counts.update(reasons)
    if len(counts) > 2 * _REASONS_KEPT:
        for reason, _ in counts.most_common()[_REASONS_KEPT:]:
            count = counts.pop(reason)
            counts[tr("Other reasons.")] += count


@dataclass
class Counts:
    """How many features went through, and why the others did not."""

    accepted: int = 0
    rejected: int = 0
    reasons: Counter[str] = field(default_factory=Counter)
    cautions: Counter[str] = field(default_factory=Counter)

    def add(self, count: int, reasons: list[str]) -> None:
        """Count a batch of `count` features, of which some were rejected."""
        self.accepted += count - len(reasons)
        self.rejected += len(reasons)
        count_reasons(self.reasons, reasons)

    def refuse_if_all_rejected(self) -> None:
        """With the commonest reason."""
        if self.rejected and not self.accepted:
            reason = self.reasons.most_common(1)[0][0]
            cause = tr(
                "Every feature was rejected ({count}). Commonest reason: {reason}", count=self.rejected, reason=reason
            )
            raise refused(Code.REJECTED, cause)

    def close(self, log: Log) -> None:
        """Warn of what was rejected; fail if everything was."""
        self.refuse_if_all_rejected()
        if self.rejected:
            total = self.rejected + self.accepted
            log.warn(Code.REJECTED, tr("Rejected: {count} of {total}.", count=self.rejected, total=total))
        elif not self.accepted:
            log.warn(Code.EMPTY, tr("The input is empty."))
        log.warnings += counted(self.reasons, Code.REJECTION_REASON)[:_REASONS_SHOWN]
        log.warnings += counted(self.cautions, Code.CAUTION)


def counted(counts: Counter[str], code: Code) -> list[Message]:
    """Each text led in by its count, the commonest first."""
    return [Message.of(text, code).within(f"{count} ×") for text, count in counts.most_common()]
