"""No choice moves our own result forward again."""

import json

import pytest

from euref89.plugin.engine.frames import Datum
from euref89.plugin.engine.heights import ELLIPSOIDAL
from euref89.plugin.messages.codes import Topic
from euref89.plugin.messages.errors import Euref89Error
from euref89.plugin.messages.log import Log
from euref89.plugin.metadata.model import Axes, Basis, Metadata, RowStatements, Statement
from euref89.plugin.metadata.record import Origin, Record
from euref89.plugin.resolve.evidence import Evidence
from euref89.plugin.resolve.frame import resolve_datum
from euref89.plugin.resolve.reference import Choices

FORWARD = Choices(frame="ITRF2020", wants_itrf=True)
THEIRS = Statement(Topic.FRAME, "EUREF89", "a column")
OURS = THEIRS._replace(is_our_result=True)


def resolved(metadata, choices):
    evidence = Evidence(metadata, choices, Log())
    resolve_datum(evidence, None)
    return evidence


def recorded(**fields):
    text = Record("", Datum.EUREF89, ELLIPSOIDAL, **fields).to_json()
    return Record.from_json(text).added_to(Metadata(Axes.GEOGRAPHIC))


def of_rows(*rows):
    return Metadata(Axes.GEOGRAPHIC, by_row=(RowStatements(lambda statements: statements, rows),))


@pytest.mark.parametrize(
    "choices", [FORWARD, Choices(wants_itrf=True), Choices(frame="ITRF2014"), Choices(frame="WGS84")]
)
@pytest.mark.parametrize(
    "metadata", [recorded(), recorded(is_result=False, holds_result=True), of_rows((THEIRS, OURS))]
)
def test_our_result_is_refused_as_an_itrfs(metadata, choices):
    with pytest.raises(Euref89Error, match="use the inverse"):
        resolved(metadata, choices)


@pytest.mark.parametrize(
    "choices", [Choices(), Choices(frame="EUREF89"), Choices(frame="ITRF2014", stays_in_place=True)]
)
def test_our_result_is_known_where_it_may_be_used(choices):
    assert resolved(recorded(), choices).is_our_result


@pytest.mark.parametrize("fields", [{"is_result": False}, {"origins": {Topic.FRAME: Origin(Basis.ASSUMED)}}])
def test_an_import_and_an_assumed_frame_can_be_overruled(fields):
    assert not resolved(recorded(**fields), FORWARD).is_our_result


def test_an_older_record_holds_no_result():
    document = json.loads(Record("", Datum.EUREF89, ELLIPSOIDAL, holds_result=True).to_json())
    del document["holds_result"]
    assert not Record.from_json(json.dumps(document)).holds_result


@pytest.mark.parametrize("other", [(), (THEIRS,)])
def test_our_rows_among_others_are_rejected_one_by_one(other):
    (rule,) = resolved(of_rows((OURS,), (OURS,), other), FORWARD).rules
    assert "The row is EUREF89" in rule.objection((OURS,))
    assert not rule.objection(other)
