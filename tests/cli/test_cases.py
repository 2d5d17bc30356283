"""Synthetic files of the kinds that get misread. Their right answers are PROJ's."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

FOLDER = Path(__file__).with_name("cases")
CASES = json.loads((FOLDER / "cases.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case['file']}: {case['must'][:40]}")
def test_case(command, grids, case):
    done = command("transform", None, case["options"], file=FOLDER / case["file"])
    if "refused" in case:
        assert done.status == 2 and re.search(case["refused"], done.said.rpartition("error:")[2], re.IGNORECASE)
    else:
        assert done.status == case.get("status", 0), done.said
        np.testing.assert_allclose(done.points, case["points"], rtol=0, atol=case["within_m"])
