"""The weighing that each topic shares: statements against each other, and rows against the whole."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from functools import partial
from typing import Any, Callable

from ..messages.codes import Code, Topic
from ..messages.errors import Euref89Error, refused
from ..messages.log import Log
from ..messages.translation import tr
from ..metadata.model import Basis, Metadata, RowStatements, Statement, Weight
from .reference import Choices, Finding, RowRule

# A row's statement as the value that it comes to, and the statement; None where the row is silent.
ReadStatements = Callable[[Sequence[Statement]], "Statement | None"]


class Evidence:
    """The statements and the choices, and what has been found so far."""

    def __init__(self, metadata: Metadata, choices: Choices, log: Log) -> None:
        self.metadata, self.choices, self.log = metadata, choices, log
        self.findings: list[Finding] = []
        self.rules: list[RowRule] = []
        self.crs_statements: list[Statement] = []  # of the whole and of the leading rows: a CRS tells of every topic
        self.is_our_result = False  # a run of ours left it in EUREF89. Known once the datum is resolved

    def stated(self, *topics: Topic) -> list[Statement]:
        """The statements about the input as a whole."""
        label = [self.metadata.label] if self.metadata.label and not self.choices.crs else []
        return [statement for statement in (*self.metadata.statements, *label) if statement.topic in topics]

    def find(self, topic: Topic, value: str, basis: Basis, source: str = "", weight: Weight | None = None) -> None:
        """Record a finding. The log gets it at once, so that it is there even if a later step refuses."""
        self.findings.append(finding := Finding(topic, str(value), basis, source, weight))
        if not self.choices.stays_in_place:
            self.log.findings.append(finding)
            self.log.notes.append(str(finding))

    def find_by(self, statement: Statement, value: str) -> None:
        """Record what a statement has resolved. What an earlier step assumed stays assumed."""
        self.find(statement.topic, value, statement.basis, statement.source, statement.weight)

    def warn_overruled(self, code: Code, stated: str, source: str, chosen: str) -> None:
        """The data contradicts a choice."""
        text = tr(
            "{name} is labelled {stated}, but is taken as {chosen}, as chosen. The label is from {source}.",
            name=self.metadata.name,
            stated=stated,
            chosen=chosen,
            source=source,
        )
        self.log.warn(code, text)

    def disagreement(
        self, code: Code, first: Statement, second: Statement, show: Callable[[str], str], remedy: str
    ) -> Euref89Error:
        """Two statements that cannot both hold."""
        cause = tr(
            "{name} is {first} by {first_source}, but {second} by {second_source}.",
            name=self.metadata.name,
            first=first.spelling or show(first.value),
            first_source=first.source,
            second=second.spelling or show(second.value),
            second_source=second.source,
        )
        return refused(code, cause, remedy)


class StatingColumn:
    """One topic in one column of statements. Its leading rows stand for the whole, and the others are held to that."""

    def __init__(
        self, evidence: Evidence, index: int, read: ReadStatements, score: Callable[[str], Any], bars_results: bool
    ) -> None:
        """`score` ranks the values that the rows come to, an empty one for silence. Of equals, the commonest leads.

        With `bars_results`, a row that is our own result is rejected whatever the others say, and is the last to lead.
        """
        self._evidence, self._index, self._bars_results = evidence, index, bars_results
        rows: RowStatements = evidence.metadata.by_row[index]
        self._read = lambda cell: read(rows.read(cell))
        counts: Counter[Statement | None] = Counter()
        for cell, count in Counter(rows.sample).items():
            counts[self._read(cell)] += count
        ranked = sorted((statement for statement, _ in counts.most_common()), key=self._is_barred)
        self.leading = max(ranked, key=lambda statement: score(statement.value if statement else ""), default=None)

    def _is_barred(self, statement: Statement | None) -> bool:
        return self._bars_results and statement is not None and statement.is_our_result

    def require(
        self, accepts: Callable[[str], bool], resolved: str, show: Callable[[str], str], about_heights: bool = False
    ) -> None:
        """Reject each row whose value is neither the leading one nor accepted."""
        self._evidence.rules.append(
            RowRule(self._index, partial(self._objection, accepts, resolved, show), about_heights)
        )

    def _objection(self, accepts: Callable[[str], bool], resolved: str, show: Callable[[str], str], cell: Any) -> str:
        statement = self._read(cell)
        value = statement.value if statement else ""
        agrees = value == (self.leading.value if self.leading else "") or accepts(value)
        if agrees and not self._is_barred(statement):
            return ""
        if statement is None:
            return tr(
                "The row does not say, as others do, that it is {kind}. Correct it, or split the data.",
                kind=show(resolved),
            )
        return tr(
            "The row is {found} by {source}, but the data is read as {kind}. Split the data.",
            found=statement.spelling or show(value),
            source=statement.source,
            kind=show(resolved),
        )


def columns(
    evidence: Evidence, read: ReadStatements, score: Callable[[str], Any], bars_results: bool = False
) -> list[StatingColumn]:
    """A topic in every column of statements."""
    return [StatingColumn(evidence, index, read, score, bars_results) for index in range(len(evidence.metadata.by_row))]


def weightiest(statements: Sequence[Statement]) -> list[Statement]:
    """The statements that the others give way to."""
    return [statement for statement in statements if statement.weight == max(each.weight for each in statements)]
