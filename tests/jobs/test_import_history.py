import pytest

from euref89.plugin.i18n import set_language
from euref89.plugin.jobs.import_history import traced_back
from euref89.plugin.settle import Basis, Finding

ASSUMED = Finding("heights", "ellipsoidal", Basis.ASSUMED)
OF_LAYER = [
    Finding("frame", "ITRF2014", Basis.STATED, "the CRS"),
    Finding("heights", "ellipsoidal", Basis.STATED, "the CRS"),
]


@pytest.mark.parametrize("language", ["en", "nb"])
def test_an_assumption_is_known_whatever_language_it_was_imported_in(language):
    set_language(language)
    try:
        history = [str(OF_LAYER[0]), str(ASSUMED)]
    finally:
        set_language("en")
    assert [each.basis for each in traced_back(OF_LAYER, history, [])] == [Basis.STATED, Basis.ASSUMED]


def test_the_users_choice_is_no_assumption():
    chosen = [ASSUMED._replace(basis=Basis.CHOSEN)]
    assert traced_back(chosen, [str(ASSUMED)], [ASSUMED]) == chosen


def test_the_files_reason_is_given_only_for_the_same_value():
    columns, frame = Finding("columns", "NMEA", Basis.STATED), Finding("frame", "ITRF2020", Basis.STATED, "the file")
    assert traced_back(OF_LAYER, [], [columns, frame, ASSUMED]) == [columns, OF_LAYER[0], ASSUMED]
