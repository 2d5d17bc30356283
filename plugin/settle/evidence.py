"""The weighing that each topic shares: statements against each other, and rows against the whole."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from functools import partial
from typing import Any, Callable

from ..claims.model import Basis, Claim, Claims, RowClaims, Weight
from ..errors import Euref89Error, refused
from ..i18n import tr
from ..log import Log
from ..messages import Code, Topic
from .description import Choices, Finding, RowRule

# A row's statement as the value that it comes to, and the claim; None where the row is silent.
ReadClaims = Callable[[Sequence[Claim]], "Claim | None"]


class Evidence:
    """The claims and the choices, and what has been found so far."""

    def __init__(self, claims: Claims, choices: Choices, log: Log) -> None:
        self.claims, self.choices, self.log = claims, choices, log
        self.findings: list[Finding] = []
        self.rules: list[RowRule] = []
        self.crs_claims: list[Claim] = []  # of the whole and of the leading rows: a CRS speaks of every topic

    def stated(self, *topics: Topic) -> list[Claim]:
        """The statements about the input as a whole."""
        label = [self.claims.label] if self.claims.label and not self.choices.crs else []
        return [claim for claim in (*self.claims.statements, *label) if claim.topic in topics]

    def find(self, topic: Topic, value: str, basis: Basis, source: str = "", weight: Weight | None = None) -> None:
        """Record a finding. The log gets it at once, so that it is there even if a later step refuses."""
        self.findings.append(finding := Finding(topic, str(value), basis, source, weight))
        if not self.choices.is_control:
            self.log.findings.append(finding)
            self.log.notes.append(str(finding))

    def find_by(self, claim: Claim, value: str) -> None:
        """Record what a claim has settled. What an earlier step assumed stays assumed."""
        self.find(claim.topic, value, claim.basis, claim.source, claim.weight)

    def warn_overruled(self, code: Code, stated: str, source: str, chosen: str) -> None:
        """The data contradicts a choice."""
        text = tr(
            "{name} is labelled {stated}, but is taken as {chosen}, as chosen. The label is from {source}.",
            name=self.claims.name,
            stated=stated,
            chosen=chosen,
            source=source,
        )
        self.log.warn(code, text)

    def disagreement(
        self, code: Code, first: Claim, second: Claim, show: Callable[[str], str], remedy: str
    ) -> Euref89Error:
        """Two statements that cannot both hold."""
        cause = tr(
            "{name} is {first} by {first_source}, but {second} by {second_source}.",
            name=self.claims.name,
            first=first.spelling or show(first.value),
            first_source=first.source,
            second=second.spelling or show(second.value),
            second_source=second.source,
        )
        return refused(code, cause, remedy)


class StatingColumn:
    """One topic in one column of statements. Its leading rows speak for the whole, and the others are held to that."""

    def __init__(self, evidence: Evidence, index: int, read: ReadClaims, merit: Callable[[str], Any]) -> None:
        """`merit` ranks the values that the rows come to, an empty one for silence. Of equals, the commonest leads."""
        self._evidence, self._index = evidence, index
        rows: RowClaims = evidence.claims.by_row[index]
        self._read = lambda cell: read(rows.read(cell))
        counts: Counter[Claim | None] = Counter()
        for cell, count in Counter(rows.sample).items():
            counts[self._read(cell)] += count
        ranked = [claim for claim, _ in counts.most_common()]
        self.leading = max(ranked, key=lambda claim: merit(claim.value if claim else ""), default=None)

    def require(
        self, accepts: Callable[[str], bool], settled: str, show: Callable[[str], str], about_heights: bool = False
    ) -> None:
        """Reject each row whose value is neither the leading one nor accepted."""
        self._evidence.rules.append(
            RowRule(self._index, partial(self._objection, accepts, settled, show), about_heights)
        )

    def _objection(self, accepts: Callable[[str], bool], settled: str, show: Callable[[str], str], cell: Any) -> str:
        claim = self._read(cell)
        value = claim.value if claim else ""
        if value == (self.leading.value if self.leading else "") or accepts(value):
            return ""
        if claim is None:
            return tr(
                "The row does not say, as others do, that it is {settled}. Correct it, or split the data.",
                settled=show(settled),
            )
        return tr(
            "The row is {found} by {source}, but the data is read as {settled}. Split the data.",
            found=claim.spelling or show(value),
            source=claim.source,
            settled=show(settled),
        )


def columns(evidence: Evidence, read: ReadClaims, merit: Callable[[str], Any]) -> list[StatingColumn]:
    """A topic in every column of statements."""
    return [StatingColumn(evidence, index, read, merit) for index in range(len(evidence.claims.by_row))]


def weightiest(claims: Sequence[Claim]) -> list[Claim]:
    """The claims that the others give way to."""
    return [claim for claim in claims if claim.weight == max(each.weight for each in claims)]
