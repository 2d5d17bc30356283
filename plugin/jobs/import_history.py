"""What the import found, for a layer that it made. Its CRS and fields now state even what was only assumed."""

from __future__ import annotations

import json
from collections.abc import Sequence
from functools import cache
from pathlib import Path

from ..settle import Basis, Finding

_CATALOGUES = Path(__file__).resolve().parents[2] / "resources" / "i18n"
_LABELS = {"frame": "Frame", "heights": "Heights"}


@cache
def _languages() -> list[dict[str, str]]:
    """A layer may have been imported in another language than today's."""
    return [{}, *(json.loads(path.read_text(encoding="utf-8")) for path in _CATALOGUES.glob("*.json"))]


def assumed_in(history: Sequence[str]) -> set[str]:
    """The topics that a layer's history gives as assumed.

    >>> assumed_in(["Frame: ITRF2014 (from the file).", "Heights: ellipsoidal (assumed)."])
    {'heights'}
    """
    return {
        topic
        for words in _languages()
        for topic, label in _LABELS.items()
        for line in history
        if line.startswith(f"{words.get(label, label)}: ")
        and line.endswith(f"({words.get(Basis.ASSUMED.value, Basis.ASSUMED.value)}).")
    }


def traced_back(findings: Sequence[Finding], history: Sequence[str], imported: Sequence[Finding]) -> list[Finding]:
    """A layer's findings with the reasons that its file gave: `imported` if they are at hand, else by `history`."""
    earlier, assumed = {each.topic: each for each in imported}, assumed_in(history)

    def traced(finding: Finding) -> Finding:
        if finding.basis is not Basis.STATED or finding.topic == "epoch":
            return finding
        if finding.topic in earlier and (finding.topic == "crs" or earlier[finding.topic].value == finding.value):
            return earlier[finding.topic]
        return finding._replace(basis=Basis.ASSUMED) if finding.topic in assumed else finding

    topics = {each.topic for each in findings}
    return [each for each in imported if each.topic not in {*topics, "epoch"}] + list(map(traced, findings))
