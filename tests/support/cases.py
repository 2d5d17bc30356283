"""Synthetic files of the kinds that get misread, with right answers from PROJ."""

import json
import re
import shlex
from pathlib import Path

import numpy as np

FOLDER = Path(__file__).parents[1] / "cases"
CASES = json.loads((FOLDER / "cases.json").read_text(encoding="utf-8"))


def title(case):
    return f"{case['file']}: {case['must'][:40]}"


def parameters(case, *names):
    """Those of the case's command options that have these names as parameters."""
    words = shlex.split(case["options"])
    flags = (flag[2:].upper().replace("-", "_") for flag in words[::2])
    given = {"SOURCE_FRAME" if flag == "FRAME" else flag: value for flag, value in zip(flags, words[1::2])}
    return {name: value for name, value in given.items() if name in names}


def check_refusal(case, said):
    assert "refused" in case and re.search(case["refused"], said, re.IGNORECASE), said


def check_points(case, points):
    assert "points" in case, "not refused"
    wanted = case["or_points"] if len(points) == len(case.get("or_points", ())) > 0 else case["points"]
    found = [[*point, np.nan][:3] for point in points]
    np.testing.assert_allclose(found, np.array(wanted, dtype=float), rtol=0, atol=case["within_m"])
