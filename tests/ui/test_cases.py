"""The dialog gives the same answers as the other routes."""

import pytest

from support import cases


@pytest.fixture(scope="module")
def outcomes(desktop, official_grids):
    return desktop("cases_script.py", wording="stand-ins")


@pytest.mark.parametrize("number", range(len(cases.CASES)), ids=list(map(cases.title, cases.CASES)))
def test_a_case_holds_in_the_dialog(outcomes, number):
    case, outcome = cases.CASES[number], outcomes[number]
    if "refused" in outcome:
        option = outcome["parameter"].replace("_", "-")  # the dialog marks its row, where a script is told its name
        cases.check_refusal(case, f"{outcome['refused']} {option}")
    else:
        cases.check_points(case, outcome["points"])
        assert outcome["names"] == case.get("names", outcome["names"])
